//! What the user must know of the list as a whole.

use eluate_core::{Error, Note, Result, counted};
use eluate_numeric::median;

use super::Assay;
use super::checks::Flag;
use super::follow::Finding;
use super::picking::CLEAR_SNR;

/// A recorded transition this many Da from the listed one differs by more than the rounding of a typed list.
const ROUNDING: f64 = 0.1;

/// Fails if the list does not fit the runs at all.
pub(super) fn of(assay: &Assay, found: &[Finding]) -> Result<Vec<Note>> {
    let compounds = 0..assay.analytes.len();
    let recorded = |compound: usize| assay.recorded.iter().find_map(|run| run.transition(compound));
    if !compounds.clone().any(|compound| recorded(compound).is_some()) {
        return Err(Error::input("the runs record none of the listed signals at its time").fix(
            "check the list's masses, its polarity and the unit of its times against `eluate inspect RUN`",
        ));
    }
    let mut notes = Vec::new();
    let mut warn = |text: &str, advice: &str, mention: &dyn Fn(usize) -> Option<String>| {
        let names: Vec<String> = compounds.clone().filter_map(mention).collect();
        if !names.is_empty() {
            notes.push(Note::warning(format!("{text}: {}", Note::list(&names))).advise(advice));
        }
    };
    let name = |compound: usize| assay.analytes[compound].name.clone();
    warn(
        "not recorded in any run at the listed time",
        "check the masses, the polarity and the time",
        &|at| recorded(at).is_none().then(|| name(at)),
    );
    warn("measured on a transition that is not quite the listed one", "check the list's masses", &|at| {
        let (own, listed) = (recorded(at)?, &assay.analytes[at]);
        (listed.alternative.is_none() && own.distance(&listed.quantifier) > ROUNDING)
            .then(|| format!("{} ({own})", name(at)))
    });
    warn("these have a qualifier that no run records", "check the list's masses", &|at| {
        let is_absent = |qualifier| assay.recorded.iter().all(|run| run.qualifier(at, qualifier).is_none());
        (recorded(at).is_some() && (0..assay.analytes[at].qualifiers.len()).any(is_absent)).then(|| name(at))
    });
    warn(
        "no peak was found in any run",
        "if they should be there, check the list's times, windows and masses",
        &|at| {
            recorded(at).filter(|_| found[at].cells.iter().all(|cell| cell.integral.is_none()))?;
            let clear = found[at].others.iter().filter(|peak| peak.snr >= CLEAR_SNR);
            Some(match clear.max_by(|a, b| a.height.total_cmp(&b.height)) {
                Some(other) => format!("{} (its trace has one at {:.0} s)", name(at), other.rt),
                None => name(at),
            })
        },
    );
    warn("these were measured in one and the same peak", "give each isomer its own rt", &|at| {
        let is_shared = |other: usize| {
            let same_time = found[at]
                .model
                .zip(found[other].model)
                .is_some_and(|(a, b)| (a.rt - b.rt).abs() < a.width / 2.0);
            other != at && same_time && recorded(at) == recorded(other)
        };
        compounds.clone().any(is_shared).then(|| name(at))
    });
    let flagged = |finding: &Finding, is_meant: fn(&Flag) -> bool| {
        finding.cells.iter().filter(|cell| cell.integral.is_some() && cell.flags.iter().any(is_meant)).count()
    };
    let is_of_identity: fn(&Flag) -> bool =
        |flag| matches!(flag, Flag::Time(_) | Flag::QualifierTime(_) | Flag::QualifierRatio { .. });
    let is_of_shape: fn(&Flag) -> bool =
        |flag| matches!(flag, Flag::Unresolved | Flag::Skimmed | Flag::CutOff | Flag::FlatTop);
    for (text, is_meant) in [
        ("some peaks fail a check of their time or qualifiers, and may be another compound", is_of_identity),
        ("some peaks are unresolved, cut off or flat, so their areas are less certain", is_of_shape),
    ] {
        warn(text, "see the column flag of peaks.csv, and the peaks in the report", &|at| {
            let count = flagged(&found[at], is_meant);
            (count > 0).then(|| format!("{} ({})", name(at), counted(count, "run")))
        });
    }
    notes.extend(list_drift(assay, found));
    Ok(notes)
}

/// Tells of peaks that were taken outside their windows, as the others showed that all times have moved.
fn list_drift(assay: &Assay, found: &[Finding]) -> Option<Note> {
    let outside = |(compound, finding): (usize, &Finding)| {
        let (listed, model) = (assay.analytes[compound].rt?, finding.model?);
        ((model.rt - listed).abs() > assay.window(compound) + model.width / 2.0).then_some(model.rt - listed)
    };
    let shifts: Vec<f64> = found.iter().enumerate().filter_map(outside).collect();
    (!shifts.is_empty()).then(|| {
        let text = format!(
            "the list's times are off, by about {:+.0} s: the peak lies outside its window for {}",
            median(&shifts),
            counted(shifts.len(), "compound")
        );
        Note::warning(text).advise("compare rt with rt_listed in features.csv, and bring the list up to date")
    })
}

//! The list of an MRM study that has none: each of its transitions.

use eluate_core::{
    Analyte, Error, Polarity, Progress, Result, Run, RunSource, Sample, Transition, each_sample,
};
use eluate_numeric::grouped;

use super::signals::recorded_span;

/// Runs of one method agree on a transition's masses to the digits that are stored.
const SAME_MZ: f64 = 1e-3;

/// Each transition that any run records, as a compound that may lie anywhere in the time for which it is recorded.
///
/// It has the name that the method gives it, or else one like `391.28>391.27`. Where that is not enough, the
/// polarity, the energy or the middle of its time follow.
pub fn list_transitions(
    samples: &[Sample],
    runs: &impl RunSource,
    progress: &dyn Progress,
) -> Result<Vec<Analyte>> {
    progress.begin("Listing the transitions", samples.len());
    let of_runs = each_sample(samples, 0..samples.len(), |row| {
        let own = runs.with_pilot_run(row, &"quantify transitions", |run| Ok(of_run(&run)));
        progress.advance(&samples[row].name);
        own
    })?;
    let mut all: Vec<Analyte> = Vec::new();
    for mut own in of_runs.into_iter().flatten() {
        own.retain(|analyte| !all.iter().any(|known| is_same(known, analyte)));
        all.extend(own);
    }
    if all.is_empty() {
        return Err(Error::input("the runs record no transitions, and there is no list of compounds")
            .fix("give one with ⟨set⟩ extract.targets=FILE"));
    }
    let details: [fn(&Analyte) -> String; 3] = [
        |own| (if own.quantifier.polarity == Polarity::Negative { " neg" } else { " pos" }).into(),
        |own| own.quantifier.collision_energy.map(|energy| format!(" CE{energy}")).unwrap_or_default(),
        |own| format!(" at {:.0} s", own.rt.unwrap_or_default()),
    ];
    for detail in details {
        for (_, alike) in grouped(0..all.len(), |&at| all[at].name.clone()) {
            let added: Vec<String> = alike.iter().map(|&at| detail(&all[at])).collect();
            if added.iter().any(|text| *text != added[0]) {
                alike.iter().zip(&added).for_each(|(&at, text)| all[at].name += text);
            }
        }
    }
    for (_, alike) in grouped(0..all.len(), |&at| all[at].name.clone()) {
        alike.iter().zip(1..).skip(1).for_each(|(&at, number)| all[at].name += &format!(" ({number})"));
    }
    Ok(all)
}

fn of_run(run: &Run) -> Vec<Analyte> {
    let analyte = |(transition, stored): (Transition, &eluate_core::Chromatogram)| {
        let [first, last] = recorded_span(stored)?;
        // Sciex's chromatograms end in the compound's name.
        let name =
            stored.name().split_once(" name=").map(|parts| parts.1.trim()).filter(|name| !name.is_empty());
        let mut analyte = Analyte::new(name.map_or(transition.to_string(), str::to_owned), transition);
        (analyte.rt, analyte.rt_window) = (Some(first.midpoint(last)), Some((last - first) / 2.0));
        (last > first).then_some(analyte)
    };
    run.transitions().filter_map(analyte).collect()
}

/// Whether they are one transition, and the middle of one's time lies within the other's.
fn is_same(one: &Analyte, other: &Analyte) -> bool {
    let apart = one.rt.zip(other.rt).map_or(0.0, |(a, b)| (a - b).abs());
    one.quantifier.distance(&other.quantifier) <= SAME_MZ
        && one.name == other.name
        && one.quantifier.collision_energy == other.quantifier.collision_energy
        && apart <= one.rt_window.unwrap_or(0.0).max(other.rt_window.unwrap_or(0.0))
}

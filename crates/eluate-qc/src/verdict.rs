//! Whether to trust a study, and what to do about its problems.

mod size;

use eluate_core::{Dataset, Note, Severity, counted, keys};
use serde::{Deserialize, Serialize};

use crate::CorrectionSummary;
use crate::measure::{RSD_REPEATS, RSD_SECOND_REFERENCE};

/// A median QC RSD above this many percent is poor on any platform.
const POOR_RSD: f64 = 20.0;
/// The pools flatter a study if a material that was not fitted varies this many times as much.
const FLATTERING: f64 = 1.5;
/// If fewer than one feature in this many is kept, the sheet or a limit is more likely wrong than the data.
const FEW_KEPT: usize = 5;

/// What a curated study amounts to: `verdict` in `summary.json`, and the top of the report.
///
/// ```
/// use eluate_core::{Dataset, Feature, Platform, Sample, ndarray::array};
/// use eluate_qc::{Metrics, Verdict};
///
/// let pools = ["a", "b", "c"].map(Sample::pool).to_vec();
/// let mut data = Dataset::new(Platform::Table, pools, vec![Feature::new("F1")], array![[70.0], [100.0], [130.0]])?;
/// data.apply(&Metrics::default())?;
///
/// let verdict = Verdict::of(&data, []);
/// assert_eq!(verdict.rsd_qc, Some(30.0));
/// assert_eq!(verdict.headline, "1 point to look at before you use this study");
/// # Ok::<(), eluate_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The verdict in a line.
    pub headline: String,
    /// The size and the precision of the final table, in a sentence or two.
    pub summary: String,
    /// How many samples were kept.
    pub samples: Tally,
    /// How many features were kept.
    pub features: Tally,
    /// The median RSD of the references before the drift correction, in percent, if one was tried.
    pub rsd_uncorrected: Option<f64>,
    /// The same afterwards in held-out references, if the correction was applied.
    pub rsd_corrected: Option<f64>,
    /// The median RSD of the kept features in the pooled QCs, in percent, if it was measured.
    pub rsd_qc: Option<f64>,
    /// The same in the study samples.
    pub rsd_study: Option<f64>,
    /// The same in a second reference material: the external references.
    pub rsd_second_reference: Option<f64>,
    /// The same within the repeats of study samples, which share their `subject` and class.
    pub rsd_repeats: Option<f64>,
    /// What to look at before the study is used. One that has a headline comes first, and skipped steps last.
    pub problems: Vec<Note>,
}

/// How many samples or features a study has, and what became of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tally {
    /// All of them.
    pub total: usize,
    /// Those in the final table.
    pub kept: usize,
    /// Those that were excluded, other than blanks and dilutions.
    pub rejected: usize,
}

impl Verdict {
    /// Judges `data` by its warnings, its precision and the share of features that were kept.
    ///
    /// `further` problems count too. A run gives those of `eluate_chemometrics::pca_warnings`.
    pub fn of(data: &Dataset, further: impl IntoIterator<Item = Note>) -> Self {
        let rejected = data.samples().iter().filter(|sample| sample.is_rejected()).count();
        let samples = Tally { total: data.samples().len(), kept: data.kept_rows().len(), rejected };
        let (total, kept) = (data.features().len(), data.kept_columns().len());
        let features = Tally { total, kept, rejected: total - kept };

        let metric = |key: &str| data.results().get("metrics")?[key].as_f64();
        // QCs at several concentrations differ by design, so a targeted assay measures them level by level.
        let within_levels =
            data.results().get(keys::ACCURACY).map(|found| found["rsd_within_levels"].as_f64());
        let (rsd_qc, rsd_study) = (within_levels.unwrap_or(metric(keys::RSD_QC)), metric("rsd_study"));
        let (rsd_second_reference, rsd_repeats) = (metric(RSD_SECOND_REFERENCE), metric(RSD_REPEATS));
        let correction = CorrectionSummary::stored(data);

        let mut problems = Note::condensed(data.notes());
        problems.retain(|note| note.severity == Severity::Warning);
        problems.extend(further);
        problems.extend(rsd_qc.and_then(poor_precision));
        problems.extend(rsd_qc.zip(rsd_second_reference).and_then(|(qc, other)| flattering_pools(qc, other)));
        problems.extend(few_features(features));
        problems.extend(size::too_small(data));
        problems.sort_by_key(Note::is_about_skipping);
        Self {
            headline: headline(&problems, samples.kept == 0 || features.kept == 0, rsd_qc.is_some()),
            summary: summary(samples, features, rsd_qc, rsd_study)
                + &independent_precision(rsd_second_reference, rsd_repeats),
            samples,
            features,
            rsd_uncorrected: correction.as_ref().and_then(|correction| correction.rsd_before),
            rsd_corrected: correction
                .filter(|correction| correction.applied)
                .and_then(|applied| applied.rsd_after),
            rsd_qc,
            rsd_study,
            rsd_second_reference,
            rsd_repeats,
            problems,
        }
    }
}

fn poor_precision(rsd: f64) -> Option<Note> {
    (rsd > POOR_RSD).then(|| {
        Note::warning(format!("precision is poor: the kept features vary by {rsd:.0}% in the pooled QCs"))
            .advise("look for outlying QCs below, and consider a lower RSD limit")
    })
}

fn flattering_pools(qc: f64, other: f64) -> Option<Note> {
    (other > POOR_RSD && other > FLATTERING * qc).then(|| {
        Note::warning(format!("the second reference material varies by {other:.1}%, and the pools by only {qc:.1}%"))
            .advise("expect the larger figure of your samples, and see `rsd_external_reference` in features.csv; if the references are several materials, give each its class")
    })
}

fn few_features(Tally { total, kept, .. }: Tally) -> Option<Note> {
    let advice = "the section Selection shows which step took the others; check that the sheet marks blanks and QCs rightly";
    (kept > 0 && kept * FEW_KEPT < total).then(|| {
        Note::warning(format!("only {kept} of {} were kept", counted(total, "feature"))).advise(advice)
    })
}

fn headline(problems: &[Note], is_empty: bool, has_precision: bool) -> String {
    let headline = match problems.len() {
        _ if is_empty => "Nothing is left in the final table".into(),
        0 if has_precision => "No problem was found".into(),
        0 => "No problem was found, but precision was not measured".into(),
        count => format!("{} to look at before you use this study", counted(count, "point")),
    };
    match problems.first().and_then(Note::headline) {
        Some(lead) => format!("{lead}. {headline}"),
        None => headline,
    }
}

fn summary(samples: Tally, features: Tally, rsd_qc: Option<f64>, rsd_study: Option<f64>) -> String {
    let size = format!(
        "The final table holds {} and {}.",
        counted(samples.kept, "sample"),
        counted(features.kept, "feature")
    );
    let Some(qc) = rsd_qc else { return size };
    let against =
        rsd_study.map(|study| format!(", against {study:.0}% between study samples")).unwrap_or_default();
    format!("{size} A typical feature varies by {qc:.1}% between repeat injections of the pool{against}.")
}

/// The sentence, after a space, on the materials that no correction was fitted to.
fn independent_precision(second_reference: Option<f64>, repeats: Option<f64>) -> String {
    let figures = [
        second_reference.map(|rsd| format!("{rsd:.1}% in the second reference material")),
        repeats.map(|rsd| format!("{rsd:.1}% between repeats of one subject")),
    ];
    let figures: Vec<String> = figures.into_iter().flatten().collect();
    if figures.is_empty() {
        String::new()
    } else {
        format!(" The typical RSD is {}.", figures.join(", and "))
    }
}

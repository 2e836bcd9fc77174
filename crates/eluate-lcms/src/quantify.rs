//! Measures a list of compounds in raw runs: SRM chromatograms, full scans or selected ions.
//!
//! Each compound is traced in each run, and the runs are aligned. Its peak is chosen once, on the mean trace of the
//! calibrants, and then followed through the runs and integrated by one rule.

mod assemble;
mod checks;
mod choice;
mod consensus;
mod drift;
mod follow;
mod integration;
mod list_drift;
mod model;
mod notes;
mod picking;
mod profile;
mod reintegrate;
mod search;
mod signals;
mod tolerance;
mod trace;
mod tracking;
mod unlisted;

use eluate_core::{
    Analyte, Dataset, Error, MzTolerance, Progress, Result, RunSource, Sample, SampleType, Transition,
    each_sample,
};
use serde::{Deserialize, Serialize};

pub use reintegrate::reintegrate_analytes;
use signals::{Recorded, Tracing};
use trace::Trace;
pub use unlisted::list_transitions;

/// The settings of [`quantify`]. Times are seconds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Quantification {
    /// How far from its listed time a compound's apex may lie, where the list gives no window.
    pub rt_window: f64,
    /// The greatest shift in time between runs.
    pub max_shift: f64,
    /// How far from its m/z an ion is traced in scans, in ppm; estimated if neither this nor `mz_da` is set.
    pub mz_ppm: Option<f64>,
    /// The same in Da. The wider of the two holds.
    pub mz_da: Option<f64>,
    /// How far the precursor and the product of a recorded transition may lie from the listed ones, in Da.
    pub transition_da: f64,
    /// The typical width of a peak at half height; estimated if it is unset.
    pub peak_width: Option<f64>,
    /// How far a qualifier's ratio may lie from the expected one, in percent of that.
    pub qualifier_tolerance: f64,
    /// Whether the user has stated the unit of the listed times, so that very early ones are believed.
    #[serde(skip)]
    pub is_time_unit_stated: bool,
}

impl Default for Quantification {
    fn default() -> Self {
        Self {
            rt_window: 30.0,
            max_shift: 30.0,
            mz_ppm: None,
            mz_da: None,
            transition_da: Transition::TOLERANCE,
            peak_width: None,
            qualifier_tolerance: 30.0,
            is_time_unit_stated: false,
        }
    }
}

impl Quantification {
    /// Fails if a setting is out of range.
    pub fn check(&self) -> Result<()> {
        let settings = [
            ("rt_window", Some(self.rt_window)),
            ("max_shift", Some(self.max_shift)),
            ("transition_da", Some(self.transition_da)),
            ("peak_width", self.peak_width),
            ("qualifier_tolerance", Some(self.qualifier_tolerance)),
        ];
        for (name, value) in settings {
            if let Some(value) = value.filter(|value| !(value.is_finite() && *value > 0.0)) {
                return Err(Error::setting(format!("{name} cannot be {value}")).fix("give a positive number"));
            }
        }
        self.tolerance().map(drop)
    }

    fn tolerance(&self) -> Result<Option<MzTolerance>> {
        let given = self.mz_ppm.or(self.mz_da);
        given.map(|_| MzTolerance::new(self.mz_ppm.unwrap_or(0.0), self.mz_da.unwrap_or(0.0))).transpose()
    }
}

/// Measures `analytes` in the run of each sample. Gives their areas in counts times seconds, and the settings with
/// their estimates filled in.
///
/// A peak that is not found has no area. The table `peaks` says why, and which checks a found one fails.
///
/// ```
/// use eluate_core::Silent;
/// use eluate_lcms::{Quantification, quantify};
/// use eluate_simulate::{MrmDesign, MrmStudy};
///
/// let study = MrmStudy::new(&MrmDesign::default());
/// let runs = |row| study.run(row).map(Some);
/// let (areas, _) = quantify(study.samples().to_vec(), &runs, study.analytes(), &Quantification::default(), &Silent)?;
/// assert_eq!(areas.features()[0].id, study.analytes()[0].name);
/// # Ok::<(), eluate_core::Error>(())
/// ```
pub fn quantify(
    samples: Vec<Sample>,
    runs: &impl RunSource,
    analytes: &[Analyte],
    settings: &Quantification,
    progress: &dyn Progress,
) -> Result<(Dataset, Quantification)> {
    settings.check()?;
    let mut used = settings.clone();
    let tolerance = match settings.tolerance()? {
        None => tolerance::of_study(&samples, runs)?,
        given => given,
    };
    (used.mz_ppm, used.mz_da) = (tolerance.map(MzTolerance::ppm), tolerance.map(MzTolerance::da));
    let tracing = Tracing::new(analytes, &used);
    progress.begin("Tracing the compounds", samples.len());
    let recorded = each_sample(&samples, 0..samples.len(), |row| {
        let recorded = runs.with_run(row, &("quantify", &tracing), |run| tracing.record(run));
        progress.advance(&samples[row].name);
        recorded
    })?;
    let recorded: Vec<Recorded> = recorded.into_iter().map(Option::unwrap_or_default).collect();
    let mut assay = Assay { samples: &samples, recorded: &recorded, analytes, settings, peak_width: 0.0 };
    assay.check_time_unit()?;
    assay.peak_width = settings.peak_width.unwrap_or_else(|| picking::typical_width(&assay));
    used.peak_width = Some(assay.peak_width);
    progress.go_on()?;
    let findings = follow::all(&assay, tolerance);
    Ok((assemble::dataset(&assay, &findings)?, used))
}

/// The traces of a study, with what is known of them.
struct Assay<'a> {
    samples: &'a [Sample],
    recorded: &'a [Recorded],
    analytes: &'a [Analyte],
    settings: &'a Quantification,
    peak_width: f64,
}

impl Assay<'_> {
    /// Fails if the listed times, read as minutes, would fit the runs, and as seconds lie before anything elutes.
    fn check_time_unit(&self) -> Result<()> {
        let latest = self.analytes.iter().filter_map(|analyte| analyte.rt).reduce(f64::max);
        let end = self.recorded.iter().map(|run| run.end).fold(0.0, f64::max);
        match latest.filter(|latest| 60.0 * latest <= end && !self.settings.is_time_unit_stated) {
            Some(latest) => Err(Error::input(format!(
                "the list's last time is {latest} s and the runs last {end:.0} s, so its times seem to be minutes"
            ))
            .fix("head the column `rt (min)`, or say which with ⟨set⟩ extract.rt_unit=minutes or seconds")),
            None => Ok(()),
        }
    }

    /// A compound's quantifier in one run, if it was recorded there.
    fn trace(&self, row: usize, compound: usize) -> Option<Trace> {
        Some(self.recorded[row].quantifier(compound)?.unpack())
    }

    fn qualifier(&self, row: usize, compound: usize, qualifier: usize) -> Option<Trace> {
        Some(self.recorded[row].qualifier(compound, qualifier)?.unpack())
    }

    fn window(&self, compound: usize) -> f64 {
        self.analytes[compound].rt_window.unwrap_or(self.settings.rt_window)
    }

    /// The position of a compound's internal standard.
    fn standard_of(&self, compound: usize) -> Option<usize> {
        let name = self.analytes[compound].internal_standard.as_ref()?;
        self.analytes.iter().position(|other| other.name == *name).filter(|&other| other != compound)
    }

    fn is_standard(&self, compound: usize) -> bool {
        let own = &self.analytes[compound];
        own.is_internal_standard
            || self.analytes.iter().any(|other| other.internal_standard.as_ref() == Some(&own.name))
    }

    fn is_calibrant(&self, row: usize) -> bool {
        self.samples[row].is_included() && self.samples[row].sample_type == Some(SampleType::MethodReference)
    }
}

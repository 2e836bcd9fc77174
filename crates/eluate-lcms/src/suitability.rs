//! The system-suitability check: known compounds in check runs, against reference runs.

use eluate_core::{AssayRole, Error, Note, Peak, Progress, Result, Sample, Table, Target, keys};
use eluate_numeric::{mean, std_dev};
use serde::{Deserialize, Serialize};

use crate::extract::each_run;
use crate::settings::{SettingRange, check_ranges};
use crate::survey::RunCache;
use crate::{Detector, Extraction, Region, Survey, SurveySource};

/// What a check run must meet, and where targets are looked for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SuitabilityLimits {
    /// How many standard deviations of the reference runs its m/z and area may be from their mean.
    pub sd: f64,
    /// How many seconds its time may be from their mean.
    pub rt_seconds: f64,
    /// How far from a target's m/z to look, in Da; if `None`, 0.01 or the runs' own tolerance if that is wider.
    pub mz_window: Option<f64>,
    /// How far from its time to look, in seconds; if `None`, 10 or two peak widths if that is more.
    pub rt_window: Option<f64>,
}

impl Default for SuitabilityLimits {
    fn default() -> Self {
        Self { sd: 2.0, rt_seconds: 3.0, mz_window: None, rt_window: None }
    }
}

/// The outcome for one check run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// Its name.
    pub sample: String,
    /// Whether every target that the reference runs have is within the limits.
    pub passed: bool,
    /// Each limit that it breaks, as a sentence.
    pub causes: Vec<String>,
}

/// The result of [`check_suitability`].
#[derive(Clone, Debug)]
pub struct Suitability {
    targets: Table,
    tracking: Table,
    verdicts: Vec<Verdict>,
    notes: Vec<Note>,
}

impl Suitability {
    /// Each target in each run: `sample,name,mz,rt,area,...`, empty where it was not found.
    pub fn targets(&self) -> &Table {
        &self.targets
    }

    /// Each target over the reference runs: how often it was found, and its mean, spread and drift.
    pub fn tracking(&self) -> &Table {
        &self.tracking
    }

    /// The outcome for each run that is neither a reference nor a blank.
    pub fn verdicts(&self) -> &[Verdict] {
        &self.verdicts
    }

    /// The tables `targets`, `standards` and `verdicts`, by name.
    pub fn tables(&self) -> Result<Vec<(&'static str, Table)>> {
        let each = || self.verdicts.iter();
        let verdicts = Table::published()
            .with_text("sample", each().map(|verdict| &*verdict.sample))?
            .with_text("result", each().map(|verdict| if verdict.passed { "pass" } else { "fail" }))?
            .with_text("cause", each().map(|verdict| verdict.causes.join("; ")))?;
        Ok(vec![
            ("targets", self.targets.clone()),
            ("standards", self.tracking.clone()),
            ("verdicts", verdicts),
        ])
    }

    /// What the user should know.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }
}

/// A run's peak of each target.
type Found = Vec<Option<Peak>>;

/// Looks for `targets` in every run, and judges the check runs by those whose role is precision reference.
///
/// With a study's pools as the references, this follows its spiked standards along the run.
pub fn check_suitability(
    samples: &[Sample],
    runs: &impl SurveySource,
    targets: &[Target],
    limits: &SuitabilityLimits,
    progress: &dyn Progress,
) -> Result<Suitability> {
    check_ranges(&[
        SettingRange { name: "sd", value: Some(limits.sd), low: 0.0, high: 1e6 },
        SettingRange { name: "rt_seconds", value: Some(limits.rt_seconds), low: 0.0, high: 1e6 },
        SettingRange { name: "mz_window", value: limits.mz_window, low: 1e-6, high: 5.0 },
        SettingRange { name: "rt_window", value: limits.rt_window, low: 0.01, high: 1e6 },
    ])?;
    let is_reference =
        |sample: &Sample| sample.assay_role == Some(AssayRole::PrecisionReference) && !sample.is_blank();
    let count = samples.iter().filter(|sample| is_reference(sample)).count();
    if count < 2 {
        return Err(Error::lacking(format!(
            "the check needs at least 2 reference runs, and the sheet has {count}"
        ))
        .fix("give the reference runs the assay_role precision_reference in the sample sheet"));
    }
    progress.begin("Looking for targets", samples.len());
    let cache = RunCache::new(runs, samples.len());
    let detector = Detector::for_study(samples, &cache, &Extraction::default())?;
    let found: Vec<Option<Found>> = each_run(samples, progress, |row| {
        cache.take(row)?.map(|run| find_all(&run, targets, &detector, limits)).transpose()
    })?;
    let runs: Vec<(&Sample, Found)> =
        samples.iter().zip(found).filter_map(|(sample, found)| Some((sample, found?))).collect();

    let reference_runs: Vec<_> = runs.iter().filter(|run| is_reference(run.0)).collect();
    let references: Vec<Reference> =
        (0..targets.len()).map(|target| Reference::of(&reference_runs, target)).collect();
    let unseen = targets.iter().zip(&references).filter(|(_, reference)| !reference.can_judge());
    let unseen: Vec<&str> = unseen.map(|(target, _)| &*target.name).collect();
    let mut notes = Vec::new();
    if !unseen.is_empty() {
        let text =
            format!("Found in fewer than 2 reference runs, and so not judged: {}.", Note::list(&unseen));
        notes.push(
            Note::warning(text)
                .advise("Check their m/z and time (in seconds), and that the runs cover them."),
        );
    }
    let checked = runs.iter().filter(|run| !is_reference(run.0) && !run.0.is_blank());
    let verdicts = checked.map(|(sample, found)| {
        let each =
            targets.iter().zip(&references).zip(found).filter(|((_, reference), _)| reference.can_judge());
        let mut causes: Vec<String> = each
            .flat_map(|((target, reference), peak)| reference.faults(&target.name, peak.as_ref(), limits))
            .collect();
        if unseen.len() == targets.len() {
            causes.push("no target could be judged".into());
        }
        Verdict { sample: sample.name.clone(), passed: causes.is_empty(), causes }
    });
    let verdicts = verdicts.collect();
    Ok(Suitability {
        targets: target_table(&runs, targets)?,
        tracking: tracking_table(targets, &references)?,
        verdicts,
        notes,
    })
}

/// The largest clear peak near each target.
fn find_all(
    survey: &Survey,
    targets: &[Target],
    detector: &Detector,
    limits: &SuitabilityLimits,
) -> Result<Found> {
    let mz_window =
        |target: &Target| limits.mz_window.unwrap_or(detector.tolerance().at(target.mz).max(0.01));
    let rt_window = limits.rt_window.unwrap_or((2.0 * detector.peak_width()).max(10.0));
    let margin = targets.iter().map(|target| mz_window(target) + 2.0 * detector.tolerance().at(target.mz));
    let (margin, settings) = (margin.fold(0.0, f64::max), Extraction::default());
    let mut found: Found = vec![None; targets.len()];
    for (series, band) in
        survey.series.iter().flat_map(|series| std::iter::repeat(series).zip(series.bands()))
    {
        if !targets.iter().any(|target| band.contains(&target.mz)) {
            continue;
        }
        let scans = series.band(band.start - margin..band.end + margin)?;
        for (target, best) in targets.iter().zip(&mut found).filter(|(target, _)| band.contains(&target.mz)) {
            let region = Region::around(&scans, 0..scans.len(), target.mz, mz_window(target));
            let is_near = |peak: &Peak| target.rt.is_none_or(|rt| (peak.rt - rt).abs() <= rt_window);
            let peaks = detector.peaks(&scans, &[region]).into_iter();
            let clear = peaks.filter(|peak| settings.accepts(peak) && is_near(peak));
            *best = best.take().into_iter().chain(clear).max_by(|a, b| a.area.total_cmp(&b.area));
        }
    }
    Ok(found)
}

/// One target's peaks in the reference runs, with their run order.
struct Reference {
    peaks: Vec<(f64, Peak)>,
    runs: usize,
}

impl Reference {
    fn of(runs: &[&(&Sample, Found)], target: usize) -> Self {
        let peaks = runs
            .iter()
            .filter_map(|(sample, found)| Some((sample.run_order.unwrap_or(f64::NAN), found[target]?)));
        Self { peaks: peaks.collect(), runs: runs.len() }
    }

    fn can_judge(&self) -> bool {
        self.peaks.len() >= 2
    }

    fn values(&self, field: fn(&Peak) -> f64) -> Vec<f64> {
        self.peaks.iter().map(|(_, peak)| field(peak)).collect()
    }

    fn mean(&self, field: fn(&Peak) -> f64) -> f64 {
        mean(&self.values(field))
    }

    fn sd(&self, field: fn(&Peak) -> f64) -> f64 {
        std_dev(&self.values(field), 1)
    }

    /// The change of the area from the first reference run to the last along a straight line, in percent.
    fn drift(&self) -> f64 {
        let order: Vec<f64> = self.peaks.iter().map(|peak| peak.0).collect();
        let line = eluate_numeric::Line::fit(&order, &self.values(|peak| peak.area));
        let [first, last] =
            [f64::min, f64::max].map(|end| line.at(order.iter().copied().fold(f64::NAN, end)));
        if self.can_judge() { 100.0 * (last - first) / self.mean(|peak| peak.area) } else { f64::NAN }
    }

    fn faults(&self, name: &str, peak: Option<&Peak>, limits: &SuitabilityLimits) -> Vec<String> {
        let Some(peak) = peak else { return vec![format!("{name} was not found")] };
        let check = |what: &str, field: fn(&Peak) -> f64, allowed: f64, digits: usize| {
            let (value, centre) = (field(peak), self.mean(field));
            let (low, high) = (centre - allowed, centre + allowed);
            ((value - centre).abs() > allowed).then(|| {
                format!("{name}: {what} {value:.digits$} is outside {low:.digits$} to {high:.digits$}")
            })
        };
        let faults = [
            check("m/z", |peak| peak.mz, limits.sd * self.sd(|peak| peak.mz), 5),
            check("retention time", |peak| peak.rt, limits.rt_seconds, 1),
            check("area", |peak| peak.area, limits.sd * self.sd(|peak| peak.area), 0),
        ];
        faults.into_iter().flatten().collect()
    }
}

fn target_table(runs: &[(&Sample, Found)], targets: &[Target]) -> Result<Table> {
    let rows = || {
        let each = targets.iter().enumerate();
        each.flat_map(|(at, target)| runs.iter().map(move |(sample, found)| (sample, target, &found[at])))
    };
    let column = |field: fn(&Peak) -> f64| rows().map(move |row| row.2.as_ref().map_or(f64::NAN, field));
    Table::published()
        .with_text("sample", rows().map(|row| &*row.0.name))?
        .with_text("name", rows().map(|row| &*row.1.name))?
        .with_numbers("mz", column(|peak| peak.mz))?
        .with_numbers("rt", column(|peak| peak.rt))?
        .with_numbers("area", column(|peak| peak.area))?
        .with_numbers("height", column(|peak| peak.height))?
        .with_numbers(keys::RT_START, column(|peak| peak.rt_start))?
        .with_numbers(keys::RT_END, column(|peak| peak.rt_end))?
        .with_numbers("width", column(|peak| peak.width))?
        .with_numbers("snr", column(|peak| peak.snr))?
        .with_numbers(
            "mz_error_ppm",
            rows().map(|row| row.2.map_or(f64::NAN, |peak| 1e6 * (peak.mz / row.1.mz - 1.0))),
        )?
        .with_numbers("run_order", rows().map(|row| row.0.run_order.unwrap_or(f64::NAN)))
}

fn tracking_table(targets: &[Target], references: &[Reference]) -> Result<Table> {
    let column = |figure: fn(&Reference) -> f64| references.iter().map(figure);
    Table::published()
        .with_text("name", targets.iter().map(|target| &*target.name))?
        .with_numbers("reference_runs", column(|target| target.runs as f64))?
        .with_numbers("found", column(|target| target.peaks.len() as f64))?
        .with_numbers("mz", column(|target| target.mean(|peak| peak.mz)))?
        .with_numbers("mz_sd", column(|target| target.sd(|peak| peak.mz)))?
        .with_numbers("rt", column(|target| target.mean(|peak| peak.rt)))?
        .with_numbers("rt_sd", column(|target| target.sd(|peak| peak.rt)))?
        .with_numbers("area", column(|target| target.mean(|peak| peak.area)))?
        .with_numbers("area_sd", column(|target| target.sd(|peak| peak.area)))?
        .with_numbers(
            "area_rsd",
            column(|target| 100.0 * target.sd(|peak| peak.area) / target.mean(|peak| peak.area)),
        )?
        .with_numbers("area_drift", column(Reference::drift))
}

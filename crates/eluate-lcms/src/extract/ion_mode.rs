//! The runs and features of one polarity.

use eluate_align::{Group, Matching, match_peaks};
use eluate_core::traces::traced_runs;
use eluate_core::{MzTolerance, Peak, Polarity, Result, Sample};

use super::Detection;
use super::adoption::adopt;
use super::known::Known;
use super::measurement::{FeatureTarget, MeasurementPlan};
use crate::alignment::{AlignmentStatus, Landmarks, StudyAlignment};
use crate::diagnostics::{DRAWN_RUNS, ENVELOPE_RUNS};
use crate::estimate::spread;
use crate::quality::COMPARED_RUNS;
use crate::select::{FeatureWindow, PresenceFilter};
use crate::{Detector, Extraction};

/// Peaks of one feature lie within this many times the scatter that alignment leaves.
const RESIDUALS: f64 = 3.0;

/// The runs of a study in one ion mode, positive or negative, and the features found in them.
pub(super) struct IonMode {
    /// Its polarity, and then `Unknown` if files that state none are taken as that.
    pub polarities: Vec<Polarity>,
    /// The row of each of its runs, ascending.
    pub rows: Vec<usize>,
    pub alignment: StudyAlignment,
    /// The aligned peaks of each run.
    pub peaks: Vec<Vec<Peak>>,
    pub features: Vec<FeatureWindow>,
    /// The id of each feature that an earlier result has.
    pub ids: Vec<Option<String>>,
    /// The height of each run's highest peak.
    ceilings: Vec<f64>,
    /// The rows of the runs in which every feature's chromatogram is kept for the report.
    traced: Vec<usize>,
    /// The runs in which each feature is highest.
    compared: Vec<Vec<usize>>,
}

impl IonMode {
    /// Takes the peaks of `polarities` out of `detections`, and aligns, matches and selects them.
    ///
    /// Features that are `known` from an earlier result set the clock, and are kept whether they are found or not.
    pub fn build(
        polarities: Vec<Polarity>,
        known: Option<Known>,
        samples: &[Sample],
        detections: &mut [Option<Detection>],
        detector: &Detector,
        settings: &Extraction,
    ) -> Result<Self> {
        let (mut rows, mut peaks, mut landmarks) = (Vec::new(), Vec::new(), Vec::new());
        for (row, run) in detections.iter_mut().enumerate() {
            let mut series = run.iter_mut().flat_map(|run| &mut run.series);
            let Some(own) = series.find(|series| polarities.contains(&series.polarity)) else { continue };
            let spectra = std::mem::take(&mut own.spectra);
            landmarks.push(Landmarks::of(&own.peaks, spectra, detector.tolerance(), |peak| {
                settings.accepts(peak)
            }));
            peaks.push(std::mem::take(&mut own.peaks));
            rows.push(row);
        }
        let ceilings =
            peaks.iter().map(|run| run.iter().map(|peak| peak.height).fold(0.0, f64::max)).collect();
        let traced = traced_runs(samples, &rows);
        let samples: Vec<&Sample> = rows.iter().map(|&row| &samples[row]).collect();
        let mut alignment = StudyAlignment::fit(&samples, &landmarks, detector, settings)?;
        drop(landmarks);
        for (peaks, (status, alignment)) in peaks.iter_mut().zip(&alignment.runs) {
            if *status == AlignmentStatus::Failed {
                peaks.clear();
            }
            peaks.iter_mut().for_each(|peak| *peak = alignment.apply(*peak));
        }

        let reach = (0.6 * detector.peak_width()).max(RESIDUALS * alignment.residual());
        let mut matching = Matching::new(detector.tolerance(), settings.rt_tolerance.unwrap_or(reach));
        matching.merge_duplicates = settings.merge_duplicates;
        let only_blanks = samples.iter().all(|sample| sample.is_blank());
        let counted = samples.iter().zip(&alignment.runs).map(|(&sample, run)| {
            (sample.is_included() && run.0 != AlignmentStatus::Failed && (only_blanks || !sample.is_blank()))
                .then_some(sample)
        });
        let presence = PresenceFilter::new(&counted.collect::<Vec<_>>(), settings.min_fraction);
        let mut groups = match_peaks(&peaks, &matching);
        groups.retain(|group| presence.accepts(group, &peaks, settings));
        let mut ids = vec![None; groups.len()];
        if let Some(known) = known.filter(|known| !known.peaks.is_empty()) {
            let found: Vec<Peak> = groups.iter().map(|group| group.typical).collect();
            let onto = alignment.move_onto(&known.peaks, &found, detector, settings);
            peaks.iter_mut().flatten().for_each(|peak| *peak = onto.apply(*peak));
            matching.rt = settings.rt_tolerance.unwrap_or(reach.max(RESIDUALS * onto.residual));
            let is_feature = |group: &Group| presence.accepts(group, &peaks, settings);
            (groups, ids) = known.groups(&peaks, &matching, is_feature).into_iter().unzip();
        }
        for run in (0..peaks.len()).filter(|&run| alignment.runs[run].0 == AlignmentStatus::Borrowed) {
            // It may lie beyond all the fitted runs, and have borrowed from the far end of them.
            let reach = |time: f64| reach + 1.5 * alignment.drift_at(time);
            adopt_strays(&mut groups, run, &peaks[run], detector.tolerance(), reach, settings);
        }

        let compared = groups.iter().map(|group| highest_runs(group, &peaks)).collect();
        let features = FeatureWindow::of_all(groups, detector.tolerance());
        Ok(Self { polarities, rows, alignment, peaks, features, ids, ceilings, traced, compared })
    }

    /// What is to be measured in a run; `None` if it has no scans of this polarity.
    pub fn measurement_plan(
        &self,
        row: usize,
        detector: &Detector,
        settings: &Extraction,
    ) -> Option<MeasurementPlan> {
        let run = self.rows.binary_search(&row).ok()?;
        let alignment = &self.alignment.runs[run].1;
        let target = |(index, feature): (usize, &FeatureWindow)| {
            let peak = self.peak(index, run);
            FeatureTarget {
                window: feature.window(peak, alignment),
                rt: alignment.warp.to_own(peak.unwrap_or(&feature.group.typical).rt),
                is_detected: peak.is_some(),
                is_measured: peak.is_some() || settings.fill_gaps,
                is_traced: self.is_reported(index, run),
                is_compared: self.is_compared(index, run),
            }
        };
        Some(MeasurementPlan {
            polarities: self.polarities.clone(),
            cleaning: detector.cleaning(),
            ceiling: self.ceilings[run],
            is_drawn: self.is_among(DRAWN_RUNS, run),
            has_envelopes: self.is_among(ENVELOPE_RUNS, run),
            targets: self.features.iter().enumerate().map(target).collect(),
        })
    }

    /// Whether `run` is one of `count` that are spread over the study.
    fn is_among(&self, count: usize, run: usize) -> bool {
        spread(0..self.rows.len(), count).any(|chosen| chosen == run)
    }

    /// Whether the report draws a feature's trace in `run`. Its highest is always drawn: the others may lack it.
    fn is_reported(&self, feature: usize, run: usize) -> bool {
        self.traced.contains(&self.rows[run]) || self.compared[feature].first() == Some(&run)
    }

    /// Whether a feature's trace in `run` counts towards its quality.
    pub fn is_compared(&self, feature: usize, run: usize) -> bool {
        self.compared[feature].contains(&run)
    }

    /// The peak that a feature has in a run, if it was detected there.
    pub fn peak(&self, feature: usize, run: usize) -> Option<&Peak> {
        let members = &self.features[feature].group.members;
        members.binary_search_by_key(&run, |member| member.0).ok().map(|at| &self.peaks[run][members[at].1])
    }
}

fn highest_runs(group: &Group, peaks: &[Vec<Peak>]) -> Vec<usize> {
    let mut members = group.members.clone();
    members.sort_by(|a, b| peaks[b.0][b.1].height.total_cmp(&peaks[a.0][a.1].height));
    members.iter().take(COMPARED_RUNS).map(|member| member.0).collect()
}

/// A borrowed correction can be wrong by as much as the runs differ, and a contaminant that is missed in the
/// blank passes the blank filter. So each clear peak of `run` that joined no feature joins the nearest in `reach`.
fn adopt_strays(
    groups: &mut [Group],
    run: usize,
    peaks: &[Peak],
    tolerance: MzTolerance,
    reach: impl Fn(f64) -> f64,
    settings: &Extraction,
) {
    let mut is_stray = vec![true; peaks.len()];
    groups
        .iter()
        .flat_map(|group| &group.members)
        .filter(|member| member.0 == run)
        .for_each(|member| is_stray[member.1] = false);
    let offered = (0..peaks.len()).filter(|&index| is_stray[index] && settings.accepts(&peaks[index]));
    adopt(groups, run, peaks, offered, tolerance, |_, peak| reach(peak.rt));
}

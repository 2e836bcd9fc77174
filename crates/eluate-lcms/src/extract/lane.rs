//! The runs and features of one polarity.

use eluate_align::{Group, Matching, match_peaks};
use eluate_core::{MzTolerance, Peak, Polarity, Result, Sample};

use super::Detection;
use crate::alignment::{Standing, StudyAlignment};
use crate::diagnostics::{self, DRAWN_RUNS, FeatureTrace, TRACED_FEATURES, TRACED_RUNS};
use crate::estimate::spread;
use crate::select::{Footprint, Quorum};
use crate::{Detector, Extraction, Survey};

pub(super) struct Lane {
    /// Its polarity, and then `Unknown` if files that state none are taken as that.
    pub polarities: Vec<Polarity>,
    /// The row of each of its runs, ascending.
    pub rows: Vec<usize>,
    pub alignment: StudyAlignment,
    /// The aligned peaks of each run.
    pub peaks: Vec<Vec<Peak>>,
    pub features: Vec<Footprint>,
    /// Whether the chromatograms of each feature are kept for the report.
    traced: Vec<bool>,
}

/// One run's part of a lane.
pub(super) struct Measured {
    pub areas: Vec<f64>,
    pub detected: Vec<bool>,
    pub curve: Vec<[f64; 3]>,
    pub traces: Vec<(usize, FeatureTrace)>,
}

impl Lane {
    /// Takes the peaks of `polarities` out of `detections`, and aligns, matches and selects them.
    pub fn build(
        polarities: Vec<Polarity>,
        samples: &[Sample],
        detections: &mut [Option<Detection>],
        detector: &Detector,
        settings: &Extraction,
    ) -> Result<Self> {
        let own_peaks = |(row, run): (usize, &mut Option<Detection>)| {
            let peaks = run.as_mut()?.peaks.iter_mut().find(|peaks| polarities.contains(&peaks.0))?;
            Some((row, std::mem::take(&mut peaks.1)))
        };
        let (rows, mut peaks): (Vec<usize>, Vec<Vec<Peak>>) =
            detections.iter_mut().enumerate().filter_map(own_peaks).unzip();
        let samples: Vec<&Sample> = rows.iter().map(|&row| &samples[row]).collect();
        let clear = |peaks: &Vec<Peak>| peaks.iter().copied().filter(|peak| settings.accepts(peak)).collect();
        let alignment =
            StudyAlignment::fit(&samples, &peaks.iter().map(clear).collect::<Vec<_>>(), detector, settings)?;
        for (peaks, (standing, alignment)) in peaks.iter_mut().zip(&alignment.runs) {
            if *standing == Standing::Failed {
                peaks.clear();
            }
            peaks.iter_mut().for_each(|peak| *peak = alignment.apply(*peak));
        }

        let reach = (0.6 * detector.peak_width()).max(3.0 * alignment.residual());
        let mut matching = Matching::new(detector.tolerance(), settings.rt_tolerance.unwrap_or(reach));
        matching.merge_duplicates = settings.merge_duplicates;
        let only_blanks = samples.iter().all(|sample| sample.is_blank());
        let voters = samples.iter().zip(&alignment.runs).map(|(&sample, run)| {
            (sample.is_included() && run.0 != Standing::Failed && (only_blanks || !sample.is_blank()))
                .then_some(sample)
        });
        let quorum = Quorum::new(&voters.collect::<Vec<_>>(), settings.min_fraction);
        let mut groups = match_peaks(&peaks, &matching);
        groups.retain(|group| quorum.accepts(group, &peaks, settings));
        for run in (0..peaks.len()).filter(|&run| alignment.runs[run].0 == Standing::Borrowed) {
            let reach = |time: f64| reach + alignment.drift_at(time);
            adopt_strays(&mut groups, run, &peaks[run], detector.tolerance(), reach, settings);
        }

        let mut heights: Vec<f64> = groups.iter().map(|group| group.typical.height).collect();
        heights.sort_by(|a, b| b.total_cmp(a));
        let untraced = heights.get(TRACED_FEATURES).copied().unwrap_or(0.0);
        let traced = groups.iter().map(|group| group.typical.height > untraced).collect();
        let features = Footprint::of_all(groups, detector.tolerance());
        Ok(Self { polarities, rows, alignment, peaks, features, traced })
    }

    /// `None` if the run has no scans of this polarity.
    pub fn measure(
        &self,
        row: usize,
        survey: &Survey,
        detector: &Detector,
        settings: &Extraction,
    ) -> Option<Measured> {
        let run = self.rows.binary_search(&row).ok()?;
        let scans = survey.scans().iter().find(|scans| self.polarities.contains(&scans.polarity))?;
        let alignment = &self.alignment.runs[run].1;
        let is_among = |count: usize| spread(0..self.rows.len(), count).any(|chosen| chosen == run);
        let curve = if is_among(DRAWN_RUNS) { diagnostics::run_curve(scans, alignment) } else { Vec::new() };
        let mut measured = Measured { areas: Vec::new(), detected: Vec::new(), curve, traces: Vec::new() };
        let is_traced = is_among(TRACED_RUNS);
        for (index, feature) in self.features.iter().enumerate() {
            let members = &feature.group.members;
            let peak = members
                .binary_search_by_key(&run, |member| member.0)
                .ok()
                .map(|at| &self.peaks[run][members[at].1]);
            let window = feature.window(peak, alignment);
            let reading = window.read(scans, detector.noise_level());
            measured.areas.push(if peak.is_some() || settings.fill_gaps { reading.area } else { f64::NAN });
            measured.detected.push(peak.is_some());
            if is_traced && self.traced[index] {
                measured.traces.push((index, diagnostics::feature_trace(&reading, &window)));
            }
        }
        Some(measured)
    }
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
    let mut offers = Vec::new();
    for (index, peak) in
        peaks.iter().enumerate().filter(|(index, peak)| is_stray[*index] && settings.accepts(peak))
    {
        let window = tolerance.at(peak.mz);
        let [first, end] =
            [-window, window].map(|side| groups.partition_point(|group| group.typical.mz < peak.mz + side));
        let apart = |group: usize| (groups[group].typical.rt - peak.rt).abs();
        let nearest = (first..end).min_by(|&a, &b| apart(a).total_cmp(&apart(b)));
        offers.extend(
            nearest.filter(|&group| apart(group) <= reach(peak.rt)).map(|group| (apart(group), group, index)),
        );
    }
    offers.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (_, group, index) in offers {
        let members = &mut groups[group].members;
        if let Err(place) = members.binary_search_by_key(&run, |member| member.0) {
            members.insert(place, (run, index));
        }
    }
}

//! How the sample reached the source, as told by when a run's strongest ions come and go.

use std::ops::Range;

use eluate_core::{Polarity, Run, ScanLog, Spectrum};
use eluate_numeric::median;

use crate::recognise::{has_sim_windows, highest_near};

/// An infusion or a flow injection is over by then, as a rule.
const LONGEST_SECONDS: f64 = 360.0;
/// It is recorded from its start, and a plug has arrived by then. A later start shows a solvent delay or an excerpt.
const LATEST_START_SECONDS: f64 = 60.0;
/// A chromatogram too may be level for so long, until its first peak.
const VOID_SECONDS: f64 = 60.0;
/// So few scans cannot trace a chromatographic peak, however they vary.
pub(crate) const FEW_SCANS: usize = 8;
/// How many of the strongest ions are traced. The first few dozen may all be background.
const TRACED_IONS: usize = 100;
/// Fewer ions are no mixture, and one compound with its adducts and fragments can give nearly as many.
const FEWEST_IONS: usize = 20;
/// An ion is followed within this many Da, which suits unit resolution too.
const REACH_DA: f64 = 0.2;
/// Ions are ranked in slots of 1 Da up to this m/z.
const SLOTS: usize = 10_000;
/// A peak ends at this share of its height. At half height, suppression cuts one plug into several humps.
pub(crate) const FOOT: f64 = 0.2;
/// Fewer scans in a row are a spike.
const PEAK_SCANS: usize = 3;
/// Peaks at so many separate times need a column. Two may be a plug and the wash after it.
const SEPARATE_PEAKS: usize = 3;
/// So many ions with narrow peaks beside a plug are a compound that a column held back. Fewer are strays.
const COMPOUND_IONS: usize = 3;
/// An ion lasts if its median is this share of its highest.
const LASTING_HEIGHT: f64 = 0.3;
/// The share of ions that last in an infusion.
const NEARLY_ALL: f64 = 0.9;

/// What a run shows of the way in. It serves eluate's choice of a platform, and is no part of its interface.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Inlet {
    /// It steps through wide SIM windows.
    SimWindows,
    /// Its ions are there throughout.
    Steady,
    /// Many ions rise and fall together soon after the start.
    Plug,
    /// It is too short to show a peak.
    Brief,
    /// Its ions peak at separate times, or late.
    Column,
    /// It shows none of those, and is longer or begins later than an infusion.
    Late,
    /// It shows none of those.
    Unclear,
}

impl Inlet {
    /// What comes after this time, in seconds, only confirms that a run without SIM windows is no infusion.
    pub const TELLING_SECONDS: f64 = LONGEST_SECONDS;

    /// Judges `run`, which may be the start of a longer one. `None` if it has no MS1 scans.
    pub fn of(run: &Run) -> Option<Self> {
        if has_sim_windows(run) {
            return Some(Self::SimWindows);
        }
        let cycles = surveys(run).into_iter().max_by_key(Vec::len).unwrap_or_default();
        (!cycles.is_empty()).then(|| Self::of_survey(&cycles))
    }

    fn of_survey(cycles: &[Vec<&Spectrum>]) -> Self {
        let (start, end) = (cycles[0][0].rt, cycles[cycles.len() - 1][0].rt);
        let ions = strongest_ions(cycles);
        if cycles.len() <= FEW_SCANS {
            return if ions.len() >= FEWEST_IONS { Self::Brief } else { Self::Unclear };
        }
        let traces: Vec<_> = ions.iter().map(|&mz| trace(cycles, mz)).collect();
        let peaks: Vec<_> = traces.iter().filter_map(|trace| lone_peak(trace)).collect();
        let is_timely = start <= LATEST_START_SECONDS && end <= LONGEST_SECONDS;
        let is_early = |peak: &Range<usize>| cycles[peak.start][0].rt <= LATEST_START_SECONDS;
        let plug = plug(&peaks, cycles.len()).filter(is_early);
        let lasting = traces.iter().filter(|trace| median(trace) >= LASTING_HEIGHT * highest(trace)).count();
        let is_steady = ions.len() >= FEWEST_IONS && lasting as f64 >= NEARLY_ALL * ions.len() as f64;
        match plug {
            Some(_) if is_timely => Self::Plug,
            Some(_) => Self::Late,
            _ if separate(peaks.clone()) >= SEPARATE_PEAKS => Self::Column,
            _ if !is_timely && !peaks.iter().all(is_early) => Self::Column,
            _ if !is_timely => Self::Late,
            _ if is_steady && end - start < VOID_SECONDS => Self::Brief,
            _ if is_steady => Self::Steady,
            _ => Self::Unclear,
        }
    }
}

/// The scans of each cycle of the survey, for each polarity.
pub(crate) fn surveys(run: &Run) -> [Vec<Vec<&Spectrum>>; 3] {
    let of_polarity = |polarity: Polarity| {
        let scans: Vec<&Spectrum> = run.ms1().filter(|scan| scan.polarity == polarity).collect();
        let mut log = ScanLog::default();
        scans.iter().for_each(|scan| log.push(scan));
        let cycle = |cycle: Vec<usize>| cycle.into_iter().map(|at| scans[at]).collect();
        log.survey().cycles.into_iter().map(cycle).collect::<Vec<_>>()
    };
    [Polarity::Unknown, Polarity::Negative, Polarity::Positive].map(of_polarity)
}

/// The m/z of the highest points of the run, at most one for each whole mass.
pub(crate) fn strongest_ions(cycles: &[Vec<&Spectrum>]) -> Vec<f64> {
    let mut slots = vec![(0.0, 0.0); SLOTS];
    for point in cycles.iter().flatten().flat_map(|scan| scan.points()) {
        if let Some(slot) = slots.get_mut((point.0 + 0.5) as usize).filter(|slot| slot.1 < point.1) {
            *slot = point;
        }
    }
    slots.retain(|slot| slot.1 > 0.0);
    slots.sort_by(|a, b| b.1.total_cmp(&a.1));
    slots.into_iter().take(TRACED_IONS).map(|slot| slot.0).collect()
}

pub(crate) fn trace(cycles: &[Vec<&Spectrum>], mz: f64) -> Vec<f64> {
    let height = |scans: &Vec<&Spectrum>| {
        scans
            .iter()
            .filter_map(|scan| highest_near(scan, mz, REACH_DA))
            .map(|point| point.1)
            .fold(0.0, f64::max)
    };
    cycles.iter().map(height).collect()
}

pub(crate) fn highest(trace: &[f64]) -> f64 {
    trace.iter().copied().fold(0.0, f64::max)
}

/// The stretch around the highest of `values` that has a low one on either side.
fn around_highest<T: PartialOrd>(values: &[T], is_low: impl Fn(&T) -> bool + Copy) -> Option<Range<usize>> {
    let apex = (0..values.len()).reduce(|best, at| if values[at] > values[best] { at } else { best })?;
    Some(values[..apex].iter().rposition(is_low)? + 1..apex + values[apex..].iter().position(is_low)?)
}

/// The scans of the highest peak, if it begins and ends within the run and the ion is mostly absent outside it.
pub(crate) fn lone_peak(trace: &[f64]) -> Option<Range<usize>> {
    let height = highest(trace);
    let is_low = |value: &f64| *value < FOOT * height;
    let peak = around_highest(trace, is_low)?;
    let raised = trace.iter().filter(|value| !is_low(value)).count();
    (peak.len() >= PEAK_SCANS && 2 * peak.len() > raised).then_some(peak)
}

/// The greatest number of `peaks` of which no two overlap.
fn separate(mut peaks: Vec<Range<usize>>) -> usize {
    peaks.sort_by_key(|peak| peak.end);
    let (mut count, mut free) = (0, 0);
    for peak in peaks {
        if peak.start >= free {
            (count, free) = (count + 1, peak.end);
        }
    }
    count
}

/// The scans in which most of `peaks`, and many, lie together.
pub(crate) fn shared_stretch(peaks: &[Range<usize>], scans: usize) -> Option<Range<usize>> {
    let present: Vec<usize> =
        (0..scans).map(|scan| peaks.iter().filter(|peak| peak.contains(&scan)).count()).collect();
    let most = *present.iter().max()?;
    around_highest(&present, |&count| 2 * count < most)
        .filter(|_| most >= FEWEST_IONS && 2 * most >= peaks.len())
}

/// That stretch, if nothing but a wash lies elsewhere.
fn plug(peaks: &[Range<usize>], scans: usize) -> Option<Range<usize>> {
    let stretch = shared_stretch(peaks, scans)?;
    let is_outside = |peak: &&Range<usize>| peak.end <= stretch.start || stretch.end <= peak.start;
    let elsewhere: Vec<_> = peaks.iter().filter(is_outside).cloned().collect();
    // A wash is a plateau, wider than the plug.
    let narrow = elsewhere.iter().filter(|peak| peak.len() <= stretch.len()).count();
    let is_alone = narrow < COMPOUND_IONS && separate(elsewhere) < SEPARATE_PEAKS;
    is_alone.then_some(stretch)
}

/// Whether a run is short, and its strongest ions are there throughout instead of coming and going as peaks.
///
/// A blank of an LC-MS study can look like that too, so ask several runs.
pub fn is_steady(run: &Run) -> bool {
    matches!(Inlet::of(run), Some(Inlet::SimWindows | Inlet::Steady | Inlet::Brief))
}

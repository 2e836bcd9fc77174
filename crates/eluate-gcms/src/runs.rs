//! Looking at raw runs: what they hold, how two differ, and whether they are GC-MS.

use eluate_core::{Polarity, Run, Spectrum};
use eluate_numeric::{mean, median, std_dev};
use serde::Serialize;

/// Enough points to tell a quadrupole by.
const SAMPLED_POINTS: usize = 30_000;
/// Fewer scans are no chromatogram.
const FEWEST_SCANS: usize = 10;
/// LC-MS methods begin at m/z 50 or above, as the solvent swamps what is lower.
const BELOW_LCMS_MZ: f64 = 49.0;
/// GC-MS methods begin below this m/z, as a rule.
const USUAL_START_MZ: f64 = 90.0;
/// The same where the unit resolution shows only in the distance of the points, which thinned LC-MS shares.
const STRICT_START_MZ: f64 = 65.0;

/// The pace and the fullness of a run's survey scans. What too few scans leave open is NaN.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ScanSummary {
    /// The mean time between scans, in seconds.
    pub time_step: f64,
    /// Its standard deviation.
    pub time_step_sd: f64,
    /// The mean number of points in a scan.
    pub mean_points: f64,
    /// The median.
    pub median_points: f64,
}

impl ScanSummary {
    /// Summarises `run`.
    pub fn of(run: &Run) -> Self {
        let steps: Vec<f64> = run.ms1().zip(run.ms1().skip(1)).map(|(one, next)| next.rt - one.rt).collect();
        let points: Vec<f64> = run.ms1().map(|scan| scan.mz().len() as f64).collect();
        Self {
            time_step: mean(&steps),
            time_step_sd: std_dev(&steps, 1),
            mean_points: mean(&points),
            median_points: median(&points),
        }
    }
}

/// How two runs differ. A deviation is the root of the mean square difference.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Difference {
    /// They have these numbers of scans.
    ScanCounts(usize, usize),
    /// They have as many scans, but one differs in its number of points.
    PointCounts {
        /// The deviation of the times.
        time: f64,
        /// The first such scan, counted from 1.
        scan: usize,
        /// Its points in each run.
        points: (usize, usize),
    },
    /// They have the same shape.
    Values {
        /// The deviation of the times.
        time: f64,
        /// The greatest deviation of m/z in any scan.
        mz: f64,
        /// The greatest deviation of intensity in any scan.
        intensity: f64,
    },
}

/// Compares two runs, scan by scan and point by point.
pub fn compare_runs(one: &Run, other: &Run) -> Difference {
    let (one, other) = (one.spectra(), other.spectra());
    if one.len() != other.len() {
        return Difference::ScanCounts(one.len(), other.len());
    }
    let deviation = |a: &[f64], b: &[f64]| {
        (a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + (a - b).powi(2)) / a.len().max(1) as f64).sqrt()
    };
    let times = |scans: &[Spectrum]| scans.iter().map(|scan| scan.rt).collect::<Vec<_>>();
    let time = deviation(&times(one), &times(other));
    let lengths = one.iter().zip(other).map(|(a, b)| (a.mz().len(), b.mz().len()));
    if let Some((scan, points)) = (1..).zip(lengths).find(|(_, points)| points.0 != points.1) {
        return Difference::PointCounts { time, scan, points };
    }
    let greatest = |of: fn(&Spectrum) -> &[f64]| {
        one.iter().zip(other).map(|(a, b)| deviation(of(a), of(b))).fold(0.0, f64::max)
    };
    Difference::Values { time, mz: greatest(Spectrum::mz), intensity: greatest(Spectrum::intensity) }
}

/// Whether `run` is GC-MS: by the separation or the ionization that its file names, or else by its spectra,
/// which in GC-MS are survey scans of unit resolution that begin at low masses.
pub fn is_gcms(run: &Run) -> bool {
    matches!(GcEvidence::of(run), GcEvidence::Strong | GcEvidence::Likely)
}

/// How much speaks for GC-MS. It serves eluate's choice of a platform, and is no part of its interface.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GcEvidence {
    /// The file says so, or its spectra could be nothing else.
    Strong,
    /// Its spectra are of unit resolution and begin low.
    Likely,
    /// They are of unit resolution, and nothing else tells.
    Possible,
    /// The file or its spectra speak against it.
    Against,
}

impl GcEvidence {
    /// Judges `run`, which may be the start of a longer one.
    pub fn of(run: &Run) -> Self {
        let fact = |name: &str| run.header.facts.get(name).to_string().to_lowercase();
        let (ionization, scans) = (fact("ionization"), run.spectra());
        let is_liquid = ["spray", "esi", "nsi", "atmospheric", "apci", "laser", "maldi"]
            .iter()
            .any(|word| ionization.contains(word));
        if is_liquid || scans.len() < FEWEST_SCANS || run.ms1().count() < scans.len() {
            return Self::Against;
        }
        let is_gas = ["ei", "ci", "electron", "chemical"].iter().any(|word| ionization.starts_with(word));
        if is_gas || fact("separation").starts_with("gas") {
            return Self::Strong;
        }
        if scans.iter().any(|scan| scan.polarity == Polarity::Negative) {
            return Self::Against;
        }
        Self::of_spectra(scans)
    }

    fn of_spectra(scans: &[Spectrum]) -> Self {
        let lowest = scans.iter().filter_map(|scan| scan.mz().first().copied()).fold(f64::MAX, f64::min);
        let (mut pairs, mut close, mut coarse) = (0, 0, 0);
        let points: usize = scans.iter().map(|scan| scan.mz().len()).sum();
        let step = (points / SAMPLED_POINTS).min(scans.len() / 20).max(scans.len() / 200) + 1;
        for pair in scans.iter().step_by(step).flat_map(|scan| scan.mz().windows(2)) {
            pairs += 1;
            close += usize::from(pair[1] - pair[0] < 0.3);
            // Quadrupoles report m/z in twentieths or coarser.
            let twentieths = 20.0 * pair[0];
            coarse += usize::from((f64::from((twentieths + 0.5) as i32) - twentieths).abs() < 0.005);
        }
        let (is_coarse, is_spaced) = (10 * coarse > 9 * pairs, pairs > 1000 && 1000 * close < pairs);
        let is_likely = (is_coarse && lowest < USUAL_START_MZ) || (is_spaced && lowest < STRICT_START_MZ);
        match (is_likely, is_coarse) {
            (true, _) if lowest < BELOW_LCMS_MZ => Self::Strong,
            (true, _) => Self::Likely,
            (false, true) => Self::Possible,
            (false, false) => Self::Against,
        }
    }
}

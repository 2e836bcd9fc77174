//! Library spectra as a GC-MS run of selected ions would have recorded them.

use eluate_core::{Feature, keys};

/// A compound is looked for only if an ion of this share of its base peak was monitored. A lesser one would
/// fit any peak at that mass.
const MAJOR_ION: f64 = 0.2;
/// A measured spectrum lists no ion under this share of its highest, so among so few ions one must not count.
const LEAST_ION: f64 = 0.01;

/// The only masses that were recorded at a feature.
pub(crate) struct Monitored(Vec<f64>);

impl Monitored {
    /// `None` for a feature from full scans.
    pub fn of(feature: &Feature) -> Option<Self> {
        let text = feature.get(keys::MONITORED_MASSES).to_string();
        let masses: Vec<f64> = text.split_whitespace().filter_map(|mass| mass.parse().ok()).collect();
        (!masses.is_empty()).then_some(Self(masses))
    }

    /// The points of `spectrum` within `window` of these masses; `None` if no major ion is among them.
    pub fn part_of(&self, spectrum: &[(f64, f64)], window: f64) -> Option<Vec<(f64, f64)>> {
        let is_monitored = |point: &(f64, f64)| self.0.iter().any(|mass| (mass - point.0).abs() <= window);
        let highest = |points: &[(f64, f64)]| points.iter().map(|point| point.1).fold(0.0, f64::max);
        let mut part: Vec<(f64, f64)> = spectrum.iter().copied().filter(is_monitored).collect();
        let top = highest(&part);
        part.retain(|point| point.1 >= LEAST_ION * top);
        (top >= MAJOR_ION * highest(spectrum)).then_some(part)
    }
}

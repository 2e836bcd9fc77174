//! The features that are side lobes of a strong ion.
//!
//! In LC-MS a lobe gives itself away by eluting with its ion. Here all ions come together, so the evidence is the
//! pattern of the spectrum: lobes crowd their ion, come in pairs, or lie alike beside every strong ion.

use eluate_core::{Dataset, Note};
use eluate_numeric::grouped;
use eluate_signal::SideLobe;
use rayon::prelude::*;

use crate::Extraction;

/// A faint peak this near its ion, in ppm, needs no further evidence: few instruments could resolve a real one.
const CROWDING_PPM: f64 = 40.0;
/// The first lobes of an FT-ICR ion reach over a third of its height.
const FIRST_LOBE_SHARE: f64 = 0.5;
/// Two lobes are alike if their distances from their ions agree within this share, and their relative heights
/// within this factor. Those of weak ions are higher and farther out.
const SAME_DISTANCE: f64 = 0.2;
const SAME_HEIGHT: f64 = 5.0;
/// Lobes are evenly spaced in frequency, so their distance in m/z grows with this power of it: Orbitrap, FT-ICR.
const WIDTH_LAWS: [f64; 2] = [1.5, 2.0];
/// So many of the strongest ions are searched for a like lobe, and so many must have one.
const WITNESSES: usize = 12;
const AGREEING: usize = 4;
/// They differ in m/z by this factor, so that a difference of formulas, which is the same at any m/z, does not fit.
const OTHER_MASS: f64 = 1.2;

#[derive(Clone, Copy)]
struct Peak {
    mz: f64,
    height: f64,
    column: usize,
}

/// One sample's peaks of one polarity and event.
struct Peaks {
    by_mz: Vec<Peak>,
    /// Those that have no higher neighbour, the highest first.
    strongest: Vec<Peak>,
}

/// Excludes the features that are side lobes in most of the samples that have them.
pub(crate) fn exclude_side_lobes(data: &mut Dataset, settings: &Extraction) {
    if !settings.exclude_side_lobes.unwrap_or(!settings.scans.strict_events) {
        return;
    }
    let ppm = settings.scans.cut();
    let (features, values) = (data.features(), data.values());
    let ion_mode = |&column: &usize| (features[column].polarity(), features[column].get("event").to_string());
    let ion_modes = grouped(0..features.len(), ion_mode);
    let lobes_of = |row: usize| {
        let peak = |&column: &usize| {
            let height = Some(values[[row, column]]).filter(|&height| height > 0.0)?;
            Some(Peak { mz: features[column].mz?, height, column })
        };
        let spectra =
            ion_modes.iter().map(|(_, columns)| Peaks::new(columns.iter().filter_map(peak).collect()));
        spectra.flat_map(|peaks| peaks.lobes(ppm)).collect::<Vec<_>>()
    };
    let found: Vec<Vec<usize>> = (0..values.nrows()).into_par_iter().map(lobes_of).collect();
    let mut votes = vec![0usize; features.len()];
    found.into_iter().flatten().for_each(|column| votes[column] += 1);
    let present = |column: usize| values.column(column).iter().filter(|&&height| height > 0.0).count();
    let is_lobe = |&column: &usize| votes[column] > 0 && 2 * votes[column] > present(column);
    let lobes: Vec<usize> = (0..votes.len()).filter(is_lobe).collect();
    lobes.iter().for_each(|&column| data.features_mut()[column].exclude(SideLobe::RULE, SideLobe::REASON));
    if !lobes.is_empty() {
        let note = Note::info(format!("Features excluded as side lobes of strong ions: {}.", lobes.len()));
        data.note(note.advise("With extract.exclude_side_lobes = false, they are kept."));
    }
}

impl Peaks {
    fn new(mut by_mz: Vec<Peak>) -> Self {
        by_mz.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        let peaks = Self { by_mz, strongest: Vec::new() };
        let is_highest = |peak: &&Peak| peaks.highest(peak.mz, SideLobe::reach(peak.mz)) == Some(peak.height);
        let mut strongest: Vec<Peak> = peaks.by_mz.iter().filter(is_highest).copied().collect();
        strongest.sort_by(|a, b| b.height.total_cmp(&a.height));
        Self { strongest, ..peaks }
    }

    fn near(&self, mz: f64, reach: f64) -> impl Iterator<Item = &Peak> {
        let first = self.by_mz.partition_point(|peak| peak.mz < mz - reach);
        self.by_mz[first..].iter().take_while(move |peak| peak.mz <= mz + reach)
    }

    fn highest(&self, mz: f64, reach: f64) -> Option<f64> {
        self.near(mz, reach).map(|peak| peak.height).reduce(f64::max)
    }

    /// The columns of the side lobes. `ppm` is the clustering cut.
    fn lobes(&self, ppm: f64) -> Vec<usize> {
        let is_lobe = |peak: &&Peak| {
            self.near(peak.mz, SideLobe::reach(peak.mz)).any(|ion| self.is_lobe_of(peak, ion, ppm))
        };
        self.by_mz.iter().filter(is_lobe).map(|peak| peak.column).collect()
    }

    fn is_lobe_of(&self, peak: &Peak, ion: &Peak, ppm: f64) -> bool {
        // Two means of one ion may each be off by the cut.
        let lobe = SideLobe { mz: peak.mz, height: peak.height, tolerance: 2e-6 * ppm * peak.mz };
        // A lobe of a lighter ion must not pass for the parent of an isotopologue.
        let highest_ion = |mz: f64, reach: f64| {
            self.highest(mz, reach)
                .filter(|&own| self.highest(mz, 1e-6 * CROWDING_PPM * mz).is_none_or(|top| top <= own))
        };
        if !lobe.fits(ion.height, FIRST_LOBE_SHARE, highest_ion) {
            return false;
        }
        let (offset, share) = (peak.mz - ion.mz, peak.height / ion.height);
        let is_crowding = offset.abs() <= 1e-6 * CROWDING_PPM * ion.mz;
        let is_faint_lobe = share <= SideLobe::FAINT && (is_crowding || self.has_lobe(ion, -offset, share));
        is_faint_lobe || WIDTH_LAWS.iter().any(|&power| self.recurs(ion, offset, share, power))
    }

    /// Whether a peak lies about `offset` from `ion`, with about that `share` of its height.
    fn has_lobe(&self, ion: &Peak, offset: f64, share: f64) -> bool {
        let alike = share / SAME_HEIGHT..=(share * SAME_HEIGHT).min(FIRST_LOBE_SHARE);
        self.near(ion.mz + offset, SAME_DISTANCE * offset.abs())
            .any(|peak| alike.contains(&(peak.height / ion.height)))
    }

    /// Whether other strong ions have such a lobe too.
    fn recurs(&self, ion: &Peak, offset: f64, share: f64, power: f64) -> bool {
        let is_apart = |other: &&Peak| other.mz > OTHER_MASS * ion.mz || ion.mz > OTHER_MASS * other.mz;
        let agrees = |other: &&Peak| self.has_lobe(other, offset * (other.mz / ion.mz).powf(power), share);
        self.strongest.iter().filter(is_apart).take(WITNESSES).filter(agrees).count() >= AGREEING
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lobes(points: &[(f64, f64)]) -> Vec<usize> {
        let peak = |(column, &(mz, height)): (usize, &(f64, f64))| Peak { mz, height, column };
        Peaks::new(points.iter().enumerate().map(peak).collect()).lobes(2.0)
    }

    #[test]
    fn a_faint_neighbour_is_a_lobe_only_if_it_crowds_or_is_mirrored() {
        let (creatine, leucine) = ((132.0768, 1e7), (132.1019, 2e5));
        assert_eq!(lobes(&[creatine, leucine, (132.0790, 2e4)]), [2]);
        assert_eq!(lobes(&[creatine, (132.0618, 1e5), (132.0918, 8e4)]), [1, 2]);
    }

    #[test]
    fn deuterium_beside_carbon_13_is_real() {
        let pair = [(133.0802, 5e5), (133.0831, 1e4)];
        assert_eq!(lobes(&pair), [1]);
        assert!(lobes(&[pair[0], pair[1], (132.0768, 1e7)]).is_empty());
    }

    #[test]
    fn high_neighbours_are_lobes_if_their_distance_grows_as_the_peak_width() {
        let with_neighbours = |offset: fn(f64) -> f64| {
            let masses = (0..12).map(|at| 100.0 + 30.0 * f64::from(at));
            lobes(&masses.flat_map(|mz| [(mz, 1e6), (mz + offset(mz), 1.5e5)]).collect::<Vec<_>>())
        };
        assert_eq!(with_neighbours(|mz| -3e-8 * mz * mz), Vec::from_iter((1..24).step_by(2)));
        // CH4 in place of O.
        assert!(with_neighbours(|_| 0.0364).is_empty());
    }
}

//! MS2 spectra, and the feature that each was taken of.

use std::collections::BTreeMap;

use eluate_core::{Polarity, Precursor, Spectrum};
use serde::{Deserialize, Serialize};

use crate::evidence::{Points, total};
use crate::measure::Window;

/// The most ions that are kept of a fragment spectrum.
const MOST_FRAGMENTS: usize = 100;
/// An instrument picks its precursor from a quick or uncorrected scan, which is good to about this.
const PRECURSOR_PPM: f64 = 20.0;
/// How far off a precursor may be in a run whose precursors are not measured values, in Da.
const ROUGH_DA: f64 = 0.1;
/// Half the isolation window of a file that states none. Hardly any instrument isolates more narrowly.
const USUAL_OFFSET_DA: f64 = 0.5;
/// A wider window than this, in Da, may be one of a data-independent method, whose centres are no ions.
const NARROW_DA: f64 = 3.0;
/// Data-dependent methods isolate up to about 15 Da. A wider window is aimed at no ion.
const WIDEST_DA: f64 = 16.0;
/// An all-ions scan states the middle of its range as its precursor, to this many Da.
const MIDDLE_DA: f64 = 0.006;

/// An MS2 spectrum that was aimed at one ion.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Fragments {
    /// The ion as the file names it, and the centre of the isolation, which may be its isotopologue.
    targets: [f64; 2],
    /// The lowest and highest m/z that were let through.
    isolation: (f64, f64),
    polarity: Polarity,
    rt: f64,
    points: Points,
}

/// Whether the spectrum mixes the fragments of all ions, of a wide window, or of several windows.
fn is_of_many_ions(spectrum: &Spectrum, precursor: &Precursor) -> bool {
    let is_multiplexed = |filter: &str| filter.contains(" msx ") && filter.matches('@').count() > 1;
    let is_middle = |(low, high): (f64, f64)| (low.midpoint(high) - precursor.mz).abs() <= MIDDLE_DA;
    spectrum.filter.as_deref().is_some_and(is_multiplexed)
        || match precursor.isolation_offsets {
            Some((below, above)) => below + above > WIDEST_DA,
            None => spectrum.scan_window.is_some_and(is_middle),
        }
}

/// How far off `mz` may be for having been written with two decimals or fewer.
fn rounding(mz: f64) -> f64 {
    // Single precision blurs the decimals that were typed.
    let is_multiple =
        |step: &f64| (mz - (mz / step).round() * step).abs() <= mz * f64::from(f32::EPSILON) / 2.0;
    [1.0, 0.1, 0.01].into_iter().find(is_multiple).map_or(0.0, |step| step / 2.0)
}

impl Fragments {
    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// `None` if the spectrum is empty, of another level, or of no one ion.
    pub fn of(spectrum: &Spectrum) -> Option<Self> {
        let precursor = spectrum.precursor.filter(|precursor| {
            spectrum.ms_level == 2 && precursor.mz.is_finite() && !is_of_many_ions(spectrum, precursor)
        })?;
        let centre = precursor.isolation_target.filter(|&mz| mz > 0.0).unwrap_or(precursor.mz);
        let (below, above) = precursor.isolation_offsets.unwrap_or((USUAL_OFFSET_DA, USUAL_OFFSET_DA));
        let mut points: Points = spectrum.points().map(|(mz, height)| (mz as f32, height as f32)).collect();
        points.retain(|point| point.1 > 0.0 && point.0.is_finite() && point.1.is_finite());
        points.sort_by(|a, b| b.1.total_cmp(&a.1));
        points.truncate(MOST_FRAGMENTS);
        points.shrink_to_fit();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        (!points.is_empty()).then_some(Self {
            targets: [precursor.mz, centre],
            isolation: (centre - below, centre + above),
            polarity: spectrum.polarity,
            rt: spectrum.rt,
            points,
        })
    }

    /// The feature whose m/z is the one that the file names or, failing that, the one that was isolated.
    fn exact_owner(&self, features: &Features) -> Option<usize> {
        self.targets.iter().find_map(|&target| {
            let reach = target * PRECURSOR_PPM * 1e-6;
            let is_target = |window: &Window| (window.mz - target).abs() <= window.mz_tolerance.max(reach);
            features.largest(self.rt, target, features.widest_tolerance.max(reach), is_target)
        })
    }

    /// The feature that fills a narrow isolation window, within `reach` of its centre.
    fn owner_within(&self, reach: f64, features: &Features) -> Option<usize> {
        let (low, high) = self.isolation;
        let is_isolated = |window: &Window| high - low <= NARROW_DA && (low..=high).contains(&window.mz);
        features.largest(self.rt, self.targets[1], reach, is_isolated)
    }
}

/// The index, window and area of each feature of a run, in order of m/z.
struct Features {
    all: Vec<(usize, Window, f64)>,
    widest_tolerance: f64,
}

impl Features {
    /// The largest that elutes at `time` within `reach` of `mz`, and `suits`. It gave the most fragments.
    fn largest(&self, time: f64, mz: f64, reach: f64, suits: impl Fn(&Window) -> bool) -> Option<usize> {
        let from = &self.all[self.all.partition_point(|(_, window, _)| window.mz < mz - reach)..];
        from.iter()
            .take_while(|(_, window, _)| window.mz <= mz + reach)
            .filter(|(_, window, _)| (window.start..=window.end).contains(&time) && suits(window))
            .max_by(|a, b| a.2.total_cmp(&b.2).then(b.0.cmp(&a.0)))
            .map(|feature| feature.0)
    }
}

/// The most intense spectrum of each feature that was the target of any, in order of index.
///
/// `features` are the index, window and area of all that may have been; an area may be NaN. No spectrum
/// goes to two of them.
pub(crate) fn assign(
    spectra: &[Fragments],
    features: impl IntoIterator<Item = (usize, Window, f64)>,
    polarity: Polarity,
) -> Vec<(usize, Points)> {
    let mut all: Vec<_> =
        features.into_iter().map(|(index, window, area)| (index, window, area.max(0.0))).collect();
    all.sort_by(|a, b| a.1.mz.total_cmp(&b.1.mz));
    let widest_tolerance = all.iter().map(|feature| feature.1.mz_tolerance).fold(0.0, f64::max);
    let features = Features { all, widest_tolerance };
    let is_of_polarity = |spectrum: &&Fragments| [polarity, Polarity::Unknown].contains(&spectrum.polarity);
    let (mut owned, mut roughly_owned) = (Vec::new(), Vec::new());
    for spectrum in spectra.iter().filter(is_of_polarity) {
        let within = |reach: f64| spectrum.owner_within(reach, &features);
        match spectrum.exact_owner(&features).or_else(|| within(rounding(spectrum.targets[1]))) {
            Some(index) => owned.push((index, spectrum)),
            None => roughly_owned.extend(within(ROUGH_DA).map(|index| (index, spectrum))),
        }
    }
    // Where precursors are exact as a rule, one that is a little off is of another ion, which has no feature.
    if roughly_owned.len() > owned.len() {
        owned.append(&mut roughly_owned);
    }
    let mut best: BTreeMap<usize, &Points> = BTreeMap::new();
    for (index, spectrum) in owned {
        let points = best.entry(index).or_insert(&spectrum.points);
        if total(&spectrum.points) > total(points) {
            *points = &spectrum.points;
        }
    }
    best.into_iter().map(|(index, points)| (index, points.clone())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A spectrum at 10 s whose one fragment, at m/z 50, is `height` high.
    fn spectrum(mz: f64, offset: Option<f64>, height: f64) -> Spectrum {
        let mut precursor = Precursor::new(mz);
        precursor.isolation_offsets = offset.map(|offset| (offset, offset));
        let mut spectrum = Spectrum::new(10.0, vec![50.0], vec![height]).unwrap();
        (spectrum.ms_level, spectrum.precursor) = (2, Some(precursor));
        spectrum
    }

    /// The height of the spectrum that each (m/z, area) gets, or 0.
    fn heights<const N: usize>(spectra: &[Spectrum], features: [(f64, f64); N]) -> [f32; N] {
        let spectra: Vec<_> = spectra.iter().filter_map(Fragments::of).collect();
        let window = |mz: f64| Window { mz, mz_tolerance: 0.001, start: 5.0, end: 15.0 };
        let features = (0..).zip(features).map(|(index, (mz, area))| (index, window(mz), area));
        let mut heights = [0.0; N];
        for (index, points) in assign(&spectra, features, Polarity::Positive) {
            heights[index] = total(&points);
        }
        heights
    }

    #[test]
    fn a_spectrum_goes_to_its_target_alone() {
        let spectra = [spectrum(300.1234, Some(0.5), 7.0), spectrum(300.1235, Some(0.5), 9.0)];
        // A side lobe, the target, and a larger ion that was isolated with it.
        assert_eq!(
            heights(&spectra, [(300.1201, 1.0), (300.1236, 50.0), (300.1391, 900.0)]),
            [0.0, 9.0, 0.0]
        );
        assert_eq!(heights(&spectra, [(300.1236, f64::NAN)]), [9.0]);
    }

    #[test]
    fn a_precursor_that_is_off_counts_only_where_most_are() {
        let features = [(200.1012, 1.0), (300.1234, 1.0), (400.1456, 1.0)];
        let off_by = |errors: [f64; 3], offset: f64| {
            let spectra = [0, 1, 2].map(|at| spectrum(features[at].0 + errors[at], Some(offset), 5.0));
            heights(&spectra, features)
        };
        assert_eq!(off_by([0.03, 0.03, 0.03], 0.5), [5.0; 3]);
        assert_eq!(off_by([0.0, 0.0, 0.03], 0.5), [5.0, 5.0, 0.0]);
        assert_eq!(off_by([0.03, 0.03, 0.03], 0.02), [0.0; 3]);
        assert_eq!(off_by([0.3, 0.3, 0.3], 0.5), [0.0; 3]);
    }

    #[test]
    fn a_typed_precursor_counts_as_far_as_it_was_rounded() {
        let spectra =
            [spectrum(205.0, None, 1.0), spectrum(300.1f32.into(), None, 2.0), spectrum(400.1, None, 3.0)];
        assert_eq!(heights(&spectra, [(205.2972, 1.0), (300.1434, 1.0), (400.3, 1.0)]), [1.0, 2.0, 0.0]);
    }

    #[test]
    fn the_ion_that_is_named_comes_before_the_isotopologue_that_was_isolated() {
        let mut isolated = spectrum(600.3012, Some(0.4), 4.0);
        isolated.precursor.as_mut().unwrap().isolation_target = Some(601.3046);
        let spectra = [isolated];
        assert_eq!(heights(&spectra, [(600.3013, 1.0), (601.3046, 2.0)]), [4.0, 0.0]);
        assert_eq!(heights(&spectra, [(601.3046, 2.0)]), [4.0]);
    }

    #[test]
    fn a_scan_of_many_ions_belongs_to_none() {
        let mut unstated = spectrum(625.0, None, 1.0);
        unstated.scan_window = Some((50.0, 1200.0));
        let mut multiplexed = spectrum(625.0, Some(0.5), 1.0);
        multiplexed.filter =
            Some("FTMS + p ESI Full msx ms2 625.00@hcd30.00 410.00@hcd30.00 [50-700]".into());
        let wide = [575.0, 12.5, f64::INFINITY].map(|offset| spectrum(625.0, Some(offset), 1.0));
        for spectrum in wide.into_iter().chain([unstated, multiplexed]) {
            assert_eq!(heights(&[spectrum], [(625.0, 1.0)]), [0.0]);
        }
        assert_eq!(heights(&[spectrum(625.0, Some(5.0), 1.0)], [(625.08, 1.0)]), [0.0]);
        assert_eq!(heights(&[spectrum(625.0, Some(0.5), 1.0)], [(625.08, 1.0)]), [1.0]);
    }
}

//! What the raw data say about a feature's identity: its isotope envelope and its fragment spectrum.

use eluate_compounds::CARBON_13_SHIFT;
use eluate_core::{Polarity, Spectrum};
use serde::{Deserialize, Serialize};

use crate::Scans;
use crate::measure::{Reading, Window};

const HEAVIEST: u8 = 3;
/// How far above its ion an envelope can reach, in Da.
pub(crate) const ENVELOPE_REACH: f64 = HEAVIEST as f64 + 1.0;
/// The most ions that are kept of a fragment spectrum.
const MOST_FRAGMENTS: usize = 100;
/// Instruments record the m/z that they isolated less exactly than the one that they measured.
const PRECURSOR_DA: f64 = 0.02;

/// (m/z, intensity), in order of m/z.
pub(crate) type Points = Vec<(f32, f32)>;

/// An MS2 spectrum.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Fragments {
    pub precursor: f64,
    polarity: Polarity,
    rt: f64,
    points: Points,
}

impl Fragments {
    pub fn len(&self) -> usize {
        self.points.len()
    }

    pub fn of(spectrum: &Spectrum) -> Option<Self> {
        let precursor =
            spectrum.precursor.filter(|precursor| spectrum.ms_level == 2 && precursor.mz.is_finite())?.mz;
        let mut points: Points = spectrum.points().map(|(mz, height)| (mz as f32, height as f32)).collect();
        points.retain(|point| point.1 > 0.0 && point.0.is_finite() && point.1.is_finite());
        points.sort_by(|a, b| b.1.total_cmp(&a.1));
        points.truncate(MOST_FRAGMENTS);
        points.shrink_to_fit();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        (!points.is_empty()).then_some(Self {
            precursor,
            polarity: spectrum.polarity,
            rt: spectrum.rt,
            points,
        })
    }
}

pub(crate) fn total(points: &Points) -> f32 {
    points.iter().map(|point| point.1).sum()
}

/// The most intense of the spectra, in order of precursor, that were taken of the ion within its peak.
pub(crate) fn fragments_in(all: &[Fragments], window: &Window, polarity: Polarity) -> Option<Points> {
    let reach = window.mz_tolerance.max(PRECURSOR_DA);
    let near = all[all.partition_point(|spectrum| spectrum.precursor < window.mz - reach)..].iter();
    near.take_while(|spectrum| spectrum.precursor <= window.mz + reach)
        .filter(|spectrum| {
            (window.start..=window.end).contains(&spectrum.rt)
                && [polarity, Polarity::Unknown].contains(&spectrum.polarity)
        })
        .max_by(|a, b| total(&a.points).total_cmp(&total(&b.points)))
        .map(|spectrum| spectrum.points.clone())
}

/// The ion and the heavier forms that show in each of the three scans at its apex; empty if it does not itself.
pub(crate) fn envelope(scans: &Scans, window: &Window, reading: &Reading) -> Points {
    let inside = reading
        .times
        .iter()
        .zip(&reading.trace)
        .filter(|(time, _)| (window.start..=window.end).contains(*time));
    let Some((&apex, _)) = inside.max_by(|a, b| a.1.total_cmp(b.1)) else { return Vec::new() };
    let middle = scans.between(apex, apex).start;
    let around = middle.saturating_sub(1)..scans.len().min(middle + 2);
    // Sulfur and chlorine put the second isotopologue a little below two carbons.
    let at = |neutrons: u8, charge: f64| {
        let below = if neutrons > 1 { 0.0055 } else { 0.0 };
        let (mz, reach) = (
            window.mz + (f64::from(neutrons) * CARBON_13_SHIFT - below) / charge,
            window.mz_tolerance + below,
        );
        let points: Vec<_> =
            around.clone().map(|scan| scans.highest(scan, mz as f32, reach as f32)).collect::<Option<_>>()?;
        let height = total(&points);
        Some((points.iter().map(|point| point.0 * (point.1 / height)).sum(), height / points.len() as f32))
    };
    let Some(own) = at(0, 1.0) else { return Vec::new() };
    let is_plausible = |charge: f64| {
        at(1, charge)
            .is_some_and(|next| f64::from(next.1 / own.1) <= 2.0 * 0.0108 * window.mz * charge / 12.0)
    };
    let charge = [2.0, 1.0]
        .into_iter()
        .find(|&charge| (charge == 1.0 || window.mz_tolerance < 0.1) && is_plausible(charge));
    let heavier = charge.into_iter().flat_map(|charge| {
        (1..=HEAVIEST).map_while(move |neutrons| at(neutrons, charge).filter(|point| point.1 < 2.0 * own.1))
    });
    [own].into_iter().chain(heavier).collect()
}

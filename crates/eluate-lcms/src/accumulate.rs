//! One spectrum from the scans of a stretch of time.

use std::ops::Range;

use eluate_core::{Error, MzTolerance, Polarity, Result, Run, Spectrum, SpectrumMode};
use eluate_numeric::interpolate;

/// Profile points nearer than this are one point of the common scale.
const GRID_STEP: f64 = 5e-5;

/// What [`accumulate`] adds and subtracts. Times are seconds, and a range leaves out its end.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Accumulation {
    /// The scans to add.
    pub signal: Range<f64>,
    /// The scans to subtract. They are not scaled, so give as many as are added.
    pub background: Vec<Range<f64>>,
    /// How far centroids of one ion may be from their mean.
    pub tolerance: MzTolerance,
    /// The polarity to use; needed if the run has both.
    pub polarity: Option<Polarity>,
}

impl Accumulation {
    /// Adds the scans of `signal`, with no background.
    pub fn new(signal: Range<f64>, tolerance: MzTolerance) -> Self {
        Self { signal, background: Vec::new(), tolerance, polarity: None }
    }
}

/// The sum of a run's survey scans over a time, less its background. Only positive centroids are kept.
pub fn accumulate(run: &Run, settings: &Accumulation) -> Result<Spectrum> {
    let sign = |spectrum: &Spectrum| match () {
        () if settings.polarity.is_some_and(|only| only != spectrum.polarity) => None,
        () if settings.signal.contains(&spectrum.rt) => Some(1.0),
        () => settings.background.iter().any(|range| range.contains(&spectrum.rt)).then_some(-1.0),
    };
    let scans: Vec<(&Spectrum, f64)> =
        run.ms1().filter_map(|spectrum| Some((spectrum, sign(spectrum)?))).collect();
    let Some(&(first, _)) = scans.iter().find(|scan| scan.1 > 0.0) else {
        let Range { start, end } = settings.signal;
        return Err(Error::input(format!("the run has no survey scan from {start} to {end} s"))
            .fix("choose a time within the run"));
    };
    if scans.iter().any(|scan| scan.0.polarity != first.polarity) {
        return Err(Error::input("the scans are of both polarities").fix("choose one"));
    }
    let (mz, intensity) = match first.mode {
        SpectrumMode::Profile => add_profiles(&scans),
        _ => add_centroids(&scans, settings.tolerance),
    };
    first.with_points(mz, intensity)
}

/// An ion's points so far; those of one scan count as one.
#[derive(Clone, Copy)]
struct Slot {
    mz_sum: f64,
    scans: f64,
    intensity: f64,
}

fn add_centroids(scans: &[(&Spectrum, f64)], tolerance: MzTolerance) -> (Vec<f64>, Vec<f64>) {
    let mut slots: Vec<Slot> = Vec::new();
    for &(spectrum, sign) in scans {
        let centres: Vec<f64> = slots.iter().map(|slot| slot.mz_sum / slot.scans).collect();
        let slot_of = |mz: f64| {
            let above = centres.partition_point(|&centre| centre < mz);
            let around = (above.saturating_sub(1)..centres.len().min(above + 1)).rev();
            let nearest =
                around.min_by(|&a, &b| (centres[a] - mz).abs().total_cmp(&(centres[b] - mz).abs()))?;
            ((centres[nearest] - mz).abs() <= tolerance.at(mz)).then_some(nearest)
        };
        let points: Vec<_> =
            spectrum.points().map(|(mz, intensity)| (slot_of(mz), mz, sign * intensity)).collect();
        for together in points.chunk_by(|a, b| a.0.is_some() && a.0 == b.0) {
            let mz = together.iter().map(|point| point.1).sum::<f64>() / together.len() as f64;
            let intensity = together.iter().map(|point| point.2).sum();
            match together[0].0.map(|slot| &mut slots[slot]) {
                Some(slot) => {
                    *slot = Slot {
                        mz_sum: slot.mz_sum + mz,
                        scans: slot.scans + 1.0,
                        intensity: slot.intensity + intensity,
                    }
                }
                None => slots.push(Slot { mz_sum: mz, scans: 1.0, intensity }),
            }
        }
        slots.sort_by(|a, b| (a.mz_sum / a.scans).total_cmp(&(b.mz_sum / b.scans)));
    }
    slots
        .iter()
        .filter(|slot| slot.intensity > 0.0)
        .map(|slot| (slot.mz_sum / slot.scans, slot.intensity))
        .unzip()
}

fn add_profiles(scans: &[(&Spectrum, f64)]) -> (Vec<f64>, Vec<f64>) {
    let mut grid: Vec<f64> = scans.iter().flat_map(|scan| scan.0.mz()).copied().collect();
    grid.sort_by(f64::total_cmp);
    grid.dedup_by(|later, kept| *later - *kept <= GRID_STEP);
    let at = |mz: f64| {
        let covers = |scan: &&(&Spectrum, f64)| {
            scan.0.mz().first().is_some_and(|&low| low <= mz + GRID_STEP) && scan.0.mz().last() >= Some(&mz)
        };
        scans
            .iter()
            .filter(covers)
            .map(|(scan, sign)| sign * interpolate(scan.mz(), scan.intensity(), mz))
            .sum::<f64>()
            .max(0.0)
    };
    let intensity = grid.iter().map(|&mz| at(mz)).collect();
    (grid, intensity)
}

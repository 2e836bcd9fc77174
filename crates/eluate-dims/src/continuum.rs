//! Profile spectra kept whole, on an m/z scale that all files share.

use std::collections::{BTreeMap, BTreeSet};

use eluate_core::ndarray::Array2;
use eluate_core::{
    Dataset, Error, Feature, Platform, Polarity, Result, Run, Sample, Spectrum, SpectrumMode, keys,
};
use eluate_numeric::median;

use crate::ScanProcessing;
use crate::events::{self, Event, by_polarity};

/// The most points of one window, and of the study's table.
const MOST_POINTS: usize = 20_000_000;
const MOST_FEATURES: usize = 2_000_000;

/// The mean intensity at each point where it is above 0. Point k lies at m/z exp(k x step).
pub(crate) type Trace = Vec<((Polarity, i64), f64)>;

/// The typical step between the points of a profile, in ppm.
pub(crate) fn spacing(run: &Run) -> f64 {
    let mut steps = Vec::new();
    for scan in run.ms1().step_by(run.ms1().count().div_ceil(20).max(1)) {
        let pairs = scan.points().zip(scan.points().skip(1)).filter(|(a, b)| a.1 > 0.0 && b.1 > 0.0);
        steps.extend(pairs.map(|(a, b)| 1e6 * (b.0 - a.0) / a.0));
    }
    let step = (10.0 * median(&steps)).round() / 10.0;
    if step > 0.1 { step.min(1e4) } else { 0.1 }
}

/// Averages the spectra of each window, interpolated linearly, and stitches the windows.
pub(crate) fn trace(spectra: Vec<Spectrum>, settings: &ScanProcessing, ppm: f64) -> Result<Trace> {
    let mut settings = settings.clone();
    (settings.stitch, settings.strict_events) = (true, false);
    let mut trace = Vec::new();
    for (polarity, spectra) in by_polarity(spectra, &settings) {
        for event in events::chosen(&spectra, &settings, &mut Vec::new())? {
            let is_removed = |point: i64| {
                settings.remove_mz.iter().any(|&[low, high]| (low..=high).contains(&mz_at(point, ppm)))
            };
            let points = average(&event, ppm)?.filter(|&(point, value)| value > 0.0 && !is_removed(point));
            trace.extend(points.map(|(point, value)| ((polarity, point), value)));
        }
    }
    Ok(trace)
}

fn mz_at(point: i64, ppm: f64) -> f64 {
    (point as f64 * ppm * 1e-6).exp()
}

fn average(event: &Event, ppm: f64) -> Result<impl Iterator<Item = (i64, f64)>> {
    if event.spectra.iter().any(|scan| scan.mode == SpectrumMode::Centroid) {
        return Err(Error::input("holds centroided spectra, which have no continuum")
            .fix("convert it again without peak picking, or set extract.continuum=false"));
    }
    let at_or_above = |mz: f64| (mz.max(1.0).ln() * 1e6 / ppm).ceil() as i64;
    let points =
        at_or_above(event.window.0.max(event.bounds.0))..at_or_above(event.window.1.min(event.bounds.1));
    if points.end.saturating_sub(points.start) > MOST_POINTS as i64 {
        return Err(too_fine());
    }
    let scale: Vec<f64> = points.clone().map(|point| mz_at(point, ppm)).collect();
    let mut sums = vec![0.0; scale.len()];
    event.spectra.iter().for_each(|scan| add(scan, &scale, &mut sums));
    let scans = event.spectra.len() as f64;
    Ok(points.zip(sums).map(move |(point, sum)| (point, sum / scans)))
}

fn add(scan: &Spectrum, scale: &[f64], sums: &mut [f64]) {
    /// A step this many times both of its neighbours is a stretch of zeros that the file leaves out.
    const GAP: f64 = 2.5;
    let (mz, intensity) = (scan.mz(), scan.intensity());
    let step = |at: usize| mz.get(at + 1).map_or(f64::INFINITY, |next| next - mz[at]);
    for at in (0..mz.len().saturating_sub(1)).filter(|&at| intensity[at] > 0.0 || intensity[at + 1] > 0.0) {
        if step(at) > GAP * step(at + 1).min(at.checked_sub(1).map_or(f64::INFINITY, step)) {
            continue;
        }
        let first = scale.partition_point(|&point| point < mz[at]);
        for (point, sum) in
            scale[first..].iter().take_while(|&&point| point < mz[at + 1]).zip(&mut sums[first..])
        {
            *sum += intensity[at] + (intensity[at + 1] - intensity[at]) * (point - mz[at]) / step(at);
        }
    }
}

fn too_fine() -> Error {
    Error::setting("the common m/z scale has too many points").fix("raise extract.continuum_ppm")
}

/// A feature for each point at which any sample has signal.
pub(crate) fn dataset(samples: Vec<Sample>, traces: &[Option<Trace>], ppm: f64) -> Result<Dataset> {
    let points: BTreeSet<_> = traces.iter().flatten().flatten().map(|point| point.0).collect();
    if points.len() > MOST_FEATURES {
        return Err(too_fine());
    }
    if points.is_empty() {
        return Err(
            Error::input("the spectra hold no signal").fix("check that the files are profile spectra")
        );
    }
    let columns: BTreeMap<_, usize> = points.iter().copied().zip(0..).collect();
    let mut values = Array2::from_elem((samples.len(), points.len()), f64::NAN);
    for (mut row, trace) in values.rows_mut().into_iter().zip(traces) {
        let Some(trace) = trace else { continue };
        row.fill(0.0);
        trace.iter().for_each(|(point, value)| row[columns[point]] = *value);
    }
    let feature = |(number, point): (usize, &(Polarity, i64))| {
        Feature::new(format!("F{number}")).with_mz(mz_at(point.1, ppm))
    };
    let mut data = Dataset::new(Platform::Dims, samples, (1..).zip(&points).map(feature).collect(), values)?;
    data.set_feature_metric(keys::POLARITY, points.iter().map(|point| point.0.name()));
    data.set_result("continuum", ppm.into());
    Ok(data)
}

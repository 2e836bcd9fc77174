//! Segment-wise alignment of signals that move with pH and salt.

use std::ops::Range;

use eluate_core::{Context, Dataset, Error, Result, Step, keys};
use eluate_numeric::{finite, mean, median, pearson};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::assemble::kept_points;
use crate::scale::noise;

/// A segment is moved only if it then resembles the reference this closely, so noise stays where it is.
const LEAST_CORRELATION: f64 = 0.6;
/// A signal has shifted if its segment resembles the reference less than the first as it is, and more than the second
/// once it is moved. Two equal lines that are half their width apart correlate by 0.8.
const SHIFTED_CORRELATIONS: (f64, f64) = (0.8, 0.9);
/// That matters if it is so in this share of the spectra, and the signal is so many times the noise.
const SHIFTED_SHARE: f64 = 0.2;
const SHIFTED_HEIGHT: f64 = 10.0;

/// Cuts the spectra at quiet points, and shifts each segment of each spectrum onto the most typical one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Alignment {
    /// The usual width of a segment; each is between half and one and a half times this.
    pub segment_ppm: f64,
    /// The largest shift.
    pub max_shift_ppm: f64,
}

impl Default for Alignment {
    fn default() -> Self {
        Self { segment_ppm: 0.1, max_shift_ppm: 0.02 }
    }
}

impl Alignment {
    /// Fails if a setting cannot be used.
    pub fn check(&self) -> Result<()> {
        if self.max_shift_ppm > 0.0 && self.max_shift_ppm < self.segment_ppm && self.segment_ppm.is_finite() {
            return Ok(());
        }
        Err(Error::setting(format!(
            "segments of {} ppm cannot shift by {} ppm",
            self.segment_ppm, self.max_shift_ppm
        ))
        .fix("give a positive max_shift_ppm that is less than segment_ppm"))
    }
}

/// Applies an [`Alignment`] to the included spectra, and stores `largest_shift_ppm` for each.
pub fn align(data: &mut Dataset, settings: &Alignment) -> Result<()> {
    data.apply(settings).map(drop)
}

impl Step for Alignment {
    const KIND: &str = "align_spectra";
    const ABOUT: &str = "Align the shifted signals of NMR spectra, segment by segment";
    type Output = ();

    fn validate(&self) -> Result<()> {
        self.check()
    }

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<()> {
        let rows = data.kept_rows();
        let cut = Segmented::of(data, &rows, self)?;
        let lags: Vec<Vec<isize>> = cut.segments.par_iter().map(|segment| cut.lags(segment)).collect();
        let Segmented { spectra, segments, step, .. } = cut;
        for (place, (&row, spectrum)) in rows.iter().zip(&spectra).enumerate() {
            let mut values = data.values_mut();
            for (segment, lags) in segments.iter().zip(&lags) {
                let moved = shifted(&spectrum[segment.clone()], lags[place]);
                segment.clone().zip(moved).for_each(|(column, value)| values[[row, column]] = value);
            }
            let largest = lags.iter().map(|lags| lags[place].unsigned_abs()).max().unwrap_or(0);
            data.samples_mut()[row].metrics.set("largest_shift_ppm", largest as f64 * step);
        }
        Ok(())
    }

    fn method(&self, _: &(), _: &Dataset) -> String {
        format!(
            "Segments of about {} ppm were shifted by up to {} ppm to correlate best with the most typical spectrum.",
            self.segment_ppm, self.max_shift_ppm
        )
    }
}

/// The shifts in ppm of the signals that [`align`] would move by much of their width among `rows`, the highest first.
pub(crate) fn shifting_signals(data: &Dataset, rows: &[usize]) -> Vec<f64> {
    let Ok(cut) = Segmented::of(data, rows, &Alignment::default()) else { return Vec::new() };
    let noise = median(&finite(cut.spectra.iter().map(|spectrum| noise(spectrum))));
    let needed = (SHIFTED_SHARE * rows.len() as f64).ceil() as usize;
    let (apart, together) = SHIFTED_CORRELATIONS;
    let shifting = |segment: &Range<usize>| {
        let top = segment.clone().max_by(|&a, &b| cut.average[a].total_cmp(&cut.average[b]))?;
        let height = cut.average[top] - median(&cut.average[segment.clone()]);
        let reference = cut.typical(segment).filter(|_| height > SHIFTED_HEIGHT * noise)?;
        let has_moved = |part: &&[f64]| {
            pearson(part, reference) < apart
                && pearson(&shifted(part, cut.lag(part, reference)), reference) > together
        };
        cut.parts(segment).filter(has_moved).nth(needed - 1)?;
        Some((height, data.features()[top].get(keys::PPM).number()?))
    };
    let mut signals: Vec<(f64, f64)> = cut.segments.par_iter().filter_map(shifting).collect();
    signals.sort_by(|a, b| b.0.total_cmp(&a.0));
    signals.into_iter().map(|signal| signal.1).collect()
}

/// Spectra, cut at the quiet points of their average.
struct Segmented {
    spectra: Vec<Vec<f64>>,
    average: Vec<f64>,
    segments: Vec<Range<usize>>,
    /// The distance between points in ppm.
    step: f64,
    /// The largest shift in points.
    reach: usize,
}

impl Segmented {
    fn of(data: &Dataset, rows: &[usize], settings: &Alignment) -> Result<Self> {
        let points = kept_points(data)?;
        if rows.len() < 2 {
            return Err(Error::lacking("alignment needs 2 spectra"));
        }
        let step = points.windows(2).map(|pair| pair[0].1 - pair[1].1).fold(f64::INFINITY, f64::min);
        let reach = ((settings.max_shift_ppm / step).round() as usize).min(points.len());
        let width = ((settings.segment_ppm / step) as usize).clamp(4, points.len().max(4));
        let spectra: Vec<Vec<f64>> = rows.iter().map(|&row| data.values().row(row).to_vec()).collect();
        let average: Vec<f64> =
            (0..data.features().len()).map(|at| mean(&finite(spectra.iter().map(|one| one[at])))).collect();
        let stretches = points.chunk_by(|a, b| a.0 + 1 == b.0 && a.1 - b.1 < 1.5 * step);
        let segments = stretches
            .flat_map(|stretch| cut(stretch[0].0..stretch[0].0 + stretch.len(), &average, width))
            .collect();
        Ok(Self { spectra, average, segments, step, reach })
    }

    fn parts(&self, segment: &Range<usize>) -> impl Iterator<Item = &[f64]> {
        self.spectra.iter().map(|spectrum| &spectrum[segment.clone()])
    }

    /// The part that is most like the average, which is itself smeared by the very shifts that are to be removed.
    fn typical(&self, segment: &Range<usize>) -> Option<&[f64]> {
        let likeness = self.parts(segment).map(|part| (pearson(part, &self.average[segment.clone()]), part));
        likeness.filter(|pair| pair.0.is_finite()).max_by(|a, b| a.0.total_cmp(&b.0)).map(|pair| pair.1)
    }

    fn lags(&self, segment: &Range<usize>) -> Vec<isize> {
        let reference = self.typical(segment);
        self.parts(segment).map(|part| reference.map_or(0, |reference| self.lag(part, reference))).collect()
    }

    fn lag(&self, part: &[f64], reference: &[f64]) -> isize {
        let reach = self.reach.min(part.len() / 2) as isize;
        let fits = (-reach..=reach).map(|lag| (pearson(&shifted(part, lag), reference), lag));
        let good = fits.filter(|fit| fit.0 >= LEAST_CORRELATION);
        // The best lag at the very limit is a slope, or another signal, and no match.
        good.max_by(|a, b| a.0.total_cmp(&b.0)).map(|fit| fit.1).filter(|lag| lag.abs() < reach).unwrap_or(0)
    }
}

fn cut(mut rest: Range<usize>, average: &[f64], width: usize) -> Vec<Range<usize>> {
    let mut segments = Vec::new();
    while rest.len() > 2 * width {
        let candidates = rest.start + width / 2..rest.start + 3 * width / 2;
        let end = candidates.min_by(|&a, &b| average[a].total_cmp(&average[b])).unwrap_or(rest.end);
        segments.push(rest.start..end);
        rest.start = end;
    }
    segments.push(rest);
    segments
}

/// The gap that opens is filled with the value at that end, so no neighbour's signal is copied in.
fn shifted(values: &[f64], lag: isize) -> Vec<f64> {
    (0..values.len()).map(|at| values[at.saturating_add_signed(lag).min(values.len() - 1)]).collect()
}

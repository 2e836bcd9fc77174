//! The features as ions, and the evidence that two of them come from one compound.

use eluate_core::{Dataset, Feature, MzTolerance, Polarity, keys};
use eluate_numeric::{finite, median, pearson, std_dev, thinned};

use crate::Grouping;

/// With fewer samples in common, intensities are no evidence either way.
const FEWEST_SAMPLES: usize = 5;
/// The most samples that are compared, evenly chosen.
const MOST_SAMPLES: usize = 400;
/// Ions whose ratio varies less than this, in natural logarithms, agree even where nothing varies enough
/// to correlate, as among QCs.
const STEADY_RATIO: f64 = 0.2;

pub(crate) struct Ion {
    pub column: usize,
    pub mz: f64,
    pub polarity: Polarity,
    /// Its median intensity.
    pub level: f64,
    pub is_kept: bool,
    rt: Option<f64>,
    logs: Vec<f64>,
}

/// The ions, and how partners are looked for among them.
#[derive(Clone, Copy)]
pub(crate) struct Ions<'a> {
    /// In order of m/z.
    pub all: &'a [Ion],
    pub tolerance: MzTolerance,
    /// What is added to every m/z that is looked for: 0, except in a decoy search.
    pub shift: f64,
    pub rt_window: f64,
    pub min_correlation: f64,
}

/// A feature's polarity: its own, or else `assumed`.
pub(crate) fn polarity_of(feature: &Feature, assumed: Option<Polarity>) -> Polarity {
    match feature.polarity() {
        Polarity::Unknown => assumed.unwrap_or_default(),
        own => own,
    }
}

impl Ion {
    /// The features that have an m/z and some intensity, in order of m/z.
    pub fn all_of(data: &Dataset, settings: &Grouping) -> Vec<Self> {
        let rows = data.rows_where(|sample| !sample.is_blank() && !sample.is_dilution());
        let rows = thinned(&rows, MOST_SAMPLES);
        let ion = |(column, feature): (usize, &Feature)| {
            let logs: Vec<f64> = rows.iter().map(|&row| data.values()[[row, column]].ln()).collect();
            let level = Some(median(&finite(logs.iter().copied())).exp()).filter(|level| *level > 0.0)?;
            Some(Ion {
                column,
                mz: feature.mz?,
                polarity: polarity_of(feature, settings.polarity),
                level,
                is_kept: feature.is_included(),
                rt: feature.rt,
                logs,
            })
        };
        let mut all: Vec<Ion> = data.features().iter().enumerate().filter_map(ion).collect();
        all.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        all
    }

    /// The logarithms of both, in the samples that have both.
    fn shared_logs(&self, other: &Self) -> (Vec<f64>, Vec<f64>) {
        self.logs.iter().zip(&other.logs).filter(|(a, b)| a.is_finite() && b.is_finite()).unzip()
    }

    /// That of their logarithms, and the number of samples that it rests on.
    pub fn correlation(&self, other: &Self) -> (f64, usize) {
        let (x, y) = self.shared_logs(other);
        (pearson(&x, &y), x.len())
    }

    /// Whether their intensities allow them to be ions of one compound.
    pub fn varies_with(&self, other: &Self, min_correlation: f64) -> bool {
        let (x, y) = self.shared_logs(other);
        if x.len() < FEWEST_SAMPLES {
            // In a large study, two ions that are hardly ever seen together are not one compound.
            return 3 * x.len() >= self.logs.len();
        }
        let ratios: Vec<f64> = x.iter().zip(&y).map(|(a, b)| a - b).collect();
        pearson(&x, &y) >= min_correlation || std_dev(&ratios, 1) <= STEADY_RATIO
    }
}

impl<'a> Ions<'a> {
    pub fn among(all: &'a [Ion], data: &Dataset, settings: &Grouping, tolerance: MzTolerance) -> Self {
        let width = median(&finite(
            data.features().iter().filter_map(|feature| feature.get(keys::PEAK_WIDTH).number()),
        ));
        let rt_window = settings.rt_window.unwrap_or(if width > 0.0 { 0.4 * width } else { 2.0 });
        Self { all, tolerance, shift: 0.0, rt_window, min_correlation: settings.min_correlation }
    }

    /// The ions from `low` to `high` m/z that go with ion `with` and are `wanted`.
    pub fn partners(
        self,
        with: usize,
        (low, high): (f64, f64),
        wanted: impl Fn(usize) -> bool,
    ) -> impl Iterator<Item = usize> {
        let (own, window) = (&self.all[with], self.tolerance.at(high));
        let first = self.all.partition_point(|ion| ion.mz - self.shift < low - window);
        (first..self.all.len())
            .take_while(move |&other| self.all[other].mz - self.shift <= high + window)
            .filter(move |&other| other != with && self.all[other].polarity == own.polarity)
            .filter(move |&other| self.apart(with, other) <= self.rt_window)
            .filter(move |&other| wanted(other) && own.varies_with(&self.all[other], self.min_correlation))
    }

    /// Of the [`partners`](Self::partners), the nearest in time and mass.
    pub fn partner(
        self,
        with: usize,
        (low, high): (f64, f64),
        wanted: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let off = |other: usize| {
            let mz = self.all[other].mz - self.shift;
            self.apart(with, other) / self.rt_window
                + (low - mz).max(mz - high).max(0.0) / self.tolerance.at(high)
        };
        self.partners(with, (low, high), wanted).min_by(|&a, &b| off(a).total_cmp(&off(b)))
    }

    fn apart(&self, one: usize, other: usize) -> f64 {
        self.all[one].rt.zip(self.all[other].rt).map_or(0.0, |(a, b)| (a - b).abs())
    }
}

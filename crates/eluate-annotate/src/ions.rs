//! The features as ions, and the evidence that two of them come from one compound.

use eluate_core::{Dataset, Feature, MzTolerance, Polarity};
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
    rt: Option<f64>,
    logs: Vec<f64>,
}

/// In order of m/z.
pub(crate) struct Ions {
    pub all: Vec<Ion>,
    pub tolerance: MzTolerance,
    rt_window: f64,
    min_correlation: f64,
}

/// A feature's polarity: its own, or else `assumed`.
pub(crate) fn polarity_of(feature: &Feature, assumed: Option<Polarity>) -> Polarity {
    match feature.polarity() {
        Polarity::Unknown => assumed.unwrap_or_default(),
        own => own,
    }
}

/// `ppm` and `da`, or a tolerance that suits unit resolution if the features were extracted at that.
pub(crate) fn tolerance_for(data: &Dataset, ppm: f64, da: f64) -> eluate_core::Result<MzTolerance> {
    let extracted = data.history().first().and_then(|step| step.parameters["mz_da"].as_f64());
    MzTolerance::new(ppm, extracted.filter(|&da| da > 0.05).map_or(da, |coarse| da.max(coarse / 2.0)))
}

impl Ions {
    pub fn of(data: &Dataset, settings: &Grouping) -> eluate_core::Result<Self> {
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
                rt: feature.rt,
                logs,
            })
        };
        let mut all: Vec<Ion> = data.features().iter().enumerate().filter_map(ion).collect();
        all.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        let width =
            median(&finite(data.features().iter().filter_map(|feature| feature.get("peak_width").number())));
        let rt_window = settings.rt_window.unwrap_or(if width > 0.0 { 0.4 * width } else { 2.0 });
        Ok(Self {
            all,
            tolerance: tolerance_for(data, settings.ppm, settings.da)?,
            rt_window,
            min_correlation: settings.min_correlation,
        })
    }

    /// Of the ions from `low` to `high` m/z that go with ion `with` and are `wanted`, the nearest in time.
    pub fn partner(
        &self,
        with: usize,
        (low, high): (f64, f64),
        wanted: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let (own, window) = (&self.all[with], self.tolerance.at(high));
        let first = self.all.partition_point(|ion| ion.mz < low - window);
        let near = (first..self.all.len()).take_while(|&other| self.all[other].mz <= high + window);
        let apart = |other: usize| own.rt.zip(self.all[other].rt).map_or(0.0, |(a, b)| (a - b).abs());
        let off = |other: usize| {
            apart(other) / self.rt_window
                + (low - self.all[other].mz).max(self.all[other].mz - high).max(0.0) / window
        };
        near.filter(|&other| {
            other != with && self.all[other].polarity == own.polarity && apart(other) <= self.rt_window
        })
        .filter(|&other| wanted(other) && self.vary_together(own, &self.all[other]))
        .min_by(|&a, &b| off(a).total_cmp(&off(b)))
    }

    fn vary_together(&self, one: &Ion, other: &Ion) -> bool {
        let both = one.logs.iter().zip(&other.logs).filter(|(a, b)| a.is_finite() && b.is_finite());
        let (x, y): (Vec<f64>, Vec<f64>) = both.unzip();
        if x.len() < FEWEST_SAMPLES {
            // In a large study, two ions that are hardly ever seen together are not one compound.
            return 3 * x.len() >= one.logs.len();
        }
        let ratios: Vec<f64> = x.iter().zip(&y).map(|(a, b)| a - b).collect();
        pearson(&x, &y) >= self.min_correlation || std_dev(&ratios, 1) <= STEADY_RATIO
    }
}

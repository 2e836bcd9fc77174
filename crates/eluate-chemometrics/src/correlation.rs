//! Correlation spectroscopy: every feature against one driver.

use eluate_core::{Dataset, Error, Result, Table, keys, suggest};
use eluate_numeric::{mean, pearson, spearman};
use rayon::prelude::*;

use crate::benjamini_hochberg;
use crate::distributions::correlation_p;

/// Any two points lie on a line.
pub(crate) const FEWEST_PAIRS: usize = 3;

/// How agreement is measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coefficient {
    /// Along a straight line. Censored values are left out.
    #[default]
    Pearson,
    /// By rank. Censored values rank below or above all others.
    Spearman,
}

impl Coefficient {
    pub(crate) fn can_use(self, value: f64) -> bool {
        value.is_finite() || (self == Self::Spearman && !value.is_nan())
    }

    /// Its value over the usable pairs, and their number.
    pub(crate) fn of(self, pairs: impl Iterator<Item = (f64, f64)>) -> (f64, usize) {
        let (x, y): (Vec<f64>, Vec<f64>) = pairs.filter(|&(x, y)| self.can_use(x) && self.can_use(y)).unzip();
        let r = match self {
            _ if x.len() < FEWEST_PAIRS => f64::NAN,
            Self::Pearson => pearson(&x, &y),
            Self::Spearman => spearman(&x, &y),
        };
        (r, x.len())
    }
}

/// A table that says what and where the features in `columns` are.
pub(crate) fn described(data: &Dataset, columns: &[usize]) -> Result<Table> {
    let features = || columns.iter().map(|&column| &data.features()[column]);
    let table = Table::published().with_text("feature", features().map(|feature| &*feature.id))?;
    ["ppm", "mz", "rt"].into_iter().try_fold(table, |table, place| {
        table.with_numbers(place, features().map(|feature| feature.get(place).number().unwrap_or(f64::NAN)))
    })
}

/// The column of the feature called `name` or, in a spectrum, of the included point nearest to that shift.
pub fn find_driver(data: &Dataset, name: &str) -> Result<usize> {
    let features = data.features();
    let exact = features.iter().position(|feature| feature.id == name);
    if let Some(column) =
        exact.or_else(|| features.iter().position(|feature| feature.id.eq_ignore_ascii_case(name)))
    {
        return Ok(column);
    }
    let points: Vec<(usize, f64)> = data
        .kept_columns()
        .into_iter()
        .filter_map(|column| Some((column, features[column].get(keys::PPM).number()?)))
        .collect();
    let (Ok(ppm), false) = (name.trim_end_matches("ppm").trim().parse::<f64>(), points.is_empty()) else {
        let ids: Vec<&str> = features.iter().map(|feature| &*feature.id).collect();
        let fix = if points.is_empty() { suggest(name, &ids) } else { "give a shift such as 3.05".into() };
        return Err(Error::setting(format!("there is no feature {name:?}")).fix(fix));
    };
    let step = points.windows(2).map(|pair| (pair[0].1 - pair[1].1).abs()).fold(f64::INFINITY, f64::min);
    let distance = |point: &(usize, f64)| (point.1 - ppm).abs();
    let nearest = points
        .iter()
        .filter(|point| distance(point) <= step)
        .min_by(|a, b| distance(a).total_cmp(&distance(b)));
    nearest.map(|point| point.0).ok_or_else(|| {
        Error::setting(format!("no point is kept at {ppm} ppm"))
            .fix("choose a shift on the scale, outside the excluded regions")
    })
}

/// Correlates each included feature with `driver`, given as the rows to use and the driver's value in each.
///
/// The driver is a feature of the same dataset (STOCSY), of another (SHY), or any number known of the samples.
/// The table has the columns `feature`, `ppm`, `mz`, `rt`, `r`, `covariance`, `p`, `q` (Benjamini and Hochberg's
/// false discovery rate) and `samples`.
///
/// ```
/// use eluate_chemometrics::{Coefficient, correlate};
/// use eluate_core::{Dataset, Feature, Platform, Sample, ndarray::array};
///
/// let samples = ["a", "b", "c"].map(Sample::study).to_vec();
/// let data = Dataset::new(Platform::Table, samples, vec![Feature::new("F")], array![[6.0], [4.0], [2.0]])?;
/// let table = correlate(&data, &[(0, 1.0), (1, 2.0), (2, 3.0)], Coefficient::Pearson)?;
/// assert_eq!(table.numbers("covariance"), Some(&[-2.0][..]));
/// # Ok::<(), eluate_core::Error>(())
/// ```
pub fn correlate(data: &Dataset, driver: &[(usize, f64)], coefficient: Coefficient) -> Result<Table> {
    let driver: Vec<_> = driver
        .iter()
        .filter(|(row, value)| *row < data.samples().len() && coefficient.can_use(*value))
        .collect();
    if driver.len() < FEWEST_PAIRS {
        let cause =
            format!("the driver has a number in {} samples, and {FEWEST_PAIRS} are needed", driver.len());
        return Err(Error::input(cause).fix("choose another driver, or more samples"));
    }
    if driver.iter().all(|pair| pair.1 == driver[0].1) {
        return Err(Error::input("the driver is the same in every sample").fix("choose another"));
    }
    let (columns, values) = (data.kept_columns(), data.values());
    let relate = |&column: &usize| {
        let pairs = || driver.iter().map(|&&(row, x)| (x, values[[row, column]]));
        let (r, count) = coefficient.of(pairs());
        [r, covariance(pairs()), correlation_p(r, count), count as f64]
    };
    let found: Vec<[f64; 4]> = columns.par_iter().map(relate).collect();
    let figure = |at: usize| found.iter().map(move |figures| figures[at]);
    described(data, &columns)?
        .with_numbers("r", figure(0))?
        .with_numbers("covariance", figure(1))?
        .with_numbers("p", figure(2))?
        .with_numbers("q", benjamini_hochberg(&figure(2).collect::<Vec<_>>()))?
        .with_numbers("samples", figure(3))
}

fn covariance(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (x, y): (Vec<f64>, Vec<f64>) = pairs.filter(|(x, y)| x.is_finite() && y.is_finite()).unzip();
    let (mean_x, mean_y) = (mean(&x), mean(&y));
    let sum: f64 = x.iter().zip(&y).map(|(x, y)| (x - mean_x) * (y - mean_y)).sum();
    if x.len() < 2 { f64::NAN } else { sum / (x.len() - 1) as f64 }
}

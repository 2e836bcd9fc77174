//! Telling logarithms from intensities by how the values lie.
//!
//! Intensities span orders of magnitude, and a feature's spread grows with its level. Logarithms are small numbers,
//! and their spread is much the same at every level.

use eluate_core::Dataset;
use eluate_numeric::{mad, median, quantile, std_dev};

use super::TableValues;
use crate::rows::{measured, per_feature};

/// With fewer features or values of each, a table of concentrations may look like logarithms by chance.
const LEAST_FEATURES: usize = 15;
const LEAST_VALUES: usize = 3;
/// No logarithm of an intensity is larger: 2 to this power is 10¹⁵.
const LARGEST_LOGARITHM: f64 = 50.0;
/// The strongest third of the features is at a clearly higher level than the weakest if it is this many times that.
const CLEARLY_HIGHER: f64 = 2.0;
/// Its spread has then not grown with its level if it is less than this many times the weakest third's.
const SAME_SPREAD: f64 = 1.4;
/// Logarithms of intensities are above this, which ratios to a median or a pool are not.
const LEAST_LOGARITHM: f64 = 2.5;
/// They differ between samples by less than this share of their size.
const MOST_RELATIVE_SPREAD: f64 = 0.15;
/// Logarithms to base 10 stay below this, and the features' levels lie within the orders that a detector spans.
const LARGEST_DECIMAL: f64 = 11.0;
const MOST_ORDERS: f64 = 5.0;
/// A table is centred if this share of its features lie around 0.
const NEARLY_ALL: f64 = 0.9;

/// The level and the spread of one feature, zeros aside.
struct Outline {
    level: f64,
    spread: f64,
    lowest: f64,
    highest: f64,
}

/// The outlines of a table's features, from the weakest to the strongest.
pub(super) struct Look {
    features: Vec<Outline>,
    pub lowest: f64,
    pub highest: f64,
}

impl Look {
    /// `None` if the table is too small to tell.
    pub fn at(data: &Dataset) -> Option<Self> {
        let rows = data.rows_where(|sample| !sample.is_blank() && !sample.is_dilution());
        let outlines = per_feature(data, |column| {
            let mut values = measured(column, &rows);
            values.retain(|&value| value != 0.0);
            (values.len() >= LEAST_VALUES).then(|| Outline {
                level: median(&values),
                spread: std_dev(&values, 1),
                lowest: quantile(&values, 0.0),
                highest: quantile(&values, 1.0),
            })
        });
        let kept = outlines.into_iter().zip(data.features()).filter(|(_, feature)| feature.is_included());
        let mut features: Vec<Outline> = kept.filter_map(|(outline, _)| outline).collect();
        features.sort_by(|a, b| a.level.total_cmp(&b.level));
        let lowest = features.iter().map(|feature| feature.lowest).fold(f64::INFINITY, f64::min);
        let highest = features.iter().map(|feature| feature.highest).fold(f64::NEG_INFINITY, f64::max);
        (features.len() >= LEAST_FEATURES).then_some(Self { features, lowest, highest })
    }

    pub fn is_centred(&self) -> bool {
        let is_around_zero = |feature: &&Outline| {
            feature.lowest < 0.0 && feature.highest > 0.0 && feature.level.abs() < feature.spread
        };
        // A code for a missing value, such as -999, is the lowest value of every feature.
        let is_coded =
            self.features.iter().all(|feature| feature.lowest == self.lowest || feature.lowest > 0.0);
        let count = self.features.iter().filter(is_around_zero).count();
        !is_coded && count as f64 >= NEARLY_ALL * self.features.len() as f64
    }

    /// What the values most likely are. Natural logarithms cannot be told from those to base 2.
    pub fn values(&self) -> TableValues {
        let levels: Vec<f64> = self.features.iter().map(|feature| feature.level).collect();
        if !self.are_logarithms(&levels) {
            return TableValues::Linear;
        }
        let span = quantile(&levels, 0.95) - quantile(&levels, 0.05);
        if self.highest < LARGEST_DECIMAL && span < MOST_ORDERS {
            TableValues::Log10
        } else {
            TableValues::Log2
        }
    }

    fn are_logarithms(&self, levels: &[f64]) -> bool {
        if self.highest.max(-self.lowest) > LARGEST_LOGARITHM {
            return false;
        }
        let typical = |features: &[Outline], figure: fn(&Outline) -> f64| {
            median(&features.iter().map(figure).collect::<Vec<_>>())
        };
        let third = self.features.len() / 3;
        let thirds = [&self.features[..third], &self.features[self.features.len() - third..]];
        let [low, high] = thirds.map(|features| typical(features, |feature| feature.level));
        let [low_spread, high_spread] = thirds.map(|features| typical(features, |feature| feature.spread));
        let spread = typical(&self.features, |feature| feature.spread);
        if high < CLEARLY_HIGHER * low {
            return low > LEAST_LOGARITHM && spread < MOST_RELATIVE_SPREAD * median(levels);
        }
        // The strong features of a spectrum or an assay may be few, and the rest noise of one size.
        let differ_in_level = mad(levels) > spread;
        differ_in_level && high_spread < SAME_SPREAD * low_spread
    }
}

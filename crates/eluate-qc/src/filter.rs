//! Filters, and the bounds that they share.

mod artifactual;
mod blank;
mod bracket;
mod by_hand;
mod dilution;
mod peak_quality;
mod presence;
mod variation;

pub use artifactual::{ArtifactualFilter, filter_artifactual};
pub use blank::{BlankFilter, BlankLevel, BlankSubtraction, filter_blank, subtract_blank};
pub use bracket::{QcBracketFilter, QcPrevalenceFilter, filter_qc_bracket, filter_qc_prevalence};
pub use by_hand::{
    ByHand, ExcludeFeatures, ExcludeSamples, RangeFilter, exclude_features, exclude_samples, filter_range,
};
pub use dilution::{Coefficient, DilutionFilter, LinearityFilter, filter_dilution, filter_linearity};
use eluate_core::{Dataset, Error, Result, Selection};
pub use peak_quality::{PeakQualityFilter, filter_peak_quality};
pub use presence::{MissingFilter, PrevalenceFilter, filter_missing, filter_prevalence};
pub(crate) use presence::{detection_rates, is_detected};
pub use variation::{
    DRatioFilter, RsdFilter, VarianceRatioFilter, filter_d_ratio, filter_rsd, filter_variance_ratio,
};

/// The values of a metric that pass, both ends included.
#[derive(Clone, Copy)]
struct Bounds {
    min: f64,
    max: f64,
}

impl Bounds {
    fn new(min: Option<f64>, max: Option<f64>) -> Result<Self> {
        let (min, max) = (min.unwrap_or(f64::NEG_INFINITY), max.unwrap_or(f64::INFINITY));
        if min <= max {
            return Ok(Self { min, max });
        }
        Err(Error::setting(format!(
            "nothing lies between a lower bound of {min} and an upper bound of {max}"
        ))
        .fix("make the lower bound the smaller"))
    }

    /// Bounds on a metric that cannot exceed 1, where a percentage is the likely slip.
    fn of_fraction(min: Option<f64>, max: Option<f64>) -> Result<Self> {
        match min.into_iter().chain(max).find(|bound| bound.abs() > 1.0) {
            Some(bound) => Err(Error::setting(format!("a bound of {bound} is beyond 1"))
                .fix("give a fraction, such as 0.8 for 80%")),
            None => Self::new(min, max),
        }
    }

    fn hold(self, value: f64) -> bool {
        (self.min..=self.max).contains(&value)
    }

    /// Among one value for each group, the best that passes, or else the best.
    fn best(self, values: impl Iterator<Item = f64> + Clone, better: fn(f64, f64) -> f64) -> f64 {
        let passing = values.clone().filter(|&value| self.hold(value)).reduce(better);
        passing.unwrap_or_else(|| values.fold(f64::NAN, better))
    }

    /// Why `value` fails, if it does.
    fn objection(self, metric: &str, value: f64) -> Option<String> {
        (!self.hold(value)).then(|| match value {
            _ if value < self.min => format!("{metric} below {}", self.min),
            _ if value > self.max => format!("{metric} above {}", self.max),
            _ => format!("{metric} undefined"),
        })
    }

    /// Stores `metric` for the features in `scope`, and excludes those that fail, other than internal standards.
    fn judge(self, data: &mut Dataset, scope: &Selection, metric: &str, values: &[f64]) -> Result<()> {
        let columns = scope.features(data)?;
        self.judge_columns(data, &columns, metric, values);
        Ok(())
    }

    fn judge_columns(self, data: &mut Dataset, columns: &[usize], metric: &str, values: &[f64]) {
        store(data, columns, metric, values);
        for &column in columns {
            if let Some(reason) = self.objection(metric, values[column])
                && !data.features()[column].is_internal_standard()
            {
                data.features_mut()[column].exclude(metric, reason);
            }
        }
    }
}

fn store(data: &mut Dataset, columns: &[usize], metric: &str, values: &[f64]) {
    let name = std::sync::Arc::<str>::from(metric);
    columns.iter().for_each(|&column| data.features_mut()[column].metrics.set(name.clone(), values[column]));
}

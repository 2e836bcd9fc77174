//! The values that a model is fitted to: logarithms to base 2, and whether the feature was there at all.

use eluate_core::ndarray::ArrayView2;
use eluate_core::{Dataset, Scale, keys};
use eluate_numeric::{quantile_in_place, thinned};

use crate::censoring::stand_in;

/// The share of a study's detected peaks that lie under its detection limit, as it is taken here. It errs on the high
/// side: a peak above it would not have been missed.
const UNDER_LIMIT: f64 = 0.1;
/// That limit is judged from this many features.
const SAMPLED_FEATURES: usize = 2000;
/// A filled gap this many doublings under the limit is the baseline's rounding, and its logarithm only an outlier.
const EMPTY_FILL: f64 = 10.0;

pub(super) struct Values<'a> {
    data: &'a Dataset,
    rows: &'a [usize],
    filled: Option<ArrayView2<'a, f64>>,
    not_measured: Option<ArrayView2<'a, f64>>,
    /// The detection limit, if gaps were filled from the raw data: only then does a gap show that nothing is there.
    pub limit: Option<f64>,
}

/// One feature in the samples of the model.
pub(super) struct FeatureValues {
    /// NaN where there is none.
    pub logs: Vec<f64>,
    /// `None` where it was not looked for.
    pub is_present: Vec<Option<bool>>,
    /// Whether two measurements differ. Stand-ins for censored values alone have no variance to test by.
    pub varies: bool,
}

impl<'a> Values<'a> {
    pub fn of(data: &'a Dataset, rows: &'a [usize], columns: &[usize]) -> Self {
        let filled = data.layer(keys::FILLED).filter(|layer| layer.iter().any(|&cell| cell > 0.0));
        let limit = filled.map(|filled| {
            let cells = thinned(columns, SAMPLED_FEATURES).into_iter();
            let cells = cells.flat_map(|column| rows.iter().map(move |&row| [row, column]));
            let detected =
                cells.filter(|&at| filled[at] == 0.0).map(|at| log2(data.values()[at], data.scale()));
            quantile_in_place(&mut eluate_numeric::finite(detected), UNDER_LIMIT)
        });
        // A list of targets has limits of its own, and its compounds share no scale.
        let limit =
            limit.filter(|limit| limit.is_finite() && data.platform() != eluate_core::Platform::Targeted);
        Self { data, rows, filled, not_measured: data.layer(keys::NOT_MEASURED), limit }
    }

    pub fn feature(&self, column: usize) -> FeatureValues {
        let (values, scale, stand_in) = (self.data.values(), self.data.scale(), stand_in(self.data, column));
        let is_marked = |layer: Option<ArrayView2<f64>>, row: usize| {
            layer.is_some_and(|layer| layer[[row, column]] > 0.0)
        };
        let mut own = FeatureValues { logs: Vec::new(), is_present: Vec::new(), varies: false };
        let mut first = None;
        for &row in self.rows {
            let value = values[[row, column]];
            let log = Some(log2(stand_in(value), scale)).filter(|&log| {
                let is_empty =
                    is_marked(self.filled, row) && self.limit.is_some_and(|limit| log < limit - EMPTY_FILL);
                log.is_finite() && !is_empty
            });
            if value.is_finite() && log.is_some() {
                own.varies |= *first.get_or_insert(value) != value;
            }
            let is_present = value == f64::INFINITY || (value.is_finite() && log.is_some());
            own.is_present.push((!is_marked(self.not_measured, row)).then_some(is_present));
            own.logs.push(log.unwrap_or(f64::NAN));
        }
        own
    }
}

/// Values of an unknown scale are taken as they are.
fn log2(value: f64, scale: Scale) -> f64 {
    match scale {
        Scale::Logarithm { base } | Scale::GeneralisedLogarithm { base, .. } => value * base.log2(),
        Scale::SquareRoot => 2.0 * value.log2(),
        _ if scale.is_linear() => value.log2(),
        _ => value,
    }
}

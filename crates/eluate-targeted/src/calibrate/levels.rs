//! Which calibrants a curve accepts, by their back-calculated accuracy as in ICH M10, and which curve is taken.

use std::cmp::Ordering;

use super::curve::Curve;
use super::{Calibration, CurveModel, Weighting};

/// The share of the calibrants between the limits that must be accepted.
const ACCEPTED_SHARE: f64 = 0.75;
/// A quadratic curve has a term more, with which it can reach one more level by chance. So it must gain this many.
const QUADRATIC_GAIN: usize = 2;
/// A parabola passes through any three levels, so it needs this many.
const FEWEST_FOR_QUADRATIC: usize = 4;

/// One injection of a calibrant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Standard {
    pub row: usize,
    pub amount: f64,
    /// NaN without a peak.
    pub response: f64,
}

/// A curve with the calibrants that it accepts.
#[derive(Clone, Debug)]
pub(super) struct Fit {
    pub curve: Curve,
    /// From the lowest up.
    pub accepted: Vec<Standard>,
    pub levels: usize,
    /// The levels between its limits that it does not accept.
    gaps: usize,
    /// The mean relative error of the accepted calibrants.
    error: f64,
}

impl Fit {
    pub fn without_calibrants(curve: Curve) -> Self {
        Self { curve, accepted: Vec::new(), levels: 0, gaps: 0, error: 0.0 }
    }

    /// The LLOQ and the ULOQ. One level shows no range.
    pub fn limits(&self) -> [Option<f64>; 2] {
        [self.accepted.first(), self.accepted.last()].map(|end| Some(end?.amount).filter(|_| self.levels > 1))
    }

    /// The better has more levels, then fewer gaps, then the lesser error.
    fn against(&self, other: &Self) -> Ordering {
        self.levels
            .cmp(&other.levels)
            .then(other.gaps.cmp(&self.gaps))
            .then(other.error.total_cmp(&self.error))
    }
}

/// The replicates of each level.
pub(super) fn by_level(standards: &[Standard]) -> Vec<&[Standard]> {
    standards.chunk_by(|a, b| a.amount == b.amount).collect()
}

/// `None` if no curve accepts enough of the `standards`, which go from the lowest up.
pub(super) fn best_fit(standards: &[Standard], settings: &Calibration) -> Option<Fit> {
    let levels = by_level(standards);
    let fewest = settings
        .min_levels
        .min((ACCEPTED_SHARE * levels.len() as f64).ceil() as usize)
        .max(levels.len().min(2));
    let weightings = match settings.weighting {
        Weighting::Auto => vec![Weighting::Equal, Weighting::Inverse, Weighting::InverseSquare],
        stated => vec![stated],
    };
    let best_of = |model: CurveModel, fewest: usize| {
        let fits =
            weightings.iter().filter_map(|&weighting| widest(&levels, fewest, model, weighting, settings));
        fits.max_by(Fit::against)
    };
    let quadratic = |fewest: usize| best_of(CurveModel::Quadratic, fewest.max(FEWEST_FOR_QUADRATIC));
    match settings.model {
        CurveModel::Quadratic => quadratic(fewest),
        CurveModel::Auto => {
            let linear = best_of(CurveModel::Linear, fewest);
            quadratic(linear.as_ref().map_or(fewest, |linear| linear.levels + QUADRATIC_GAIN)).or(linear)
        }
        _ => best_of(CurveModel::Linear, fewest),
    }
}

/// The best fit over any range of consecutive levels.
fn widest(
    levels: &[&[Standard]],
    fewest: usize,
    model: CurveModel,
    weighting: Weighting,
    settings: &Calibration,
) -> Option<Fit> {
    let mut best: Option<Fit> = None;
    for length in (fewest.max(1)..=levels.len()).rev() {
        if best.as_ref().is_some_and(|best| best.levels > length) {
            break;
        }
        let fits = levels.windows(length).filter_map(|range| fit_range(range, model, weighting, settings));
        best = fits.filter(|fit| fit.levels >= fewest).chain(best).max_by(Fit::against);
    }
    best
}

/// Fits, rejects the worst calibrant and fits again, until all pass. `None` if that costs too many, or an end of the range.
fn fit_range(
    range: &[&[Standard]],
    model: CurveModel,
    weighting: Weighting,
    settings: &Calibration,
) -> Option<Fit> {
    let (lowest, highest) = (range.first()?[0].amount, range.last()?[0].amount);
    let mut accepted = range.concat();
    let fewest = ACCEPTED_SHARE * accepted.len() as f64;
    accepted.retain(|standard| standard.response.is_finite());
    loop {
        // A level stands as long as half of its replicates do.
        let count = |amount: f64| accepted.iter().filter(|own| own.amount == amount).count();
        let stands: Vec<bool> = range.iter().map(|level| 2 * count(level[0].amount) >= level.len()).collect();
        // Beyond two lost levels in a row, the weights would draw the curve through a lone level whatever it reads.
        let is_broken = stands.windows(2).any(|pair| pair == [false, false]);
        if (accepted.len() as f64) < fewest || is_broken || !(stands[0] && stands[range.len() - 1]) {
            return None;
        }
        let curve = Curve::fit(&accepted, model, weighting)?;
        let error = |own: &Standard| (curve.amount(own.response) / own.amount - 1.0).abs();
        let excess = |own: &Standard| {
            100.0 * error(own)
                / if own.amount == lowest { settings.tolerance_at_lloq } else { settings.tolerance }
        };
        let worst =
            (0..accepted.len()).max_by(|&a, &b| excess(&accepted[a]).total_cmp(&excess(&accepted[b])))?;
        if excess(&accepted[worst]) <= 1.0 {
            let levels = stands.iter().filter(|&&stands| stands).count();
            let error = accepted.iter().map(error).sum::<f64>() / accepted.len() as f64;
            return curve.rises_to(highest).then_some(Fit {
                curve,
                accepted,
                levels,
                gaps: range.len() - levels,
                error,
            });
        }
        accepted.remove(worst);
    }
}

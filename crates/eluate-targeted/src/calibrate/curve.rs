//! One calibration curve: its fit by weighted least squares, and its inverse.

use eluate_numeric::solve_normal_equations;

use super::levels::Standard;
use super::{CurveModel, Weighting};

/// A curve whose slope at its top is under this share of that at its foot magnifies every error too much.
const FLATTEST: f64 = 0.25;

/// response = intercept + slope x + curvature x²
#[derive(Clone, Copy, Debug)]
pub(super) struct Curve {
    pub model: CurveModel,
    pub weighting: Weighting,
    pub intercept: f64,
    pub slope: f64,
    pub curvature: f64,
}

impl Weighting {
    fn at(self, amount: f64) -> f64 {
        match self {
            Self::Auto | Self::Equal => 1.0,
            Self::Inverse => amount.recip(),
            Self::InverseSquare => amount.powi(-2),
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Auto => "",
            Self::Equal => "1",
            Self::Inverse => "1/x",
            Self::InverseSquare => "1/x2",
        }
    }
}

impl Curve {
    pub fn one_point(slope: f64) -> Self {
        Self {
            model: CurveModel::OnePoint,
            weighting: Weighting::Auto,
            intercept: 0.0,
            slope,
            curvature: 0.0,
        }
    }

    /// `standards` go from the lowest up. One level alone gives a line through the origin.
    pub fn fit(standards: &[Standard], model: CurveModel, weighting: Weighting) -> Option<Self> {
        let (lowest, highest) = (standards.first()?.amount, standards.last()?.amount);
        let powers: &[i32] = match model {
            _ if lowest == highest => &[1],
            CurveModel::Quadratic => &[0, 1, 2],
            _ => &[0, 1],
        };
        // In shares of the highest level, so that the equations are as well conditioned in any unit.
        let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
            let shares = standards.iter().map(|own| (own.amount / highest, own.response));
            shares.map(|(x, y)| weighting.at(x) * term(x, y)).sum()
        };
        let equation = |&row: &i32| {
            let left = powers.iter().map(|&column| sum(&|x, _| x.powi(row + column)));
            left.chain([sum(&|x, y| x.powi(row) * y)]).collect()
        };
        let mut terms = [0.0; 3];
        for (&power, term) in powers.iter().zip(solve_normal_equations(powers.iter().map(equation).collect()))
        {
            terms[power as usize] = term / highest.powi(power);
        }
        let [intercept, slope, curvature] = terms;
        terms.iter().all(|term| term.is_finite()).then_some(Self {
            model,
            weighting,
            intercept,
            slope,
            curvature,
        })
    }

    /// Whether it rises well all the way up to that concentration.
    pub fn rises_to(&self, amount: f64) -> bool {
        self.slope > 0.0 && self.slope + 2.0 * self.curvature * amount >= FLATTEST * self.slope
    }

    /// The concentration that gives `response`; infinite for one that the curve never reaches.
    pub fn amount(&self, response: f64) -> f64 {
        let signal = response - self.intercept;
        let discriminant = self.slope.powi(2) + 4.0 * self.curvature * signal;
        // This form of the root also holds for a straight line.
        if discriminant < 0.0 {
            f64::INFINITY.copysign(signal)
        } else {
            2.0 * signal / (self.slope + discriminant.sqrt())
        }
    }

    /// The weighted coefficient of determination.
    pub fn r_squared(&self, standards: &[Standard]) -> f64 {
        let sum = |term: &dyn Fn(&Standard) -> f64| -> f64 {
            standards.iter().map(|own| self.weighting.at(own.amount) * term(own)).sum()
        };
        let fitted = |x: f64| self.intercept + self.slope * x + self.curvature * x * x;
        let mean = sum(&|own| own.response) / sum(&|_| 1.0);
        let share = sum(&|own| (own.response - fitted(own.amount)).powi(2))
            / sum(&|own| (own.response - mean).powi(2));
        if standards.iter().any(|own| own.amount != standards[0].amount) { 1.0 - share } else { f64::NAN }
    }
}

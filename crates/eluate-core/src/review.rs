//! What a person decided about features, as `review.csv` holds it.

use crate::{Feature, Polarity};

/// One decision about one feature: a row of `review.csv`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edit {
    /// The feature's id when it was reviewed.
    pub feature: String,
    /// Its m/z then, by which it is found again.
    pub mz: Option<f64>,
    /// Its retention time then, in seconds.
    pub rt: Option<f64>,
    /// Its polarity.
    pub polarity: Polarity,
    /// What was decided.
    pub action: Action,
}

/// What an [`Edit`] does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Action {
    /// Keeps the feature, whatever the filters find.
    Accept,
    /// Excludes it.
    Reject,
    /// Names it.
    Name(String),
    /// Adds a remark.
    Comment(String),
    /// Integrates it again.
    Bounds {
        /// The only sample to change; all if `None`.
        sample: Option<String>,
        /// In seconds: on that run's own clock, or else on that of the feature's retention time.
        bounds: [f64; 2],
    },
}

impl Edit {
    /// An edit of the feature of that id, whose place can be set afterwards.
    pub fn new(feature: impl Into<String>, action: Action) -> Self {
        Self { feature: feature.into(), mz: None, rt: None, polarity: Polarity::Unknown, action }
    }
}

impl Action {
    /// The word used in `review.csv`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Accept => "accept",
            Self::Reject => "reject",
            Self::Name(_) => "name",
            Self::Comment(_) => "comment",
            Self::Bounds { .. } => "bounds",
        }
    }
}

/// Where a feature is to be integrated in one run, in that run's seconds. It serves eluate's own crates.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Interval<'a> {
    pub feature: &'a Feature,
    pub bounds: [f64; 2],
}

/// What lies in an [`Interval`].
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Integration {
    /// Above the baseline; NaN if nothing is.
    pub area: f64,
    pub baseline: f64,
    /// The signal in the interval and around it.
    pub times: Vec<f64>,
    pub signal: Vec<f64>,
}

impl Integration {
    /// Keeps the part of a signal that lies within the `bounds`, or within their length of them.
    pub fn new(area: f64, baseline: f64, times: &[f64], signal: &[f64], [start, end]: [f64; 2]) -> Self {
        let is_near = |point: &(f64, f64)| (2.0 * start - end..=2.0 * end - start).contains(&point.0);
        let (times, signal) = times.iter().copied().zip(signal.iter().copied()).filter(is_near).unzip();
        Self { area: if area > 0.0 { area } else { f64::NAN }, baseline, times, signal }
    }

    /// The time of the highest point within the bounds, and its height above the baseline; `None` if no scan is there.
    pub fn apex(&self, [start, end]: [f64; 2]) -> Option<(f64, f64)> {
        let within = self.times.iter().zip(&self.signal).filter(|point| (start..=end).contains(point.0));
        within.max_by(|a, b| a.1.total_cmp(b.1)).map(|(&time, value)| (time, value - self.baseline))
    }
}

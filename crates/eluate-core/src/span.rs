//! Times as people write them: `90s`, `1.5m`, or a number of scans.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// A length of or a place in a run, in scans or in time. It is written `7`, `7s` or `1.5m`.
///
/// ```
/// use eluate_core::Span;
///
/// assert_eq!("1.5m".parse::<Span>()?, Span::Seconds(90.0));
/// assert_eq!("7".parse::<Span>()?, Span::Scans(7));
/// # Ok::<(), eluate_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "serde_json::Value", into = "serde_json::Value")]
pub enum Span {
    /// A number of scans; as a place, counted from 1.
    Scans(usize),
    /// A time.
    Seconds(f64),
}

impl Span {
    /// The seconds of a time string: a number, then `s` or `m`.
    pub fn parse_time(text: &str) -> Result<f64> {
        let number = |unit: [char; 2]| text.strip_suffix(unit)?.parse::<f64>().ok();
        let seconds = number(['s', 'S']).or_else(|| Some(60.0 * number(['m', 'M'])?));
        seconds.filter(|seconds| seconds.is_finite()).ok_or_else(|| {
            Error::setting(format!("{text:?} is not a time"))
                .fix("write a number and its unit, as in 90s or 1.5m")
        })
    }

    /// The points of a window this long, when scans are `step` seconds apart.
    pub fn points(self, step: f64) -> Result<usize> {
        let points = match self {
            Self::Scans(points) => points,
            Self::Seconds(seconds) => (seconds / step) as usize,
        };
        if points >= 2 { Ok(points) } else { Err(self.too_short(step)) }
    }

    /// The points on each side of the centre of a window this long.
    pub fn wing(self, step: f64) -> Result<usize> {
        let wing = match self {
            Self::Scans(points) if points.is_multiple_of(2) => {
                let cause = format!("a window of {points} scans has no centre");
                return Err(Error::setting(cause).fix("use an odd number"));
            }
            Self::Scans(points) => points / 2,
            Self::Seconds(seconds) => (seconds / 2.0 / step) as usize,
        };
        if wing >= 1 { Ok(wing) } else { Err(self.too_short(step)) }
    }

    fn too_short(self, step: f64) -> Error {
        Error::setting(format!("a window of {self} is too short for scans {step:.3} s apart"))
            .fix("use one of at least three scans")
    }

    /// The index of this place among ascending `times`: the nearest, and the earlier on a tie.
    pub fn index(self, times: &[f64]) -> Result<usize> {
        let (first, last) = (*times.first().unwrap_or(&f64::NAN), *times.last().unwrap_or(&f64::NAN));
        match self {
            Self::Scans(number) if (1..=times.len()).contains(&number) => Ok(number - 1),
            Self::Seconds(time) if (first..=last).contains(&time) => Ok(nearest(times, time)),
            Self::Scans(number) => Err(Error::setting(format!("there is no scan {number}"))
                .fix(format!("use 1 to {}, or a time such as 90s", times.len()))),
            Self::Seconds(_) => Err(Error::setting(format!("{self} is outside the run"))
                .fix(format!("use {first:.3}s to {last:.3}s"))),
        }
    }
}

/// The index of the nearest of the ascending `values`, and the lower on a tie.
pub(crate) fn nearest(values: &[f64], to: f64) -> usize {
    let above = values.partition_point(|&value| value < to).min(values.len().saturating_sub(1));
    above - usize::from(above > 0 && to - values[above - 1] <= values[above] - to)
}

impl FromStr for Span {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text.parse().map(Self::Scans).or_else(|_| Self::parse_time(text).map(Self::Seconds))
    }
}

impl fmt::Display for Span {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scans(scans) => scans.fmt(out),
            Self::Seconds(seconds) => write!(out, "{seconds}s"),
        }
    }
}

impl TryFrom<serde_json::Value> for Span {
    type Error = Error;

    fn try_from(value: serde_json::Value) -> Result<Self> {
        value.as_str().map_or_else(|| value.to_string().parse(), str::parse)
    }
}

impl From<Span> for serde_json::Value {
    fn from(span: Span) -> Self {
        match span {
            Span::Scans(scans) => scans.into(),
            Span::Seconds(_) => span.to_string().into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_needs_its_unit() {
        assert_eq!(["1.5M", "1e1s", ".5s"].map(|text| Span::parse_time(text).unwrap()), [90.0, 10.0, 0.5]);
        for text in ["10", "1 m", "1h", "infs", "m", ""] {
            assert!(Span::parse_time(text).is_err(), "{text}");
        }
    }

    #[test]
    fn windows_and_places_become_indices() {
        assert_eq!(Span::Seconds(7.0).wing(0.375).unwrap(), 9);
        assert_eq!(Span::Seconds(90.0).points(1.056).unwrap(), 85);
        assert!(Span::Scans(4).wing(1.0).is_err() && Span::Seconds(1.0).points(1.0).is_err());
        let index = |span: Span| span.index(&[1.0, 2.0, 3.0]).ok();
        assert_eq!([1.5, 1.6, 3.0, 3.1].map(Span::Seconds).map(index), [Some(0), Some(1), Some(2), None]);
        assert_eq!([0, 3, 4].map(Span::Scans).map(index), [None, Some(2), None]);
    }
}

//! Retention indices.

use eluate_numeric::interpolate;

use crate::Error;

/// How many index units the scale is carried on beyond its ends: one carbon. Further out the oven may be
/// holding its temperature, and the time that a carbon takes changes quickly.
const MARGIN: f64 = 100.0;

/// The linear retention index of van den Dool and Kratz, for temperature-programmed runs.
///
/// ```
/// let scale = eluate_compounds::RetentionScale::new([(300.0, 1000.0), (420.0, 1200.0)])?;
/// assert_eq!((scale.index(330.0), scale.index(500.0)), (Some(1050.0), None));
/// # Ok::<(), eluate_compounds::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RetentionScale {
    times: Vec<f64>,
    indices: Vec<f64>,
}

impl RetentionScale {
    /// A scale through standards, each a time and an index; that of an n-alkane is 100 times its carbons.
    pub fn new(standards: impl IntoIterator<Item = (f64, f64)>) -> Result<Self, Error> {
        let mut standards: Vec<_> = standards.into_iter().collect();
        standards.sort_by(|a, b| a.1.total_cmp(&b.1));
        if standards.len() < 2 {
            return Err(Error {
                cause: "there are fewer than two standards".into(),
                fix: "give at least two",
            });
        }
        let ascends = |pair: &&[(f64, f64)]| pair[0].0 < pair[1].0 && pair[0].1 < pair[1].1;
        if let Some(pair) = standards.windows(2).find(|pair| !ascends(pair)) {
            let cause = format!("the standard of index {} does not follow that of {}", pair[1].1, pair[0].1);
            return Err(Error { cause, fix: "give each standard once, and check its time" });
        }
        let (times, indices) = standards.into_iter().unzip();
        Ok(Self { times, indices })
    }

    /// The times of the first and the last standard.
    pub fn range(&self) -> (f64, f64) {
        (self.times[0], self.times[self.times.len() - 1])
    }

    /// The index at `time`; `None` outside the standards, where the scale need not be linear.
    pub fn index(&self, time: f64) -> Option<f64> {
        let (first, last) = self.range();
        (first..=last).contains(&time).then(|| interpolate(&self.times, &self.indices, time))
    }

    /// The index at a `time` just outside the standards, along the line through the nearest two.
    /// `None` between the standards, and more than 100 units beyond them.
    pub fn extrapolated_index(&self, time: f64) -> Option<f64> {
        let last = self.times.len() - 1;
        let (end, next) = if time < self.times[0] { (0, 1) } else { (last, last - 1) };
        let slope = (self.indices[end] - self.indices[next]) / (self.times[end] - self.times[next]);
        let beyond = slope * (time - self.times[end]);
        (self.index(time).is_none() && beyond.abs() <= MARGIN).then(|| self.indices[end] + beyond)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn standards_may_come_in_any_order_but_must_elute_in_order() {
        let scale = RetentionScale::new([(50.0, 1300.0), (10.0, 1100.0), (20.0, 1200.0)]).unwrap();
        assert_eq!(scale.index(35.0), Some(1250.0));
        assert!(RetentionScale::new([(20.0, 1100.0), (10.0, 1200.0)]).is_err());
    }

    #[test]
    fn the_scale_goes_on_for_one_carbon_at_the_pace_of_each_end() {
        let scale = RetentionScale::new([(100.0, 1100.0), (110.0, 1200.0), (160.0, 1300.0)]).unwrap();
        let indices = [89.0, 95.0, 105.0, 185.0, 211.0].map(|time| scale.extrapolated_index(time));
        assert_eq!(indices, [None, Some(1050.0), None, Some(1350.0), None]);
    }
}

//! The rough course of a drift, found from many uncertain pairs of peaks at once.
//!
//! Each pair votes for its shift at its time. The course is the path through time that gathers the most votes
//! and changes its shift least, so that peaks keep their order of elution.

use crate::Warp;

/// Stretches into which a run is cut. Each has one shift.
const MOST_STRETCHES: f64 = 40.0;
/// Shifts that are tried to each side of none.
const MOST_STEPS: f64 = 100.0;
/// A vote also counts for the shifts this many steps away, less and less: compounds drift a little on their own.
const VOTE_REACH: f64 = 2.0;
/// A stretch with this much weight in votes has half the say of a crowded one, so that no lone pair bends the path.
const HALF_SAY: f64 = 3.0;
/// The share of a stretch's say that it costs to change the shift by the stretch's length.
const BENDING: f64 = 0.5;

/// A peak of the run that may be one of the reference.
pub(crate) struct Vote {
    pub time: f64,
    pub shift: f64,
    pub weight: f64,
}

pub(crate) struct Course {
    pub warp: Warp,
    /// How far from it the true one may lie, in seconds: where the drift is steep, and where it is level.
    pub reaches: [f64; 2],
}

/// `None` without votes. Shifts are told apart no finer than `resolution` seconds.
pub(crate) fn course(votes: &[Vote], resolution: f64) -> Option<Course> {
    let first = votes.iter().map(|vote| vote.time).reduce(f64::min)?;
    let span = votes.iter().map(|vote| vote.time - first).fold(resolution, f64::max);
    let stretches = (span / resolution).clamp(1.0, MOST_STRETCHES) as usize;
    let length = span / stretches as f64;
    let widest = votes.iter().map(|vote| vote.shift.abs()).fold(0.0, f64::max);
    let step = resolution.max(widest / MOST_STEPS);
    let steps = (widest / step).ceil().min(MOST_STEPS) as usize;
    let shift_of = |place: usize| (place as f64 - steps as f64) * step;

    let mut support = vec![vec![0.0; 2 * steps + 1]; stretches];
    let mut totals = vec![HALF_SAY; stretches];
    for vote in votes {
        let stretch = (((vote.time - first) / length) as usize).min(stretches - 1);
        totals[stretch] += vote.weight;
        let lowest = (vote.shift / step + steps as f64 - VOTE_REACH).ceil() as usize;
        for (place, sum) in support[stretch].iter_mut().enumerate().skip(lowest).take(2 * VOTE_REACH as usize)
        {
            *sum += vote.weight * (1.0 - (vote.shift - shift_of(place)).abs() / (VOTE_REACH * step)).max(0.0);
        }
    }
    for (row, total) in support.iter_mut().zip(totals) {
        row.iter_mut().for_each(|sum| *sum /= total);
    }
    let path = best_path(support, BENDING * step / length);
    let knots = (0..)
        .zip(path)
        .map(|(stretch, place)| (first + (f64::from(stretch) + 0.5) * length, shift_of(place)));
    let level = 2.0 * VOTE_REACH * step;
    Some(Course { warp: Warp::through(knots), reaches: [length.max(level), level] })
}

/// The place in each row such that their sum, less `cost` for each place moved between rows, is greatest.
fn best_path(mut rows: Vec<Vec<f64>>, cost: f64) -> Vec<usize> {
    // Each row is turned into the best sum of any path that ends there.
    for row in 1..rows.len() {
        let mut reached = rows[row - 1].clone();
        for place in 1..reached.len() {
            reached[place] = reached[place].max(reached[place - 1] - cost);
        }
        for place in (1..reached.len()).rev() {
            reached[place - 1] = reached[place - 1].max(reached[place] - cost);
        }
        rows[row].iter_mut().zip(reached).for_each(|(sum, before)| *sum += before);
    }
    let mut path: Vec<usize> = Vec::new();
    for row in rows.iter().rev() {
        let worth =
            |place: usize| row[place] - path.last().map_or(0.0, |&next| cost * next.abs_diff(place) as f64);
        path.push((0..row.len()).max_by(|&a, &b| worth(a).total_cmp(&worth(b))).unwrap_or(0));
    }
    path.reverse();
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_an_uneven_drift_among_four_times_as_many_wrong_votes() {
        let drift = |time: f64| 70.0 + 30.0 * (time / 150.0).sin();
        let vote = |n: u32| {
            let time = f64::from(n);
            let shift = if n.is_multiple_of(5) { drift(time) } else { f64::from(n * n % 401) - 200.0 };
            Vote { time, shift, weight: 1.0 }
        };
        let course = course(&(0..1000).map(vote).collect::<Vec<_>>(), 5.0).unwrap();
        for time in [50.0, 235.0, 500.0, 700.0, 950.0] {
            assert!((course.warp.shift(time) - drift(time)).abs() < 6.0, "{time}");
        }
    }
}

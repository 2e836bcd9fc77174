//! Where one peak lies in a smoothed trace: its top, its feet and its bounds. Positions are in scans.

use std::ops::RangeInclusive;

use eluate_signal::crossings;

use super::noise::Noise;
use super::scales::Scale;

/// A side has come down where going as far again lowers it by less than this share of its fall so far.
const FLAT: f64 = 0.06;
/// A peak ends where it has fallen to this many standard deviations of the noise,
const FOOT_IN_NOISE: f64 = 1.3;
/// or to this share of its height.
const FOOT: f64 = 0.02;
/// However noisy it is, it does not end above this share.
const HIGHEST_FOOT: f64 = 0.25;
/// Its time is the centre of its cap, which noise moves less than the apex. That is this many standard deviations deep,
const CAP_IN_NOISE: f64 = 4.0;
/// and begins between these shares of its height: a deeper one would follow the tail.
const LOWEST_CAP: f64 = 0.7;
const HIGHEST_CAP: f64 = 0.9;
/// A shoulder rises above its valley by less than this share of its neighbour's height,
const SHOULDER_RISE: f64 = 0.1;
/// and by less than this share of its own. No area could be measured for it.
const UNRESOLVED: f64 = 0.5;

/// A peak as it looks at one scale.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outline {
    pub scale: Scale,
    pub apex: usize,
    pub top: f64,
    /// The levels to which its front and back come down.
    pub feet: [f64; 2],
    pub centre: f64,
    /// Where it crosses half its height.
    pub half: [f64; 2],
    pub bounds: [f64; 2],
}

/// A trace at one scale, and the stretch of it that no other peak has.
pub(super) struct FreeStretch<'a> {
    pub smooth: &'a [f64],
    pub scale: Scale,
    pub free: RangeInclusive<usize>,
    pub noise: &'a Noise<'a>,
}

/// The way down one side of a peak.
struct Descent {
    /// The lowest point that was seen.
    lowest: usize,
    /// Where the fall had ended.
    flat: usize,
}

impl Outline {
    pub fn width(&self) -> f64 {
        self.half[1] - self.half[0]
    }

    pub fn height(&self) -> f64 {
        self.top - self.feet[0].min(self.feet[1])
    }

    pub fn higher_foot(&self) -> f64 {
        self.feet[0].max(self.feet[1])
    }

    /// Whether it is only a bump on the foot of a `higher` peak. `smooth` is the trace that they are on.
    pub fn is_shoulder_of(&self, higher: &Self, smooth: &[f64]) -> bool {
        let gap = (self.bounds[0] - higher.bounds[1]).max(higher.bounds[0] - self.bounds[1]);
        if gap > self.width() {
            return false;
        }
        let between = &smooth[self.apex.min(higher.apex)..=self.apex.max(higher.apex)];
        let rise = self.top - between.iter().copied().fold(self.top, f64::min);
        let height = self.height().max(self.top - (higher.top - higher.height()));
        rise < SHOULDER_RISE * higher.height() && rise < UNRESOLVED * height
    }

    pub fn take_in(&mut self, shoulder: &Self) {
        self.bounds = [self.bounds[0].min(shoulder.bounds[0]), self.bounds[1].max(shoulder.bounds[1])];
    }
}

impl FreeStretch<'_> {
    /// The peak whose slope `start` is on; `None` if that leads up to another's.
    pub fn outline(&self, start: usize) -> Option<Outline> {
        let apex = self.climb(start)?;
        let top = self.smooth[apex];
        // The lower foot is the baseline. A side that has stopped above half height was only a shoulder.
        let first = [false, true].map(|onwards| self.descend(apex, onwards, top));
        let half = (top + self.smooth[first[0].lowest].min(self.smooth[first[1].lowest])) / 2.0;
        let [mut front, mut back] = first;
        for (side, onwards) in [(&mut front, false), (&mut back, true)] {
            if self.smooth[side.lowest] > half {
                *side = self.descend(apex, onwards, half);
            }
        }
        let feet = [self.smooth[front.lowest], self.smooth[back.lowest]];
        let foot = feet[0].min(feet[1]);
        let own = &self.smooth[front.lowest..=back.lowest];
        let level = |share: f64| {
            let (left, right) = crossings(own, apex - front.lowest, foot + share * (top - foot));
            [left.unwrap_or(0.0), right.unwrap_or((own.len() - 1) as f64)].map(|at| at + front.lowest as f64)
        };
        let end = FOOT_IN_NOISE * self.noise.of_baseline(foot) / (top - foot);
        let ends = level(end.clamp(FOOT, HIGHEST_FOOT));
        let cap = 1.0 - CAP_IN_NOISE * self.noise.of_jags(top, self.scale) / (top - foot);
        let cap = cap.clamp(LOWEST_CAP, HIGHEST_CAP);
        let centre = centre_of_mass(self.smooth, level(cap), foot + cap * (top - foot))?;
        let bounds = [ends[0].max(front.flat as f64), ends[1].min(back.flat as f64)];
        Some(Outline { scale: self.scale, apex, top, feet, centre, half: level(0.5), bounds })
    }

    fn climb(&self, mut at: usize) -> Option<usize> {
        loop {
            if at <= *self.free.start() || at >= *self.free.end() {
                return None;
            }
            let higher = if self.smooth[at - 1] > self.smooth[at + 1] { at - 1 } else { at + 1 };
            if self.smooth[higher] <= self.smooth[at] {
                return Some(at);
            }
            at = higher;
        }
    }

    /// Goes down until the trace rises into another peak, or lies flat somewhere `below` a level.
    fn descend(&self, apex: usize, onwards: bool, below: f64) -> Descent {
        let top = self.smooth[apex];
        let room = if onwards { self.free.end() - apex } else { apex - self.free.start() };
        let place = |distance: usize| if onwards { apex + distance } else { apex - distance };
        let mut lowest = apex;
        // The lowest point within half the distance gone.
        let mut halfway = apex;
        for distance in 1..=room {
            let (at, near) = (place(distance), place(distance / 2));
            if self.smooth[at] < self.smooth[lowest] {
                lowest = at;
            } else if self.noise.stands_out(self.smooth[at], self.smooth[lowest], self.scale) {
                break;
            }
            if self.smooth[near] < self.smooth[halfway] {
                halfway = near;
            }
            let level = self.smooth[halfway];
            let is_flat = level - self.smooth[lowest] < FLAT * (top - level);
            if is_flat && level < below && self.noise.stands_out(top, level, self.scale) {
                // A quarter of the way on, the last of a bell has gone too.
                let beyond = place(5 * distance / 8);
                return Descent {
                    lowest,
                    flat: if onwards { beyond.min(lowest) } else { beyond.max(lowest) },
                };
            }
        }
        Descent { lowest, flat: lowest }
    }
}

/// The mean position of what lies above `level` between two crossings.
fn centre_of_mass(signal: &[f64], [left, right]: [f64; 2], level: f64) -> Option<f64> {
    let weights = (left.ceil() as usize..=right.floor() as usize).map(|at| (at as f64, signal[at] - level));
    let (moment, total) = weights.fold((0.0, 0.0), |sum, (at, weight)| (sum.0 + at * weight, sum.1 + weight));
    (total > 0.0).then_some(moment / total)
}

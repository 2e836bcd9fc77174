//! The area of one region of one spectrum.

use std::ops::Range;

use eluate_numeric::{Line, mean};

use crate::scale::Scale;

/// Levels are read as the mean within this many ppm, about one line's width.
const SMOOTHING_PPM: f64 = 0.002;
/// The floor under a region is looked for this far beyond each end, where the tails of its own lines have sunk.
const FLANK_PPM: f64 = 0.02;
/// And within one in so many of its points from that end, in case a neighbour fills the flank.
const MARGIN: usize = 4;
/// On a slope the lowest points are found only once the slope is known, so the floor is fitted so many times.
const ROUNDS: usize = 4;
/// An end lies on a line if the signal there is above this share of the region's top. A Lorentzian line that is
/// cut there loses 2% of its area.
const LINE_FOOT: f64 = 0.005;
/// A region cuts a signal if, as it was given, it ends above this share of its top.
const CUT: f64 = 0.25;
/// A signal is at least so many times the noise.
pub(crate) const DETECTED: f64 = 5.0;

pub(crate) struct Area {
    /// In intensity times ppm.
    pub area: f64,
    /// The height of its highest line over the noise.
    pub snr: f64,
    /// The mean shift of what is above half that height.
    pub centre: f64,
    /// Whether an end runs through a signal.
    pub is_cut: bool,
}

/// One spectrum, to be integrated.
pub(crate) struct Integrator<'a> {
    pub values: &'a [f64],
    pub noise: f64,
    pub scale: &'a Scale,
    /// Whether a straight line through the lowest points beside a region is its zero.
    pub local_baseline: bool,
    /// How far an end of a region may move to get off a line.
    pub max_shift_ppm: f64,
}

impl Integrator<'_> {
    /// `None` if a point is missing. `region` must have points.
    pub fn area(&self, region: Range<usize>) -> Option<Area> {
        if self.values[region.clone()].iter().any(|value| !value.is_finite()) {
            return None;
        }
        let floor = if self.local_baseline { self.floor(&region) } else { Line::fit(&[0.0, 1.0], &[0.0; 2]) };
        let net = |at: usize| self.values[at] - floor.at(at as f64);
        let level = |at: usize| self.level(at) - floor.at(at as f64);
        let top = region.clone().map(net).fold(f64::MIN, f64::max);

        // An end that lies on a line slides down it: outwards if the line is the region's own, inwards if not.
        let foot = (LINE_FOOT * top).max(self.noise);
        let reach = self.scale.points(self.max_shift_ppm);
        let slide = |end: usize, outwards: isize| {
            let descend = |direction: isize, most: usize| {
                let next = |&at: &usize| {
                    let next = at.checked_add_signed(direction).filter(|&next| next < self.values.len())?;
                    (level(at) > foot && level(next) < level(at)).then_some(next)
                };
                std::iter::successors(Some(end), next).take(most + 1).last().unwrap_or(end)
            };
            let outer = descend(outwards, reach);
            if outer == end { descend(-outwards, reach.min(region.len() / MARGIN)) } else { outer }
        };
        let points = slide(region.start, -1)..=slide(region.end - 1, 1);

        let high = || points.clone().filter(|&at| net(at) >= top / 2.0);
        let centre =
            high().map(|at| net(at) * self.scale.ppm(at)).sum::<f64>() / high().map(net).sum::<f64>();
        let is_high = |end: usize| level(end) > (CUT * top).max(DETECTED * self.noise);
        Some(Area {
            area: points.clone().map(net).sum::<f64>() * self.scale.step,
            snr: top / self.noise,
            centre,
            is_cut: is_high(region.start) || is_high(region.end - 1),
        })
    }

    /// The smoothed spectrum.
    fn level(&self, at: usize) -> f64 {
        let half = self.scale.points(SMOOTHING_PPM).min(at).min(self.values.len() - 1 - at);
        let level = mean(&self.values[at - half..=at + half]);
        if level.is_nan() { self.values[at] } else { level }
    }

    /// The straight line through the lowest stretches near the two ends of `region`, by point.
    fn floor(&self, region: &Range<usize>) -> Line {
        let (flank, margin) = (self.scale.points(FLANK_PPM), region.len() / MARGIN);
        let sides = [
            region.start.saturating_sub(flank)..region.start + margin + 1,
            region.end - 1 - margin..self.values.len().min(region.end + flank),
        ];
        let levels = |side: Range<usize>| -> Vec<(f64, f64)> {
            side.map(|at| (at as f64, self.level(at))).filter(|point| point.1.is_finite()).collect()
        };
        let sides = sides.map(levels);
        let mut floor = Line::fit(&[0.0, 1.0], &[0.0; 2]);
        for _ in 0..ROUNDS {
            // The lowest point alone would be a dip of the noise, so all that the noise explains are averaged.
            let anchor = |side: &Vec<(f64, f64)>| {
                let height = |point: &(f64, f64)| point.1 - floor.at(point.0);
                let limit = side.iter().map(height).fold(f64::INFINITY, f64::min) + 2.0 * self.noise;
                let (x, y): (Vec<f64>, Vec<f64>) =
                    side.iter().filter(|point| height(point) <= limit).copied().unzip();
                (mean(&x), mean(&y))
            };
            let [left, right] = sides.each_ref().map(anchor);
            floor = Line::fit(&[left.0, right.0], &[left.1, right.1]);
        }
        floor
    }
}

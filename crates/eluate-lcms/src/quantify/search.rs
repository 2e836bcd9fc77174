//! Which summit of one run is the compound.

use eluate_core::Peak;

use super::checks::Flag;
use super::integration::{self, Integral};
use super::picking::CLEAR_SNR;
use super::profile::{Profile, Summit};

/// A summit within this share of a width from where the compound is expected is the compound.
const NEAR: f64 = 0.75;
/// A clear one is flagged if it is off by more than this share.
const ON_TIME: f64 = 0.5;
/// One that has strayed further is still taken within the window, up to this many widths, if nothing speaks against it.
const FARTHEST: f64 = 5.0;
/// A summit that another run shows beside the compound speaks against it, unless that is under this share as high.
const COMPARABLE: f64 = 0.05;
/// Nor may it be this many times as wide as the compound's peak.
const TOO_WIDE: f64 = 2.0;
/// A summit this many times as high as the one at the expected time shows that one to be noise, if it is not clear.
const OVERSHADOWING: f64 = 10.0;

/// One compound in one run.
#[derive(Clone, Default)]
pub(super) struct Cell {
    pub integral: Option<Integral>,
    /// Where the peak was expected, by the run's own clock; `None` if the run did not record that.
    pub expected: Option<f64>,
    /// If there is no peak, the most that could lie unseen.
    pub area_at_most: Option<f64>,
    /// Each qualifier's area over the quantifier's.
    pub ratios: Vec<f64>,
    pub flags: Vec<Flag>,
}

/// A compound's trace in one run.
pub(super) struct Sighting<'a> {
    pub profile: Profile<'a>,
    pub summits: Vec<Summit>,
    pub expected: f64,
    /// Whether an internal standard beside it shows where it must be.
    pub is_anchored: bool,
}

/// What tells a compound's summit from the others in a run. Times are seconds from where it is expected.
pub(super) struct Search {
    model: Peak,
    near: f64,
    window: f64,
    /// The other clear peaks of the mean trace, its isomers among them.
    neighbours: Vec<f64>,
    /// Summits that some run shows beside the compound, so that they are something else.
    bystanders: Vec<Summit>,
}

impl Search {
    /// For the compound whose peak on the mean trace is `model`, beside `others`. Its listed `isomers` lie at those times.
    pub fn new(
        model: Peak,
        others: &[Peak],
        isomers: &[f64],
        window: f64,
        sightings: &[Option<Sighting>],
    ) -> Self {
        let clear = others.iter().filter(|peak| peak.snr >= CLEAR_SNR);
        let mut search = Self {
            model,
            near: NEAR * model.width,
            window: window + model.width / 2.0,
            neighbours: clear.map(|peak| peak.rt - model.rt).collect(),
            bystanders: Vec::new(),
        };
        search.bystanders = sightings.iter().flatten().flat_map(|own| search.bystanders_in(own)).collect();
        // A peak that no run shows beside the compound, and that is not listed, may be the compound after a jump in time.
        let is_another =
            |offset: &f64| search.bystanders.iter().any(|other| (other.time - offset).abs() <= search.near);
        let listed =
            isomers.iter().map(|time| time - model.rt).filter(|offset| offset.abs() > model.width / 2.0);
        search.neighbours = search.neighbours.iter().copied().filter(is_another).chain(listed).collect();
        search
    }

    /// The position of the highest summit at a time that `is_in_reach`, and nearer to the compound than to a neighbour.
    fn highest(&self, sighting: &Sighting, is_in_reach: impl Fn(f64) -> bool) -> Option<usize> {
        let is_own = |&at: &usize| {
            let time = sighting.summits[at].time;
            let offset = time - sighting.expected;
            is_in_reach(time) && self.neighbours.iter().all(|other| (offset - other).abs() > offset.abs())
        };
        let rise = |at: &usize| sighting.summits[*at].rise;
        (0..sighting.summits.len()).filter(is_own).max_by(|a, b| rise(a).total_cmp(&rise(b)))
    }

    fn in_place(&self, sighting: &Sighting) -> Option<usize> {
        let reach = self.near.max(sighting.profile.raw.interval());
        self.highest(sighting, |time| (time - sighting.expected).abs() <= reach)
    }

    fn bystanders_in(&self, sighting: &Sighting) -> Vec<Summit> {
        let Some(own) = self.in_place(sighting).filter(|&own| sighting.is_clear(own)) else {
            return Vec::new();
        };
        let others = (0..sighting.summits.len()).filter(|&at| at != own && sighting.is_clear(at));
        others
            .map(|at| sighting.summits[at])
            .map(|other| Summit { time: other.time - sighting.summits[own].time, ..other })
            .collect()
    }

    /// A clear summit further off that nothing shows to be another compound. Some compounds drift on their own.
    fn strayed(&self, sighting: &Sighting) -> Option<usize> {
        // The window holds with or without the run's shift, as not all compounds share that.
        let is_in_window = |time: f64| {
            [sighting.expected, self.model.rt].iter().any(|centre| (time - centre).abs() <= self.window)
        };
        let own = self.highest(sighting, |time| {
            is_in_window(time) && (time - sighting.expected).abs() <= FARTHEST * self.model.width
        })?;
        let Summit { apex, rise, time } = sighting.summits[own];
        let is_like_it = |other: &Summit| {
            (time - sighting.expected - other.time).abs() <= self.near && other.rise >= COMPARABLE * rise
        };
        let is_known = self.bystanders.iter().any(is_like_it);
        let [front, back] = sighting.profile.crossings(apex, rise / 2.0)?;
        let is_alike = back - front < TOO_WIDE * self.model.width;
        (sighting.is_clear(own) && is_alike && !is_known && !sighting.is_anchored).then_some(own)
    }

    /// `check` gives a peak's qualifier ratios and flags.
    pub fn cell(&self, sighting: &Sighting, check: impl Fn(&Integral) -> (Vec<f64>, Vec<Flag>)) -> Cell {
        let (in_place, rise) = (self.in_place(sighting), |at: usize| sighting.summits[at].rise);
        let is_noise_beside =
            |own: usize, stray: usize| !sighting.is_clear(own) && rise(stray) > OVERSHADOWING * rise(own);
        let strayed =
            self.strayed(sighting).filter(|&stray| in_place.is_none_or(|own| is_noise_beside(own, stray)));
        let integrate =
            |own: usize| integration::integral(&sighting.profile, &sighting.summits, own, &self.model);
        let mut cell = Cell {
            integral: strayed.or(in_place).and_then(integrate),
            expected: Some(sighting.expected),
            ..Cell::default()
        };
        match &cell.integral {
            Some(integral) => {
                (cell.ratios, cell.flags) = check(integral);
                let late = integral.peak.rt - sighting.expected;
                let is_clear = strayed.or(in_place).is_some_and(|own| sighting.is_clear(own));
                let reach = (ON_TIME * self.model.width).max(sighting.profile.raw.interval());
                cell.flags.extend((is_clear && late.abs() > reach).then_some(Flag::Time(late)));
            }
            None => {
                cell.area_at_most = Some(integration::area_at_most(
                    &sighting.profile,
                    &sighting.summits,
                    sighting.expected,
                    &self.model,
                ));
                cell.flags.push(Flag::NoPeak);
            }
        }
        cell
    }
}

impl Sighting<'_> {
    fn is_clear(&self, summit: usize) -> bool {
        let Summit { rise, time, .. } = self.summits[summit];
        rise >= CLEAR_SNR * self.profile.noise.max(self.profile.jags(time))
    }
}

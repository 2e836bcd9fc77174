//! Which peak of its mean trace is each compound.

use eluate_core::Peak;

use super::Assay;
use super::consensus::Candidate;
use super::picking::CLEAR_SNR;

/// A compound with no time is looked for around its internal standard, which counts less beyond this many widths.
const AROUND_STANDARD: f64 = 10.0;
/// However exact the list is, a peak within the window keeps this share of its weight: some compounds drift on their own.
const FAR_WEIGHT: f64 = 0.15;
/// Listed times that are closer than this share of a peak's width mean one peak.
const SAME_PEAK: f64 = 0.25;

/// Where a compound is looked for, on the common clock.
#[derive(Clone, Copy)]
pub(super) struct Prior {
    /// Its time in the list.
    pub listed: Option<f64>,
    /// That time as the other compounds correct it, or else the time of its internal standard.
    pub centre: Option<f64>,
    pub window: f64,
    /// Where the list gives no window, how exact its other times have proved to be.
    pub scatter: Option<f64>,
}

impl Prior {
    /// A higher peak and a nearer one count more; at the window's edge it must be seven times as high as at its middle.
    /// `None` for a peak outside the window.
    fn weight(&self, candidate: &Candidate, peak_width: f64) -> Option<f64> {
        let peak = &candidate.peak;
        let distance = |time: Option<f64>| time.map_or(0.0, |time| (peak.rt - time).abs());
        // A window may be narrower than the peak's own top.
        let window = self.window + peak.width.min(peak_width) / 2.0;
        let closeness = match self.listed {
            Some(_) if distance(self.listed).min(distance(self.centre)) > window => return None,
            Some(_) => (-(distance(self.centre) / window).powi(2)).exp(),
            None => 1.0 / (1.0 + distance(self.centre) / (AROUND_STANDARD * peak_width)),
        };
        let exactness = match self.listed.and(self.scatter) {
            Some(_) if peak.snr < CLEAR_SNR => FAR_WEIGHT,
            Some(scatter) => (1.0 / (1.0 + (distance(self.centre) / scatter).powi(2))).max(FAR_WEIGHT),
            None => 1.0,
        };
        Some(peak.height.sqrt() * candidate.support * closeness * exactness)
    }
}

/// The compounds that share a signal and may meet in time, each group in order of its listed times.
pub(super) fn isomer_groups(assay: &Assay, mz_tolerance: impl Fn(f64) -> f64) -> Vec<Vec<usize>> {
    let analytes = assay.analytes;
    let mut order: Vec<usize> = (0..analytes.len()).collect();
    order.sort_by(|&a, &b| analytes[a].rt.unwrap_or(0.0).total_cmp(&analytes[b].rt.unwrap_or(0.0)));
    let meet = |one: usize, other: usize| {
        let (own, theirs) = (&analytes[one], &analytes[other]);
        let tolerance = match own.quantifier.product_mz {
            Some(_) => assay.settings.transition_da,
            None => mz_tolerance(own.quantifier.mz),
        };
        let reach = assay.window(one) + assay.window(other) + assay.settings.max_shift;
        own.quantifier.distance(&theirs.quantifier) <= tolerance
            && own.rt.zip(theirs.rt).is_some_and(|(a, b)| (a - b).abs() <= reach)
    };
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for compound in order {
        match groups.iter_mut().find(|group| group.iter().any(|&other| meet(compound, other))) {
            Some(group) => group.push(compound),
            None => groups.push(vec![compound]),
        }
    }
    groups
}

/// One way to give peaks to the isomers so far.
#[derive(Clone, Default)]
struct Assignment {
    weight: f64,
    chosen: Vec<Option<usize>>,
    /// The listed time and the peak of the last isomer that has one.
    last: Option<(Option<f64>, Peak)>,
}

/// The position of each isomer's peak among its candidates: the choice of the greatest weight in which they elute
/// in the list's order, each in a peak of its own.
pub(super) fn choose(isomers: &[(Prior, &[Candidate])], peak_width: f64) -> Vec<Option<usize>> {
    let heaviest = |all: &mut dyn Iterator<Item = &Assignment>| {
        all.max_by(|a, b| a.weight.total_cmp(&b.weight)).cloned()
    };
    let mut assignments = vec![Assignment::default()];
    for (prior, candidates) in isomers {
        let with_peak = |(at, candidate): (usize, &Candidate)| {
            let weight = prior.weight(candidate, peak_width)?;
            let leaves_it_free = |earlier: &&Assignment| {
                earlier.last.is_none_or(|(listed, taken)| {
                    let is_same =
                        listed.zip(prior.listed).is_some_and(|(a, b)| b - a < SAME_PEAK * peak_width);
                    is_same || candidate.peak.rt > taken.rt + taken.width.min(candidate.peak.width) / 2.0
                })
            };
            let mut best = heaviest(&mut assignments.iter().filter(leaves_it_free))?;
            best.weight += weight;
            best.chosen.push(Some(at));
            best.last = Some((prior.listed, candidate.peak));
            Some(best)
        };
        let extended: Vec<Assignment> = candidates.iter().enumerate().filter_map(with_peak).collect();
        assignments.iter_mut().for_each(|without| without.chosen.push(None));
        assignments.extend(extended);
    }
    heaviest(&mut assignments.iter()).unwrap_or_default().chosen
}

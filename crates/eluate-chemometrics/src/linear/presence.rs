//! Whether a feature is present more often in one group than in another.
//!
//! The test is exact, given how often the feature is present in each stratum. With one stratum it is Fisher's, with
//! batches that of Cochran, Mantel and Haenszel, and with pairs McNemar's.

use eluate_numeric::{finite, grouped, mean};
use statrs::function::factorial::ln_binomial;

use super::design::Design;
use super::values::FeatureValues;

/// Outcomes whose chances differ by less than this share are equally likely.
const ROUNDING: f64 = 1e-7;

/// The independent observations of two groups of samples, in strata that are alike in all else.
pub(super) struct Strata(Vec<Vec<Unit>>);

/// A subject's samples in one group.
struct Unit {
    side: usize,
    samples: Vec<usize>,
}

/// How often a feature is present in two groups.
#[derive(Clone, Copy, Debug)]
pub(super) struct Presence {
    /// The subjects of each group that have it.
    pub present: [usize; 2],
    /// Those in which it was looked for.
    pub subjects: [usize; 2],
    pub p_value: f64,
}

impl Strata {
    /// `sides` differ in the variables of `term`.
    pub fn of(design: &Design, term: usize, sides: &[Vec<usize>; 2]) -> Self {
        let mut subject_of: Vec<usize> = (0..design.rows.len()).collect();
        for subject in &design.subjects {
            subject.iter().for_each(|&sample| subject_of[sample] = subject[0]);
        }
        let units_of = |side: usize| {
            let subjects = grouped(sides[side].iter().copied(), |&sample| subject_of[sample]);
            subjects.into_iter().map(move |(_, samples)| Unit { side, samples })
        };
        let subjects = grouped(units_of(0).chain(units_of(1)), |unit| subject_of[unit.samples[0]]);
        let (pairs, singles): (Vec<_>, Vec<_>) =
            subjects.into_iter().map(|subject| subject.1).partition(|units| units.len() > 1);
        let singles: Vec<Unit> = singles.into_iter().flatten().collect();

        // A subject that spans the levels of a factor cannot be put in one of them.
        let others = (0..design.variables.len()).filter(|at| !design.terms[term].contains(at));
        let mut factors: Vec<&[usize]> = others.map(|at| design.variables[at].codes()).collect();
        let is_within =
            |codes: &[usize], unit: &Unit| unit.samples.iter().all(|&at| codes[at] == codes[unit.samples[0]]);
        factors.retain(|codes| !codes.is_empty() && singles.iter().all(|unit| is_within(codes, unit)));
        let levels = |unit: &Unit| factors.iter().map(|codes| codes[unit.samples[0]]).collect::<Vec<_>>();
        Self(pairs.into_iter().chain(grouped(singles, levels).into_iter().map(|stratum| stratum.1)).collect())
    }

    pub fn test(&self, values: &FeatureValues) -> Presence {
        let mut found = Presence { present: [0; 2], subjects: [0; 2], p_value: 1.0 };
        // The chance of each number of subjects of the first group that have the feature, from the least possible.
        let (mut chances, mut observed) = (vec![1.0], 0);
        for stratum in &self.0 {
            let (mut present, mut subjects) = ([0; 2], [0; 2]);
            for unit in stratum {
                let Some(is_present) = unit.is_present(values) else { continue };
                subjects[unit.side] += 1;
                present[unit.side] += usize::from(is_present);
            }
            for side in 0..2 {
                found.present[side] += present[side];
                found.subjects[side] += subjects[side];
            }
            let together = present[0] + present[1];
            let (least, most) = (together.saturating_sub(subjects[1]), together.min(subjects[0]));
            if least < most {
                let ways = |of: usize, chosen: usize| ln_binomial(of as u64, chosen as u64);
                let all = ways(subjects[0] + subjects[1], together);
                let chance =
                    |own: usize| (ways(subjects[0], own) + ways(subjects[1], together - own) - all).exp();
                chances = convolved(&chances, &(least..=most).map(chance).collect::<Vec<_>>());
                observed += present[0] - least;
            }
        }
        let as_rare = chances.iter().filter(|&&chance| chance <= chances[observed] * (1.0 + ROUNDING));
        found.p_value = as_rare.sum::<f64>().min(1.0);
        found
    }

    /// The mean logarithm of each subject of one group that has the feature.
    pub fn amounts(&self, values: &FeatureValues, side: usize) -> Vec<f64> {
        let own = self.0.iter().flatten().filter(|unit| unit.side == side);
        finite(own.map(|unit| mean(&finite(unit.samples.iter().map(|&sample| values.logs[sample])))))
    }
}

impl Unit {
    /// Whether at least half of its samples have the feature; `None` if it was looked for in none.
    fn is_present(&self, values: &FeatureValues) -> Option<bool> {
        let known = self.samples.iter().filter_map(|&sample| values.is_present[sample]);
        let (present, count) =
            known.fold((0, 0), |(present, count), own| (present + usize::from(own), count + 1));
        (count > 0).then_some(2 * present >= count)
    }
}

impl Presence {
    /// The share of each group's subjects that have the feature.
    pub fn shares(&self) -> [f64; 2] {
        [0, 1].map(|side| self.present[side] as f64 / self.subjects[side] as f64)
    }

    /// The group in which every subject has the feature, if no subject of the other has it.
    pub fn only_in(&self) -> Option<usize> {
        (0..2).find(|&side| self.shares()[side] == 1.0 && self.shares()[1 - side] == 0.0)
    }
}

/// The distribution of the sum of two counts.
fn convolved(one: &[f64], other: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; one.len() + other.len() - 1];
    for (shift, weight) in other.iter().enumerate() {
        sum[shift..].iter_mut().zip(one).for_each(|(cell, chance)| *cell += weight * chance);
    }
    sum
}

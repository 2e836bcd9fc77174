//! From each feature's fit to one p-value for each hypothesis: of its amounts or, where that says more, its presence.

use eluate_core::{Dataset, Progress, Result};
use eluate_numeric::{mean, variance};
use rayon::prelude::*;

use super::LinearModel;
use super::design::Design;
use super::fit::{Evidence, Fit};
use super::hypothesis::{Hypothesis, OVERALL};
use super::moderation::{Prior, Variance};
use super::output::{Basis, Effect};
use super::presence::{Presence, Strata};
use super::values::{FeatureValues, Values};
use crate::distributions::{f_p, t_quantile};
use crate::univariate::benjamini_hochberg;

/// Of the intervals.
const CONFIDENCE: f64 = 0.95;
/// Where amounts can be tested too, a p-value of presence counts this many times its size. The second look then adds
/// at most a tenth to the rate of false alarms.
const SECOND_LOOK: f64 = 10.0;
/// And it counts only up to this, so that the usual p-value stands unless the pattern of gaps is striking.
const STRIKING: f64 = 0.01;
/// A gap counts as an amount under the detection limit only if the strata could show a difference at all: this is the
/// p-value of two subjects against two.
const LEAST_INFORMATIVE: f64 = 0.34;
/// Features between two looks at whether the job was cancelled.
const LOT: usize = 2000;

/// What one feature shows about one hypothesis, before the variances are moderated.
struct Finding {
    evidence: Option<Evidence>,
    /// Of the pair of groups that differ most in it.
    presence: Option<Presence>,
    excess: Option<Excess>,
}

/// How far a feature that only one group has lies above the detection limit.
struct Excess {
    /// Negative if that group is the reference.
    estimate: f64,
    variance: Variance,
    /// The variance of a difference between the groups' means, for each unit of that variance.
    leverage: f64,
}

struct FeatureFindings {
    residual: Option<Variance>,
    samples: usize,
    findings: Vec<Finding>,
}

/// The effects of the features in `columns` under each hypothesis.
pub(super) fn test_all(
    data: &Dataset,
    columns: &[usize],
    design: &Design,
    hypotheses: &[Hypothesis],
    settings: &LinearModel,
    progress: &dyn Progress,
) -> Result<Vec<Vec<Effect>>> {
    let values = Values::of(data, &design.rows, columns);
    let strata_of = |own: &Hypothesis| -> Vec<Strata> {
        own.sides
            .iter()
            .filter(|_| settings.presence)
            .map(|sides| Strata::of(design, own.term, sides))
            .collect()
    };
    let strata: Vec<Vec<Strata>> = hypotheses.iter().map(strata_of).collect();
    let examine = |&column: &usize| {
        let own = values.feature(column);
        let fit = own.varies.then(|| Fit::of(design, &own.logs)).flatten();
        let finding = |(hypothesis, strata): (&Hypothesis, &Vec<Strata>)| {
            let evidence = fit.as_ref().and_then(|fit| fit.evidence(&hypothesis.contrasts));
            let tested = strata.iter().map(|strata| (strata.test(&own), strata));
            let best = tested.min_by(|a, b| a.0.p_value.total_cmp(&b.0.p_value));
            let excess = best
                .zip(values.limit)
                .and_then(|((presence, strata), limit)| excess(&own, &presence, strata, limit));
            Finding { evidence, presence: best.map(|best| best.0), excess }
        };
        FeatureFindings {
            findings: hypotheses.iter().zip(&strata).map(finding).collect(),
            residual: fit.map(|fit| fit.residual),
            samples: own.logs.iter().filter(|log| !log.is_nan()).count(),
        }
    };
    let mut features: Vec<FeatureFindings> = Vec::new();
    for lot in columns.chunks(LOT) {
        progress.go_on()?;
        features.par_extend(lot.par_iter().map(examine));
    }

    let is_mixed = !design.subjects.is_empty();
    let conclude = |(at, hypothesis): (usize, &Hypothesis)| {
        // With a random intercept, contrasts between and within subjects have variances of different sizes.
        let variance_of = |own: &FeatureFindings| match is_mixed {
            true => own.findings[at].evidence.as_ref().map(|evidence| evidence.variance),
            false => own.residual,
        };
        let variances: Vec<Variance> = features.iter().filter_map(variance_of).collect();
        let prior = if settings.moderate { Prior::of(&variances) } else { Prior::NONE };
        let effect = |(own, &column): (&FeatureFindings, &usize)| {
            let mut effect = own.findings[at].effect(hypothesis, prior, is_mixed);
            (effect.feature, effect.samples) = (data.features()[column].id.clone(), own.samples);
            effect
        };
        let mut effects: Vec<Effect> = features.par_iter().zip(columns).map(effect).collect();
        let q_values = benjamini_hochberg(&effects.iter().map(|effect| effect.p_value).collect::<Vec<_>>());
        effects.iter_mut().zip(q_values).for_each(|(effect, q_value)| effect.q_value = q_value);
        effects
    };
    Ok(hypotheses.iter().enumerate().map(conclude).collect())
}

/// `None` unless one group has the feature above the `limit` throughout, and the other never.
fn excess(values: &FeatureValues, presence: &Presence, strata: &Strata, limit: f64) -> Option<Excess> {
    let side = presence.only_in().filter(|_| presence.p_value < LEAST_INFORMATIVE)?;
    let amounts = strata.amounts(values, side);
    let is_clear = amounts.len() > 1 && amounts.iter().all(|&amount| amount > limit);
    is_clear.then(|| Excess {
        estimate: (mean(&amounts) - limit) * if side == 0 { 1.0 } else { -1.0 },
        variance: Variance { value: variance(&amounts, 1), freedom: amounts.len() as f64 - 1.0 },
        leverage: presence.subjects.iter().map(|&count| 1.0 / count as f64).sum(),
    })
}

impl Finding {
    fn effect(&self, hypothesis: &Hypothesis, prior: Prior, is_mixed: bool) -> Effect {
        let mut effect = Effect::untested();
        if let Some(evidence) = &self.evidence {
            let variance = prior.moderate(evidence.variance);
            effect.p_value =
                f_p(evidence.mean_square / variance.value, evidence.rank as f64, variance.freedom);
            effect.estimate = evidence.estimate;
            effect.interval = interval(evidence.estimate, evidence.leverage, variance);
        }
        if let Some(presence) = &self.presence {
            effect.present = presence.shares();
            let mut by_presence = presence.p_value;
            let mut bound = None;
            if let Some(Excess { estimate, variance, leverage }) = self.excess {
                // The prior of a mixed model need not be that of subjects' means.
                let variance = if is_mixed { variance } else { prior.moderate(variance) };
                by_presence = by_presence.min(f_p(
                    estimate.powi(2) / (leverage * variance.value),
                    1.0,
                    variance.freedom,
                ));
                let [low, high] = interval(estimate, leverage, variance);
                bound = Some((
                    estimate,
                    if estimate > 0.0 { [low, f64::INFINITY] } else { [f64::NEG_INFINITY, high] },
                ));
            }
            // The best of several pairs of groups was chosen.
            by_presence = (by_presence * hypothesis.sides.len() as f64).min(1.0);
            let is_alone = effect.p_value.is_nan()
                && effect.present[0] != effect.present[1]
                && effect.present.iter().all(|share| !share.is_nan());
            let counted = if is_alone { by_presence } else { SECOND_LOOK * by_presence };
            if is_alone || (counted <= STRIKING && counted < effect.p_value) {
                (effect.p_value, effect.basis) = (counted, Basis::Presence);
                (effect.estimate, effect.interval) = bound.unwrap_or((effect.estimate, effect.interval));
            }
        }
        if hypothesis.name == OVERALL {
            (effect.estimate, effect.interval, effect.present) = (f64::NAN, [f64::NAN; 2], [f64::NAN; 2]);
        }
        effect
    }
}

fn interval(estimate: f64, leverage: f64, variance: Variance) -> [f64; 2] {
    let reach = t_quantile(0.5 + CONFIDENCE / 2.0, variance.freedom) * (leverage * variance.value).sqrt();
    [estimate - reach, estimate + reach]
}

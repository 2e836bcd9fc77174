//! Which features differ between the classes.

mod heat_map;
mod output;
mod units;

use eluate_core::ndarray::{Array2, ArrayView1, ArrayView2, Axis};
use eluate_core::{Context, Dataset, Error, Note, Result, Step};
use eluate_numeric::{finite, mean};
pub use output::{ComparisonOutput, ComparisonSummary, PlsdaSummary, SubjectMatrix};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use units::Units;

use crate::pls::{Design, plsda};
use crate::univariate::{anova, benjamini_hochberg, mann_whitney, welch};

/// A class needs this many subjects to show how they vary.
pub(crate) const FEWEST_IN_CLASS: usize = 2;
/// PLS-DA is tried only with at least this many subjects, and at most this many classes.
const FEWEST_FOR_PLS: usize = 6;
const MOST_CLASSES_FOR_PLS: usize = 20;

/// Compares the classes of the study samples, on the values as they stand. With fewer than two it does nothing.
///
/// It stores the result and the table `statistics`, and the metrics `fold_change`, `p_value`, `q_value` and `vip`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Comparison {
    /// The column of the sheet that holds the classes.
    pub by: String,
    /// The class that fold changes refer to. By default one with a name like `control`, or else the first by name.
    pub reference: Option<String>,
    /// The column whose equal values mark repeat injections, which are averaged.
    pub subject: String,
    /// The q-value up to which a feature counts as a discovery.
    pub max_q: f64,
    /// The components of the PLS-DA; 0 for none.
    pub components: usize,
    /// The power of the standard deviation by which the PLS-DA divides each feature.
    pub scaling: f64,
    /// The folds of its cross-validation.
    pub folds: usize,
    /// How often the classes are shuffled to test it.
    pub permutations: usize,
    /// The seed of those shuffles.
    pub seed: u64,
    /// The most subjects in the PLS-DA; beyond it they are evenly chosen.
    pub max_subjects: usize,
}

impl Default for Comparison {
    fn default() -> Self {
        let (by, subject) = ("class".into(), "subject".into());
        Self {
            by,
            reference: None,
            subject,
            max_q: 0.05,
            components: 2,
            scaling: 1.0,
            folds: 7,
            permutations: 199,
            seed: 1,
            max_subjects: 500,
        }
    }
}

impl Comparison {
    /// Fails if a setting is out of range.
    pub fn check(&self) -> Result<()> {
        let faults = [
            (
                !(0.0..=1.0).contains(&self.max_q) || !(0.0..=1.0).contains(&self.scaling),
                "max_q and scaling must be from 0 to 1",
            ),
            (
                self.folds < 2 || self.max_subjects < FEWEST_FOR_PLS,
                "folds must be at least 2, and max_subjects at least 6",
            ),
            (
                self.components > 50 || self.permutations > 100_000,
                "components may be up to 50, and permutations up to 100000",
            ),
        ];
        faults.into_iter().find(|fault| fault.0).map_or(Ok(()), |fault| Err(Error::setting(fault.1)))
    }
}

impl Step for Comparison {
    const KIND: &str = "compare";
    const ABOUT: &str = "Test which features differ between the classes, and fit a PLS-DA";
    /// `None` if there are fewer than two classes, or no feature is left; a note says so.
    type Output = Option<ComparisonOutput>;

    fn validate(&self) -> Result<()> {
        self.check()
    }

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<Self::Output> {
        self.check()?;
        let (units, columns) = (Units::of(data.samples(), self)?, data.kept_columns());
        units.notes.iter().for_each(|note| data.note(note.clone()));
        if units.class_names.len() < 2 || columns.is_empty() {
            data.note(Note::info(format!(
                "no statistics were made: they need two values of `{}` among the study samples",
                self.by
            )));
            return Ok(None);
        }
        let output = test_all(data, &units, &columns, self);
        output.store(data, &columns)?;
        Ok(Some(output))
    }

    fn method(&self, output: &Self::Output, _: &Dataset) -> String {
        let Some(output) = output else { return String::new() };
        let ComparisonSummary { test, rank_test, plsda, .. } = &output.summary;
        let model = plsda.as_ref().map(|PlsdaSummary { components, subjects, .. }| {
            format!(" A PLS-DA of {components} components was validated by {}-fold cross-validation, with scaling fitted within each fold, and by {} permutations.", self.folds.min(*subjects), self.permutations)
        });
        format!(
            "Classes were compared by {test} and by the {rank_test}, with Benjamini-Hochberg correction.{}",
            model.unwrap_or_default()
        )
    }
}

/// Applies a [`Comparison`], for what it stores in `data`. [`Dataset::apply`] also gives the [`ComparisonOutput`].
pub fn compare(data: &mut Dataset, settings: &Comparison) -> Result<()> {
    data.apply(settings).map(drop)
}

/// One feature's outcome.
struct Tested {
    means: Vec<f64>,
    p: f64,
    p_rank: f64,
}

/// Stand-ins alone can be ranked, but have no mean.
fn test(values: ArrayView1<f64>, is_measured: bool, units: &Units) -> Tested {
    let mut groups = vec![Vec::new(); units.class_names.len()];
    values
        .iter()
        .zip(&units.classes)
        .filter(|(value, _)| !value.is_nan())
        .for_each(|(&value, &class)| groups[class].push(value));
    let mut measured: Vec<Vec<f64>> =
        groups.iter().map(|group| finite(group.iter().copied().filter(|_| is_measured))).collect();
    let means = measured.iter().map(|group| mean(group)).collect();
    [&mut groups, &mut measured]
        .into_iter()
        .for_each(|groups| groups.retain(|group| group.len() >= FEWEST_IN_CLASS));
    // Where nothing varies within a class, all that a test would see is the rounding of the means.
    if measured.iter().all(|group| group.iter().all(|&value| value == group[0])) {
        measured.clear();
    }
    let labels: Vec<usize> =
        groups.iter().enumerate().flat_map(|(class, group)| vec![class; group.len()]).collect();
    let (p, p_rank) = match units.class_names.len() {
        2 => {
            let of_both = |groups: &[Vec<f64>], test: fn(&[f64], &[f64]) -> f64| {
                if let [a, b] = groups { test(a, b) } else { f64::NAN }
            };
            (of_both(&measured, welch), of_both(&groups, mann_whitney))
        }
        _ => (anova(&measured), crate::kruskal_wallis(&groups.concat(), &labels).1),
    };
    Tested { means, p, p_rank }
}

/// Tests the features in `columns`, one by one and together.
fn test_all(data: &Dataset, units: &Units, columns: &[usize], settings: &Comparison) -> ComparisonOutput {
    let values = units.values(data, columns);
    let tested: Vec<Tested> = (0..columns.len())
        .into_par_iter()
        .map(|at| test(values.row(at), units.is_measured(data, columns[at]), units))
        .collect();
    let (p, p_rank): (Vec<f64>, Vec<f64>) = tested.iter().map(|outcome| (outcome.p, outcome.p_rank)).unzip();
    let (q, q_rank) = (benjamini_hochberg(&p), benjamini_hochberg(&p_rank));
    // A ratio of means of logarithms or roots is no fold change.
    let is_transformed = !data.scale().is_linear();
    let ends = |means: &[f64]| match *means {
        [reference, other] => (reference, other),
        _ => (means.iter().copied().fold(f64::NAN, f64::min), means.iter().copied().fold(f64::NAN, f64::max)),
    };
    let fold = |(low, high): (f64, f64)| {
        if low > 0.0 && high > 0.0 && !is_transformed { high / low } else { f64::NAN }
    };
    let compared = || tested.iter().map(|outcome| ends(&outcome.means));
    let sizes: Vec<usize> = (0..units.class_names.len())
        .map(|class| units.classes.iter().filter(|&&own| own == class).count())
        .collect();
    let discoveries = |q: &[f64]| q.iter().filter(|&&q| q <= settings.max_q).count();
    let tests = if sizes.len() == 2 {
        ["Welch's t-test", "Mann-Whitney test"]
    } else {
        ["analysis of variance", "Kruskal-Wallis test"]
    };
    let model = discriminate(units, values.t(), settings);
    let features: Vec<String> = columns.iter().map(|&column| data.features()[column].id.clone()).collect();
    ComparisonOutput {
        fold_change: compared().map(fold).collect(),
        difference: compared().map(|(low, high)| high - low).collect(),
        means: Array2::from_shape_fn((tested.len(), sizes.len()), |(at, class)| tested[at].means[class]),
        vip: model.as_ref().map_or_else(|| vec![f64::NAN; columns.len()], |model| model.vip.clone()).into(),
        plsda_scores: model.as_ref().map(|model| model.scores.clone()),
        shuffled_q2: model.as_ref().map(|model| model.shuffled_q2.clone()).unwrap_or_default(),
        heat_map: heat_map::clustered(units, values.view(), &features, &p),
        summary: ComparisonSummary {
            classes: units.class_names.clone(),
            subjects: sizes,
            test: tests[0].into(),
            rank_test: tests[1].into(),
            max_q: settings.max_q,
            discoveries: discoveries(&q),
            rank_discoveries: discoveries(&q_rank),
            plsda: model.map(|model| model.summary),
        },
        features,
        p_value: p.into(),
        q_value: q.into(),
        p_rank: p_rank.into(),
        q_rank: q_rank.into(),
    }
}

/// A PLS-DA that has been tested by permutation.
struct Discrimination {
    summary: PlsdaSummary,
    scores: SubjectMatrix,
    shuffled_q2: Vec<f64>,
    vip: Vec<f64>,
}

/// Fits and tests the PLS-DA, if the study allows one.
fn discriminate(units: &Units, values: ArrayView2<f64>, settings: &Comparison) -> Option<Discrimination> {
    let chosen = units.thinned(settings.max_subjects);
    let mut subjects: Vec<usize> = chosen.iter().map(|&unit| units.subjects[unit]).collect();
    subjects.sort_unstable();
    subjects.dedup();
    if settings.components == 0
        || subjects.len() < FEWEST_FOR_PLS
        || units.class_names.len() > MOST_CLASSES_FOR_PLS
    {
        return None;
    }
    let folds: Vec<usize> = chosen
        .iter()
        .map(|&unit| subjects.partition_point(|&other| other < units.subjects[unit]) % settings.folds)
        .collect();
    let classes: Vec<usize> = chosen.iter().map(|&unit| units.classes[unit]).collect();
    let Comparison { components, scaling, permutations, seed, .. } = *settings;
    let values = values.select(Axis(0), &chosen).as_standard_layout().into_owned();
    let model = plsda(
        values.view(),
        &Design { classes: &classes, folds: &folds, components, scaling, permutations, seed },
    );
    let scores = SubjectMatrix::of_scores(
        chosen.iter().map(|&unit| units.names[unit].clone()).collect(),
        classes.iter().map(|&class| units.class_names[class].clone()).collect(),
        &model.scores,
    );
    let p = (1 + model.shuffled_q2.iter().filter(|&&q2| q2 >= model.q2 - 1e-12).count()) as f64
        / (1 + permutations) as f64;
    let summary = PlsdaSummary {
        components: model.scores.len(),
        subjects: chosen.len(),
        r2y: model.r2y,
        q2: model.q2,
        permutations,
        p,
    };
    Some(Discrimination { summary, scores, shuffled_q2: model.shuffled_q2, vip: model.vip })
}

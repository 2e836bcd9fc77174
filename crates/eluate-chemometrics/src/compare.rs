//! Which features differ between the classes.

mod heat_map;
mod units;

use eluate_core::ndarray::{ArrayView1, ArrayView2, Axis};
use eluate_core::{Dataset, Error, Note, Result, Table};
use eluate_numeric::{finite, mean};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use units::{FEWEST_IN_CLASS, Units};

use crate::pls::{Design, plsda};
use crate::univariate::{anova, benjamini_hochberg, mann_whitney, welch};

/// PLS-DA is tried only with at least this many subjects, and at most this many classes.
const FEWEST_FOR_PLS: usize = 6;
const MOST_CLASSES_FOR_PLS: usize = 20;

/// Settings for [`compare`].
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

/// Compares the classes of the study samples, on the values as they stand. With fewer than two it does nothing.
///
/// Stores the result and the table `statistics`, and the metrics `fold_change`, `p_value`, `q_value` and `vip`.
pub fn compare(data: &mut Dataset, settings: &Comparison) -> Result<()> {
    settings.check()?;
    let (units, columns) = (Units::of(data.samples(), settings)?, data.kept_columns());
    units.notes.iter().for_each(|note| data.note(note.clone()));
    if units.class_names.len() < 2 || columns.is_empty() {
        data.note(Note::info(format!(
            "no statistics were made: they need two values of `{}` among the study samples",
            settings.by
        )));
        return Ok(());
    }
    let values = units.values(data, &columns);
    let tested: Vec<Tested> = (0..columns.len())
        .into_par_iter()
        .map(|at| test(values.row(at), units.is_measured(data, columns[at]), &units))
        .collect();
    let (p, p_rank): (Vec<f64>, Vec<f64>) = tested.iter().map(|outcome| (outcome.p, outcome.p_rank)).unzip();
    let (q, q_rank) = (benjamini_hochberg(&p), benjamini_hochberg(&p_rank));
    // A ratio of means of logarithms or roots is no fold change.
    let is_transformed = data.results().contains_key("transform");
    let ends = |means: &[f64]| match *means {
        [reference, other] => (reference, other),
        _ => (means.iter().copied().fold(f64::NAN, f64::min), means.iter().copied().fold(f64::NAN, f64::max)),
    };
    let fold = |(low, high): (f64, f64)| {
        if low > 0.0 && high > 0.0 && !is_transformed { high / low } else { f64::NAN }
    };
    let folds: Vec<f64> = tested.iter().map(|outcome| fold(ends(&outcome.means))).collect();
    let (model, vip) = discriminate(data, &units, values.t(), settings)?;

    let ids: Vec<&str> = columns.iter().map(|&column| &*data.features()[column].id).collect();
    let mut table = Table::published().with_text("feature", ids.iter().copied())?;
    let differences =
        tested.iter().map(|outcome| ends(&outcome.means)).map(|(low, high)| high - low).collect();
    let outcomes = [
        ("fold_change", &folds),
        ("difference", &differences),
        ("p_value", &p),
        ("q_value", &q),
        ("p_rank", &p_rank),
        ("q_rank", &q_rank),
        ("vip", &vip),
    ];
    for (name, cells) in outcomes {
        table = table.with_numbers(name, cells.iter().copied())?;
    }
    for (class, name) in units.class_names.iter().enumerate() {
        table =
            table.with_numbers(format!("mean_{name}"), tested.iter().map(|outcome| outcome.means[class]))?;
    }
    let heat_map = heat_map::table(&units, values.view(), &ids, &p)?;
    data.set_table("statistics", table);
    data.set_table("statistics_heat_map", heat_map);
    for (name, cells) in [("fold_change", &folds), ("p_value", &p), ("q_value", &q), ("vip", &vip)] {
        let mut all = vec![f64::NAN; data.features().len()];
        columns.iter().zip(cells).for_each(|(&column, &cell)| all[column] = cell);
        data.set_feature_metric(name, all);
    }
    let sizes: Vec<usize> = (0..units.class_names.len())
        .map(|class| units.classes.iter().filter(|&&own| own == class).count())
        .collect();
    let discoveries = |q: &[f64]| q.iter().filter(|&&q| q <= settings.max_q).count();
    let tests = if sizes.len() == 2 {
        ["Welch's t-test", "Mann-Whitney test"]
    } else {
        ["analysis of variance", "Kruskal-Wallis test"]
    };
    let result = json!({
        "classes": units.class_names, "subjects": sizes, "test": tests[0], "rank_test": tests[1], "max_q": settings.max_q,
        "discoveries": discoveries(&q), "rank_discoveries": discoveries(&q_rank), "plsda": model,
    });
    data.set_result("statistics", result);
    Ok(())
}

/// Fits and tests the PLS-DA, stores its tables, and gives its figures and the VIPs.
fn discriminate(
    data: &mut Dataset,
    units: &Units,
    values: ArrayView2<f64>,
    settings: &Comparison,
) -> Result<(Json, Vec<f64>)> {
    let chosen = units.thinned(settings.max_subjects);
    let mut subjects: Vec<usize> = chosen.iter().map(|&unit| units.subjects[unit]).collect();
    subjects.sort_unstable();
    subjects.dedup();
    if settings.components == 0
        || subjects.len() < FEWEST_FOR_PLS
        || units.class_names.len() > MOST_CLASSES_FOR_PLS
    {
        return Ok((Json::Null, vec![f64::NAN; values.ncols()]));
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
    let scores = Table::published()
        .with_text("sample", chosen.iter().map(|&unit| &units.names[unit]))?
        .with_text("class", classes.iter().map(|&class| &units.class_names[class]))?;
    let scores = (1..).zip(&model.scores).try_fold(scores, |table, (number, cells)| {
        table.with_numbers(format!("lv{number}"), cells.to_vec())
    })?;
    data.set_table("plsda_scores", scores);
    data.set_table(
        "plsda_permutations",
        Table::stored().with_numbers("q2", model.shuffled_q2.iter().copied())?,
    );
    let p = (1 + model.shuffled_q2.iter().filter(|&&q2| q2 >= model.q2 - 1e-12).count()) as f64
        / (1 + permutations) as f64;
    let figures = json!({ "components": model.scores.len(), "subjects": chosen.len(), "r2y": model.r2y, "q2": model.q2, "permutations": permutations, "p": p });
    Ok((figures, model.vip))
}

//! A linear model for each feature, for designs with covariates, pairs, repeats and interactions.

mod design;
mod fit;
mod formula;
mod hypothesis;
mod moderation;
mod output;
mod presence;
mod sheet;
mod sums;
mod sweep;
mod testing;
mod values;
mod variable;

use design::Design;
use eluate_core::{Context, Dataset, Error, ErrorKind, Note, Result, Sample, Scale, Step, counted};
use formula::Formula;
use hypothesis::{Hypothesis, OVERALL};
pub use output::{Basis, Effect, ModelOutput, ModelSummary, TestSummary};
use serde::{Deserialize, Serialize};

use crate::Comparison;

/// Fits a linear model to the log2 values of each feature in the study samples, and tests its terms.
///
/// It stores the result `model`, the table `effects`, and the metrics `effect`, `effect_p` and `effect_q` of its first
/// term. After a [`Comparison`] it takes the columns of classes and subjects, and the reference, that this had.
///
/// ```
/// use eluate_chemometrics::LinearModel;
/// use eluate_core::{Dataset, Feature, Platform, Sample, ndarray::array};
///
/// let mut samples = ["a0", "a1", "b0", "b1", "c0", "c1"].map(Sample::study).to_vec();
/// for (at, sample) in samples.iter_mut().enumerate() {
///     sample.class = Some(["control", "treated"][at % 2].into());
///     sample.facts.set("subject", at / 2);
/// }
/// let values = array![[10.0], [20.4], [100.0], [196.0], [1000.0], [2000.0]];
/// let mut data = Dataset::new(Platform::Table, samples, vec![Feature::new("F1")], values)?;
///
/// let model = data.apply(&LinearModel::default())?.expect("there are two classes");
/// assert_eq!(model.summary.formula, "class + (1|subject)");
/// let effect = &model.effects[0][0];
/// assert!((effect.estimate - 1.0).abs() < 0.01 && effect.p_value < 0.001);
/// # Ok::<(), eluate_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LinearModel {
    /// Columns of the sheet, as in `class * time + age + (1|subject)`. By default the classes, with a random
    /// intercept where subjects repeat, and the batch where that can be estimated.
    pub formula: Option<String>,
    /// The groups that the others of their columns are compared with. By default one with a name like `control`, or
    /// else the first by name.
    pub reference: Vec<String>,
    /// What to compare in place of each group with the reference, as in `B vs A` or `B + C vs A at time = 2`.
    pub contrasts: Vec<String>,
    /// Whether each feature's variance is drawn towards that of all, which helps most in a small study.
    pub moderate: bool,
    /// Whether a feature may also differ by being present in one group and absent from another.
    pub presence: bool,
    /// The q-value up to which a feature counts as a discovery.
    pub max_q: f64,
}

impl Default for LinearModel {
    fn default() -> Self {
        Self {
            formula: None,
            reference: Vec::new(),
            contrasts: Vec::new(),
            moderate: true,
            presence: true,
            max_q: 0.05,
        }
    }
}

impl LinearModel {
    fn parsed(&self) -> Result<Option<Formula>> {
        self.formula.as_deref().filter(|text| !text.trim().is_empty()).map(Formula::parse).transpose()
    }

    /// `None` if there is no formula, and nothing to compare.
    fn plan(&self, data: &Dataset) -> Result<Option<(Design, Vec<Hypothesis>)>> {
        let compared = data.history().iter().rfind(|step| step.kind == Comparison::KIND);
        let compared =
            compared.and_then(|step| Comparison::deserialize(&step.parameters).ok()).unwrap_or_default();
        let references = References { asked: &self.reference, inherited: compared.reference.as_ref() };
        let design = match self.parsed()? {
            Some(formula) => Design::new(data, &data.rows_where(Sample::is_study), &formula, references)?,
            None => match sheet::implied_design(data, &compared, references) {
                Ok(Some(design)) => design,
                Ok(None) => return Ok(None),
                // Nobody asked for this model, so the run goes on without it.
                Err(error) if self.reference.is_empty() && error.kind() != ErrorKind::Lacking => {
                    return Err(
                        Error::lacking(error.reason()).fix("give a model with ⟨set⟩ model.formula=...")
                    );
                }
                Err(error) => return Err(error),
            },
        };
        let hypotheses = hypothesis::all(&design, &self.contrasts)?;
        Ok(Some((design, hypotheses)))
    }
}

/// The groups that are to be the references of their columns.
#[derive(Clone, Copy)]
struct References<'a> {
    /// Each must be in the model.
    asked: &'a [String],
    /// That of an earlier comparison, whose column the model need not have.
    inherited: Option<&'a String>,
}

impl Step for LinearModel {
    const KIND: &str = "model";
    const ABOUT: &str = "Test each feature by a linear model, with covariates, pairs and repeats";
    /// `None` if there is no formula and fewer than two classes, or no feature is left.
    type Output = Option<ModelOutput>;

    fn validate(&self) -> Result<()> {
        if !(0.0..=1.0).contains(&self.max_q) {
            return Err(Error::setting("max_q must be from 0 to 1"));
        }
        self.parsed().map(drop)
    }

    fn requires(&self, samples: &[Sample]) -> Result<()> {
        // A formula that the sheet does not allow shows in a dry run.
        match self.parsed()? {
            Some(_) => self.plan(&Dataset::of_samples(samples.to_vec())?).map(drop),
            None => Ok(()),
        }
    }

    fn run(&self, data: &mut Dataset, context: &Context) -> Result<Self::Output> {
        let mut columns = data.kept_columns();
        columns.retain(|&column| !data.features()[column].is_internal_standard());
        let Some((design, hypotheses)) = self.plan(data)?.filter(|_| !columns.is_empty()) else {
            return Ok(None);
        };
        let mut effects = testing::test_all(data, &columns, &design, &hypotheses, self, context.progress())?;
        effects.iter_mut().for_each(|own| own.sort_by(|a, b| a.rank().total_cmp(&b.rank())));
        let summarise = |(hypothesis, effects): (&Hypothesis, &Vec<Effect>)| TestSummary {
            term: design.term_name(hypothesis.term),
            contrast: hypothesis.name.clone(),
            tested: effects.iter().filter(|effect| !effect.p_value.is_nan()).count(),
            discoveries: effects.iter().filter(|effect| effect.q_value <= self.max_q).count(),
        };
        let summary = ModelSummary {
            formula: design.formula(),
            samples: design.rows.len(),
            subjects: Some(design.subjects.len()).filter(|&count| count > 0),
            moderated: self.moderate,
            max_q: self.max_q,
            tests: hypotheses.iter().zip(&effects).map(summarise).collect(),
        };
        let output = ModelOutput { summary, effects };
        output.store(data, main_test(&hypotheses))?;
        design.notes.iter().for_each(|note| data.note(note.clone()));
        data.note(description(&design, &output.summary));
        if data.scale() == Scale::Other {
            data.note(Note::warning(
                "the model's estimates are not in log2, but on the scale of the transformed values",
            ));
        }
        Ok(Some(output))
    }

    fn method(&self, output: &Self::Output, _: &Dataset) -> String {
        let Some(ModelOutput { summary, effects }) = output else { return String::new() };
        let mut sentences = vec![format!(
            "A linear model (~ {}) was fitted to the log2 values of each feature in {}.",
            summary.formula,
            counted(summary.samples, "sample")
        )];
        if summary.subjects.is_some() {
            sentences.push(
                "The random intercept was estimated by REML, with Satterthwaite's degrees of freedom.".into(),
            );
        }
        if self.moderate {
            sentences.push("Variances were moderated by empirical Bayes (Smyth 2004).".into());
        }
        if effects.iter().flatten().any(|effect| effect.basis == Basis::Presence) {
            sentences.push("Features that a group lacked were tested for their presence.".into());
        }
        sentences.push(
            "Within each contrast, p-values were corrected by the method of Benjamini and Hochberg.".into(),
        );
        sentences.join(" ")
    }
}

/// The test that stands for the model in `features.csv`: the first term's only contrast, or else its overall test.
fn main_test(hypotheses: &[Hypothesis]) -> usize {
    let first: Vec<_> = hypotheses.iter().take_while(|own| own.term == hypotheses[0].term).collect();
    let contrasts = first.iter().filter(|own| own.name != OVERALL).count();
    if contrasts > 1 { first.len() - 1 } else { 0 }
}

/// Says what was fitted, so that a column which was taken otherwise than it was meant is noticed.
fn description(design: &Design, summary: &ModelSummary) -> Note {
    let subjects =
        summary.subjects.map(|count| format!(" of {}", counted(count, "subject"))).unwrap_or_default();
    let part = |variable: &variable::Variable| match variable.levels() {
        [] => format!("{} is a number", variable.name),
        levels if variable.is_block() => format!("{} has {} levels", variable.name, levels.len()),
        levels => {
            format!("{} has {} groups, with {} as the reference", variable.name, levels.len(), levels[0])
        }
    };
    Note::info(format!(
        "the model is `{}`, in {}{subjects}: {}",
        summary.formula,
        counted(summary.samples, "sample"),
        design.variables.iter().map(part).collect::<Vec<_>>().join("; ")
    ))
}

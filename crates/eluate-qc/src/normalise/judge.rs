//! Whether dividing by PQN's quotients does good, and whether it bears on the classes.

use eluate_core::ndarray::Array1;
use eluate_core::{Dataset, Error, Note, Result};
use eluate_numeric::{grouped, mean, variance};

use crate::replicates::Replicates;

/// A material is harmed if its RSD rises by this factor, and by this many points. Less may be chance.
const HARM: f64 = 1.1;
const LEAST_RISE: f64 = 1.0;
/// Classes differ in their divisors if their geometric means are this factor apart, and this many standard errors.
const CLASS_FOLD: f64 = 1.1;
const CLASS_ERRORS: f64 = 3.5;
const LEAST_IN_CLASS: usize = 3;

/// The median RSD of some samples, in percent, without the normalisation and with it.
struct Change {
    name: &'static str,
    before: f64,
    after: f64,
}

impl Change {
    fn factor(&self) -> f64 {
        self.after / self.before
    }

    fn in_words(&self) -> String {
        format!("{} from {:.1}% to {:.1}%", self.name, self.before, self.after)
    }
}

/// What to say of dividing `rows` by `divisors`. Fails as lacking if that does more harm than good.
///
/// The pools alone cannot tell: they are so like the reference profile that PQN nearly always helps them.
pub(super) fn precision(data: &Dataset, rows: &[usize], divisors: &[f64]) -> Result<Option<Note>> {
    let mut by_row = Array1::ones(data.samples().len());
    rows.iter().zip(divisors).for_each(|(&row, &divisor)| by_row[row] = divisor);
    let change = |samples: Replicates| {
        let (before, after) = (samples.typical_rsd(data), samples.typical_rsd_divided(data, by_row.view()));
        (before > 0.0 && after.is_finite()).then_some(Change { name: samples.name, before, after })
    };
    let materials = [Replicates::pools(data), Replicates::second_reference(data), Replicates::repeats(data)];
    let changes: Vec<Change> = materials.into_iter().flatten().filter_map(change).collect();
    let harmed =
        changes.iter().filter(|change| change.factor() > HARM && change.after > change.before + LEAST_RISE);
    let Some(worst) = harmed.max_by(|a, b| a.factor().total_cmp(&b.factor())) else {
        let figures: Vec<String> = changes.iter().map(Change::in_words).collect();
        let text = format!("PQN takes the median RSD of {}", figures.join(", and of "));
        return Ok((!figures.is_empty()).then(|| Note::info(text)));
    };
    // Where the study samples differ much in dilution, as urines do, they gain more than a reference loses.
    let study = Replicates::study_as_one(data).and_then(change);
    match changes.iter().chain(&study).find(|other| other.factor() * worst.factor() < 1.0) {
        Some(helped) => Ok(Some(
            Note::warning(format!(
                "PQN raises the median RSD of {}, but lowers that of {}",
                worst.in_words(),
                helped.in_words()
            ))
            .advise("it was applied; compare the result with that of ⟨set⟩ normalise.method=none"),
        )),
        None => Err(Error::lacking(format!("PQN would raise the median RSD of {}", worst.in_words())).fix(
            "the values are not normalised: use internal standards or a measured amount if the samples differ in \
             dilution, or ⟨set⟩ normalise.judge=false to have PQN all the same",
        )),
    }
}

/// A warning if the study samples of one class are divided by more than those of another.
pub(super) fn classes(data: &Dataset, rows: &[usize], divisors: &[f64]) -> Option<Note> {
    let labelled = rows.iter().zip(divisors).filter_map(|(&row, divisor)| {
        let sample = &data.samples()[row];
        Some((sample.class.as_deref().filter(|_| sample.is_study() && divisor.is_finite())?, divisor.ln()))
    });
    let classes = grouped(labelled, |&(class, _)| class).into_iter();
    let classes: Vec<(&str, Vec<f64>)> = classes
        .filter(|(_, members)| members.len() >= LEAST_IN_CLASS)
        .map(|(class, members)| (class, members.into_iter().map(|(_, log)| log).collect()))
        .collect();
    let squares: f64 = classes.iter().map(|(_, logs)| variance(logs, 0) * logs.len() as f64).sum();
    let freedom = classes.iter().map(|(_, logs)| logs.len() - 1).sum::<usize>() as f64;
    let within = squares / freedom;
    // The quantile of Student's t that matches the normal one, to first order: few samples give an unsure error.
    let errors = CLASS_ERRORS * (1.0 + (CLASS_ERRORS.powi(2) + 1.0) / (4.0 * freedom));
    let pairs = classes.iter().flat_map(|high| classes.iter().map(move |low| (high, low)));
    let differing = pairs.filter_map(|((high, highs), (low, lows))| {
        let difference = mean(highs) - mean(lows);
        let error = (within / highs.len() as f64 + within / lows.len() as f64).sqrt();
        (difference > CLASS_FOLD.ln().max(errors * error)).then_some((high, low, difference.exp()))
    });
    let (high, low, fold) = differing.max_by(|a, b| a.2.total_cmp(&b.2))?;
    let text =
        format!("the classes differ in their divisors: those of {high} are {fold:.2} times those of {low}");
    Some(Note::warning(text).advise(
        "every fold change between them is shifted by that factor, which is right only if they differ in dilution \
         or amount: compare the result with that of ⟨set⟩ normalise.method=none",
    ))
}

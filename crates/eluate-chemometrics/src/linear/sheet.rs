//! The model that a sample sheet implies, when the user gives no formula.

use eluate_core::{Dataset, Error, Note, Result, Sample};
use eluate_numeric::grouped;

use super::References;
use super::design::Design;
use super::formula::{Formula, Name};
use super::variable::{cell, is_outcome};
use crate::Comparison;
use crate::compare::FEWEST_IN_CLASS;

/// The classes, with a random intercept where subjects repeat, and the batch where that can be estimated.
///
/// `columns` names the columns of classes and subjects. `None` if there are fewer than two classes.
pub(super) fn implied_design(
    data: &Dataset,
    columns: &Comparison,
    references: References,
) -> Result<Option<Design>> {
    let class = data.sample_column(&columns.by)?;
    let subject =
        [&*columns.subject, "subject id"].into_iter().find_map(|name| data.sample_column(name).ok());
    let subject = subject.filter(|_| !columns.subject.is_empty());
    let of = |row: usize, column: &str| cell(&data.samples()[row], column);

    let mut rows = data.rows_where(Sample::is_study);
    rows.retain(|&row| of(row, &class).is_some());
    let is_factor = !is_outcome(&rows.iter().filter_map(|&row| of(row, &class)).collect::<Vec<_>>());
    if is_factor {
        let subject_of = |row: &&usize| subject.as_ref().and_then(|column| of(**row, column)).ok_or(**row);
        let mut classes = grouped(rows, |&row| of(row, &class));
        classes.retain(|(_, rows)| grouped(rows, subject_of).len() >= FEWEST_IN_CLASS);
        if classes.len() < 2 {
            return Ok(None);
        }
        rows = classes.into_iter().flat_map(|class| class.1).collect();
        rows.sort_unstable();
    }

    let repeats = |column: &String| {
        grouped(rows.iter().filter_map(|&row| of(row, column)), String::clone)
            .iter()
            .any(|own| own.1.len() > 1)
    };
    let group: Vec<String> = subject.into_iter().filter(repeats).collect();
    let design = |columns: &[&str]| {
        let names = columns
            .iter()
            .map(|&column| Name { column: column.into(), is_factor: is_factor || column != class });
        Design::new(data, &rows, &Formula::of(names.collect(), group.clone()), references)
    };
    let mut plain = design(&[&class])?;
    let batches = grouped(&rows, |&&row| of(row, "batch"));
    if batches.len() < 2 || class == "batch" {
        return Ok(Some(plain));
    }
    let with_batch = match batches.iter().any(|batch| batch.0.is_none()) {
        true => Err(Error::input("some study samples have none")),
        false => design(&[&class, "batch"]),
    };
    Ok(Some(with_batch.unwrap_or_else(|error| {
        let note = Note::warning(format!("the model cannot allow for the batch, as {}", error.reason()));
        plain.notes.push(note.advise("a difference between the classes may be one between the batches"));
        plain
    })))
}

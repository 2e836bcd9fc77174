//! The concentrations that are known: from the sample sheet, and from a table by compound.

use eluate_core::ndarray::Array2;
use eluate_core::{Dataset, Error, Note, Result, Sample, SampleType, Table, Value, keys, suggest};

use crate::{is_alike, position_of};

/// The headings of the sheet's column, before any unit in brackets.
const HEADINGS: [&str; 5] =
    ["concentration", "conc", "nominal concentration", "expected concentration", "analyte concentration"];

/// Over calibrants that span this factor in concentration,
const WIDE_SERIES: f64 = 20.0;
/// only an internal standard keeps its area within this factor.
const STEADY: f64 = 2.0;

/// A sample's cell in that column, and the unit in its heading.
fn in_sheet(sample: &Sample) -> Option<(&Value, &str)> {
    sample.facts.iter().find_map(|(heading, value)| {
        let (name, unit) = heading.split_once(['(', '[']).unwrap_or((heading, ""));
        let is_meant = HEADINGS.iter().any(|known| is_alike(known, &name.replace(['_', '.'], " ")));
        (is_meant && !value.is_missing()).then(|| (value, unit.trim_end_matches([')', ']']).trim()))
    })
}

pub(super) fn unit_in_sheet(samples: &[Sample]) -> Option<String> {
    samples.iter().find_map(in_sheet).map(|cell| cell.1.to_owned())
}

/// For each cell; NaN where it is not known.
pub(super) fn concentrations(data: &Dataset, table: Option<&Table>) -> Result<Array2<f64>> {
    let mut known = Array2::from_elem(data.values().dim(), f64::NAN);
    // What a sheet calls a study sample's concentration is something else, such as that of its protein.
    for row in data.rows_where(|sample| sample.sample_type != Some(SampleType::Study)) {
        let sample = &data.samples()[row];
        let Some((cell, _)) = in_sheet(sample) else { continue };
        match cell.number().filter(|&amount| amount >= 0.0) {
            Some(amount) if amount > 0.0 => known.row_mut(row).fill(amount),
            None if !["na", "n/a", "nan", "-"].contains(&&*cell.to_string().to_lowercase()) => {
                return Err(Error::input(format!("{:?} is no concentration", cell.to_string()))
                    .at(format!("sample {}", sample.name))
                    .fix("write a plain number in the sheet, and the unit in the column's heading"));
            }
            _ => {}
        }
    }
    if let Some(table) = table {
        lay_over(&mut known, data, table)?;
    }
    Ok(known)
}

fn lay_over(known: &mut Array2<f64>, data: &Dataset, table: &Table) -> Result<()> {
    let columns = table.text("name").zip(table.text("sample")).zip(table.numbers("concentration"));
    let ((names, samples), amounts) = columns.ok_or_else(|| {
        Error::input("the known concentrations lack the columns name, sample and concentration")
    })?;
    let level = |sample: &Sample| {
        sample
            .facts
            .iter()
            .find(|fact| is_alike(fact.0, "level"))
            .map(|fact| fact.1.to_string())
            .unwrap_or_default()
    };
    let labels: Vec<[String; 2]> = data.samples().iter().map(|own| [own.name.clone(), level(own)]).collect();
    for ((name, sample), &amount) in names.iter().zip(samples).zip(amounts) {
        let column = position_of(name, data.features()).ok_or_else(|| {
            let ids: Vec<&str> = data.features().iter().map(|feature| &*feature.id).collect();
            Error::input(format!("a concentration is given for {name:?}, which is no compound"))
                .fix(suggest(name, &ids))
        })?;
        let is_meant = |label: &String| !label.is_empty() && label.eq_ignore_ascii_case(sample);
        let rows: Vec<usize> = (0..labels.len()).filter(|&row| labels[row].iter().any(is_meant)).collect();
        if rows.is_empty() {
            return Err(Error::input(format!(
                "a concentration is given for {sample:?}, which is no sample or level"
            ))
            .fix("use the sample's name, or its entry in a column level of the sheet"));
        }
        rows.into_iter().for_each(|row| known[[row, column]] = if amount > 0.0 { amount } else { f64::NAN });
    }
    Ok(())
}

/// A list often holds more internal standards than its compounds name. They have no standard of their own, and the
/// same area in every calibrant.
pub(super) fn mark_unnamed_standards(data: &mut Dataset, known: &Array2<f64>) {
    let calibrants = data.rows_where(|sample| sample.sample_type == Some(SampleType::MethodReference));
    let span = |numbers: Vec<f64>| {
        let [least, most] = [f64::min, f64::max].map(|pick| numbers.iter().copied().fold(f64::NAN, pick));
        if numbers.iter().all(|number| number.is_finite()) { most / least } else { f64::NAN }
    };
    let has_named = data.features().iter().any(|feature| feature.is_internal_standard());
    let is_unnamed = |&column: &usize| {
        let (feature, rows) =
            (&data.features()[column], calibrants.iter().filter(|&&row| known[[row, column]] > 0.0));
        has_named
            && !feature.is_internal_standard()
            && feature.get(keys::INTERNAL_STANDARD).is_missing()
            && span(rows.clone().map(|&row| known[[row, column]]).collect()) >= WIDE_SERIES
            && span(rows.map(|&row| data.values()[[row, column]]).collect()) <= STEADY
    };
    let columns: Vec<usize> = data.kept_columns().into_iter().filter(is_unnamed).collect();
    let names: Vec<String> = columns.iter().map(|&column| data.features()[column].id.clone()).collect();
    columns
        .iter()
        .for_each(|&column| data.features_mut()[column].metrics.set(keys::IS_INTERNAL_STANDARD, true));
    if !names.is_empty() {
        let text = format!(
            "taken for internal standards, as their area is the same in all calibrants: {}",
            Note::list(&names)
        );
        data.note(Note::info(text));
    }
}

//! Biocrates MetIDQ exports: a row for each sample, among rows of classes and detection limits.

use eluate_core::{AssayRole, Dataset, Error, Note, Result, Sample, SampleType, keys};

use super::Layout;
use super::assemble::{Block, Descriptors, Habits};
use crate::columns::{self, words};
use crate::grid::{Field, Grid, key};
use crate::names;

pub(super) const BIOCRATES: Layout = Layout {
    name: "Biocrates",
    header: |grid| grid.header_with(&["sampleidentification", "measurementtime"]),
    read,
};

fn read(grid: &Grid, header: usize) -> Result<Dataset> {
    let column =
        |heading| grid.find(header, &[heading]).ok_or_else(|| Error::input("is no Biocrates export"));
    let (ids, labels) = (column("sampleidentification")?, column("measurementtime")?);
    let (rows, about): (Vec<_>, Vec<_>) =
        grid.body(header)?.into_iter().partition(|&row| !grid.text(row, ids).is_empty());
    let (facts, mut analytes): (Vec<_>, Vec<_>) =
        grid.columns(header, &rows).into_iter().partition(|&column| column <= labels);
    analytes.retain(|&column| !key(grid.text(header, column)).ends_with("status"));
    let labelled = |start: &'static str| {
        let rows = about.iter().filter(move |&&row| key(grid.text(row, labels)).starts_with(start));
        rows.map(|&row| grid.row(row, grid.text(row, labels), &analytes))
    };

    let fields =
        facts.iter().filter(|&&column| column != ids).map(|&column| grid.column(column, header, &rows));
    let (samples, repeated) = samples(&grid.column(ids, header, &rows), fields.collect())?;
    let habits = Habits { id: &["feature"], ..Habits::default() };
    let fields = [grid.row(header, "feature", &analytes)].into_iter().chain(labelled("class")).collect();
    let descriptors = Descriptors::new(grid, analytes.len(), fields, habits)?;
    let mut data = Block { grid, rows: &rows, columns: &analytes, samples_in_rows: true }.dataset(
        samples,
        descriptors,
        habits,
    )?;

    // Each plate has its own limit, and only the highest holds for all.
    let limits = labelled(keys::LOD).map(|row| row.numbers()).collect::<Result<Vec<_>>>()?;
    data.set_feature_metric(
        keys::LOD,
        (0..analytes.len()).map(|at| limits.iter().filter_map(|row| row[at]).reduce(f64::max)),
    );
    let title = (0..header)
        .flat_map(|row| grid.filled(row))
        .find_map(|(_, text)| text.split_once('[')?.1.split_once(']'));
    data.set_feature_metric(keys::UNIT, analytes.iter().map(|_| title.map(|(unit, _)| unit)));
    if !repeated.is_empty() {
        data.note(Note::info(format!("repeated injections were numbered: {}", Note::list(&repeated))));
    }
    Ok(data)
}

/// The samples, and the names that several of them had.
fn samples(ids: &Field, mut fields: Vec<Field>) -> Result<(Vec<Sample>, Vec<String>)> {
    let mut names: Vec<_> = ids.cells.iter().map(|cell| cell.text.to_owned()).collect();
    let repeated = names::number_repeats(&mut names);
    let mut samples: Vec<_> = names.into_iter().map(Sample::new).collect();
    if let Some(types) = Field::take(&mut fields, &["sampletype"]) {
        for (sample, cell) in samples.iter_mut().zip(&types.cells) {
            // The kit's QCs are plasma from outside the study, and its zero samples are buffer.
            let kind = match key(cell.text) {
                word if word.starts_with("qclevel") => {
                    Some((SampleType::ExternalReference, AssayRole::PrecisionReference))
                }
                word if word.starts_with("standard") => {
                    Some((SampleType::MethodReference, AssayRole::LinearityReference))
                }
                word if word.starts_with("zero") => Some((SampleType::Blank, AssayRole::Assay)),
                _ => words::kind(cell.text),
            };
            kind.into_iter().for_each(|kind| columns::set_kind(sample, kind));
        }
        fields.push(Field { heading: "Biocrates type".into(), ..types });
    }
    columns::describe(&mut samples, fields, None)?;
    Ok((samples, repeated))
}

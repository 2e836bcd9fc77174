//! From the columns of a sheet, or the facts around a table, to samples.

pub(crate) mod facts;
pub(crate) mod words;

use std::sync::Arc;

use eluate_core::{AssayRole, Error, Facts, Note, Result, Sample, SampleType};

use crate::dates;
use crate::grid::{Cell, Field, is_missing, is_numeric, key, whole};

/// Headings of the column of names, as keys, the likeliest first.
pub(crate) const NAME: &[&str] = &[
    "samplefilename",
    "sample",
    "filename",
    "file",
    "rawfile",
    "rawfilename",
    "datafile",
    "samplename",
    "samples",
    "name",
    "sampleid",
    "id",
    "subjectid",
];
/// Headings of a column of file names beside the names.
pub(crate) const FILE: &[&str] =
    &["filename", "file", "rawfile", "rawfilename", "datafile", "samplename", "name"];

/// The keys of a typed column. Those of the second list may mean something else, and count only if they read.
type Headings = (&'static [&'static str], &'static [&'static str]);

const TYPE: Headings = (&["sampletype"], &["type", "filetype", "injectiontype"]);
const ROLE: Headings = (&["assayrole"], &["role"]);
const CLASS: Headings = (&["class", "classlabel", "group", "samplegroup", "label"], &[]);
const BATCH: Headings =
    (&["batch", "batchid", "batchnumber", "batchno", "acquisitionbatch", "analyticalbatch"], &[]);
const CORRECTION_BATCH: Headings = (&["correctionbatch"], &[]);
const ORDER: Headings =
    (&["runorder", "injectionorder"], &["order", "injorder", "acquisitionorder", "analyticalorder"]);
const DILUTION: Headings = (&["dilution"], &[]);
const ACQUIRED: Headings = (
    &["acquired", "acquiredtime"],
    &[
        "acquisitiondatetime",
        "acqdatetime",
        "acquisitiontime",
        "acquisitiondate",
        "measurementtime",
        "injectiontime",
    ],
);
const UTC_OFFSET: Headings = (&["utcoffsetminutes"], &[]);
const INCLUDED: Headings = (&["included", "includesample"], &["include"]);
const EXCLUSION: Headings = (&["exclusion", "exclusiondetails"], &[]);
const TYPED: [Headings; 11] =
    [TYPE, ROLE, CLASS, BATCH, CORRECTION_BATCH, ORDER, DILUTION, ACQUIRED, UTC_OFFSET, INCLUDED, EXCLUSION];

/// Whether a column of this heading fills a field of [`Sample`].
pub(crate) fn is_typed(heading: &str) -> bool {
    let heading = key(heading);
    TYPED.iter().any(|(sure, loose)| sure.contains(&&*heading) || loose.contains(&&*heading))
}

/// Whether it heads the classes or the batches, which small tables have as often as sheets do.
pub(crate) fn is_grouping(heading: &str) -> bool {
    is_class(heading) || BATCH.0.contains(&&*key(heading))
}

pub(crate) fn is_class(heading: &str) -> bool {
    CLASS.0.contains(&&*key(heading))
}

/// Whether it heads the types of the samples.
pub(crate) fn is_type(heading: &str) -> bool {
    [TYPE.0, TYPE.1].concat().contains(&&*key(heading))
}

fn take<'g>(
    fields: &mut Vec<Field<'g>>,
    (sure, loose): Headings,
    reads: fn(&str) -> bool,
) -> Result<Option<Field<'g>>> {
    let Some(field) = Field::take(fields, sure) else {
        let fits = |field: &Field| {
            loose.contains(&&*key(&field.heading)) && field.cells.iter().any(|cell| reads(cell.text))
        };
        return Ok(fields.iter().position(fits).map(|at| fields.remove(at)));
    };
    if let Some(twin) = Field::take(fields, &[&key(&field.heading)])
        && let Some((_, cell)) = field.cells.iter().zip(&twin.cells).find(|(a, b)| a.text != b.text)
    {
        let cause = format!("two columns are headed {:?}, and they differ", field.heading);
        return Err(Error::input(cause).at(cell.place()).fix("rename or delete one of them"));
    }
    Ok(Some(field))
}

fn word<T>(
    field: &Field,
    parse: fn(&str) -> Option<T>,
    what: &str,
    choices: &[&str],
) -> Result<Vec<Option<T>>> {
    let fix = format!("write one of {}, or rename the column {:?}", choices.join(", "), field.heading);
    field.parse(|cell| parse(cell.text).ok_or_else(|| cell.error(format!("is not {what}")).fix(&fix)))
}

fn batch(cell: &Cell) -> Result<String> {
    Ok(whole(cell.text).into())
}

fn fill<T>(samples: &mut [Sample], values: Vec<Option<T>>, set: impl Fn(&mut Sample, T)) {
    samples
        .iter_mut()
        .zip(values)
        .filter_map(|(sample, value)| Some((sample, value?)))
        .for_each(|(sample, value)| set(sample, value));
}

pub(crate) fn set_kind(sample: &mut Sample, (sample_type, role): (SampleType, AssayRole)) {
    (sample.sample_type, sample.assay_role) = (Some(sample_type), Some(role));
}

/// A sample for each of `names`, described by `fields`.
pub(crate) fn samples(
    names: &Field,
    tidied: impl Fn(&str) -> &str,
    fields: Vec<Field>,
    day_first: Option<bool>,
) -> Result<Vec<Sample>> {
    names.check_names("sample", &tidied)?;
    let mut samples: Vec<_> = names.cells.iter().map(|cell| Sample::new(tidied(cell.text))).collect();
    describe(&mut samples, fields, day_first)?;
    Ok(samples)
}

/// Fills in the samples, in order. `day_first` is the format's habit with dates, if it has one.
pub(crate) fn describe(
    samples: &mut [Sample],
    mut fields: Vec<Field>,
    day_first: Option<bool>,
) -> Result<()> {
    describe_kinds(samples, &mut fields)?;
    let mut take = |headings, reads| take(&mut fields, headings, reads);
    if let Some(field) = take(CLASS, |_| true)? {
        let classes =
            field.cells.iter().map(|cell| Some(cell.text).filter(|text| !text.is_empty())).collect();
        fill(samples, classes, |sample, class| sample.class = Some(class.into()));
    }
    if let Some(field) = take(BATCH, |_| true)? {
        fill(samples, field.parse(batch)?, |sample, batch| sample.batch = Some(batch));
    }
    if let Some(field) = take(CORRECTION_BATCH, |_| true)? {
        fill(samples, field.parse(batch)?, |sample, batch| {
            sample.correction_batch =
                (*sample.batch.get_or_insert_with(|| batch.clone()) != batch).then_some(batch);
        });
    }
    if let Some(field) = take(ORDER, is_numeric)? {
        fill(samples, field.numbers()?, |sample, order| sample.run_order = Some(order));
    }
    if let Some(mut field) = take(DILUTION, is_numeric)? {
        field.cells.iter_mut().for_each(|cell| cell.text = cell.text.trim_end_matches('%').trim_end());
        fill(samples, field.numbers()?, |sample, dilution| sample.dilution = Some(dilution));
    }
    if let Some(field) = take(ACQUIRED, |text| dates::readings(text) != dates::Readings::default())? {
        fill(samples, field.dates(day_first)?, |sample, time| sample.acquired = Some(time));
        let zones = field.cells.iter().map(|cell| dates::utc_offset_minutes(cell.text)).collect();
        fill(samples, zones, |sample, minutes| sample.utc_offset_minutes = Some(minutes));
    }
    if let Some(field) = take(UTC_OFFSET, is_numeric)? {
        fill(samples, field.numbers()?, |sample, minutes| sample.utc_offset_minutes = Some(minutes as i32));
    }
    for (sample, reason) in samples.iter_mut().zip(exclusions(&mut fields)?) {
        reason.into_iter().for_each(|reason| sample.exclude("sheet", reason));
    }
    set_facts(samples.iter_mut().map(|sample| &mut sample.facts).collect(), &fields);
    Ok(())
}

/// Like [`describe`], for columns that a program or a service wrote, whose headings may mean something else
/// than ours. One that cannot be read in our sense is kept as text, and a note says so.
pub(crate) fn describe_as_exported(samples: &mut [Sample], mut fields: Vec<Field>) -> Result<Vec<Note>> {
    fields.retain(|field| field.cells.iter().any(|cell| !cell.text.is_empty()));
    let (mut notes, mut usable, mut texts) = (Vec::new(), Vec::<Field>::new(), Vec::new());
    for field in fields {
        let is_repeat = usable.iter().any(|known| key(&known.heading) == key(&field.heading));
        let trial = || describe(&mut vec![Sample::default(); samples.len()], vec![field.clone()], None);
        match is_typed(&field.heading).then(trial) {
            Some(Err(error)) => {
                let text = format!("{:?} is kept as text only: {}", field.heading, error.reason());
                notes.push(error.advice().into_iter().fold(Note::warning(text), Note::advise));
                texts.push(field);
            }
            Some(Ok(())) if is_repeat || is_left_at_default(&field) => texts.push(field),
            _ => usable.push(field),
        }
    }
    describe(samples, usable, None)?;
    set_facts(samples.iter_mut().map(|sample| &mut sample.facts).collect(), &texts);
    Ok(notes)
}

/// Whether it is a column of types that nobody filled in, so that it calls the blanks and pools samples too.
pub(crate) fn is_left_at_default(field: &Field) -> bool {
    let is_default = |cell: &Cell| ["", "unknown", "sample", "analyte"].contains(&&*key(cell.text));
    is_type(&field.heading) && field.cells.iter().all(is_default)
}

fn describe_kinds(samples: &mut [Sample], fields: &mut Vec<Field>) -> Result<()> {
    if let Some(field) = take(fields, TYPE, |text| words::kind(text).is_some())? {
        let choices: Vec<_> = SampleType::ALL.iter().map(|kind| kind.name()).collect();
        fill(samples, word(&field, words::kind, "a sample type", &choices)?, set_kind);
    }
    if let Some(field) = take(fields, ROLE, |text| words::role(text).is_some())? {
        let choices: Vec<_> = AssayRole::ALL.iter().map(|role| role.name()).collect();
        fill(samples, word(&field, words::role, "an assay role", &choices)?, |sample, role| {
            sample.assay_role = Some(role)
        });
    }
    Ok(())
}

/// Why each row is left out, by the columns `included` and `exclusion`; nothing without the first.
pub(crate) fn exclusions<'g>(fields: &mut Vec<Field<'g>>) -> Result<Vec<Option<&'g str>>> {
    let Some(included) = take(fields, INCLUDED, |text| words::flag(text).is_some())? else {
        return Ok(Vec::new());
    };
    let reasons = take(fields, EXCLUSION, |_| true)?;
    let reason = |row: usize| {
        let given = reasons.as_ref().map(|reasons| reasons.cells[row].text).filter(|text| !is_missing(text));
        given.unwrap_or("marked as not included")
    };
    let flags = word(&included, words::flag, "true or false", &["true", "false"])?;
    Ok(flags.into_iter().enumerate().map(|(row, flag)| (flag == Some(false)).then(|| reason(row))).collect())
}

/// Keeps each field as a fact of each row. A column with no heading is an index, and is dropped.
pub(crate) fn set_facts(mut rows: Vec<&mut Facts>, fields: &[Field]) {
    let fields: Vec<_> = fields.iter().filter(|field| !field.heading.is_empty()).collect();
    let mut headings: Vec<_> = fields.iter().map(|field| field.heading.clone()).collect();
    crate::names::number_repeats(&mut headings);
    for (field, heading) in fields.into_iter().zip(headings) {
        let heading: Arc<str> = heading.into();
        rows.iter_mut().zip(field.values()).for_each(|(facts, value)| facts.set(heading.clone(), value));
    }
}

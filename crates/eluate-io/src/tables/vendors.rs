//! The exports that have a row for each feature and a column for each sample.

use eluate_core::{Dataset, Error, Result, TimeUnit};

use super::Layout;
use super::assemble::Habits;
use super::wide::{Wide, known_samples};
use crate::grid::{Grid, key};
use crate::names;
use crate::sheets::assume_types;

pub(super) const LAYOUTS: &[Layout] = &[
    Layout { name: "xcms", header: xcms_header, read: xcms },
    Layout { name: "Progenesis QI", header: progenesis_header, read: progenesis },
    Layout { name: "MetaboScape", header: |grid| grid.header_with(&["mzmeas"]), read: metaboscape },
    Layout { name: "MZmine", header: mzmine_header, read: mzmine },
    Layout {
        name: "MS-DIAL",
        header: |grid| grid.header_with(&["alignmentid", "averagertmin"]),
        read: ms_dial,
    },
    Layout {
        name: "El-MAVEN",
        header: |grid| grid.header_with(&["groupid", "medmz", "medrt"]),
        read: el_maven,
    },
    Layout { name: "Compound Discoverer", header: discoverer_header, read: discoverer },
];

fn named_by(id: &'static [&'static str]) -> Habits {
    Habits { id, ..Habits::default() }
}

/// A table whose samples begin at `start`.
fn from_column(table: &Wide, start: usize, habits: Habits) -> Result<Dataset> {
    let columns = table.samples_from(start)?;
    let samples = table.samples(&columns, |name| name, Vec::new())?;
    table.block(&columns).dataset(samples, table.descriptors(&columns, |_| false, habits)?, habits)
}

/// The column after the last of those that have one of these headings.
fn after(grid: &Grid, header: usize, keys: &[&str]) -> usize {
    keys.iter().filter_map(|key| grid.find(header, &[key])).max().map_or(0, |column| column + 1)
}

fn xcms_header(grid: &Grid) -> Option<usize> {
    grid.header_with(&["npeaks", "mzmin", "rtmin"])
        .filter(|&header| grid.find(header, &["included"]).is_none())
}

fn xcms(grid: &Grid, header: usize) -> Result<Dataset> {
    let table = Wide::new(grid, header)?;
    let first = after(grid, header, &["npeaks", "rtmax"]);
    let headings: Vec<_> = (first..grid.width(header)).map(|column| table.heading(column)).collect();
    let known = known_samples(grid, &headings);
    // Each class has a column that counts its samples with a peak, so all together count no more than
    // there are samples.
    let mut counted = vec![0.0; table.rows.len()];
    let mut is_count = |at: usize| {
        let room = (headings.len() - at - 1) as f64;
        let fits = |(&row, sum): (&usize, &mut f64)| {
            let count = grid.text(row, first + at).replace(',', ".").parse().unwrap_or(f64::NAN);
            *sum += count;
            count >= 0.0 && count.fract() == 0.0 && *sum <= room
        };
        !known[at]
            && names::of_cell(headings[at]) == headings[at]
            && table.rows.iter().zip(&mut counted).all(fits)
    };
    let classes = (0..headings.len()).take_while(|&at| is_count(at)).count();
    let has_row_names = !table.field(0).is_numeric();
    let id: &[&str] = if has_row_names { &["name", "featureid", "rownames", ""] } else { &["name"] };
    from_column(
        &table,
        first + classes,
        Habits { id, rt_unit: Some(TimeUnit::Seconds), zero_is_missing: false },
    )
}

const PROGENESIS_BLOCKS: &[&str] = &["rawabundance", "normalisedabundance", "normalizedabundance"];

fn progenesis_header(grid: &Grid) -> Option<usize> {
    let blocks = grid.top().find(|&row| grid.find(row, PROGENESIS_BLOCKS).is_some())?;
    (blocks + 1..=blocks + 2).find(|&row| grid.find(row, &["compound"]).is_some())
}

fn progenesis(grid: &Grid, header: usize) -> Result<Dataset> {
    let table = Wide::new(grid, header)?;
    let found = (0..header).rev().find_map(|row| Some((row, grid.find(row, PROGENESIS_BLOCKS)?)));
    let (blocks, start) = found.ok_or_else(|| Error::input("has no block of abundances"))?;
    let starts: Vec<_> = grid.filled(blocks).map(|(column, _)| column).collect();
    let first =
        starts.iter().copied().find(|&column| PROGENESIS_BLOCKS.contains(&&*key(grid.text(blocks, column))));
    let first = first.unwrap_or(start);
    // No mark ends the last block: it is as wide as the first, or stops where the identifications begin.
    let next = starts.iter().copied().find(|&column| column > first);
    let end = next
        .or(grid.find(header, &["acceptedcompoundid"]).filter(|&end| end > first))
        .unwrap_or(grid.extent(header));
    let columns: Vec<_> = (start..start + end.saturating_sub(first)).collect();
    let mut facts = Vec::new();
    if header - blocks == 2 {
        // A class is written only above its first sample.
        let (mut classes, mut current) = (grid.row(blocks + 1, "class", &columns), "");
        for cell in &mut classes.cells {
            current = if cell.text.is_empty() { current } else { cell.text };
            cell.text = current;
        }
        facts.push(classes);
    }
    let (samples, habits) = (table.samples(&columns, |name| name, facts)?, named_by(&["compound"]));
    let descriptors = table.descriptors(&columns, |column| (first..end).contains(&column), habits)?;
    table.block(&columns).dataset(samples, descriptors, habits)
}

fn metaboscape(grid: &Grid, header: usize) -> Result<Dataset> {
    let last = [
        "annotationsource",
        "annotations",
        "mmeas",
        "mzmeas",
        "msms",
        "flags",
        "boxplot",
        "ions",
        "δmzppm",
        "msigma",
        "include",
        "aq",
    ];
    from_column(&Wide::new(grid, header)?, after(grid, header, &last), Habits::default())
}

fn el_maven(grid: &Grid, header: usize) -> Result<Dataset> {
    let start = after(grid, header, &["parent", "ppmdiff", "maxquality", "medrt"]);
    from_column(&Wide::new(grid, header)?, start, named_by(&["groupid"]))
}

fn ms_dial(grid: &Grid, header: usize) -> Result<Dataset> {
    let table = Wide::new(grid, header)?;
    let corner = (0..header).find_map(|row| Some((row, grid.find(row, &["class"])?)));
    let habits = named_by(&["alignmentid"]);
    let Some((top, labels)) = corner else {
        let start = after(grid, header, &["msmsspectrum", "eispectrum", "spectrumreferencefilename"]);
        return from_column(&table, start, habits);
    };
    let is_summary =
        |column| (top..header).any(|row| ["average", "stdev"].contains(&&*key(grid.text(row, column))));
    let mut columns = table.samples_from(labels + 1)?;
    columns.retain(|&column| !is_summary(column));
    let facts = (top..header).map(|row| grid.row(row, grid.text(row, labels), &columns)).collect();
    let mut samples = table.samples(&columns, |name| name, facts)?;
    assume_types(samples.iter_mut().collect());
    table.block(&columns).dataset(samples, table.descriptors(&columns, is_summary, habits)?, habits)
}

/// What lies between `prefix` and `suffix`, in any letter case.
fn between<'t>(text: &'t str, prefix: &str, suffix: &str) -> Option<&'t str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    let (inner, end) = rest.split_at_checked(rest.len().checked_sub(suffix.len())?)?;
    (start.eq_ignore_ascii_case(prefix) && end.eq_ignore_ascii_case(suffix)).then_some(inner.trim())
}

/// A table whose sample columns are marked in the first of these ways that any column has. Other columns
/// that name a sample are dropped.
fn marked(table: &Wide, marks: &[(&str, &str)], name: fn(&str) -> &str, habits: Habits) -> Result<Dataset> {
    let with = |&(prefix, suffix): &(&str, &str)| {
        let has_mark = |column: &usize| between(table.heading(*column), prefix, suffix).is_some();
        table.columns.iter().copied().filter(has_mark).collect::<Vec<_>>()
    };
    let (prefix, suffix) = marks.iter().copied().find(|mark| !with(mark).is_empty()).unwrap_or(marks[0]);
    let columns = with(&(prefix, suffix));
    let inner = |column: usize| between(table.heading(column), prefix, suffix).unwrap_or_default();
    let is_per_sample = |column: usize| {
        let heading = table.heading(column);
        let names = |&sample: &usize| {
            heading
                .split_once(inner(sample))
                .is_some_and(|(before, _)| before.is_empty() || before.trim_end().ends_with(':'))
        };
        heading.contains([':', ' ']) && !crate::headings::is_descriptor(heading) && columns.iter().any(names)
    };
    let samples =
        table.samples(&columns, |text| name(between(text, prefix, suffix).unwrap_or(text)), Vec::new())?;
    table.block(&columns).dataset(samples, table.descriptors(&columns, is_per_sample, habits)?, habits)
}

const MZMINE_MARKS: &[(&str, &str)] = &[
    ("datafile:", ":area"),
    ("datafile:", ":height"),
    ("", " filtered Peak area"),
    ("", " Peak area"),
    ("", " filtered Peak height"),
    ("", " Peak height"),
];

fn header_with_marks(grid: &Grid, marks: &[(&str, &str)], keys: &[&str]) -> Option<usize> {
    let is_marked = |heading| marks.iter().any(|(prefix, suffix)| between(heading, prefix, suffix).is_some());
    grid.top().find(|&row| {
        grid.find(row, keys).is_some() && grid.filled(row).any(|(_, heading)| is_marked(heading))
    })
}

fn mzmine_header(grid: &Grid) -> Option<usize> {
    header_with_marks(grid, MZMINE_MARKS, &["rowmz", "rowid"])
        .or_else(|| header_with_marks(grid, &MZMINE_MARKS[..2], &["mz", "id"]))
}

fn mzmine(grid: &Grid, header: usize) -> Result<Dataset> {
    let habits = Habits { id: &["rowid", "id"], rt_unit: Some(TimeUnit::Minutes), zero_is_missing: true };
    marked(&Wide::new(grid, header)?, MZMINE_MARKS, |name| name, habits)
}

const DISCOVERER_MARKS: &[(&str, &str)] = &[("Area:", ""), ("Norm. Area:", "")];

fn discoverer_header(grid: &Grid) -> Option<usize> {
    header_with_marks(grid, DISCOVERER_MARKS, &["rtmin"])
}

fn discoverer(grid: &Grid, header: usize) -> Result<Dataset> {
    fn without_file_number(name: &str) -> &str {
        name.rsplit_once(" (F").map_or(name, |(file, _)| file)
    }
    marked(&Wide::new(grid, header)?, DISCOVERER_MARKS, without_file_number, Habits::default())
}

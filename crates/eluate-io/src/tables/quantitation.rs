//! The exports of the programs that integrate targeted assays: Skyline, Sciex's and MassHunter Quant.

use eluate_core::{Dataset, Error, Note, Result, TimeUnit};

use super::Layout;
use super::long::{Dialect, pivot};
use super::records::{Group, Records};
use crate::grid::{Cell, Grid, is_numeric, key};

pub(super) const LAYOUTS: &[Layout] = &[
    Layout { name: "Skyline", header: skyline_header, read: skyline },
    Layout { name: "Sciex", header: sciex_header, read: |grid, header| long(grid, header, IN_MINUTES) },
    Layout { name: "MassHunter Quant", header: masshunter_header, read: masshunter },
];

const IN_MINUTES: Dialect = Dialect { rt_unit: Some(TimeUnit::Minutes), ..Dialect::PLAIN };

fn long(grid: &Grid, header: usize, dialect: Dialect) -> Result<Dataset> {
    pivot(&Records::of_rows(grid, header, &whole_rows(grid, header)?), dialect)
}

fn whole_rows(grid: &Grid, header: usize) -> Result<Vec<usize>> {
    let rows = grid.body(header)?;
    grid.check_complete(&rows, grid.extent(header))?;
    Ok(rows)
}

fn sciex_header(grid: &Grid) -> Option<usize> {
    let has_samples =
        |&row: &usize| grid.find(row, &["samplename", "originalfilename", "filename"]).is_some();
    grid.top()
        .filter(has_samples)
        .find(|&row| grid.find(row, &["componentname", "analytepeakname"]).is_some())
}

const SKYLINE_NAMES: &[&str] =
    &["molecule", "moleculename", "peptide", "peptidesequence", "peptidemodifiedsequence"];
const SKYLINE_SAMPLES: &[&str] = &["replicatename", "replicate"];
/// Columns that only Skyline's reports have beside those names.
const SKYLINE_MARKS: &[&str] = &[
    "replicatename",
    "moleculelistname",
    "moleculelist",
    "protein",
    "proteinname",
    "precursormz",
    "productmz",
    "fragmention",
    "totalarea",
];
/// What a pivoted report writes after a replicate's name. A longer one comes before any that ends it.
const SKYLINE_MEASURES: &[&str] = &[
    "Total Area Fragment",
    "Total Area MS1",
    "Total Area Ratio",
    "Total Area Normalized",
    "Total Area",
    "Normalized Area",
    "Area Ratio",
    "Area Normalized",
    "Area",
    "Best Retention Time",
    "Molecule Retention Time",
    "Peptide Retention Time",
    "Retention Time",
    "Total Background",
    "Background",
    "Peak Rank",
    "Max Height",
    "Height",
    "Max Fwhm",
    "Fwhm",
    "Min Start Time",
    "Start Time",
    "Max End Time",
    "End Time",
    "Average Mass Error PPM",
    "Mass Error PPM",
    "Calculated Concentration",
    "Analyte Concentration",
    "Quantification",
    "Ratio To Standard",
    "Points Across Peak",
    "Truncated",
    "Sample Type",
    "Acquired Time",
    "File Name",
    "Batch Name",
];

/// The replicate and the measure in a heading such as `QC 01 Total Area`.
fn replicate_and_measure(heading: &str) -> Option<(&str, &'static str)> {
    // Headings of its "invariant" language have no spaces within the measure, and R turns spaces into points.
    let ends_with = |measure: &'static str| {
        let spellings = [
            measure.to_owned(),
            measure.replace(' ', ""),
            measure.replace(' ', "."),
            measure.replace(' ', "_"),
        ];
        spellings.iter().find_map(|spelling| {
            let (name, end) = heading.split_at_checked(heading.len().checked_sub(spelling.len())?)?;
            end.eq_ignore_ascii_case(spelling).then_some((name, measure))
        })
    };
    let (name, measure) = SKYLINE_MEASURES.iter().find_map(|measure| ends_with(measure))?;
    // These are settings of the molecule, and no replicate's results.
    let is_replicate =
        |name: &&str| !["", "explicit", "predicted", "averagemeasured", "library"].contains(&&*key(name));
    Some((name.strip_suffix([' ', '.', '_']).filter(is_replicate)?, measure))
}

fn skyline_header(grid: &Grid) -> Option<usize> {
    let is_value = |measure: &str| {
        ["Area", "Height", "Concentration", "Quantification"].iter().any(|word| measure.contains(word))
    };
    grid.top().filter(|&row| grid.find(row, SKYLINE_NAMES).is_some()).find(|&row| {
        let is_long = grid.find(row, SKYLINE_SAMPLES).is_some() && grid.find(row, SKYLINE_MARKS).is_some();
        is_long
            || grid
                .filled(row)
                .filter_map(|cell| replicate_and_measure(cell.1))
                .any(|found| is_value(found.1))
    })
}

fn skyline(grid: &Grid, header: usize) -> Result<Dataset> {
    let dialect = Dialect { samples: SKYLINE_SAMPLES, ..IN_MINUTES };
    let labelled: Vec<_> =
        grid.filled(header).map(|cell| cell.1).filter(|text| is_labelled_area(text)).collect();
    let is_long = grid.find(header, SKYLINE_SAMPLES).is_some();
    let is_chosen = is_long && grid.options.value_column.is_some();
    if !labelled.is_empty() && !is_chosen {
        return Err(Error::input(format!(
            "has a column of areas for each isotope label: {}",
            Note::list(&labelled)
        ))
        .fix("export it without \"Pivot Isotope Label\", so that each label has rows of its own"));
    }
    if is_long { long(grid, header, dialect) } else { skyline_pivoted(grid, header, dialect) }
}

fn skyline_pivoted(grid: &Grid, header: usize, dialect: Dialect) -> Result<Dataset> {
    let (mut shared, mut repeated) = (Vec::new(), Vec::new());
    for (column, heading) in grid.filled(header) {
        match replicate_and_measure(heading) {
            Some((name, measure)) => {
                repeated.push((Cell { text: name, ..grid.cell(header, column) }, measure))
            }
            None => shared.push((heading, column)),
        }
    }
    let groups: Vec<Group> = eluate_numeric::grouped(repeated, |(name, _)| name.text)
        .into_iter()
        .map(|(_, own)| Group {
            name: own[0].0,
            measures: own.iter().map(|(name, measure)| (*measure, name.column)).collect(),
        })
        .collect();
    // A measure that we do not know still begins with its replicate's name, and describes no molecule.
    let is_of_replicate = |heading: &str| {
        groups
            .iter()
            .any(|group| heading.strip_prefix(group.name.text).is_some_and(|rest| rest.starts_with(' ')))
    };
    shared.retain(|(heading, _)| !is_of_replicate(heading) || SKYLINE_MARKS.contains(&&*key(heading)));
    let records = Records::of_groups(grid, &whole_rows(grid, header)?, &shared, "Replicate Name", &groups);
    pivot(&records, Dialect { shape: "a group of columns for each sample", ..dialect })
}

/// Whether it is the likes of `heavy Total Area`.
fn is_labelled_area(heading: &str) -> bool {
    replicate_and_measure(heading).is_some_and(|(label, measure)| {
        measure.ends_with("Area") && label.rsplit(' ').next() == Some("heavy")
    })
}

/// The compound in the title `Alanine Results` or `Alanine Method`.
fn masshunter_title(title: &str) -> Option<&str> {
    let (name, last) = title.rsplit_once([' ', '_'])?;
    ["results", "method"].contains(&&*key(last)).then_some(name.trim())
}

/// The second of its two rows of headings.
fn masshunter_header(grid: &Grid) -> Option<usize> {
    let is_titles = |&row: &usize| {
        let mut titles = grid.filled(row).map(|cell| key(cell.1));
        titles.next().is_some_and(|first| first == "sample" || first == "compoundmethod")
            && (key(grid.text(row, 0)) == "compoundmethod"
                || grid.filled(row).any(|cell| masshunter_title(cell.1).is_some()))
    };
    let is_headings = |&row: &usize| {
        grid.find(row, &["name", "datafile"]).is_some() && !grid.filled(row).any(|cell| is_numeric(cell.1))
    };
    grid.top().filter(is_titles).map(|row| row + 1).find(is_headings)
}

/// Each title with the headings and columns below it, as far as the next title.
fn titled_groups(grid: &Grid, header: usize) -> Vec<Group<'_>> {
    let mut groups: Vec<Group> = Vec::new();
    for column in 0..grid.extent(header) {
        let title = grid.cell(header - 1, column);
        if !title.text.is_empty() {
            groups.push(Group { name: title, measures: Vec::new() });
        }
        if let Some(group) = groups.last_mut().filter(|_| !grid.text(header, column).is_empty()) {
            group.measures.push((grid.text(header, column), column));
        }
    }
    groups
}

/// A batch table has a row for each sample or, turned, a row for each compound.
fn masshunter(grid: &Grid, header: usize) -> Result<Dataset> {
    let rows = whole_rows(grid, header)?;
    let mut titled = titled_groups(grid, header).into_iter();
    let first = titled.next().ok_or_else(|| Error::input("has no titles above its headings"))?;
    if key(first.name.text) == "compoundmethod" {
        return masshunter_turned(grid, &rows, first, titled.collect());
    }
    let mut compounds: Vec<Group> = Vec::new();
    let mut left_out = Vec::new();
    for group in titled {
        let name = masshunter_title(group.name.text).unwrap_or(group.name.text);
        // A standard's results are written again after each of its analytes.
        let is_standard_again = name.ends_with("(ISTD)")
            && compounds.iter().any(|known| known.name.text == name && has_results(known));
        if key(name).starts_with("qualifier") {
            left_out.push(name);
        } else if let Some(method) =
            compounds.last_mut().filter(|last| last.name.text == name && !has_results(last))
        {
            // The method's expected time gives way to the one that was found.
            method.measures.retain(|old| group.measures.iter().all(|new| new.0 != old.0));
            method.measures.extend(group.measures);
        } else if !is_standard_again {
            compounds.push(Group { name: Cell { text: name, ..group.name }, measures: group.measures });
        }
    }
    compounds.retain(has_results);
    let shared: Vec<_> =
        first.measures.iter().map(|&(heading, column)| (sample_heading(heading), column)).collect();
    let records = Records::of_groups(grid, &rows, &shared, "Compound", &compounds);
    let dialect =
        Dialect { shape: "a group of columns for each compound", samples: &["datafile"], ..IN_MINUTES };
    let mut data = pivot(&records, dialect)?;
    if !left_out.is_empty() {
        data.note(Note::info(format!(
            "the columns of qualifiers are no features: {}",
            Note::list(&left_out)
        )));
    }
    Ok(data)
}

fn has_results(group: &Group) -> bool {
    let is_result = |heading: &str| {
        ["area", "resp", "height", "conc", "amount"].iter().any(|part| key(heading).contains(part))
    };
    group.measures.iter().any(|measure| is_result(measure.0) && !key(measure.0).starts_with("exp"))
}

/// Among a sample's columns, `Name` is the sample's.
fn sample_heading(heading: &str) -> &str {
    if key(heading) == "name" { "Sample Name" } else { heading }
}

fn masshunter_turned<'g>(
    grid: &'g Grid,
    rows: &[usize],
    compound: Group<'g>,
    mut samples: Vec<Group<'g>>,
) -> Result<Dataset> {
    let shared: Vec<_> = compound
        .measures
        .iter()
        .map(|&(heading, column)| (if key(heading) == "name" { "Compound" } else { heading }, column))
        .collect();
    // A qualifier's or a standard's columns follow each sample's.
    samples
        .retain(|group| !["qualifier", "istd"].iter().any(|start| key(group.name.text).starts_with(start)));
    for group in &mut samples {
        group.measures.iter_mut().for_each(|measure| measure.0 = sample_heading(measure.0));
    }
    let dialect =
        Dialect { shape: "a group of columns for each sample", samples: &["datafile"], ..IN_MINUTES };
    pivot(&Records::of_groups(grid, rows, &shared, "Sample", &samples), dialect)
}

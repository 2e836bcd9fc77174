//! Writing DIMSpy's text: peak lists, matrices, sample lists and reports.

use std::collections::BTreeSet;
use std::path::Path;

use eluate_core::{Attribute, AttributeKind, Error, PeakList, PeakMatrix, Result, Tags};

use super::{check_unique, split_id};
use crate::formula;

/// What stands between cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Separator {
    /// A tab.
    #[default]
    Tab,
    /// A comma.
    Comma,
}

/// How a matrix is written.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MatrixLayout {
    /// What stands between cells.
    pub separator: Separator,
    /// Whether each sample is a column rather than a row.
    pub samples_in_columns: bool,
    /// Figures of every peak. With them the form is comprehensive: rejected peaks, flags and tags are written too.
    pub statistics: Option<Vec<Attribute>>,
}

/// A number as Python writes it.
///
/// ```
/// assert_eq!([2.0, 1e-5, 1.5e16, f64::NAN].map(eluate_io::dimspy::float_text), ["2.0", "1e-05", "1.5e+16", "nan"]);
/// ```
#[doc(hidden)]
pub fn float_text(value: f64) -> String {
    let text = format!("{value:?}").to_lowercase();
    match text.split_once('e').and_then(|(digits, power)| Some((digits, power.parse::<i32>().ok()?))) {
        Some((digits, power)) => format!("{digits}e{power:+03}"),
        None => text,
    }
}

fn cell(attribute: &Attribute, at: usize) -> String {
    match attribute.kind {
        AttributeKind::Real => float_text(attribute.values[at]),
        _ => (attribute.values[at] as i64).to_string(),
    }
}

fn lines(rows: &[Vec<String>], separator: Separator) -> String {
    let separator = if separator == Separator::Tab { "\t" } else { "," };
    let safe = |cell: &String| match formula::escaped(cell) {
        cell if cell.contains(separator) || cell.contains(['\n', '\r']) || cell.starts_with('"') => {
            format!("\"{}\"", cell.replace('"', "\"\""))
        }
        cell => cell,
    };
    rows.iter()
        .map(|row| row.iter().map(safe).collect::<Vec<_>>().join(separator))
        .collect::<Vec<_>>()
        .join("\n")
}

/// Writes rows of cells, each ended by a newline, as DIMSpy's reports are.
#[doc(hidden)]
pub fn write_rows(rows: &[Vec<String>], separator: Separator, path: impl AsRef<Path>) -> Result<()> {
    crate::write_file(path, lines(rows, separator) + "\n")
}

/// Writes each ID with its tags of the types that the first one has.
pub fn write_sample_list(
    labels: &[(&str, &Tags)],
    separator: Separator,
    path: impl AsRef<Path>,
) -> Result<()> {
    let kinds: Vec<&str> =
        labels.iter().take(1).flat_map(|first| first.1.iter()).filter_map(|tag| tag.0).collect();
    let mut rows = vec![["filename"].iter().chain(&kinds).map(|&name| name.into()).collect()];
    for (id, tags) in labels {
        rows.push(
            [*id]
                .into_iter()
                .chain(kinds.iter().map(|kind| tags.get(kind).unwrap_or("NA")))
                .map(Into::into)
                .collect(),
        );
    }
    write_rows(&rows, separator, path)
}

/// Writes `<ID less its extension>.txt` for each list into `folder`. The events of one file share one.
pub fn write_lists_text(lists: &[PeakList], separator: Separator, folder: impl AsRef<Path>) -> Result<()> {
    let mut files: Vec<(String, Vec<&PeakList>)> = Vec::new();
    for list in lists {
        let (id, event) = split_id(&list.id);
        let stem = id.rsplit_once('.').map(|parts| parts.0).filter(|stem| !stem.is_empty()).unwrap_or(id);
        let name = format!("{}.txt", stem.replace(['/', '\\', ':'], "_"));
        let is_its_file =
            |first: &PeakList| event.is_some() && matches!(split_id(&first.id), (own, Some(_)) if own == id);
        match files.iter_mut().find(|file| is_its_file(file.1[0])) {
            Some(file) => file.1.push(list),
            None => files.push((name, vec![list])),
        }
    }
    check_unique(files.iter().map(|file| &*file.0))?;
    for (name, lists) in files {
        let mut rows = Vec::new();
        for list in lists {
            let own = list_rows(list);
            if rows.first().is_some_and(|header| *header != own[0]) {
                return Err(
                    Error::input("its attributes are not those of the file's other events").at(&list.id)
                );
            }
            let repeated = usize::from(!rows.is_empty());
            rows.extend(own.into_iter().skip(repeated));
        }
        crate::write_file(folder.as_ref().join(name), lines(&rows, separator))?;
    }
    Ok(())
}

fn list_rows(list: &PeakList) -> Vec<Vec<String>> {
    let columns = list.attributes();
    let mut rows: Vec<Vec<String>> =
        vec![columns.iter().map(|column| column.name.clone()).chain(["flags".into()]).collect()];
    for row in 0..list.mz().len() {
        rows.push(
            columns
                .iter()
                .map(|column| cell(column, row))
                .chain([u8::from(list.is_kept(row)).to_string()])
                .collect(),
        );
    }
    if let (_, Some(event)) = split_id(&list.id) {
        for (at, row) in rows.iter_mut().enumerate() {
            row.insert(columns.len().min(3), if at == 0 { "window" } else { event }.into());
        }
    }
    rows
}

/// Writes the table `attribute` of a matrix.
pub fn write_matrix_text(
    matrix: &PeakMatrix,
    attribute: &str,
    layout: &MatrixLayout,
    path: impl AsRef<Path>,
) -> Result<()> {
    let (table, mz, kept) = (matrix.table(attribute)?, matrix.means("mz")?, matrix.kept_peaks());
    let is_comprehensive = layout.statistics.is_some();
    let peaks = if is_comprehensive { (0..matrix.peaks()).collect() } else { kept.clone() };
    let kinds: BTreeSet<&str> = matrix.tags().iter().flat_map(Tags::iter).filter_map(|tag| tag.0).collect();
    let row = |name: &str, margin: Vec<String>, cell: &dyn Fn(usize) -> String| -> Vec<String> {
        let margin = margin.into_iter().filter(|_| is_comprehensive);
        [name.into()].into_iter().chain(margin).chain(peaks.iter().map(|&peak| cell(peak))).collect()
    };
    let tag_headings = kinds.iter().chain(&["untyped"]).map(|kind| format!("tags_{kind}"));
    let mut rows =
        vec![row("mz", ["missing values".into()].into_iter().chain(tag_headings).collect(), &|peak| {
            float_text(mz[peak])
        })];
    if let Some(statistics) = &layout.statistics {
        let all = Attribute::flag("flags", (0..matrix.peaks()).map(|peak| matrix.is_kept(peak)));
        for line in statistics.iter().chain(matrix.flags()).chain([&all]) {
            if line.values.len() != matrix.peaks() {
                return Err(Error::setting(format!("{} does not have a value for each peak", line.name)));
            }
            rows.push(row(&line.name, vec![String::new(); kinds.len() + 2], &|peak| cell(line, peak)));
        }
    }
    for (sample, (id, tags)) in matrix.ids().iter().zip(matrix.tags()).enumerate() {
        let mut margin =
            vec![kept.iter().filter(|&&peak| !matrix.is_present(sample, peak)).count().to_string()];
        margin.extend(kinds.iter().map(|kind| tags.get(kind).unwrap_or_default().to_owned()));
        margin.push(tags.iter().filter(|tag| tag.0.is_none()).map(|tag| tag.1).collect::<Vec<_>>().join(";"));
        rows.push(row(id, margin, &|peak| float_text(table[sample * matrix.peaks() + peak])));
    }
    if layout.samples_in_columns {
        rows = (0..rows[0].len())
            .map(|at| rows.iter_mut().map(|row| std::mem::take(&mut row[at])).collect())
            .collect();
    }
    crate::write_file(path, lines(&rows, layout.separator))
}

//! The CSV files: UTF-8, commas, decimal points, and numbers that read back exactly.

use std::io::{self, Write};
use std::path::Path;

use eluate_core::ndarray::ArrayView2;
use eluate_core::{Dataset, Error, Facts, Result, Sample, Table, Value};

use crate::grid::key;
use crate::{files, formula};

const SHEET_COLUMNS: &[&str] = &["sample", "sample_type", "assay_role", "class", "batch", "run_order"];
const OPTIONAL_SAMPLE_COLUMNS: &[&str] = &["correction_batch", "dilution", "acquired"];
const FEATURE_COLUMNS: &[&str] = &["feature", "mz", "rt"];
const VERDICT_COLUMNS: &[&str] = &["included", "exclusion"];
const OWN_FILES: &[&str] = &["intensities", "features", "samples", "filled"];

/// One row as it is put together.
#[derive(Default)]
struct Line(Vec<u8>);

impl Line {
    fn number(&mut self, number: f64) {
        if !number.is_nan() {
            let mut buffer = zmij::Buffer::new();
            let text = buffer.format(number);
            self.0.extend(text.strip_suffix(".0").unwrap_or(text).as_bytes());
        }
        self.0.push(b',');
    }

    fn text(&mut self, text: &str) {
        let guard = if formula::needs_escape(text) { "'" } else { "" };
        // Quoting semicolons and tabs keeps the cell whole in a spreadsheet that splits on them.
        if text.contains([',', '"', '\n', '\r', ';', '\t']) {
            self.0.extend(format!("\"{guard}{}\"", text.replace('"', "\"\"")).as_bytes());
        } else {
            self.0.extend(guard.bytes().chain(text.bytes()));
        }
        self.0.push(b',');
    }

    fn value(&mut self, value: &Value) {
        match value {
            Value::Number(number) => self.number(*number),
            Value::Text(text) => self.text(text),
            other => self.text(&other.to_string()),
        }
    }

    fn end(&mut self, out: &mut impl Write) -> io::Result<()> {
        self.0.pop();
        self.0.push(b'\n');
        out.write_all(&self.0)?;
        self.0.clear();
        Ok(())
    }
}

fn write<'h>(
    path: &Path,
    headings: impl Iterator<Item = &'h str>,
    rows: impl Iterator<Item = usize>,
    fill: impl Fn(usize, &mut Line),
) -> Result<()> {
    files::write_whole(path, |out| {
        let mut line = Line::default();
        headings.for_each(|heading| line.text(heading));
        line.end(out)?;
        for row in rows {
            fill(row, &mut line);
            line.end(out)?;
        }
        Ok(())
    })
}

/// Where the cells of a column of `samples.csv` or `features.csv` come from.
enum Origin<'a> {
    Typed,
    Metric,
    Fact(&'a str),
}

/// The columns `first`, the metrics, `later`, then the facts, renamed where their name is taken.
fn listing<'a>(first: &[&str], later: &[&str], rows: &[(&'a Facts, &'a Facts)]) -> Vec<(String, Origin<'a>)> {
    let typed =
        |names: &[&str]| names.iter().map(|&name| (name.to_owned(), Origin::Typed)).collect::<Vec<_>>();
    let mut columns = typed(first);
    let metrics = Facts::names(rows.iter().map(|(metrics, _)| *metrics));
    let is_new = |name: &&str| !first.contains(name) && !later.contains(name);
    columns.extend(metrics.iter().copied().filter(is_new).map(|name| (name.to_owned(), Origin::Metric)));
    columns.extend(typed(later));
    // A fact named as a metric is that metric from an earlier run.
    for name in
        Facts::names(rows.iter().map(|(_, facts)| *facts)).into_iter().filter(|name| !metrics.contains(name))
    {
        let mut heading = name.to_owned();
        while columns.iter().any(|(known, origin)| {
            *known == heading || (matches!(origin, Origin::Typed) && key(known) == key(&heading))
        }) {
            heading.push_str("_imported");
        }
        columns.push((heading, Origin::Fact(name)));
    }
    columns
}

fn write_listing(
    path: &Path,
    (first, later): (&[&str], &[&str]),
    rows: &[(&Facts, &Facts)],
    typed: impl Fn(usize, &str) -> Value,
) -> Result<()> {
    let columns = listing(first, later, rows);
    write(path, columns.iter().map(|(heading, _)| &**heading), 0..rows.len(), |row, line| {
        for (heading, origin) in &columns {
            match origin {
                Origin::Typed => line.value(&typed(row, heading)),
                Origin::Metric => line.value(rows[row].0.get(heading)),
                Origin::Fact(name) => line.value(rows[row].1.get(name)),
            }
        }
    })
}

fn write_samples(samples: &[Sample], with_verdict: bool, path: &Path) -> Result<()> {
    let first = [SHEET_COLUMNS, if with_verdict { VERDICT_COLUMNS } else { &[] }].concat();
    let is_used = |name: &&str| samples.iter().any(|sample| !sample.get(name).is_missing());
    let later: Vec<_> = OPTIONAL_SAMPLE_COLUMNS.iter().copied().filter(is_used).collect();
    let rows: Vec<_> = samples.iter().map(|sample| (&sample.metrics, &sample.facts)).collect();
    write_listing(path, (&first, &later), &rows, |row, name| samples[row].get(name))
}

/// Writes a sample sheet that can be edited and read back.
pub fn write_sheet(samples: &[Sample], path: impl AsRef<Path>) -> Result<()> {
    write_samples(samples, !samples.iter().all(Sample::is_included), path.as_ref())
}

/// Writes a table as CSV.
pub fn write_table(table: &Table, path: impl AsRef<Path>) -> Result<()> {
    write(path.as_ref(), table.columns().map(|(name, _)| name), 0..table.rows(), |row, line| {
        table.columns().for_each(|(_, column)| line.value(&column.get(row)));
    })
}

fn write_kept(data: &Dataset, values: ArrayView2<f64>, path: &Path) -> Result<()> {
    let columns = data.kept_columns();
    let headings = ["sample"].into_iter().chain(columns.iter().map(|&column| &*data.features()[column].id));
    write(path, headings, data.kept_rows().into_iter(), |row, line| {
        line.text(&data.samples()[row].name);
        columns.iter().for_each(|&column| line.number(values[[row, column]]));
    })
}

/// Writes `intensities.csv`, `features.csv` and `samples.csv` into `folder`, with each published table as
/// `NAME.csv` and the layer `filled` as `filled.csv`.
pub fn write_results(data: &Dataset, folder: &Path) -> Result<()> {
    write_kept(data, data.values(), &folder.join("intensities.csv"))?;
    write_samples(data.samples(), true, &folder.join("samples.csv"))?;
    let (features, first) = (data.features(), [FEATURE_COLUMNS, VERDICT_COLUMNS].concat());
    let rows: Vec<_> = features.iter().map(|feature| (&feature.metrics, &feature.facts)).collect();
    write_listing(&folder.join("features.csv"), (&first, &[]), &rows, |row, name| features[row].get(name))?;
    if let Some(filled) = data.layer("filled") {
        write_kept(data, filled, &folder.join("filled.csv"))?;
    }
    for (name, table) in data.tables().filter(|(_, table)| table.is_published()) {
        if !super::folder::is_plain_name(name) || OWN_FILES.contains(&&*name.to_lowercase()) {
            return Err(Error::setting(format!("a table cannot be written under the name {name:?}"))
                .fix("rename its step"));
        }
        write_table(table, folder.join(format!("{name}.csv")))?;
    }
    Ok(())
}

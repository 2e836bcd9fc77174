//! Tables with a row for each compound: calibration reports and reference ranges.

use eluate_core::{Error, Feature, ForeignFormat, Format, Result, Source, keys};

use crate::columns;
use crate::grid::{self, Field, Grid};

/// The name of the format.
#[doc(hidden)]
pub const CALIBRATION_REPORT: &str = "a calibration report";
const NAMES: &[&str] = &["compound", "compoundname", "feature", "featurename", "name", "analyte"];
const LOW: &[&str] = &["referencelow", "low", "lower", "min", "lowerreferencevalue"];
const HIGH: &[&str] = &["referencehigh", "high", "upper", "max", "upperreferencevalue"];

/// A metric, and the headings that may hold it.
type Numbers<'a> = [(&'a str, &'a [&'a str])];

fn calibration_header(grid: &Grid) -> Option<usize> {
    grid.header_with(&["compound", keys::LLOQ, keys::ULOQ])
}

pub(super) struct Calibration;

impl Format for Calibration {
    fn name(&self) -> &str {
        CALIBRATION_REPORT
    }

    fn recognises(&self, source: &Source) -> bool {
        let is_one = |grid: &Grid| {
            calibration_header(grid).is_some_and(|row| grid.find(row, &["targetlynxid"]).is_some())
        };
        grid::preview(source).iter().any(is_one)
    }
}

impl ForeignFormat for Calibration {
    fn advice(&self) -> String {
        "put it beside its TargetLynx export NAME.xml as NAME_calibration.csv, and run the folder".into()
    }
}

/// Reads the columns `Compound`, `LLOQ`, `ULOQ`, `Noise (area)`, `a` and `b` as a feature's id and its metrics
/// `lloq`, `uloq`, `noise_area`, `a` and `b`. Other columns become facts.
pub fn read_calibration_report(source: &Source) -> Result<Vec<Feature>> {
    let numbers: &Numbers = &[
        (keys::LLOQ, &[keys::LLOQ]),
        (keys::ULOQ, &[keys::ULOQ]),
        ("noise_area", &["noisearea"]),
        ("a", &["a"]),
        ("b", &["b"]),
    ];
    read(source, calibration_header, "Compound, LLOQ and ULOQ", numbers)
}

/// Reads the columns `compound`, `low` and `high` as a feature's id and its metrics `reference_low` and
/// `reference_high`. A column `unit` becomes that metric.
pub fn read_reference_ranges(source: &Source) -> Result<Vec<Feature>> {
    let header = |grid: &Grid| {
        grid.top().find(|&row| {
            grid.find(row, NAMES).is_some() && grid.find(row, LOW).or(grid.find(row, HIGH)).is_some()
        })
    };
    read(
        source,
        header,
        "compound, low and high",
        &[(keys::REFERENCE_LOW, LOW), (keys::REFERENCE_HIGH, HIGH)],
    )
}

/// The first two of `numbers` are the ends of a range.
fn read(
    source: &Source,
    header: fn(&Grid) -> Option<usize>,
    wanted: &str,
    numbers: &Numbers,
) -> Result<Vec<Feature>> {
    let absent =
        || Error::input(format!("lacks the columns {wanted}")).fix("add them, with a row for each compound");
    let parse = |grid: &Grid| {
        let mut fields = grid.fields(header(grid).ok_or_else(absent)?)?;
        let names = Field::take(&mut fields, NAMES).ok_or_else(absent)?;
        let mut features: Vec<Feature> = names.cells.iter().map(|cell| Feature::new(cell.text)).collect();
        match Field::take(&mut fields, &["unit"]) {
            Some(units) => features
                .iter_mut()
                .zip(&units.cells)
                .for_each(|(feature, cell)| feature.metrics.set(keys::UNIT, cell.text)),
            None => names.check_names("compound", |name| name)?,
        }
        for (metric, headings) in numbers {
            let Some(field) = Field::take(&mut fields, headings) else { continue };
            features
                .iter_mut()
                .zip(field.numbers()?)
                .for_each(|(feature, number)| feature.metrics.set(*metric, number));
        }
        for (feature, cell) in features.iter().zip(&names.cells) {
            let [low, high] = [0, 1].map(|end| feature.metrics.number(numbers[end].0));
            if low.zip(high).is_some_and(|(low, high)| low > high) {
                return Err(cell.error("has its lower limit above its upper one").fix("correct the row"));
            }
        }
        Field::take(&mut fields, &["targetlynxid"]);
        columns::set_facts(features.iter_mut().map(|feature| &mut feature.facts).collect(), &fields);
        Ok(features)
    };
    grid::read(source, |grid| header(grid).is_some(), parse)
}

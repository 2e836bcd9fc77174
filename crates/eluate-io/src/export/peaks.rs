//! Each feature's peak in each run, one to a row.

use std::collections::HashSet;

use eluate_core::{Error, Result, Value, keys};

use super::{ExportOptions, Parcel};
use crate::Study;
use crate::results::csv_text;

/// The layers that describe a peak, and those that mark it. A mark that no cell has is not stored.
const MEASURES: [&str; 4] = ["rt", keys::RT_START, keys::RT_END, "height"];
const MARKS: [&str; 3] = [keys::FILLED, "saturated", "doubtful"];

/// The areas are those that were extracted, since they belong with the heights and bounds.
pub(super) fn write(study: &Study, options: &ExportOptions, parcel: &mut Parcel) -> Result<()> {
    let data = &study.extracted;
    let Some(measures) = MEASURES.iter().map(|name| data.layer(name)).collect::<Option<Vec<_>>>() else {
        return Err(Error::input("the result does not hold the bounds and heights of each run's peaks")
            .fix("they come from raw LC-MS runs; process those again with `eluate run`"));
    };
    let marks = MARKS.map(|name| data.layer(name));
    let samples =
        study.curated.samples().iter().filter(|sample| !options.keep_excluded && !sample.is_included());
    let excluded_samples: HashSet<&str> = samples.map(|sample| &*sample.name).collect();
    let features =
        study.curated.features().iter().filter(|feature| options.keep_excluded || feature.is_included());
    let kept_features: HashSet<&str> = features.map(|feature| &*feature.id).collect();

    let rows =
        (0..data.samples().len()).filter(|&row| !excluded_samples.contains(&*data.samples()[row].name));
    let columns =
        (0..data.features().len()).filter(|&column| kept_features.contains(&*data.features()[column].id));
    let cells = columns.flat_map(|column| rows.clone().map(move |row| [row, column]));
    let line = |cell @ [row, column]: [usize; 2]| {
        let mut line: Vec<Value> =
            vec![(&*data.features()[column].id).into(), (&*data.samples()[row].name).into()];
        line.extend(measures.iter().map(|layer| Value::from(as_measured(layer[cell]))));
        line.push(data.values()[cell].into());
        line.extend(
            marks.iter().map(|layer| Value::from(f64::from(layer.is_some_and(|layer| layer[cell] > 0.0)))),
        );
        line
    };
    let header = ["feature", "sample"].into_iter().chain(MEASURES).chain(["area"]).chain(MARKS);
    let lines = [header.map(Value::from).collect()].into_iter().chain(cells.map(line));
    parcel.add("peaks.csv", csv_text(lines));
    Ok(())
}

/// Without the digits that single precision never had.
fn as_measured(value: f64) -> f64 {
    (value as f32).to_string().parse().unwrap_or(value)
}

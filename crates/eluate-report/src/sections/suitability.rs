//! System-suitability verdicts, and spiked standards along the run.

use crate::draw::{TIME, grouped, number, texts};
use crate::figure::Axis;
use crate::page::Section;
use crate::scope::Scope;
use crate::words::{shown, slug};
use eluate_core::keys;

pub(crate) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("suitability", "Suitability and standards");
    let (Some(targets), Some(standards)) =
        (scope.data.table(keys::TARGETS), scope.data.table(keys::STANDARDS))
    else {
        return section;
    };
    if let Some(verdicts) = scope.data.table(keys::VERDICTS) {
        let lines = (0..verdicts.rows())
            .map(|line| verdicts.columns().map(|column| shown(&column.1.get(line))).collect());
        section.table("Check runs", &["Run", "Result", "Cause"], lines);
    }
    let compounds = texts(standards, "name");
    let line = |line: usize| {
        let of = |column: &str| number(standards, column, line);
        let fixed = |column: &str, places: usize| {
            if of(column).is_nan() { String::new() } else { format!("{:.places$}", of(column)) }
        };
        let found = format!("{} of {}", of("found"), of("reference_runs"));
        vec![
            compounds[line].clone(),
            found,
            fixed("mz", 4),
            fixed("mz_sd", 4),
            fixed("rt", 1),
            fixed("rt_sd", 2),
            fixed("area_rsd", 1),
        ]
    };
    let headings =
        ["Standard", "Found in", "m/z", "SD of m/z", "Time (s)", "SD of time (s)", "RSD of area (%)"];
    section.table("Standards in the reference runs", &headings, (0..compounds.len()).map(line));

    let (names, samples) = (texts(targets, "name"), texts(targets, "sample"));
    let each = grouped(0..names.len().min(samples.len()), |&line| &names[line]);
    for (column, what, y) in [
        ("area", "area", Axis::from_zero("Area (arbitrary units)")),
        ("rt", "time", Axis::linear(TIME)),
        ("mz", "m/z", Axis::linear("m/z")),
    ] {
        let figures = each.iter().enumerate().map(|(place, (name, lines))| {
            let mut values = vec![f64::NAN; scope.data.samples().len()];
            lines
                .iter()
                .filter_map(|&line| Some((scope.row(&samples[line])?, line)))
                .for_each(|(row, line)| values[row] = number(targets, column, line));
            let mean =
                compounds.iter().position(|known| known == *name).map(|line| number(standards, column, line));
            let figure = scope.along_run(
                &format!("standard-{}-{}-{column}", place + 1, slug(name)),
                &format!("{name}: {what}"),
                y.clone(),
                |row| values[row],
            );
            (
                name.to_string(),
                figure.level(mean, "reference mean").read_as(
                    "A standard should stay at its level along the run. A run without a point lacks it.",
                ),
            )
        });
        section.choice("Standard", figures);
    }
    section
}

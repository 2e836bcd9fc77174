//! The ways in which a panel colours the samples.

use serde_json::{Value as Json, json};

use crate::figure::palette::{self, EXCLUDED, GREY, INK, SEQUENTIAL, Style};
use crate::figure::{short, symbol_name};
use crate::scope::Scope;
use crate::words::spoken;

/// A name, a style, and the rows that have them.
pub(super) type Group = (String, Style, Vec<usize>);

/// The study samples by class, and the others by their kind.
pub(super) fn by_class(scope: &Scope) -> Vec<Group> {
    let is_classed = |row: &usize| {
        let sample = scope.sample(*row);
        sample.class.is_some() && palette::kind_of(sample) == 0 && !sample.is_rejected()
    };
    let (classed, others): (Vec<usize>, Vec<usize>) = scope.rows.iter().copied().partition(is_classed);
    [by_column(scope, &classed, "class"), by_kind(scope, &others)].concat()
}

fn by_kind(scope: &Scope, rows: &[usize]) -> Vec<Group> {
    // The colour of excluded samples is also that of the second class.
    let apart = |style: Style| if style == EXCLUDED { Style { colour: GREY.colour, ..style } } else { style };
    scope.kinds(rows).into_iter().map(|(name, style, rows)| (name.into(), apart(style), rows)).collect()
}

/// A group for each value of a column or, if it holds a quantity, for each of five ranges.
fn by_column(scope: &Scope, rows: &[usize], column: &str) -> Vec<Group> {
    let levels = scope.levels(rows, column);
    let mut groups: Vec<Group> = if scope.is_numeric(rows, column) {
        let range = |(levels, colour): (&[(String, Vec<usize>)], &&'static str)| {
            let rows: Vec<usize> = levels.iter().flat_map(|level| level.1.iter().copied()).collect();
            let [low, high] = [0, rows.len() - 1].map(|at| short(scope.of_sample(rows[at], column)));
            (if low == high { low } else { format!("{low} to {high}") }, Style { colour, ..INK }, rows)
        };
        levels.chunks(levels.len().div_ceil(SEQUENTIAL.len())).zip(SEQUENTIAL).map(range).collect()
    } else {
        levels
            .into_iter()
            .enumerate()
            .map(|(place, (name, rows))| (name, palette::group(place), rows))
            .collect()
    };
    let without: Vec<usize> =
        rows.iter().copied().filter(|&row| scope.sample(row).get(column).to_string().is_empty()).collect();
    groups.extend((!without.is_empty()).then(|| ("None given".into(), GREY, without)));
    groups
}

/// The samples in order of the run, and their groups. The script knows a sample by its place in this order.
pub(super) fn samples(scope: &Scope) -> Json {
    let places = scope.places();
    let listed = |name: &str, groups: Vec<Group>| {
        let group = |(name, style, rows): Group| {
            let members: Vec<usize> = rows.iter().map(|&row| places[row]).collect();
            json!({ "name": name, "colour": style.colour, "symbol": symbol_name(style.symbol), "members": members })
        };
        json!({ "name": spoken(name), "groups": groups.into_iter().map(group).collect::<Json>() })
    };
    let has_classes = scope.rows.iter().any(|&row| scope.sample(row).class.is_some());
    let mut groupings = Vec::from_iter(has_classes.then(|| listed("class", by_class(scope))));
    groupings.push(listed("sample_type", by_kind(scope, &scope.rows)));
    let columns = scope.varying_columns(&scope.rows).filter(|&column| column != "class");
    groupings.extend(columns.map(|column| listed(column, by_column(scope, &scope.rows, column))));
    let samples = || scope.rows.iter().map(|&row| scope.sample(row));
    json!({
        "names": samples().map(|sample| &*sample.name).collect::<Vec<_>>(),
        "positions": scope.rows.iter().map(|&row| scope.position(row)).collect::<Vec<_>>(),
        "batches": samples().map(|sample| sample.is_included().then(|| sample.batch_to_correct().unwrap_or_default())).collect::<Vec<_>>(),
        "axis": scope.run_axis().title,
        "groupings": groupings,
    })
}

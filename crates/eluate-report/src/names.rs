//! Names in place of ids. Sections speak of features by id, and this puts in the names afterwards.

use std::collections::HashMap;

use eluate_core::{Dataset, Feature, Platform, keys};

use crate::figure::{Axis, Figure};
use crate::page::{Block, Section};
use crate::scope::Scope;

/// The headings of columns, menus and axes that list features.
const HEADINGS: [&str; 2] = ["Feature", "Compound"];

/// What each feature of `data` is called: by its name, or else by its best candidate or its id. No two are alike.
pub(crate) fn labels(data: &Dataset) -> Vec<String> {
    let names: Vec<Option<String>> = data.features().iter().map(|feature| name(data, feature)).collect();
    let mut uses: HashMap<&str, usize> = HashMap::new();
    for (feature, name) in data.features().iter().zip(&names) {
        *uses.entry(&feature.id).or_default() += 1;
        name.iter().for_each(|name| *uses.entry(name).or_default() += 1);
    }
    let candidates = best_candidates(data);
    let label = |(feature, name): (&Feature, &Option<String>)| match (name, candidates.get(&*feature.id)) {
        (Some(name), _) if uses[&**name] == 1 => name.clone(),
        (Some(name), _) => format!("{name} ({})", feature.id),
        (None, Some(candidate)) => format!("{candidate}? ({})", feature.id),
        (None, None) => feature.id.clone(),
    };
    data.features().iter().zip(&names).map(label).collect()
}

/// A feature's name, if it has one beside its id.
pub(crate) fn name(data: &Dataset, feature: &Feature) -> Option<String> {
    let name = feature.get(keys::NAME).to_string();
    // Until it gets a better one, a GC-MS compound is named by its ions and its time, as in 73-147-55-310.12.
    let is_code = data.platform() == Platform::Gcms && !name.contains(char::is_alphabetic);
    (!name.trim().is_empty() && name != feature.id && !is_code).then_some(name)
}

fn best_candidates(data: &Dataset) -> HashMap<&str, &str> {
    let Some(table) = data.table(keys::CANDIDATES) else { return HashMap::new() };
    let rows = crate::draw::texts(table, "feature").iter().zip(crate::draw::texts(table, "name"));
    // The best comes first, and so is entered last.
    rows.rev().map(|(id, name)| (&**id, &**name)).collect()
}

/// Puts names in place of the ids in `section`, and tells its figures which features they show.
pub(crate) fn put_in(scope: &Scope, section: &mut Section) {
    for block in &mut section.blocks {
        match block {
            Block::Table(grid) => grid.cells_under(&HEADINGS).for_each(|cell| _ = rename(scope, cell)),
            Block::Figure(figure) => in_figure(scope, figure),
            Block::Choice(heading, figures) => {
                for (option, figure) in figures {
                    if HEADINGS.contains(&heading.as_str()) {
                        rename(scope, option);
                    }
                    in_figure(scope, figure);
                }
            }
            Block::Widget(_, _, figures) => figures.iter_mut().for_each(|figure| in_figure(scope, figure)),
            Block::Heading(_) | Block::Text(_) | Block::Quote(_) => {}
        }
    }
}

/// If `text` is a feature's id, makes it that feature's label and gives its column.
fn rename(scope: &Scope, text: &mut String) -> Option<usize> {
    let column = scope.column(text)?;
    scope.label(column).clone_into(text);
    Some(column)
}

fn in_figure(scope: &Scope, figure: &mut Figure) {
    let all = |texts: &mut [String]| texts.iter_mut().map(|text| rename(scope, text)).collect();
    let lists_features = |axis: &Axis| HEADINGS.contains(&axis.title.split(',').next().unwrap_or_default());
    let is_across_features = lists_features(&figure.x);
    for axis in [&mut figure.x, &mut figure.y].into_iter().filter(|axis| lists_features(axis)) {
        axis.features = all(&mut axis.categories);
    }
    for layer in figure.layers.iter_mut().filter(|layer| layer.is_of_features || is_across_features) {
        layer.features = all(&mut layer.labels);
    }
    if figure.layers.iter().any(|layer| layer.is_of_features) {
        figure.callouts.iter_mut().for_each(|callout| _ = rename(scope, &mut callout.text));
    }
    // A title that ends in a question already names a candidate.
    if let Some((id, rest)) = figure.title.split_once(": ").filter(|title| !title.1.ends_with('?'))
        && let Some(column) = scope.column(id)
    {
        figure.title = format!("{}: {rest}", scope.label(column));
    }
}

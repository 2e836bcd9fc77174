//! `review.csv`: what a person decided about features.

use eluate_core::{Action, Edit, Error, Polarity, Result, Source};

use crate::grid::{self, Field, Grid, Notation, key};

/// More edits than this were not made by hand, and each may mean reading every run.
const MOST_EDITS: usize = 200_000;
const COLUMNS: &str = "feature,mz,rt,polarity,action,text,sample,rt_start,rt_end";

fn header(grid: &Grid) -> Option<usize> {
    grid.header_with(&["action", "feature"]).or_else(|| grid.header_with(&["action", "mz"]))
}

/// Reads the edits of a review, in their order. Only the columns `action`, and `feature` or `mz`, must be there.
pub fn read_review(source: &Source) -> Result<Vec<Edit>> {
    grid::read(source, |grid| header(grid).is_some(), edits)
}

fn edits(grid: &Grid) -> Result<Vec<Edit>> {
    let no_review = || {
        Error::input("has no header with the columns feature and action")
            .fix(format!("save it from the report, or start it with the line {COLUMNS}"))
    };
    let mut fields = grid.fields(header(grid).ok_or_else(no_review)?)?;
    let actions = Field::take(&mut fields, &["action"]).ok_or_else(no_review)?;
    if actions.cells.len() > MOST_EDITS {
        return Err(
            Error::input(format!("has over {MOST_EDITS} edits")).fix("exclude features by a rule instead")
        );
    }
    let [features, polarities, texts, samples] =
        ["feature", "polarity", "text", "sample"].map(|name| Field::take(&mut fields, &[name]));
    let numeric = ["mz", "rt", "rtstart", "rtend"].map(|name| Field::take(&mut fields, &[name]));
    let notation = Notation::of(grid, numeric.iter().flatten().flat_map(|field| &field.cells).copied())?;
    let read =
        |field: &Option<Field>| field.as_ref().map_or(Ok(Vec::new()), |field| field.numbers_in(notation));
    let numbers: Vec<Vec<Option<f64>>> = numeric.iter().map(read).collect::<Result<_>>()?;

    let edit = |row: usize| {
        let cell = &actions.cells[row];
        let text =
            |field: &Option<Field>| field.as_ref().map_or("", |field| field.cells[row].text).to_owned();
        let [mz, rt, start, end] = std::array::from_fn(|column| numbers[column].get(row).copied().flatten());
        let action = match &*key(cell.text) {
            "accept" | "accepted" => Action::Accept,
            "reject" | "rejected" => Action::Reject,
            "name" => Action::Name(text(&texts)),
            "comment" => Action::Comment(text(&texts)),
            "bounds" => {
                let bounds = start.zip(end).filter(|(start, end)| start < end);
                let wrong = || cell.error("needs an rt_start before its rt_end").fix("give both in seconds");
                let sample = Some(text(&samples)).filter(|sample| !sample.is_empty());
                Action::Bounds { sample, bounds: bounds.ok_or_else(wrong)?.into() }
            }
            _ => return Err(cell.error("is no action").fix("write accept, reject, name, comment or bounds")),
        };
        let mut edit = Edit::new(text(&features), action);
        if edit.feature.is_empty() && mz.is_none() {
            return Err(cell.error("is about no feature").fix("give its feature, or its mz and rt"));
        }
        (edit.mz, edit.rt, edit.polarity) = (mz, rt, Polarity::named(&text(&polarities)));
        Ok(edit)
    };
    (0..actions.cells.len()).map(edit).collect()
}

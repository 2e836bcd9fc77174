//! The table `review_log`: each edit, and what became of it.

use eluate_core::{Action, Dataset, Edit, Polarity, Result, Table};

const TABLE: &str = "review_log";
const APPLIED: &str = "applied";

pub(super) struct Entry {
    pub edit: Edit,
    /// That of its feature.
    pub column: Option<usize>,
    /// Why it was not applied, or not to every run.
    pub problem: Option<String>,
}

impl Entry {
    pub fn new(edit: Edit, column: Option<usize>) -> Self {
        let problem = column.is_none().then(|| "no feature was found for them".into());
        Self { edit, column, problem }
    }

    /// Its feature, as the review names it.
    pub fn describe(&self) -> String {
        match (&*self.edit.feature, self.edit.mz) {
            ("", Some(mz)) => format!("m/z {mz}"),
            (id, _) => id.into(),
        }
    }

    /// The sample and the bounds that it sets, if it sets any.
    pub fn bounds(&self) -> Option<(Option<&str>, [f64; 2])> {
        let Action::Bounds { sample, bounds } = &self.edit.action else { return None };
        Some((sample.as_deref(), *bounds))
    }
}

pub(super) fn store(data: &mut Dataset, entries: &[Entry]) -> Result<()> {
    let edits = || entries.iter().map(|entry| &entry.edit);
    let bound =
        |side: usize| entries.iter().map(move |entry| entry.bounds().map_or(f64::NAN, |own| own.1[side]));
    let text = |edit: &Edit| match &edit.action {
        Action::Name(text) | Action::Comment(text) => text.clone(),
        _ => String::new(),
    };
    let polarity = |edit: &Edit| if edit.polarity == Polarity::Unknown { "" } else { edit.polarity.name() };
    let outcome = |entry: &Entry| {
        entry.problem.as_ref().map_or(APPLIED.into(), |problem| format!("not applied, as {problem}"))
    };
    let table = Table::published()
        .with_text("feature", edits().map(|edit| &edit.feature))?
        .with_numbers("mz", edits().map(|edit| edit.mz.unwrap_or(f64::NAN)))?
        .with_numbers("rt", edits().map(|edit| edit.rt.unwrap_or(f64::NAN)))?
        .with_text("polarity", edits().map(polarity))?
        .with_text("action", edits().map(|edit| edit.action.name()))?
        .with_text("text", edits().map(text))?
        .with_text(
            "sample",
            entries.iter().map(|entry| entry.bounds().and_then(|own| own.0).unwrap_or_default()),
        )?
        .with_numbers("rt_start", bound(0))?
        .with_numbers("rt_end", bound(1))?
        .with_text(
            "applied_to",
            entries.iter().map(|entry| entry.column.map_or("", |column| &data.features()[column].id)),
        )?
        .with_text("outcome", entries.iter().map(outcome))?;
    data.set_table(TABLE, table);
    Ok(())
}

/// The changes of bounds that an earlier review has made to `data`.
pub(super) fn stored(data: &Dataset) -> Vec<Entry> {
    let Some(table) = data.table(TABLE) else { return Vec::new() };
    let entry = |row: usize| {
        let text = |name: &str| Some(&*table.text(name)?[row]).filter(|text| !text.is_empty());
        let number = |name: &str| Some(table.numbers(name)?[row]).filter(|number| !number.is_nan());
        let bounds = [number("rt_start")?, number("rt_end")?];
        let mut edit = Edit::new(
            text("feature").unwrap_or_default(),
            Action::Bounds { sample: text("sample").map(String::from), bounds },
        );
        (edit.mz, edit.rt, edit.polarity) =
            (number("mz"), number("rt"), Polarity::named(text("polarity").unwrap_or_default()));
        let id = text("applied_to").filter(|_| text("outcome") == Some(APPLIED))?;
        Some(Entry::new(edit, Some(data.features().iter().position(|feature| feature.id == id)?)))
    };
    (0..table.rows()).filter_map(entry).collect()
}

//! From the parts that a layout has found to a dataset.

use eluate_core::ndarray::{Array2, ArrayView1, ArrayViewMut1, Axis};
use eluate_core::{Dataset, Error, Feature, Note, Platform, Result, Sample, TimeUnit, keys};
use rayon::prelude::*;

use crate::columns;
use crate::grid::{Cell, Field, Grid, Notation, key};
use crate::headings::{self, MZ};
use crate::names;

/// No chromatography is over this soon, so times that all lie below it are probably minutes.
const SHORTEST_RUN_SECONDS: f64 = 45.0;

/// What a layout knows about its features beyond their headings.
#[derive(Clone, Copy, Default)]
pub(super) struct Habits {
    /// The keys of the column of ids. Without one, ids are made of the time and the m/z.
    pub id: &'static [&'static str],
    /// The unit of a time whose heading has none.
    pub rt_unit: Option<TimeUnit>,
    pub zero_is_missing: bool,
}

/// The columns that describe the features.
pub(super) struct Descriptors<'g> {
    count: usize,
    pub id: Option<Field<'g>>,
    mz: Option<Field<'g>>,
    rt: Option<(Field<'g>, Option<TimeUnit>)>,
    others: Vec<Field<'g>>,
}

impl<'g> Descriptors<'g> {
    pub fn new(grid: &Grid, count: usize, mut fields: Vec<Field<'g>>, habits: Habits) -> Result<Self> {
        // With a second table, the chosen id is a column of that one.
        let id = match grid.options.feature_id.as_ref().filter(|_| grid.options.feature_table.is_none()) {
            Some(wanted) => {
                let at = fields.iter().position(|field| key(&field.heading) == key(wanted));
                let choices = Note::list(&fields.iter().map(|field| &field.heading).collect::<Vec<_>>());
                let absent = || {
                    Error::setting(format!("has no column {wanted:?} of feature ids"))
                        .fix(format!("choose from {choices}"))
                };
                Some(fields.remove(at.ok_or_else(absent)?))
            }
            None => Field::take(&mut fields, habits.id),
        };
        Ok(Self { id, ..Self::named(count, fields, habits) })
    }

    /// For features whose ids the caller knows.
    pub fn named(count: usize, mut fields: Vec<Field<'g>>, habits: Habits) -> Self {
        let mz = Field::take(&mut fields, MZ).or_else(|| {
            let at = fields.iter().position(|field| headings::is_qualified_mz(&field.heading))?;
            Some(fields.remove(at))
        });
        let rt = headings::take_time(&mut fields).map(|(field, unit)| (field, unit.or(habits.rt_unit)));
        Self { count, id: None, mz, rt, others: fields }
    }

    /// Takes the first column for the ids, where no heading names them and it is no mere row number.
    pub fn or_first_as_id(mut self) -> Self {
        let is_index = |field: &Field| self.mz.is_some() && field.is_numeric();
        if self.id.is_none() && self.others.first().is_some_and(|first| !is_index(first)) {
            self.id = Some(self.others.remove(0));
        }
        self
    }

    /// Takes the unit of the times from a row of units, unless their heading or the user gives it.
    pub fn with_units_from(mut self, row: Option<usize>) -> Self {
        if let Some(((times, unit), row)) = self.rt.as_mut().zip(row) {
            let stated = times.cells.first().map_or("", |cell| times.grid.text(row, cell.column));
            *unit = unit.or_else(|| headings::time_heading(&format!("rt {stated}"))?.unit);
        }
        self
    }

    /// The cells of the m/z and the times.
    pub fn positions(&self) -> impl Iterator<Item = Cell<'g>> {
        self.mz
            .iter()
            .chain(self.rt.as_ref().map(|(field, _)| field))
            .flat_map(|field| field.cells.iter().copied())
    }

    pub fn features(self, notation: Notation, notes: &mut Vec<Note>) -> Result<Vec<Feature>> {
        let numbers = |field: Option<&Field>| {
            field.map_or(Ok(vec![None; self.count]), |field| field.numbers_in(notation))
        };
        let (mz, rt) = (numbers(self.mz.as_ref())?, numbers(self.rt.as_ref().map(|(field, _)| field))?);
        let unit = self.rt.as_ref().and_then(|(_, unit)| *unit);
        // xcms writes seconds under `rtmed`, and XCMS Online minutes.
        let is_doubtful =
            |times: &Field| key(&times.heading) == "rtmed" && times.grid.options.rt_unit.is_none();
        if unit.is_none() || self.rt.as_ref().is_some_and(|(times, _)| is_doubtful(times)) {
            notes.extend(doubt_of_minutes(rt.iter().flatten().copied()));
        }
        let given = |at: usize| self.id.as_ref().map(|ids| ids.cells[at].text).filter(|id| !id.is_empty());
        // Among given names, a made-up `F1` might displace the user's own.
        let made_up = |at: usize| match self.id.is_some() && mz[at].is_none() {
            true => format!("unnamed_{}", at + 1),
            false => made_up_id(at, mz[at], rt[at]),
        };
        let mut ids: Vec<_> =
            (0..self.count).map(|at| given(at).map_or_else(|| made_up(at), Into::into)).collect();
        let repeated = names::number_repeats(&mut ids);
        if self.id.is_some() && !repeated.is_empty() {
            notes.push(Note::warning(format!(
                "features that share a name were numbered: {}",
                Note::list(&repeated)
            )));
        }
        let mut features: Vec<_> = ids.into_iter().map(Feature::new).collect();
        for (at, feature) in features.iter_mut().enumerate() {
            (feature.mz, feature.rt) = (mz[at], rt[at].map(|rt| rt * unit.map_or(1.0, TimeUnit::seconds)));
        }
        let is_nameless =
            |at: usize| self.id.is_some() && given(at).is_none() && mz[at].is_none() && rt[at].is_none();
        if self.count > 1 && is_nameless(0) && !is_nameless(1) {
            features[0].exclude("table", "a row with no name below the header, such as one of units");
        }
        let mut others = self.others;
        // Only our own pair of columns excludes: MetaboScape's `Include` means something else.
        if others.iter().any(|field| key(&field.heading) == "included") {
            for (feature, reason) in features.iter_mut().zip(columns::exclusions(&mut others)?) {
                reason.into_iter().for_each(|reason| feature.exclude("table", reason));
            }
        }
        set_peak_widths(&mut features, &others, notation);
        columns::set_facts(features.iter_mut().map(|feature| &mut feature.facts).collect(), &others);
        Ok(features)
    }
}

/// The warning about times that were read as seconds, if they are too small for that.
pub(super) fn doubt_of_minutes(times: impl Iterator<Item = f64>) -> Option<Note> {
    let text = "the retention times were read as seconds, but look like minutes";
    let note = || Note::warning(text).advise("if they are, use ⟨set⟩ extract.rt_unit=minutes");
    times.reduce(f64::max).is_some_and(|last| last < SHORTEST_RUN_SECONDS).then(note)
}

/// Spreadsheets often end in a row or column of totals, which would pass for the largest sample or feature.
pub(super) fn exclude_totals(data: &mut Dataset) {
    let is_total = |name: &str, axis: Axis| {
        let is_named =
            ["total", "totals", "grandtotal", "sum", "summe", "somme", "suma"].contains(&&*key(name));
        let adds_up = |line: ArrayView1<f64>| {
            let (all, last) = (
                line.iter().filter(|value| value.is_finite()).sum::<f64>(),
                line.last().copied().unwrap_or(0.0),
            );
            !last.is_finite() || (all - 2.0 * last).abs() <= 0.01 * last.abs()
        };
        is_named && data.values().lanes(axis).into_iter().all(adds_up)
    };
    let sample = data.samples().last().map(|last| last.name.clone()).filter(|name| is_total(name, Axis(0)));
    let feature = data.features().last().map(|last| last.id.clone()).filter(|name| is_total(name, Axis(1)));
    let reason = "the sum of the others";
    data.samples_mut()
        .last_mut()
        .filter(|_| sample.is_some())
        .into_iter()
        .for_each(|last| last.exclude("table", reason));
    data.features_mut()
        .last_mut()
        .filter(|_| feature.is_some())
        .into_iter()
        .for_each(|last| last.exclude("table", reason));
    sample
        .into_iter()
        .chain(feature)
        .for_each(|name| data.note(Note::warning(format!("{name:?} is excluded, as it is {reason}"))));
}

/// Progenesis QI's widths become the metric `peak_width`, in seconds.
fn set_peak_widths(features: &mut [Feature], fields: &[Field], notation: Notation) {
    let field = fields.iter().find(|field| key(&field.heading) == "chromatographicpeakwidthmin");
    let widths = field.and_then(|field| headings::seconds(field, Some(TimeUnit::Minutes), notation).ok());
    features
        .iter_mut()
        .zip(widths.into_iter().flatten())
        .for_each(|(feature, width)| feature.metrics.set(keys::PEAK_WIDTH, width));
}

/// nPYc's form, such as `11.1_257.14m/z`, with the time in the table's own unit.
fn made_up_id(at: usize, mz: Option<f64>, rt: Option<f64>) -> String {
    let rounded = |number: f64, places: usize| {
        let text = format!("{number:.places$}");
        let digits = text.trim_end_matches('0');
        if digits.ends_with('.') { format!("{digits}0") } else { digits.to_owned() }
    };
    match (mz, rt) {
        (Some(mz), Some(rt)) => format!("{}_{}m/z", rounded(rt, 2), rounded(mz, 4)),
        (Some(mz), None) => format!("{mz}m/z"),
        (None, _) => format!("F{}", at + 1),
    }
}

/// Makes zeros missing if the user or the layout says that they are, and notes the choice.
pub(super) fn settle_zeros(values: &mut Array2<f64>, grid: &Grid, habits: Habits, notes: &mut Vec<Note>) {
    let zeros = values.iter().filter(|&&value| value == 0.0).count();
    let chosen = grid.options.zero_is_missing;
    let is_missing = chosen.unwrap_or(habits.zero_is_missing);
    if is_missing {
        values.mapv_inplace(|value| if value == 0.0 { f64::NAN } else { value });
    }
    if zeros > 0 && chosen.is_none() {
        let text =
            format!("{zeros} zeros were read as {}", if is_missing { "missing" } else { "measured values" });
        notes.push(
            Note::info(text)
                .advise(format!("to change that, use ⟨set⟩ extract.zero_is_missing={}", !is_missing)),
        );
    }
}

/// The cells at which some rows and columns of a grid cross.
pub(super) struct Block<'a> {
    pub grid: &'a Grid,
    pub rows: &'a [usize],
    pub columns: &'a [usize],
    pub samples_in_rows: bool,
}

impl<'a> Block<'a> {
    fn cells(&self) -> impl Iterator<Item = Cell<'a>> {
        let Self { grid, rows, columns, .. } = *self;
        rows.iter().flat_map(move |&row| columns.iter().map(move |&column| grid.cell(row, column)))
    }

    pub fn dataset(
        &self,
        samples: Vec<Sample>,
        descriptors: Descriptors<'a>,
        habits: Habits,
    ) -> Result<Dataset> {
        let mut notes = self.grid.notes.clone();
        let (values, notation) = self.values(descriptors.positions(), habits, &mut notes)?;
        let features = descriptors.features(notation, &mut notes)?;
        let mut data = Dataset::new(Platform::Table, samples, features, values)?;
        notes.into_iter().for_each(|note| data.note(note));
        exclude_totals(&mut data);
        Ok(data)
    }

    /// Samples by features. The cells of `also` are in the same notation.
    pub fn values(
        &self,
        also: impl Iterator<Item = Cell<'a>>,
        habits: Habits,
        notes: &mut Vec<Note>,
    ) -> Result<(Array2<f64>, Notation)> {
        let (Some(last), false) = (self.columns.iter().max(), self.rows.is_empty()) else {
            let fix = "give a table with a value for each sample and feature, or name the first column of values \
                       with ⟨set⟩ extract.first_sample=HEADING";
            return Err(Error::input("holds no values of samples").fix(fix));
        };
        self.grid.check_complete(self.rows, last + 1)?;
        crate::limits::check_cells(self.rows.len().saturating_mul(self.columns.len()))?;
        let notation = Notation::of(self.grid, also.chain(self.cells()))?;
        let mut values = Array2::zeros((self.rows.len(), self.columns.len()));
        let read_row = |(mut values, &row): (ArrayViewMut1<f64>, &usize)| -> Result<()> {
            for (value, &column) in values.iter_mut().zip(self.columns) {
                *value = notation.read(&self.grid.cell(row, column))?;
            }
            Ok(())
        };
        let rows: Vec<_> = values.rows_mut().into_iter().zip(self.rows).collect();
        rows.into_par_iter().map(read_row).find_first(Result::is_err).unwrap_or(Ok(()))?;
        settle_zeros(&mut values, self.grid, habits, notes);
        Ok((if self.samples_in_rows { values } else { values.reversed_axes() }, notation))
    }
}

//! The study as a report sees it, and the layers that show its samples and features.

use std::collections::HashMap;

use eluate_core::{Dataset, Facts, Feature, Platform, Sample, keys};
use serde_json::Value as Json;

use crate::ReportOptions;
use crate::draw::{MOST_POINTS, grouped, thinning_with_extremes, with_extremes};
use crate::figure::palette::{self, EXCLUDED, GREY, INK, KINDS, kind_of};
use crate::figure::{Axis, Figure, Layer, Mark};
use crate::violins::violins;
use crate::words::spoken;

/// The most groups that get a colour each.
const MOST_GROUPS: usize = 18;
/// The most columns of the sheet that a figure can be coloured by.
const MOST_COLUMNS: usize = 14;
/// The most batches that get a violin each.
const MOST_BATCHES: usize = 6;

pub(crate) struct Scope<'a> {
    /// After the last step.
    pub data: &'a Dataset,
    /// Before any correction or filter.
    pub extracted: &'a Dataset,
    pub summary: &'a Json,
    pub options: &'a ReportOptions,
    /// The samples to show, in order of the run.
    pub rows: Vec<usize>,
    /// The features to show.
    pub columns: Vec<usize>,
    labels: Vec<String>,
    positions: Vec<f64>,
    has_run_order: bool,
    row_of: HashMap<&'a str, usize>,
    column_of: HashMap<&'a str, usize>,
}

impl<'a> Scope<'a> {
    pub fn new(
        data: &'a Dataset,
        extracted: &'a Dataset,
        summary: &'a Json,
        options: &'a ReportOptions,
    ) -> Self {
        let (samples, features) = (data.samples(), data.features());
        let has_run_order = samples.iter().any(|sample| sample.run_order.is_some());
        let place = |(row, sample): (usize, &Sample)| {
            if has_run_order { sample.run_order.unwrap_or(f64::NAN) } else { row as f64 + 1.0 }
        };
        let positions: Vec<f64> = samples.iter().enumerate().map(place).collect();
        let mut rows = if options.without_excluded { data.kept_rows() } else { (0..samples.len()).collect() };
        rows.sort_by(|&a, &b| positions[a].total_cmp(&positions[b]));
        let columns =
            if options.without_excluded { data.kept_columns() } else { (0..features.len()).collect() };
        let row_of = rows.iter().map(|&row| (&*samples[row].name, row)).collect();
        let column_of = columns.iter().map(|&column| (&*features[column].id, column)).collect();
        let labels = crate::names::labels(data);
        Self {
            data,
            extracted,
            summary,
            options,
            rows,
            columns,
            labels,
            positions,
            has_run_order,
            row_of,
            column_of,
        }
    }

    pub fn kind_of_study(&self) -> &'static str {
        match self.data.platform() {
            Platform::Lcms => "LC-MS study",
            Platform::Gcms => "GC-MS study",
            Platform::Dims => "direct-infusion study",
            Platform::Nmr => "NMR study",
            Platform::Targeted => "targeted assay",
            _ => "feature table",
        }
    }

    pub fn sample(&self, row: usize) -> &'a Sample {
        &self.data.samples()[row]
    }

    pub fn feature(&self, column: usize) -> &'a Feature {
        &self.data.features()[column]
    }

    /// What a feature is called on the page.
    pub fn label(&self, column: usize) -> &str {
        &self.labels[column]
    }

    /// For each row, its place among those that are shown.
    pub fn places(&self) -> Vec<usize> {
        let mut places = vec![0; self.data.samples().len()];
        self.rows.iter().enumerate().for_each(|(place, &row)| places[row] = place);
        places
    }

    /// A cell of a layer, if it has a number.
    pub fn of_cell(&self, layer: &str, row: usize, column: usize) -> Option<f64> {
        Some(self.data.layer(layer)?[[row, column]]).filter(|number| number.is_finite())
    }

    /// The axis of a feature's final values.
    pub fn value_axis(&self, column: usize) -> Axis {
        let unit = self.feature(column).get(keys::UNIT).to_string();
        let title =
            if unit.is_empty() { "Value in the final table".into() } else { format!("Final value ({unit})") };
        if self.data.scale().is_linear() { Axis::from_zero(title) } else { Axis::linear(title) }
    }

    /// The row of the sample of that name, if it is shown.
    pub fn row(&self, name: &str) -> Option<usize> {
        self.row_of.get(name).copied()
    }

    /// The column of the feature of that id, if it is shown.
    pub fn column(&self, id: &str) -> Option<usize> {
        self.column_of.get(id).copied()
    }

    /// A sample's number in any column; NaN if it has none.
    pub fn of_sample(&self, row: usize, name: &str) -> f64 {
        self.sample(row).get(name).number().unwrap_or(f64::NAN)
    }

    /// A feature's number in any column; NaN if it has none.
    pub fn of_feature(&self, column: usize, name: &str) -> f64 {
        self.feature(column).get(name).number().unwrap_or(f64::NAN)
    }

    /// That number for every feature shown.
    pub fn of_features(&self, name: &str) -> Vec<f64> {
        self.columns.iter().map(|&column| self.of_feature(column, name)).collect()
    }

    /// A step's headline figures; null if there are none.
    pub fn result(&self, name: &str) -> &'a Json {
        self.data.results().get(name).unwrap_or(&Json::Null)
    }

    /// A limit of the last step of that kind which ran.
    pub fn limit(&self, kind: &str, key: &str) -> Option<f64> {
        let mut steps = self.data.history().iter().rev();
        steps.find(|step| step.kind == kind && step.skipped.is_none())?.parameters[key].as_f64()
    }

    /// Where a sample stands on [`run_axis`](Self::run_axis).
    pub fn position(&self, row: usize) -> f64 {
        self.positions[row]
    }

    pub fn run_axis(&self) -> Axis {
        Axis::linear(if self.has_run_order {
            "Run order"
        } else {
            "Row of the table (no run order is known)"
        })
    }

    /// Whether a sample was excluded for a fault. Blanks and dilutions leave the table once they have served.
    pub fn is_rejected(&self, row: usize) -> bool {
        self.sample(row).is_rejected()
    }

    /// `rows` by kind of sample, with each kind's name and style, in the order of legends.
    pub fn kinds(&self, rows: &[usize]) -> Vec<(&'static str, palette::Style, Vec<usize>)> {
        let kind =
            |row: &usize| if self.is_rejected(*row) { KINDS.len() } else { kind_of(self.sample(*row)) };
        let mut groups = grouped(rows.iter().copied(), kind);
        groups.sort_by_key(|group| group.0);
        let named = |(kind, rows): (usize, _)| {
            KINDS.get(kind).map_or(("Excluded", EXCLUDED, Vec::clone(&rows)), |kind| (kind.0, kind.1, rows))
        };
        groups.into_iter().map(named).collect()
    }

    fn sample_points(
        &self,
        rows: &[usize],
        style: palette::Style,
        point: impl Fn(usize) -> (f64, f64),
    ) -> Layer {
        Layer::new(Mark::Points, style, rows.iter().map(|&row| point(row)))
            .labelled(rows.iter().map(|&row| &*self.sample(row).name))
    }

    /// A point for each of `rows`, in the style of its kind of sample.
    pub fn by_kind(&self, rows: &[usize], point: impl Fn(usize) -> (f64, f64)) -> Vec<Layer> {
        self.kinds(rows)
            .into_iter()
            .map(|(name, style, rows)| self.sample_points(&rows, style, &point).named(name))
            .collect()
    }

    /// A number of each sample along the run, with the starts of the batches.
    pub fn along_run(&self, id: &str, title: &str, y: Axis, value: impl Fn(usize) -> f64) -> Figure {
        let layers = self.by_kind(&self.rows, |row| (self.position(row), value(row)));
        self.with_batch_starts(Figure::new(id, title, self.run_axis(), y).with(layers))
    }

    /// A number of each of `rows` by kind of sample. The study samples of a few batches stand apart.
    pub fn spread_by_kind(
        &self,
        id: &str,
        title: &str,
        y: Axis,
        rows: &[usize],
        value: impl Fn(usize) -> f64,
    ) -> Figure {
        let mut series = Vec::new();
        for (name, style, rows) in self.kinds(rows) {
            let batches = self.levels(&rows, "batch");
            let is_split = name == KINDS[0].0
                && (2..=MOST_BATCHES).contains(&batches.len())
                && rows.iter().all(|&row| self.sample(row).batch.is_some());
            let parts = match is_split {
                true => {
                    batches.into_iter().map(|(batch, rows)| (format!("Study, batch {batch}"), rows)).collect()
                }
                false => vec![(name.to_owned(), rows)],
            };
            series.extend(
                parts.into_iter().map(|(name, rows)| (name, style, rows.into_iter().map(&value).collect())),
            );
        }
        violins(id, title, "Type of sample", y, series)
    }

    /// Marks where each batch but the first begins, if the batches follow one another.
    pub fn with_batch_starts(&self, figure: Figure) -> Figure {
        let rows: Vec<usize> =
            self.rows.iter().copied().filter(|&row| self.sample(row).batch.is_some()).collect();
        let starts: Vec<_> =
            rows.windows(2).filter(|pair| self.sample(pair[0]).batch != self.sample(pair[1]).batch).collect();
        if starts.len() >= grouped(rows.iter(), |row| &self.sample(**row).batch).len() || starts.len() > 24 {
            return figure;
        }
        let mark = |figure: Figure, pair: &&[usize]| {
            figure.upright(Some((self.position(pair[0]) + self.position(pair[1])) / 2.0), "")
        };
        starts.iter().fold(figure, mark).remark(if starts.is_empty() {
            ""
        } else {
            "Upright lines part the batches."
        })
    }

    /// The first of the [`varying_columns`](Self::varying_columns), for figures that are drawn once for each.
    pub fn metadata(&self, rows: &[usize]) -> Vec<&'a str> {
        self.varying_columns(rows).take(MOST_COLUMNS).collect()
    }

    /// The columns of the sheet that vary among `rows`, and that colours can show.
    pub fn varying_columns(&self, rows: &[usize]) -> impl Iterator<Item = &'a str> {
        let further = Facts::names(rows.iter().map(|&row| &self.sample(row).facts));
        let all = ["class", "batch", "correction_batch", "run_order", "dilution"].into_iter().chain(further);
        let is_shown = move |column: &&str| {
            let groups = self.levels(rows, column);
            groups.len() > 1 && (groups.len() <= MOST_GROUPS || self.is_numeric(rows, column))
        };
        all.filter(is_shown)
    }

    /// The values that a column takes, in order, each with its rows. Rows without one are left out.
    pub fn levels(&self, rows: &[usize], column: &str) -> Vec<(String, Vec<usize>)> {
        let mut groups = grouped(rows.iter().copied(), |&row| self.sample(row).get(column).to_string());
        groups.retain(|group| !group.0.is_empty());
        let number = |name: &str| name.parse().unwrap_or(f64::INFINITY);
        groups.sort_by(|a, b| number(&a.0).total_cmp(&number(&b.0)).then_with(|| a.0.cmp(&b.0)));
        groups
    }

    /// Whether a column holds a quantity rather than the names of groups.
    pub fn is_numeric(&self, rows: &[usize], column: &str) -> bool {
        let groups = self.levels(rows, column);
        let fewest = if matches!(column, "class" | "batch" | "correction_batch") { MOST_GROUPS } else { 6 };
        groups.len() > fewest && groups.iter().all(|group| group.0.parse::<f64>().is_ok())
    }

    /// Adds a point for each of `rows`, coloured by a column of the sheet.
    pub fn coloured(
        &self,
        figure: Figure,
        rows: &[usize],
        column: &str,
        point: impl Fn(usize) -> (f64, f64),
    ) -> Figure {
        if column == "sample_type" {
            return figure.with(self.by_kind(rows, point));
        }
        let (without, with): (Vec<usize>, Vec<usize>) =
            rows.iter().partition(|&&row| self.sample(row).get(column).is_missing());
        let figure = figure.with([self.sample_points(&without, GREY, &point).named("None given")]);
        if self.is_numeric(&with, column) {
            let layer = self
                .sample_points(&with, INK, point)
                .shaded(with.iter().map(|&row| self.of_sample(row, column)));
            return figure.with([layer]).shaded_by(spoken(column), None);
        }
        let levels = self.levels(&with, column);
        let is_listed = levels.len() <= MOST_GROUPS;
        figure.with(levels.into_iter().enumerate().map(|(place, (name, rows))| {
            let layer = self.sample_points(&rows, palette::group(place), &point);
            let name = if name.chars().count() <= 3 { format!("{} {name}", spoken(column)) } else { name };
            if is_listed { layer.named(name) } else { layer.called(name) }
        }))
    }

    /// A point for each of `columns`.
    pub fn feature_points(
        &self,
        columns: &[usize],
        style: palette::Style,
        point: impl Fn(usize) -> (f64, f64),
    ) -> Layer {
        let layer = Layer::new(Mark::Points, style, columns.iter().map(|&column| point(column)));
        layer.of_features(columns.iter().map(|&column| &*self.feature(column).id))
    }

    /// Adds a point for each feature, kept ones above excluded ones.
    pub fn scatter(&self, figure: Figure, point: impl Fn(usize) -> (f64, f64)) -> Figure {
        let is_known = |column: &usize| point(*column).0.is_finite() && point(*column).1.is_finite();
        let known: Vec<usize> = self.columns.iter().copied().filter(is_known).collect();
        let (kept, excluded): (Vec<usize>, Vec<usize>) =
            with_extremes(&known, MOST_POINTS, |&column| point(column).into())
                .iter()
                .partition(|&&column| self.feature(column).is_included());
        let layers = [
            self.feature_points(&excluded, EXCLUDED, &point).named("Excluded"),
            self.feature_points(&kept, INK, &point).named("Kept"),
        ];
        figure.with(layers).remark(thinning_with_extremes(known.len(), MOST_POINTS))
    }
}

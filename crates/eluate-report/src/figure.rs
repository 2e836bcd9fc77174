//! A figure, described once and drawn as an interactive plot, as SVG or as PNG.

mod callouts;
pub(crate) mod palette;
mod plotly;
mod png;
mod scale;
mod svg;

use callouts::Callout;
use palette::Style;
pub(crate) use plotly::{number, numbers, symbol_name};
pub(crate) use scale::short;

/// A plot with its title, axes and a sentence on how to read it.
#[derive(Clone, Debug)]
pub struct Figure {
    pub(crate) id: String,
    pub(crate) title: String,
    pub(crate) reading: String,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) layers: Vec<Layer>,
    pub(crate) guides: Vec<Guide>,
    pub(crate) shading: Option<Shading>,
    pub(crate) is_wide: bool,
    pub(crate) callouts: Vec<Callout>,
    /// The x of every point of the layers that have [`Layer::fine`] values.
    pub(crate) fine_x: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Axis {
    pub title: String,
    pub is_log: bool,
    pub is_reversed: bool,
    pub is_from_zero: bool,
    /// The names of the positions 0, 1, and so on.
    pub categories: Vec<String>,
    /// If those are the names of features, their columns.
    pub features: Vec<Option<usize>>,
    /// Fixed limits, in place of those of the data.
    pub range: Option<(f64, f64)>,
}

impl Axis {
    pub fn linear(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    pub fn from_zero(title: impl Into<String>) -> Self {
        Self { is_from_zero: true, ..Self::linear(title) }
    }

    pub fn log(title: impl Into<String>) -> Self {
        Self { is_log: true, ..Self::linear(title) }
    }

    pub fn of_names(title: impl Into<String>, names: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { categories: names.into_iter().map(|name| name.to_string()).collect(), ..Self::linear(title) }
    }

    pub fn reversed(self) -> Self {
        Self { is_reversed: true, ..self }
    }

    pub fn within(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }

    fn shows(&self, value: f64) -> bool {
        value.is_finite() && (!self.is_log || value > 0.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    Points,
    /// NaN breaks it.
    Line,
    /// A closed, filled outline.
    Area,
    /// The same without the outline.
    Band,
    /// Bars of this width in units of x.
    Bars(f64),
    /// Lines up from 0, as in a mass spectrum.
    Sticks,
    /// Squares at whole positions, coloured by their shade.
    Cells,
}

/// Marks of one kind and style.
#[derive(Clone, Debug)]
pub(crate) struct Layer {
    pub mark: Mark,
    pub style: Style,
    pub name: String,
    pub is_in_legend: bool,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// The name of each point, if they have names.
    pub labels: Vec<String>,
    /// The value by which each point is coloured, if they are.
    pub shades: Vec<f64>,
    /// Whether the labels are the ids of features, and the columns of those once their names are put in.
    pub is_of_features: bool,
    pub features: Vec<Option<usize>>,
    /// If it is thinned, all its values, for when the page zooms in: those of a line, or of both edges of a band.
    pub fine: Vec<Vec<f64>>,
}

impl Layer {
    pub fn new(mark: Mark, style: Style, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (x, y) = points.into_iter().unzip();
        let (labels, shades) = (Vec::new(), Vec::new());
        Self {
            mark,
            style,
            name: String::new(),
            is_in_legend: false,
            x,
            y,
            labels,
            shades,
            is_of_features: false,
            features: Vec::new(),
            fine: Vec::new(),
        }
    }

    /// Stands in the legend for several layers, and draws nothing.
    pub fn legend_entry(mark: Mark, style: Style, name: &str) -> Self {
        Self::new(mark, style, [(f64::NEG_INFINITY, f64::NEG_INFINITY)]).named(name)
    }

    fn is_legend_entry(&self) -> bool {
        self.x == [f64::NEG_INFINITY]
    }

    /// Names it in the legend and on hover.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), is_in_legend: true, ..self }
    }

    /// Names it on hover only.
    pub fn called(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    pub fn labelled(self, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { labels: labels.into_iter().map(Into::into).collect(), ..self }
    }

    /// Labels its points with the ids of their features, so that a click on one opens that feature.
    pub fn of_features(self, ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { is_of_features: true, ..self.labelled(ids) }
    }

    pub fn with_fine(mut self, values: impl IntoIterator<Item = f64>) -> Self {
        self.fine.push(values.into_iter().collect());
        self
    }

    pub fn shaded(self, shades: impl IntoIterator<Item = f64>) -> Self {
        Self { shades: shades.into_iter().collect(), ..self }
    }

    fn points(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.x.iter().copied().zip(self.y.iter().copied())
    }
}

/// A dashed line across the plot, such as a limit.
#[derive(Clone, Debug)]
pub(crate) struct Guide {
    pub is_upright: bool,
    pub at: f64,
    pub label: String,
}

/// What the shades of a figure mean.
#[derive(Clone, Debug)]
pub(crate) struct Shading {
    pub title: String,
    pub low: f64,
    pub high: f64,
}

impl Shading {
    /// Shades either side of 0 have two hues.
    fn ramp(&self) -> &'static [&'static str] {
        if self.low == -self.high { palette::DIVERGING } else { palette::SEQUENTIAL }
    }
}

impl Figure {
    pub(crate) fn new(id: impl Into<String>, title: impl Into<String>, x: Axis, y: Axis) -> Self {
        let (layers, guides) = (Vec::new(), Vec::new());
        Self {
            id: id.into(),
            title: title.into(),
            reading: String::new(),
            x,
            y,
            layers,
            guides,
            shading: None,
            is_wide: false,
            callouts: Vec::new(),
            fine_x: Vec::new(),
        }
    }

    /// A name of letters, digits and hyphens, unique within a report.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Its title.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// How to read it.
    pub fn reading(&self) -> &str {
        &self.reading
    }

    /// Says how to read it, ahead of any remark.
    pub(crate) fn read_as(mut self, sentence: impl AsRef<str>) -> Self {
        self.reading = format!("{} {}", sentence.as_ref(), self.reading).trim().into();
        self
    }

    /// Adds a sentence on what is drawn.
    pub(crate) fn remark(mut self, sentence: impl AsRef<str>) -> Self {
        self.reading = format!("{} {}", self.reading, sentence.as_ref()).trim().into();
        self
    }

    pub(crate) fn with(mut self, layers: impl IntoIterator<Item = Layer>) -> Self {
        let (x, y) = (&self.x, &self.y);
        let is_drawn = |layer: &Layer| {
            layer.is_legend_entry() || layer.points().any(|point| x.shows(point.0) && y.shows(point.1))
        };
        self.layers.extend(layers.into_iter().filter(is_drawn));
        self
    }

    pub(crate) fn level(mut self, at: Option<f64>, label: impl Into<String>) -> Self {
        self.guides.extend(at.filter(|&at| self.y.shows(at)).map(|at| Guide {
            is_upright: false,
            at,
            label: label.into(),
        }));
        self
    }

    pub(crate) fn upright(mut self, at: Option<f64>, label: impl Into<String>) -> Self {
        self.guides.extend(at.filter(|&at| self.x.shows(at)).map(|at| Guide {
            is_upright: true,
            at,
            label: label.into(),
        }));
        self
    }

    /// Explains the shades of the layers so far, over `range` or else over all that they take.
    pub(crate) fn shaded_by(mut self, title: impl Into<String>, range: Option<(f64, f64)>) -> Self {
        let shades =
            || self.layers.iter().flat_map(|layer| &layer.shades).copied().filter(|shade| shade.is_finite());
        let (low, high) = range
            .unwrap_or((shades().fold(f64::INFINITY, f64::min), shades().fold(f64::NEG_INFINITY, f64::max)));
        self.shading = (low <= high).then(|| Shading {
            title: title.into(),
            low,
            high: if high > low { high } else { low + 1.0 },
        });
        self
    }

    pub(crate) fn with_fine_x(self, fine_x: Vec<f64>) -> Self {
        Self { fine_x, ..self }
    }

    pub(crate) fn wide(self) -> Self {
        Self { is_wide: true, ..self }
    }

    /// Whether it would show empty axes.
    pub(crate) fn is_empty(&self) -> bool {
        self.layers.iter().all(Layer::is_legend_entry)
    }

    /// The size in pixels at which the report shows it.
    pub fn natural_size(&self) -> (u32, u32) {
        let rows = self.y.categories.len().min(60) as u32;
        (if self.is_wide { 1100 } else { 540 }, (18 * rows + 150).max(370))
    }
}

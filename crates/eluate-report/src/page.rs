//! A page as sections of blocks, and its rendering through a template.

use eluate_core::{Error, Result};
use minijinja::{AutoEscape, Environment, HtmlEscape, Value, context};
use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Value as Json, json};

use crate::Figure;
use crate::packing::packed_json;

/// The template that is used unless the user has one.
pub const TEMPLATE: &str = include_str!("../assets/page.html");
const STYLE: &str = concat!(include_str!("../assets/page.css"), include_str!("../assets/panel.css"));
/// The page's script. Its files share one scope, and the last starts it.
const SCRIPT: &str = concat!(
    include_str!("../assets/common.js"),
    include_str!("../assets/plots.js"),
    include_str!("../assets/saving.js"),
    include_str!("../assets/zoom.js"),
    include_str!("../assets/spectra.js"),
    include_str!("../assets/run-view.js"),
    include_str!("../assets/features.js"),
    include_str!("../assets/search.js"),
    include_str!("../assets/table.js"),
    include_str!("../assets/review-file.js"),
    include_str!("../assets/review.js"),
    include_str!("../assets/bounds.js"),
    include_str!("../assets/panel-figures.js"),
    include_str!("../assets/panel.js"),
    include_str!("../assets/review-controls.js"),
    include_str!("../assets/links.js"),
    include_str!("../assets/page.js"),
);
/// The most rows of a plain table.
const MOST_ROWS: usize = 200;

/// A titled part of a page.
#[derive(Clone, Debug)]
pub(crate) struct Section {
    pub id: &'static str,
    pub title: String,
    pub blocks: Vec<Block>,
}

#[derive(Clone, Debug)]
pub(crate) enum Block {
    Heading(String),
    Text(String),
    /// Text to be copied.
    Quote(String),
    Table(Grid),
    Figure(Box<Figure>),
    /// Figures of which one is shown at a time, and what the choice is of.
    Choice(String, Vec<(String, Figure)>),
    /// Data for the page's script, under a name that it knows, with the figures that it redraws.
    Widget(&'static str, Json, Vec<Figure>),
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Grid {
    caption: String,
    headings: Vec<String>,
    rows: Vec<Vec<String>>,
    /// Whether it stays closed until it is asked for.
    is_folded: bool,
}

impl Grid {
    /// The cells of the columns that have one of those headings.
    pub fn cells_under<'a>(&'a mut self, wanted: &'a [&str]) -> impl Iterator<Item = &'a mut String> {
        let headings = &self.headings;
        let cells = self.rows.iter_mut().flat_map(move |row| row.iter_mut().zip(headings));
        cells.filter(|(_, heading)| wanted.contains(&heading.as_str())).map(|(cell, _)| cell)
    }
}

impl Section {
    pub fn new(id: &'static str, title: impl Into<String>) -> Self {
        Self { id, title: title.into(), blocks: Vec::new() }
    }

    pub fn heading(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Heading(text.into()));
    }

    pub fn text(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Text(text.into()));
    }

    /// Adds a figure, unless it has nothing to show.
    pub fn figure(&mut self, figure: impl Into<Option<Figure>>) {
        self.blocks
            .extend(figure.into().filter(|figure| !figure.is_empty()).map(Box::new).map(Block::Figure));
    }

    /// Adds figures to choose from by `label`.
    pub fn choice(&mut self, label: &str, figures: impl IntoIterator<Item = (String, Figure)>) {
        let mut figures: Vec<_> = figures.into_iter().filter(|figure| !figure.1.is_empty()).collect();
        match figures.len() {
            0 | 1 => self.figure(figures.pop().map(|figure| figure.1)),
            _ => self.blocks.push(Block::Choice(label.into(), figures)),
        }
    }

    /// Adds a table, unless it has no rows.
    pub fn table(
        &mut self,
        caption: impl Into<String>,
        headings: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let (mut caption, mut rows): (String, Vec<_>) = (caption.into(), rows.into_iter().collect());
        if rows.len() > MOST_ROWS {
            caption += &format!(" (the first {MOST_ROWS} of {})", rows.len());
            rows.truncate(MOST_ROWS);
        }
        if !rows.is_empty() {
            let headings = headings.iter().map(|heading| heading.as_ref().into()).collect();
            self.blocks.push(Block::Table(Grid { caption, headings, is_folded: rows.len() > 16, rows }));
        }
    }

    /// Every figure, those to choose from too.
    pub fn figures(&self) -> Vec<&Figure> {
        fn of(block: &Block) -> Vec<&Figure> {
            match block {
                Block::Figure(figure) => vec![figure],
                Block::Choice(_, figures) => figures.iter().map(|figure| &figure.1).collect(),
                Block::Widget(_, _, figures) => figures.iter().collect(),
                _ => Vec::new(),
            }
        }
        self.blocks.iter().flat_map(of).collect()
    }
}

/// JSON that is safe inside a `script` element.
fn embedded(json: &Json) -> Value {
    Value::from_safe_string(json.to_string().replace('<', "\\u003c"))
}

/// What the page's script needs to show a figure.
fn drawable(figure: &Figure) -> Json {
    let fine = figure.fine_values().as_ref().map(packed_json);
    json!({ "id": figure.id, "title": figure.title, "reading": figure.reading, "plot": figure.to_plotly(), "fine": fine })
}

fn figure_value(label: &str, figures: &[(&str, &Figure)]) -> Value {
    let first = figures[0].1;
    context! {
        kind => "figure", id => first.id.as_str(), title => first.title.as_str(), reading => first.reading.as_str(), is_wide => first.is_wide,
        height => first.natural_size().1 - 30, label,
        options => figures.iter().map(|figure| figure.0).collect::<Value>(),
        json => embedded(&figures.iter().map(|figure| drawable(figure.1)).collect()),
    }
}

fn block_value(block: &Block) -> Value {
    match block {
        Block::Heading(text) => context! { kind => "heading", text => text.as_str() },
        Block::Text(text) => context! { kind => "text", text => text.as_str() },
        Block::Quote(text) => context! { kind => "quote", text => text.as_str() },
        Block::Table(grid) => context! { kind => "table", table => serialised(grid) },
        Block::Figure(figure) => figure_value("", &[("", figure)]),
        Block::Choice(label, figures) => {
            figure_value(label, &figures.iter().map(|(name, figure)| (&**name, figure)).collect::<Vec<_>>())
        }
        Block::Widget(name, data, figures) => context! {
            kind => "widget", name => *name, json => embedded(data),
            figures => figures.iter().map(|figure| figure_value("", &[("", figure)])).collect::<Value>(),
        },
    }
}

fn serialised(value: &impl Serialize) -> Value {
    Value::from(minijinja::value::Serde(value))
}

/// Renders a page. `top` holds what the template needs beside the sections.
pub(crate) fn render(
    template: Option<&str>,
    title: &str,
    top: &Json,
    sections: &[Section],
) -> Result<String> {
    let section_value = |section: &Section| {
        let blocks: Vec<Value> = section.blocks.par_iter().map(block_value).collect();
        context! { id => section.id, title => section.title.as_str(), blocks }
    };
    // The first script is plotly.js; the second typesets TeX, which would take users' text for formulas.
    let sources = plotly::Plot::offline_js_sources();
    let library = sources.split_inclusive("</script>").next().unwrap_or_default();
    let values = context! {
        title,
        version => env!("CARGO_PKG_VERSION"),
        study => serialised(top),
        sections => sections.iter().map(section_value).collect::<Value>(),
        style => Value::from_safe_string(format!("<style>\n{STYLE}</style>")),
        scripts => Value::from_safe_string(format!("{library}\n<script>\n{SCRIPT}</script>")),
    };
    let mut environment = Environment::new();
    environment.set_auto_escape_callback(|_| AutoEscape::Html);
    environment.add_filter("code", with_code);
    environment.render_str(template.unwrap_or(TEMPLATE), values).map_err(|error| {
        Error::input(format!(
            "the template cannot be used: {}",
            error.detail().map_or_else(|| error.kind().to_string(), String::from)
        ))
        .at(format!("line {}", error.line().unwrap_or(1)))
        .fix("compare it with ⟨show-template⟩")
    })
}

/// The text with what stands between backticks as code.
fn with_code(text: &str) -> Value {
    let is_paired = text.matches('`').count().is_multiple_of(2);
    let part = |(at, part): (usize, &str)| match at % 2 {
        0 => HtmlEscape(part).to_string(),
        _ => format!("<code>{}</code>", HtmlEscape(part)),
    };
    if is_paired {
        Value::from_safe_string(text.split('`').enumerate().map(part).collect())
    } else {
        text.into()
    }
}

//! A figure as the JSON that plotly.js draws.

use serde_json::{Value as Json, json};

use super::callouts::Placed;
use super::palette::Symbol;
use super::scale::{Scale, clipped};
use super::{Axis, Figure, Layer, Mark, short};

/// plotly.js reads tags, entities and `%{templates}` in any text, so users' text has their marks as entities.
fn text(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('%', "&#37;")
        .replace('$', "&#36;")
}

/// The pixels of a figure's width and height that lie outside its frame on the page.
const MARGINS: (f64, f64) = (90.0, 120.0);

/// Rounds to `digits` significant digits, which keeps the page small.
pub(crate) fn number(value: f64, digits: i32) -> Json {
    if !value.is_finite() {
        return Json::Null;
    }
    if value.abs() < 1e-290 {
        return 0.into();
    }
    let places = digits - 1 - value.abs().log10().floor() as i32;
    let factor = 10f64.powi(places.abs());
    let rounded =
        if places > 0 { (value * factor).round() / factor } else { (value / factor).round() * factor };
    if rounded.fract() == 0.0 && rounded.abs() < 1e15 { (rounded as i64).into() } else { rounded.into() }
}

pub(crate) fn numbers(values: impl IntoIterator<Item = f64>, digits: i32) -> Json {
    values.into_iter().map(|value| number(value, digits)).collect()
}

pub(crate) fn symbol_name(symbol: Symbol) -> &'static str {
    match symbol {
        Symbol::Circle => "circle",
        Symbol::Diamond => "diamond",
        Symbol::Square => "square",
        Symbol::Triangle => "triangle-up",
        Symbol::Cross => "x",
    }
}

impl Figure {
    /// Its `data` and `layout` for plotly.
    pub fn to_plotly(&self) -> Json {
        let scales = self.scales();
        let [x, y] = &scales;
        let shapes = self.guides.iter().enumerate().map(|(index, guide)| {
            let (is_left, is_below, is_at_start) = self.label_place(index, &scales);
            let (own, other) = if guide.is_upright { ("x", "y") } else { ("y", "x") };
            let mut shape = json!({
                "type": "line",
                "line": { "color": "#5f6b76", "width": 1, "dash": "dash" },
                "label": { "text": text(&guide.label), "textposition": if is_at_start { "start" } else { "end" }, "textangle": 0, "font": { "size": 11, "color": "#5f6b76" },
                           "xanchor": if is_left { "right" } else { "left" }, "yanchor": if is_below { "top" } else { "bottom" } },
            });
            for (key, value) in [("ref", json!(own)), ("0", json!(guide.at)), ("1", json!(guide.at))] {
                shape[format!("{own}{key}")] = value;
            }
            for (key, value) in [("ref", json!("paper")), ("0", json!(0)), ("1", json!(1))] {
                shape[format!("{other}{key}")] = value;
            }
            shape
        });
        let mut layout = json!({
            "xaxis": axis(&self.x, x), "yaxis": axis(&self.y, y), "shapes": shapes.collect::<Json>(), "height": self.natural_size().1 - 30,
        });
        if let Some(shading) = &self.shading {
            let ramp = shading.ramp();
            let stops: Json = ramp
                .iter()
                .enumerate()
                .map(|(at, colour)| json!([at as f64 / (ramp.len() - 1) as f64, colour]))
                .collect();
            let bar = json!({ "title": { "text": text(&shading.title), "side": "right" }, "thickness": 12, "outlinewidth": 0 });
            layout["coloraxis"] =
                json!({ "colorscale": stops, "cmin": shading.low, "cmax": shading.high, "colorbar": bar });
        }
        layout["annotations"] = self.annotations();
        json!({ "data": self.layers.iter().map(|layer| self.trace(layer)).collect::<Json>(), "layout": layout })
    }

    fn annotations(&self) -> Json {
        let (width, height) = self.natural_size();
        let placed = self.placed_callouts(f64::from(width) - MARGINS.0, f64::from(height) - MARGINS.1);
        let annotation = |placed: &Placed| {
            let (right, down) = placed.near_end();
            json!({
                "x": placed.callout.x, "y": placed.callout.y, "text": text(&placed.text), "font": { "size": 10 },
                "ax": right.round(), "ay": down, "xanchor": if right > 0.0 { "left" } else { "right" }, "borderpad": 0,
                "arrowhead": 0, "arrowwidth": 0.6, "arrowcolor": "#7b8794", "standoff": 2,
            })
        };
        placed.iter().map(annotation).collect()
    }

    /// The values that thinning left out, if it keeps them: the shared x, and the rows of each layer.
    pub(crate) fn fine_values(&self) -> Option<Json> {
        let of_layer =
            |layer: &Layer| layer.fine.iter().map(|row| numbers(row.iter().copied(), 4)).collect::<Json>();
        let all = || json!({ "x": numbers(self.fine_x.iter().copied(), 6), "layers": self.layers.iter().map(of_layer).collect::<Json>() });
        (!self.fine_x.is_empty()).then(all)
    }

    fn trace(&self, layer: &Layer) -> Json {
        if layer.mark == Mark::Cells {
            return self.heat_map(layer);
        }
        let colour = layer.style.colour;
        let mut trace = json!({ "name": text(&layer.name), "showlegend": layer.is_in_legend });
        let (mut x, mut y, mut labels) = (layer.x.clone(), layer.y.clone(), layer.labels.clone());
        if layer.mark == Mark::Sticks {
            x = layer.x.iter().flat_map(|&x| [x, x, f64::NAN]).collect();
            y = layer.y.iter().flat_map(|&y| [0.0, y, f64::NAN]).collect();
            labels = labels.into_iter().flat_map(|label| [String::new(), label, String::new()]).collect();
        }
        let step = (x.last().unwrap_or(&0.0) - x.first().unwrap_or(&0.0)) / (x.len().max(2) - 1) as f64;
        let is_even = layer.mark == Mark::Line
            && step != 0.0
            && x.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() < 1e-6 * step.abs());
        if is_even {
            (trace["x0"], trace["dx"]) = (numbers([x[0]], 8)[0].take(), numbers([step], 8)[0].take());
        } else {
            trace["x"] = numbers(x, 7);
        }
        trace["y"] = numbers(y, if layer.mark == Mark::Points { 7 } else { 4 });
        let place = |axis: &Axis, letter: char| {
            if axis.categories.is_empty() {
                format!("{}: %{{{letter}}}", text(&axis.title))
            } else {
                format!("%{{{letter}}}")
            }
        };
        let mut hover = vec![place(&self.x, 'x'), place(&self.y, 'y')];
        if !layer.name.is_empty() {
            hover.insert(0, text(&layer.name));
        }
        if !labels.is_empty() {
            hover.insert(0, "<b>%{hovertext}</b>".into());
            trace["hovertext"] = labels.iter().map(|label| text(label)).collect();
        }
        match layer.mark {
            Mark::Bars(width) => {
                (trace["type"], trace["width"], trace["marker"]) =
                    ("bar".into(), width.into(), json!({ "color": colour }));
            }
            Mark::Points => {
                let symbol = symbol_name(layer.style.symbol);
                trace["mode"] = "markers".into();
                trace["marker"] = json!({ "color": colour, "symbol": symbol, "size": 2.0 * self.point_radius(), "opacity": 0.85 });
            }
            _ => {
                (trace["mode"], trace["line"]) = ("lines".into(), json!({ "color": colour, "width": 1.3 }));
                if layer.mark == Mark::Band {
                    trace["line"]["width"] = 0.into();
                }
                if matches!(layer.mark, Mark::Area | Mark::Band) {
                    (trace["fill"], trace["fillcolor"], trace["hoveron"]) =
                        ("toself".into(), format!("{colour}40").into(), "points".into());
                }
            }
        }
        if let Some(shading) = self.shading.as_ref().filter(|_| !layer.shades.is_empty()) {
            trace["marker"]["color"] = numbers(layer.shades.iter().copied(), 4);
            trace["marker"]["coloraxis"] = "coloraxis".into();
            hover.push(format!("{}: %{{marker.color}}", text(&shading.title)));
        }
        trace["hovertemplate"] = format!("{}<extra></extra>", hover.join("<br>")).into();
        if !layer.features.is_empty() {
            let repeats = if layer.mark == Mark::Sticks { 3 } else { 1 };
            trace["customdata"] =
                layer.features.iter().flat_map(|&column| std::iter::repeat_n(column, repeats)).collect();
        }
        trace
    }

    fn heat_map(&self, layer: &Layer) -> Json {
        let (width, height) = (self.x.categories.len(), self.y.categories.len());
        let mut shades = vec![vec![f64::NAN; width]; height];
        let mut labels = vec![vec![String::new(); width]; height];
        for ((x, y), &shade) in layer.points().zip(&layer.shades) {
            let (column, row) = (x as usize, y as usize);
            if column < width && row < height {
                shades[row][column] = shade;
                labels[row][column] =
                    format!("{}<br>{}", text(&self.y.categories[row]), text(&self.x.categories[column]));
            }
        }
        let title = self.shading.as_ref().map(|shading| text(&shading.title)).unwrap_or_default();
        let mut trace = json!({
            "type": "heatmap", "coloraxis": "coloraxis", "hoverongaps": false, "hovertext": labels,
            "hovertemplate": format!("%{{hovertext}}<br>{title}: %{{z}}<extra></extra>"),
            "z": shades.iter().map(|row| numbers(row.iter().copied(), 3)).collect::<Json>(),
        });
        if self.prints_cells() {
            trace["text"] = shades
                .iter()
                .map(|row| row.iter().map(|&shade| cell_text(shade)).collect::<Json>())
                .collect();
            (trace["texttemplate"], trace["xgap"], trace["ygap"]) = ("%{text}".into(), 1.into(), 1.into());
            trace["textfont"] = json!({ "size": 11 });
        }
        trace
    }

    /// Whether a heat map's cells are large enough for their numbers.
    pub(super) fn prints_cells(&self) -> bool {
        self.x.categories.len() <= 11 && self.y.categories.len() <= 30
    }

    /// Smaller where there are many.
    pub(super) fn point_radius(&self) -> f64 {
        match self.layers.iter().filter(|layer| layer.mark == Mark::Points).map(|layer| layer.x.len()).sum() {
            0..=150usize => 4.0,
            151..=1000 => 3.0,
            _ => 2.0,
        }
    }
}

pub(super) fn cell_text(shade: f64) -> String {
    if shade.abs() < 0.005 && shade != 0.0 {
        format!("{shade:.0e}")
    } else {
        short((shade * 100.0).round() / 100.0)
    }
}

fn axis(axis: &Axis, scale: &Scale) -> Json {
    let mut json = json!({ "title": { "text": text(&axis.title) }, "type": if axis.is_log { "log" } else { "linear" }, "range": scale.limits() });
    if !axis.categories.is_empty() {
        let ticks = scale.ticks(0);
        json["tickvals"] = ticks.iter().map(|tick| tick.0 as usize).collect();
        json["ticktext"] = ticks.iter().map(|tick| text(&clipped(&tick.1))).collect();
        json["showgrid"] = false.into();
        if !axis.features.is_empty() {
            json["features"] = json!(axis.features);
        }
    } else if axis.is_log {
        let [low, high] = scale.limits();
        if (high - low).abs() >= 0.7 {
            json["dtick"] =
                if (high - low).abs() < 3.0 { "D2".into() } else { ((high - low).abs() / 8.0).ceil().into() };
            json["minorloglabels"] = "complete".into();
            json["tickformat"] = "~s".into();
            json["hoverformat"] = ".4~g".into();
            if low.min(high) < 0.0 {
                json["tickformat"] = "~g".into();
            }
        }
    }
    json
}

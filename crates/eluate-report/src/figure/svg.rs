//! A figure as SVG.

use super::palette::{self, Style, Symbol};
use super::plotly::cell_text;
use super::scale::{Scale, clipped};
use super::{Figure, Layer, Mark, Shading, short};

/// The mean width of a letter at the size of the labels, in pixels.
const LETTER: f64 = 7.0;
/// The least distance between the names along an axis.
const NAME_ROOM: f64 = 12.0;
const LEGEND_ROW: f64 = 17.0;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(char::is_control, " ")
}

/// The drawing so far, and the frame of the plot in pixels.
struct Canvas<'a> {
    svg: String,
    scales: [Scale<'a>; 2],
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
}

impl Figure {
    /// Draws it at a size in pixels, which is at least 320 by 240.
    pub fn to_svg(&self, width: u32, height: u32) -> String {
        let (width, height) = (f64::from(width.max(320)), f64::from(height.max(240)));
        let scales = self.scales();
        let mut ticks = [scales[0].ticks((width / 90.0) as usize), scales[1].ticks((height / 65.0) as usize)];
        let [x_label, y_label] = ticks
            .each_ref()
            .map(|ticks| LETTER * ticks.iter().map(|tick| tick.1.chars().count()).max().unwrap_or(0) as f64);
        let (left, right) =
            ((y_label + 36.0).min(width / 2.0), width - if self.shading.is_some() { 90.0 } else { 20.0 });
        let is_slanted = (x_label + 6.0) * ticks[0].len() as f64 > right - left;
        let bottom = height - if is_slanted { (0.71 * x_label + 42.0).min(height / 2.5) } else { 48.0 };
        let svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="DejaVu Sans, Verdana, sans-serif" font-size="11" fill="#1f2933"><title>{}</title><desc>{}</desc><rect width="{width}" height="{height}" fill="#fff"/>"##,
            escaped(&self.title),
            escaped(&self.reading),
        );
        let mut canvas = Canvas { svg, scales, left, right, top: 34.0, bottom };
        let size = (1.45 * (width - 24.0) / self.title.chars().count() as f64).min(14.0);
        canvas.text(12.0, 20.0, &self.title, &format!(r#"font-size="{size:.1}""#));
        canvas.legend(self, width);
        let lengths = [right - left, bottom - canvas.top];
        for ((ticks, axis), length) in ticks.iter_mut().zip([&self.x, &self.y]).zip(lengths) {
            if !axis.categories.is_empty() {
                let every = (NAME_ROOM * ticks.len() as f64 / length).ceil().max(1.0);
                *ticks = ticks.drain(..).step_by(every as usize).collect();
            }
        }
        canvas.axes(&ticks, is_slanted);
        canvas.text(
            (left + right) / 2.0,
            height - 10.0,
            &self.x.title,
            r#"text-anchor="middle" font-size="12""#,
        );
        canvas.turned(16.0, (canvas.top + bottom) / 2.0, &self.y.title, -90, "middle");
        let frame = format!(
            r#"x="{left:.1}" y="{:.1}" width="{:.1}" height="{:.1}""#,
            canvas.top,
            right - left,
            bottom - canvas.top
        );
        canvas.svg +=
            &format!(r##"<clipPath id="frame"><rect {frame}/></clipPath><g clip-path="url(#frame)">"##);
        self.layers.iter().for_each(|layer| canvas.layer(layer, self));
        canvas.guides(self);
        canvas.callouts(self);
        canvas.svg += &format!(r##"</g><rect {frame} fill="none" stroke="#9aa5b1"/>"##);
        self.shading.iter().for_each(|shading| canvas.colour_bar(shading));
        canvas.svg + "</svg>\n"
    }
}

impl Canvas<'_> {
    fn x(&self, value: f64) -> f64 {
        self.left + self.scales[0].fraction(value).clamp(-10.0, 10.0) * (self.right - self.left)
    }

    fn y(&self, value: f64) -> f64 {
        self.bottom - self.scales[1].fraction(value).clamp(-10.0, 10.0) * (self.bottom - self.top)
    }

    fn text(&mut self, x: f64, y: f64, text: &str, attributes: &str) {
        self.svg += &format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, escaped(text));
    }

    fn turned(&mut self, x: f64, y: f64, text: &str, degrees: i32, anchor: &str) {
        self.text(
            x,
            y,
            text,
            &format!(r#"text-anchor="{anchor}" transform="rotate({degrees} {x:.1} {y:.1})""#),
        );
    }

    fn line(&mut self, from: (f64, f64), to: (f64, f64), attributes: &str) {
        self.svg +=
            &format!(r#"<path d="M{:.1} {:.1}L{:.1} {:.1}" {attributes}/>"#, from.0, from.1, to.0, to.1);
    }

    fn rectangle(&mut self, one: (f64, f64), other: (f64, f64), colour: &str) {
        self.svg += &format!(
            r#"<path d="M{:.1} {:.1}H{:.1}V{:.1}H{:.1}Z" fill="{colour}" shape-rendering="crispEdges"/>"#,
            one.0, one.1, other.0, other.1, one.0
        );
    }

    fn symbol(&mut self, (x, y): (f64, f64), symbol: Symbol, radius: f64, colour: &str) {
        let (r, d) = (radius, 2.0 * radius);
        let outline = match symbol {
            Symbol::Circle => format!("m-{r} 0a{r} {r} 0 1 0 {d} 0a{r} {r} 0 1 0 -{d} 0"),
            Symbol::Square => format!("m-{r} -{r}h{d}v{d}h-{d}z"),
            Symbol::Diamond => format!("m0 -{0}l{0} {0}l-{0} {0}l-{0} -{0}z", 1.25 * r),
            Symbol::Triangle => format!("m0 -{r}l{r} {d}h-{d}z"),
            Symbol::Cross => format!("m-{r} -{r}l{d} {d}m0 -{d}l-{d} {d}"),
        };
        let paint = if symbol == Symbol::Cross { r#"stroke-width="1.5" stroke"# } else { "fill" };
        self.svg += &format!(r#"<path d="M{x:.1} {y:.1}{outline}" {paint}="{colour}" opacity="0.85"/>"#);
    }

    /// Rows of entries under the title, which push the plot down.
    fn legend(&mut self, figure: &Figure, width: f64) {
        let mut x = f64::INFINITY;
        for layer in figure.layers.iter().filter(|layer| layer.is_in_legend) {
            let name = clipped(&layer.name);
            let length = 26.0 + 0.9 * LETTER * name.chars().count() as f64;
            if x + length > width {
                if self.top > self.bottom / 2.0 {
                    break;
                }
                (x, self.top) = (self.left, self.top + LEGEND_ROW);
            }
            let (y, Style { colour, symbol }) = (self.top - 12.0, layer.style);
            match layer.mark {
                Mark::Points => self.symbol((x + 5.0, y), symbol, 4.0, colour),
                Mark::Line | Mark::Sticks => self.rectangle((x, y - 1.0), (x + 11.0, y + 1.0), colour),
                _ => self.rectangle((x, y - 5.0), (x + 10.0, y + 5.0), colour),
            }
            self.text(x + 15.0, y + 4.0, &name, "");
            x += length;
        }
    }

    fn axes(&mut self, ticks: &[Vec<(f64, String)>; 2], is_slanted: bool) {
        let grid = r##"stroke="#e8ebee""##;
        for (value, label) in &ticks[0] {
            let x = self.x(*value);
            self.line((x, self.top), (x, self.bottom + 4.0), grid);
            self.turned(
                x,
                self.bottom + 16.0,
                label,
                if is_slanted { -45 } else { 0 },
                if is_slanted { "end" } else { "middle" },
            );
        }
        for (value, label) in &ticks[1] {
            let y = self.y(*value);
            self.line((self.left - 4.0, y), (self.right, y), grid);
            self.text(self.left - 7.0, y + 4.0, label, r#"text-anchor="end""#);
        }
    }

    fn layer(&mut self, layer: &Layer, figure: &Figure) {
        let (mut path, mut is_joined, radius) = (String::new(), false, figure.point_radius());
        for (index, (x, y)) in layer.points().enumerate() {
            let at = (self.x(x), self.y(y));
            let was_joined = std::mem::replace(&mut is_joined, !(at.0 + at.1).is_nan());
            if !is_joined {
                continue;
            }
            let shade = layer.shades.get(index).zip(figure.shading.as_ref());
            let along = shade.map(|(shade, shading)| {
                (shading.ramp(), (shade - shading.low) / (shading.high - shading.low))
            });
            let colour =
                along.map_or_else(|| layer.style.colour.into(), |(ramp, along)| palette::blend(ramp, along));
            match layer.mark {
                Mark::Points => self.symbol(at, layer.style.symbol, radius, &colour),
                Mark::Line | Mark::Area | Mark::Band => {
                    path += &format!("{}{:.1} {:.1}", if was_joined { 'L' } else { 'M' }, at.0, at.1)
                }
                Mark::Sticks => path += &format!("M{:.1} {:.1}V{:.1}", at.0, self.y(0.0), at.1),
                Mark::Bars(width) => self.rectangle(
                    (self.x(x - width / 2.0), self.y(0.0)),
                    (self.x(x + width / 2.0), at.1),
                    &colour,
                ),
                Mark::Cells => {
                    let Some((&shade, _)) = shade.filter(|shade| !shade.0.is_nan()) else { continue };
                    self.rectangle(
                        (self.x(x - 0.5), self.y(y - 0.5)),
                        (self.x(x + 0.5), self.y(y + 0.5)),
                        &colour,
                    );
                    if figure.prints_cells() {
                        let ink = if colour[3..5] < *"95" { "#fff" } else { "#000" };
                        self.text(
                            at.0,
                            at.1 + 4.0,
                            &cell_text(shade),
                            &format!(r#"text-anchor="middle" fill="{ink}""#),
                        );
                    }
                }
            }
        }
        if !path.is_empty() {
            let colour = layer.style.colour;
            let fill = if matches!(layer.mark, Mark::Area | Mark::Band) { colour } else { "none" };
            let stroke = if layer.mark == Mark::Band { "none" } else { colour };
            self.svg += &format!(
                r#"<path d="{path}" stroke="{stroke}" stroke-width="1.3" stroke-linejoin="round" fill="{fill}" fill-opacity="0.25"/>"#
            );
        }
    }

    fn guides(&mut self, figure: &Figure) {
        let dashed = r##"stroke="#5f6b76" stroke-dasharray="5 4""##;
        for (index, guide) in figure.guides.iter().enumerate() {
            let (start, end) = match guide.is_upright {
                true => ((self.x(guide.at), self.bottom), (self.x(guide.at), self.top)),
                false => ((self.left, self.y(guide.at)), (self.right, self.y(guide.at))),
            };
            self.line(start, end, dashed);
            let (is_left, is_below, is_at_start) = figure.label_place(index, &self.scales);
            let (x, y) = if is_at_start { start } else { end };
            let (x, anchor) = if is_left { (x - 4.0, "end") } else { (x + 4.0, "start") };
            let attributes = format!(r##"fill="#5f6b76" text-anchor="{anchor}""##);
            self.text(x, y + if is_below { 13.0 } else { -4.0 }, &guide.label, &attributes);
        }
    }

    fn callouts(&mut self, figure: &Figure) {
        for placed in figure.placed_callouts(self.right - self.left, self.bottom - self.top) {
            let (x, y, (right, down)) =
                (self.x(placed.callout.x), self.y(placed.callout.y), placed.near_end());
            self.line((x, y), (x + 0.8 * right, y + down), r##"stroke="#7b8794" stroke-width="0.6""##);
            let anchor = if right > 0.0 { "start" } else { "end" };
            self.text(
                x + right,
                y + down + 3.5,
                &placed.text,
                &format!(r#"font-size="10" text-anchor="{anchor}""#),
            );
        }
    }

    fn colour_bar(&mut self, shading: &Shading) {
        const STEPS: u32 = 48;
        let (x, top, bottom) = (self.right + 10.0, self.top, self.bottom);
        let y = |along: f64| bottom - along * (bottom - top);
        for step in 0..STEPS {
            let [from, to] = [step, step + 1].map(|step| f64::from(step) / f64::from(STEPS));
            self.rectangle((x, y(from)), (x + 12.0, y(to)), &palette::blend(shading.ramp(), from));
        }
        for along in [0.0, 0.5, 1.0] {
            self.text(
                x + 16.0,
                y(along) + 4.0,
                &short(shading.low + along * (shading.high - shading.low)),
                "",
            );
        }
        self.turned(x + 72.0, y(0.5), &shading.title, -90, "middle");
    }
}

//! Names written beside a few points, where they do not cover one another.

use super::Figure;
use super::scale::clipped;

/// The mean width of a letter and the height of a line, in pixels.
const LETTER: f64 = 6.2;
const LINE: f64 = 13.0;
/// How many lines above its point a name is tried, in this order.
const RAISES: [f64; 7] = [0.0, 1.0, -1.0, 2.0, -2.0, 3.0, -3.0];
/// The gap between a point and its name, in pixels.
const GAP: f64 = 9.0;

/// A point that is named in the figure itself.
#[derive(Clone, Debug)]
pub(crate) struct Callout {
    pub x: f64,
    pub y: f64,
    pub text: String,
}

/// A callout's text, and how many pixels its middle lies to the right of its point and below it.
pub(super) struct Placed<'a> {
    pub callout: &'a Callout,
    pub text: String,
    pub offset: (f64, f64),
    pub half_width: f64,
}

impl Figure {
    /// Names points, the most important first.
    pub(crate) fn calling_out(mut self, points: impl IntoIterator<Item = (f64, f64, String)>) -> Self {
        self.callouts.extend(points.into_iter().map(|(x, y, text)| Callout { x, y, text }));
        self
    }

    /// The callouts that find room in a frame of that many pixels.
    pub(super) fn placed_callouts(&self, width: f64, height: f64) -> Vec<Placed<'_>> {
        let scales = self.scales();
        let pixel = |callout: &Callout| {
            (width * scales[0].fraction(callout.x), height * (1.0 - scales[1].fraction(callout.y)))
        };
        // Each is a middle and half a width. The named points themselves must stay visible too.
        let mut taken: Vec<((f64, f64), f64)> =
            self.callouts.iter().map(|callout| (pixel(callout), 2.0)).collect();
        let mut placed = Vec::new();
        for callout in &self.callouts {
            let (text, (x, y)) = (clipped(&callout.text), pixel(callout));
            let half_width = LETTER * text.chars().count() as f64 / 2.0;
            let outwards = if x < width / 2.0 { -1.0 } else { 1.0 };
            let mut offsets = RAISES.iter().flat_map(|raise| {
                [outwards, -outwards].map(|side| (side * (half_width + GAP), -raise * LINE))
            });
            let is_free = |&(right, down): &(f64, f64)| {
                let (x, y) = (x + right, y + down);
                let is_inside = (half_width..=width - half_width).contains(&x)
                    && (LINE / 2.0..=height - LINE / 2.0).contains(&y);
                is_inside
                    && taken.iter().all(|(other, half)| {
                        (other.0 - x).abs() > half + half_width || (other.1 - y).abs() >= LINE - 1.0
                    })
            };
            if let Some(offset) = offsets.find(is_free) {
                taken.push(((x + offset.0, y + offset.1), half_width));
                placed.push(Placed { callout, text, offset, half_width });
            }
        }
        placed
    }
}

impl Placed<'_> {
    /// The offset of the end of the text that faces the point.
    pub fn near_end(&self) -> (f64, f64) {
        (self.offset.0 - self.half_width.copysign(self.offset.0), self.offset.1)
    }
}

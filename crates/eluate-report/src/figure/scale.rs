//! The limits and ticks of an axis, and numbers as people read them.

use super::{Axis, Figure, Guide, Mark};

/// The most names that an axis of categories shows, and the most letters of each.
const MOST_NAMES: usize = 60;
const LONGEST_NAME: usize = 26;

/// A number to three significant digits, without needless zeros.
pub(crate) fn short(value: f64) -> String {
    match value.abs() {
        _ if value.is_nan() => String::new(),
        0.0 => "0".into(),
        size if size.is_infinite() => value.to_string(),
        size if !(1e-3..1e6).contains(&size) => with_exponent(value),
        size => {
            let text = format!("{value:.*}", (2 - size.log10().floor() as i32).max(0) as usize);
            if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
        }
    }
}

fn with_exponent(value: f64) -> String {
    if value == 0.0 { "0".into() } else { format!("{value:.2e}").replace(".00e", "e").replace("0e", "e") }
}

pub(super) fn clipped(name: &str) -> String {
    let letters: Vec<char> = name.chars().collect();
    if letters.len() <= LONGEST_NAME {
        return name.into();
    }
    // Names of samples often differ only at their end.
    letters[..LONGEST_NAME / 2]
        .iter()
        .chain(&['…'])
        .chain(&letters[letters.len() - LONGEST_NAME / 2 + 1..])
        .collect()
}

/// An axis with its limits, which are logarithms if the axis is logarithmic.
pub(super) struct Scale<'a> {
    axis: &'a Axis,
    low: f64,
    high: f64,
}

impl Figure {
    /// Whether the label of a guide lies to the left of its anchor, whether below it, and whether that anchor is at
    /// the start of the line. So it stays inside the plot, and apart from the label of a guide beside it.
    pub(super) fn label_place(&self, index: usize, scales: &[Scale; 2]) -> (bool, bool, bool) {
        let guide = &self.guides[index];
        let along = |at: f64| scales[usize::from(!guide.is_upright)].fraction(at);
        let reach = if guide.is_upright { 0.12 } else { 0.06 };
        let is_near = |other: &Guide| {
            let is_alike = other.is_upright == guide.is_upright && !other.label.is_empty();
            is_alike && (along(other.at) - along(guide.at)).abs() < reach
        };
        let is_at_start = self.guides[..index].iter().any(is_near);
        match guide.is_upright {
            true => (along(guide.at) > 0.85, !is_at_start, is_at_start),
            false => (!is_at_start, along(guide.at) > 0.92, is_at_start),
        }
    }

    pub(super) fn scales(&self) -> [Scale<'_>; 2] {
        let guides = |upright: bool| {
            self.guides.iter().filter(move |guide| guide.is_upright == upright).map(|guide| guide.at)
        };
        let xs = self.layers.iter().flat_map(|layer| {
            let half = if let Mark::Bars(width) = layer.mark { width / 2.0 } else { 0.0 };
            layer.x.iter().flat_map(move |x| [x - half, x + half])
        });
        let ys = self.layers.iter().flat_map(|layer| layer.y.iter().copied());
        [Scale::new(&self.x, xs.chain(guides(true))), Scale::new(&self.y, ys.chain(guides(false)))]
    }
}

impl<'a> Scale<'a> {
    fn new(axis: &'a Axis, values: impl Iterator<Item = f64>) -> Self {
        let place = |value: f64| if axis.is_log { value.log10() } else { value };
        if !axis.categories.is_empty() {
            return Self { axis, low: -0.5, high: axis.categories.len() as f64 - 0.5 };
        }
        if let Some((low, high)) = axis.range.filter(|range| range.0 < range.1) {
            return Self { axis, low: place(low), high: place(high) };
        }
        let values =
            values.filter(|&value| axis.shows(value)).map(place).chain(axis.is_from_zero.then_some(0.0));
        let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |range, value| {
            (range.0.min(value), range.1.max(value))
        });
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        let margin =
            if high - low > 1e-9 * high.abs() { 0.05 * (high - low) } else { (0.05 * high.abs()).max(0.5) };
        Self {
            axis,
            low: if axis.is_from_zero && low == 0.0 { 0.0 } else { low - margin },
            high: high + margin,
        }
    }

    /// The limits from the origin outwards.
    pub fn limits(&self) -> [f64; 2] {
        if self.axis.is_reversed { [self.high, self.low] } else { [self.low, self.high] }
    }

    /// How far along the axis `value` lies, from 0 to 1; NaN if it cannot be shown.
    pub fn fraction(&self, value: f64) -> f64 {
        let [from, to] = self.limits();
        let place = if self.axis.is_log { value.log10() } else { value };
        if self.axis.shows(value) { (place - from) / (to - from) } else { f64::NAN }
    }

    /// About `count` round values with their labels.
    pub fn ticks(&self, count: usize) -> Vec<(f64, String)> {
        if !self.axis.categories.is_empty() {
            let names = self
                .axis
                .categories
                .iter()
                .enumerate()
                .step_by(self.axis.categories.len().div_ceil(MOST_NAMES));
            return names.map(|(at, name)| (at as f64, clipped(name))).collect();
        }
        let span = self.high - self.low;
        if self.axis.is_log && span >= 0.7 {
            let factors: &[f64] = if span < 3.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
            let powers = (self.low.floor() as i32..=self.high.ceil() as i32)
                .step_by((span / count as f64).ceil() as usize);
            let values =
                powers.flat_map(|power| factors.iter().map(move |factor| factor * 10f64.powi(power)));
            return values
                .filter(|value| (self.low..=self.high).contains(&value.log10()))
                .map(|value| (value, short(value)))
                .collect();
        }
        let [low, high] =
            [self.low, self.high].map(|limit| if self.axis.is_log { 10f64.powf(limit) } else { limit });
        let rough = (high - low) / count as f64;
        let power = 10f64.powf(rough.log10().floor());
        let step = power * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= rough).unwrap_or(10.0);
        let label = |value: f64| match high.abs().max(low.abs()) {
            size if !(1e-3..1e6).contains(&size) && step > size / 100.0 => with_exponent(value),
            _ => format!("{value:.*}", (-step.log10().floor()).max(0.0) as usize),
        };
        let values = (0..=2 * count).map(|at| ((low / step).ceil() + at as f64) * step + 0.0);
        values.take_while(|&value| value <= high).map(|value| (value, label(value))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        let shown = [0.0, 12.345, 100.0, 123_456.7, 2.5e7, 1e-5, -0.01].map(short);
        assert_eq!(shown, ["0", "12.3", "100", "123457", "2.5e7", "1e-5", "-0.01"]);
    }

    #[test]
    fn labels_of_guides_stay_inside_and_apart() {
        let axis = || Axis::linear("").within(0.0, 1.0);
        let figure = Figure::new("", "", axis(), axis());
        let figure = figure
            .upright(Some(0.98), "a")
            .level(Some(0.98), "b")
            .level(Some(0.1), "c")
            .level(Some(0.11), "d");
        let places = [0, 1, 2, 3].map(|index| figure.label_place(index, &figure.scales()));
        assert_eq!(
            places,
            [(true, true, false), (true, true, false), (true, false, false), (false, false, true)]
        );
    }

    #[test]
    fn a_small_picture_shows_only_the_names_that_fit() {
        let names: Vec<_> = (0..50).map(|at| format!("name{at}")).collect();
        let figure = Figure::new("", "", Axis::linear(""), Axis::of_names("", names.iter()));
        assert_eq!([400, 1000].map(|height| figure.to_svg(600, height).matches(">name").count()), [25, 50]);
    }

    #[test]
    fn ticks_are_round_and_inside() {
        let labels = |axis: &Axis, low: f64, high: f64| {
            Scale::new(axis, [low, high].into_iter())
                .ticks(5)
                .into_iter()
                .map(|tick| tick.1)
                .collect::<Vec<_>>()
        };
        assert_eq!(labels(&Axis::linear(""), 0.11, 0.49), ["0.1", "0.2", "0.3", "0.4", "0.5"]);
        assert_eq!(labels(&Axis::log(""), 3.0, 2e4), ["10", "100", "1000", "10000"]);
        assert_eq!(labels(&Axis::linear(""), 0.0, 2e6), ["0", "5e5", "1e6", "1.5e6", "2e6"]);
        assert!(labels(&Axis::linear(""), 7.0, 7.0).contains(&"7.0".into()));
    }
}

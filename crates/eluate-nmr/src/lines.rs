//! Fits to single signals: the line width, and the area of the ERETIC line.

use eluate_numeric::Line;
use eluate_signal::{LineGuess, PseudoVoigt, fit_multiplet};

use crate::trace::Trace;
use crate::{Extraction, Multiplicity, Region};

/// The largest half widths, in Hz.
const WIDEST_SINGLET: f64 = 6.0;
const WIDEST_MULTIPLET: f64 = 20.0;
/// How far a line of a multiplet may move from its first guess, in ppm. On the near side it is nPYc's limit.
const NEAR: f64 = 0.003;
const FAR: f64 = 0.01;
const ERETIC_REACH: f64 = 0.1;

/// The first line and the baseline of a fit, by the indices of the whole trace.
fn fit(trace: &Trace, region: Region, shape: Multiplicity, widest_hz: f64) -> Option<(PseudoVoigt, Line)> {
    let range = trace.within(region);
    let start = range.start as f64;
    let guess = |weight: f64, index: f64, down: f64, up: f64| LineGuess {
        weight,
        centre: index - start,
        limits: (index - start - down / trace.step, index - start + up / trace.step),
    };
    let guesses = if shape == Multiplicity::Singlet {
        let middle = region[0].midpoint(region[1]);
        let apex = trace.tallest([middle - 0.05, middle + 0.03])? as f64;
        vec![LineGuess { centre: apex - start, ..guess(1.0, trace.place(middle), 0.05, 0.03) }]
    } else {
        let [lower, upper] = trace.doublet(region)?.map(|index| index as f64);
        let mut guesses = vec![guess(1.0, upper, FAR, NEAR), guess(1.0, lower, NEAR, FAR)];
        if shape == Multiplicity::Quartet {
            guesses
                .extend([2.0 * upper - lower, 2.0 * lower - upper].map(|at| guess(1.0 / 3.0, at, NEAR, FAR)));
        }
        guesses
    };
    let hertz = 1.0 / (trace.hz_per_ppm * trace.step);
    let found = fit_multiplet(trace.values.get(range)?, &guesses, hertz, widest_hz * hertz)?;
    let line = found.lines.first()?;
    let baseline = Line { intercept: found.baseline.at(-start), ..found.baseline };
    Some((PseudoVoigt { centre: line.centre + start, ..*line }, baseline))
}

/// The full width at half height in Hz; `None` if there is no such signal.
pub(crate) fn width(trace: &Trace, settings: &Extraction) -> Option<f64> {
    let widest = match settings.line_shape {
        Multiplicity::None => return None,
        Multiplicity::Singlet => WIDEST_SINGLET,
        _ => WIDEST_MULTIPLET,
    };
    let (line, baseline) = fit(trace, settings.line_range, settings.line_shape, widest)?;
    let count = trace.values.len() as f64;
    let under = count * baseline.at((count - 1.0) / 2.0);
    let is_real = 100.0 * line.area >= settings.min_line_percent * under.abs();
    is_real.then_some(2.0 * line.half_width * trace.step * trace.hz_per_ppm)
}

/// The sum of the line fitted at `ppm` over every point of the trace.
pub(crate) fn eretic_integral(trace: &Trace, ppm: f64) -> Option<f64> {
    let region = [ppm - ERETIC_REACH, ppm + ERETIC_REACH];
    let (line, _) = fit(trace, region, Multiplicity::Singlet, f64::INFINITY)?;
    Some((0..trace.values.len()).map(|index| line.at(index as f64)).sum())
}

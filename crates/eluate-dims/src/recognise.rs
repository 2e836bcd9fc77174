//! Looking at a run: whether it is an infusion, and how well it measures m/z.

use eluate_core::{Run, Spectrum};
use eluate_numeric::median;

use crate::events::events;
use crate::limits::USUAL_PPM;

/// How many of the strongest ions are looked at.
const IONS: usize = 50;

fn seconds(run: &Run) -> f64 {
    run.spectra().first().zip(run.spectra().last()).map_or(0.0, |(first, last)| last.rt - first.rt)
}

/// Whether a short run steps through wide SIM windows one after another, which only an infusion can afford.
pub fn has_sim_windows(run: &Run) -> bool {
    let mut windows = events(run.ms1());
    windows.retain(|event| event.is_sim && event.window.1 - event.window.0 >= 20.0);
    let is_before = |one: &[&Spectrum], next: &[&Spectrum]| one[one.len() - 1].rt <= next[0].rt;
    let are_in_turn = windows.windows(2).all(|pair| is_before(&pair[0].spectra, &pair[1].spectra));
    let is_stepped = windows.len() > 1 || windows.first().is_some_and(|only| only.spectra.len() < 10);
    seconds(run) <= 1200.0 && is_stepped && are_in_turn
}

/// The (m/z, intensity) of the highest local maxima of a spectrum.
fn strongest(spectrum: &Spectrum) -> Vec<(f64, f64)> {
    let mut points: Vec<(f64, f64)> = spectrum.points().filter(|point| point.1 > 0.0).collect();
    if points.len() > 20 * IONS {
        points.select_nth_unstable_by(20 * IONS, |a, b| b.1.total_cmp(&a.1));
        points.truncate(20 * IONS);
    }
    distinct(points)
}

/// The highest points, of which no two are neighbours in m/z.
fn distinct(mut points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    points.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.total_cmp(&b.0)));
    let mut ions: Vec<(f64, f64)> = Vec::new();
    for point in points {
        if ions.len() < IONS && ions.iter().all(|ion| (ion.0 - point.0).abs() > 0.5) {
            ions.push(point);
        }
    }
    ions
}

/// The highest point of a spectrum within `reach` of `mz`.
pub(crate) fn highest_near(spectrum: &Spectrum, mz: f64, reach: f64) -> Option<(f64, f64)> {
    let place = |limit: f64| spectrum.mz().partition_point(|&mz| mz < limit);
    let near = (place(mz - reach)..place(mz + reach)).map(|at| (spectrum.mz()[at], spectrum.intensity()[at]));
    near.max_by(|a, b| a.1.total_cmp(&b.1))
}

/// A clustering cut from how far strong ions move between successive centroided scans; at least the usual one.
pub(crate) fn estimate_ppm(spectra: &[Spectrum]) -> f64 {
    /// Weak ions scatter several times as much as strong ones, and must hold together too.
    const REACH: f64 = 6.0;
    let mut steps = Vec::new();
    for event in events(spectra.iter().filter(|scan| scan.ms_level == 1)) {
        for pair in event.spectra.windows(2).step_by(event.spectra.len().div_ceil(5)) {
            let step = |(mz, _): (f64, f64)| Some(1e6 * (highest_near(pair[1], mz, 0.3)?.0 - mz).abs() / mz);
            steps.extend(strongest(pair[0]).into_iter().take(IONS / 5).filter_map(step));
        }
    }
    let cut = (REACH * median(&steps)).round();
    if cut > USUAL_PPM { cut.min(2000.0) } else { USUAL_PPM }
}

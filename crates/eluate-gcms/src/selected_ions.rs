//! Runs that hold only some masses: selected-ion monitoring (SIM), or a file that was thinned to save room.
//!
//! One ion may be all that such a run shows of a compound, and a mass that is missing from a spectrum says
//! nothing about it.

use eluate_core::IntensityMatrix;
use eluate_core::ndarray::s;

use crate::ion_trace::NoiseScale;

/// A monitored mass goes on without a gap for this many peak widths, longer than a peak alone lasts.
const LONG_STRETCH: f64 = 6.0;
/// How many of a run's highest ions are examined for their isotopes.
const EXAMINED: usize = 10;
/// Even one carbon gives an ion a neighbour of this share at the next mass,
const CARBON_13: f64 = 0.011;
/// so under this share that mass was not recorded.
const NO_ISOTOPE: f64 = 0.001;
/// SIM changes its masses during a run. One is monitored at a peak if it has a point within this many widths.
const SURROUNDINGS: f64 = 2.0;
/// The background of a mass is taken over this many widths.
const QUIET_BLOCK: f64 = 2.0;

/// If `raw` is a run of selected ions, reduces it to the monitored masses, since any others hold only stray
/// counts, and fills their pauses. Returns those masses as they were recorded.
pub(crate) fn select(raw: &mut IntensityMatrix, scale: NoiseScale) -> Option<IntensityMatrix> {
    let (masses, values) = (raw.masses(), raw.values());
    let traces = Outline::of_each(raw, scale);
    let is_monitored = |ion: usize| traces[ion].longest_stretch as f64 > LONG_STRETCH * scale.width;
    let mut present: Vec<usize> = (0..masses.len()).filter(|&ion| traces[ion].height > 0.0).collect();

    // Full scans have either most masses, or, with a threshold, many that come and go.
    let span = masses[*present.last()?] - masses[present[0]];
    let is_sparse = present.len() == 1 || 2.0 * (present.len() as f64) < span;
    let is_sim = is_sparse && present.iter().all(|&ion| is_monitored(ion));

    let lacks_isotope = |&&ion: &&usize| {
        let Outline { height, apex, .. } = traces[ion];
        let next = (ion..masses.len()).filter(|&next| (masses[next] - masses[ion] - 1.0).abs() < 0.5);
        let isotope: f64 = next.map(|next| values[[apex, next]]).sum();
        is_monitored(ion) && CARBON_13 * height > scale.strong() && isotope < NO_ISOTOPE * height
    };
    present.sort_by(|&a, &b| traces[b].height.total_cmp(&traces[a].height));
    present.truncate(EXAMINED);
    let is_thinned = 2 * present.iter().filter(lacks_isotope).count() > present.len();

    let keeps = |mass: f64| raw.column_of(mass).is_some_and(is_monitored);
    let monitored = (is_sim || is_thinned).then(|| raw.select_masses(keeps).ok())??;
    raw.clone_from(&monitored);
    if is_sim {
        fill_pauses(raw, scale);
    }
    Some(monitored)
}

/// Those of the `monitored` masses that are recorded around `scan`.
pub(crate) fn masses_at(monitored: &IntensityMatrix, scan: usize, scale: NoiseScale) -> Vec<f64> {
    let (wing, values) = ((SURROUNDINGS * scale.width) as usize, monitored.values());
    let around =
        values.slice(s![scan.saturating_sub(wing)..monitored.times().len().min(scan + wing + 1), ..]);
    let traces = monitored.masses().iter().zip(around.columns());
    traces.filter(|(_, trace)| trace.iter().any(|&value| value > 0.0)).map(|(&mass, _)| mass).collect()
}

/// Fills the times for which SIM had a mass switched off with the quietest scans of its nearest stretch. Otherwise
/// its background would be a broad peak, and be added to the area of every true one.
fn fill_pauses(sim: &mut IntensityMatrix, scale: NoiseScale) {
    let (ions, block) = (sim.masses().len(), (QUIET_BLOCK * scale.width) as usize);
    for ion in 0..ions {
        let trace = sim.values().column(ion).to_vec();
        let stretches = || trace.chunk_by(|a, b| (*a > 0.0) == (*b > 0.0));
        let is_long = |stretch: &[f64]| stretch.len() >= block;
        // A pause takes from the stretch before it, or at the start of the run from the first.
        let Some(mut source) = stretches().find(|stretch| stretch[0] > 0.0 && is_long(stretch)) else {
            continue;
        };
        let mut filled = Vec::with_capacity(trace.len());
        for stretch in stretches() {
            if stretch[0] <= 0.0 && is_long(stretch) {
                let sum = |block: &[f64]| block.iter().sum::<f64>();
                let quiet =
                    source.chunks_exact(block).min_by(|a, b| sum(a).total_cmp(&sum(b))).unwrap_or(source);
                filled.extend(quiet.iter().cycle().take(stretch.len()));
            } else {
                source = if is_long(stretch) { stretch } else { source };
                filled.extend_from_slice(stretch);
            }
        }
        sim.cells_mut()[ion..].iter_mut().step_by(ions).zip(filled).for_each(|(cell, value)| *cell = value);
    }
}

/// What is needed of the trace of one mass.
#[derive(Clone, Copy, Default)]
struct Outline {
    height: f64,
    apex: usize,
    /// The scans in a row that have it: so far, and the most.
    stretch: usize,
    longest_stretch: usize,
}

impl Outline {
    fn of_each(raw: &IntensityMatrix, scale: NoiseScale) -> Vec<Self> {
        let mut outlines = vec![Self::default(); raw.masses().len()];
        for (scan, row) in raw.cells().chunks(outlines.len()).enumerate() {
            for (outline, &value) in outlines.iter_mut().zip(row) {
                outline.stretch = if value > scale.least { outline.stretch + 1 } else { 0 };
                outline.longest_stretch = outline.longest_stretch.max(outline.stretch);
                if value > outline.height {
                    (outline.height, outline.apex) = (value, scan);
                }
            }
        }
        outlines
    }
}

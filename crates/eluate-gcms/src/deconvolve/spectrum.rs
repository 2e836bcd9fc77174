//! The spectrum of a peak: the share that its shape has in every ion.

use eluate_core::ComponentIon;

use super::candidate::{Candidate, neighbours};
use crate::ion_trace::{IonTrace, NoiseScale};
use crate::profile::{Unmixer, dot};

/// An ion with no apex of its own needs a share of this many deviations.
const SIGNIFICANT: f64 = 2.5;
/// The slightest error in the shape of a much larger neighbour would pass for a share, so a share must be
/// this part of the highest that the ion gets where the shape is over [`UPPER`].
const LEAST_SHARE: f64 = 0.1;
const UPPER: f64 = 0.25;
/// The fit is judged where the shape is over this. Further out, any misfit is another compound's.
const BODY: f64 = 0.03;

/// The ions that follow the shape of the candidate at `index`.
pub(super) fn fit(
    index: usize,
    candidates: &[Candidate],
    traces: &[IonTrace],
    scale: NoiseScale,
) -> Vec<ComponentIon> {
    let own = &candidates[index];
    let (scans, shape, centre) = (own.profile.scans(), &own.profile.values, own.centre());
    // Two ramps add up to any straight baseline, such as the tail of an earlier peak.
    let rising: Vec<f64> = (0..shape.len()).map(|scan| scan as f64 / (shape.len() - 1) as f64).collect();
    let falling = rising.iter().rev().copied().collect();
    let mut shapes = vec![shape.clone(), rising, falling];
    shapes.extend(neighbours(index, candidates).map(|other| candidates[other].profile.over(scans.clone())));
    let unmixer = Unmixer::new(shapes);
    let above = |level: f64| (0..shape.len()).filter(|&scan| shape[scan] >= level).collect::<Vec<_>>();
    let (upper, body) = (above(UPPER), above(BODY));
    // A broad peak averages the noise of more scans.
    let averaging = (own.width / scale.width).max(1.0).sqrt();
    let ion = |(ion, trace): (usize, &IonTrace)| {
        let values = &trace.values[scans.clone()];
        let highest = upper.iter().map(|&scan| values[scan]).fold(0.0, f64::max);
        if highest * averaging < SIGNIFICANT * trace.noise(centre, 0.0) {
            return None;
        }
        let shares = unmixer.fit(values).0;
        let height = shares[0];
        let errors = body.iter().map(|&scan| (values[scan] - unmixer.mixture_at(&shares, scan)).powi(2));
        let misfit = (errors.sum::<f64>() / body.len() as f64).sqrt();
        let deviation = trace.noise(centre, trace.values[centre] - height).max(misfit) / averaging;
        let follows = height > SIGNIFICANT * deviation && height > LEAST_SHARE * highest;
        let others: f64 =
            values.iter().zip(shape).map(|(value, shape)| (value - height * shape).powi(2)).sum();
        let mut found = ComponentIon::new(trace.mass, height);
        found.area = height * shape.iter().sum::<f64>();
        found.purity = 1.0 - (others / dot(values, values)).sqrt().min(1.0);
        (height > 0.0 && (follows || own.ions.contains(&ion))).then_some(found)
    };
    traces.iter().enumerate().filter_map(ion).collect()
}

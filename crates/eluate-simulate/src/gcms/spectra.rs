//! The EI spectra of the simulated compounds. `height` is that of a main fragment.

use std::collections::BTreeMap;

use eluate_core::ComponentIon;

use super::MASSES;
use crate::random::Random;

/// Ions of trimethylsilyl groups and sugars, each with the share of compounds that have it and its height.
const COMMON_IONS: [(u32, f64, f64); 6] =
    [(73, 0.9, 1.5), (147, 0.6, 0.5), (75, 0.7, 0.3), (103, 0.3, 0.3), (117, 0.3, 0.4), (217, 0.3, 0.4)];
/// The main fragments of the cyclic siloxanes of three, four and five units.
const SILOXANES: [&[(u32, f64)]; 3] = [
    &[(96, 0.12), (133, 0.08), (191, 0.1), (207, 1.0)],
    &[(73, 0.08), (133, 0.1), (191, 0.08), (193, 0.1), (207, 0.08), (249, 0.07), (265, 0.08), (281, 1.0)],
    &[(73, 1.0), (251, 0.08), (267, 0.6), (355, 0.9)],
];

/// A derivatised metabolite.
pub(super) fn draw(height: f64, random: &mut Random) -> Vec<ComponentIon> {
    let heaviest = random.between(180.0, f64::from(MASSES.end() - 3));
    let mut fragments = Vec::new();
    for rank in 0..random.between(8.0, 25.0) as u32 {
        let mass = random.between(f64::from(*MASSES.start()), heaviest) as u32;
        fragments.push((mass, random.factor(0.3) / (1.0 + 0.6 * f64::from(rank))));
    }
    for (mass, share, level) in COMMON_IONS {
        if random.chance(share) {
            fragments.push((mass, level * random.factor(0.5)));
        }
    }
    with_isotopes(fragments, height)
}

/// One of the siloxanes, which follow each other by `number`.
pub(super) fn siloxane(number: usize, height: f64) -> Vec<ComponentIon> {
    with_isotopes(SILOXANES[number % SILOXANES.len()].iter().copied(), height)
}

/// Alkyl ions that fade from butyl on, each with its alkenes, and a weak molecular ion.
pub(super) fn alkane(carbons: u32, height: f64) -> Vec<ComponentIon> {
    let alkyl = |length: u32| {
        let level = 0.6f64.powf(f64::from(length) - 4.0).max(0.01);
        [(14 * length - 1, 0.25 * level), (14 * length, 0.15 * level), (14 * length + 1, level)]
    };
    let molecular = (14 * carbons + 2, 0.08 * 0.9f64.powf(f64::from(carbons) - 10.0));
    with_isotopes((4..carbons.saturating_sub(1)).flat_map(alkyl).chain([molecular]), height)
}

fn with_isotopes(fragments: impl IntoIterator<Item = (u32, f64)>, height: f64) -> Vec<ComponentIon> {
    let mut spectrum = BTreeMap::new();
    for (mass, level) in fragments {
        for (shift, share) in (0..).zip([1.0, 8e-4 * f64::from(mass), 3e-4 * f64::from(mass)]) {
            *spectrum.entry(mass + shift).or_insert(0.0) += height * level * share;
        }
    }
    spectrum.retain(|mass, _| MASSES.contains(mass));
    spectrum.into_iter().map(|(mass, height)| ComponentIon::new(mass.into(), height)).collect()
}

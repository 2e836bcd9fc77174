//! What the aligned peaks of one compound have in common.

use std::collections::BTreeMap;

use eluate_align::Position;
use eluate_core::{Component, ComponentIon};
use eluate_numeric::median;

use crate::profile::WIDTH_IN_SIGMAS;
use crate::{Extraction, Fingerprint};

/// How many compounds on each side can share an ion with one.
const NEIGHBOURS: usize = 8;
/// A quantifier's merit is its purity and its intensity to these powers. An ion that is 10% less pure must be
/// four times as high, since another compound's signal biases an area where noise only scatters it.
const PURITY_POWER: i32 = 4;
const INTENSITY_POWER: f64 = 0.3;

pub(crate) struct Compound {
    /// Its id, if it has been put on the clock of an earlier result.
    pub id: Option<String>,
    /// Its peaks in order of run, and at most one of each.
    pub position: Position,
    /// The mean of the spectra, each scaled to a maximum of 100. An ion that a peak lacks has purity 0 there.
    pub consensus: Component,
    pub fingerprint: Fingerprint,
    /// The median width at half height, in seconds.
    pub width: f64,
    /// The mean height of the strongest ion.
    pub height: f64,
    /// The mass that it is measured on.
    pub quantifier: f64,
    /// How much of the signal on that mass is its own.
    pub purity: f64,
}

impl Compound {
    pub fn new(
        mut position: Position,
        peaks: &[Vec<Component>],
        usual_width: f64,
        settings: &Extraction,
    ) -> Self {
        let peak = |&(run, index): &(usize, usize)| &peaks[run][index];
        position.members.sort_by(|a, b| a.0.cmp(&b.0).then(peak(b).area.total_cmp(&peak(a).area)));
        position.members.dedup_by_key(|member| member.0);
        let share = 1.0 / position.members.len() as f64;
        let (mut ions, mut height) = (BTreeMap::new(), 0.0);
        for peak in position.members.iter().map(peak) {
            let strongest = peak.ions.iter().map(|ion| ion.intensity).fold(f64::MIN_POSITIVE, f64::max);
            height += share * strongest;
            for ion in &peak.ions {
                let sums = ions
                    .entry((ion.mass / settings.bin_width).round() as u32)
                    .or_insert((ion.mass, 0.0, 0.0));
                sums.1 += share * 100.0 * ion.intensity / strongest;
                sums.2 += share * ion.purity;
            }
        }
        let mean_ion = |(mass, intensity, purity)| {
            let mut ion = ComponentIon::new(mass, intensity);
            ion.purity = purity;
            ion
        };
        let consensus = Component::new(0, position.time, ions.into_values().map(mean_ion).collect());
        let widths: Vec<f64> =
            position.members.iter().map(|member| peak(member).width.unwrap_or(usual_width)).collect();
        let fingerprint = Fingerprint::new(&consensus, settings);
        Self {
            id: None,
            position,
            consensus,
            fingerprint,
            width: median(&widths),
            height,
            quantifier: f64::NAN,
            purity: 0.0,
        }
    }

    /// The index of its peak in that run.
    pub fn peak_in(&self, run: usize) -> Option<usize> {
        let members = &self.position.members;
        members.binary_search_by_key(&run, |member| member.0).ok().map(|at| members[at].1)
    }

    fn height_at(&self, mass: f64) -> f64 {
        let ions = &self.consensus.ions;
        ions.binary_search_by(|ion| ion.mass.total_cmp(&mass))
            .map_or(0.0, |at| ions[at].intensity * self.height)
    }
}

/// Picks for each compound an ion that is strong, present in all its peaks, and free of its neighbours.
///
/// The neighbours of all runs count, since a gap is filled where only the neighbour may be present.
pub(crate) fn choose_quantifiers(compounds: &mut [Compound], settings: &Extraction) {
    for index in 0..compounds.len() {
        let own = &compounds[index];
        let overlap = |other: &Compound| {
            let sigma = own.width.hypot(other.width) / WIDTH_IN_SIGMAS;
            (-0.5 * ((other.position.time - own.position.time) / sigma).powi(2)).exp()
        };
        let nearby = (index.saturating_sub(NEIGHBOURS)..compounds.len().min(index + NEIGHBOURS + 1))
            .filter(|&other| other != index);
        let neighbours: Vec<_> =
            nearby.map(|other| (&compounds[other], overlap(&compounds[other]))).collect();
        let judge = |ion: &ComponentIon| {
            let foreign: f64 =
                neighbours.iter().map(|(other, overlap)| overlap * other.height_at(ion.mass)).sum();
            let purity = ion.purity / (1.0 + foreign / (ion.intensity * own.height));
            let is_telling = !settings.is_among(&settings.common_masses, ion.mass);
            (is_telling, purity.powi(PURITY_POWER) * ion.intensity.powf(INTENSITY_POWER), ion.mass, purity)
        };
        let ions = own.consensus.ions.iter().filter(|ion| ion.intensity > 0.0);
        if let Some((_, _, mass, purity)) =
            ions.map(judge).max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
        {
            (compounds[index].quantifier, compounds[index].purity) = (mass, purity);
        }
    }
}

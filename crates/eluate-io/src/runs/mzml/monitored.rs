//! The transition of an SRM or SIM chromatogram, from its terms or else from its id.

use eluate_core::{Polarity, Transition};

use super::Scope;
use super::term::{self, Term};

#[derive(Default)]
pub(super) struct Monitored {
    precursor_mz: Option<f64>,
    product_mz: Option<f64>,
    polarity: Polarity,
    collision_energy: Option<f64>,
}

impl Monitored {
    pub fn describe(&mut self, term: &Term, scope: Scope) {
        let positive = term.finite().filter(|&value| value > 0.0);
        match (term.accession, scope) {
            (term::POSITIVE, _) => self.polarity = Polarity::Positive,
            (term::NEGATIVE, _) => self.polarity = Polarity::Negative,
            // Some vendors give the energy the sign of the ions, and converters write 0 for an unknown one.
            (term::COLLISION_ENERGY, _) => {
                self.collision_energy = term.finite().map(f64::abs).filter(|&energy| energy > 0.0);
            }
            (term::ISOLATION_TARGET | term::SELECTED_ION_MZ, Scope::Precursor) => {
                self.precursor_mz = self.precursor_mz.or(positive);
            }
            (term::ISOLATION_TARGET, Scope::Product) => self.product_mz = positive,
            _ => {}
        }
    }

    /// `None` for a chromatogram of anything else, such as the total ion current or a pump's pressure.
    pub fn transition(&self, id: &str) -> Option<Transition> {
        let [precursor_in_id, product_in_id] = masses_in(id);
        let mut transition = Transition::of_ion(self.precursor_mz.or(precursor_in_id)?);
        transition.product_mz = self.product_mz.or(product_in_id);
        transition.collision_energy = self.collision_energy;
        Some(transition.with_polarity(match self.polarity {
            Polarity::Unknown if id.starts_with("- ") => Polarity::Negative,
            stated => stated,
        }))
    }
}

/// The masses in ids such as `SRM SIC Q1=303 Q3=156 Channel=2` and `- SRM SIC 153.01,65.271`.
fn masses_in(id: &str) -> [Option<f64>; 2] {
    let mass = |text: &str| text.parse().ok().filter(|mz: &f64| mz.is_finite() && *mz > 0.0);
    let after = |label: &str| id.split_once(label).and_then(|parts| parts.1.split_whitespace().next());
    match after("SRM SIC ").and_then(|word| word.split_once(',')) {
        Some((precursor, product)) if !id.contains("Q1=") => [precursor, product].map(mass),
        _ => ["Q1=", "Q3="].map(|label| after(label).and_then(mass)),
    }
}

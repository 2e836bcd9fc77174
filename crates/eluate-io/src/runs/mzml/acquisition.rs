//! The terms that say how one spectrum was acquired: its scan event, its isolation and its ion mobility.

use eluate_core::{Analyser, Precursor, ScanKind, ScanSettings};

use super::term::{self, Term};

#[derive(Default)]
pub(super) struct Acquisition {
    /// Whether the spectrum is of one drift time or mobility.
    pub is_mobility_bin: bool,
    /// Whether each of its points has a mobility.
    pub has_mobility_array: bool,
    pub isolation_target: Option<f64>,
    isolation_offsets: (Option<f64>, Option<f64>),
    collision_energy: Option<f64>,
    activations: [Option<u32>; 2],
    settings: ScanSettings,
}

fn mentions(text: &str, words: &[&str]) -> bool {
    let text = text.to_ascii_lowercase();
    words.iter().any(|word| text.contains(word))
}

impl Acquisition {
    pub fn set_analyser(&mut self, analyser: Analyser) {
        self.settings.analyser = analyser;
    }

    /// Takes in a term of the spectrum or of its scan.
    pub fn describe(&mut self, term: &Term) {
        let settings = &mut self.settings;
        match term.accession {
            term::SIM_SPECTRUM => settings.kind = settings.kind.max(ScanKind::Sim),
            term::ZOOM_SCAN => settings.kind = ScanKind::Zoom,
            term::PRESET => settings.preset = term.number().ok(),
            term::COLLISION_ENERGY => self.collision_energy = term.finite(),
            term::IN_SOURCE_DISSOCIATION => {
                settings.fragments_in_source = term.finite() != Some(0.0);
                self.collision_energy = self.collision_energy.or(term.finite());
            }
            term::CONE_VOLTAGE | term::DECLUSTERING_POTENTIAL => settings.source_voltage = term.finite(),
            term::COMPENSATION_VOLTAGE => settings.compensation_voltage = term.finite(),
            accession => self.is_mobility_bin |= term::MOBILITIES.contains(&accession),
        }
    }

    /// Takes in a `userParam`, in which converters put what the vocabulary had no term for.
    pub fn describe_in_words(&mut self, term: &Term) {
        let Some(value) = term.finite() else { return };
        if mentions(&term.name, &["compensation voltage", "faims cv"]) {
            self.settings.compensation_voltage.get_or_insert(value);
        } else if mentions(&term.name, &["fragmentor", "cone voltage", "declustering potential"]) {
            self.settings.source_voltage.get_or_insert(value);
        } else if mentions(&term.name, &["source cid", "in-source", "iscid"]) {
            self.settings.energy = Some(value);
        } else if ["drift time", "ion mobility"].iter().any(|name| term.name.eq_ignore_ascii_case(name)) {
            self.is_mobility_bin = true;
        }
    }

    pub fn describe_precursor(&mut self, term: &Term) {
        match term.accession {
            term::ISOLATION_TARGET => self.isolation_target = term.finite(),
            term::ISOLATION_BELOW => self.isolation_offsets.0 = term.finite(),
            term::ISOLATION_ABOVE => self.isolation_offsets.1 = term.finite(),
            term::NO_ISOLATION => self.isolation_offsets = (Some(f64::INFINITY), Some(f64::INFINITY)),
            term::COLLISION_ENERGY | term::IN_SOURCE_DISSOCIATION => self.describe(term),
            accession if super::provenance::activation(accession).is_some() => {
                self.activations[usize::from(self.activations[0].is_some())] = Some(accession);
            }
            _ => {}
        }
    }

    pub fn describe_array(&mut self, term: &Term) {
        // An array that has no term of its own is named by the value.
        self.has_mobility_array |= term::MOBILITY_ARRAYS.contains(&term.accession)
            || (!term.value.is_empty() && mentions(&term.value, &["mobility", "drift time"]));
    }

    /// `precursor` with its isolation and its energy.
    pub fn complete(&self, mut precursor: Precursor) -> Precursor {
        let (below, above) = self.isolation_offsets;
        precursor.isolation_offsets = below.zip(above).filter(|(below, above)| below + above > 0.0);
        (precursor.isolation_target, precursor.collision_energy) =
            (self.isolation_target, self.collision_energy);
        [precursor.activation, precursor.supplemental_activation] = self.activations;
        precursor
    }

    pub fn settings(&self, ms_level: u8) -> ScanSettings {
        let mut settings = self.settings;
        // All-ions scans that are labelled MS1 show only by their collision energy.
        let energies = settings.energy.into_iter().chain(self.collision_energy);
        settings.energy = energies.max_by(|a, b| a.abs().total_cmp(&b.abs())).filter(|_| ms_level == 1);
        settings
    }
}

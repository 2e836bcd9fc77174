//! Telling spectra of blood from those of urine, which are calibrated and checked differently.

use std::path::Path;

/// Bruker's methods put the ERETIC line at 12 ppm in urine, and at 15 in blood.
const BLOOD_ERETIC_PPM: f64 = 13.5;
/// An experiment lies in a rack, and that in a study. Folders further up are named for other things.
const NAMED_FOLDERS: usize = 3;
const WORDS: [(&str, Biofluid); 4] = [
    ("urine", Biofluid::Urine),
    ("plasma", Biofluid::Blood),
    ("serum", Biofluid::Blood),
    ("blood", Biofluid::Blood),
];

/// What was in the tube.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Biofluid {
    /// Urine, or anything that does not show itself to be blood.
    Urine,
    /// Plasma or serum.
    Blood,
}

impl Biofluid {
    /// That of one experiment, by the shift of its ERETIC line or else by the nearest folder that names one.
    pub fn guess(eretic_ppm: Option<f64>, folder: &Path) -> Self {
        if let Some(ppm) = eretic_ppm {
            return if ppm > BLOOD_ERETIC_PPM { Self::Blood } else { Self::Urine };
        }
        let named = folder.iter().rev().take(NAMED_FOLDERS).find_map(|name| {
            let name = name.to_string_lossy().to_lowercase();
            WORDS.into_iter().find(|(word, _)| name.contains(word))
        });
        named.map_or(Self::Urine, |(_, biofluid)| biofluid)
    }

    /// That of a study: blood if more than half of its experiments seem to be.
    pub fn of_most(guesses: &[Self]) -> Self {
        let blood = guesses.iter().filter(|&&guess| guess == Self::Blood).count();
        if 2 * blood > guesses.len() { Self::Blood } else { Self::Urine }
    }
}

#[cfg(test)]
mod tests {
    use super::Biofluid::{self, Blood, Urine};

    #[test]
    fn the_eretic_line_decides_and_then_the_nearest_name() {
        let guess = |ppm, folder: &str| Biofluid::guess(ppm, folder.as_ref());
        assert_eq!([guess(Some(15.0), "urine/10"), guess(Some(12.0), "serum/10")], [Blood, Urine]);
        assert_eq!([guess(None, "urine/Plasma_1/10"), guess(None, "blood/study/rack/10")], [Blood, Urine]);
        assert_eq!(
            [Biofluid::of_most(&[Blood, Urine]), Biofluid::of_most(&[Blood, Urine, Blood])],
            [Urine, Blood]
        );
    }
}

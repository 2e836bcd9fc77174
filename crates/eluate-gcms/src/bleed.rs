//! Column bleed, and the siloxanes of septa and vial caps: peaks that come from the instrument, not the sample.
//!
//! They are told by the ions of polydimethylsiloxane. Some trimethylsilyl derivatives have one of these as their
//! base peak, as salicylic acid has m/z 267 and gentisic acid 355, so one is not enough.

use eluate_core::{Component, ComponentIon, Context, Dataset, Error, Feature, Platform, Result, Step, keys};
use serde::{Deserialize, Serialize};

/// The ions of the trimethylsilyl group, which siloxanes share with derivatised metabolites. They are ignored,
const TRIMETHYLSILYL: [u32; 8] = [45, 59, 73, 74, 75, 147, 148, 149];
/// but the other ions must be this share of the spectrum, or there is nothing to judge by.
const LEAST_REST: f64 = 0.1;
/// The main ions of the cyclic and the linear siloxanes.
const MAIN: [u32; 11] = [207, 221, 267, 281, 295, 325, 327, 341, 355, 369, 429];
/// Their lesser ones.
const LESSER: [u32; 12] = [96, 133, 191, 193, 249, 251, 265, 401, 415, 443, 489, 503];
/// Silicon gives each this many isotope peaks.
const ISOTOPES: u32 = 3;
/// In a siloxane all these make up this share of the rest. Silylated hydroxybenzoic acids reach 0.78.
const SILOXANE_SHARE: f64 = 0.8;
/// The smallest siloxanes, and the bleed of a column, have little but one of these main ions.
const ENOUGH_ALONE: [u32; 3] = [207, 221, 281];
/// Larger ones have a second main ion, of this share of the base peak.
const SECOND_ION: f64 = 0.2;

/// Gives each feature the metric `bleed`, which is true if its spectrum is that of column bleed or a siloxane.
/// Returns those features' columns.
fn mark_bleed(data: &mut Dataset) -> Vec<usize> {
    let is_bleed = |feature: &Feature| {
        // A few selected masses cannot tell a siloxane from the compound that they were chosen for.
        feature.get(keys::MONITORED_MASSES).is_missing()
            && Component::parse_spectrum(&feature.get(keys::SPECTRUM).to_string())
                .is_some_and(|ions| is_siloxane(&ions))
    };
    let marks: Vec<bool> = data.features().iter().map(is_bleed).collect();
    data.set_feature_metric("bleed", marks.iter().copied());
    (0..marks.len()).filter(|&column| marks[column]).collect()
}

fn is_siloxane(spectrum: &[ComponentIon]) -> bool {
    let nominal = spectrum.iter().map(|ion| (ion.mass.round() as u32, ion.intensity));
    let rest: Vec<(u32, f64)> = nominal.filter(|ion| !TRIMETHYLSILYL.contains(&ion.0)).collect();
    let sum = |is_wanted: &dyn Fn(u32) -> bool| {
        rest.iter().filter(|ion| is_wanted(ion.0)).map(|ion| ion.1).sum::<f64>()
    };
    let (all, others) = (spectrum.iter().map(|ion| ion.intensity).sum::<f64>(), sum(&|_| true));
    let own =
        sum(&|mass| MAIN.iter().chain(&LESSER).any(|&first| (first..=first + ISOTOPES).contains(&mass)));
    if others <= LEAST_REST * all || own < SILOXANE_SHARE * others {
        return false;
    }
    // On an instrument whose masses read high, a heavy ion falls into the next bin.
    let height = |main: u32| sum(&|mass| mass == main).max(sum(&|mass| mass == main + 1));
    let base = rest.iter().map(|ion| ion.1).fold(0.0, f64::max);
    ENOUGH_ALONE.iter().any(|&main| height(main) >= base)
        || MAIN.iter().filter(|&&main| height(main) >= SECOND_ION * base).count() >= 2
}

/// Keeps the peaks of the instrument itself out of a table. It gives the columns that it marked.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Bleed {
    /// If false, the features are only marked.
    pub exclude: bool,
}

impl Default for Bleed {
    fn default() -> Self {
        Self { exclude: true }
    }
}

impl Step for Bleed {
    const KIND: &str = "bleed";
    const ABOUT: &str = "Mark and exclude the GC-MS features that are column bleed or siloxanes";
    type Output = Vec<usize>;

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<Vec<usize>> {
        if data.platform() != Platform::Gcms {
            return Err(Error::lacking("the features have no GC-MS spectra"));
        }
        let marked = mark_bleed(data);
        for &column in marked.iter().filter(|_| self.exclude) {
            data.features_mut()[column]
                .exclude(Self::KIND, "its spectrum is that of column bleed or a siloxane");
        }
        Ok(marked)
    }

    fn method(&self, _: &Vec<usize>, _: &Dataset) -> String {
        let done = if self.exclude { "excluded" } else { "marked" };
        format!("Features with the spectrum of column bleed or a siloxane were {done}.")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn siloxanes_are_told_from_metabolites_that_share_an_ion() {
        let judge = |text: &str| is_siloxane(&Component::parse_spectrum(text).unwrap());
        let siloxanes = [
            "96:12 133:8 191:10 207:100 208:20 209:12",
            "73:100 251:6 267:65 268:16 355:55 356:20",
            "73:100 147:28 326:18 342:87 343:17 430:28",
        ];
        assert_eq!(siloxanes.map(judge), [true; 3]);
        let salicylic = "73:100 135:8 149:6 209:7 267:85 268:20 269:8";
        let gentisic = "73:70 147:8 223:9 267:8 355:100 356:32 357:14";
        let stearic = "73:90 117:100 129:45 132:50 145:35 341:70";
        assert_eq!([salicylic, gentisic, stearic, "73:100 147:80 221:3", "73:100"].map(judge), [false; 5]);
    }
}

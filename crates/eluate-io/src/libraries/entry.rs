//! One entry of a library, and what kind of spectrum it is.

use eluate_compounds::Reference;
use eluate_core::{Error, Result};

use crate::grid::key;

/// Words for the ion sources that leave a molecule whole.
const SOFT_SOURCES: [&str; 7] = ["esi", "apci", "appi", "maldi", "fab", "ci", "electrospray"];
/// The usual energy of the electrons in eV, which some EI libraries give as a collision energy.
const ELECTRON_ENERGY: f64 = 70.0;

#[derive(Default)]
pub(super) struct Entry {
    pub reference: Reference,
    /// The number of peaks that it says it has.
    pub declared: Option<usize>,
    first_line: usize,
    title: Option<String>,
    /// 1 for all ions of the source, 2 for the fragments of one of them, and so on.
    level: Option<u8>,
    /// Whether its ions were made by electron ionisation, if it says.
    is_ei: Option<bool>,
    has_collision_energy: bool,
}

/// What an entry can be compared with.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// An EI spectrum. Any precursor that it gives is only its molecular or its quantifier ion.
    Ei,
    /// The fragments of a precursor.
    Ms2,
    /// It has a precursor and whole masses, and does not say which of the two it is.
    Either,
    /// The isotopes and adducts of an LC-MS feature, which some files put before its fragments.
    Survey,
    /// MS3 and beyond: the fragments of a fragment.
    Deeper,
    Empty,
}

/// The first number of a field, which may have a decimal comma.
fn first_number(value: &str) -> Option<f64> {
    let first = value.split([' ', '\t', ';', '/']).next()?.trim_end_matches(',');
    first.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite() && *number > 0.0)
}

/// NIST lists an index for each kind of column, as in `SemiStdNP=1000/2/55 StdPolar=1012/3/9`, the usual one first.
fn retention_index(value: &str) -> Option<f64> {
    let not_polar = value.split("StdPolar=").next()?;
    first_number(not_polar.split_once('=').map_or(not_polar, |(_, rest)| rest.trim_start()))
}

/// The level in `2`, `MS2`, `MS/MS` or `MS`.
fn ms_level(value: &str) -> Option<u8> {
    match &*key(value) {
        "ms" => Some(1),
        "msms" => Some(2),
        "msmsms" | "msn" => Some(3),
        other => other.trim_start_matches("ms").parse().ok().filter(|&level| level > 0),
    }
}

/// Whether an instrument such as `GC-EI-TOF` or `LC-ESI-QTOF` ionises by electrons, if its name tells.
fn names_ei(value: &str) -> Option<bool> {
    let value = value.to_lowercase();
    let has =
        |wanted: &[&str]| value.split(|mark: char| !mark.is_alphabetic()).any(|word| wanted.contains(&word));
    if has(&["ei", "electron"]) { Some(true) } else { has(&SOFT_SOURCES).then_some(false) }
}

impl Entry {
    pub fn at(first_line: usize) -> Self {
        Self { first_line, ..Self::default() }
    }

    /// Takes a field, whose name has gone through [`key`].
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let (reference, text) = (&mut self.reference, Some(value.to_owned()).filter(|text| !text.is_empty()));
        match name {
            "name" | "compoundname" => reference.name = value.into(),
            "title" | "featureid" => self.title = text,
            "db" | "spectrumid" | "accession" | "id" => reference.id = text,
            "formula" | "form" => reference.formula = eluate_compounds::Formula::of_analyte(value).ok(),
            "precursormz" | "pepmass" => reference.mz = first_number(value),
            "precursortype" | "adduct" => reference.adduct = text,
            "ri" | "retentionindex" | "kovats" => reference.ri = retention_index(value),
            "rtinseconds" => reference.rt = first_number(value),
            "mslevel" | "spectrumtype" | "mstype" => self.level = ms_level(value).or(self.level),
            "collisionenergy" => {
                let mut numbers = value.split(|mark: char| !mark.is_ascii_digit() && mark != '.');
                let energy = numbers.find_map(|number| number.parse::<f64>().ok());
                self.has_collision_energy =
                    energy.is_some_and(|energy| energy > 0.0 && energy != ELECTRON_ENERGY)
            }
            "instrumenttype" | "sourceinstrument" | "ionization" | "ionizationmode" | "ionisation"
            | "ionsource" => self.is_ei = names_ei(value).or(self.is_ei),
            // Golm and older NIST files put their own fields among the synonyms: `RI: 986,12` and `$:00MS3`.
            "synon" | "synonym" => match value.split_once(':') {
                Some((name, index)) if key(name) == "ri" => {
                    reference.ri = reference.ri.or(retention_index(index.trim()))
                }
                Some(("$", tagged)) => {
                    self.level = tagged.strip_prefix("00").and_then(ms_level).or(self.level)
                }
                _ => {}
            },
            "ionmode" | "polarity"
                if value.starts_with(['p', 'P', '+', 'n', 'N', '-']) && key(value) != "na" =>
            {
                reference.is_positive = Some(value.starts_with(['p', 'P', '+']));
            }
            // GNPS writes the charge 1 for negative ions too.
            "charge" if value.contains(['+', '-']) => {
                _ = reference.is_positive.get_or_insert(value.contains('+'))
            }
            "numpeaks" | "numberofpeaks" => {
                reference.spectrum.clear();
                self.declared = Some(
                    value.parse().map_err(|_| Error::input(format!("{value:?} is not a number of peaks")))?,
                )
            }
            _ => {}
        }
        Ok(())
    }

    /// Names the entry and sorts its peaks. Fails if they are not as many as it declared.
    pub fn finish(mut self) -> Result<Self> {
        if self.reference.name.is_empty() {
            self.reference.name =
                self.title.clone().unwrap_or_else(|| format!("the spectrum at line {}", self.first_line));
        }
        let held = self.reference.spectrum.len();
        if let Some(declared) = self.declared.filter(|&declared| declared != held) {
            let cause = format!("{:?} declares {declared} peaks and has {held}", self.reference.name);
            return Err(Error::input(cause)
                .at(format!("line {}", self.first_line))
                .fix("correct the entry, or copy the file again"));
        }
        self.reference.id = self.reference.id.or(self.title.take());
        self.reference.spectrum.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(self)
    }

    pub fn says_ms2(&self) -> bool {
        self.level == Some(2)
    }

    /// Its kind, in a file of which some entry [`says_ms2`](Self::says_ms2) or none.
    pub fn kind(&self, is_beside_ms2: bool) -> Kind {
        let reference = &self.reference;
        // EI gives [M]+; any other ion, such as [M+H]+, is from a soft source.
        let has_adduct =
            reference.adduct.as_deref().is_some_and(|name| !matches!(&*key(name), "" | "m" | "na"));
        let is_soft = self.is_ei.map_or(has_adduct || reference.is_positive == Some(false), |is_ei| !is_ei);
        let is_nominal = reference.spectrum.iter().all(|point| point.0.fract() == 0.0);
        match self.level {
            _ if reference.spectrum.is_empty() => Kind::Empty,
            Some(3..) => Kind::Deeper,
            // Some programs write level 2 for every spectrum, so only a collision makes EI a tandem one.
            _ if self.is_ei == Some(true) && !self.has_collision_energy => Kind::Ei,
            Some(1) if self.is_ei != Some(true) && (is_soft || (is_beside_ms2 && !is_nominal)) => {
                Kind::Survey
            }
            Some(1) => Kind::Ei,
            Some(2) => Kind::Ms2,
            _ if is_soft || self.has_collision_energy => Kind::Ms2,
            _ if is_nominal || reference.ri.is_some() => Kind::Either,
            _ => Kind::Ms2,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_index_of_a_polar_column_is_never_taken() {
        let values = ["SemiStdNP=1000/2/55 StdNP=1003/1/20 StdPolar=1512/3/9", "1000", "StdPolar=1512/3/9"];
        assert_eq!(values.map(retention_index), [Some(1000.0), Some(1000.0), None]);
    }
}

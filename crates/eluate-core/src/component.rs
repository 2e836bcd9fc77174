//! What GC-MS finds and looks for: peaks with a whole spectrum, and labelled fragments.

use serde::{Deserialize, Serialize};

/// One ion of a [`Component`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ComponentIon {
    /// The mass of its bin.
    pub mass: f64,
    /// Its height above the baseline.
    pub intensity: f64,
    /// Its sum over the scans of the peak; NaN if it is not known.
    pub area: f64,
    /// How much of its trace around the peak is this peak, from 0 to 1; 1 if that was not examined.
    pub purity: f64,
}

impl ComponentIon {
    /// An ion of which only the height is known.
    pub fn new(mass: f64, intensity: f64) -> Self {
        Self { mass, intensity, area: f64::NAN, purity: 1.0 }
    }
}

/// A chromatographic peak with its mass spectrum: one compound in one run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Component {
    /// The index of the scan at its apex.
    pub scan: usize,
    /// The time of its apex, in seconds.
    pub rt: f64,
    /// Its full width at half height, in seconds.
    pub width: Option<f64>,
    /// The sum of the areas of its ions.
    pub area: f64,
    /// Its spectrum, in order of mass.
    pub ions: Vec<ComponentIon>,
}

impl Component {
    /// A peak at `rt` seconds, with no area yet.
    pub fn new(scan: usize, rt: f64, mut ions: Vec<ComponentIon>) -> Self {
        ions.sort_by(|a, b| a.mass.total_cmp(&b.mass));
        Self { scan, rt, ions, ..Self::default() }
    }

    /// Up to `count` ions, the strongest first; of equal ones, the heavier.
    pub fn top_ions(&self, count: usize) -> Vec<ComponentIon> {
        let mut ions: Vec<_> = self.ions.iter().rev().copied().collect();
        ions.sort_by(|a, b| b.intensity.total_cmp(&a.intensity));
        ions.truncate(count);
        ions
    }

    /// The two strongest masses, the second in percent of the first, and the time: `319-73-74-1870.20`.
    pub fn uid(&self) -> String {
        let top = self.top_ions(2);
        let ion = |rank: usize| top.get(rank).map_or((0.0, 0.0), |ion| (ion.mass.round(), ion.intensity));
        let ratio = (100.0 * ion(1).1 / ion(0).1) as u32;
        format!("{}-{}-{ratio}-{:.2}", ion(0).0, ion(1).0, self.rt)
    }

    /// The spectrum as `mass:intensity` pairs between blanks, to six digits.
    pub fn spectrum_text(&self) -> String {
        crate::spectrum_to_text(self.ions.iter().map(|ion| (ion.mass, ion.intensity)))
    }

    /// Reads what [`spectrum_text`](Self::spectrum_text) writes; `None` for any other text.
    pub fn parse_spectrum(text: &str) -> Option<Vec<ComponentIon>> {
        Some(
            crate::spectrum_from_text(text)?
                .into_iter()
                .map(|(mass, intensity)| ComponentIon::new(mass, intensity))
                .collect(),
        )
    }
}

/// A fragment whose mass isotopomers are to be measured.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fragment {
    /// The compound's name.
    pub name: String,
    /// When it elutes, in seconds.
    pub rt: f64,
    /// The mass of the unlabelled ion.
    pub ion: u32,
    /// How many masses are measured, from `ion` upwards.
    pub size: usize,
}

impl Fragment {
    /// The masses `ion` to `ion + size - 1` at `rt` seconds.
    pub fn new(name: impl Into<String>, rt: f64, ion: u32, size: usize) -> Self {
        Self { name: name.into(), rt, ion, size }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_uid_names_the_second_strongest_ion_even_if_it_is_heavier() {
        let ions = Component::parse_spectrum("147:74.9 50:0.00123456789 73:100").unwrap();
        let peak = Component::new(0, 12.345, ions);
        assert_eq!(peak.uid(), "73-147-74-12.35");
        assert_eq!(peak.spectrum_text(), "50:0.00123457 73:100 147:74.9");
        assert!(Component::parse_spectrum("73:x").is_none());
    }
}

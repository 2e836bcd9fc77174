//! Where the Fourier transform of an Orbitrap or FT-ICR instrument puts false peaks beside a strong ion.

/// A side lobe lies within this many Da or parts per million of its ion, whichever is wider.
const LOBE_DA: f64 = 0.05;
const LOBE_PPM: f64 = 150.0;
/// An instrument whose m/z tolerance is wider than this share of that reach cannot tell a lobe from its ion.
const RESOLVED: f64 = 0.25;
/// What nitrogen-15, deuterium and oxygen-18 add to a mass. Such isotopologues lie right beside the far stronger
/// carbon-13 ones and come and go with them, but are real.
const RARE_ISOTOPES: [f64; 3] = [0.997_035, 1.006_277, 2.004_246];

/// A peak that may be a side lobe. Each platform adds its own evidence that the peak only echoes its neighbour.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct SideLobe {
    /// Where it is.
    pub mz: f64,
    /// How high it is.
    pub height: f64,
    /// How far the instrument's readings of one ion lie from their middle, at most, in Da.
    pub tolerance: f64,
}

impl SideLobe {
    /// The rule by which a feature that is one is excluded.
    pub const RULE: &str = "side_lobe";
    /// Why a feature that is one is excluded.
    pub const REASON: &str = "a side lobe of a far stronger ion beside it";
    /// All lobes but those next to the ion have at most this share of its height.
    pub const FAINT: f64 = 0.025;

    /// How far from a lobe at `mz` its ion may be, in Da.
    pub fn reach(mz: f64) -> f64 {
        LOBE_DA.max(LOBE_PPM * mz / 1e6)
    }

    /// How far below and above `mz` a spectrum is read to judge it, in Da.
    pub fn span(mz: f64) -> (f64, f64) {
        (Self::reach(mz) + RARE_ISOTOPES[2], Self::reach(mz))
    }

    /// Whether it is weak enough to be a lobe of an ion of `ion_height` within reach, and is no isotopologue.
    ///
    /// `highest` gives the height of the spectrum's highest peak within some Da of an m/z.
    pub fn fits(self, ion_height: f64, most_share: f64, highest: impl Fn(f64, f64) -> Option<f64>) -> bool {
        let is_isotopologue = |shift: &f64| {
            highest(self.mz - shift, self.tolerance / 2.0).is_some_and(|lightest| lightest > ion_height)
        };
        self.tolerance <= RESOLVED * Self::reach(self.mz)
            && self.height <= most_share * ion_height
            && !RARE_ISOTOPES.iter().any(is_isotopologue)
    }
}

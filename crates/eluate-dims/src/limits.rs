//! The usual and the allowed values of settings that several steps share.

use eluate_core::{Error, Result};

/// The clustering cut that suits FT-ICR and Orbitrap instruments.
pub(crate) const USUAL_PPM: f64 = 2.0;

pub(crate) fn check_ppm(ppm: f64) -> Result<()> {
    check_range("ppm", ppm, 0.001, 1e4)
}

pub(crate) fn check_range(name: &str, value: f64, low: f64, high: f64) -> Result<()> {
    if (low..=high).contains(&value) {
        return Ok(());
    }
    let fix = if high < 1e12 { format!("use {low} to {high}") } else { format!("use {low} or more") };
    Err(Error::setting(format!("{name} is {value}")).fix(fix))
}

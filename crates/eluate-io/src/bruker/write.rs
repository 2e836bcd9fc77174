//! A spectrum as a Bruker experiment.

use std::path::Path;

use eluate_core::{Error, NaiveDateTime, NmrSpectrum, Result};

use crate::write_file;

/// The tallest point is stored just below 2 to this power, as TopSpin does.
const BITS: f64 = 29.0;

/// Writes `acqus`, `pdata/1/procs` and `pdata/1/1r` into `folder`, with only the parameters that place the spectrum.
pub fn write_bruker(
    spectrum: &NmrSpectrum,
    pulse_program: &str,
    acquired: NaiveDateTime,
    folder: &Path,
) -> Result<()> {
    let processed = folder.join("pdata").join("1");
    std::fs::create_dir_all(&processed).map_err(|error| Error::io(&processed, &error))?;
    let (values, frequency) = (spectrum.intensity(), spectrum.frequency_mhz());
    let exponent = values.iter().fold(1.0, |top: f64, value| top.max(value.abs())).log2().ceil() - BITS;
    let sweep = spectrum.step_ppm() * frequency * values.len() as f64;
    let file = |entries: &[(&str, String)]| {
        let lines: String = entries.iter().map(|(key, value)| format!("##${key}= {value}\n")).collect();
        format!(
            "##TITLE= Parameter file\n##JCAMPDX= 5.0\n##OWNER= eluate\n$$ {acquired} +0000\n{lines}##END=\n"
        )
    };
    write_file(folder.join("acqus"), file(&[("PULPROG", format!("<{pulse_program}>"))]))?;
    let numbers = [
        ("BYTORDP", 0.0),
        ("DTYPP", 0.0),
        ("NC_proc", exponent),
        ("OFFSET", spectrum.ppm(0)),
        ("SF", frequency),
        ("SI", values.len() as f64),
        ("SW_p", sweep),
    ];
    write_file(processed.join("procs"), file(&numbers.map(|(key, number)| (key, number.to_string()))))?;
    let unit = exponent.exp2();
    let bytes: Vec<u8> =
        values.iter().flat_map(|value| ((value / unit).round() as i32).to_le_bytes()).collect();
    write_file(processed.join("1r"), bytes)
}

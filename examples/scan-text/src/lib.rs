//! A reader for a made-up format: the line `SCANTEXT`, then a line for each scan, as in `12.5 205.097:1e4 206.1:900`.

use std::io::BufRead;

use eluate_core::{
    Error, Format, Result, Run, RunReader, Source, Spectrum, SpectrumMode, spectrum_from_text,
};

/// The format. `registry.register_run(ScanText)` adds it.
pub struct ScanText;

impl Format for ScanText {
    fn name(&self) -> &str {
        "scan text"
    }

    fn recognises(&self, source: &Source) -> bool {
        source.head().starts_with(b"SCANTEXT")
    }
}

impl RunReader for ScanText {
    fn read_run(&self, source: &Source) -> Result<Run> {
        let mut spectra = Vec::new();
        for (number, line) in (1..).zip(source.reader()?.lines()).skip(1) {
            let line = line.map_err(|error| source.read_error(&error))?;
            if !line.trim().is_empty() {
                spectra.push(scan(line.trim()).map_err(|error| error.at(format!("line {number}")))?);
            }
        }
        Ok(Run::new(spectra))
    }
}

fn scan(line: &str) -> Result<Spectrum> {
    let (time, points) = line.split_once(' ').unwrap_or((line, ""));
    let (Ok(seconds), Some(points)) = (time.parse(), spectrum_from_text(points)) else {
        return Err(Error::input("is not a scan").fix("write the seconds, then pairs such as 205.097:1e4"));
    };
    let (mz, intensity) = points.into_iter().unzip();
    let mut spectrum = Spectrum::new(seconds, mz, intensity)?;
    spectrum.mode = SpectrumMode::Centroid;
    Ok(spectrum)
}

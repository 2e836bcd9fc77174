//! JCAMP-DX with a block for each compound, as the NIST WebBook and ChemStation write it.

use eluate_core::{Error, Result};

use super::entry::Entry;
use crate::grid::key;
use crate::jcamp::{Record, numbers, records};

/// What lies between a `##TITLE` and its `##END`.
struct Block {
    entry: Entry,
    mz_factor: f64,
    intensity_factor: f64,
    /// False for an infrared spectrum or a structure, and for the block that only links the others.
    is_mass_spectrum: bool,
    is_link: bool,
}

pub(super) fn is_jcamp(text: &str) -> bool {
    records(text).take(2).any(|record| matches!(&*record.label, "title" | "jcampdx"))
}

pub(super) fn entries(text: &str) -> Result<Vec<Entry>> {
    let (mut entries, mut open) = (Vec::new(), None::<Block>);
    let (mut line, mut counted) = (1, 0);
    for record in records(text) {
        line += text[counted..record.offset].matches('\n').count();
        counted = record.offset;
        if matches!(&*record.label, "title" | "end") {
            let closed = open.take().filter(|block| !block.is_link);
            entries.extend(closed.map(|block| block.entry.finish()).transpose()?);
        }
        if record.label == "title" {
            let entry = Entry::at(line);
            open = Some(Block {
                entry,
                mz_factor: 1.0,
                intensity_factor: 1.0,
                is_mass_spectrum: true,
                is_link: false,
            });
        }
        if let Some(block) = &mut open {
            block.take(&record).map_err(|error| error.at(format!("line {line}")))?;
        }
    }
    match open {
        Some(_) => Err(Error::input("ends within a spectrum, before its ##END=").fix("copy the file again")),
        None => Ok(entries),
    }
}

impl Block {
    fn take(&mut self, record: &Record) -> Result<()> {
        let value = record.value;
        let factor = || {
            let factor = value.parse().ok().filter(|factor: &f64| factor.is_finite() && *factor > 0.0);
            factor.ok_or_else(|| {
                Error::input(format!("{value:?} is not a factor")).fix("write a number above 0")
            })
        };
        match &*record.label {
            "peaktable" | "xydata" | "xypoints" | "datatable" if self.is_mass_spectrum => {
                self.read_peaks(record)?
            }
            _ if value.is_empty() => {}
            "title" => self.entry.set("name", value)?,
            "datatype" => {
                self.is_link = key(value) == "link";
                self.is_mass_spectrum = key(value).contains("mass");
            }
            _ if !self.is_mass_spectrum => {}
            "casname" | "names" if self.entry.reference.name.is_empty() => self.entry.set("name", value)?,
            "casregistryno" => self.entry.set("id", value)?,
            "molform" => self.entry.set("formula", &value.replace(' ', ""))?,
            "kovatsindex" => self.entry.set("ri", value)?,
            // Not through `set`, since the count may follow the peaks.
            "npoints" => self.entry.declared = value.parse().ok(),
            "xfactor" => self.mz_factor = factor()?,
            "yfactor" => self.intensity_factor = factor()?,
            label => self.entry.set(label, value)?,
        }
        Ok(())
    }

    fn read_peaks(&mut self, record: &Record) -> Result<()> {
        let spectrum = &mut self.entry.reference.spectrum;
        if !spectrum.is_empty() {
            return Err(Error::input("has several spectra under one title, as a run has")
                .fix("give a library, with a ##TITLE for each compound"));
        }
        if !key(record.value).starts_with("xyxy") {
            return Err(Error::unsupported(format!("peaks of the form {} are not read", record.value))
                .fix("export the spectra as peak tables, (XY..XY)"));
        }
        let (mz, intensity) = numbers::pairs(record.body).map_err(|error| error.fix("correct that line"))?;
        if !mz.iter().chain(&intensity).all(|number| (0.0..f64::INFINITY).contains(number)) {
            return Err(Error::input("a peak is negative or not a number").fix("correct the table"));
        }
        let scaled = |(mz, intensity)| (mz * self.mz_factor, intensity * self.intensity_factor);
        spectrum.extend(mz.into_iter().zip(intensity).map(scaled));
        Ok(())
    }
}

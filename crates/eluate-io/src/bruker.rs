//! Bruker's one-dimensional NMR experiments.

mod delay;
mod numbers;
mod parameters;
mod write;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use eluate_core::{Error, Fid, ForeignFormat, Format, NmrSpectrum, Result, RunHeader, Source};
use numbers::Storage;
use parameters::Parameters;
pub use write::write_bruker;

use crate::xml::{self, Element, Visitor};

const ACQUISITION: &[&str] = &["PULPROG", "AUNM", "PROBHD", "RG", "SW", "SFO1", "BF1", "O1", "TD", "NS"];
const PROCESSING: &[&str] = &["OFFSET", "SW_p", "SF", "SI", "NC_proc", "BYTORDP"];

/// The folder of one experiment, with `acqus` and a `fid` or processed data in `pdata`.
#[derive(Clone, Debug)]
pub struct BrukerExperiment {
    folder: PathBuf,
    acqus: Parameters,
}

/// The synthetic reference line that IVDr spectrometers add to a processed spectrum.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Eretic {
    /// Where it is.
    pub ppm: f64,
    /// The concentration that it stands for, in mM.
    pub concentration: Option<f64>,
}

impl BrukerExperiment {
    /// The name of the format.
    pub const FORMAT: &str = "Bruker NMR experiment";

    /// The experiment that a file belongs to, if it is named like its `acqus`, `fid` or `1r`.
    pub fn folder_of(file: &Path) -> Option<&Path> {
        match file.file_name()?.to_str()? {
            "acqus" => file.parent(),
            "fid" => {
                file.parent().filter(|folder| folder.join("acqus").exists() || folder.join("pdata").exists())
            }
            "1r" => file.ancestors().nth(2).filter(|folder| folder.ends_with("pdata"))?.parent(),
            _ => None,
        }
    }

    /// Reads the parameters of acquisition.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        Ok(Self { folder: folder.into(), acqus: Parameters::read(&folder.join("acqus"))? })
    }

    /// The name of its pulse program.
    pub fn pulse_program(&self) -> &str {
        self.acqus.text("PULPROG").unwrap_or_default()
    }

    /// The time of acquisition in UTC, and the main parameters under Bruker's names.
    pub fn header(&self) -> RunHeader {
        let mut header = RunHeader::default();
        header.acquired = self.acqus.written();
        ACQUISITION.iter().for_each(|&key| header.facts.set(key, self.acqus.text(key)));
        header
    }

    /// The length of the first pulse, and the main parameters of the processing numbered `pdata` if there is one.
    pub fn further_parameters(&self, pdata: u32) -> Vec<(&'static str, String)> {
        let procs = self.procs(pdata).ok();
        let stored = PROCESSING.iter().filter_map(|&key| Some((key, procs.as_ref()?.text(key)?.to_owned())));
        let pulse = self.acqus.text("P").and_then(|array| array.split_once(')')?.1.split_whitespace().next());
        pulse.map(|length| ("P", length.to_owned())).into_iter().chain(stored).collect()
    }

    /// Where the spectrum of that processing is, or would be.
    pub fn spectrum_path(&self, pdata: u32) -> PathBuf {
        self.folder.join("pdata").join(pdata.to_string()).join("1r")
    }

    /// Where the decay is, or would be.
    pub fn fid_path(&self) -> PathBuf {
        self.folder.join("fid")
    }

    fn procs(&self, pdata: u32) -> Result<Parameters> {
        Parameters::read(&self.spectrum_path(pdata).with_file_name("procs"))
    }

    /// Reads the processed spectrum.
    pub fn spectrum(&self, pdata: u32) -> Result<NmrSpectrum> {
        let (procs, path) = (self.procs(pdata)?, self.spectrum_path(pdata));
        let (size, frequency) = (procs.count("SI")?, procs.number("SF")?);
        let values = Storage::of(&procs, ["DTYPP", "BYTORDP", "NC_proc"])?.read(&path, size, false)?;
        let step = procs.number("SW_p")? / frequency / size as f64;
        NmrSpectrum::new(procs.number("OFFSET")?, step, frequency, values)
            .map_err(|error| error.in_file(path))
    }

    /// Reads the decay, with the processing numbered `pdata` if there is one.
    pub fn fid(&self, pdata: u32) -> Result<Fid> {
        let acqus = &self.acqus;
        if !matches!(acqus.optional("AQ_mod")?, None | Some(1.0 | 3.0)) {
            let error =
                Error::unsupported("the fid does not hold complex pairs (AQ_mod is neither qsim nor DQD)");
            return Err(error.in_file(self.fid_path()).fix("process it in TopSpin"));
        }
        let values = Storage::of(acqus, ["DTYPA", "BYTORDA", "NC"])?.read(
            &self.fid_path(),
            acqus.count("TD")?,
            true,
        )?;
        let mut fid = Fid::default();
        fid.points = values.as_chunks().0.iter().map(|&[real, imaginary]| (real, imaginary)).collect();
        (fid.sweep_hz, fid.carrier_mhz) = (acqus.number("SW_h")?, acqus.number("SFO1")?);
        fid.group_delay = self.group_delay()?;
        fid.reference_mhz = acqus.number("BF1")?;
        if !self.spectrum_path(pdata).with_file_name("procs").exists() {
            return Ok(fid);
        }
        let procs = self.procs(pdata)?;
        fid.reference_mhz = procs.optional("SF")?.filter(|&mhz| mhz > 0.0).unwrap_or(fid.reference_mhz);
        fid.size = procs.count("SI").ok();
        fid.points.truncate(procs.count("TDeff").map_or(usize::MAX, |used| used / 2));
        fid.line_broadening_hz = match procs.optional("WDW")? {
            Some(0.0) => Some(0.0),
            Some(1.0) => procs.optional("LB")?,
            _ => None,
        };
        // A spectrum that was never phased has zeros here.
        fid.phase = procs.optional("PHC0")?.zip(procs.optional("PHC1")?).filter(|&phase| phase != (0.0, 0.0));
        Ok(fid)
    }

    fn group_delay(&self) -> Result<Option<f64>> {
        let acqus = &self.acqus;
        if let Some(recorded) = acqus.optional("GRPDLY")?.filter(|&delay| delay >= 0.0) {
            return Ok(Some(recorded));
        }
        let is_analogue = acqus.optional("DIGMOD")? == Some(0.0);
        Ok(match (acqus.optional("DSPFVS")?, acqus.optional("DECIM")?) {
            _ if is_analogue => Some(0.0),
            (Some(firmware), Some(decimation)) => delay::of_firmware(firmware, decimation),
            _ => None,
        })
    }

    /// What `QuantFactorSample.xml` says about the ERETIC line, if the experiment has that file.
    pub fn eretic(&self) -> Result<Option<Eretic>> {
        let path = self.folder.join("QuantFactorSample.xml");
        if !path.is_file() {
            return Ok(None);
        }
        let mut found = EreticFile::default();
        xml::walk(&Source::open(path)?, &mut found)?;
        Ok(found.numbers[0].map(|ppm| Eretic { ppm, concentration: found.numbers[1] }))
    }
}

#[derive(Default)]
struct EreticFile {
    slot: Option<usize>,
    numbers: [Option<f64>; 2],
}

impl EreticFile {
    const ELEMENTS: [&str; 2] = ["Artificial_Eretic_Position", "Artificial_Eretic_Concentration"];
}

impl Visitor for EreticFile {
    fn open(&mut self, element: &Element) -> Result<ControlFlow<()>> {
        self.slot = Self::ELEMENTS.iter().position(|name| name.as_bytes() == element.name());
        Ok(ControlFlow::Continue(()))
    }

    fn text(&mut self, text: &[u8]) -> Result<()> {
        if let Some(slot) = self.slot.filter(|&slot| self.numbers[slot].is_none()) {
            self.numbers[slot] = xml::number(Self::ELEMENTS[slot], &String::from_utf8_lossy(text))?;
        }
        Ok(())
    }

    fn close(&mut self, _name: &[u8]) -> Result<()> {
        self.slot = None;
        Ok(())
    }

    fn place(&self) -> Option<String> {
        None
    }
}

/// Lets a registry name an experiment's folder, which is neither a run nor a table.
pub(crate) struct Folder;

impl Format for Folder {
    fn name(&self) -> &str {
        BrukerExperiment::FORMAT
    }

    fn recognises(&self, source: &Source) -> bool {
        source.is_folder() && source.path().join("acqus").is_file()
    }
}

impl ForeignFormat for Folder {
    fn advice(&self) -> String {
        "give it to `eluate run`, with its `fid` or its `pdata/1/1r`".into()
    }
}

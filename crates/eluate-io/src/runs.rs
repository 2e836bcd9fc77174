//! Raw mass-spectrometry runs.

mod agilent;
mod andi;
mod binary;
mod export;
mod jcamp;
mod leco;
mod mobility;
mod mzml;
mod mzxml;
mod summary;
mod thermo;

pub use andi::AndiNetcdf;
use eluate_core::{Analyser, Error, Note, Registry, Result, Run, RunHeader, Source, Spectrum};
pub use export::{write_chromatogram, write_leco_csv, write_matrix_ascii, write_matrix_csv, write_scans_csv};
use mobility::Frame;
pub use mzml::provenance::add_source_file;
pub use mzml::write_mzml;
pub use summary::RunSummary;

use crate::limits;

/// The fact of a run's header that says how its ions were made.
const IONIZATION: &str = "ionization";
/// The fact that says what separated the compounds, where the format itself tells.
const SEPARATION: &str = "separation";

/// The analyser that a file calls `name`, if that is a known one.
fn analyser_named(name: &str) -> Option<Analyser> {
    let name = name.to_ascii_lowercase();
    // An Orbitrap is a trap too, and some traps are quadrupoles.
    let kinds: [(&[&str], _); 4] = [
        (&["orbitrap", "fourier", "ftms", "fticr", "ft-icr"], Analyser::FourierTransform),
        (&["time-of-flight", "time of flight", "tofms", "asymmetric track"], Analyser::TimeOfFlight),
        (&["trap", "itms"], Analyser::IonTrap),
        (&["quadrupole"], Analyser::Quadrupole),
    ];
    kinds.into_iter().find(|(words, _)| words.iter().any(|word| name.contains(word))).map(|kind| kind.1)
}

pub(crate) fn register(registry: &mut Registry) {
    registry.register_run(leco::LecoCsv).register_run(jcamp::Jcamp).register_run(agilent::Agilent);
    registry.register_run(thermo::Thermo);
    registry.register_run(AndiNetcdf::default()).register_run(mzxml::Mzxml).register_run(mzml::Mzml);
}

/// Gathers the spectra of an XML run as they are read.
#[derive(Default)]
struct Scans {
    /// Those that have not been handed on.
    spectra: Vec<Spectrum>,
    read: usize,
    points: usize,
    untimed: usize,
    /// Scans with neither points nor a time.
    void: usize,
    /// Lock-mass scans, which would break every trace.
    calibrations: usize,
    other: usize,
    /// The mobility bins that wait for the rest of their frame.
    frame: Option<Frame>,
    has_summed_mobility: bool,
    /// Stored chromatograms whose times have no unit.
    unitless_traces: usize,
    declared: Option<usize>,
    /// The size of the file, which bounds what it may unpack to.
    file_bytes: Option<usize>,
}

impl Scans {
    fn of(source: &Source) -> Self {
        Self { file_bytes: source.path().metadata().ok().map(|file| file.len() as usize), ..Self::default() }
    }

    /// Fails if one more spectrum of so many points is too much for a file of its size.
    fn check_room(&self, points: usize) -> Result<()> {
        let Some(bytes) = self.file_bytes else { return Ok(()) };
        let most_points =
            bytes.saturating_mul(limits::POINTS_PER_BYTE).saturating_add(limits::RUN_ALLOWANCE_POINTS);
        let most_spectra = bytes / limits::BYTES_PER_SPECTRUM + limits::RUN_ALLOWANCE_SPECTRA;
        for (count, most, what) in
            [(self.points + points, most_points, "points"), (self.read + 1, most_spectra, "spectra")]
        {
            if count > most {
                return Err(Error::input(format!(
                    "it unpacks to more than {most} {what}, the limit for its size"
                )));
            }
        }
        Ok(())
    }

    fn push(&mut self, spectrum: Spectrum, has_time: bool) -> Result<()> {
        if self.admit(&spectrum, has_time)? {
            self.close_frame()?;
            self.spectra.push(spectrum);
        }
        Ok(())
    }

    /// Adds the spectrum of one mobility bin. [`close_frame`](Self::close_frame) must follow the last.
    fn push_bin(&mut self, bin: Spectrum, has_time: bool) -> Result<()> {
        if !self.admit(&bin, has_time)? {
            return Ok(());
        }
        if let Some(frame) = self.frame.as_mut().filter(|frame| frame.holds(&bin)) {
            frame.add(&bin);
            self.has_summed_mobility = true;
        } else {
            self.close_frame()?;
            self.frame = Some(Frame::new(bin));
        }
        Ok(())
    }

    fn close_frame(&mut self) -> Result<()> {
        self.spectra.extend(self.frame.take().map(Frame::sum).transpose()?);
        Ok(())
    }

    /// Counts a spectrum against the limits, and says whether it is worth keeping.
    fn admit(&mut self, spectrum: &Spectrum, has_time: bool) -> Result<bool> {
        // A scan that was broken off may have neither points nor a time.
        if !has_time && spectrum.mz().is_empty() {
            self.void += 1;
            return Ok(false);
        }
        self.check_room(spectrum.mz().len())?;
        self.points += spectrum.mz().len();
        self.untimed += usize::from(!has_time);
        self.read += 1;
        if self.points > limits::RUN_POINTS {
            let cause = format!("the run has more than {} points, the limit", limits::RUN_POINTS);
            return Err(Error::input(cause).fix("convert it again with peak picking turned on"));
        }
        if self.untimed > 0 && self.untimed < self.read {
            return Err(Error::input("some spectra have a time and others have none"));
        }
        Ok(true)
    }

    fn count(&self) -> usize {
        self.read + self.void + self.calibrations + self.other
    }

    fn into_run(self, header: RunHeader) -> Run {
        let held = self.count();
        let mut run = Run::new(self.spectra);
        run.header = header;
        run.other_spectra = self.other;
        if let Some(declared) = self.declared.filter(|&declared| declared > held) {
            let text = format!("the file declares {declared} spectra and holds {held}");
            run.notes.push(Note::warning(text).advise("unless it was filtered on purpose, convert it again"));
        }
        if self.other > 0 {
            let text = format!("{} spectra that are not mass spectra, such as UV, were skipped", self.other);
            run.notes.push(Note::info(text));
        }
        if self.calibrations > 0 {
            run.notes.push(Note::info(format!(
                "{} calibration (lock-mass) scans were skipped",
                self.calibrations
            )));
        }
        if self.has_summed_mobility {
            run.notes.push(Note::info("ion mobility was summed, so ions that only it separates are one"));
        }
        if self.unitless_traces > 0 {
            let text = format!(
                "{} stored chromatograms were skipped, as their times have no unit",
                self.unitless_traces
            );
            run.notes.push(Note::info(text));
        }
        if self.untimed > 0 {
            run.notes.push(Note::warning("the spectra have no times, so all are placed at 0 s"));
        }
        run
    }
}

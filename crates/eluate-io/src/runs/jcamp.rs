//! JCAMP-DX with a series of mass spectra: a page or a block for each scan.

use eluate_core::{Error, Format, Note, Polarity, Result, Run, RunHeader, RunReader, Source, Spectrum};

use super::Scans;
use crate::jcamp::{Record, numbers, records};
use crate::{dates, grid, text};

const EXPORT_AGAIN: &str = "export the run again";

pub(super) struct Jcamp;

impl Format for Jcamp {
    fn name(&self) -> &str {
        "JCAMP-DX"
    }

    fn recognises(&self, source: &Source) -> bool {
        let head = text::head(source);
        let has = |labels: &[&str], word: &str| {
            records(&head)
                .any(|record| labels.contains(&&*record.label) && record.value.to_lowercase().contains(word))
        };
        (head.trim_start().starts_with("##") || head.trim_start().starts_with("$$"))
            && (has(&["datatype"], "mass")
                || has(&["retentiontime", "ionizationmode", "scannumber"], "")
                || (has(&["page"], "t=") && !has(&["datatype"], "nmr")))
    }
}

impl RunReader for Jcamp {
    fn read_run(&self, source: &Source) -> Result<Run> {
        let text = text::read(source)?.text;
        let mut reader = Reader { scans: Scans::of(source), ..Reader::default() };
        for record in records(&text) {
            let line = || format!("record at line {}", text[..record.offset].matches('\n').count() + 1);
            reader.take(&record).map_err(|error| error.at(line()).fix(EXPORT_AGAIN))?;
        }
        reader.finish()
    }

    fn read_header(&self, source: &Source) -> Result<RunHeader> {
        let mut reader = Reader::default();
        records(&text::head(source)).for_each(|record| reader.describe(&record));
        Ok(reader.header)
    }
}

#[derive(Default)]
struct Reader {
    header: RunHeader,
    date: String,
    polarity: Polarity,
    scans: Scans,
    /// The time of the scan that awaits its data, and whether a `PAGE` gave it.
    time: Option<(f64, bool)>,
    points: Option<usize>,
    /// The variables of an NTUPLES block, such as `X`, `Y` and `T`.
    symbols: Vec<String>,
    /// The factors on m/z, intensity and time.
    factors: [Option<f64>; 3],
    is_in_minutes: bool,
    /// The first and last m/z of evenly spaced data.
    ends: [Option<f64>; 2],
    last_time: Option<f64>,
    /// Whether the block is a trace that accompanies the spectra.
    is_chromatogram: bool,
}

impl Reader {
    fn describe(&mut self, record: &Record) {
        match (&*record.label, record.value) {
            (_, "") => {}
            ("date", date) => self.date = date.into(),
            ("time", time) => self.header.acquired = dates::parse(&format!("{} {time}", self.date)),
            ("longdate", date) => {
                self.header.acquired = dates::parse(date);
                self.header.utc_offset_minutes = dates::utc_offset_minutes(date);
            }
            ("spectrometersystem" | "spectrometerdatasystem", model) => {
                self.header.instrument = Some(model.into())
            }
            ("ionizationmode", mode) => {
                self.header.facts.set(super::IONIZATION, mode);
                self.polarity = match mode.chars().last() {
                    Some('+') => Polarity::Positive,
                    Some('-') => Polarity::Negative,
                    _ => Polarity::Unknown,
                };
            }
            _ => {}
        }
    }

    /// The entry of an NTUPLES list for m/z (0), intensity (1) or time (2).
    fn entry<'t>(&self, list: &'t str, variable: usize) -> Option<&'t str> {
        let names = [&["x", "m"][..], &["y", "i"], &["t"]][variable];
        let known = self.symbols.iter().position(|symbol| names.contains(&&**symbol));
        list.split(',').nth(known.unwrap_or(variable)).map(str::trim).filter(|entry| !entry.is_empty())
    }

    fn take(&mut self, record: &Record) -> Result<()> {
        let value = record.value;
        let number = |text: &str| {
            let number = text.parse().ok().filter(|number: &f64| number.is_finite());
            number.ok_or_else(|| Error::input(format!("{text:?} is not a number")))
        };
        match &*record.label {
            "title" => (self.is_chromatogram, self.factors[0], self.factors[1]) = (false, None, None),
            "datatype" => {
                let kind = value.to_lowercase();
                self.is_chromatogram = kind.contains("chromatogra") && !kind.contains("mass spec");
            }
            _ if self.is_chromatogram => {}
            "xydata" | "datatable" | "peaktable" | "xypoints" => return self.read_scan(record),
            _ if value.is_empty() => {}
            "page" => {
                let time = value.split_once('=').filter(|(name, _)| name.trim().eq_ignore_ascii_case("t"));
                if let Some((_, time)) = time {
                    self.close_empty_scan()?;
                    self.time = Some((number(time.trim())?, true));
                }
            }
            "retentiontime" if !matches!(self.time, Some((_, true))) => {
                let (time, unit) = value.split_once(' ').unwrap_or((value, ""));
                self.is_in_minutes |= unit.to_lowercase().contains("min");
                self.close_empty_scan()?;
                self.time = Some((number(time)?, false));
            }
            "npoints" => self.points = Some(number(value)? as usize),
            "symbol" => self.symbols = value.split(',').map(|symbol| symbol.trim().to_lowercase()).collect(),
            "units" => {
                self.is_in_minutes =
                    self.entry(value, 2).is_some_and(|unit| grid::key(unit).starts_with("min"))
            }
            "factor" => {
                for variable in 0..3 {
                    self.factors[variable] = self.entry(value, variable).map(number).transpose()?;
                }
            }
            "xfactor" => self.factors[0] = Some(number(value)?),
            "yfactor" => self.factors[1] = Some(number(value)?),
            "first" | "firstx" => self.ends[0] = self.entry(value, 0).and_then(|mz| mz.parse().ok()),
            "last" | "lastx" => {
                self.ends[1] = self.entry(value, 0).and_then(|mz| mz.parse().ok());
                self.last_time = self.entry(value, 2).and_then(|time| time.parse().ok());
            }
            _ => self.describe(record),
        }
        Ok(())
    }

    /// A scan that was opened and has no table is empty if it says so, and otherwise lost.
    fn close_empty_scan(&mut self) -> Result<()> {
        match (self.time, self.points) {
            (None, _) => Ok(()),
            (_, Some(0)) => self.push(Vec::new(), Vec::new()),
            (Some((time, _)), _) => Err(Error::input(format!("the scan at time {time} has no data"))),
        }
    }

    fn read_scan(&mut self, record: &Record) -> Result<()> {
        let (mut mz, mut intensity);
        if record.value.contains("++") {
            intensity = numbers::ordinates(record.body)?;
            let [Some(first), Some(last)] = self.ends else {
                return Err(Error::input("evenly spaced data lacks its FIRSTX or LASTX"));
            };
            let step = (last - first) / (intensity.len().max(2) - 1) as f64;
            mz = (0..intensity.len()).map(|point| first + step * point as f64).collect();
        } else if ["xyw", "xym", "xya"].iter().any(|columns| grid::key(record.value).starts_with(columns)) {
            return Err(Error::unsupported(format!("peaks of the form {} are not read", record.value)));
        } else {
            (mz, intensity) = numbers::pairs(record.body)?;
            self.factors[0].inspect(|factor| mz.iter_mut().for_each(|mz| *mz *= factor));
        }
        self.factors[1].inspect(|factor| intensity.iter_mut().for_each(|value| *value *= factor));
        if let Some(declared) = self.points.filter(|&declared| declared != mz.len()) {
            let cause = format!(
                "the scan declares {declared} points and holds {}, so it is cut short or damaged",
                mz.len()
            );
            return Err(Error::input(cause));
        }
        self.push(mz, intensity)
    }

    fn push(&mut self, mz: Vec<f64>, intensity: Vec<f64>) -> Result<()> {
        let unit = self.factors[2].unwrap_or(1.0) * if self.is_in_minutes { 60.0 } else { 1.0 };
        let time = self.time.take().map(|(time, _)| time * unit);
        let mut spectrum = Spectrum::new(time.unwrap_or(0.0), mz, intensity)?;
        (spectrum.id, spectrum.polarity) = (format!("scan={}", self.scans.count() + 1), self.polarity);
        self.points = None;
        self.scans.push(spectrum, time.is_some())
    }

    fn finish(mut self) -> Result<Run> {
        self.close_empty_scan().map_err(|error| error.at("at its end").fix(EXPORT_AGAIN))?;
        let Some(reached) = self.scans.spectra.last().map(|scan| scan.rt) else {
            return Err(Error::input("has no mass spectrum").fix(EXPORT_AGAIN));
        };
        let mut run = self.scans.into_run(self.header);
        // Writers give LAST in minutes or in seconds, whatever the unit of the scans.
        let fits =
            |last: f64| [last, 60.0 * last].iter().any(|last| (last - reached).abs() <= 1.0 + 1e-3 * reached);
        if let Some(last) = self.last_time.filter(|&last| last > 0.0 && !fits(last)) {
            let text =
                format!("the scans end at {reached:.1} s, but the header gives the last time as {last}");
            run.notes
                .push(Note::warning(text).advise("unless it was trimmed on purpose, copy the file again"));
        }
        Ok(run)
    }
}

//! From the scans of one file to its peak list.

use eluate_core::{Attribute, Datum, Error, Note, PeakList, Result, Run, Spectrum, centroid_profiles};
use eluate_numeric::{MAD_TO_SD, finite, mad, mean, median};
use serde::{Deserialize, Serialize};

use crate::alignment::Clusters;
use crate::events::{self, Event};
use crate::{Noise, ScanProcessing};

/// What one scan event gave.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EventSummary {
    /// Its filter string.
    pub header: String,
    /// The lowest and highest m/z that it scanned.
    pub window: (f64, f64),
    /// How many spectra it has.
    pub scans: usize,
    /// How many peaks are kept.
    pub peaks: usize,
    /// Their median RSD over the spectra, in percent; `None` if no spectrum had a peak.
    pub median_rsd: Option<f64>,
    /// The median time for which ions were collected; NaN if the file does not say.
    pub injection_time_ms: f64,
    /// The m/z of the ion that was fragmented.
    pub precursor: Option<f64>,
}

/// What one file gave.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Processed {
    /// One list or, without stitching, one for each event with peaks, called `<id>#<filter string>`.
    /// There is none if no spectrum had a peak.
    pub lists: Vec<PeakList>,
    /// The events that were used, in the order of the file.
    pub events: Vec<EventSummary>,
    /// What the user should know.
    pub notes: Vec<Note>,
}

impl Processed {
    /// The median RSD over the spectra of all kept peaks, in percent.
    pub fn median_rsd(&self) -> f64 {
        median_rsd(&self.lists)
    }
}

fn median_rsd(lists: &[PeakList]) -> f64 {
    let of_list = |list: &PeakList| {
        let rsd = list.values("rsd").unwrap_or_default();
        finite(list.kept_rows().into_iter().filter_map(|row| rsd.get(row).copied()))
    };
    median(&lists.iter().flat_map(of_list).collect::<Vec<_>>())
}

/// Removes the noise from each spectrum of `run`, averages the spectra of each event, and joins the events.
///
/// Profile spectra are centroided first.
pub fn process_scans(id: &str, mut run: Run, settings: &ScanProcessing) -> Result<Processed> {
    settings.check()?;
    let notes = std::mem::take(&mut run.notes);
    let mut processed = process_spectra(id, run.into_spectra(), settings, false)?;
    processed.notes.splice(0..0, notes);
    Ok(processed)
}

/// With `always_name_events`, a lone event that is not stitched is named like one of several.
pub(crate) fn process_spectra(
    id: &str,
    mut spectra: Vec<Spectrum>,
    settings: &ScanProcessing,
    always_name_events: bool,
) -> Result<Processed> {
    let mut notes = centroid_profiles(&mut spectra, eluate_signal::centroid)?;
    if settings.noise == Noise::NoisePackets && spectra.iter().any(has_noise_packets) {
        let before = spectra.len();
        spectra.retain(|spectrum| has_noise_packets(spectrum) || spectrum.mz().is_empty());
        if spectra.len() < before {
            let note = Note::warning("scans without noise packets, such as an ion trap's, are left out");
            notes.push(note.advise("to use them, take the noise from the median"));
        }
    }
    let events = events::chosen(&spectra, settings, &mut notes)?;
    let (mut lists, mut summaries, mut sources) = (Vec::new(), Vec::new(), Vec::new());
    for event in &events {
        let cleaned = event.spectra.iter().map(|spectrum| clean(spectrum, event.bounds, settings));
        let cleaned = cleaned.collect::<Result<Vec<_>>>().map_err(|error| error.at(&event.header))?;
        let list = average(&format!("{id}#{}", event.header), &cleaned, settings)?;
        summaries.push(summary(event, &list));
        if list.mz().is_empty() {
            notes.push(Note::warning(format!("no peak stands above the noise in {}", event.header)));
            continue;
        }
        let used = event.spectra.iter().zip(&cleaned).filter(|pair| !pair.1.mz().is_empty());
        sources.push(used.map(|pair| (event, *pair.0)).collect::<Vec<_>>());
        lists.push(list);
    }
    if !lists.is_empty() && (settings.stitch || (events.len() == 1 && !always_name_events)) {
        (lists, sources) = (vec![join(id, &lists)?], vec![sources.concat()]);
    }
    lists.iter_mut().zip(&sources).for_each(|(list, scans)| describe(list, scans, settings.noise));
    Ok(Processed { lists, events: summaries, notes })
}

fn has_noise_packets(spectrum: &Spectrum) -> bool {
    spectrum.vendor_peaks.as_deref().is_some_and(|peaks| peaks.iter().all(|peak| peak.snr.is_some()))
}

/// The (m/z, intensity, S/N) of each peak of a spectrum.
fn with_snr(spectrum: &Spectrum, noise: Noise) -> Result<Vec<[f64; 3]>> {
    let level = match (noise, spectrum.vendor_peaks.as_deref()) {
        (Noise::Median, _) => median(spectrum.intensity()),
        (Noise::Mean, _) => mean(spectrum.intensity()),
        (Noise::Mad, _) => mad(spectrum.intensity()) / MAD_TO_SD,
        (_, Some(peaks)) if has_noise_packets(spectrum) => {
            return Ok(peaks.iter().map(|peak| [peak.mz, peak.intensity, peak.snr.unwrap_or(0.0)]).collect());
        }
        _ if spectrum.mz().is_empty() => 0.0,
        _ => {
            return Err(Error::input(
                "has no noise packets, which only the FT scans of Thermo RAW files hold",
            )
            .fix("select a function that is available [mean, median, mad]"));
        }
    };
    Ok(spectrum.points().map(|(mz, intensity)| [mz, intensity, intensity / level]).collect())
}

/// The peaks of one spectrum that are in bounds, and neither ringing nor noise.
fn clean(spectrum: &Spectrum, bounds: (f64, f64), settings: &ScanProcessing) -> Result<PeakList> {
    let mut peaks = with_snr(spectrum, settings.noise)?;
    let is_removed = |mz: f64| settings.remove_mz.iter().any(|&[low, high]| (low..=high).contains(&mz));
    peaks.retain(|&[mz, ..]| mz > 0.0 && (bounds.0..bounds.1).contains(&mz) && !is_removed(mz));
    if let Some(share) = settings.ringing.filter(|&share| share > 0.0) {
        let above = |bin: &[[f64; 3]]| {
            let limit = share * bin.iter().map(|peak| peak[1]).fold(0.0, f64::max);
            bin.iter().copied().filter(|peak| peak[1] > limit).collect::<Vec<_>>()
        };
        peaks = peaks.chunk_by(|a, b| (a[0] + 0.5).floor() == (b[0] + 0.5).floor()).flat_map(above).collect();
    }
    peaks.retain(|peak| peak[2] >= settings.min_snr);
    let column = |(at, name): (usize, &str)| Attribute::real(name, peaks.iter().map(|peak| peak[at]));
    PeakList::new("", ["mz", "intensity", "snr"].into_iter().enumerate().map(column).collect())
}

fn average(id: &str, scans: &[PeakList], settings: &ScanProcessing) -> Result<PeakList> {
    let clusters = Clusters::of(scans, settings.cut());
    let (mut list, mut judged) = (clusters.summarise(id)?, "rsd".to_owned());
    if settings.scan_rsd_on != "intensity" {
        let rsd = clusters.rsd(&settings.scan_rsd_on)?;
        judged.clone_from(&rsd.name);
        list = PeakList::new(id, [list.attributes(), &[rsd]].concat())?;
    }
    list.flag_where("snr_flag", "snr", |_| true)?;
    list.flag_where("fraction_flag", "fraction", |fraction| fraction >= settings.min_fraction)?;
    if let Some(limit) = settings.max_scan_rsd {
        list.flag_where(&format!("{judged}_flag"), &judged, |rsd| rsd < limit)?;
    }
    for (name, &limit) in &settings.peak_min {
        list.flag_where(&format!("min_{name}_flag"), name, |value| value >= limit)?;
    }
    for (name, &limit) in &settings.peak_max {
        list.flag_where(&format!("max_{name}_flag"), name, |value| value <= limit)?;
    }
    Ok(list)
}

fn summary(event: &Event, list: &PeakList) -> EventSummary {
    EventSummary {
        header: event.header.clone(),
        window: event.window,
        scans: event.spectra.len(),
        peaks: list.kept_rows().len(),
        median_rsd: (!list.mz().is_empty()).then(|| median_rsd(std::slice::from_ref(list))),
        injection_time_ms: median(&finite(event.spectra.iter().filter_map(|scan| scan.injection_time_ms))),
        precursor: event.spectra[0].precursor.map(|precursor| precursor.mz),
    }
}

/// Lists of the same attributes, end to end.
fn join(id: &str, lists: &[PeakList]) -> Result<PeakList> {
    let joined = |(at, first): (usize, &Attribute)| {
        let values = lists.iter().flat_map(|list| &list.attributes()[at].values);
        Attribute::new(&first.name, first.kind, values.copied())
    };
    PeakList::new(id, lists[0].attributes().iter().enumerate().map(joined).collect())
}

/// Records the scans that a list was made from, under DIMSpy's names and in its units.
fn describe(list: &mut PeakList, scans: &[(&Event, &Spectrum)], noise: Noise) {
    let mut set = |name: &str, datum: &dyn Fn(&Event, &Spectrum) -> Option<Datum>| {
        list.set_datum(
            name,
            Datum::List(scans.iter().filter_map(|(event, scan)| datum(event, scan)).collect()),
        );
    };
    set("aligned_ids", &|_, scan| {
        let number = scan.id.rsplit('=').next().and_then(|number| number.parse().ok());
        Some(number.map_or_else(|| Datum::Text(scan.id.clone()), Datum::Integer))
    });
    set("header", &|event, _| Some(Datum::Text(event.header.clone())));
    set("mz_range", &|event, _| {
        Some(Datum::List(vec![Datum::Real(event.window.0), Datum::Real(event.window.1)]))
    });
    set("ms_level", &|_, scan| Some(Datum::Real(scan.ms_level.into())));
    set("scan_time", &|_, scan| Some(Datum::Real(scan.rt / 60.0)));
    set("tic", &|_, scan| Some(Datum::Real(scan.intensity().iter().sum())));
    set("ion_injection_time", &|_, scan| scan.injection_time_ms.map(Datum::Real));
    set("function_noise", &|_, _| Some(Datum::Text(noise.name().into())));
    if scans.iter().any(|(_, scan)| scan.precursor.is_some()) {
        set("precursor", &|_, scan| Some(scan.precursor.map_or(Datum::None, |ion| Datum::Real(ion.mz))));
    }
}

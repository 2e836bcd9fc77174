//! Scan events: which spectra belong together, which are used, and where their windows meet.

use std::collections::{BTreeMap, HashMap};

use eluate_core::{Error, Note, Polarity, Result, ScanLog, Spectrum};

use crate::{EventChoice, ScanProcessing};

/// The spectra that were acquired in the same way.
pub(crate) struct Event<'a> {
    /// The vendor's filter string, or one made like it.
    pub header: String,
    pub window: (f64, f64),
    pub is_sim: bool,
    /// The m/z from which, and below which, its peaks are used.
    pub bounds: (f64, f64),
    pub spectra: Vec<&'a Spectrum>,
}

impl Event<'_> {
    pub fn choice(&self) -> EventChoice {
        EventChoice { window: self.window, is_sim: self.is_sim }
    }
}

fn window_of(filter: &str) -> Option<(f64, f64)> {
    let (low, high) = filter.split_once('[')?.1.split([',', ']']).next()?.split_once('-')?;
    Some((low.trim().parse().ok()?, high.trim().parse().ok()?))
}

/// The events in order of first appearance: by filter string or, if no spectrum has one, by the declared limits.
pub(crate) fn events<'a>(spectra: impl Iterator<Item = &'a Spectrum>) -> Vec<Event<'a>> {
    grouped(spectra, |spectrum| spectrum.scan_window)
}

fn grouped<'a>(
    spectra: impl Iterator<Item = &'a Spectrum>,
    limits: fn(&Spectrum) -> Option<(f64, f64)>,
) -> Vec<Event<'a>> {
    let spectra = Vec::from_iter(spectra).into_iter();
    let filter = |spectrum: &'a Spectrum| {
        spectrum.filter.as_deref().and_then(|filter| Some((filter.to_owned(), window_of(filter)?)))
    };
    let has_filters = spectra.clone().any(|spectrum| filter(spectrum).is_some());
    let ends = spectra.clone().filter_map(|spectrum| spectrum.mz().first().zip(spectrum.mz().last()));
    let seen =
        ends.fold((f64::MAX, 0.0f64), |seen, ends| (seen.0.min(ends.0.floor()), seen.1.max(ends.1.ceil())));
    let declared = |spectrum: &Spectrum| {
        let (low, high) = limits(spectrum).unwrap_or((seen.0.min(seen.1), seen.1));
        let level = match (spectrum.ms_level, spectrum.precursor) {
            (1, _) => String::new(),
            (level, None) => level.to_string(),
            (level, Some(precursor)) => format!("{level} {:.2}", precursor.mz),
        };
        (format!("{} Full ms{level} [{low:.2}-{high:.2}]", spectrum.polarity.name()), (low, high))
    };
    let (mut events, mut places) = (Vec::<Event>::new(), HashMap::new());
    for spectrum in spectra {
        let Some((header, window)) = (if has_filters { filter(spectrum) } else { Some(declared(spectrum)) })
        else {
            continue;
        };
        let place = *places.entry(header.clone()).or_insert(events.len());
        if place == events.len() {
            let is_sim = header.split(' ').any(|word| word.eq_ignore_ascii_case("sim"));
            events.push(Event { header, window, is_sim, bounds: (0.0, f64::INFINITY), spectra: Vec::new() });
        }
        events[place].spectra.push(spectrum);
    }
    events
}

fn described(events: &[Event]) -> String {
    const SHOWN: usize = 30;
    let each =
        events.iter().take(SHOWN).map(|event| format!("{} ({} scans)", event.choice(), event.spectra.len()));
    each.chain((events.len() > SHOWN).then(|| "and more".into())).collect::<Vec<_>>().join(", ")
}

/// The MS1 events, without a lock mass or other voltages if no filter string tells those apart.
fn survey_events<'a>(spectra: &'a [Spectrum], notes: &mut Vec<Note>) -> Vec<Event<'a>> {
    let mut scans: Vec<_> = spectra.iter().filter(|spectrum| spectrum.ms_level == 1).collect();
    if scans.iter().any(|scan| scan.filter.as_deref().and_then(window_of).is_some()) {
        return events(scans.into_iter());
    }
    let mut log = ScanLog::default();
    scans.iter().for_each(|scan| log.push(scan));
    if log.has_several_setups() {
        let survey = log.survey();
        notes.extend(survey.note);
        let mut kept = survey.cycles.concat();
        kept.sort_unstable();
        scans = kept.into_iter().map(|at| scans[at]).collect();
    }
    let declared = events(scans.iter().copied());
    if log.has_limits_of_points() && are_nested(&declared) {
        grouped(scans.into_iter(), |_| None)
    } else {
        declared
    }
}

/// The events that the settings choose, with their bounds set.
pub(crate) fn chosen<'a>(
    spectra: &'a [Spectrum],
    settings: &ScanProcessing,
    notes: &mut Vec<Note>,
) -> Result<Vec<Event<'a>>> {
    let wants_fragments = settings.strict_events || !settings.stitch;
    let mut events = match wants_fragments {
        true => events(spectra.iter()),
        false => survey_events(spectra, notes),
    };
    if events.is_empty() {
        return Err(Error::input("has no survey scans").fix("check that it is a whole acquisition"));
    }
    if !wants_fragments && spectra.iter().any(|spectrum| spectrum.ms_level != 1) {
        notes.push(
            Note::info("Fragment spectra are left out.").advise("With stitch = false, every event is used."),
        );
    }
    let (include, exclude, held) = (&settings.include_events, &settings.exclude_events, described(&events));
    for choice in include.iter().chain(exclude) {
        if events.iter().all(|event| event.choice() != *choice) {
            notes.push(Note::warning(format!("there is no scan event {choice}")));
        }
    }
    events.retain(|event| {
        (include.is_empty() || include.contains(&event.choice())) && !exclude.contains(&event.choice())
    });
    if events.is_empty() {
        return Err(Error::input(format!(
            "No scan data to process: the choice of events leaves none of {held}"
        ))
        .fix("choose among those"));
    }
    events.retain(|event| event.spectra.len() >= settings.min_scans);
    if events.is_empty() {
        let cause =
            format!("No peaks remaining after filtering: none of {held} has {} scans", settings.min_scans);
        return Err(Error::input(cause).fix("ask for fewer scans"));
    }
    if settings.stitch {
        if !settings.strict_events && are_nested(&events) && events.iter().any(|event| event.is_sim) {
            let before = events.len();
            events.retain(|event| event.is_sim);
            notes.extend((events.len() < before).then(|| {
                Note::info("Full scans overlap the SIM windows, and are left out.")
                    .advise("Choose other events with extract.include_events.")
            }));
        }
        let is_fourier = |event: &Event| event.header.starts_with("FTMS");
        if !settings.strict_events && are_nested(&events) && events.iter().any(is_fourier) {
            let before = events.len();
            events.retain(is_fourier);
            notes.extend((events.len() < before).then(|| {
                Note::info("Ion-trap scans overlap the FT scans, and are left out.")
                    .advise("With stitch = false, every event is used.")
            }));
        }
        stitch(&mut events, settings.strict_events)?;
    }
    Ok(events)
}

/// The positions of the events in order of their windows.
fn in_order(events: &[Event]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..events.len()).collect();
    order.sort_by(|&a, &b| events[a].window.1.total_cmp(&events[b].window.1));
    order
}

fn are_nested(events: &[Event]) -> bool {
    in_order(events).windows(2).any(|pair| {
        let (low, high) = (events[pair[0]].window, events[pair[1]].window);
        high.0 <= low.0 || high.1 <= low.1
    })
}

/// Sets the bounds of overlapping windows to the middle of each overlap.
fn stitch(events: &mut [Event], is_strict: bool) -> Result<()> {
    let order = in_order(events);
    let overlaps: Vec<bool> =
        order.windows(2).map(|pair| events[pair[1]].window.0 < events[pair[0]].window.1).collect();
    if !overlaps.contains(&true) {
        return Ok(());
    }
    let refuse = |cause: &str| {
        Error::input(format!("SIM-Stitch cannot be applied; {cause}: {}", described(events)))
            .fix("exclude some of these scan events, or skip the stitching")
    };
    if are_nested(events) {
        return Err(refuse("some windows lie within others"));
    }
    if is_strict && overlaps.contains(&false) {
        return Err(refuse("incorrect overlap, as only some windows overlap the next"));
    }
    events.iter_mut().for_each(|event| event.bounds = event.window);
    for (pair, _) in order.windows(2).zip(overlaps).filter(|pair| pair.1) {
        let border = f64::midpoint(events[pair[0]].window.1, events[pair[1]].window.0);
        (events[pair[0]].bounds.1, events[pair[1]].bounds.0) = (border, border);
    }
    Ok(())
}

/// The spectra of each polarity that has any of the events which the settings name.
pub(crate) fn by_polarity(
    spectra: Vec<Spectrum>,
    settings: &ScanProcessing,
) -> BTreeMap<Polarity, Vec<Spectrum>> {
    let mut ion_modes: BTreeMap<Polarity, Vec<Spectrum>> = BTreeMap::new();
    spectra.into_iter().for_each(|spectrum| ion_modes.entry(spectrum.polarity).or_default().push(spectrum));
    let is_wanted = |spectra: &[Spectrum]| {
        let mut choices = events(spectra.iter()).into_iter().map(|event| event.choice());
        choices.any(|choice| match settings.include_events.is_empty() {
            true => !settings.exclude_events.contains(&choice),
            false => settings.include_events.contains(&choice),
        })
    };
    if ion_modes.len() > 1 && ion_modes.values().any(|spectra| is_wanted(spectra)) {
        ion_modes.retain(|_, spectra| is_wanted(spectra));
    }
    if ion_modes.is_empty() {
        ion_modes.insert(Polarity::Unknown, Vec::new());
    }
    ion_modes
}

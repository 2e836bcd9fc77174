//! From each file's peaks to the study's table.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use eluate_core::ndarray::Array2;
use eluate_core::{
    Attribute, Dataset, Error, Feature, Note, PeakList, PeakMatrix, Platform, Polarity, Result, Sample,
    Table, keys,
};
use eluate_numeric::{median, std_dev};
use serde::{Deserialize, Serialize};

use crate::alignment::{Clusters, no_peaks};
use crate::lobes::exclude_side_lobes;
use crate::matrix::{rows_of, statistics_of};
use crate::replicates::{check_enough, replicate_sets};
use crate::{Combination, Extraction, ReplicateFilter};

/// Peaks that may be the same ion: those of one polarity and, without stitching, of one event.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct IonMode {
    pub polarity: Polarity,
    event: String,
}

impl IonMode {
    pub fn of(polarity: Polarity, list: &PeakList) -> Self {
        let event = list.id.rsplit_once('#').map(|parts| parts.1).filter(|event| event.contains('['));
        Self { polarity, event: event.unwrap_or_default().into() }
    }
}

pub(crate) type IonModes = BTreeMap<IonMode, PeakList>;

/// A sample with its peaks; `None` if its file was skipped.
type Entry = (Sample, Option<IonModes>);

fn is_usable((sample, ion_modes): &Entry) -> bool {
    sample.is_included() && ion_modes.is_some()
}

pub(crate) fn dataset(
    samples: Vec<Sample>,
    ion_modes: Vec<Option<IonModes>>,
    settings: &Extraction,
) -> Result<Dataset> {
    let mut entries: Vec<Entry> = samples.into_iter().zip(ion_modes).collect();
    for (sample, ion_modes) in &mut entries {
        ion_modes.iter_mut().flat_map(IonModes::values_mut).for_each(|list| list.id.clone_from(&sample.name));
    }
    let (mut notes, mut agreement) = (Vec::new(), Vec::new());
    let sets = sets_of(&entries);
    if let Some(filter) = settings.replicate_filter() {
        let sets = sets?;
        check_enough(&sets, filter.replicates)?;
        entries = join_replicates(&entries, &sets, &filter, &mut agreement, &mut notes)?;
    } else {
        for set in sets.unwrap_or_default() {
            let files: Vec<&Entry> = entries[set].iter().filter(|entry| is_usable(entry)).collect();
            let (replicates, ppm) = (files.len(), settings.scans.cut());
            let filter = ReplicateFilter { replicates, min_present: replicates / 2 + 1, max_rsd: None, ppm };
            if replicates > 1 {
                agreement.push(best(&files, &filter)?);
            }
        }
        notes.extend(agreement.first().map(|first| {
            Note::info("The sheet numbers technical replicates, and each is a sample of its own here.")
                .advise(format!("Join them with ⟨set⟩ extract.replicates={}.", first.members.len()))
        }));
    }
    let mut empty = Vec::new();
    for (sample, ion_modes) in &mut entries {
        if ion_modes
            .as_ref()
            .is_some_and(|ion_modes| ion_modes.values().all(|list| list.kept_rows().is_empty()))
        {
            sample.exclude("no_peaks", "no peak was found");
            empty.push(sample.name.clone());
        }
    }
    if !empty.is_empty() {
        let note = Note::warning(format!("excluded, as no peak was found in them: {}", Note::list(&empty)));
        notes.push(note.advise("check whether the spray failed"));
    }
    let matrices = align_ion_mode(&entries, settings.scans.cut())?;
    let mut data = from_matrices(entries.into_iter().map(|entry| entry.0).collect(), &matrices)?;
    notes.into_iter().for_each(|note| data.note(note));
    exclude_side_lobes(&mut data, settings);
    if !agreement.is_empty() {
        data.set_table(keys::REPLICATES, agreement_table(&agreement)?);
    }
    Ok(data)
}

fn sets_of(entries: &[Entry]) -> Result<Vec<Range<usize>>> {
    let number = |sample: &Sample| {
        let fact = sample.facts.iter().find(|fact| fact.0.eq_ignore_ascii_case("replicate"));
        fact?.1.number().filter(|number| number.fract() == 0.0).map(|number| number as i64)
    };
    replicate_sets(&entries.iter().map(|(sample, _)| (&*sample.name, number(sample))).collect::<Vec<_>>())
}

fn lanes_among<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> BTreeSet<&'a IonMode> {
    entries.into_iter().flat_map(|entry| &entry.1).flat_map(IonModes::keys).collect()
}

fn list_in<'a>(entry: &'a Entry, ion_mode: &IonMode) -> Option<&'a PeakList> {
    entry.1.as_ref()?.get(ion_mode)
}

/// The best combination of one sample's files, judged in the ion mode with the most peaks.
fn best(files: &[&Entry], filter: &ReplicateFilter) -> Result<Combination> {
    let peaks = |ion_mode: &&IonMode| {
        files.iter().filter_map(|file| list_in(file, ion_mode)).map(|list| list.mz().len()).sum::<usize>()
    };
    let ion_mode =
        lanes_among(files.iter().copied()).into_iter().max_by_key(peaks).cloned().unwrap_or_default();
    let or_empty = |file: &&Entry| {
        let empty =
            || PeakList::new(&file.0.name, ["mz", "intensity"].map(|name| Attribute::real(name, [])).into());
        list_in(file, &ion_mode).cloned().map_or_else(empty, Ok)
    };
    let lists = files.iter().map(or_empty).collect::<Result<Vec<_>>>()?;
    filter.rank(&lists.iter().collect::<Vec<_>>())?.into_iter().next().ok_or_else(no_peaks)
}

/// An entry for each joined sample, and one without peaks for each file that is part of none.
fn join_replicates(
    entries: &[Entry],
    sets: &[Range<usize>],
    filter: &ReplicateFilter,
    agreement: &mut Vec<Combination>,
    notes: &mut Vec<Note>,
) -> Result<Vec<Entry>> {
    let (mut joined, mut short) = (Vec::new(), Vec::new());
    for set in sets.iter().map(|set| &entries[set.clone()]) {
        if let Some((other, _)) = set.iter().find(|entry| entry.0.class != set[0].0.class) {
            let cause =
                format!("the replicates {} and {} are of different classes", set[0].0.name, other.name);
            return Err(Error::input(cause).fix("correct the classes or the replicate numbers in the sheet"));
        }
        let files: Vec<&Entry> = set.iter().filter(|entry| is_usable(entry)).collect();
        let (mut chosen, mut reason) = (Vec::new(), format!("fewer than {} replicates", filter.replicates));
        if files.len() >= filter.replicates {
            let combination = best(&files, filter)?;
            chosen = combination.members.iter().map(|&at| files[at]).collect();
            joined.push(join(&chosen, &combination.list.id, filter)?);
            reason = "the other replicates agree better".into();
            agreement.push(combination);
        } else {
            short.extend(files.iter().map(|file| &file.0.name));
        }
        for entry in set.iter().filter(|entry| chosen.iter().all(|file| file.0.name != entry.0.name)) {
            let mut sample = entry.0.clone();
            if is_usable(entry) {
                sample.exclude("replicates", &*reason);
            }
            joined.push((sample, None));
        }
    }
    if !short.is_empty() {
        let text = format!(
            "excluded, as their samples have fewer than {} replicates: {}",
            filter.replicates,
            Note::list(&short)
        );
        notes.push(Note::warning(text).advise("lower extract.replicates to keep them"));
    }
    Ok(joined)
}

fn join(files: &[&Entry], name: &str, filter: &ReplicateFilter) -> Result<Entry> {
    let mut sample = files[0].0.clone();
    sample.name = name.into();
    sample.facts.remove("replicate");
    sample.facts.set("replicate_files", files.iter().map(|file| &*file.0.name).collect::<Vec<_>>().join(";"));
    let mut ion_modes = IonModes::new();
    for ion_mode in lanes_among(files.iter().copied()) {
        let lists: Vec<&PeakList> = files.iter().filter_map(|file| list_in(file, ion_mode)).collect();
        ion_modes.insert(ion_mode.clone(), filter.join(name, &lists)?.kept());
    }
    Ok((sample, Some(ion_modes)))
}

fn agreement_table(sets: &[Combination]) -> Result<Table> {
    Table::published()
        .with_text("sample", sets.iter().map(|set| &set.list.id))?
        .with_numbers("replicates", sets.iter().map(|set| set.members.len() as f64))?
        .with_numbers("peaks", sets.iter().map(|set| set.peaks as f64))?
        .with_numbers("peaks_in_all", sets.iter().map(|set| set.common_peaks as f64))?
        .with_numbers("median_rsd", sets.iter().map(|set| set.median_rsd))
}

/// A matrix for each ion mode, with the row of the study to which each of its samples belongs.
type Aligned = (IonMode, PeakMatrix, Vec<usize>);

fn align_ion_mode(entries: &[Entry], ppm: f64) -> Result<Vec<Aligned>> {
    let mut matrices = Vec::new();
    for ion_mode in lanes_among(entries) {
        let with_peaks =
            |(row, entry)| Some((row, list_in(entry, ion_mode).filter(|list| !list.mz().is_empty())?));
        let (rows, lists): (Vec<usize>, Vec<&PeakList>) =
            entries.iter().enumerate().filter_map(with_peaks).unzip();
        let mut names = vec!["mz", "intensity"];
        names.extend(lists.iter().all(|list| list.values("snr").is_ok()).then_some("snr"));
        if !lists.is_empty() {
            matrices.push((ion_mode.clone(), Clusters::of(lists, ppm).matrix(&names)?, rows));
        }
    }
    Ok(matrices)
}

/// The intensities of a matrix as a dataset of `samples`, one for each of its own. Flagged peaks are excluded.
pub fn matrix_dataset(samples: Vec<Sample>, matrix: PeakMatrix) -> Result<Dataset> {
    if samples.len() != matrix.ids().len() {
        return Err(Error::input(format!(
            "{} samples for a matrix of {}",
            samples.len(),
            matrix.ids().len()
        )));
    }
    let rows = (0..samples.len()).collect();
    from_matrices(samples, &[(IonMode::default(), matrix, rows)])
}

fn from_matrices(samples: Vec<Sample>, matrices: &[Aligned]) -> Result<Dataset> {
    let width: usize = matrices.iter().map(|aligned| aligned.1.peaks()).sum();
    if width == 0 {
        return Err(no_peaks());
    }
    let mut values = Array2::from_elem((samples.len(), width), f64::NAN);
    let (mut features, mut errors) = (Vec::new(), vec![Vec::new(); samples.len()]);
    let mut counts = vec![0usize; samples.len()];
    for (ion_mode, matrix, rows) in matrices {
        let (start, centres) = (features.len(), matrix.means("mz")?);
        let (mz, intensity) = (matrix.table("mz")?, matrix.table("intensity")?);
        for (own, &row) in rows.iter().enumerate() {
            for peak in (0..centres.len()).filter(|&peak| matrix.is_present(own, peak)) {
                let at = own * centres.len() + peak;
                values[[row, start + peak]] = intensity[at];
                counts[row] += 1;
                // A peak that only this sample has is its own centre, and says nothing of its calibration.
                if mz[at] != centres[peak] {
                    errors[row].push(1e6 * (mz[at] - centres[peak]) / centres[peak]);
                }
            }
        }
        features.extend(describe_peaks(ion_mode, matrix, &centres, start)?);
    }
    let mut data = Dataset::new(Platform::Dims, samples, features, values)?;
    data.set_sample_metric(keys::FEATURES_DETECTED, counts.iter().map(|&count| (count > 0).then_some(count)));
    data.set_sample_metric(keys::MASS_SHIFT_PPM, errors.iter().map(|errors| median(errors)));
    Ok(data)
}

fn describe_peaks(
    ion_mode: &IonMode,
    matrix: &PeakMatrix,
    centres: &[f64],
    start: usize,
) -> Result<Vec<Feature>> {
    let [present, _, _, occurrence, purity] = statistics_of(matrix, &rows_of(matrix, None)?)?;
    let mz = matrix.table("mz")?;
    let scatter = |peak: usize| 1e6 * std_dev(&matrix.present_cells(mz, peak), 1) / centres[peak];
    let mut metrics = Vec::from_iter(matrix.means("snr").ok().map(|snr| Attribute::real("snr", snr)));
    metrics.extend([
        present,
        occurrence,
        purity,
        Attribute::real("mz_scatter_ppm", (0..centres.len()).map(scatter)),
    ]);
    let names: Vec<std::sync::Arc<str>> = metrics.iter().map(|metric| metric.name.as_str().into()).collect();
    let feature = |(peak, &mz): (usize, &f64)| {
        let mut feature = Feature::new(format!("F{}", start + peak + 1));
        feature.mz = Some(mz).filter(|mz| mz.is_finite());
        if ion_mode.polarity != Polarity::Unknown {
            feature.metrics.set(keys::POLARITY, ion_mode.polarity.name());
        }
        if !ion_mode.event.is_empty() {
            feature.metrics.set("event", &*ion_mode.event);
        }
        names
            .iter()
            .zip(&metrics)
            .for_each(|(name, metric)| feature.metrics.set(name.clone(), metric.values[peak]));
        if let Some(flag) = matrix.flags().iter().find(|flag| flag.values[peak] == 0.0) {
            feature.exclude(&flag.name, format!("{} is 0", flag.name));
        }
        feature
    };
    Ok(centres.iter().enumerate().map(feature).collect())
}

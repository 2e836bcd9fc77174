//! Direct infusion, from raw runs or from DIMSpy's files.

use eluate_align::Merging;
use eluate_core::{Dataset, Error, Note, PeakList, PeakMatrix, Result, Sample, keys};
use eluate_dims::{Extraction, Noise};
use eluate_io::dimspy::{self, Contents};

use super::Platform;
use crate::job::{Job, NOT_IN_SHEET};
use crate::listing::{Entry, Listing};
use crate::merge::INFUSION_DRIFT;
use crate::raw_runs::RawRuns;
use crate::recognition::Technique;

fn stored<'a>(listing: &'a Listing) -> impl Iterator<Item = &'a Entry> {
    listing.entries.iter().filter(|entry| entry.format == dimspy::FORMAT)
}

impl Platform for Extraction {
    const NAME: &str = "dims";
    const TAKES: &str = "direct-infusion data";

    fn claims(listing: &Listing) -> Option<&'static str> {
        if !listing.has_runs() {
            return stored(listing).next().map(|_| "dims");
        }
        (listing.recognition()?.technique == Technique::Infusion).then_some("dims")
    }

    fn can_read(listing: &Listing) -> bool {
        listing.has_runs() || stored(listing).next().is_some()
    }

    fn check(&self) -> Result<()> {
        Extraction::check(self)
    }

    fn samples(&self, job: &Job) -> Result<Vec<Sample>> {
        if job.listing.has_runs() {
            RawRuns::of(job)?.samples_with_headers()
        } else {
            Ok(read_stored(job)?.0)
        }
    }

    fn extract(&mut self, job: &Job) -> Result<Dataset> {
        let data = if job.listing.has_runs() {
            let runs = RawRuns::of(job)?;
            let (data, used) = eluate_dims::extract(runs.samples().to_vec(), &runs, self, job.progress)?;
            *self = used;
            data
        } else {
            match read_stored(job)? {
                (samples, Stored::Matrix(matrix)) => eluate_dims::matrix_dataset(samples, matrix)?,
                (samples, Stored::Lists(lists)) => eluate_dims::align_peak_lists(samples, &lists, self)?,
            }
        };
        let Some(earlier) = job.earlier() else { return Ok(data) };
        let ppm = self.scans.ppm.map_or(Merging::default().ppm, |ppm| INFUSION_DRIFT * ppm);
        eluate_align::name_by_mass(earlier, &data, eluate_core::MzTolerance::new(ppm, 0.0)?)
    }

    fn method(&self, data: &Dataset) -> String {
        let sentences =
            [plug_method(data), Some(peaks_method(self, data)), flow_method(self, data), lobes_method(data)];
        sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}

fn plug_method(data: &Dataset) -> Option<String> {
    let length = |sample: &Sample| {
        Some(sample.metrics.number(keys::PLUG_END)? - sample.metrics.number(keys::PLUG_START)?)
    };
    let seconds = data.samples().iter().find_map(length)?;
    Some(format!("Of each flow injection, the {seconds:.0} s of the sample plug were used."))
}

fn flow_method(settings: &Extraction, data: &Dataset) -> Option<String> {
    data.layer(keys::FILLED).map(|_| format!(
        "Each feature was then measured in every run as its mean in the plug less its mean in the solvent outside it, \
         where the first was at least {} times the second.",
        settings.min_plug_ratio
    ))
}

fn lobes_method(data: &Dataset) -> Option<String> {
    let mut exclusions = data.features().iter().flat_map(|feature| &feature.exclusions);
    exclusions
        .any(|why| why.rule == eluate_signal::SideLobe::RULE)
        .then(|| "Side lobes of strong ions were excluded.".into())
}

fn peaks_method(settings: &Extraction, data: &Dataset) -> String {
    if let Some(ppm) = settings.continuum_ppm.filter(|_| settings.continuum) {
        return format!(
            "Profile spectra were interpolated to a common m/z scale in steps of {ppm} ppm, and averaged."
        );
    }
    if data.table(keys::SCAN_WINDOWS).is_none() {
        return "Direct-infusion peaks that had been found earlier were imported from DIMSpy's files.".into();
    }
    let noise = match settings.scans.noise {
        Noise::Median => "the median intensity of their spectrum",
        Noise::Mean => "the mean intensity of their spectrum",
        Noise::Mad => "the median absolute deviation of their spectrum",
        _ => "the noise that the instrument recorded",
    };
    let replicates =
        settings.replicates.map(|count| format!(" Technical replicates were joined in sets of {count}."));
    format!(
        "Peaks of at least {} times {noise} were clustered hierarchically at {} ppm, averaged, and kept if found in \
             {}% of the scans of their window{}.{} Samples were aligned by the same clustering.",
        settings.scans.min_snr,
        settings.scans.ppm.unwrap_or(2.0),
        (1e4 * settings.scans.min_fraction).round() / 100.0,
        if settings.scans.stitch {
            "; overlapping windows were stitched at the middle of each overlap"
        } else {
            ""
        },
        replicates.unwrap_or_default(),
    )
}

enum Stored {
    /// Those of each sample.
    Lists(Vec<Vec<PeakList>>),
    Matrix(PeakMatrix),
}

/// The one matrix among the inputs, or all their peak lists, with the samples.
fn read_stored(job: &Job) -> Result<(Vec<Sample>, Stored)> {
    let entries: Vec<&Entry> = stored(job.listing).collect();
    let (mut samples, mut lists) = (Vec::<Sample>::new(), Vec::<Vec<PeakList>>::new());
    for entry in &entries {
        job.used(&entry.path, &entry.format);
        let found = match dimspy::read(&job.open(&entry.path)?)? {
            Contents::Lists(found) => found,
            Contents::Matrix(matrix) if entries.len() == 1 => {
                samples.extend(
                    matrix.ids().iter().zip(matrix.tags()).map(|(id, tags)| dimspy::sample_of(id, tags)),
                );
                return enrol(job, &mut samples).map(|()| (samples, Stored::Matrix(matrix)));
            }
            Contents::Matrix(_) => {
                let names: Vec<_> = entries.iter().map(|entry| job.listing.short_name(&entry.path)).collect();
                return Err(Error::input(format!(
                    "there are several of DIMSpy's files: {}",
                    Note::list(&names)
                ))
                .fix("name one matrix, or only peak lists"));
            }
        };
        for list in found {
            let sample = dimspy::sample_of(&list.id, &list.tags);
            match samples.iter().position(|known| known.name == sample.name) {
                Some(at)
                    if dimspy::split_id(&list.id).1.is_some()
                        && lists[at].iter().all(|known| known.id != list.id) =>
                {
                    lists[at].push(list);
                }
                Some(_) => {
                    let cause = format!("holds a second peak list of {}", sample.name);
                    return Err(Error::input(cause).in_file(&entry.path).fix("name the files to use"));
                }
                None => {
                    samples.push(sample);
                    lists.push(vec![list]);
                }
            }
        }
    }
    enrol(job, &mut samples)?;
    let mut listed = Vec::new();
    for (sample, lists) in samples.into_iter().zip(lists) {
        match sample.exclusions.iter().any(|why| why.rule == NOT_IN_SHEET) {
            true => job.leave_out(sample),
            false => listed.push((sample, lists)),
        }
    }
    let (samples, lists) = listed.into_iter().unzip();
    Ok((samples, Stored::Lists(lists)))
}

/// The tags give the types of the samples, unless a sheet lists them.
fn enrol(job: &Job, samples: &mut [Sample]) -> Result<()> {
    let rows: Vec<_> = job.listed_names().iter().map(Sample::new).collect();
    let names: Vec<_> = samples.iter().map(|sample| &sample.name).collect();
    if eluate_io::match_names(&names, &rows)?.iter().all(Option::is_none) {
        dimspy::types_from_classes(samples).into_iter().for_each(|note| job.note(note));
    }
    job.enrol(samples)
}

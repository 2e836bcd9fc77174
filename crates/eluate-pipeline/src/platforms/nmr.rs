//! One-dimensional NMR, from Bruker experiments.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use eluate_core::{Dataset, Error, Fid, NmrSpectrum, Note, Result, Sample, keys};
use eluate_io::BrukerExperiment;
use eluate_nmr::{Biofluid, Extraction, Measured, Multiplicity, Phasing, Processing};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Platform;
use super::racks::{complete_sequence, rack_order, refuse_twins};
use crate::job::Job;
use crate::listing::Listing;

const USUAL_PROGRAM: &str = "noesygppr1d";
/// How many experiments are looked at to tell urine from blood.
const GLANCE: usize = 25;

#[derive(Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Nmr {
    /// The experiments to take; if unset, the usual program or else the commonest.
    pulse_program: Option<String>,
    /// The number of the processing.
    pdata: u32,
    /// Whether the decay is transformed even where there is a processed spectrum.
    from_fid: bool,
    #[serde(flatten)]
    processing: Processing,
    #[serde(flatten)]
    extraction: Extraction,
}

impl Default for Nmr {
    fn default() -> Self {
        Self {
            pulse_program: None,
            pdata: 1,
            from_fid: false,
            processing: Processing::default(),
            extraction: Extraction::default(),
        }
    }
}

struct Found<'a> {
    name: String,
    folder: &'a Path,
    experiment: Result<BrukerExperiment>,
}

fn folders<'a>(listing: &'a Listing) -> BTreeSet<&'a Path> {
    let here = |folder: &'a Path| if folder == Path::new("") { Path::new(".") } else { folder };
    listing.tree().files.iter().filter_map(|file| BrukerExperiment::folder_of(file)).map(here).collect()
}

fn biofluid(folder: &Path) -> Biofluid {
    let eretic = BrukerExperiment::open(folder).and_then(|experiment| experiment.eretic()).ok().flatten();
    Biofluid::guess(eretic.map(|eretic| eretic.ppm), &std::path::absolute(folder).unwrap_or_default())
}

impl Platform for Nmr {
    const NAME: &str = "nmr";
    const TAKES: &str = "NMR spectra";

    fn claims(listing: &Listing) -> Option<&'static str> {
        if !Self::can_read(listing) {
            return None;
        }
        let guesses: Vec<_> = folders(listing).into_iter().take(GLANCE).map(biofluid).collect();
        Some(if Biofluid::of_most(&guesses) == Biofluid::Blood { "nmr-blood" } else { "nmr-urine" })
    }

    /// Parameters alone are not enough: they may have been copied along with a report.
    fn can_read(listing: &Listing) -> bool {
        listing
            .tree()
            .files
            .iter()
            .any(|file| !file.ends_with("acqus") && BrukerExperiment::folder_of(file).is_some())
    }

    fn check(&self) -> Result<()> {
        self.processing.check().and(self.extraction.check())
    }

    fn samples(&self, job: &Job) -> Result<Vec<Sample>> {
        self.enrolled(job, &self.find(job)?.1)
    }

    fn extract(&mut self, job: &Job) -> Result<Dataset> {
        let (program, found) = self.find(job)?;
        let mut samples = self.enrolled(job, &found)?;
        job.progress.begin("Reading spectra", found.len());
        let measure = |(found, sample): (&Found, &mut Sample)| {
            job.progress.go_on()?;
            let outcome = found
                .experiment
                .clone()
                .and_then(|experiment| self.measure(job, found.folder, &experiment, sample));
            job.progress.advance(&found.name);
            outcome
                .inspect_err(|error| job.unreadable(&found.name, error))
                .map_err(|error| error.in_file(found.folder))
        };
        let outcomes: Vec<_> = found.par_iter().zip(&mut samples).map(measure).collect();
        job.progress.go_on()?;
        if let (Some(Err(error)), true) = (outcomes.first(), outcomes.iter().all(Result::is_err)) {
            let error = error.clone().at(format!("no experiment of {program} can be read"));
            return Err(error.or_fix("choose other experiments with ⟨set⟩ extract.pulse_program=NAME"));
        }
        let (spectra, remarks): (Vec<_>, Vec<_>) =
            outcomes.into_iter().map(|outcome| outcome.ok().unzip()).unzip();
        tell(job, &samples, remarks);
        self.pulse_program = Some(program);
        eluate_nmr::assemble(samples, spectra, &self.extraction)
    }

    fn method(&self, data: &Dataset) -> String {
        let Extraction { bounds: [low, high], points, calibrate_to, .. } = self.extraction;
        let transformed = data.samples().iter().filter(|sample| sample.get("source") == "fid".into()).count();
        let mut text = format!(
            "One-dimensional NMR spectra ({})",
            self.pulse_program.as_deref().unwrap_or("any pulse program")
        );
        if transformed > 0 {
            text += &format!(", {transformed} of them transformed from the free induction decay,");
        }
        text += " were";
        if self.extraction.calibration != Multiplicity::None {
            text += &format!(" calibrated to the signal at {calibrate_to} ppm and");
        }
        text += &format!(" interpolated onto {points} points from {high} to {low} ppm.");
        let regions: Vec<_> =
            self.extraction.exclude_regions.iter().map(|[from, to]| format!("{from} to {to}")).collect();
        if !regions.is_empty() {
            text += &format!(" The points from {} ppm were excluded.", regions.join(" and "));
        }
        text
    }
}

impl Nmr {
    /// The pulse program, and its experiments. One whose program cannot be read stays, to be reported.
    fn find<'a>(&self, job: &'a Job) -> Result<(String, Vec<Found<'a>>)> {
        job.listing.tree().warnings().for_each(|note| job.note(note));
        let open = |folder: &'a Path| Found {
            name: job.listing.rack_name(folder),
            folder,
            experiment: BrukerExperiment::open(folder),
        };
        let mut found: Vec<Found> = folders(job.listing).into_par_iter().map(open).collect();
        let mut counts = BTreeMap::<String, usize>::new();
        found
            .iter()
            .flat_map(|one| &one.experiment)
            .for_each(|one| *counts.entry(one.pulse_program().into()).or_default() += 1);
        let sizes = |one: &BrukerExperiment| {
            [one.spectrum_path(self.pdata), one.fid_path()].map(|path| Some(path.metadata().ok()?.len()))
        };
        let has_data = |program: &str| {
            found
                .iter()
                .flat_map(|one| &one.experiment)
                .any(|one| one.pulse_program() == program && sizes(one).iter().any(|&size| size > Some(0)))
        };
        let commonest = counts
            .iter()
            .rev()
            .max_by_key(|(program, count)| (has_data(program), *program == USUAL_PROGRAM, **count));
        let program = self
            .pulse_program
            .clone()
            .or(commonest.map(|found| found.0.clone()))
            .unwrap_or(USUAL_PROGRAM.into());
        let is_absent = counts.remove(&program).is_none() && !counts.is_empty();
        let others = counts
            .iter()
            .map(|(program, count)| format!("{count} of {program}"))
            .collect::<Vec<_>>()
            .join(", ");
        let advice = "choose with ⟨set⟩ extract.pulse_program=NAME";
        if is_absent {
            return Err(Error::setting(format!(
                "no experiment has the pulse program {program}: there are {others}"
            ))
            .fix(advice));
        }
        if !others.is_empty() {
            job.note(
                Note::info(format!("the experiments of {program} are used, and not {others}")).advise(advice),
            );
        }
        // A program that lost the choice only because its spectra are empty is a fault to report.
        let is_wanted = |one: &BrukerExperiment| {
            one.pulse_program() == program
                || (self.pulse_program.is_none()
                    && one.pulse_program() == USUAL_PROGRAM
                    && sizes(one)[0] == Some(0))
        };
        found.retain(|one| one.experiment.as_ref().ok().is_none_or(is_wanted));
        found.sort_by_cached_key(|one| rack_order(&one.name));
        let named: Vec<_> = found.iter().map(|one| (&*one.name, one.folder)).collect();
        refuse_twins(&named, "rename the folder above one of them")?;
        Ok((program, found))
    }

    fn enrolled(&self, job: &Job, found: &[Found]) -> Result<Vec<Sample>> {
        let describe = |found: &Found| {
            let mut sample = Sample::new(&found.name);
            if let Ok(experiment) = &found.experiment {
                sample.describe_from(&experiment.header());
                experiment
                    .further_parameters(self.pdata)
                    .into_iter()
                    .for_each(|(key, value)| sample.facts.set(key, value));
            }
            sample
        };
        let mut samples: Vec<Sample> = found.par_iter().map(describe).collect();
        job.enrol(&mut samples)?;
        complete_sequence(job, &mut samples);
        Ok(samples)
    }

    fn measure(
        &self,
        job: &Job,
        folder: &Path,
        experiment: &BrukerExperiment,
        sample: &mut Sample,
    ) -> Result<(Measured, Vec<Remark>)> {
        let (stored, mut remarks) = (experiment.spectrum_path(self.pdata), Vec::new());
        let is_transformed = self.from_fid || (!stored.exists() && experiment.fid_path().exists());
        let data_file = if is_transformed { experiment.fid_path() } else { stored.clone() };
        let files = [data_file, folder.join("acqus"), stored.with_file_name("procs")];
        files.iter().filter(|path| path.exists()).for_each(|path| job.used(path, BrukerExperiment::FORMAT));
        let (spectrum, eretic): (NmrSpectrum, _) = if is_transformed {
            let fid = experiment.fid(self.pdata)?;
            remarks = self.remarks_on(&fid);
            // The ERETIC line is added in processing, so the decay has none.
            (eluate_nmr::transform(&fid, &self.processing)?, None)
        } else {
            let eretic = experiment.eretic().inspect_err(|_| remarks.push(Remark::NoEretic));
            (experiment.spectrum(self.pdata)?, eretic.ok().flatten())
        };
        sample.facts.set("source", if is_transformed { "fid" } else { "1r" });
        sample.facts.set(keys::ERETIC_MM, eretic.and_then(|eretic| eretic.concentration));
        Ok((eluate_nmr::measure(&spectrum, eretic.map(|eretic| eretic.ppm), &self.extraction)?, remarks))
    }

    fn remarks_on(&self, fid: &Fid) -> Vec<Remark> {
        let wants_stored = self.processing.phase == Phasing::Stored;
        let delay = self.processing.group_delay.or(fid.group_delay).unwrap_or(0.0);
        let is_unconfirmed = fid.phase.is_some_and(|(_, first)| first != 0.0 || delay % 2.0 != 0.0);
        let remarks = [
            (!self.from_fid, Remark::NoSpectrum),
            (wants_stored && fid.phase.is_none(), Remark::NoPhase),
            (wants_stored && is_unconfirmed, Remark::UnconfirmedPhase),
            (fid.line_broadening_hz.or(self.processing.line_broadening_hz).is_none(), Remark::NoWindow),
        ];
        remarks.into_iter().filter(|remark| remark.0).map(|remark| remark.1).collect()
    }
}

/// What the user should know about how a spectrum was made.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Remark {
    NoSpectrum,
    NoPhase,
    UnconfirmedPhase,
    NoWindow,
    NoEretic,
}

fn tell(job: &Job, samples: &[Sample], remarks: Vec<Option<Vec<Remark>>>) {
    let mut names = BTreeMap::<Remark, Vec<&str>>::new();
    for (sample, remarks) in samples.iter().zip(remarks) {
        remarks.into_iter().flatten().for_each(|remark| names.entry(remark).or_default().push(&sample.name));
    }
    for (remark, names) in names {
        let about = |text: &str| format!("{text}: {}", Note::list(&names));
        job.note(match remark {
            Remark::NoSpectrum => Note::info(about("transformed from the fid, as they have no 1r")),
            Remark::NoPhase => Note::info(about("phased automatically, as no phase is stored")),
            Remark::UnconfirmedPhase => Note::warning(about("a stored first-order phase, or an odd or fractional group delay, may not be applied as TopSpin would"))
                .advise("look at the spectra, or use ⟨set⟩ extract.phase=automatic"),
            Remark::NoWindow => Note::info(about("broadened by 0.3 Hz, as no exponential window is stored")),
            Remark::NoEretic => Note::warning(about("QuantFactorSample.xml is damaged, so there is no ERETIC integral")),
        });
    }
}

//! Untargeted LC-MS.

use std::fs;
use std::io::BufReader;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use eluate_core::{Dataset, Result, Sample};
use eluate_lcms::{Extraction, PeakMethod, Survey, SurveySource};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::TempDir;

use super::Platform;
use crate::job::Job;
use crate::listing::Listing;
use crate::raw_runs::RawRuns;

/// The most that is set aside on disk; runs beyond it are decoded again.
const SPILL_BYTES: usize = 2 << 30;

impl Platform for Extraction {
    const NAME: &str = "lcms";
    const TAKES: &str = "raw LC-MS runs";

    fn claims(listing: &Listing) -> Option<&'static str> {
        listing.has_runs().then_some("lcms")
    }

    fn check(&self) -> Result<()> {
        Extraction::check(self)
    }

    fn samples(&self, job: &Job) -> Result<Vec<Sample>> {
        RawRuns::of(job)?.samples_with_headers()
    }

    fn extract(&mut self, job: &Job) -> Result<Dataset> {
        let runs = RawRuns::of(job)?;
        let (data, used) =
            eluate_lcms::extract(runs.samples().to_vec(), &Surveys::new(&runs), self, job.progress)?;
        *self = used;
        Ok(data)
    }

    fn method(&self, _: &Dataset) -> String {
        let [ppm, da, width] = [self.mz_ppm, self.mz_da, self.peak_width].map(Option::unwrap_or_default);
        let picked = if self.peak_method == PeakMethod::Cwt {
            "by continuous wavelet transform"
        } else {
            "by their prominence"
        };
        format!(
            "Ions were traced within {ppm} ppm or {da} Da, whichever is wider, and peaks of a typical width of {width} s \
             were picked {picked} (signal to noise at least {}, shape score at least {}). Peaks were {}matched across runs, and integrated above their baseline{}.",
            self.min_snr,
            self.min_shape,
            if self.align { "aligned in retention time, " } else { "" },
            if self.fill_gaps { "; gaps were filled from the raw data by the same rule" } else { "" },
        )
    }
}

/// Decodes each run once, and keeps its scans on disk for the later passes.
pub(crate) struct Surveys<'a> {
    runs: &'a RawRuns<'a>,
    spill: Option<TempDir>,
    spilled_bytes: AtomicUsize,
    is_spilled: Vec<OnceLock<()>>,
}

impl<'a> Surveys<'a> {
    pub fn new(runs: &'a RawRuns<'a>) -> Self {
        let spill = tempfile::Builder::new().prefix("eluate-").tempdir().ok();
        Self {
            runs,
            spill,
            spilled_bytes: AtomicUsize::new(0),
            is_spilled: vec![OnceLock::new(); runs.samples().len()],
        }
    }
}

impl SurveySource for Surveys<'_> {
    fn load(&self, sample: usize) -> Result<Option<Survey>> {
        let path = self.spill.as_ref().map(|folder| folder.path().join(sample.to_string()));
        let kept = path.as_ref().filter(|_| self.is_spilled[sample].get().is_some());
        let reread = |path| Survey::read(BufReader::new(fs::File::open(path).ok()?)).ok();
        if let Some(survey) = kept.and_then(reread) {
            return Ok(Some(survey));
        }
        let survey = self.runs.with_file(sample, |listing, path| {
            Survey::from_spectra(|each| listing.read_spectra(path, each))
        })?;
        let has_room =
            |survey: &&Survey| self.spilled_bytes.fetch_add(8 * survey.points(), Relaxed) < SPILL_BYTES;
        if let Some((survey, path)) = survey.as_ref().filter(has_room).zip(path) {
            // A full disk only costs time, so its error is not passed on.
            match fs::File::create(&path).and_then(|file| survey.write(file)) {
                Ok(()) => _ = self.is_spilled[sample].set(()),
                Err(_) => _ = fs::remove_file(path),
            }
        }
        Ok(survey)
    }

    fn with_survey<T: Serialize + DeserializeOwned>(
        &self,
        sample: usize,
        key: &impl Serialize,
        work: impl FnOnce(&Survey) -> T,
    ) -> Result<Option<T>> {
        self.runs.shared(sample, key, || Ok(self.load(sample)?.map(|survey| work(&survey))))
    }

    fn estimate<T: Serialize + DeserializeOwned>(
        &self,
        samples: &[usize],
        key: &impl Serialize,
        work: impl FnOnce() -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        self.runs.cached(samples, key, work)
    }
}

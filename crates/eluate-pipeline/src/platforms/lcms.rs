//! Untargeted LC-MS.

use eluate_core::{Dataset, Integration, Interval, Result, Run, Sample};
use eluate_lcms::{Extraction, PeakMethod, Survey, SurveySource};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Platform;
use crate::job::Job;
use crate::listing::Listing;
use crate::raw_runs::RawRuns;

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
        if let Some(earlier) = job.earlier() {
            return eluate_lcms::extract_further(earlier, runs.samples().to_vec(), &runs, self, job.progress);
        }
        let (data, used) = eluate_lcms::extract(runs.samples().to_vec(), &runs, self, job.progress)?;
        *self = used;
        Ok(data)
    }

    fn integrate(
        &self,
        _: &Job,
        run: Run,
        sample: &Sample,
        intervals: &[Interval],
    ) -> Result<Vec<Option<Integration>>> {
        eluate_lcms::reintegrate(Survey::from_run(run)?, sample, intervals, self)
    }

    fn method(&self, _: &Dataset) -> String {
        let [ppm, da, width] = [self.mz_ppm, self.mz_da, self.peak_width].map(Option::unwrap_or_default);
        let picked = if self.peak_method == PeakMethod::Cwt {
            "by continuous wavelet transform"
        } else {
            "by their prominence"
        };
        format!(
            "Ions were traced within {ppm} ppm or {da} Da, whichever is wider, and peaks (typically {width} s wide) \
             were picked {picked}, each at its own scale (signal to noise at least {}, shape score at least {}). Peaks were {}matched across runs, and integrated above their baseline{}. \
             Side lobes of strong ions were excluded.",
            self.min_snr,
            self.min_shape,
            if self.align { "aligned in retention time, " } else { "" },
            if self.fill_gaps { "; gaps were filled from the raw data by the same rule" } else { "" },
        )
    }
}

impl SurveySource for RawRuns<'_> {
    fn load(&self, sample: usize) -> Result<Option<Survey>> {
        self.with_file(sample, |listing, path| Survey::from_spectra(|each| listing.read_spectra(path, each)))
    }

    fn share<T: Serialize + DeserializeOwned>(
        &self,
        sample: usize,
        key: &impl Serialize,
        work: impl FnOnce() -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        self.shared(sample, key, work)
    }

    fn estimate<T: Serialize + DeserializeOwned>(
        &self,
        samples: &[usize],
        key: &impl Serialize,
        work: impl FnOnce() -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        self.cached(samples, key, work)
    }
}

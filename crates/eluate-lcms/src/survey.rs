//! What extraction needs of a run.

mod cache;
mod gather;
mod series;
mod spill;

use std::borrow::Cow;

pub(crate) use cache::RunCache;
use eluate_core::{Error, Note, Result, Run, RunHeader, Spectrum};
use gather::Gatherer;
use serde::Serialize;
use serde::de::DeserializeOwned;
pub(crate) use series::Series;

use crate::Scans;
use crate::fragments::Fragments;

/// The survey scans of one run, centroided and split by polarity.
///
/// Other MS1 scans, such as SIM or a lock mass, are set aside with a note.
/// The points of a run of more than 8 million lie in a temporary file.
#[derive(Clone, Debug)]
pub struct Survey {
    header: RunHeader,
    notes: Vec<Note>,
    pub(crate) series: Vec<Series>,
    pub(crate) fragment_figures: eluate_core::FragmentFigures,
    /// The MS2 spectra that were aimed at one ion.
    pub(crate) fragments: Vec<Fragments>,
}

/// Gives the runs of a study on request, so that only as many are in memory as there are threads.
///
/// As for a [`RunSource`](eluate_core::RunSource), a vector of runs is one, and so is a function that reads them.
pub trait SurveySource: Sync {
    /// The run of the sample at that position; `None` if it is skipped.
    ///
    /// Each is asked for once, unless there is no room to keep it in a temporary file.
    fn load(&self, sample: usize) -> Result<Option<Survey>>;

    /// Does `work` for one sample, under the terms of [`RunSource::with_run`](eluate_core::RunSource::with_run).
    fn share<T: Serialize + DeserializeOwned>(
        &self,
        _sample: usize,
        _key: &impl Serialize,
        work: impl FnOnce() -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        work()
    }

    /// Does `work`, which depends only on `key` and the runs of `samples`, unless its result is known.
    fn estimate<T: Serialize + DeserializeOwned>(
        &self,
        _samples: &[usize],
        _key: &impl Serialize,
        work: impl FnOnce() -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        work()
    }
}

impl SurveySource for Vec<Survey> {
    fn load(&self, sample: usize) -> Result<Option<Survey>> {
        Ok(self.get(sample).cloned())
    }
}

impl SurveySource for Vec<Run> {
    fn load(&self, sample: usize) -> Result<Option<Survey>> {
        self.get(sample).cloned().map(Survey::from_run).transpose()
    }
}

impl<F: Fn(usize) -> Result<Option<Run>> + Sync> SurveySource for F {
    fn load(&self, sample: usize) -> Result<Option<Survey>> {
        self(sample)?.map(Survey::from_run).transpose()
    }
}

fn no_survey_scans(has_fragments: bool, has_chromatograms: bool) -> Error {
    if has_fragments {
        Error::input("holds fragment spectra but no MS1 spectra")
            .fix("untargeted extraction needs full scans; convert the file again without an MS level filter")
    } else if has_chromatograms {
        Error::input("holds chromatograms but no MS1 spectra, as an SRM or MRM run does")
            .fix("untargeted extraction needs full scans; measure the transitions with ⟨sop⟩ quantify")
    } else {
        Error::input("holds no MS1 spectra").fix("check that the acquisition ran, and convert the file again")
    }
}

impl Survey {
    /// Fails if the run has no survey scans.
    pub fn from_run(run: Run) -> Result<Self> {
        Self::from_spectra(|each| run.stream(each))
    }

    /// The same from a function like [`Registry::read_spectra`](eluate_core::Registry::read_spectra), which
    /// takes less memory.
    pub fn from_spectra(
        read: impl FnOnce(&mut dyn FnMut(Spectrum) -> Result<()>) -> Result<Run>,
    ) -> Result<Self> {
        Self::gathered(Gatherer::default(), read)
    }

    fn gathered(
        mut gatherer: Gatherer,
        read: impl FnOnce(&mut dyn FnMut(Spectrum) -> Result<()>) -> Result<Run>,
    ) -> Result<Self> {
        let run = read(&mut |spectrum| gatherer.add(spectrum))?;
        let has_fragments = gatherer.fragment_spectra > 0;
        let (fragment_figures, fragments) =
            (gatherer.fragment_figures, std::mem::take(&mut gatherer.fragments));
        let (series, notes) = gatherer.finish()?;
        if series.is_empty() {
            return Err(no_survey_scans(has_fragments, !run.chromatograms.is_empty()));
        }
        Ok(Self {
            header: run.header,
            notes: [run.notes, notes].concat(),
            series,
            fragment_figures,
            fragments,
        })
    }

    /// What the file says about the acquisition.
    pub fn header(&self) -> &RunHeader {
        &self.header
    }

    /// What the user should know about how the run was read.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The scans of each polarity that the run has, whole and in memory.
    pub fn scans(&self) -> Result<Vec<Cow<'_, Scans>>> {
        self.series.iter().map(|series| series.band(series::EVERY_MZ)).collect()
    }

    fn points(&self) -> usize {
        let fragments = self.fragments.iter().map(Fragments::len);
        self.series.iter().map(Series::points).chain(fragments).sum()
    }
}

#[cfg(test)]
mod tests {
    use eluate_core::Silent;
    use eluate_simulate::{LcmsDesign, LcmsStudy};

    use super::*;
    use crate::{Extraction, extract};

    fn study() -> LcmsStudy {
        let mut design = LcmsDesign::default();
        (design.compounds, design.samples, design.pools, design.blanks) = (60, 1, 2, 0);
        LcmsStudy::new(&design).unwrap()
    }

    /// As if the run were large.
    fn in_bands(run: Run) -> Survey {
        let points: usize = run.spectra().iter().map(|spectrum| spectrum.mz().len()).sum();
        Survey::gathered(Gatherer::holding(points / 3), |each| run.stream(each)).unwrap()
    }

    #[test]
    fn bands_hold_each_point_once_even_where_scans_are_out_of_order() {
        let mut spectra = study().run(0).unwrap().spectra().to_vec();
        spectra.reverse();
        let stream = |each: &mut dyn FnMut(Spectrum) -> Result<()>| {
            spectra.iter().cloned().try_for_each(each).map(|()| Run::default())
        };
        let whole = Survey::from_spectra(stream).unwrap();
        let banded = Survey::gathered(Gatherer::holding(whole.points() / 3), stream).unwrap();
        let (series, whole) = (&banded.series[0], whole.scans().unwrap().remove(0));
        let bands: Vec<_> = series.bands().into_iter().map(|band| series.band(band).unwrap()).collect();
        assert!(bands.len() > 10 && whole.times.is_sorted());
        for index in 0..whole.len() {
            let joined: Vec<_> = bands
                .iter()
                .map(|band| band.scan(index))
                .flat_map(|scan| scan.mz.iter().zip(scan.intensity))
                .collect();
            assert_eq!(
                joined,
                whole.scan(index).mz.iter().zip(whole.scan(index).intensity).collect::<Vec<_>>()
            );
        }
        assert_eq!(banded.scans().unwrap()[0], whole);
    }

    #[test]
    fn a_study_in_bands_gives_the_features_of_the_whole_runs() {
        let study = study();
        let extracted = |survey: fn(Run) -> Survey, settings: &Extraction| {
            let runs: Vec<_> = (0..3).map(|row| survey(study.run(row).unwrap())).collect();
            extract(study.samples().to_vec(), &runs, settings, &Silent).unwrap()
        };
        let (whole, settings) = extracted(|run| Survey::from_run(run).unwrap(), &Extraction::default());
        let (banded, _) = extracted(in_bands, &settings);
        assert!(whole.features().len() > 60);
        assert_eq!(banded.features().len(), whole.features().len());
        for (ours, theirs) in banded.features().iter().zip(whole.features()) {
            assert_eq!(
                (&ours.id, ours.facts.get("isotope_pattern")),
                (&theirs.id, theirs.facts.get("isotope_pattern"))
            );
        }
        // The scatter of points is judged in each band, which moves a peak's bounds a little.
        assert!(banded.values().iter().zip(whole.values()).all(|(a, b)| (a / b - 1.0).abs() < 0.02));
        let (_, estimated) = extracted(in_bands, &Extraction::default());
        assert!((estimated.peak_width.unwrap() / settings.peak_width.unwrap() - 1.0).abs() < 0.15);
        assert!((estimated.noise_level.unwrap() / settings.noise_level.unwrap() - 1.0).abs() < 0.15);
    }
}

//! Keeps decoded runs from one pass over a study to the next.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use eluate_core::Result;

use super::spill::{SpillFile, SpilledBytes, unreadable};
use super::{Survey, SurveySource};

/// A study of up to this many points stays in memory.
const HELD_POINTS: usize = 4_000_000;

enum Kept {
    Held(Arc<Survey>),
    /// The survey without its fragment spectra, and those.
    Spilled(Box<Survey>, SpilledBytes),
}

/// A run for which there is no room is decoded again.
pub(crate) struct RunCache<'a, S> {
    pub source: &'a S,
    kept: Vec<Mutex<Option<Kept>>>,
    spill: OnceLock<Option<Arc<SpillFile>>>,
}

impl<'a, S: SurveySource> RunCache<'a, S> {
    pub fn new(source: &'a S, samples: usize) -> Self {
        Self { source, kept: (0..samples).map(|_| Mutex::default()).collect(), spill: OnceLock::new() }
    }

    /// A run that will be asked for again.
    pub fn borrow(&self, sample: usize) -> Result<Option<Arc<Survey>>> {
        if let Some(kept) = &*self.place(sample) {
            return kept.survey().map(Some);
        }
        let survey = self.source.load(sample)?.map(Arc::new);
        *self.place(sample) = survey.as_ref().and_then(|survey| self.keep(survey));
        Ok(survey)
    }

    /// A run for the last time.
    pub fn take(&self, sample: usize) -> Result<Option<Arc<Survey>>> {
        let kept = self.place(sample).take();
        match kept {
            Some(kept) => kept.survey().map(Some),
            None => Ok(self.source.load(sample)?.map(Arc::new)),
        }
    }

    fn place(&self, sample: usize) -> std::sync::MutexGuard<'_, Option<Kept>> {
        self.kept[sample].lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn keep(&self, survey: &Arc<Survey>) -> Option<Kept> {
        if survey.points().saturating_mul(self.kept.len()) <= HELD_POINTS {
            return Some(Kept::Held(survey.clone()));
        }
        let spill = self.spill.get_or_init(SpillFile::new).as_ref()?;
        let spilled = Survey {
            header: survey.header.clone(),
            notes: survey.notes.clone(),
            series: survey.series.iter().map(|series| series.spilled(spill)).collect::<Option<_>>()?,
            fragment_figures: survey.fragment_figures,
            fragments: Vec::new(),
        };
        Some(Kept::Spilled(Box::new(spilled), spill.put(&postcard::to_allocvec(&survey.fragments).ok()?)?))
    }
}

impl Kept {
    fn survey(&self) -> Result<Arc<Survey>> {
        match self {
            Self::Held(survey) => Ok(survey.clone()),
            Self::Spilled(survey, fragments) => {
                let fragments = postcard::from_bytes(&fragments.read()?);
                let fragments = fragments.map_err(|_| unreadable(&std::io::ErrorKind::InvalidData.into()))?;
                Ok(Arc::new(Survey { fragments, ..Survey::clone(survey) }))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use eluate_core::{Precursor, Run, Spectrum};

    use super::*;

    struct Counted(Survey, AtomicUsize);

    impl SurveySource for Counted {
        fn load(&self, _: usize) -> Result<Option<Survey>> {
            self.1.fetch_add(1, Relaxed);
            Ok(Some(self.0.clone()))
        }
    }

    #[test]
    fn a_run_of_a_large_study_comes_back_from_disk_as_it_was() {
        let scan = |number: u32| {
            let mz: Vec<f64> = (1..=500).map(|step| f64::from(step + number)).collect();
            let mut spectrum = Spectrum::new(number.into(), mz.clone(), mz).unwrap();
            spectrum.mode = eluate_core::SpectrumMode::Centroid;
            if number % 2 == 1 {
                (spectrum.ms_level, spectrum.precursor) = (2, Some(Precursor::new(100.0)));
            }
            spectrum
        };
        let source = Counted(Survey::from_run(Run::new((0..20).map(scan).collect())).unwrap(), 0.into());
        let cache = RunCache::new(&source, 1000);
        cache.borrow(7).unwrap();
        assert!(matches!(*cache.place(7), Some(Kept::Spilled(..))));
        let again = cache.take(7).unwrap().unwrap();
        assert_eq!(source.1.load(Relaxed), 1);
        assert_eq!(again.scans().unwrap(), source.0.scans().unwrap());
        assert_eq!((again.fragments.len(), &again.fragments), (10, &source.0.fragments));
    }
}

//! Aligns the runs of a study: which is the reference, and what becomes of those that do not fit.

mod landmarks;

use eluate_align::{Aligner, Alignment, Warp};
use eluate_core::{Error, Note, Peak, Result, Sample};
use eluate_numeric::{median, median_in_place};
use rayon::prelude::*;

use crate::{Detector, Extraction};
pub(crate) use landmarks::{Landmarks, Spectra, landmark_spectra};

/// References that are tried before a study is left unaligned.
const ATTEMPTS: usize = 3;
/// Points at which a borrowed correction is averaged.
const KNOTS: usize = 60;
/// Unless it is set, drift is looked for up to this share of the run's length,
const DRIFT_IN_RUNS: f64 = 0.2;
/// this many peak widths or this many seconds, whichever is most.
const DRIFT_IN_WIDTHS: f64 = 6.0;
const DRIFT_IN_SECONDS: f64 = 60.0;
/// A fit on under this share of its neighbour's landmarks may have lost the part of the run that drifted most.
const PARTIAL_FIT: f64 = 0.9;

/// How a run came by its correction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AlignmentStatus {
    Reference,
    Aligned,
    /// A blank, which has its neighbours' correction.
    Borrowed,
    /// It agrees with the reference on no curve. It has its neighbours' correction and founds no feature.
    Failed,
    /// The study as a whole is not aligned.
    Unaligned,
}

impl AlignmentStatus {
    pub fn name(self) -> &'static str {
        match self {
            Self::Reference => "reference",
            Self::Aligned => "aligned",
            Self::Borrowed => "borrowed",
            Self::Failed => "failed",
            Self::Unaligned => "none",
        }
    }

    fn is_fitted(self) -> bool {
        matches!(self, Self::Reference | Self::Aligned)
    }
}

/// The correction of each run of one polarity.
pub(crate) struct StudyAlignment {
    pub runs: Vec<(AlignmentStatus, Alignment)>,
    pub notes: Vec<Note>,
    /// Whether the common scales are those of an earlier result, and so the ones to report.
    is_moved: bool,
}

impl StudyAlignment {
    /// `landmarks` holds those of each of `samples`.
    pub fn fit(
        samples: &[&Sample],
        landmarks: &[Landmarks],
        detector: &Detector,
        settings: &Extraction,
    ) -> Result<Self> {
        let unaligned = |notes| Self {
            runs: vec![(AlignmentStatus::Unaligned, Alignment::default()); samples.len()],
            notes,
            is_moved: false,
        };
        let references = references(samples, landmarks, settings)?;
        let wanted = samples.iter().filter(|sample| !sample.is_blank()).count();
        if !settings.align || wanted < 2 {
            return Ok(unaligned(Vec::new()));
        }
        for reference in references {
            let fitter = Fitter::new(&landmarks[reference], &Alignment::default(), detector, settings);
            let align = |run: usize| match () {
                () if run == reference => (AlignmentStatus::Reference, Alignment::default()),
                () if samples[run].is_blank() => (AlignmentStatus::Borrowed, Alignment::default()),
                () => fitter
                    .fit(&landmarks[run], &Alignment::default())
                    .map_or((AlignmentStatus::Failed, Alignment::default()), |fit| {
                        (AlignmentStatus::Aligned, fit)
                    }),
            };
            let mut study = Self {
                runs: (0..samples.len()).into_par_iter().map(align).collect(),
                notes: Vec::new(),
                is_moved: false,
            };
            let order = injection_order(samples);
            for order in [order.clone(), order.iter().rev().copied().collect()] {
                study.follow_drift(&order, &fitter, landmarks, detector, settings);
            }
            if 2 * study.fitted().count() > wanted {
                study.borrow_from_neighbours(samples, &order, &landmarks[reference].peaks);
                study.explain(samples, reference);
                return Ok(study);
            }
        }
        let note = Note::warning(
            "Retention times are not aligned: most runs share too few clear peaks with any reference. \
             One compound may be several features, each missing from the other runs, so do not compare the runs.",
        )
        .advise("Check that the runs are of one method. If times drift, raise extract.max_shift or name a rich run in extract.reference.");
        Ok(unaligned(vec![note.lead_with("The runs could not be aligned")]))
    }

    /// Moves the common scales, on which the runs' features were `found`, onto those of the `known` features.
    /// Returns that move.
    pub fn move_onto(
        &mut self,
        known: &[Peak],
        found: &[Peak],
        detector: &Detector,
        settings: &Extraction,
    ) -> Alignment {
        let fit = || aligner(known, detector, settings).align(found);
        let onto = if settings.align { fit() } else { Some(Alignment::default()) };
        if onto.is_none() {
            let note = Note::warning(
                "The new runs share too few clear peaks with the earlier result to be aligned to it, so their times are taken as they are.",
            );
            let note = note.advise("Check that they are of the same method, or process all runs afresh.");
            self.notes.push(note.lead_with("The new runs could not be aligned to the earlier ones"));
        }
        let onto = onto.unwrap_or_default();
        self.runs.iter_mut().for_each(|run| run.1 = run.1.then(&onto));
        self.is_moved = true;
        onto
    }

    /// Tries each failed or partly fitted run again from where the fitted run before it in `order` lies.
    ///
    /// Over a long study, the runs move further from the reference than from each other, and grow less like it.
    fn follow_drift(
        &mut self,
        order: &[usize],
        to_reference: &Fitter,
        landmarks: &[Landmarks],
        detector: &Detector,
        settings: &Extraction,
    ) {
        let mut neighbour: Option<usize> = None;
        for &run in order {
            if let Some(neighbour) = neighbour {
                let ((status, own), start) = (&self.runs[run], &self.runs[neighbour].1);
                let from_reference = || to_reference.fit(&landmarks[run], start);
                let fit = match status {
                    // Errors add up along a chain of neighbours, so the reference is preferred.
                    AlignmentStatus::Failed => from_reference().or_else(|| {
                        Fitter::new(&landmarks[neighbour], start, detector, settings)
                            .fit(&landmarks[run], start)
                    }),
                    AlignmentStatus::Aligned
                        if (own.landmarks as f64) < PARTIAL_FIT * start.landmarks as f64 =>
                    {
                        from_reference().filter(|fit| fit.landmarks > own.landmarks)
                    }
                    _ => None,
                };
                if let Some(fit) = fit {
                    self.runs[run] = (AlignmentStatus::Aligned, start.then(&fit));
                }
            }
            if self.runs[run].0.is_fitted() {
                neighbour = Some(run);
            }
        }
    }

    fn fitted(&self) -> impl Iterator<Item = &Alignment> {
        self.runs.iter().filter(|run| run.0.is_fitted()).map(|run| &run.1)
    }

    /// Gives each run that has no fit the mean correction of the fitted runs before and after it.
    fn borrow_from_neighbours(&mut self, samples: &[&Sample], order: &[usize], reference: &[Peak]) {
        let last = reference.iter().map(|peak| peak.rt).fold(0.0, f64::max);
        for (position, &run) in order.iter().enumerate() {
            if self.runs[run].0.is_fitted() {
                continue;
            }
            let is_fitted = |other: &&usize| self.runs[**other].0.is_fitted();
            let around =
                [order[..position].iter().rfind(is_fitted), order[position..].iter().find(is_fitted)];
            let mut around: Vec<usize> = around.into_iter().flatten().copied().collect();
            if around.iter().any(|&other| samples[other].batch == samples[run].batch) {
                around.retain(|&other| samples[other].batch == samples[run].batch);
            }
            let mean = |of: &dyn Fn(&Alignment) -> f64| {
                around.iter().map(|&other| of(&self.runs[other].1)).sum::<f64>() / around.len() as f64
            };
            let times = (0..=KNOTS).map(|knot| last * knot as f64 / KNOTS as f64);
            let warp = Warp::through(times.map(|time| (time, mean(&|other| other.warp.shift(time)))));
            self.runs[run].1 = Alignment::new(warp, mean(&|other| other.mass_shift_ppm));
        }
    }

    fn explain(&mut self, samples: &[&Sample], reference: usize) {
        self.notes.push(Note::info(format!("Retention times are aligned to {}.", samples[reference].name)));
        let failed = samples.iter().zip(&self.runs).filter(|(_, run)| run.0 == AlignmentStatus::Failed);
        let failed: Vec<&str> = failed.map(|(sample, _)| &*sample.name).collect();
        if !failed.is_empty() {
            let text = format!(
                "Could not be aligned, and measured at the times of the neighbouring runs: {}.",
                Note::list(&failed)
            );
            let advice =
                "Look at these runs. Exclude a failed injection; for a large drift, raise extract.max_shift.";
            let headline = format!("{} of {} runs could not be aligned", failed.len(), samples.len());
            self.notes.push(Note::warning(text).advise(advice).lead_with(headline));
        }
    }

    /// The typical scatter of landmarks about their curves, in seconds; 0 if nothing was fitted.
    pub fn residual(&self) -> f64 {
        let fits = self.runs.iter().filter(|run| run.0 == AlignmentStatus::Aligned);
        median(&fits.map(|run| run.1.residual).collect::<Vec<_>>()).max(0.0)
    }

    /// How far apart the fitted runs are at the reference's `time`, in seconds.
    pub fn drift_at(&self, time: f64) -> f64 {
        let times = || self.fitted().map(|run| run.warp.to_own(time));
        times().fold(time, f64::max) - times().fold(time, f64::min)
    }

    /// The median of the runs' own times for the reference's `time`: no one run's drift is reported.
    pub fn typical_time(&self, time: f64) -> f64 {
        let mut times: Vec<f64> = self.fitted().map(|run| run.warp.to_own(time)).collect();
        if times.is_empty() || self.is_moved { time } else { median_in_place(&mut times) }
    }

    /// The median of the runs' mass shifts, in parts per million.
    pub fn typical_mass_shift(&self) -> f64 {
        let mut shifts: Vec<f64> = self.fitted().map(|run| run.mass_shift_ppm).collect();
        if shifts.is_empty() || self.is_moved { 0.0 } else { median_in_place(&mut shifts) }
    }
}

/// Fits runs to one run, which stands where a correction has put it.
struct Fitter<'a> {
    aligner: Aligner,
    target: &'a Landmarks,
}

impl<'a> Fitter<'a> {
    fn new(
        target: &'a Landmarks,
        correction: &Alignment,
        detector: &Detector,
        settings: &Extraction,
    ) -> Self {
        Self { aligner: aligner(&target.moved(correction), detector, settings), target }
    }

    /// What is left to correct in `run` after `start`.
    fn fit(&self, run: &Landmarks, start: &Alignment) -> Option<Alignment> {
        self.aligner.align_with(&run.moved(start), |own, other| run.likeness(own, self.target, other))
    }
}

/// Aligns to the `reference`, over as much drift as is usual for runs of its length.
fn aligner(reference: &[Peak], detector: &Detector, settings: &Extraction) -> Aligner {
    let times = || reference.iter().map(|peak| peak.rt);
    let span =
        times().reduce(f64::max).zip(times().reduce(f64::min)).map_or(0.0, |(last, first)| last - first);
    let usual = (DRIFT_IN_RUNS * span).max(DRIFT_IN_WIDTHS * detector.peak_width()).max(DRIFT_IN_SECONDS);
    Aligner::new(reference, detector.tolerance(), detector.peak_width(), settings.max_shift.unwrap_or(usual))
}

fn injection_order(samples: &[&Sample]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..samples.len()).collect();
    let place = |run: usize| samples[run].run_order.unwrap_or(f64::INFINITY);
    order.sort_by(|&a, &b| {
        place(a).total_cmp(&place(b)).then(samples[a].acquired_utc().cmp(&samples[b].acquired_utc()))
    });
    order
}

/// The runs to try as the reference: pools or else study samples, those with a typical number of peaks first.
/// The run with most peaks is often a standard mixture or a dirty injection.
fn references(samples: &[&Sample], landmarks: &[Landmarks], settings: &Extraction) -> Result<Vec<usize>> {
    if let Some(name) = &settings.reference {
        let unknown = || {
            Error::setting(format!("the reference {name:?} is not among the runs"))
                .fix("name a sample as in the sheet")
        };
        return Ok(vec![samples.iter().position(|sample| sample.name == *name).ok_or_else(unknown)?]);
    }
    let mut references = Vec::new();
    for kind in [Sample::is_qc, Sample::is_study, |sample: &Sample| !sample.is_blank()] {
        let mut runs: Vec<usize> =
            (0..samples.len()).filter(|&run| samples[run].is_included() && kind(samples[run])).collect();
        runs.sort_by_key(|&run| (landmarks[run].peaks.len(), &samples[run].name));
        runs.retain(|run| !references.contains(run));
        references.extend(runs.drain(runs.len() / 2..).take(ATTEMPTS - 1));
    }
    references.truncate(ATTEMPTS);
    Ok(references)
}

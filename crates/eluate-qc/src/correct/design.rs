//! The design of a correction: the batches, their references, and the samples to correct.

use std::ops::Range;

use eluate_core::{Dataset, Error, ErrorKind, Note, Result, Sample};

use super::{Correction, CorrectionMethod};
use crate::rows::{batches, names, need, run_order};

/// With fewer references than this, leaving one out leaves no test of a fit.
const LEAST_FOR_AUTO: usize = 4;
/// With fewer references than this, a batch's drift cannot be told from one bad injection.
const FEW_IN_BATCH: usize = 3;

pub(super) struct Batch {
    pub name: String,
    /// Its part of [`Design::references`]; never empty.
    pub references: Range<usize>,
    /// The rows to correct.
    pub rows: Vec<usize>,
    /// The rows that only follow its level.
    pub also_aligned: Vec<usize>,
}

pub(super) struct Design {
    /// The batches that have references.
    pub batches: Vec<Batch>,
    /// The references' rows, by batch and run order.
    pub references: Vec<usize>,
    /// The run order of every row; all 0 if it is unknown.
    pub order: Vec<f64>,
    pub is_corrected: Vec<bool>,
    /// Whether the references differ in their biology.
    pub is_from_study: bool,
    pub notes: Vec<Note>,
}

impl Design {
    pub fn new(data: &Dataset, settings: &Correction) -> Result<Self> {
        check_numbers(settings)?;
        let least = if settings.method == CorrectionMethod::Auto { LEAST_FOR_AUTO } else { 2 };
        let references = need(data, &settings.reference, least).map_err(|error| offer_study(data, error))?;
        let (corrected, aligned) = (settings.samples.rows(data)?, settings.also_align.rows(data)?);
        let samples = data.samples();
        let is_in = |rows: &[usize], row: usize| rows.binary_search(&row).is_ok();
        let mut rows = data.kept_rows();
        rows.retain(|&row| [&references, &corrected, &aligned].iter().any(|set| is_in(set, row)));

        let mut design = Self {
            batches: Vec::new(),
            references: Vec::new(),
            order: vec![0.0; samples.len()],
            is_corrected: vec![false; samples.len()],
            is_from_study: references.iter().any(|&row| samples[row].is_study()),
            notes: Vec::new(),
        };
        let is_vital = |row: usize| samples[row].is_study() || is_in(&references, row);
        design.keep_known(
            data,
            &mut rows,
            "batch",
            |sample| sample.batch_to_correct().is_some(),
            is_vital,
        )?;
        if settings.method != CorrectionMethod::Level {
            if design.keep_known(
                data,
                &mut rows,
                "run_order",
                |sample| sample.run_order.is_some(),
                is_vital,
            )? {
                design.order = (0..samples.len()).map(|row| run_order(data, row)).collect();
            } else {
                let (cause, fix) =
                    ("the run order is not known", "add a column `run_order` to the sample sheet");
                if settings.method != CorrectionMethod::Auto {
                    return Err(Error::lacking(cause).fix(fix));
                }
                design
                    .notes
                    .push(Note::warning(format!("{cause}, so drift along the run stays")).advise(fix));
            }
        }
        let (mut without, mut few) = (Vec::new(), Vec::new());
        for (name, members) in batches(data, &rows) {
            let among =
                |set: &[usize]| members.iter().copied().filter(|&row| is_in(set, row)).collect::<Vec<_>>();
            let (start, own) = (design.references.len(), among(&references));
            if own.is_empty() {
                without.push(name);
                continue;
            }
            few.extend((own.len() < FEW_IN_BATCH).then(|| name.clone()));
            design.references.extend(own);
            let (rows, mut also_aligned) = (among(&corrected), among(&aligned));
            rows.iter().for_each(|&row| design.is_corrected[row] = true);
            also_aligned.retain(|&row| !design.is_corrected[row]);
            design.batches.push(Batch {
                name,
                references: start..design.references.len(),
                rows,
                also_aligned,
            });
        }
        design.warn(&without, &few);
        Ok(design)
    }

    /// Whether any of `rows` has a `column`. If so, those without it are left out, unless they are vital.
    fn keep_known(
        &mut self,
        data: &Dataset,
        rows: &mut Vec<usize>,
        column: &str,
        has: impl Fn(&Sample) -> bool,
        is_vital: impl Fn(usize) -> bool,
    ) -> Result<bool> {
        let (known, unknown): (Vec<usize>, Vec<usize>) =
            rows.iter().partition(|&&row| has(&data.samples()[row]));
        if known.is_empty() || unknown.is_empty() {
            return Ok(unknown.is_empty());
        }
        let cause =
            format!("the sample sheet gives no `{column}` for {}", Note::list(&names(data, &unknown)));
        if unknown.into_iter().any(is_vital) {
            return Err(Error::input(cause).fix("fill those cells, or exclude the samples"));
        }
        self.notes.push(Note::warning(cause).advise("they are not corrected for drift"));
        *rows = known;
        Ok(true)
    }

    fn warn(&mut self, without: &[String], few: &[String]) {
        if !without.is_empty() {
            let text = format!("batches that have no QC, and are not corrected: {}", Note::list(without));
            let advice = "join each to a neighbour in the sheet's column `correction_batch`, or exclude it";
            self.notes.push(Note::warning(text).advise(advice));
        }
        if !few.is_empty() {
            let text = format!("batches with fewer than {FEW_IN_BATCH} QCs: {}", Note::list(few));
            self.notes.push(Note::warning(text).advise("their correction is uncertain"));
        }
        if self.is_from_study {
            let advice = "it removes real differences unless run order and batches were randomised";
            self.notes.push(Note::warning("the drift correction rests on the study samples").advise(advice));
        }
    }
}

fn offer_study(data: &Dataset, error: Error) -> Error {
    let is_placed = |sample: &Sample| sample.run_order.is_some() || sample.batch_to_correct().is_some();
    let study = data.rows_where(|sample| sample.is_study() && is_placed(sample));
    if error.kind() != ErrorKind::Lacking || study.len() < LEAST_FOR_AUTO {
        return error;
    }
    error.fix(
        "⟨set⟩ correct.reference=study corrects from the study samples instead, which assumes a randomised \
         run order",
    )
}

pub(super) fn check_numbers(settings: &Correction) -> Result<()> {
    let Correction { method, window, span, first_qcs, .. } = *settings;
    let (cause, fix) = if method == CorrectionMethod::SavitzkyGolay && (window < 5 || window % 2 == 0) {
        (format!("the window is {window} QCs"), "use an odd number from 5")
    } else if !(3..10_000).contains(&window) {
        (format!("the window is {window} QCs"), "use 3 to 9999")
    } else if let Some(span) = span.filter(|span| !(*span > 0.0 && *span <= 1.0)) {
        (format!("the span is {span}"), "use a fraction above 0, up to 1")
    } else if first_qcs == Some(0) {
        ("first_qcs is 0".into(), "use 1 or more")
    } else {
        return Ok(());
    };
    Err(Error::setting(cause).fix(fix))
}

//! What NMR experiments and vendors' reports have in common.

use std::path::Path;

use eluate_core::{Error, Result, Sample};

use crate::job::Job;

/// Sorts `RACK/20` before `RACK/100`.
pub(super) fn rack_order(name: &str) -> (String, Option<u64>, String) {
    let (rack, number) = name.rsplit_once('/').unwrap_or((name, ""));
    (rack.into(), number.parse().ok(), number.into())
}

/// Fails if neighbours in a sorted list of names and their paths have the same name.
pub(super) fn refuse_twins(named: &[(&str, &Path)], fix: &str) -> Result<()> {
    match named.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        None => Ok(()),
        Some(pair) => {
            let cause = format!("is the sample {}, and so is {}", pair[0].0, pair[1].1.display());
            Err(Error::input(cause).in_file(pair[0].1).fix(fix))
        }
    }
}

/// Numbers the samples by their times unless a sheet numbers them otherwise, and makes them one batch if they have none.
pub(super) fn complete_sequence(job: &Job, samples: &mut [Sample]) {
    let mut timed = samples.to_vec();
    timed.iter_mut().for_each(|sample| sample.run_order = None);
    let note = eluate_io::order_by_acquisition(&mut timed);
    if samples.iter().all(|sample| sample.run_order.is_none()) {
        note.into_iter().for_each(|note| job.note(note));
    }
    if samples
        .iter()
        .zip(&timed)
        .all(|(given, own)| given.run_order.is_none() || given.run_order == own.run_order)
    {
        samples.iter_mut().zip(timed).for_each(|(sample, own)| sample.run_order = own.run_order);
    }
    if samples.iter().all(|sample| sample.batch.is_none()) {
        samples.iter_mut().for_each(|sample| sample.batch = Some("1".into()));
    }
}

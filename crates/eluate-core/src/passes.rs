//! A pass over the runs of a study, with only as many in memory as there are threads.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, ErrorKind, Result, Run, Sample};

/// The runs of a study. A function from a sample's position to its run, or to `None` to skip it, is one,
/// and so is a vector of runs.
pub trait RunSource: Sync {
    /// Does `work` on the run of the sample at `row`; `None` if that sample is skipped.
    ///
    /// The result must depend on nothing but the run and `key`, as an earlier one may be given instead. Where
    /// the work is shared among machines, another's run gives an error of the kind [`ErrorKind::Pending`].
    fn with_run<T: Serialize + DeserializeOwned + Send>(
        &self,
        row: usize,
        key: &impl Serialize,
        work: impl FnOnce(Run) -> Result<T>,
    ) -> Result<Option<T>>;

    /// The same for the few runs from which settings are estimated, which every machine needs.
    fn with_pilot_run<T: Serialize + DeserializeOwned + Send>(
        &self,
        row: usize,
        key: &impl Serialize,
        work: impl FnOnce(Run) -> Result<T>,
    ) -> Result<Option<T>> {
        self.with_run(row, key, work)
    }
}

impl<F: Fn(usize) -> Result<Option<Run>> + Sync> RunSource for F {
    fn with_run<T>(
        &self,
        row: usize,
        _: &impl Serialize,
        work: impl FnOnce(Run) -> Result<T>,
    ) -> Result<Option<T>> {
        self(row)?.map(work).transpose()
    }
}

impl RunSource for Vec<Run> {
    fn with_run<T>(
        &self,
        row: usize,
        _: &impl Serialize,
        work: impl FnOnce(Run) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(row).cloned().map(work).transpose()
    }
}

/// The positions of `wanted` runs among `count`, from which a study's settings are estimated.
///
/// They are spread over the first 8, 16, 32 ... runs. So they, and all cached work that rests on them, stay as they
/// are while a study grows from one of those sizes to the next.
#[doc(hidden)]
pub fn pilots(count: usize, wanted: usize) -> impl Iterator<Item = usize> {
    let settled = if count < 8 { count } else { 1 << count.ilog2() };
    eluate_numeric::even_positions(0..settled, wanted)
}

/// Does `work` for those `rows` of `samples`, one to a thread. Of several errors, the first sample's is given.
#[doc(hidden)]
pub fn each_sample<T: Send>(
    samples: &[Sample],
    rows: impl IntoIterator<Item = usize>,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let rows: Vec<usize> = rows.into_iter().collect();
    let (next, first_failure) = (AtomicUsize::new(0), AtomicUsize::new(usize::MAX));
    let is_failure = |error: &Error| error.kind() != ErrorKind::Pending;
    // With a parallel iterator, a thread that waits inside one run would take up another.
    let shares = rayon::broadcast(|_| {
        let places = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        let own = places.take_while(|&place| place < rows.len().min(first_failure.load(Relaxed)));
        let one = |place: usize| {
            let result = work(rows[place]);
            if result.as_ref().is_err_and(is_failure) {
                first_failure.fetch_min(place, Relaxed);
            }
            (place, result)
        };
        own.map(one).collect::<Vec<_>>()
    });
    let mut results: Vec<_> = shares.into_iter().flatten().collect();
    results.sort_by_key(|(place, result)| (!result.as_ref().is_err_and(is_failure), *place));
    let named = |(place, result): (usize, Result<T>)| {
        result.map_err(|error| match samples.get(rows[place]) {
            Some(sample) if error.path().is_none() => error.at(format!("sample {}", sample.name)),
            _ => error,
        })
    };
    results.into_iter().map(named).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_and_a_failure_outranks_work_that_is_pending() {
        let samples: Vec<_> = (0..50).map(|row| Sample::new(format!("s{row}"))).collect();
        assert_eq!(each_sample(&samples, [7, 3, 5], Ok).unwrap(), [7, 3, 5]);
        let outcome = each_sample(&samples, 0..50, |row| match row {
            2 => Err(Error::pending()),
            20 | 30 => Err(Error::input("broken")),
            _ => Ok(()),
        });
        assert_eq!(outcome.unwrap_err().to_string(), "sample s20: broken");
    }
}

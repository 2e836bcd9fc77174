//! Run order and batches from the times of acquisition.

use chrono::{NaiveDateTime, TimeDelta};
use eluate_core::{Error, Note, Result, Sample};

use crate::grid::key;

const DILUTION_SERIES: &str = "Dilution Series";

/// The times in UTC. One with no zone is taken to be in the zone of the sample that is nearest by the clock.
fn moments(samples: &[Sample]) -> Vec<Option<NaiveDateTime>> {
    let zoned: Vec<(NaiveDateTime, i32)> =
        samples.iter().filter_map(|sample| sample.acquired.zip(sample.utc_offset_minutes)).collect();
    let moment = |sample: &Sample| {
        let clock = sample.acquired?;
        let nearest =
            || zoned.iter().min_by_key(|other| ((other.0 - clock).abs(), other.1)).map(|other| other.1);
        let offset = sample.utc_offset_minutes.or_else(nearest).unwrap_or(0);
        clock.checked_sub_signed(TimeDelta::minutes(offset.into()))
    };
    samples.iter().map(moment).collect()
}

/// The positions of the samples that have a time, earliest first.
fn by_time(samples: &[Sample], moments: &[Option<NaiveDateTime>]) -> Vec<usize> {
    let mut timed: Vec<_> = (0..samples.len()).filter(|&at| moments[at].is_some()).collect();
    timed.sort_by_key(|&at| (moments[at], &samples[at].name));
    timed
}

/// Numbers the samples from 1 by their times, unless any has a run order already.
pub fn order_by_acquisition(samples: &mut [Sample]) -> Option<Note> {
    let moments = moments(samples);
    let timed = by_time(samples, &moments);
    if timed.is_empty() || samples.iter().any(|sample| sample.run_order.is_some()) {
        return None;
    }
    let tied = timed.windows(2).filter(|pair| moments[pair[0]] == moments[pair[1]]).count();
    let advice = "add a column run_order to the sample sheet";
    // Converters that lack the time write a constant, and the order of names is no run order.
    if tied * 2 >= timed.len() {
        return Some(
            Note::warning("most times of acquisition are equal, so they give no run order").advise(advice),
        );
    }
    (1..).zip(&timed).for_each(|(order, &at)| samples[at].run_order = Some(order.into()));
    let text = "the run order was taken from the times of acquisition";
    Some(match (samples.len() - timed.len(), tied) {
        (0, 0) => Note::info(text),
        (untimed, _) => {
            Note::warning(format!("{text}; {untimed} samples have none, and {tied} tie with another"))
                .advise(advice)
        }
    })
}

/// Starts a new batch after each pause of more than `gap_hours`, replacing the batches of the samples
/// that have a time. Unless the samples have a `Dilution Series`, each unbroken stretch of dilution
/// samples becomes one.
pub fn infer_batches(samples: &mut [Sample], gap_hours: f64) -> Option<Note> {
    let moments = moments(samples);
    let timed = by_time(samples, &moments);
    let has_series = samples
        .iter()
        .flat_map(|sample| sample.facts.iter())
        .any(|(name, _)| key(name) == key(DILUTION_SERIES));
    let (mut batch, mut series) = (0, 0usize);
    for (position, &at) in timed.iter().enumerate() {
        let before = position.checked_sub(1).map(|position| timed[position]);
        let pause = moments[at].zip(before.and_then(|before| moments[before])).map(|(now, then)| now - then);
        let is_new_batch = pause.is_none_or(|pause| pause.as_seconds_f64() > gap_hours * 3600.0);
        let is_new_series = is_new_batch || !before.is_some_and(|before| samples[before].is_dilution());
        batch += usize::from(is_new_batch);
        let sample = &mut samples[at];
        (sample.batch, sample.correction_batch) = (Some(batch.to_string()), None);
        if sample.is_dilution() && !has_series {
            series += usize::from(is_new_series);
            sample.facts.set(DILUTION_SERIES, series);
        }
    }
    (batch > 0).then(|| {
        Note::info(format!("pauses of more than {gap_hours} hours divide the run into {batch} batches"))
    })
}

/// Splits the correction batch that holds `run_order`, so that a new one starts there.
///
/// The new batch is named after the old one and its first injection, as in `1@57`.
pub fn start_batch_at(samples: &mut [Sample], run_order: f64) -> Result<()> {
    let mut there = samples.iter().filter(|sample| sample.run_order == Some(run_order));
    let absent =
        || Error::setting(format!("no sample has the run order {run_order}, where a batch is to start"));
    let old = there
        .next()
        .ok_or_else(|| absent().fix("give the run order of the new batch's first sample"))?
        .batch_to_correct();
    if there.any(|other| other.batch_to_correct() != old) {
        let error = Error::setting(format!("several batches have the run order {run_order}"));
        return Err(error.fix("add a column correction_batch to the sample sheet instead"));
    }
    let old = old.map(str::to_owned);
    let name = old.as_deref().unwrap_or("1");
    let new = format!("{}@{run_order}", name.split('@').next().unwrap_or(name));
    for sample in samples.iter_mut().filter(|sample| sample.batch_to_correct() == old.as_deref()) {
        match sample.run_order {
            Some(order) if order >= run_order => sample.correction_batch = Some(new.clone()),
            _ if old.is_none() => sample.correction_batch = Some(name.into()),
            _ => {}
        }
    }
    Ok(())
}

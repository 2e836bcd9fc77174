//! The chromatograms that a study keeps of its features, so that its report can show every peak.

use std::collections::{BTreeMap, HashMap};

use base64_simd::STANDARD as BASE64;
use eluate_numeric::{grouped, interpolate, thinned};
use serde::{Deserialize, Serialize};

use crate::{Dataset, Result, Sample, Table};

/// A row for each feature, with its traces packed into one text.
const TRACES: &str = "chromatograms";
/// The names of the runs that those traces refer to by number.
const RUNS: &str = "chromatogram_runs";
/// Enough for the shape of a peak that takes up a third of them.
const POINTS: usize = 48;
/// More lines than this cannot be told apart in one figure.
const MOST_RUNS: usize = 10;
/// A packed trace is its run's number, six numbers, and a byte for each point.
const PACKED_BYTES: usize = 4 + 6 * 4 + POINTS;

/// One feature's signal in one run, fine enough to draw and too coarse to measure. Times are the run's own seconds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trace {
    /// The times of its first and last points, between which the others are evenly spaced.
    pub span: [f32; 2],
    /// Where the peak was integrated, or looked for.
    pub bounds: [f32; 2],
    /// The time of the peak, or where that should be.
    pub apex: f32,
    /// The greatest intensity.
    pub top: f32,
    /// Each intensity as 255 times the root of its share of `top`. The root keeps a low peak beside a high one smooth.
    pub levels: Vec<u8>,
}

impl Trace {
    /// The trace of `signal` at rising `times`; `None` if there are fewer than two.
    pub fn new(times: &[f64], signal: &[f64], bounds: [f64; 2], apex: f64) -> Option<Self> {
        let &[first, .., last] = times else { return None };
        let step = (last - first) / (POINTS - 1) as f64;
        let mut points: Vec<f64> =
            (0..POINTS).map(|at| interpolate(times, signal, first + step * at as f64)).collect();
        // The highest scan may fall between two points; the nearer one takes its height.
        let (&time, &top) = times.iter().zip(signal).max_by(|a, b| a.1.total_cmp(b.1))?;
        *points.get_mut(((time - first) / step).round() as usize)? = top;
        Some(Self {
            span: [first as f32, last as f32],
            bounds: bounds.map(|bound| bound as f32),
            apex: apex as f32,
            top: top.max(0.0) as f32,
            levels: points
                .iter()
                .map(|point| (255.0 * (point.max(0.0) / top).sqrt()).round() as u8)
                .collect(),
        })
    }

    /// Its times and intensities.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        let [first, last] = self.span.map(f64::from);
        let step = (last - first) / (self.levels.len().max(2) - 1) as f64;
        let intensity = |level: u8| f64::from(self.top) * (f64::from(level) / 255.0).powi(2);
        self.levels.iter().enumerate().map(move |(at, &level)| (first + step * at as f64, intensity(level)))
    }

    fn pack(&self, run: usize, bytes: &mut Vec<u8>) {
        let numbers = [self.span[0], self.span[1], self.bounds[0], self.bounds[1], self.apex, self.top];
        bytes.extend((run as u32).to_le_bytes());
        bytes.extend(numbers.into_iter().flat_map(f32::to_le_bytes));
        bytes.extend(&self.levels);
    }

    fn unpack(bytes: &[u8]) -> Option<(usize, Self)> {
        let (head, levels) = bytes.split_at_checked(PACKED_BYTES - POINTS)?;
        let (&run, numbers) = head.as_chunks::<4>().0.split_first()?;
        let [first, last, start, end, apex, top] =
            <[[u8; 4]; 6]>::try_from(numbers).ok()?.map(f32::from_le_bytes);
        let trace = Self { span: [first, last], bounds: [start, end], apex, top, levels: levels.to_vec() };
        Some((u32::from_le_bytes(run) as usize, trace))
    }
}

/// Those of `rows` in which every feature is traced, ascending.
///
/// The classes and the other kinds of sample take turns, and the runs of each are spread over the study.
pub fn traced_runs(samples: &[Sample], rows: &[usize]) -> Vec<usize> {
    let mut groups = grouped(rows.iter().copied(), |&row| {
        let sample = &samples[row];
        (
            sample.is_included(),
            sample.sample_type,
            sample.is_qc(),
            sample.class.as_ref().filter(|_| sample.is_study()),
        )
    });
    let is_central =
        |row: usize| samples[row].is_included() && (samples[row].is_study() || samples[row].is_qc());
    // Where there are more groups than places, a QC and a blank still get theirs.
    groups.sort_by_key(|(_, own)| {
        let sample = &samples[own[0]];
        (!sample.is_included(), !sample.is_qc(), !sample.is_blank(), !sample.is_study())
    });
    let mut turns: Vec<(bool, usize, usize)> = Vec::new();
    for (group, (_, own)) in groups.iter().enumerate() {
        // Blanks, dilutions and the like get a second place only if one is left over.
        turns.extend((0..own.len()).map(|turn| (turn > 0 && !is_central(own[0]), turn, group)));
    }
    turns.sort_unstable();
    turns.truncate(MOST_RUNS);
    let places = |group: usize| turns.iter().filter(|turn| turn.2 == group).count();
    let mut chosen: Vec<usize> =
        groups.iter().enumerate().flat_map(|(group, (_, own))| thinned(own, places(group))).collect();
    chosen.sort_unstable();
    chosen
}

/// Keeps `traces` in `data`. Each comes with its row and its column.
pub fn store<'a>(
    data: &mut Dataset,
    traces: impl IntoIterator<Item = (usize, usize, &'a Trace)>,
) -> Result<()> {
    let mut packed = vec![Vec::new(); data.features().len()];
    traces.into_iter().for_each(|(row, column, trace)| trace.pack(row, &mut packed[column]));
    let table = Table::stored()
        .with_text("feature", data.features().iter().map(|feature| &feature.id))?
        .with_text("traces", packed.into_iter().map(|bytes| BASE64.encode_to_string(bytes)))?;
    let runs = Table::stored().with_text("sample", data.samples().iter().map(|sample| &sample.name))?;
    data.set_table(TRACES, table);
    data.set_table(RUNS, runs);
    Ok(())
}

/// Keeps in `data` the traces of the tables that it was made of. Of two traces of one cell, the first holds.
///
/// `origins` gives, for a column of `data`, each table's traces of that feature with their rows in `data`.
pub fn carry_over(data: &mut Dataset, origins: impl Fn(usize) -> Vec<(usize, Trace)>) -> Result<()> {
    let mut traces = Vec::new();
    for column in 0..data.features().len() {
        let mut by_row: BTreeMap<usize, Trace> = origins(column).into_iter().rev().collect();
        let rows: Vec<usize> = by_row.keys().copied().collect();
        let chosen = traced_runs(data.samples(), &rows);
        traces.extend(chosen.into_iter().filter_map(|row| Some((row, column, by_row.remove(&row)?))));
    }
    if traces.is_empty() {
        return Ok(());
    }
    store(data, traces.iter().map(|(row, column, trace)| (*row, *column, trace)))
}

/// What [`store`] kept, unpacked feature by feature.
#[derive(Debug, Default)]
pub struct StoredTraces<'a> {
    packed: HashMap<&'a str, &'a str>,
    runs: &'a [String],
}

impl<'a> StoredTraces<'a> {
    /// Those of `data`, which may have none.
    pub fn of(data: &'a Dataset) -> Self {
        let column = |table, name| data.table(table).and_then(|table| table.text(name)).unwrap_or_default();
        let rows = column(TRACES, "feature").iter().zip(column(TRACES, "traces"));
        let packed = rows.filter(|row| !row.1.is_empty()).map(|(id, text)| (&**id, &**text)).collect();
        Self { packed, runs: column(RUNS, "sample") }
    }

    /// Those of the feature of that id, each with the row that `rows` gives for its sample's name.
    pub fn in_rows(&self, feature: &str, rows: &HashMap<&str, usize>) -> Vec<(usize, Trace)> {
        self.get(feature).into_iter().filter_map(|(name, trace)| Some((*rows.get(name)?, trace))).collect()
    }

    /// Whether the feature of that id has any.
    pub fn has(&self, feature: &str) -> bool {
        self.packed.contains_key(feature)
    }

    /// The traces of the feature of that id, each with its sample's name.
    pub fn get(&self, feature: &str) -> Vec<(&'a str, Trace)> {
        let bytes =
            self.packed.get(feature).and_then(|text| BASE64.decode_to_vec(text).ok()).unwrap_or_default();
        let traces = bytes.chunks_exact(PACKED_BYTES).filter_map(Trace::unpack);
        traces.filter_map(|(run, trace)| Some((&**self.runs.get(run)?, trace))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Feature, Platform, SampleType, ndarray::Array2};

    #[test]
    fn a_spike_keeps_its_height_and_its_time_through_storage() {
        let times: Vec<f64> = (0..500).map(f64::from).collect();
        let signal: Vec<f64> = times.iter().map(|&time| if time == 203.0 { 9e5 } else { 1e4 }).collect();
        let trace = Trace::new(&times, &signal, [190.0, 220.0], 203.0).unwrap();
        let (samples, features) = (["a", "b"].map(Sample::study), ["F", "G"].map(Feature::new));
        let mut data =
            Dataset::new(Platform::Lcms, samples.into(), features.into(), Array2::zeros((2, 2))).unwrap();
        store(&mut data, [(1, 1, &trace)]).unwrap();

        let stored = StoredTraces::of(&data);
        assert!(!stored.has("F"));
        assert_eq!(stored.get("G"), [("b", trace.clone())]);
        let (time, top) = trace.points().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        assert!(top == 9e5 && (time - 203.0).abs() < 6.0);
        assert!((trace.points().next().unwrap().1 / 1e4 - 1.0).abs() < 0.02);
    }

    #[test]
    fn a_rare_class_the_pools_and_one_blank_are_among_the_traced_runs() {
        let mut samples: Vec<Sample> = (0..100).map(|at| Sample::study(at.to_string())).collect();
        samples[41].class = Some("rare".into());
        samples[60..70].fill(Sample::pool("pool"));
        samples[90..].iter_mut().for_each(|sample| sample.sample_type = Some(SampleType::Blank));
        let chosen = traced_runs(&samples, &(0..100).collect::<Vec<_>>());
        let count = |rows: std::ops::Range<usize>| chosen.iter().filter(|row| rows.contains(row)).count();
        assert_eq!([count(0..100), count(41..42), count(60..70), count(90..100)], [10, 1, 4, 1]);
    }
}

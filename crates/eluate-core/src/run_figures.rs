//! The figures by which runs are compared between laboratories, which mzQC asks for.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::{Result, Run, Spectrum, Table};

const COLUMNS: [&str; 12] = [
    "ms1_spectra",
    "ms2_spectra",
    "mz_min",
    "mz_max",
    "rt_first",
    "rt_last",
    "tic_area",
    "tic_jumps",
    "tic_falls",
    "empty_scans",
    "precursor_min",
    "precursor_max",
];

/// A row of the table `run_figures`. It serves eluate's platforms, and is no part of its interface.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct RunFigures([f64; COLUMNS.len()]);

/// What a run's fragment spectra add to its figures.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct FragmentFigures {
    ms2_spectra: usize,
    /// The lowest and the highest m/z that was fragmented.
    precursors: Option<(f64, f64)>,
}

impl FragmentFigures {
    /// Counts a spectrum of any level.
    pub fn add(&mut self, spectrum: &Spectrum) {
        self.ms2_spectra += usize::from(spectrum.ms_level == 2);
        if let Some(ion) = spectrum.precursor.filter(|_| spectrum.ms_level > 1) {
            let (low, high) = self.precursors.unwrap_or((ion.mz, ion.mz));
            self.precursors = Some((low.min(ion.mz), high.max(ion.mz)));
        }
    }
}

impl RunFigures {
    /// The figures of a whole run. A scan is compared with the last of its own polarity and filter string.
    pub fn of(run: &Run) -> Self {
        let scans = run.ms1().map(|scan| {
            let ends = scan.mz().first().copied().zip(scan.mz().last().copied());
            ((scan.polarity, scan.filter.as_deref()), scan.rt, ends, scan.intensity().iter().sum())
        });
        let mut fragments = FragmentFigures::default();
        run.spectra().iter().for_each(|spectrum| fragments.add(spectrum));
        Self::of_scans(scans, fragments)
    }

    /// From each survey scan's series, time, lowest and highest m/z, and total ion current.
    ///
    /// A jump or a fall is tenfold, from one scan of a series to its next.
    pub fn of_scans<K: Eq + std::hash::Hash>(
        scans: impl Iterator<Item = (K, f64, Option<(f64, f64)>, f64)>,
        fragments: FragmentFigures,
    ) -> Self {
        let [mut count, mut area, mut jumps, mut falls, mut empty] = [0.0; 5];
        let [mut low, mut high, mut first, mut last] = [f64::NAN; 4];
        let mut before = HashMap::new();
        for (series, time, ends, current) in scans {
            (first, last, count) = (first.min(time), last.max(time), count + 1.0);
            match ends {
                Some(ends) => (low, high) = (low.min(ends.0), high.max(ends.1)),
                None => empty += 1.0,
            }
            if let Some((then, level)) = before.insert(series, (time, current)) {
                area += (time - then) * level.midpoint(current);
                jumps += f64::from(current > 10.0 * level);
                falls += f64::from(level > 10.0 * current);
            }
        }
        let (lightest, heaviest) = fragments.precursors.unwrap_or((f64::NAN, f64::NAN));
        Self([
            count,
            fragments.ms2_spectra as f64,
            low,
            high,
            first,
            last,
            area,
            jumps,
            falls,
            empty,
            lightest,
            heaviest,
        ])
    }

    /// The table `run_figures`, from each sample's name and figures.
    pub fn table(runs: &[(&str, Self)]) -> Result<Table> {
        let table = Table::stored().with_text("sample", runs.iter().map(|run| run.0))?;
        let mut columns = COLUMNS.iter().enumerate();
        columns.try_fold(table, |table, (at, name)| {
            table.with_numbers(*name, runs.iter().map(|run| run.1.0[at]))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scan_is_compared_within_its_own_series() {
        let scans = [
            ('+', 0.0, Some((50.0, 90.0)), 100.0),
            ('-', 1.0, Some((40.0, 80.0)), 2.0),
            ('+', 2.0, Some((60.0, 99.0)), 2000.0),
            ('-', 3.0, None, 0.0),
        ];
        let figures = RunFigures::of_scans(
            scans.into_iter(),
            FragmentFigures { ms2_spectra: 7, precursors: Some((55.0, 85.0)) },
        );
        assert_eq!(figures.0, [4.0, 7.0, 40.0, 99.0, 0.0, 3.0, 2102.0, 1.0, 1.0, 1.0, 55.0, 85.0]);
    }
}

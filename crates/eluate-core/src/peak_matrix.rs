//! Peak lists after alignment.

use crate::peak_list::{check_attributes, find_attribute, flag_exists};
use crate::{Attribute, Error, Result, Tags};

/// A table of samples by peaks for each attribute, and flags over the peaks. An absent cell is 0 in every table.
#[derive(Clone, Debug, PartialEq)]
pub struct PeakMatrix {
    ids: Vec<String>,
    tags: Vec<Tags>,
    tables: Vec<Attribute>,
    flags: Vec<Attribute>,
    /// The table that is above 0 where a cell is present.
    presence: usize,
}

impl PeakMatrix {
    /// The table that says how many peaks of a sample were averaged in each cell.
    pub const COUNTS: &str = "intra_count";

    /// A matrix of the samples with these IDs and tags. The tables run sample by sample, and begin with `mz` and
    /// `intensity`.
    pub fn new(samples: Vec<(String, Tags)>, tables: Vec<Attribute>) -> Result<Self> {
        check_attributes(&tables)?;
        if samples.is_empty() || !tables[0].values.len().is_multiple_of(samples.len()) {
            return Err(Error::input(format!("the tables do not fit {} samples", samples.len())));
        }
        let presence = tables.iter().position(|table| table.name == Self::COUNTS).unwrap_or(0);
        let (ids, tags) = samples.into_iter().unzip();
        Ok(Self { ids, tags, tables, flags: Vec::new(), presence })
    }

    /// The ID of each sample.
    pub fn ids(&self) -> &[String] {
        &self.ids
    }

    /// The tags of each sample.
    pub fn tags(&self) -> &[Tags] {
        &self.tags
    }

    /// The tags, to change them.
    pub fn tags_mut(&mut self) -> &mut [Tags] {
        &mut self.tags
    }

    /// How many peaks it has, kept or not.
    pub fn peaks(&self) -> usize {
        self.tables[0].values.len() / self.ids.len()
    }

    /// Every table, in order.
    pub fn tables(&self) -> &[Attribute] {
        &self.tables
    }

    /// The table of that name, sample by sample.
    pub fn table(&self, name: &str) -> Result<&[f64]> {
        find_attribute(&self.tables, name)
    }

    /// The flags, in the order in which they were added.
    pub fn flags(&self) -> &[Attribute] {
        &self.flags
    }

    /// Adds a flag with a verdict for each peak. A peak that was rejected before fails this one too.
    pub fn add_flag(&mut self, name: &str, passes: &[bool]) -> Result<()> {
        if self.flags.iter().any(|flag| flag.name == name) {
            return Err(flag_exists(name));
        }
        if passes.len() != self.peaks() {
            return Err(Error::input(format!(
                "{name} has {} values for {} peaks",
                passes.len(),
                self.peaks()
            )));
        }
        let flag = Attribute::flag(name, (0..passes.len()).map(|peak| passes[peak] && self.is_kept(peak)));
        self.flags.push(flag);
        Ok(())
    }

    /// Whether a peak passes every flag.
    pub fn is_kept(&self, peak: usize) -> bool {
        self.flags.iter().all(|flag| flag.values[peak] != 0.0)
    }

    /// The positions of the kept peaks.
    pub fn kept_peaks(&self) -> Vec<usize> {
        (0..self.peaks()).filter(|&peak| self.is_kept(peak)).collect()
    }

    /// Whether a sample has a peak.
    pub fn is_present(&self, sample: usize, peak: usize) -> bool {
        self.tables[self.presence].values[sample * self.peaks() + peak] > 0.0
    }

    /// A peak's cells of `table`, one of this matrix's, in the samples that have it.
    pub fn present_cells(&self, table: &[f64], peak: usize) -> Vec<f64> {
        let cells = (peak..table.len()).step_by(self.peaks());
        cells.filter(|&at| self.tables[self.presence].values[at] > 0.0).map(|at| table[at]).collect()
    }

    /// Each peak's mean of the table `name` over the samples that have it.
    pub fn means(&self, name: &str) -> Result<Vec<f64>> {
        let table = self.table(name)?;
        let cells = (0..self.peaks()).map(|peak| self.present_cells(table, peak));
        Ok(cells.map(|cells| cells.iter().sum::<f64>() / cells.len() as f64).collect())
    }

    /// Removes the samples for which `is_removed` holds, and the peaks that no other sample has.
    pub fn remove_samples(&mut self, is_removed: impl Fn(usize) -> bool) -> Result<()> {
        let rows: Vec<usize> = (0..self.ids.len()).filter(|&row| !is_removed(row)).collect();
        if rows.is_empty() {
            return Err(Error::input("no sample would be left").fix("remove fewer"));
        }
        let width = self.peaks();
        let peaks: Vec<usize> =
            (0..width).filter(|&peak| rows.iter().any(|&row| self.is_present(row, peak))).collect();
        let cells = || rows.iter().flat_map(|row| peaks.iter().map(move |peak| row * width + peak));
        self.tables.iter_mut().for_each(|table| *table = table.select(cells()));
        self.flags.iter_mut().for_each(|flag| *flag = flag.select(peaks.iter().copied()));
        self.ids = rows.iter().map(|&row| self.ids[row].clone()).collect();
        self.tags = rows.iter().map(|&row| self.tags[row].clone()).collect();
        Ok(())
    }
}

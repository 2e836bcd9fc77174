//! Matching the peaks of several lists: of scans, of replicates or of samples.

use std::borrow::Borrow;
use std::ops::Range;

use eluate_align::cluster_mz;
use eluate_core::{Attribute, AttributeKind, Error, PeakList, PeakMatrix, Result};

use crate::limits::check_ppm;
use crate::matrix::{rsd, statistics};

/// The most numbers in all the tables of a matrix: 16 GB.
const MOST_CELLS: usize = 2_000_000_000;

#[derive(Clone, Copy)]
struct Member {
    mz: f64,
    list: usize,
    row: usize,
}

/// The kept peaks of several lists in clusters. Unlike a matrix, it takes no room for absent cells.
pub(crate) struct Clusters<'a> {
    /// Those that have a kept peak.
    lists: Vec<&'a PeakList>,
    /// Cluster by cluster, and within each, list by list.
    members: Vec<Member>,
    ranges: Vec<Range<usize>>,
}

impl<'a> Clusters<'a> {
    pub fn of(all: impl IntoIterator<Item = &'a PeakList>, ppm: f64) -> Self {
        let (mut lists, mut members) = (Vec::new(), Vec::new());
        for list in all {
            let rows = list.kept_rows();
            members.extend(rows.iter().map(|&row| Member { mz: list.mz()[row], list: lists.len(), row }));
            lists.extend((!rows.is_empty()).then_some(list));
        }
        if lists.len() < 2 {
            return Self { lists, ranges: (0..members.len()).map(|at| at..at + 1).collect(), members };
        }
        members.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        let ranges = cluster_mz(&members.iter().map(|member| member.mz).collect::<Vec<_>>(), ppm);
        ranges.iter().for_each(|range| members[range.clone()].sort_by_key(|member| member.list));
        Self { lists, members, ranges }
    }

    pub fn len(&self) -> usize {
        self.ranges.len()
    }

    /// The peaks that each list has in a cluster.
    fn cells(&self, cluster: usize) -> impl Iterator<Item = &[Member]> {
        self.members[self.ranges[cluster].clone()].chunk_by(|a, b| a.list == b.list)
    }

    /// The attribute `name` of each list.
    fn columns(&self, name: &str) -> Result<Vec<&'a [f64]>> {
        let of_list = |list: &&'a PeakList| {
            list.values(name).map_err(|_| {
                Error::input(format!("the peak list {} lacks the attribute {name}", list.id))
                    .fix("align lists of the same stage")
            })
        };
        self.lists.iter().map(of_list).collect()
    }

    /// One list of the clusters: the means of m/z, intensity and S/N, and how the lists agree on each.
    pub fn summarise(&self, id: &str) -> Result<PeakList> {
        let mut attributes = Vec::new();
        for name in ["mz", "intensity", "snr"] {
            let Ok(columns) = self.columns(name) else { continue };
            let mean = |cluster: usize| {
                let cells = self.cells(cluster).map(|cell| cell_mean(&columns, cell));
                let (sum, count) = cells.fold((0.0, 0.0), |(sum, count), cell| (sum + cell, count + 1.0));
                sum / count
            };
            attributes.push(Attribute::real(name, (0..self.len()).map(mean)));
        }
        let intensities = self.columns("intensity")?;
        let cells =
            |cluster| self.cells(cluster).map(|cell| (cell_mean(&intensities, cell), cell.len() as f64));
        attributes.extend(statistics((0..self.len()).map(cells), self.lists.len()));
        PeakList::new(id, attributes)
    }

    /// The RSD of the attribute `name` over the lists of each cluster, as `rsd_<name>`.
    pub fn rsd(&self, name: &str) -> Result<Attribute> {
        let columns = self.columns(name)?;
        let of =
            |cluster| rsd(&self.cells(cluster).map(|cell| cell_mean(&columns, cell)).collect::<Vec<_>>());
        Ok(Attribute::real(format!("rsd_{name}"), (0..self.len()).map(of)))
    }

    /// A table for each of the attributes `names`, and one of counts.
    pub fn matrix(&self, names: &[&str]) -> Result<PeakMatrix> {
        let size = self.lists.len() * self.len();
        if size.saturating_mul(names.len() + 1) > MOST_CELLS {
            let cause = format!("{} samples by {} peaks are too many to hold", self.lists.len(), self.len());
            return Err(Error::input(cause).fix("raise the least signal to noise or fraction of scans"));
        }
        let table = |name: &str, value: &dyn Fn(&[Member]) -> f64| {
            let mut values = vec![0.0; size];
            for cluster in 0..self.len() {
                self.cells(cluster)
                    .for_each(|cell| values[cell[0].list * self.len() + cluster] = value(cell));
            }
            Attribute::real(name, values)
        };
        let mut tables = Vec::new();
        for name in names {
            let columns = self.columns(name)?;
            let is_zeroed = |mean: f64| mean.is_nan() && self.lists.len() > 1;
            tables.push(table(name, &|cell| {
                Some(cell_mean(&columns, cell)).filter(|&mean| !is_zeroed(mean)).unwrap_or(0.0)
            }));
        }
        tables.push(table(PeakMatrix::COUNTS, &|cell| cell.len() as f64));
        PeakMatrix::new(self.lists.iter().map(|list| (list.id.clone(), list.tags.clone())).collect(), tables)
    }
}

fn cell_mean(columns: &[&[f64]], cell: &[Member]) -> f64 {
    cell.iter().map(|member| columns[member.list][member.row]).sum::<f64>() / cell.len() as f64
}

pub(crate) fn no_peaks() -> Error {
    Error::input("No peaks remaining after filtering")
        .fix("lower the least signal to noise, or the other limits")
}

/// Clusters the kept peaks of `lists` at `ppm`. A cell is the mean of its list's peaks in a cluster.
///
/// Lists without a kept peak are left out, and a single list is not clustered.
pub fn align(lists: &[impl Borrow<PeakList>], ppm: f64) -> Result<PeakMatrix> {
    check_ppm(ppm)?;
    let clusters = Clusters::of(lists.iter().map(Borrow::borrow), ppm);
    let first = clusters.lists.first().ok_or_else(no_peaks)?;
    let is_table =
        |column: &&Attribute| column.kind != AttributeKind::Flag && column.name != PeakMatrix::COUNTS;
    clusters
        .matrix(&first.attributes().iter().filter(is_table).map(|column| &*column.name).collect::<Vec<_>>())
}

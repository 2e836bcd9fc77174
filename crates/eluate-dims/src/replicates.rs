//! Joining the technical replicates of a sample.

use std::ops::Range;

use eluate_core::{Datum, Error, PeakList, Result};
use eluate_numeric::median;

use crate::alignment::Clusters;
use crate::limits::{USUAL_PPM, check_ppm, check_range};

/// The most combinations that are tried for one sample.
const MOST_COMBINATIONS: f64 = 5000.0;

/// Keeps the peaks on which the replicates of a sample agree.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReplicateFilter {
    /// How many lists are joined. Of a sample that has more, the best combination is taken.
    pub replicates: usize,
    /// How many of them must have a peak.
    pub min_present: usize,
    /// A peak's RSD over them must be below this, in percent.
    pub max_rsd: Option<f64>,
    /// Peaks closer than this are one ion.
    pub ppm: f64,
}

impl Default for ReplicateFilter {
    fn default() -> Self {
        Self { replicates: 3, min_present: 2, max_rsd: None, ppm: USUAL_PPM }
    }
}

/// Some of a sample's replicates, joined.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Combination {
    /// Their positions among the sample's replicates.
    pub members: Vec<usize>,
    /// The joined list.
    pub list: PeakList,
    /// How many peaks it keeps.
    pub peaks: usize,
    /// How many of those all its replicates have.
    pub common_peaks: usize,
    /// The median RSD of those, in percent.
    pub median_rsd: f64,
    /// From 0 to 1: the mean of marks for the share of common peaks, their number and their RSD.
    pub score: f64,
}

impl ReplicateFilter {
    /// Fails if a setting cannot be used.
    pub fn check(&self) -> Result<()> {
        check_ppm(self.ppm)?;
        check_range("the RSD limit", self.max_rsd.unwrap_or(0.0), 0.0, 1e12)?;
        if (1..=self.replicates).contains(&self.min_present) {
            return Ok(());
        }
        Err(Error::setting(format!(
            "a peak cannot be required in {} of {} replicates",
            self.min_present, self.replicates
        ))
        .fix("Provide realistic values for the number of replicates and the least number with a peak"))
    }

    pub(crate) fn join(&self, id: &str, lists: &[&PeakList]) -> Result<PeakList> {
        let mut list = Clusters::of(lists.iter().copied(), self.ppm).summarise(id)?;
        list.flag_where("present_flag", "present", |present| present >= self.min_present as f64)?;
        if let Some(limit) = self.max_rsd {
            list.flag_where("rsd_flag", "rsd", |rsd| rsd < limit)?;
        }
        Ok(list)
    }

    /// Every combination of one sample's lists, the best first. There must be enough of them.
    pub(crate) fn rank(&self, lists: &[&PeakList]) -> Result<Vec<Combination>> {
        let count: f64 = (0..self.replicates).map(|at| (lists.len() - at) as f64 / (at + 1) as f64).product();
        if count > MOST_COMBINATIONS {
            let cause = format!(
                "{} of {} replicates combine in over {MOST_COMBINATIONS} ways",
                self.replicates,
                lists.len()
            );
            return Err(Error::setting(cause).at(&lists[0].id).fix("join all of them, or list fewer"));
        }
        let mut ranked = Vec::new();
        for members in combinations(lists.len(), self.replicates) {
            let chosen: Vec<&PeakList> = members.iter().map(|&at| lists[at]).collect();
            let mut list = self.join(&joined_id(&chosen), &chosen)?;
            inherit(&mut list, &chosen);
            let (kept, present, rsd) = (list.kept_rows(), list.values("present")?, list.values("rsd")?);
            let common = kept.iter().filter(|&&row| present[row] == self.replicates as f64);
            let rsds: Vec<f64> = common.map(|&row| rsd[row]).collect();
            let (peaks, common_peaks, median_rsd) = (kept.len(), rsds.len(), median(&rsds));
            ranked.push(Combination { members, list, peaks, common_peaks, median_rsd, score: 0.0 });
        }
        let most = ranked.iter().map(|one| one.common_peaks).max().unwrap_or(0).max(1) as f64;
        for one in &mut ranked {
            let precision =
                if one.median_rsd < 50.0 { (10.0 - (one.median_rsd / 5.0).floor()) / 10.0 } else { 0.0 };
            let common = one.common_peaks as f64;
            one.score = (common / one.peaks.max(1) as f64 + common / most + precision) / 3.0;
        }
        ranked.sort_by(|a, b| b.score.total_cmp(&a.score));
        Ok(ranked)
    }
}

/// For each sample among `lists`, every combination of its replicates, the best first.
///
/// The metadata `replicate` numbers them: a 1 starts a sample.
pub fn filter_replicates(lists: &[PeakList], filter: &ReplicateFilter) -> Result<Vec<Vec<Combination>>> {
    filter.check()?;
    let numbered: Vec<_> = lists.iter().map(|list| (&*list.id, number_of(list))).collect();
    let samples = replicate_sets(&numbered)?;
    check_enough(&samples, filter.replicates)?;
    let rank = |sample: Range<usize>| {
        if sample.len() < filter.replicates {
            let cause = "Not enough (technical) replicates available for each sample";
            return Err(Error::input(format!("{cause}: this one has {}", sample.len()))
                .at(&lists[sample.start].id)
                .fix("join fewer, or leave the sample out of the file list"));
        }
        filter.rank(&lists[sample].iter().collect::<Vec<_>>())
    };
    samples.into_iter().map(rank).collect()
}

fn number_of(list: &PeakList) -> Option<i64> {
    list.datum("replicate").and_then(Datum::integer).or_else(|| list.tags.get("replicate")?.parse().ok())
}

/// The stretches of named, numbered replicates that are one sample each.
pub(crate) fn replicate_sets(numbered: &[(&str, Option<i64>)]) -> Result<Vec<Range<usize>>> {
    let (mut sets, mut previous) = (Vec::<Range<usize>>::new(), 0i64);
    for (at, &(name, number)) in numbered.iter().enumerate() {
        let fix = "number each sample's files 1, 2, 3 in a column `replicate` of the file list";
        let number = number.ok_or_else(|| Error::input("has no replicate number").at(name).fix(fix))?;
        match sets.last_mut() {
            Some(set) if number != 1 && previous.checked_add(1) == Some(number) => set.end += 1,
            Some(_) if number != 1 => {
                let cause = format!("Incorrect numbering for replicates: {number} follows {previous}");
                return Err(Error::input(cause).at(name).fix(fix));
            }
            _ => sets.push(at..at + 1),
        }
        previous = number;
    }
    Ok(sets)
}

pub(crate) fn check_enough(sets: &[Range<usize>], wanted: usize) -> Result<()> {
    match sets.iter().map(Range::len).max().unwrap_or(0) {
        0 | 1 => {
            Err(Error::input("No technical replicates available (single)").fix("Skip 'replicate filter'"))
        }
        most if most < wanted => Err(Error::input(format!(
            "Replicates incorrectly labeled: no sample has {wanted}, and the most is {most}"
        ))
        .fix("join fewer, or correct the file list")),
        _ => Ok(()),
    }
}

/// Every choice of `size` among `count` positions, in lexicographic order.
fn combinations(count: usize, size: usize) -> impl Iterator<Item = Vec<usize>> {
    std::iter::successors(Some((0..size).collect()), move |last: &Vec<usize>| {
        let moved = (0..size).rfind(|&at| last[at] < count - size + at)?;
        Some(last[..moved].iter().copied().chain(last[moved] + 1..).take(size).collect())
    })
}

/// The common start of the IDs, then what is left of each up to its first dot.
fn joined_id(lists: &[&PeakList]) -> String {
    let first = &lists[0].id;
    let shared = |end: &usize| lists.iter().all(|list| list.id.starts_with(&first[..*end]));
    let end = (0..=first.len()).rev().filter(|&end| first.is_char_boundary(end)).find(shared).unwrap_or(0);
    let rests: Vec<&str> = lists.iter().filter_map(|list| list.id[end..].split('.').next()).collect();
    format!("{}{}", &first[..end], rests.join("_"))
}

fn inherit(joined: &mut PeakList, lists: &[&PeakList]) {
    const ORDER: &str = "injectionOrder";
    let first = lists[0];
    let numbers: Vec<i64> = lists.iter().filter_map(|list| number_of(list)).collect();
    if let Some(order) =
        first.datum(ORDER).and_then(Datum::integer).or_else(|| first.tags.get(ORDER)?.parse().ok())
    {
        joined.tags.set(Some(ORDER), order.to_string());
        joined.set_datum(ORDER, Datum::Integer(order));
    }
    joined.tags.set(Some("replicates"), numbers.iter().map(i64::to_string).collect::<Vec<_>>().join("-"));
    let others = first.tags.iter().filter(|tag| !matches!(tag.0, Some(ORDER | "replicate" | "replicates")));
    others.for_each(|(kind, value)| joined.tags.set(kind, value));
    joined.set_datum(
        "aligned_ids",
        Datum::List(lists.iter().map(|list| Datum::Text(list.id.clone())).collect()),
    );
    joined.set_datum("replicates", Datum::List(numbers.into_iter().map(Datum::Integer).collect()));
}

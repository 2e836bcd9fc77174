//! Follows each compound's peak through the runs.

use eluate_align::Warp;
use eluate_core::{MzTolerance, Peak};
use rayon::prelude::*;

use super::checks::{self, Flag};
use super::choice::{self, Prior};
use super::consensus::{self, Candidate};
use super::list_drift::ListDrift;
use super::profile::Profile;
use super::search::{Cell, Search, Sighting};
use super::{Assay, drift, list_drift};

/// An internal standard within this many peak widths of a compound shares its drift.
const COELUTING: f64 = 3.0;

/// What was found of one compound.
#[derive(Default)]
pub(super) struct Finding {
    /// Its peak on the mean trace, on the common clock.
    pub model: Option<Peak>,
    /// The other peaks of that trace.
    pub others: Vec<Peak>,
    /// For each run.
    pub cells: Vec<Cell>,
}

pub(super) fn all(assay: &Assay, tolerance: Option<MzTolerance>) -> Vec<Finding> {
    let warps = drift::warps(assay);
    let candidates = consensus::candidates(assay, &warps);
    let groups =
        choice::isomer_groups(assay, |mz| tolerance.map_or(assay.settings.transition_da, |own| own.at(mz)));
    let list_drift = list_drift::of(assay, &candidates, &groups);
    let mut findings: Vec<Finding> = candidates.iter().map(|_| Finding::default()).collect();
    // The internal standards come first, as they guide the rest.
    for are_standards in [true, false] {
        let is_due = |compound: &usize| assay.is_standard(*compound) == are_standards;
        let of_group = |group: &Vec<usize>| {
            let guide = |compound: usize| assay.standard_of(compound).map(|at| (at, &findings[at]));
            let with_prior = |&at: &usize| (prior(assay, at, &list_drift, guide(at)), &candidates[at][..]);
            let chosen = choice::choose(&group.iter().map(with_prior).collect::<Vec<_>>(), assay.peak_width);
            let peak_of = |(&at, chosen): (&usize, &Option<usize>)| Some(candidates[at][(*chosen)?].peak.rt);
            let isomers: Vec<f64> = group.iter().zip(&chosen).filter_map(peak_of).collect();
            let follow = |(&at, chosen): (&usize, Option<usize>)| {
                (
                    at,
                    finding(
                        assay,
                        at,
                        &candidates[at],
                        chosen,
                        &isomers,
                        &warps,
                        guide(at).map(|guide| guide.1),
                    ),
                )
            };
            group.iter().zip(chosen).filter(|own| is_due(own.0)).map(follow).collect::<Vec<_>>()
        };
        let found: Vec<_> = groups.par_iter().flat_map_iter(of_group).collect();
        found.into_iter().for_each(|(compound, finding)| findings[compound] = finding);
    }
    findings
}

fn prior(
    assay: &Assay,
    compound: usize,
    list_drift: &ListDrift,
    standard: Option<(usize, &Finding)>,
) -> Prior {
    let listed = assay.analytes[compound].rt;
    let by_standard = standard.and_then(|(standard, finding)| {
        let found = finding.model?.rt;
        let Some(own) = listed else { return Some(found) };
        let apart = own - assay.analytes[standard].rt?;
        (apart.abs() <= COELUTING * assay.peak_width).then_some(found + apart)
    });
    let centre = by_standard.or(listed.map(|rt| list_drift.warp.to_common(rt)));
    let scatter = list_drift.scatter.filter(|_| assay.analytes[compound].rt_window.is_none());
    Prior { listed, centre, scatter, window: assay.window(compound) }
}

/// `isomers` holds the times of the peaks that the compounds of its group were given.
fn finding(
    assay: &Assay,
    compound: usize,
    candidates: &[Candidate],
    chosen: Option<usize>,
    isomers: &[f64],
    warps: &[Warp],
    standard: Option<&Finding>,
) -> Finding {
    let others = candidates.iter().enumerate().filter(|(at, _)| Some(*at) != chosen).map(|(_, own)| own.peak);
    let others: Vec<Peak> = others.collect();
    let Some(model) = chosen.map(|at| candidates[at].peak) else {
        let cell = |row: usize| {
            let flag = if assay.recorded[row].quantifier(compound).is_some() {
                Flag::NoPeak
            } else {
                Flag::NotRecorded
            };
            Cell { flags: vec![flag], ..Cell::default() }
        };
        return Finding { model: None, others, cells: (0..warps.len()).map(cell).collect() };
    };
    let anchor = |row: usize| {
        let apart = model.rt - standard?.model?.rt;
        let found = standard?.cells.get(row)?.integral?.peak.rt;
        (apart.abs() <= COELUTING * assay.peak_width).then_some(found + apart)
    };
    let traces: Vec<_> = (0..warps.len()).map(|row| assay.trace(row, compound)).collect();
    let sighting = |row: usize| {
        let trace = traces[row].as_ref()?;
        let expected = anchor(row).unwrap_or_else(|| warps[row].to_own(model.rt));
        let [first, last] = trace.span();
        (first..=last).contains(&expected).then(|| {
            let profile = Profile::of(trace, model.width);
            Sighting { summits: profile.summits(), profile, expected, is_anchored: anchor(row).is_some() }
        })
    };
    let sightings: Vec<Option<Sighting>> = (0..warps.len()).map(sighting).collect();
    let search = Search::new(model, &others, isomers, assay.window(compound), &sightings);
    let cell = |(row, sighting): (usize, &Option<Sighting>)| match sighting {
        Some(sighting) => search
            .cell(sighting, |integral| checks::of_peak(assay, row, compound, &sighting.profile, integral)),
        None => Cell { flags: vec![Flag::NotRecorded], ..Cell::default() },
    };
    let mut cells: Vec<Cell> = sightings.iter().enumerate().map(cell).collect();
    checks::of_ratios(assay, compound, &mut cells);
    Finding { model: Some(model), others, cells }
}

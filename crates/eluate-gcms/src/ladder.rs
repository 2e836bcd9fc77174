//! Finds the n-alkanes in a run of the standard mixture, and how many carbons each has.
//!
//! All alkanes have much the same spectrum, and a mixture may begin anywhere and skip some. So the carbons are
//! read from the molecular ions. Only where a regular series outlasts these are its peaks counted on.

use eluate_core::{Component, Error, Result, Run};

use crate::{Detector, Extraction};

/// The mass of CH2. An alkyl ion is a multiple of it plus 1, and an alkane plus 2.
const CH2: u32 = 14;
/// Propyl to hexyl. One of them is the base peak of an alkane, wherever the scans begin.
const BASE_PEAKS: [u32; 4] = [43, 57, 71, 85];
/// The alkyl ions make up this share of an alkane's spectrum; in an alkene or an alcohol they are the lesser part.
const ALKYL_SHARE: f64 = 0.45;
/// With the ions up to two masses below them and one above, they make up this share.
const HYDROCARBON_SHARE: f64 = 0.85;
/// The lightest alkane that a mixture may hold: pentane.
const FEWEST_CARBONS: u32 = 5;
/// An ion is not the molecular one if a heavier alkyl ion has this share of it.
const HEAVIER_FRAGMENT: f64 = 0.5;
/// An alkane under this share of the third largest is an impurity. The largest may be the solvent.
const IMPURITY: f64 = 0.02;
/// A ladder needs this many molecular ions that rise with time, so that none is there by chance.
const FEWEST_NUMBERED: usize = 3;
/// The next of a series comes after this many times the last gap: sooner on a ramp, later in a final hold.
/// A missing member would double the gap.
const NEXT_GAP: std::ops::RangeInclusive<f64> = 0.7..=1.4;

struct Alkane {
    time: f64,
    area: f64,
    /// By each ion that may be its molecular one, the highest first.
    carbons: Vec<u32>,
    /// Whether its spectrum is free of other compounds.
    is_pure: bool,
}

/// The n-alkanes of `run` in order, each as its time in seconds and its number of carbons.
///
/// The peaks are found by `settings`, but in whole masses and over all of the run.
pub fn find_alkanes(run: Run, settings: &Extraction) -> Result<Vec<(f64, u32)>> {
    let Extraction { points, scans, baseline_window, .. } = *settings;
    let settings =
        Extraction { points, scans, baseline_window, relative_threshold: 0.0, ..Extraction::default() };
    let detector = Detector::new(&settings)?;
    let peaks = detector.peaks(detector.matrix(run)?)?;
    let (mut alkanes, mixed): (Vec<Alkane>, Vec<Alkane>) =
        peaks.iter().filter_map(alkane).partition(|alkane| alkane.is_pure);
    let mut areas: Vec<f64> = alkanes.iter().map(|alkane| alkane.area).collect();
    areas.sort_by(|a, b| b.total_cmp(a));
    let least = areas.get(2).map_or(0.0, |third| IMPURITY * third);
    alkanes.retain(|alkane| alkane.area >= least);

    let mut ladder = rising_series(&alkanes);
    if ladder.len() < FEWEST_NUMBERED {
        let cause = format!(
            "no ladder was found: of {} peaks, {} are alkanes, and {} of those show a molecular ion that gives their carbons",
            peaks.len(),
            alkanes.len(),
            ladder.len()
        );
        return Err(Error::input(cause).fix(
            "give a full-scan run of the n-alkane mixture, or a table with the columns carbons and rt (min)",
        ));
    }
    mixed.iter().filter(|alkane| alkane.area >= least).for_each(|alkane| fit_in(&mut ladder, alkane));
    count_on(&mut ladder, &alkanes);
    Ok(ladder)
}

fn alkane(peak: &Component) -> Option<Alkane> {
    let ions = || peak.ions.iter().map(|ion| (ion.mass.round() as u32, ion.intensity));
    let at = |mass: u32| ions().find(|ion| ion.0 == mass).map_or(0.0, |ion| ion.1);
    let series =
        |rests: &[u32]| ions().filter(|ion| rests.contains(&(ion.0 % CH2))).map(|ion| ion.1).sum::<f64>();
    let total: f64 = ions().map(|ion| ion.1).sum();
    let base = ions().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let is_pure =
        series(&[1]) >= ALKYL_SHARE * total && series(&[CH2 - 1, 0, 1, 2]) >= HYDROCARBON_SHARE * total;
    // The carbon-13 peak of an alkyl ion has the mass of an alkane too, but is lower than that ion.
    let is_molecular = |&(mass, height): &(u32, f64)| {
        mass % CH2 == 2
            && mass / CH2 >= FEWEST_CARBONS
            && height > at(mass - 1).max(at(mass + 1))
            && !ions().any(|ion| ion.0 > mass && ion.0 % CH2 == 1 && ion.1 > HEAVIER_FRAGMENT * height)
    };
    let mut molecular: Vec<(u32, f64)> = ions().filter(is_molecular).collect();
    molecular.sort_by(|a, b| b.1.total_cmp(&a.1));
    let carbons = molecular.iter().map(|ion| ion.0 / CH2).collect();
    BASE_PEAKS.contains(&base.0).then_some(Alkane { time: peak.rt, area: peak.area, carbons, is_pure })
}

/// The longest series whose carbons rise with time. Of isomers it takes the largest.
fn rising_series(alkanes: &[Alkane]) -> Vec<(f64, u32)> {
    #[derive(Clone, Default)]
    struct Series {
        members: Vec<(f64, u32)>,
        area: f64,
    }
    let order =
        |a: &&Series, b: &&Series| a.members.len().cmp(&b.members.len()).then(a.area.total_cmp(&b.area));
    // The best series that ends in each alkane.
    let mut best: Vec<Series> = Vec::new();
    for alkane in alkanes {
        let Some(&carbons) = alkane.carbons.first() else { continue };
        let lighter = best.iter().filter(|series| series.members.last().is_some_and(|last| last.1 < carbons));
        let mut series = lighter.max_by(order).cloned().unwrap_or_default();
        series.members.push((alkane.time, carbons));
        series.area += alkane.area;
        best.push(series);
    }
    best.iter().max_by(order).map(|series| series.members.clone()).unwrap_or_default()
}

/// Adds an alkane that coelutes with another compound, if it has the molecular ion that its neighbours predict.
fn fit_in(ladder: &mut Vec<(f64, u32)>, alkane: &Alkane) {
    let place = ladder.partition_point(|member| member.0 < alkane.time);
    let Some(&[before, after]) = ladder.get(place.saturating_sub(1)..=place) else { return };
    let part = (alkane.time - before.0) / (after.0 - before.0);
    let expected = f64::from(before.1) + part * f64::from(after.1 - before.1);
    let carbons = expected.round() as u32;
    if before.1 < carbons && carbons < after.1 && alkane.carbons.contains(&carbons) {
        ladder.insert(place, (alkane.time, carbons));
    }
}

/// Wherever three members are evenly spaced in carbons, adds the alkane that comes when the next is due.
fn count_on(ladder: &mut Vec<(f64, u32)>, alkanes: &[Alkane]) {
    let mut place = 0;
    while let Some(&[first, second, last]) = ladder.get(place..place + 3) {
        let (step, gap) = (last.1 - second.1, last.0 - second.0);
        let is_due = |alkane: &&Alkane| {
            alkane.carbons.is_empty() && NEXT_GAP.contains(&((alkane.time - last.0) / gap))
        };
        let next = alkanes.iter().filter(is_due).max_by(|a, b| a.area.total_cmp(&b.area));
        let next = next.map(|alkane| (alkane.time, last.1 + step)).filter(|next| {
            second.1 - first.1 == step
                && ladder.get(place + 3).is_none_or(|known| next.0 < known.0 && next.1 < known.1)
        });
        if let Some(next) = next {
            ladder.insert(place + 3, next);
        }
        place += 1;
    }
}

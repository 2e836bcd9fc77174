//! Links the positive and the negative ions of one compound.

use std::collections::{HashMap, HashSet};

use eluate_align::Aligner;
use eluate_compounds::Adduct;
use eluate_core::{Dataset, MzTolerance, Peak, Polarity, keys};

use crate::Grouping;
use crate::ions::Ion;

const NEUTRAL_MASS: &str = "neutral_mass";
/// Where the two modes were separated differently, only the amounts can link ions. They must then agree this well,
const CORRELATION_ALONE: f64 = 0.9;
/// in this many samples.
const SAMPLES_ALONE: usize = 12;

/// A reading of a monoisotopic ion as a molecule.
struct Reading<'a> {
    ion: &'a Ion,
    adduct: Adduct,
    /// Its neutral mass in place of the m/z.
    peak: Peak,
}

/// Gives the positive and negative ions of one compound the same `compound_group`, and each the other's id as
/// `linked_feature`. Returns the number of such pairs.
///
/// They must have the same neutral mass within `tolerance`, and vary together. An ion that has no `adduct` is read
/// as M+H or M−H. They must elute within `rt_window` seconds once shifts of up to `max_shift` are taken out, unless
/// the times of the two modes have nothing in common.
pub fn link_polarities(data: &mut Dataset, tolerance: MzTolerance, rt_window: f64, max_shift: f64) -> usize {
    let settings = Grouping::default();
    let ions = Ion::all_of(data, &settings);
    let [positive, mut negative] =
        [Polarity::Positive, Polarity::Negative].map(|polarity| readings(data, &ions, polarity));
    let peaks = |readings: &[Reading]| readings.iter().map(|reading| reading.peak).collect::<Vec<_>>();
    let has_times =
        positive.iter().chain(&negative).all(|reading| data.features()[reading.ion.column].rt.is_some());
    let aligner = (has_times && max_shift > 0.0)
        .then(|| Aligner::new(&peaks(&positive), tolerance, rt_window, max_shift));
    let alignment = aligner.and_then(|aligner| aligner.align(&peaks(&negative)));
    if let Some(alignment) = &alignment {
        negative.iter_mut().for_each(|reading| reading.peak = alignment.apply(reading.peak));
    }

    let mut pairs = Vec::new();
    for own in &positive {
        let window = tolerance.at(own.peak.mz);
        let first = negative.partition_point(|other| other.peak.mz < own.peak.mz - window);
        for other in negative[first..].iter().take_while(|other| other.peak.mz <= own.peak.mz + window) {
            let apart = (own.peak.rt - other.peak.rt).abs();
            let (correlation, samples) = own.ion.correlation(other.ion);
            let is_linked = match has_times && apart <= rt_window {
                true => own.ion.varies_with(other.ion, settings.min_correlation),
                false => alignment.is_none() && correlation >= CORRELATION_ALONE && samples >= SAMPLES_ALONE,
            };
            pairs.extend(is_linked.then_some((
                apart.min(rt_window) / rt_window - correlation.max(0.0),
                own,
                other,
            )));
        }
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));

    let group_of = |data: &Dataset, reading: &Reading| {
        let feature = &data.features()[reading.ion.column];
        Some(feature.get(keys::COMPOUND_GROUP).to_string())
            .filter(|group| !group.is_empty())
            .unwrap_or(feature.id.clone())
    };
    let (mut linked, mut renamed) = (HashSet::new(), HashMap::new());
    for (_, own, other) in pairs {
        let groups = [own, other].map(|reading| group_of(data, reading));
        if groups.iter().any(|group| linked.contains(group)) {
            continue;
        }
        for (reading, partner) in [(own, other), (other, own)] {
            let partner = data.features()[partner.ion.column].id.clone();
            let metrics = &mut data.features_mut()[reading.ion.column].metrics;
            metrics.set("linked_feature", partner);
            metrics.set(keys::ADDUCT, reading.adduct.name());
            metrics.set(NEUTRAL_MASS, reading.adduct.mass(reading.ion.mz));
        }
        renamed.extend(groups.clone().map(|group| (group, groups[0].clone())));
        linked.extend(groups);
    }
    for feature in data.features_mut() {
        let group = renamed.get(&feature.get(keys::COMPOUND_GROUP).to_string()).or(renamed.get(&feature.id));
        group.into_iter().for_each(|group| feature.metrics.set(keys::COMPOUND_GROUP, &**group));
    }
    linked.len() / 2
}

/// In order of neutral mass.
fn readings<'a>(data: &Dataset, ions: &'a [Ion], polarity: Polarity) -> Vec<Reading<'a>> {
    let usual = Adduct::named(if polarity == Polarity::Positive { "[M+H]+" } else { "[M-H]-" });
    let read = |ion: &'a Ion| {
        let feature = &data.features()[ion.column];
        let is_heavy = feature.get(keys::ISOTOPE).number().is_some_and(|neutrons| neutrons > 0.0);
        let adduct = Adduct::named(&feature.get(keys::ADDUCT).to_string()).or(usual).filter(|_| !is_heavy)?;
        Some(Reading {
            ion,
            adduct,
            peak: Peak::new(adduct.mass(ion.mz), feature.rt.unwrap_or(0.0), ion.level),
        })
    };
    let mut readings: Vec<Reading> =
        ions.iter().filter(|ion| ion.polarity == polarity).filter_map(read).collect();
    readings.sort_by(|a, b| a.peak.mz.total_cmp(&b.peak.mz));
    readings
}

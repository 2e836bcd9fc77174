//! Mass isotopomer distributions of 13C experiments (after Antoniewicz and others, Anal. Chem. 79:7554, 2007).

use std::ops::RangeInclusive;

use eluate_core::{Error, Fragment, IntensityMatrix, Result, Span};
use serde::{Deserialize, Serialize};

use crate::{Detector, Extraction};

/// The settings of [`extract_isotopomers`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct IsotopomerSettings {
    /// The seconds around the expected time in which the apex is looked for; a little under a peak's width.
    pub window: f64,
    /// The height above which a mass has a shape that can be trusted.
    pub threshold: f64,
}

impl Default for IsotopomerSettings {
    fn default() -> Self {
        Self { window: 4.0, threshold: 4000.0 }
    }
}

/// One fragment in one run.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Isotopomers {
    /// The share of each mass, from M+0. All are 0 if nothing was integrated.
    pub shares: Vec<f64>,
    /// The sum of all masses over the scans.
    pub total: f64,
    /// The indices of the scans that were summed.
    pub scans: Option<RangeInclusive<usize>>,
    /// How many masses are above the threshold.
    pub clear_masses: usize,
    /// Why the shares may be wrong.
    pub warnings: Vec<String>,
}

/// Sums all masses of `fragment` over the same scans of a matrix of whole masses, as it was binned.
///
/// The scans are the mean of the limits of the masses above the threshold.
pub fn extract_isotopomers(
    raw: &IntensityMatrix,
    fragment: &Fragment,
    settings: &IsotopomerSettings,
) -> Result<Isotopomers> {
    let IsotopomerSettings { window, threshold } = *settings;
    if !(window > 0.0 && window.is_finite() && threshold >= 0.0) {
        return Err(Error::setting(format!("the window is {window} s and the threshold {threshold}"))
            .fix("use positive numbers"));
    }
    let times = raw.times();
    let mut found = Isotopomers { shares: vec![0.0; fragment.size], ..Isotopomers::default() };
    let masses = (0..fragment.size).map(|shift| f64::from(fragment.ion) + shift as f64);
    let absent = masses.clone().find(|&mass| raw.column_of(mass).is_none());
    if let Some(mass) = absent {
        found.warnings.push(format!("the run has no m/z {mass}, so nothing was integrated"));
        return Ok(found);
    }
    if Span::Seconds(fragment.rt).index(times).is_err() {
        found.warnings.push(format!("the run does not include {} s, so nothing was integrated", fragment.rt));
        return Ok(found);
    }
    let mut matrix = raw.crop_masses(fragment.ion.into(), masses.fold(0.0, f64::max))?;
    Detector::new(&Extraction { smoothing_passes: 1, ..Extraction::pyms() })?.filter(&mut matrix)?;
    let traces: Vec<Vec<f64>> = matrix.values().columns().into_iter().map(|trace| trace.to_vec()).collect();
    let searched =
        raw.nearest_scan(fragment.rt - window / 2.0)..=raw.nearest_scan(fragment.rt + window / 2.0);

    let (mut clear, mut faint) = (Vec::<[usize; 3]>::new(), Vec::new());
    for (trace, &mass) in traces.iter().zip(matrix.masses()) {
        let apex = searched
            .clone()
            .fold(*searched.start(), |best, scan| if trace[scan] > trace[best] { scan } else { best });
        if trace[apex] <= threshold {
            faint.push((trace, mass));
            continue;
        }
        let beside = [apex.saturating_sub(1), (apex + 1).min(trace.len() - 1)].map(|scan| trace[scan]);
        let doubts = [
            (
                clear.iter().any(|lower| (times[lower[1]] - times[apex]).abs() > window / 2.0),
                "has its apex more than half the window from that of a lower mass",
            ),
            (
                beside.iter().any(|&value| value > trace[apex]),
                "still rises at the edge of the window, so its apex was missed",
            ),
            (beside == [trace[apex]; 2], "has a flat top, as when the detector is saturated"),
        ];
        found
            .warnings
            .extend(doubts.iter().filter(|doubt| doubt.0).map(|doubt| format!("m/z {mass} {}", doubt.1)));
        let falls = |from: f64, to: f64| from != 0.0 && to <= from;
        let left = trace[..=apex].windows(2).rev().take_while(|pair| falls(pair[1], pair[0])).count();
        let right = trace[apex..].windows(2).take_while(|pair| falls(pair[0], pair[1])).count();
        clear.push([apex - left, apex, apex + right]);
    }
    found.clear_masses = clear.len();
    if clear.is_empty() {
        found.warnings.push("no mass is above the threshold, so nothing was integrated".into());
        return Ok(found);
    }
    let [first, last] =
        [0, 2].map(|side| clear.iter().map(|limits| limits[side]).sum::<usize>() / clear.len());
    if clear.len() == 1 {
        found.warnings.push("only one mass is above the threshold".into());
    }
    for (_, mass) in
        faint.iter().filter(|(trace, _)| trace[first..=last].iter().any(|&value| value > threshold))
    {
        found.warnings.push(format!(
            "m/z {mass} passes the threshold only beside the peak, so a neighbour is included"
        ));
    }
    if !(times[first]..=times[last]).contains(&fragment.rt) {
        found.warnings.push(format!(
            "the expected time is outside the integrated {:.1} to {:.1} s",
            times[first], times[last]
        ));
    }
    let sums: Vec<f64> = traces.iter().map(|trace| trace[first..=last].iter().sum()).collect();
    found.total = sums.iter().sum();
    if found.total > 0.0 {
        found.shares = sums.iter().map(|sum| sum / found.total).collect();
    }
    found.scans = Some(first..=last);
    Ok(found)
}

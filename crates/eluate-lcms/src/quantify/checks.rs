//! What may be wrong with a peak.

use std::fmt;

use eluate_numeric::{finite, median};

use super::Assay;
use super::integration::{Integral, area_within};
use super::picking::CLEAR_SNR;
use super::profile::Profile;
use super::search::Cell;

/// A peak whose trace is above this share of its height at a bound is not resolved from its neighbour.
const UNRESOLVED: f64 = 0.5;
/// A peak that is still above this share of its height where the record ends has lost area.
const CUT_OFF: f64 = 0.1;
/// A qualifier's apex must lie within this share of the peak's width from the quantifier's.
const SAME_APEX: f64 = 0.5;
/// Of a bell's points above half its height, an eighth are above this share of it.
const TOP: f64 = 0.99;
/// Of a saturated peak's, it is more than this share,
const FLAT_SHARE: f64 = 0.4;
/// and at least this many.
const FLAT_POINTS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Flag {
    NotRecorded,
    NoPeak,
    /// By how many seconds it is later than expected.
    Time(f64),
    Unresolved,
    Skimmed,
    CutOff,
    FlatTop,
    /// With the qualifier's position.
    QualifierTime(usize),
    QualifierRatio {
        qualifier: usize,
        found: f64,
        expected: f64,
    },
}

impl fmt::Display for Flag {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NotRecorded => write!(out, "not recorded"),
            Self::NoPeak => write!(out, "no peak"),
            Self::Time(late) => write!(out, "time: {late:+.1} s from the expected"),
            Self::Unresolved => write!(out, "not resolved from a neighbour"),
            Self::Skimmed => write!(out, "skimmed off a higher neighbour"),
            Self::CutOff => write!(out, "cut off by the end of its record"),
            Self::FlatTop => write!(out, "flat top, as if saturated"),
            Self::QualifierTime(qualifier) => {
                write!(out, "qualifier {} peaks at another time", qualifier + 1)
            }
            Self::QualifierRatio { qualifier, found, expected } => {
                write!(out, "qualifier {} has the ratio {found:.3}, not {expected:.3}", qualifier + 1)
            }
        }
    }
}

/// The qualifiers' ratios, and what one run alone shows to be wrong.
pub(super) fn of_peak(
    assay: &Assay,
    row: usize,
    compound: usize,
    profile: &Profile,
    integral: &Integral,
) -> (Vec<f64>, Vec<Flag>) {
    let (peak, [first, last]) = (&integral.peak, profile.raw.span());
    let points = &profile.raw.values[profile.raw.between(peak.rt_start, peak.rt_end)];
    let top = points.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let above =
        |share: f64| points.iter().filter(|&&point| point >= top - (1.0 - share) * peak.height).count();
    let is_flat = above(TOP) >= FLAT_POINTS && above(TOP) as f64 > FLAT_SHARE * above(0.5) as f64;
    let is_at_an_end = peak.rt_start <= first || peak.rt_end >= last;
    let faults = [
        (is_at_an_end && integral.foot > CUT_OFF, Flag::CutOff),
        (integral.is_skimmed, Flag::Skimmed),
        (
            !is_at_an_end && !integral.is_skimmed && integral.foot > UNRESOLVED && peak.snr >= CLEAR_SNR,
            Flag::Unresolved,
        ),
        (is_flat && peak.snr >= CLEAR_SNR, Flag::FlatTop),
    ];
    let mut flags: Vec<Flag> = faults.into_iter().filter(|fault| fault.0).map(|fault| fault.1).collect();
    let ratio = |qualifier: usize| {
        let Some(trace) = assay.qualifier(row, compound, qualifier) else { return f64::NAN };
        let own = Profile::of(&trace, peak.width);
        let summits = own.summits();
        let clear = summits.iter().filter(|summit| summit.rise >= CLEAR_SNR * own.noise);
        let within: Vec<f64> = clear
            .map(|summit| summit.time)
            .filter(|time| (peak.rt_start..peak.rt_end).contains(time))
            .collect();
        if !within.is_empty() && within.iter().all(|time| (time - peak.rt).abs() > SAME_APEX * peak.width) {
            flags.push(Flag::QualifierTime(qualifier));
        }
        area_within(&own, &summits, peak.rt_start, peak.rt_end) / peak.area
    };
    let ratios = (0..assay.analytes[compound].qualifiers.len()).map(ratio).collect();
    (ratios, flags)
}

/// Flags the ratios that are far from the listed one or, without that, from the median of the clear peaks: those of the
/// calibrants if there are any.
pub(super) fn of_ratios(assay: &Assay, compound: usize, cells: &mut [Cell]) {
    for (qualifier, listed) in assay.analytes[compound].qualifiers.iter().enumerate() {
        let usual = |is_wanted: &dyn Fn(usize) -> bool| {
            let is_clear = |cell: &Cell| cell.integral.is_some_and(|own| own.peak.snr >= CLEAR_SNR);
            let clear = cells.iter().enumerate().filter(|(row, cell)| is_wanted(*row) && is_clear(cell));
            Some(median(&finite(clear.map(|(_, cell)| cell.ratios[qualifier]))))
                .filter(|ratio| ratio.is_finite())
        };
        let expected =
            listed.ratio.or_else(|| usual(&|row| assay.is_calibrant(row))).or_else(|| usual(&|_| true));
        let Some(expected) = expected else { continue };
        for cell in cells.iter_mut() {
            let Some(&found) = cell.ratios.get(qualifier) else { continue };
            if 100.0 * (found - expected).abs() > assay.settings.qualifier_tolerance * expected
                || found == 0.0
            {
                cell.flags.push(Flag::QualifierRatio { qualifier, found, expected });
            }
        }
    }
}

//! Reads chlorine and bromine from the heights of isotopologues two masses apart.

use std::sync::LazyLock;

use eluate_compounds::Formula;

/// Enough for decachlorobiphenyl, dechloranes and decabromodiphenyl ether.
const MOST_CHLORINE: usize = 12;
const MOST_BROMINE: usize = 10;
/// How far a rung's share of the ladder may be from the pattern's. Carbon and sulfur add a little to each.
const LARGEST_MISFIT: f64 = 0.06;
/// A rung may be missing unless it should be this many times as high as the lowest that was seen.
const SURELY_SEEN: f64 = 1.5;
/// Of patterns that fit alike, the one that needs less to be missing wins, by this weight.
const MISSING_WEIGHT: f64 = 0.1;

/// A mixture of both halogens can be made to fit almost any ladder, so it must fit better by this much.
const MIXTURE_PENALTY: f64 = 0.02;
/// Two rungs give no count, as their heights are too loose. Under this ratio, they do rule out bromine.
const LEAST_FOR_BROMINE: f64 = 0.8;

/// Some atoms of chlorine and bromine.
pub(crate) struct Halogens {
    formula: Formula,
    mass: f64,
    /// The shares of the rungs, and then a 0.
    ladder: Vec<f64>,
}

static ALL: LazyLock<Vec<Halogens>> = LazyLock::new(|| {
    let counts =
        (0..=MOST_CHLORINE).flat_map(|chlorine| (0..=MOST_BROMINE).map(move |bromine| (chlorine, bromine)));
    let halogens = |(chlorine, bromine): (usize, usize)| {
        let formula: Formula = format!("Cl{chlorine}Br{bromine}").parse().ok()?;
        let ladder = formula.isotope_pattern(2 * (chlorine + bromine) + 3).into_iter().step_by(2).collect();
        Some(Halogens { mass: formula.monoisotopic_mass(), formula, ladder })
    };
    counts.skip(1).filter_map(halogens).collect()
});

impl Halogens {
    /// Those that best explain the `heights` of M, M+2, M+4 and so on of an ion of that `mass`, if any do.
    pub fn explaining(heights: &[f64], mass: f64) -> Option<&'static Self> {
        let possible = ALL.iter().filter(|halogens| halogens.mass < mass);
        let fitting = possible.filter_map(|halogens| Some((halogens.misfit(heights)?, halogens)));
        fitting.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    /// What those `heights`, which it explains, can be said to show.
    pub fn shown_by(&self, heights: &[f64]) -> String {
        match heights {
            [first, second] if *second < LEAST_FOR_BROMINE * first => "Cl".into(),
            [_, _] => "Cl or Br".into(),
            _ => self.formula.to_string(),
        }
    }

    fn misfit(&self, heights: &[f64]) -> Option<f64> {
        let (next, expected) = self.ladder.get(..=heights.len())?.split_last()?;
        let [seen_total, total] = [heights, expected].map(|rungs| rungs.iter().sum::<f64>());
        let misfits =
            heights.iter().zip(expected).map(|(seen, share)| (seen / seen_total - share / total).abs());
        let (misfit, lowest) = (misfits.fold(0.0, f64::max), expected.iter().copied().fold(1.0, f64::min));
        let is_mixed = self.formula.count("Cl") > 0 && self.formula.count("Br") > 0;
        (misfit <= LARGEST_MISFIT && *next <= SURELY_SEEN * lowest)
            .then_some(misfit + MISSING_WEIGHT * next / total + MIXTURE_PENALTY * f64::from(is_mixed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn textbook_ladders_are_read() {
        let read =
            |heights: &[f64]| Halogens::explaining(heights, 700.0).map(|found| found.shown_by(heights));
        assert_eq!(read(&[100.0, 33.0]).unwrap(), "Cl");
        assert_eq!(read(&[100.0, 98.0]).unwrap(), "Cl or Br");
        assert_eq!(read(&[100.0, 96.0, 31.0, 3.0]).unwrap(), "Cl3");
        assert_eq!(read(&[77.0, 100.0, 24.0]).unwrap(), "BrCl");
        assert_eq!(read(&[17.0, 68.0, 100.0, 65.0, 16.0]).unwrap(), "Br4");
        assert_eq!(read(&[100.0, 8.0]), None);
        assert_eq!(read(&[100.0, 30.0, 100.0]), None);
    }
}

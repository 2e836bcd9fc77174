//! From measured mass isotopomers to the 13C labelling of a carbon skeleton (Wittmann and Heinzle, 1999).

use crate::{Error, Formula};

/// The labelling of a fragment with `n` traceable carbons. Each distribution has `n + 1` shares.
///
/// Noise can make a share slightly negative; it is kept, as clipping would bias the rest.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Labelling {
    /// The distribution of the skeleton, free of the natural isotopes of all other atoms.
    pub skeleton: Vec<f64>,
    /// The same, without the unlabelled share of the material.
    pub distribution: Vec<f64>,
    /// The share of the skeleton's carbons that are 13C, the natural 1.07% included.
    pub fraction: f64,
}

impl Labelling {
    /// Corrects the intensities of M+0 to M+n.
    ///
    /// `rest` is the fragment without its traceable carbons, and `unlabelled` the share of the material that
    /// never met the tracer.
    pub fn correct(intensities: &[f64], rest: &Formula, unlabelled: f64) -> Result<Self, Error> {
        let refuse = |cause: String, fix| Err(Error { cause, fix });
        if !(0.0..1.0).contains(&unlabelled) {
            return refuse(format!("the unlabelled share is {unlabelled}"), "use at least 0 and less than 1");
        }
        let count = intensities.len();
        if count < 2 {
            return refuse(format!("{count} intensities are too few"), "give those of M+0 to M+n");
        }
        let natural = rest.isotope_pattern(count);
        // The matrix of the correction is triangular, so each share follows from the lighter ones.
        let mut skeleton: Vec<f64> = Vec::new();
        for intensity in intensities {
            let explained: f64 = skeleton.iter().rev().zip(&natural[1..]).map(|(a, b)| a * b).sum();
            skeleton.push((intensity - explained) / natural[0]);
        }
        let total: f64 = skeleton.iter().sum();
        if !(total > 0.0 && total.is_finite()) {
            return refuse("no signal is left to correct".into(), "check the intensities and the formula");
        }
        skeleton.iter_mut().for_each(|share| *share /= total);
        let carbons = format!("C{}", count - 1).parse::<Formula>()?.isotope_pattern(count);
        let without = |(share, natural): (&f64, f64)| (share - unlabelled * natural) / (1.0 - unlabelled);
        let distribution: Vec<f64> = skeleton.iter().zip(carbons).map(without).collect();
        let labels: f64 = distribution.iter().enumerate().map(|(labels, share)| labels as f64 * share).sum();
        let fraction = labels / ((count - 1) as f64 * distribution.iter().sum::<f64>());
        Ok(Self { skeleton, distribution, fraction })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_digit_of_the_published_alanine_example() {
        let rest: Formula = "C8 O2 N1 H26 Si2 S0".parse().unwrap();
        let digits =
            |shares: &[f64]| shares.iter().map(|share| format!("{share:.8}")).collect::<Vec<_>>().join(" ");
        assert_eq!(digits(&rest.isotope_pattern(4)), "0.77152972 0.15085470 0.06721399 0.00866575");
        let found = Labelling::correct(&[737_537.0, 179_694.0, 88_657.0, 178_433.0], &rest, 0.01).unwrap();
        assert_eq!(digits(&found.skeleton), "0.77299320 0.03719172 0.01830562 0.17150946");
        assert_eq!(digits(&found.distribution), "0.77102099 0.03725005 0.01848709 0.17324187");
        assert_eq!(format!("{:.12}", found.fraction), "0.197983278219");
        assert!(Labelling::correct(&[0.0, 0.0], &rest, 0.0).is_err());
    }
}

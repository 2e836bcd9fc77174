//! The mass accuracy that a study shows, and the windows that follow from it.

use std::sync::LazyLock;

use eluate_compounds::{CARBON_13_SHIFT, Formula};
use eluate_core::{Dataset, Feature, MzTolerance, Polarity, Result, keys};

use crate::Grouping;
use crate::adducts::adducts_of;
use crate::ions::{Ion, Ions, polarity_of};
use crate::isotopes::most_carbon_13;

/// Below this m/z, errors are about constant in Da. They are given here in ppm of the m/z or of this, if it is more.
const KNEE_MZ: f64 = 200.0;
/// Errors are looked at up to this many ppm; an instrument that errs more is not told from chance.
const WIDEST_PPM: f64 = 40.0;
/// A window reaches this many standard deviations beyond the systematic error,
const REACH_IN_SD: f64 = 4.0;
/// and this many ppm at least: weak ions, and those at the ends of the mass range, err more than the rest.
const LEAST_REACH_PPM: f64 = 3.0;
/// A cluster of errors needs this many members,
const FEWEST_MEMBERS: f64 = 8.0;
/// and to be this much more likely than an even spread, in natural logarithms.
const LEAST_EVIDENCE: f64 = 8.0;
/// Formulas have near twins, which make false clusters. One this many ppm from 0 needs twice the evidence.
const UNUSUAL_PPM: f64 = 15.0;
/// Above this mass, so many formulas are possible that any m/z fits one.
const SMALL_MOLECULE: f64 = 230.0;
/// The strongest ions suffice, and are the best measured.
const MOST_IONS: usize = 1000;
/// A tolerance of more Da than this is unit resolution.
pub(crate) const UNIT_RESOLUTION_DA: f64 = 0.05;
/// Up to this, it may also be a time-of-flight instrument whose single scans scatter, but whose features do not.
const SURELY_UNIT_DA: f64 = 0.1;

/// `ppm` and `da`, or a tolerance that suits unit resolution if the features were extracted at that.
pub(crate) fn tolerance_for(data: &Dataset, ppm: f64, da: f64) -> Result<MzTolerance> {
    MzTolerance::new(ppm, coarse_da(data).map_or(da, |coarse| da.max(coarse / 2.0)))
}

fn coarse_da(data: &Dataset) -> Option<f64> {
    let extracted = data.history().first().and_then(|step| step.parameters["mz_da"].as_f64());
    let shows_accuracy = || {
        let settings = Grouping::default();
        let all = Ion::all_of(data, &settings);
        spacing_window(Ions::among(&all, data, &settings, MzTolerance::new(settings.ppm, 0.0).ok()?))
    };
    extracted.filter(|&da| da > UNIT_RESOLUTION_DA && (da > SURELY_UNIT_DA || shows_accuracy().is_none()))
}

/// The window in Da that goes with one in ppm.
pub(crate) fn da_for(ppm: f64) -> f64 {
    (ppm * KNEE_MZ).round() / 1e6
}

/// The window for differences of mass, in ppm, from the spacing of 13C isotopologues.
pub(crate) fn window_for_differences(data: &Dataset, ions: Ions) -> Option<f64> {
    coarse_da(data).is_none().then(|| spacing_window(ions))?
}

fn spacing_window(ions: Ions) -> Option<f64> {
    let wide = Ions { tolerance: MzTolerance::new(WIDEST_PPM, da_for(WIDEST_PPM)).ok()?, ..ions };
    let mut strongest: Vec<usize> = (0..ions.all.len()).filter(|&ion| ions.all[ion].is_kept).collect();
    strongest.sort_by(|&a, &b| ions.all[b].level.total_cmp(&ions.all[a].level));
    let errors = strongest.iter().take(MOST_IONS).flat_map(|&ion| {
        let own = &ions.all[ion];
        let mz = own.mz + CARBON_13_SHIFT;
        let is_plausible = |other: usize| ions.all[other].level <= most_carbon_13(own.mz) * own.level;
        let heavier: Vec<usize> = wide.partners(ion, (mz, mz), is_plausible).collect();
        heavier.into_iter().map(move |other| error_ppm(ions.all[other].mz, mz))
    });
    window(errors.collect())
}

/// The window for masses, in ppm, from how far the ions lie from the formulas of small molecules and from `listed`,
/// the ions that the user looks for. `listed` is in order of m/z.
pub(crate) fn window_for_masses(data: &Dataset, assumed: Option<Polarity>, listed: &[f64]) -> Option<f64> {
    if coarse_da(data).is_some() {
        return None;
    }
    let is_monoisotopic =
        |feature: &&Feature| feature.metrics.number(keys::ISOTOPE).is_none_or(|extra| extra == 0.0);
    let ions = data.features().iter().filter(|feature| feature.is_included()).filter(is_monoisotopic);
    let (mut of_list, mut windows) = (Vec::new(), Vec::new());
    // Each polarity is calibrated on its own.
    for polarity in [Polarity::Positive, Polarity::Negative, Polarity::Unknown] {
        let own = ions.clone().filter(|feature| polarity_of(feature, assumed) == polarity);
        let masses = || own.clone().filter_map(|feature| feature.mz);
        let mut errors: Vec<f64> = masses().flat_map(|mz| errors_near(mz, 0.0, listed)).collect();
        of_list.extend(&errors);
        if let Some(main) = adducts_of(polarity).first() {
            errors.extend(masses().flat_map(|mz| errors_near(mz, main.mz(0.0), &SMALL_MASSES)));
        }
        windows.push(window(errors));
    }
    // A list that was measured elsewhere can be further off than the study is.
    windows.into_iter().chain([window(of_list)]).flatten().reduce(f64::max)
}

fn error_ppm(found: f64, expected: f64) -> f64 {
    1e6 * (found - expected) / expected.max(KNEE_MZ)
}

/// The errors of `mz` against each of `masses` that is in range once `added` to.
fn errors_near(mz: f64, added: f64, masses: &[f64]) -> impl Iterator<Item = f64> {
    let error = move |mass: &f64| error_ppm(mz, mass + added);
    let first = masses.partition_point(|mass| error(mass) > WIDEST_PPM);
    masses[first..].iter().map(error).take_while(|error| *error >= -WIDEST_PPM)
}

/// The masses of the formulas of C, H, N and O that small metabolites can have, in order.
static SMALL_MASSES: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let mass = |symbol: &str| symbol.parse().as_ref().map_or(f64::NAN, Formula::monoisotopic_mass);
    let [carbon, hydrogen, nitrogen, oxygen] = ["C", "H", "N", "O"].map(mass);
    let mut masses = Vec::new();
    for (c, n, o) in (2..=16u8).flat_map(|c| (0..=4).flat_map(move |n| (0..=7).map(move |o| (c, n, o)))) {
        let skeleton = f64::from(c) * carbon + f64::from(n) * nitrogen + f64::from(o) * oxygen;
        // From saturated downwards, by a ring or double bond at a time.
        let hydrogens = (c.max(4) - 1..=2 * c + n + 2).rev().step_by(2);
        if (1..=c + 2).contains(&(n + o)) {
            masses.extend(hydrogens.map(|h| skeleton + f64::from(h) * hydrogen));
        }
    }
    masses.retain(|&mass| mass <= SMALL_MOLECULE);
    masses.sort_by(f64::total_cmp);
    masses
});

/// True errors cluster, and chance ones spread evenly.
#[derive(Clone, Copy)]
struct Cluster {
    centre: f64,
    sd: f64,
    /// Its share of all errors.
    share: f64,
}

/// The half-width that holds the cluster among `errors`, to a tenth of a ppm; `None` if there is no clear one.
fn window(mut errors: Vec<f64>) -> Option<f64> {
    errors.sort_by(f64::total_cmp);
    let mut cluster = Cluster::densest(&errors)?;
    // Left free, it would grow over a shelf of near misses, such as the sulfur in peptides gives.
    let widest = Cluster::MOST_GROWTH * cluster.sd;
    for _ in 0..Cluster::ROUNDS {
        cluster = cluster.refined(&errors);
        cluster.sd = cluster.sd.min(widest);
    }
    let reach = cluster.centre.abs() + (REACH_IN_SD * cluster.sd).max(LEAST_REACH_PPM);
    let is_clear = cluster.share * errors.len() as f64 >= FEWEST_MEMBERS && reach <= WIDEST_PPM;
    is_clear.then(|| (10.0 * reach).ceil() / 10.0)
}

impl Cluster {
    /// Enough for the fit to settle from a good start.
    const ROUNDS: usize = 30;
    /// How many times wider than at the start it may get.
    const MOST_GROWTH: f64 = 2.0;
    /// In ppm; masses that were rounded or calculated may not scatter at all.
    const LEAST_SD: f64 = 0.1;

    /// The stretch of `errors`, which are in order, that is most unlikely to be so full by chance.
    fn densest(errors: &[f64]) -> Option<Self> {
        let total = errors.len() as f64;
        let stretch = |half: f64, centre: f64| {
            let [first, end] =
                [-half, half].map(|side| errors.partition_point(|&error| error < centre + side));
            let (share, expected) = ((end - first) as f64 / total, half / WIDEST_PPM);
            let term =
                |seen: f64, expected: f64| if seen > 0.0 { seen * (seen / expected).ln() } else { 0.0 };
            let evidence = total * (term(share, expected) + term(1.0 - share, 1.0 - expected));
            let weighed = evidence / (1.0 + (centre / UNUSUAL_PPM).powi(2));
            (share > expected && weighed >= LEAST_EVIDENCE)
                .then_some((weighed, Self { centre, sd: half / 2.0, share }))
        };
        let widths = [0.5, 1.0, 2.0, 4.0, 8.0, 16.0].into_iter();
        let stretches =
            widths.flat_map(|half| errors.iter().filter_map(move |&centre| stretch(half, centre)));
        stretches.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    /// One round of expectation and maximisation.
    fn refined(self, errors: &[f64]) -> Self {
        let even = (1.0 - self.share) / (2.0 * WIDEST_PPM);
        let weight = |error: &f64| {
            let bell = (-0.5 * ((error - self.centre) / self.sd).powi(2)).exp();
            let own = self.share * bell / (self.sd * std::f64::consts::TAU.sqrt());
            own / (own + even).max(f64::MIN_POSITIVE)
        };
        let total: f64 = errors.iter().map(weight).sum();
        let mean = |of: &dyn Fn(f64) -> f64| {
            errors.iter().map(|error| weight(error) * of(*error)).sum::<f64>() / total
        };
        let centre = mean(&|error| error);
        let sd = mean(&|error| (error - centre).powi(2)).sqrt().max(Self::LEAST_SD);
        Self { centre, sd, share: total / errors.len() as f64 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn evenly(count: u32, low: f64, high: f64) -> impl Iterator<Item = f64> {
        (0..count).map(move |at| low + (high - low) * (f64::from(at) + 0.5) / f64::from(count))
    }

    #[test]
    fn a_window_holds_the_offset_and_the_scatter_whatever_chance_adds() {
        let chance = || evenly(200, -WIDEST_PPM, WIDEST_PPM);
        assert_eq!(window(chance().collect()), None);
        assert_eq!(window(vec![0.0; 5]), None);
        let offset = window(chance().chain(evenly(40, -6.5, -5.5)).collect()).unwrap();
        assert!((9.0..9.2).contains(&offset), "{offset}");
        // An even spread over 12 ppm has a standard deviation of 3.5.
        let scattered = window(chance().chain(evenly(200, -6.0, 6.0)).collect()).unwrap();
        assert!((13.0..16.0).contains(&scattered), "{scattered}");
    }
}

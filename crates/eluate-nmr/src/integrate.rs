//! From the points of spectra to the areas of regions, and on to concentrations.

use std::ops::Range;

use eluate_core::ndarray::Array2;
use eluate_core::{
    Context, Dataset, Error, Feature, NamedRegion, Note, Result, Sample, Step, Table, keys, suggest,
};
use eluate_numeric::{finite, median, std_dev};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::area::{Area, DETECTED, Integrator};
use crate::assemble::replace_features;
use crate::regions::{self, FEWEST_POINTS};
use crate::scale::{Scale, noise};

/// The `reference` that is no region, but the spectrometer's synthetic line.
const ERETIC: &str = "eretic";

/// Replaces the points by the areas of regions, or by concentrations.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Integration {
    /// Whether a straight line through the lowest points beside a region is its zero.
    pub local_baseline: bool,
    /// How far an end of a region may move to get off a line.
    pub max_shift_ppm: f64,
    /// The region of known concentration, or `eretic`. If empty, the values are areas.
    pub reference: String,
    /// The concentration of that region's compound in mM. ERETIC brings its own.
    pub reference_mm: Option<f64>,
}

impl Default for Integration {
    fn default() -> Self {
        Self { local_baseline: true, max_shift_ppm: 0.02, reference: String::new(), reference_mm: None }
    }
}

impl Integration {
    /// Fails if a setting cannot be used.
    pub fn check(&self) -> Result<()> {
        if !(0.0..=1.0).contains(&self.max_shift_ppm) {
            return Err(Error::setting(format!("max_shift_ppm is {}", self.max_shift_ppm)).fix("use 0 to 1"));
        }
        match self.reference_mm.filter(|mm| !(mm.is_finite() && *mm > 0.0)) {
            Some(mm) => {
                Err(Error::setting(format!("reference_mm is {mm}")).fix("give a positive concentration"))
            }
            None => Ok(()),
        }
    }
}

/// What the areas are measured against.
enum Reference {
    /// The region at that place of the list, whose protons have that concentration in mM.
    Region(usize, f64),
    /// With a concentration in place of the spectrometer's.
    Eretic(Option<f64>),
}

impl Reference {
    fn of(settings: &Integration, regions: &[NamedRegion]) -> Result<Option<Self>> {
        let name = &*settings.reference;
        let place = regions.iter().position(|region| region.name == name);
        let place =
            place.or_else(|| regions.iter().position(|region| region.name.eq_ignore_ascii_case(name)));
        match (place, settings.reference_mm) {
            (None, None) if name.is_empty() => Ok(None),
            (None, Some(_)) if name.is_empty() => {
                Err(Error::setting("reference_mm is given, but no reference")
                    .fix("name its region with `reference`"))
            }
            (None, mm) if name.eq_ignore_ascii_case(ERETIC) => Ok(Some(Self::Eretic(mm))),
            (None, _) => {
                let names: Vec<&str> = regions.iter().map(|region| &*region.name).chain([ERETIC]).collect();
                Err(Error::setting(format!("the reference {name:?} is not among the regions"))
                    .fix(suggest(name, &names)))
            }
            (Some(_), None) => {
                Err(Error::setting(format!("the concentration of {name} is not given"))
                    .fix("set `reference_mm`"))
            }
            (Some(place), Some(mm)) => {
                let lacking = || {
                    Error::setting(format!("the reference {name} has no number of protons"))
                        .fix("fill in its cell in the column protons: 9 for TSP and DSS")
                };
                Ok(Some(Self::Region(place, mm * regions[place].protons.ok_or_else(lacking)?)))
            }
        }
    }

    /// The area of 1 mM of protons in the spectrum of `sample`, which has those `areas`.
    fn response(&self, sample: &Sample, areas: &[Option<Area>]) -> Option<f64> {
        let number = |column: &str| sample.get(column).number();
        let response = match *self {
            Self::Region(place, mm) => areas[place].as_ref().filter(|found| found.snr >= DETECTED)?.area / mm,
            Self::Eretic(mm) => {
                // That integral is a sum over the points of the spectrum as it was stored.
                let step_ppm = number("SW_p")? / number("SF")? / number("SI")?;
                number("eretic_integral")? * step_ppm / mm.or_else(|| number(keys::ERETIC_MM))?
            }
        };
        (response.is_finite() && response > 0.0).then_some(response)
    }
}

/// Applies an [`Integration`] to `regions` or, if there are none, to the signals of the mean spectrum.
///
/// A region may lie on excluded points, as that of TSP does. The table `regions` lists those that were used.
/// A sample whose reference gives no signal is excluded with a warning.
pub fn integrate(data: &mut Dataset, regions: &[NamedRegion], settings: &Integration) -> Result<()> {
    data.apply(&RegionIntegration::of(regions, settings))
}

/// [`integrate`] as a step.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct RegionIntegration<'a> {
    #[serde(flatten)]
    settings: &'a Integration,
    #[serde(skip)]
    regions: &'a [NamedRegion],
}

impl<'a> RegionIntegration<'a> {
    /// Of `regions` or, if there are none, of the signals that it finds.
    pub fn of(regions: &'a [NamedRegion], settings: &'a Integration) -> Self {
        Self { settings, regions }
    }
}

impl Step for RegionIntegration<'_> {
    const KIND: &'static str = "integrate";
    const ABOUT: &'static str = "Integrate regions of NMR spectra, and make concentrations of them";
    type Output = ();

    fn validate(&self) -> Result<()> {
        self.settings.check()
    }

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<()> {
        replace_by_areas(data, self.regions, self.settings)
    }

    fn method(&self, _: &(), data: &Dataset) -> String {
        let Integration { local_baseline, reference, reference_mm, .. } = self.settings;
        let source =
            if !self.regions.is_empty() { "listed regions" } else { "regions found in the mean spectrum" };
        let floor = if *local_baseline { ", each above a straight local baseline" } else { "" };
        let mut text = format!("The spectra were integrated in {} {source}{floor}.", data.features().len());
        if !reference.is_empty() {
            let known = reference_mm.map(|mm| format!(" ({mm} mM)")).unwrap_or_default();
            text +=
                &format!(" Concentrations follow from the area per proton, relative to {reference}{known}.");
        }
        text
    }
}

fn replace_by_areas(data: &mut Dataset, regions: &[NamedRegion], settings: &Integration) -> Result<()> {
    let scale = Scale::of(data)?;
    let is_listed = !regions.is_empty();
    let regions = if is_listed { regions.to_vec() } else { regions::find(data, &scale) };
    if regions.is_empty() {
        return Err(
            Error::lacking("no signal stands above the noise").fix("list the regions in integrate.regions")
        );
    }
    let reference = Reference::of(settings, &regions)?;
    let ranges = regions.iter().map(|region| points_of(region, &scale)).collect::<Result<Vec<_>>>()?;
    let of_row = |row: usize| -> Vec<Option<Area>> {
        let values = &data.values().row(row).to_vec();
        let integrator = Integrator {
            values,
            noise: noise(values),
            scale: &scale,
            local_baseline: settings.local_baseline,
            max_shift_ppm: settings.max_shift_ppm,
        };
        ranges.iter().map(|range| integrator.area(range.clone())).collect()
    };
    let areas: Vec<Vec<Option<Area>>> = (0..data.samples().len()).into_par_iter().map(of_row).collect();
    let mut values = Array2::from_shape_fn((areas.len(), regions.len()), |(row, column)| {
        areas[row][column].as_ref().map_or(f64::NAN, |found| found.area)
    });
    let rows = data.kept_rows();
    let of_region =
        |column: usize| rows.iter().filter_map(|&row| areas[row][column].as_ref()).collect::<Vec<_>>();
    let mut features: Vec<Feature> =
        regions.iter().enumerate().map(|(column, region)| feature(region, &of_region(column))).collect();
    if let Some(reference) = reference {
        let responses =
            data.samples().iter().zip(&areas).map(|(sample, own)| reference.response(sample, own));
        let responses: Vec<Option<f64>> = responses.collect();
        check_responses(data, &responses, &settings.reference)?;
        for ((row, column), value) in values.indexed_iter_mut() {
            *value /= responses[row].unwrap_or(f64::NAN) * regions[column].protons.unwrap_or(1.0);
        }
        for (feature, region) in features.iter_mut().zip(&regions) {
            feature.metrics.set(keys::UNIT, if region.protons.is_some() { "mM" } else { "mM of protons" });
        }
        data.set_sample_metric("area_per_mm", responses);
    }
    replace_features(data, features, values)?;
    if is_listed {
        warn(data, &regions, &ranges, &scale);
    }
    let table = Table::published()
        .with_text("name", regions.iter().map(|region| &region.name))?
        .with_numbers("ppm_low", regions.iter().map(|region| region.low))?
        .with_numbers("ppm_high", regions.iter().map(|region| region.high))?
        .with_numbers("protons", regions.iter().map(|region| region.protons.unwrap_or(f64::NAN)))?;
    data.set_table(keys::REGIONS, table);
    Ok(())
}

fn points_of(region: &NamedRegion, scale: &Scale) -> Result<Range<usize>> {
    let NamedRegion { name, low, high, .. } = region;
    let (lowest, highest) = (scale.ppm(scale.len() - 1), scale.ppm(0));
    if !(lowest - scale.step <= *low && *high <= highest + scale.step) {
        let cause = format!(
            "the region {name}, {low} to {high} ppm, is not within the spectra's {lowest:.2} to {highest:.2}"
        );
        return Err(Error::setting(cause).fix("correct it, or widen extract.bounds"));
    }
    Some(scale.within(*low, *high)).filter(|points| points.len() >= FEWEST_POINTS).ok_or_else(|| {
        Error::setting(format!(
            "the region {name}, {low} to {high} ppm, has fewer than {FEWEST_POINTS} points"
        ))
        .fix("widen it, or raise extract.points")
    })
}

fn feature(region: &NamedRegion, areas: &[&Area]) -> Feature {
    let centres = finite(areas.iter().filter(|found| found.snr >= DETECTED).map(|found| found.centre));
    let mut feature = Feature::new(&region.name);
    feature.metrics.set("ppm_low", region.low);
    feature.metrics.set("ppm_high", region.high);
    feature.metrics.set("protons", region.protons);
    feature.metrics.set(keys::PPM_CENTRE, median(&centres));
    feature.metrics.set("ppm_sd", std_dev(&centres, 1));
    feature.metrics.set(keys::SNR, median(&finite(areas.iter().map(|found| found.snr))));
    feature.metrics.set("spectra_cut", areas.iter().filter(|found| found.is_cut).count());
    feature
}

/// Excludes the samples that have no response, and fails if that is all of them.
fn check_responses(data: &mut Dataset, responses: &[Option<f64>], reference: &str) -> Result<()> {
    let (rows, mut names) = (data.kept_rows(), Vec::new());
    if !rows.is_empty() && rows.iter().all(|&row| responses[row].is_none()) {
        let fix = match reference.eq_ignore_ascii_case(ERETIC) {
            true => {
                "it needs each experiment's QuantFactorSample.xml and its 1r; or name a region as the reference"
            }
            false => "check the ends of its region",
        };
        return Err(Error::setting(format!("no spectrum has a signal of the reference {reference}")).fix(fix));
    }
    for row in rows.into_iter().filter(|&row| responses[row].is_none()) {
        data.samples_mut()[row].exclude("integrate", format!("no signal of the reference {reference}"));
        names.push(data.samples()[row].name.clone());
    }
    if !names.is_empty() {
        let text = format!("excluded, having no signal of the reference {reference}: {}", Note::list(&names));
        data.note(Note::warning(text).advise("look at them with `eluate view`"));
    }
    Ok(())
}

/// Names the listed regions whose values may not be what the user means.
fn warn(data: &mut Dataset, regions: &[NamedRegion], ranges: &[Range<usize>], scale: &Scale) {
    let metric = |at: usize, name: &str| data.features()[at].get(name);
    let is_standard = |at: usize| (regions[at].low..=regions[at].high).contains(&0.0);
    let note = |is_meant: &dyn Fn(usize) -> bool, text: &str, advice: &str| {
        let names: Vec<_> =
            (0..regions.len()).filter(|&at| is_meant(at)).map(|at| &regions[at].name).collect();
        (!names.is_empty()).then(|| Note::warning(format!("{text}: {}", Note::list(&names))).advise(advice))
    };
    let notes = [
        note(
            &|at| metric(at, "spectra_cut").number() > Some(0.0),
            "in some spectra an end of these regions runs through a signal, so their areas are doubtful",
            "see spectra_cut in features.csv and the regions in the report, and move their ends",
        ),
        note(
            &|at| metric(at, "snr").number().is_none_or(|snr| snr < DETECTED),
            "in most spectra these regions hold only noise",
            "check their shifts",
        ),
        note(
            &|at| scale.kept[ranges[at].clone()].contains(&false) && !is_standard(at),
            "these regions reach into excluded points, such as the solvent's, and were integrated all the same",
            "look at them in the report",
        ),
        note(
            &|at| regions[at].protons.is_none() && !metric(at, "unit").is_missing(),
            "these regions have no number of protons, so their values are mM of protons and not of the compound",
            "fill in the column protons",
        ),
    ];
    notes.into_iter().flatten().for_each(|note| data.note(note));
}

//! A GC-MS study: compounds with rich spectra that overlap in time and share ions.

mod design;
mod matrix;
mod spectra;

pub use design::{GcmsDesign, NoiseModel};
use eluate_core::ndarray::Array2;
use eluate_core::{
    Component, ComponentIon, Dataset, Error, Feature, IntensityMatrix, Platform, Result, Run, Sample, keys,
};
pub use matrix::simulate_matrix;

use crate::lcms::{Injection, Shape, injections_of};
use crate::random::Random;

const MASSES: std::ops::RangeInclusive<u32> = 50..=400;
/// The ions of column bleed, with their heights at the end of a run in units of the noise.
const BLEED: [(u32, f64); 4] = [(73, 40.0), (207, 120.0), (208, 25.0), (281, 40.0)];

/// A simulated GC-MS study. It holds the truth; runs are made on request, in any order.
#[derive(Clone, Debug)]
pub struct GcmsStudy {
    design: GcmsDesign,
    compounds: Vec<Component>,
    shapes: Vec<Shape>,
    /// Each compound's time, its fold between the classes, and whether it is a contaminant.
    roles: Vec<(f64, f64, bool)>,
    samples: Vec<Sample>,
    injections: Vec<Injection>,
}

/// Times in order. Some follow the one before so closely that they overlap; the others are resolved.
fn draw_times(design: &GcmsDesign, random: &mut Random) -> Result<Vec<f64>> {
    let sigma = design.peak_sigma_seconds;
    let mut gap = |_| match random.chance(design.overlap_fraction) {
        true => (sigma * design.overlap_spacing * random.between(1.0, 2.0), 0.0),
        false => (sigma * 5.0, random.exponential(1.0)),
    };
    let gaps: Vec<(f64, f64)> = (0..design.compounds).map(&mut gap).collect();
    let mut time = design.time_drift_seconds + 8.0 * sigma;
    let spare = design.run_seconds - 2.0 * time - gaps.iter().map(|gap| gap.0).sum::<f64>();
    if spare < 0.0 {
        return Err(Error::setting(format!(
            "{} compounds do not fit into {} s",
            design.compounds, design.run_seconds
        ))
        .fix("use fewer compounds, or more run_seconds"));
    }
    let shares = gaps.iter().map(|gap| gap.1).sum::<f64>().max(1.0);
    let next = |(least, share): (f64, f64)| {
        time += least + spare * share / shares;
        time
    };
    Ok(gaps.into_iter().map(next).collect())
}

/// A compound as it elutes in one run.
struct Elution<'a> {
    apex: f64,
    shape: Shape,
    response: f64,
    ions: &'a [ComponentIon],
}

/// The peaks on the bleed of the column, without noise.
fn signal<'a>(design: &GcmsDesign, peaks: impl Iterator<Item = Elution<'a>>) -> Result<IntensityMatrix> {
    let scans = (design.run_seconds * design.scans_per_second) as usize;
    let times: Vec<f64> = (0..scans).map(|scan| scan as f64 / design.scans_per_second).collect();
    let mut values = Array2::zeros((scans, MASSES.count()));
    let column = |mass: u32| (mass - MASSES.start()) as usize;
    for (scan, time) in times.iter().enumerate() {
        let heat = design.unit() * (0.1 + 0.9 * (time / design.run_seconds).powi(4));
        BLEED.iter().for_each(|&(mass, level)| values[[scan, column(mass)]] = heat * level);
    }
    let seconds_per_mass = design.scan_skew / design.scans_per_second / MASSES.count() as f64;
    for Elution { apex, shape, response, ions } in peaks {
        let (from, to) = shape.reach();
        for scan in
            times.partition_point(|&time| time < apex + from)..times.partition_point(|&time| time < apex + to)
        {
            for ion in ions {
                let delay = seconds_per_mass * (f64::from(*MASSES.end()) - ion.mass);
                let level = response * shape.at(times[scan] + delay - apex);
                values[[scan, column(ion.mass as u32)]] += level * ion.intensity;
            }
        }
    }
    IntensityMatrix::new(times, MASSES.map(f64::from).collect(), values)
}

impl GcmsStudy {
    /// Draws the compounds and the sequence. Fails if the design is impossible.
    pub fn new(design: &GcmsDesign) -> Result<Self> {
        design.check()?;
        let (sequence, mut random) = (design.sequence(), Random::new(design.seed, 0));
        let (mut compounds, mut shapes, mut roles) = (Vec::new(), Vec::new(), Vec::new());
        // A stream of their own, so that the other draws do not depend on them.
        let mut widths = Random::new(design.seed, u64::MAX);
        let every = design.compounds / design.siloxanes.max(1);
        for (number, rt) in draw_times(design, &mut random)?.into_iter().enumerate() {
            let height = random.between(design.least_height.ln(), design.greatest_height.ln()).exp();
            // Most peaks are of about the typical width.
            let widening = design.width_spread.max(1.0).powf(widths.between(0.0, 1.0).powi(3));
            let sigma = design.peak_sigma_seconds * random.between(0.85, 1.15) * widening;
            let shape = Shape::new(sigma, sigma * random.between(0.0, design.tailing));
            let mut compound = Component::new(0, rt, spectra::draw(height * design.unit(), &mut random));
            let is_siloxane = number % every == 0 && number / every < design.siloxanes;
            if is_siloxane {
                compound.ions = spectra::siloxane(number / every, height * design.unit());
            }
            compound.ions.iter_mut().for_each(|ion| ion.area = ion.intensity * shape.area());
            compound.area = compound.ions.iter().map(|ion| ion.area).sum();
            let is_contaminant = random.chance(sequence.contaminant_fraction) || is_siloxane;
            let differs = !is_contaminant && random.chance(design.class_fraction);
            let power = if differs { [-1, 1][usize::from(random.chance(0.5))] } else { 0 };
            roles.push((rt, design.class_fold.powi(power), is_contaminant));
            compounds.push(compound);
            shapes.push(shape);
        }
        let (samples, injections) = injections_of(&sequence, &roles);
        Ok(Self { design: design.clone(), compounds, shapes, roles, samples, injections })
    }

    /// The sample sheet, in run order.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// The compounds as a pool has them before drift, in order of time. Areas are intensity times seconds.
    pub fn compounds(&self) -> &[Component] {
        &self.compounds
    }

    /// The table of the noise-free total areas, with the truth as facts of its features.
    pub fn truth(&self) -> Result<Dataset> {
        let features = (1..).zip(&self.compounds).zip(&self.roles).map(|((number, compound), role)| {
            let mut feature = Feature::new(format!("compound{number}")).with_rt(compound.rt);
            feature.facts.set("class_fold", role.1);
            feature.facts.set("contaminant", role.2);
            feature.facts.set(keys::SPECTRUM, compound.spectrum_text());
            feature
        });
        let values = Array2::from_shape_fn((self.samples.len(), self.compounds.len()), |(row, column)| {
            let area = self.injections[row].response[column] * self.compounds[column].area;
            if area > 0.0 { area } else { f64::NAN }
        });
        Dataset::new(Platform::Gcms, self.samples.clone(), features.collect(), values)
    }

    /// Acquires the run of the sample at `index`: whole masses, of which the weakest are not recorded.
    pub fn run(&self, index: usize) -> Result<Run> {
        let beyond = || Error::setting(format!("there is no run {index} among {}", self.samples.len()));
        let (injection, design) = (self.injections.get(index).ok_or_else(beyond)?, &self.design);
        let peaks = self.compounds.iter().enumerate().map(|(number, compound)| Elution {
            apex: injection.apex[number],
            shape: self.shapes[number],
            response: injection.response[number],
            ions: &compound.ions,
        });
        let mut run = design.acquire(signal(design, peaks)?, index)?;
        run.header.acquired = self.samples[index].acquired;
        Ok(run)
    }

    /// Writes an mzML file for each run, and `samples.csv`, into `folder`.
    pub fn write(&self, folder: &std::path::Path, progress: &dyn eluate_core::Progress) -> Result<()> {
        crate::files::write_study(folder, &self.samples, progress, |index, sample| {
            eluate_io::write_mzml(&self.run(index)?, folder.join(format!("{}.mzML", sample.name)))
        })
    }
}

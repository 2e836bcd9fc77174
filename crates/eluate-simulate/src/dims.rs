//! A direct-infusion study, acquired in overlapping SIM windows or as flow injections.

use std::path::Path;

use eluate_core::ndarray::Array2;
use eluate_core::{
    Dataset, Error, Feature, Platform, Polarity, Progress, Result, Run, Sample, Spectrum, SpectrumMode,
};
use serde::{Deserialize, Serialize};

use crate::LcmsDesign;
use crate::lcms::{Injection, injections_of};
use crate::random::Random;

/// The typical height of a noise peak.
const NOISE: f64 = 1000.0;
const CARBON_13: f64 = 1.003_354_835;
const SCAN_SECONDS: f64 = 1.5;
const FIRST_SCAN: f64 = 30.0;
/// When the plug of a flow injection arrives.
const ARRIVAL: f64 = 42.0;
/// The solvent of a flow injection has so many ions, each this high. The plug suppresses them by up to a half.
const SOLVENT_IONS: usize = 20;
const SOLVENT_HEIGHT: f64 = 100.0 * NOISE;
/// Where an FT-ICR's lobes lie beside an ion of m/z 200, in ppm, and their heights beside that of the highest lobe.
const LOBES: [(f64, f64); 3] = [(-12.0, 0.3), (-6.5, 1.0), (6.0, 0.8)];

/// What a simulated direct-infusion study is like.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DimsDesign {
    /// Chooses among the studies of this design.
    pub seed: u64,
    /// How many study samples there are, in two classes.
    pub samples: usize,
    /// How many pooled QCs.
    pub pools: usize,
    /// How many blanks.
    pub blanks: usize,
    /// How many batches.
    pub batches: usize,
    /// How many compounds; each gives an ion and its 13C isotopologue.
    pub compounds: usize,
    /// How many windows, 100 wide and 70 apart, from m/z 70 on. With 0, full scans from 70 to 590 are made.
    pub windows: usize,
    /// How many scans of each window.
    pub scans: usize,
    /// The standard deviation of an m/z from scan to scan.
    pub mass_error_ppm: f64,
    /// If above 0, the sample comes as a tailing plug in a solvent, and is above a fifth of its height for so long.
    /// The true heights are those at its top.
    pub plug_seconds: f64,
    /// The height of an ion's highest side lobe, as a share of its own.
    pub side_lobes: f64,
}

impl Default for DimsDesign {
    fn default() -> Self {
        Self {
            seed: 1,
            samples: 24,
            pools: 14,
            blanks: 4,
            batches: 2,
            compounds: 200,
            windows: 7,
            scans: 6,
            mass_error_ppm: 0.2,
            plug_seconds: 0.0,
            side_lobes: 0.0,
        }
    }
}

/// A simulated direct-infusion study. It holds the truth; runs are made on request, in any order.
#[derive(Clone, Debug)]
pub struct DimsStudy {
    design: DimsDesign,
    /// The m/z of each ion, its height in a pool, and its compound.
    ions: Vec<(f64, f64, usize)>,
    /// Each compound's fold between the classes, and whether it is a contaminant.
    roles: Vec<(f64, f64, bool)>,
    samples: Vec<Sample>,
    injections: Vec<Injection>,
}

impl DimsStudy {
    /// Draws the compounds and the sequence. Fails if the design is impossible.
    pub fn new(design: &DimsDesign) -> Result<Self> {
        let &DimsDesign { seed, samples, pools, blanks, batches, compounds, mass_error_ppm, .. } = design;
        let sequence = LcmsDesign {
            seed,
            samples,
            pools,
            blanks,
            batches,
            compounds,
            mass_error_ppm,
            mass_shift_ppm: 0.2,
            ..LcmsDesign::default()
        };
        sequence.check()?;
        if design.windows > 30 || !(1..=200).contains(&design.scans) || compounds > 5000 {
            return Err(Error::setting("the design is too large, or has no scans")
                .fix("use up to 30 windows of 1 to 200 scans, and up to 5000 compounds"));
        }
        if !((0.0..=300.0).contains(&design.plug_seconds) && (0.0..=0.5).contains(&design.side_lobes)) {
            return Err(Error::setting("the plug or the side lobes are impossible")
                .fix("use 0 to 300 for plug_seconds, and 0 to 0.5 for side_lobes"));
        }
        let (mut random, mut ions, mut roles) = (Random::new(seed, 0), Vec::new(), Vec::new());
        let highest = if design.windows == 0 { 590.0 } else { 100.0 + 70.0 * design.windows as f64 };
        for compound in 0..compounds {
            let (mz, height) = (random.between(75.0, highest - 5.0), NOISE * random.between(2.5, 8.0).exp());
            ions.extend([(mz, height, compound), (mz + CARBON_13, height * mz * 5e-4, compound)]);
            let is_contaminant = random.chance(sequence.contaminant_fraction);
            let differs = !is_contaminant && random.chance(sequence.class_fraction);
            let power = if differs { [-1, 1][usize::from(random.chance(0.5))] } else { 0 };
            roles.push((0.0, sequence.class_fold.powi(power), is_contaminant));
        }
        ions.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (samples, injections) = injections_of(&sequence, &roles);
        Ok(Self { design: design.clone(), ions, roles, samples, injections })
    }

    /// The sample sheet, in run order.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// The table that a faultless extraction would give, with the truth as facts of its features.
    pub fn truth(&self) -> Result<Dataset> {
        let features = (1..).zip(&self.ions).map(|(number, &(mz, _, compound))| {
            let mut feature = Feature::new(format!("ion{number}")).with_mz(mz);
            feature.facts.set("compound", compound);
            feature.facts.set("class_fold", self.roles[compound].1);
            feature.facts.set("contaminant", self.roles[compound].2);
            feature
        });
        let values = Array2::from_shape_fn((self.samples.len(), self.ions.len()), |(row, column)| {
            let (_, height, compound) = self.ions[column];
            Some(height * self.injections[row].response[compound])
                .filter(|&height| height > 0.0)
                .unwrap_or(f64::NAN)
        });
        Dataset::new(Platform::Dims, self.samples.clone(), features.collect(), values)
    }

    /// Writes each run as mzML into `folder`, with the sheet `samples.csv`.
    pub fn write(&self, folder: &Path, progress: &dyn Progress) -> Result<()> {
        crate::files::write_study(folder, &self.samples, progress, |index, sample| {
            eluate_io::write_mzml(&self.run(index)?, folder.join(format!("{}.mzML", sample.name)))
        })
    }

    /// How much of the sample is at the source at `time`, from 0 to 1.
    fn plug_at(&self, time: f64) -> f64 {
        /// The curve below is above a fifth for this many times its time of rise.
        const LENGTH: f64 = 2.66;
        if self.design.plug_seconds == 0.0 {
            return 1.0;
        }
        let since = ((time - ARRIVAL) * LENGTH / self.design.plug_seconds).max(0.0);
        (since * (1.0 - since).exp()).powi(2)
    }

    /// Acquires the run of the sample at `index`: centroided scans of positive ions, mostly noise as real ones are.
    pub fn run(&self, index: usize) -> Result<Run> {
        let beyond = || Error::setting(format!("there is no run {index} among {}", self.samples.len()));
        let (injection, design) = (self.injections.get(index).ok_or_else(beyond)?, &self.design);
        let (mut random, mut spectra) = (Random::new(design.seed, 3 + index as u64), Vec::new());
        for scan in 0..design.windows.max(1) * design.scans {
            let low = 70.0 * (1 + scan / design.scans) as f64;
            let high = if design.windows == 0 { 590.0 } else { low + 100.0 };
            let seen: Vec<_> = self.ions.iter().filter(|ion| (low..high).contains(&ion.0)).collect();
            let time = FIRST_SCAN + SCAN_SECONDS * scan as f64;
            let (mut points, share) = (Vec::new(), self.plug_at(time));
            for &&(mz, height, compound) in &seen {
                let error = injection.mass_shift_ppm + random.normal(design.mass_error_ppm);
                points.push((
                    mz * (1.0 + 1e-6 * error),
                    share * height * injection.response[compound] * random.factor(0.08),
                ));
            }
            if design.plug_seconds > 0.0 {
                let solvent = (0..SOLVENT_IONS)
                    .map(|ion| 80.5 + 25.0 * ion as f64)
                    .filter(|mz| (low..high).contains(mz));
                points.extend(
                    solvent.map(|mz| (mz, SOLVENT_HEIGHT * (1.0 - share / 2.0) * random.factor(0.08))),
                );
            }
            let lobes_of = |&(mz, height): &(f64, f64)| {
                LOBES.map(|(ppm, size)| {
                    (mz * (1.0 + 1e-6 * ppm * mz / 200.0), height * size * design.side_lobes)
                })
            };
            points.extend(points.iter().flat_map(lobes_of).collect::<Vec<_>>());
            points.retain(|point| point.1 > NOISE);
            points.extend(
                (0..200 + 5 * seen.len()).map(|_| (random.between(low, high), NOISE * random.factor(0.35))),
            );
            let (mz, intensity) = points.into_iter().unzip();
            let mut spectrum = Spectrum::new(time, mz, intensity)?;
            (spectrum.polarity, spectrum.mode) = (Polarity::Positive, SpectrumMode::Centroid);
            spectrum.scan_window = Some((low, high));
            spectrum.filter =
                (design.windows > 0).then(|| format!("FTMS + c ESI SIM ms [{low:.2}-{high:.2}]"));
            spectra.push(spectrum);
        }
        let mut run = Run::new(spectra);
        run.header.acquired = self.samples[index].acquired;
        run.header.instrument = Some("simulated FT-ICR".into());
        Ok(run)
    }
}

//! An LC-MS study: compounds, a sequence of injections, and the runs that follow from them.

mod acquisition;
mod compounds;
mod design;
mod sequence;

use std::path::Path;

use eluate_core::ndarray::{Array2, ArrayView2};
use eluate_core::{Dataset, Error, Feature, Platform, Progress, Result, Run, Sample, keys};

pub use compounds::{Adduct, Ion};
pub use design::LcmsDesign;

use crate::random::Random;
use compounds::Mixture;
pub(crate) use compounds::Shape;
pub(crate) use sequence::Injection;

/// The sheet and the injections of a design, for compounds of any platform. Each is given as its time, its
/// fold between the classes, and whether it is a contaminant.
pub(crate) fn injections_of(
    design: &LcmsDesign,
    compounds: &[(f64, f64, bool)],
) -> (Vec<Sample>, Vec<Injection>) {
    let mixture = Mixture {
        compounds: compounds.iter().copied().map(compounds::Compound::without_ions).collect(),
        ..Mixture::default()
    };
    let samples = sequence::sample_sheet(design, &mut Random::new(design.seed, 1));
    let injections = sequence::inject(design, &mixture, &samples, &mut Random::new(design.seed, 2));
    (samples, injections)
}

/// A simulated LC-MS study. It holds the truth; runs are made on request, in any order.
#[derive(Clone, Debug)]
pub struct LcmsStudy {
    design: LcmsDesign,
    mixture: Mixture,
    samples: Vec<Sample>,
    injections: Vec<Injection>,
    areas: Array2<f64>,
}

impl LcmsStudy {
    /// Draws the compounds and the sequence. Fails if the design is impossible.
    pub fn new(design: &LcmsDesign) -> Result<Self> {
        design.check()?;
        let mixture = Mixture::draw(design, &mut Random::new(design.seed, 0))?;
        let samples = sequence::sample_sheet(design, &mut Random::new(design.seed, 1));
        let injections = sequence::inject(design, &mixture, &samples, &mut Random::new(design.seed, 2));
        let unit_areas: Vec<f64> = mixture.compounds.iter().map(|compound| compound.shape.area()).collect();
        let areas = Array2::from_shape_fn((samples.len(), mixture.ions.len()), |(row, column)| {
            let ion = &mixture.ions[column];
            ion.height * injections[row].response[ion.compound] * unit_areas[ion.compound]
        });
        Ok(Self { design: design.clone(), mixture, samples, injections, areas })
    }

    /// The design that it was drawn from.
    pub fn design(&self) -> &LcmsDesign {
        &self.design
    }

    /// The sample sheet, in run order.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// Every ion that forms a peak: the true features.
    pub fn ions(&self) -> &[Ion] {
        &self.mixture.ions
    }

    /// The m/z of the ions that are present all the time and form no peak.
    pub fn background_mz(&self) -> Vec<f64> {
        self.mixture.background.iter().map(|ion| ion.mz).collect()
    }

    /// The noise-free area of each ion in each run, in intensity times seconds; 0 where it is absent.
    pub fn areas(&self) -> ArrayView2<'_, f64> {
        self.areas.view()
    }

    /// When each ion's peak is highest in each run, in seconds.
    pub fn apex_times(&self) -> Array2<f64> {
        Array2::from_shape_fn(self.areas.dim(), |(row, column)| {
            self.injections[row].apex[self.mixture.ions[column].compound]
        })
    }

    /// The table that a faultless extraction would give, with the truth as facts of its features.
    pub fn truth(&self) -> Result<Dataset> {
        let features = (1..).zip(self.ions()).map(|(number, ion)| {
            let mut feature = Feature::new(format!("ion{number}")).with_mz(ion.mz).with_rt(ion.rt);
            feature.facts.set("compound", ion.compound);
            feature.facts.set(keys::ADDUCT, ion.adduct.name());
            feature.facts.set(keys::ISOTOPE, ion.isotope);
            feature.facts.set("class_fold", ion.class_fold);
            feature.facts.set("contaminant", ion.is_contaminant);
            feature
        });
        let values = self.areas.mapv(|area| if area > 0.0 { area } else { f64::NAN });
        Dataset::new(Platform::Lcms, self.samples.clone(), features.collect(), values)
    }

    /// Writes each run as mzML into `folder`, with the sheet `samples.csv`.
    pub fn write(&self, folder: &Path, progress: &dyn Progress) -> Result<()> {
        crate::files::write_study(folder, &self.samples, progress, |index, sample| {
            eluate_io::write_mzml(&self.run(index)?, folder.join(format!("{}.mzML", sample.name)))
        })
    }

    /// Acquires the run of the sample at `index`: centroided survey scans of positive ions.
    pub fn run(&self, index: usize) -> Result<Run> {
        let beyond = || Error::setting(format!("there is no run {index} among {}", self.samples.len()));
        let injection = self.injections.get(index).ok_or_else(beyond)?;
        let mut random = Random::new(self.design.seed, 3 + index as u64);
        let mut run = acquisition::acquire(&self.design, &self.mixture, injection, &mut random)?;
        run.header.acquired = self.samples[index].acquired;
        run.header.instrument = Some("simulated time-of-flight".into());
        Ok(run)
    }
}

//! A targeted assay on a triple quadrupole, with known concentrations.
//!
//! It has what real ones have: isomers on one transition, a transition that is scheduled twice, drift in time,
//! tailing, a detector that saturates, carry-over, ion suppression, and an interference that only the samples hold.

use std::path::Path;

use eluate_core::ndarray::Array2;
use eluate_core::{
    Analyte, AssayRole, Chromatogram, Error, Polarity, Progress, Qualifier, Result, Run, Sample, SampleType,
    Table, Transition,
};

use crate::random::Random;

/// The calibrants and the QCs, in ng/mL.
const LEVELS: [f64; 10] = [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0];
const QC_LEVELS: [f64; 3] = [6.0, 40.0, 150.0];
const STANDARD_AMOUNT: f64 = 50.0;
const CYCLE_SECONDS: f64 = 0.3;
/// A transition is recorded this many seconds each way from its compounds.
const SCHEDULE: f64 = 35.0;
/// The standard deviation of a peak's front, and the time in which its tail falls by a factor of e, in seconds.
const SIGMA: f64 = 1.1;
const TAIL: f64 = 0.7;
/// The counts of the baseline, and those that the detector cannot exceed.
const BACKGROUND: f64 = 60.0;
const FULL_SCALE: f64 = 2e7;
/// The share of the quantifier that a qualifier has.
const QUALIFIER_RATIO: f64 = 0.4;

struct Compound {
    name: &'static str,
    /// The precursor, the product and the qualifier's product.
    masses: [f64; 3],
    rt: f64,
    /// The height of its peak for each ng/mL.
    response: f64,
    /// The name of its internal standard; none for a standard, and for the interference.
    standard: Option<&'static str>,
    /// The share of it that the next injection has too.
    carried: f64,
}

const fn compound(
    name: &'static str,
    masses: [f64; 3],
    rt: f64,
    response: f64,
    standard: Option<&'static str>,
) -> Compound {
    Compound { name, masses, rt, response, standard, carried: 0.0 }
}

const INTERFERENCE: &str = "interference";
const COMPOUNDS: [Compound; 12] = [
    compound("leucine-d3", [135.1, 89.1, 46.1], 73.6, 1500.0, None),
    compound("tryptophan-d5", [210.1, 192.1, 150.1], 169.5, 2000.0, None),
    compound("valine", [118.1, 72.1, 55.1], 45.0, 900.0, Some("leucine-d3")),
    compound("isoleucine", [132.1, 86.1, 44.1], 66.0, 1800.0, Some("leucine-d3")),
    compound("leucine", [132.1, 86.1, 44.1], 74.0, 1500.0, Some("leucine-d3")),
    compound("kynurenine", [209.1, 192.1, 94.1], 120.0, 1200.0, Some("tryptophan-d5")),
    compound("tryptophan", [205.1, 188.1, 146.1], 170.0, 2000.0, Some("tryptophan-d5")),
    compound("theobromine", [181.1, 124.1, 96.1], 140.0, 700.0, Some("tryptophan-d5")),
    compound("theophylline", [181.1, 124.1, 96.1], 230.0, 1000.0, Some("tryptophan-d5")),
    // So strong that the highest calibrants saturate.
    compound("caffeine", [195.1, 138.1, 110.1], 260.0, 60_000.0, Some("tryptophan-d5")),
    Compound {
        carried: 0.001,
        ..compound("palmitoylcarnitine", [400.3, 85.0, 341.3], 310.0, 3000.0, Some("tryptophan-d5"))
    },
    compound(INTERFERENCE, [209.1, 192.1, 0.0], 127.0, 1200.0, None),
];

/// What a simulated MRM study is like.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MrmDesign {
    /// The study samples of each batch, in the classes `control` and `case` by turns.
    pub samples: usize,
    /// Each has its own calibrants, blank and QCs, and its own response.
    pub batches: usize,
    /// How far the times drift from the first run to the last, in seconds. Two of the isomers are 8 s apart.
    pub drift_seconds: f64,
    /// The same seed gives the same study.
    pub seed: u64,
}

impl Default for MrmDesign {
    fn default() -> Self {
        Self { samples: 12, batches: 2, drift_seconds: 10.0, seed: 1 }
    }
}

/// A simulated MRM study with its target list and its true concentrations.
#[derive(Clone, Debug)]
pub struct MrmStudy {
    design: MrmDesign,
    samples: Vec<Sample>,
    analytes: Vec<Analyte>,
    /// A row for each sample and a column for each of the compounds.
    amounts: Array2<f64>,
}

impl MrmStudy {
    /// Draws the concentrations.
    pub fn new(design: &MrmDesign) -> Self {
        let samples = sequence(design);
        let mut random = Random::new(design.seed, 0);
        let amounts = Array2::from_shape_fn((samples.len(), COMPOUNDS.len()), |(row, column)| {
            let (sample, compound) = (&samples[row], &COMPOUNDS[column]);
            let is_case = sample.class.as_deref() == Some("case");
            match (compound.name, sample.facts.number("concentration")) {
                _ if sample.is_blank() => 0.0,
                (INTERFERENCE, known) => known.map_or(200.0, |_| 0.0),
                _ if compound.standard.is_none() => STANDARD_AMOUNT,
                (_, Some(known)) => known,
                // Some samples lack these altogether, which leaves an isomer or the interference alone in the window.
                ("isoleucine" | "kynurenine", _) if row % 4 == 0 => 0.0,
                ("tryptophan", _) if is_case => 90.0 * random.factor(0.3),
                _ => 30.0 * random.factor(0.5),
            }
        });
        let listed = COMPOUNDS.iter().filter(|compound| compound.name != INTERFERENCE);
        Self { design: design.clone(), samples, analytes: listed.map(Compound::analyte).collect(), amounts }
    }

    /// In the order of the runs.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// The target list.
    pub fn analytes(&self) -> &[Analyte] {
        &self.analytes
    }

    /// The true concentration of the analyte at `column` in the sample at `row`, in ng/mL.
    pub fn concentration(&self, row: usize, column: usize) -> Option<f64> {
        self.amounts.get((row, column)).copied().filter(|_| column < self.analytes.len())
    }

    /// Writes a run for each sample into `folder`, with `samples.csv`, the list `targets.csv` and `truth.csv`.
    pub fn write(&self, folder: &Path, progress: &dyn Progress) -> Result<()> {
        crate::files::write_study(folder, &self.samples, progress, |index, sample| {
            eluate_io::write_mzml(&self.run(index)?, folder.join(format!("{}.mzML", sample.name)))
        })?;
        let listed = || COMPOUNDS.iter().take(self.analytes.len());
        let targets = Table::published()
            .with_text("name", listed().map(|own| own.name))?
            .with_numbers("precursor_mz", listed().map(|own| own.masses[0]))?
            .with_numbers("product_mz", listed().map(|own| own.masses[1]))?
            .with_numbers("qualifier", listed().map(|own| own.masses[2]))?
            .with_numbers("rt", listed().map(|own| own.rt))?
            .with_numbers("rt_window", self.analytes.iter().filter_map(|own| own.rt_window))?
            .with_text("internal_standard", listed().map(|own| own.standard.unwrap_or_default()))?
            .with_text("unit", listed().map(|_| "ng/mL"))?;
        eluate_io::write_table(&targets, folder.join("targets.csv"))?;
        let mut truth =
            Table::published().with_text("sample", self.samples.iter().map(|sample| &sample.name))?;
        for (compound, amounts) in listed().zip(self.amounts.columns()) {
            truth = truth.with_numbers(compound.name, amounts.iter().copied())?;
        }
        eluate_io::write_table(&truth, folder.join("truth.csv"))
    }

    /// Acquires the run of the sample at `index`: a chromatogram for each scheduled transition.
    pub fn run(&self, index: usize) -> Result<Run> {
        let beyond = || Error::setting(format!("there is no run {index} among {}", self.samples.len()));
        let sample = self.samples.get(index).ok_or_else(beyond)?;
        let mut random = Random::new(self.design.seed, 1 + index as u64);
        let drift =
            self.design.drift_seconds * (index as f64 / self.samples.len() as f64 - 0.5) + random.normal(0.3);
        // The volume and the matrix act on all compounds alike, which is what an internal standard corrects.
        let injected = random.factor(0.1) * if sample.is_study() { 0.75 } else { 1.0 };
        let batch = (index * self.design.batches / self.samples.len()) as f64;
        let peak = |(column, compound): (usize, &Compound)| {
            let before = index.checked_sub(1).map_or(0.0, |row| self.amounts[[row, column]]);
            let amount = self.amounts[[index, column]] + compound.carried * before;
            let of_batch = if compound.standard.is_some() { 1.0 + 0.25 * batch } else { 1.0 };
            let height = amount * compound.response * injected * of_batch * random.factor(0.015);
            (compound.rt + drift * (0.8 + compound.rt / 600.0), height)
        };
        let peaks: Vec<(f64, f64)> = COMPOUNDS.iter().enumerate().map(peak).collect();
        let mut run = Run::default();
        for (at, own) in COMPOUNDS.iter().enumerate().take(self.analytes.len()) {
            let shares_record =
                |other: &Compound| other.masses == own.masses && (other.rt - own.rt).abs() < SCHEDULE;
            if COMPOUNDS[..at].iter().any(shares_record) {
                continue;
            }
            for (product, share) in [(1, 1.0), (2, QUALIFIER_RATIO)] {
                let seen = COMPOUNDS.iter().zip(&peaks).filter(|(other, _)| {
                    other.masses[0] == own.masses[0] && other.masses[product] == own.masses[product]
                });
                let seen: Vec<(f64, f64)> = seen.map(|(_, &(apex, height))| (apex, share * height)).collect();
                run.chromatograms.push(record(own.transition(product), own.rt, &seen, &mut random));
            }
        }
        Ok(run)
    }
}

impl Compound {
    fn transition(&self, product: usize) -> Transition {
        Transition::new(self.masses[0], self.masses[product]).with_polarity(Polarity::Positive)
    }

    fn analyte(&self) -> Analyte {
        let mut analyte = Analyte::new(self.name, self.transition(1));
        analyte.qualifiers.push(Qualifier::new(self.transition(2), None));
        (analyte.rt, analyte.rt_window) = (Some(self.rt), Some(12.0));
        (analyte.internal_standard, analyte.unit) = (self.standard.map(String::from), Some("ng/mL".into()));
        analyte
    }
}

/// The chromatogram around `middle` of peaks that are given as (apex, height).
fn record(transition: Transition, middle: f64, peaks: &[(f64, f64)], random: &mut Random) -> Chromatogram {
    // A bell whose back turns into an exponential tail.
    let shape = |since: f64| (-since * since / (2.0 * SIGMA * SIGMA + TAIL * since.max(0.0))).exp();
    let point = |cycle: usize| {
        let time = middle - SCHEDULE + CYCLE_SECONDS * cycle as f64;
        let ions = BACKGROUND + peaks.iter().map(|(apex, height)| height * shape(time - apex)).sum::<f64>();
        let counted = ions * random.factor(0.02) + random.normal(2.0 * ions.sqrt());
        (time, (FULL_SCALE * (counted / FULL_SCALE).tanh()).round().max(0.0))
    };
    let name = format!(
        "SRM SIC Q1={} Q3={} start={}",
        transition.mz,
        transition.product_mz.unwrap_or_default(),
        middle - SCHEDULE
    );
    Chromatogram::new(name, (0..(2.0 * SCHEDULE / CYCLE_SECONDS) as usize).map(point))
        .with_transition(Some(transition))
}

/// Each batch: the calibrants from the lowest up, a blank, and the samples between two sets of QCs.
fn sequence(design: &MrmDesign) -> Vec<Sample> {
    let mut samples = Vec::new();
    for batch in 1..=design.batches {
        let known = |name: String, kind: SampleType, role: AssayRole, amount: f64| {
            let mut sample = Sample::of_kind(format!("b{batch}_{name}"), kind, role);
            sample.facts.set("concentration", amount);
            sample
        };
        let qcs = |set: &str| {
            QC_LEVELS.map(|amount| {
                known(format!("QC_{amount}{set}"), SampleType::Pool, AssayRole::PrecisionReference, amount)
            })
        };
        let first = samples.len();
        samples.extend(LEVELS.map(|amount| {
            known(format!("cal_{amount}"), SampleType::MethodReference, AssayRole::LinearityReference, amount)
        }));
        samples.push(Sample::of_kind(format!("b{batch}_blank"), SampleType::Blank, AssayRole::Assay));
        samples.extend(qcs("a"));
        for number in 1..=design.samples {
            let mut sample = Sample::study(format!("b{batch}_sample_{number:02}"));
            sample.class = Some(["case", "control"][number % 2].into());
            samples.push(sample);
        }
        samples.extend(qcs("b"));
        samples[first..].iter_mut().for_each(|sample| sample.batch = Some(batch.to_string()));
    }
    samples.iter_mut().zip(1..).for_each(|(sample, order)| sample.run_order = Some(f64::from(order)));
    samples
}

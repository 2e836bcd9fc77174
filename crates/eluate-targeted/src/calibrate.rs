//! From areas to concentrations, by a curve for each compound and batch.

mod censor;
mod checks;
mod curve;
mod known;
mod levels;
mod output;

use eluate_core::ndarray::Array2;
use eluate_core::{Context, Dataset, Error, Feature, Note, Result, Sample, SampleType, Step, Table, keys};
use eluate_numeric::grouped;
use serde::{Deserialize, Serialize};

use crate::{Limits, text};
use curve::Curve;
use levels::{Fit, Standard};

/// ICH M10 asks for this many levels.
const GUIDELINE_LEVELS: usize = 6;

/// The shape of a calibration curve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CurveModel {
    /// Linear, unless a quadratic curve accepts at least two more levels.
    #[default]
    Auto,
    /// A straight line.
    Linear,
    /// A parabola.
    Quadratic,
    /// No calibrants: the ratio to the internal standard, times the concentration of that.
    OnePoint,
}

/// How much each calibrant counts in the fit, by its concentration x.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Weighting {
    /// The one that accepts the most levels and, of those, back-calculates them best.
    #[default]
    #[serde(rename = "auto")]
    Auto,
    /// All alike.
    #[serde(rename = "1", alias = "none")]
    Equal,
    /// By 1/x.
    #[serde(rename = "1/x")]
    Inverse,
    /// By 1/x².
    #[serde(rename = "1/x2", alias = "1/x^2", alias = "1/x²")]
    InverseSquare,
}

/// Turns areas into concentrations, and censors those beyond the accepted calibrants.
///
/// Calibrants are the `method_reference` samples that have a `concentration`. The response is a feature's area over
/// that of its `internal_standard`, if it names one. The step stores the tables `calibration` and `calibrants`.
///
/// ```
/// use eluate_core::{AssayRole, Dataset, Feature, Platform, Sample, SampleType, ndarray::array};
/// use eluate_targeted::Calibration;
///
/// let calibrant = |amount: f64| {
///     let mut sample = Sample::of_kind(format!("{amount}"), SampleType::MethodReference, AssayRole::Assay);
///     sample.facts.set("concentration", amount);
///     sample
/// };
/// let samples = vec![calibrant(1.0), calibrant(2.0), calibrant(4.0), Sample::study("a"), Sample::study("b")];
/// let areas = array![[10.0], [20.0], [40.0], [30.0], [5.0]];
/// let mut data = Dataset::new(Platform::Targeted, samples, vec![Feature::new("caffeine")], areas)?;
/// data.apply(&Calibration::default())?;
/// assert!((data.values()[[3, 0]] - 3.0).abs() < 1e-9);
/// assert_eq!(data.values()[[4, 0]], f64::NEG_INFINITY);
/// # Ok::<(), eluate_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Calibration {
    /// The shape of the curves.
    pub model: CurveModel,
    /// The weights of the calibrants.
    pub weighting: Weighting,
    /// How far a calibrant's back-calculated concentration may lie from its known one, in percent.
    pub tolerance: f64,
    /// The same at the lowest level.
    pub tolerance_at_lloq: f64,
    /// The fewest accepted levels of a curve. Of a shorter series, three quarters must be accepted.
    pub min_levels: usize,
    /// The unit of the concentrations, for the compounds that have none in their list.
    pub unit: Option<String>,
    /// Which limits censor a value.
    #[serde(flatten)]
    pub limits: Limits,
    /// The known concentrations by compound, in the columns `name`, `sample` and `concentration`. They overrule the sheet.
    #[serde(skip)]
    pub known: Option<Table>,
}

impl Default for Calibration {
    fn default() -> Self {
        Self {
            model: CurveModel::Auto,
            weighting: Weighting::Auto,
            tolerance: 15.0,
            tolerance_at_lloq: 20.0,
            min_levels: GUIDELINE_LEVELS,
            unit: None,
            limits: Limits::default(),
            known: None,
        }
    }
}

/// The areas of a study, with what calibration needs of each cell.
struct Assay<'a> {
    data: &'a Dataset,
    /// The known concentrations.
    expected: Array2<f64>,
    /// The column of each feature's internal standard.
    standards: Vec<Option<usize>>,
    /// The name and the rows of each batch.
    batches: Vec<(String, Vec<usize>)>,
}

/// How one compound was calibrated in one batch.
struct Calibrated {
    column: usize,
    batch: usize,
    standards: Vec<Standard>,
    /// Whether the calibrants are those of the other batches, as it has none.
    is_borrowed: bool,
    /// `None` if the calibrants give no acceptable curve.
    fit: Option<Fit>,
}

impl Step for Calibration {
    const KIND: &str = "calibrate";
    const ABOUT: &str =
        "Turn areas into concentrations by calibration curves, and censor those beyond their limits";
    type Output = ();

    fn validate(&self) -> Result<()> {
        for (name, percent) in [("tolerance", self.tolerance), ("tolerance_at_lloq", self.tolerance_at_lloq)]
        {
            if !(percent >= 1.0 && percent.is_finite()) {
                return Err(Error::setting(format!("{name} cannot be {percent}"))
                    .fix("give it in percent, such as 15"));
            }
        }
        Ok(())
    }

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<()> {
        if data.table(keys::CALIBRATION).is_some() || !data.scale().is_linear() {
            return Err(
                Error::lacking("the values are no longer areas").fix("calibrate once, before any transform")
            );
        }
        let expected = known::concentrations(data, self.known.as_ref())?;
        known::mark_unnamed_standards(data, &expected);
        let assay = Assay::of(data, expected)?;
        let analytes =
            data.kept_columns().into_iter().filter(|&column| !data.features()[column].is_internal_standard());
        let in_batches =
            analytes.flat_map(|column| (0..assay.batches.len()).map(move |batch| (column, batch)));
        let all: Vec<Calibrated> =
            in_batches.filter_map(|(column, batch)| self.calibrate(&assay, column, batch)).collect();
        if all.is_empty() {
            return Err(Error::lacking("no concentration is known, so the values stay areas").fix(
                "mark the calibrants method_reference and give the sheet a column concentration, or give the internal \
                 standards a concentration in the target list",
            ));
        }
        let mut notes = checks::notes(&assay, &all, self);
        let (curves, calibrants) = (output::curves(&assay, &all, self)?, output::calibrants(&assay, &all)?);
        let censored = censor::concentrations(&assay, &all, &self.limits)?;
        notes.extend(checks::hidden(&assay, &all, &censored));
        let features =
            (0..data.features().len()).map(|column| self.described(&assay, &all, &censored, column));
        let (features, expected): (Vec<Feature>, _) = (features.collect(), assay.expected);
        data.features_mut().clone_from_slice(&features);
        data.set_layer(keys::EXPECTED, expected)?;
        data.set_table(keys::CALIBRATION, curves);
        data.set_table(keys::CALIBRANTS, calibrants);
        notes.into_iter().for_each(|note: Note| data.note(note));
        censored.store(data)
    }

    fn method(&self, _: &(), data: &Dataset) -> String {
        let models = data.table(keys::CALIBRATION).and_then(|table| table.text("model")).unwrap_or_default();
        let count = |model: &str| models.iter().filter(|own| *own == model).count();
        let by_curves = (count("one_point") < models.len()).then(|| {
            format!(
                "Responses (areas, over that of the internal standard where there is one) were calibrated in each batch \
                 by least squares ({} linear and {} quadratic curves). Calibrants were accepted within {}% of their \
                 concentration, or {}% at the lowest level, and values beyond the accepted levels were censored.",
                count("linear"),
                count("quadratic"),
                self.tolerance,
                self.tolerance_at_lloq
            )
        });
        let by_standard = (count("one_point") > 0)
            .then(|| "Compounds without calibrants were calibrated on the concentration of their internal standard.".into());
        by_curves.into_iter().chain(by_standard).collect::<Vec<String>>().join(" ")
    }
}

impl Calibration {
    /// `None` if nothing is known to calibrate the compound by.
    fn calibrate(&self, assay: &Assay, column: usize, batch: usize) -> Option<Calibrated> {
        let own = assay.calibrants(assay.batches[batch].1.iter().copied(), column);
        let is_borrowed = own.is_empty();
        let standards =
            if is_borrowed { assay.calibrants(0..assay.data.samples().len(), column) } else { own };
        if !standards.is_empty() && self.model != CurveModel::OnePoint {
            return Some(Calibrated {
                column,
                batch,
                is_borrowed,
                fit: levels::best_fit(&standards, self),
                standards,
            });
        }
        let features = assay.data.features();
        let amount = features[assay.standards[column]?].get(keys::STANDARD_CONCENTRATION).number()?;
        let factor = features[column].get(keys::RESPONSE_FACTOR).number().unwrap_or(1.0);
        let fit = Fit::without_calibrants(Curve::one_point(factor / amount));
        Some(Calibrated { column, batch, standards: Vec::new(), is_borrowed: false, fit: Some(fit) })
    }

    /// The unit of a compound's concentrations: its own, its internal standard's, the setting's or the sheet's.
    fn unit_of(&self, assay: &Assay, column: usize) -> String {
        let listed = [Some(column), assay.standards[column]].into_iter().flatten();
        let mut units = listed.map(|column| text(&assay.data.features()[column], keys::CONCENTRATION_UNIT));
        let unit = units.find(|unit| !unit.is_empty()).or(self.unit.clone());
        unit.or_else(|| known::unit_in_sheet(assay.data.samples())).unwrap_or_default()
    }

    /// A feature as the step leaves it.
    fn described(
        &self,
        assay: &Assay,
        all: &[Calibrated],
        censored: &censor::Censored,
        column: usize,
    ) -> Feature {
        let mut feature = assay.data.features()[column].clone();
        let own: Vec<&Calibrated> = all.iter().filter(|own| own.column == column).collect();
        let has_standard = assay.standards[column].is_some();
        if feature.is_internal_standard() {
            feature.exclude("internal_standard", "an internal standard");
        } else if own.is_empty() {
            feature.metrics.set(keys::QUANTIFICATION_TYPE, "Monitored");
            feature.metrics.set(keys::UNIT, if has_standard { "area ratio" } else { "area" });
        } else if own.iter().all(|own| own.fit.is_none()) {
            feature.exclude("calibration", "its calibrants give no acceptable curve");
        } else {
            feature.metrics.set(keys::UNIT, self.unit_of(assay, column));
            let [lloq, uloq] = censored.limits[column];
            feature.metrics.set(keys::LLOQ, lloq);
            feature.metrics.set(keys::ULOQ, uloq);
        }
        feature
    }
}

impl<'a> Assay<'a> {
    fn of(data: &'a Dataset, mut expected: Array2<f64>) -> Result<Self> {
        for column in (0..expected.ncols()).filter(|&column| data.features()[column].is_internal_standard()) {
            expected.column_mut(column).fill(f64::NAN);
        }
        let standard = |feature: &Feature| {
            let name = text(feature, keys::INTERNAL_STANDARD);
            let column = data.features().iter().position(|other| other.id == name);
            if column.is_none() && !name.is_empty() {
                return Err(Error::input(format!(
                    "{} has the internal standard {name:?}, which is no feature",
                    feature.id
                ))
                .fix("correct the name"));
            }
            Ok(column)
        };
        let batch_of = |&row: &usize| data.samples()[row].batch.clone().unwrap_or("1".into());
        Ok(Self {
            data,
            expected,
            standards: data.features().iter().map(standard).collect::<Result<_>>()?,
            batches: grouped(data.kept_rows(), batch_of),
        })
    }

    fn sample(&self, row: usize) -> &Sample {
        &self.data.samples()[row]
    }

    fn name(&self, column: usize) -> &str {
        &self.data.features()[column].id
    }

    /// An area of that cell over the area of its internal standard; NaN if that has none.
    fn relative(&self, area: f64, row: usize, column: usize) -> f64 {
        let standard = self.standards[column].map_or(1.0, |standard| self.data.values()[[row, standard]]);
        if standard > 0.0 { area / standard } else { f64::NAN }
    }

    fn response(&self, row: usize, column: usize) -> f64 {
        self.relative(self.data.values()[[row, column]], row, column)
    }

    fn is_calibrant(&self, row: usize) -> bool {
        self.sample(row).is_included() && self.sample(row).sample_type == Some(SampleType::MethodReference)
    }

    /// Those among `rows` that hold the compound, from the lowest up.
    fn calibrants(&self, rows: impl Iterator<Item = usize>, column: usize) -> Vec<Standard> {
        let rows = rows.filter(|&row| self.is_calibrant(row) && self.expected[[row, column]] > 0.0);
        let standard = |row| Standard {
            row,
            amount: self.expected[[row, column]],
            response: self.response(row, column),
        };
        let mut standards: Vec<Standard> = rows.map(standard).collect();
        standards.sort_by(|a, b| a.amount.total_cmp(&b.amount));
        standards
    }
}

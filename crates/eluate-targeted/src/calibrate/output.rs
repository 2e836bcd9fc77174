//! The tables `calibration` and `calibrants`.

use eluate_core::{Result, Table, keys};

use super::levels::{Fit, Standard, by_level};
use super::{Assay, Calibrated, Calibration, CurveModel, checks};

/// A row for each compound and batch.
pub(super) fn curves(assay: &Assay, all: &[Calibrated], settings: &Calibration) -> Result<Table> {
    let of_fit =
        |figure: fn(&Fit) -> f64| all.iter().map(move |own| own.fit.as_ref().map_or(f64::NAN, figure));
    let model = |own: &Calibrated| match own.fit.as_ref().map(|fit| fit.curve.model) {
        None => "none",
        Some(CurveModel::OnePoint) => "one_point",
        Some(CurveModel::Quadratic) => "quadratic",
        Some(_) => "linear",
    };
    let rejected = |own: &Calibrated| {
        let is_lost =
            |level: &&[Standard]| 2 * level.iter().filter(|one| is_accepted(own, one)).count() < level.len();
        let lost = by_level(&own.standards).into_iter().filter(is_lost);
        lost.map(|level| level[0].amount.to_string()).collect::<Vec<_>>().join("; ")
    };
    let standard = |own: &Calibrated| assay.standards[own.column].map_or("", |column| assay.name(column));
    Table::published()
        .with_text("name", all.iter().map(|own| assay.name(own.column)))?
        .with_text("batch", all.iter().map(|own| &assay.batches[own.batch].0))?
        .with_text("model", all.iter().map(model))?
        .with_text(
            "weighting",
            all.iter().map(|own| own.fit.as_ref().map_or("", |fit| fit.curve.weighting.name())),
        )?
        .with_numbers("levels_used", of_fit(|fit| fit.levels as f64).map(|levels| levels.max(0.0)))?
        .with_numbers(keys::LLOQ, of_fit(|fit| fit.limits()[0].unwrap_or(f64::NAN)))?
        .with_numbers(keys::ULOQ, of_fit(|fit| fit.limits()[1].unwrap_or(f64::NAN)))?
        .with_text(keys::UNIT, all.iter().map(|own| settings.unit_of(assay, own.column)))?
        .with_text(keys::INTERNAL_STANDARD, all.iter().map(standard))?
        .with_numbers("intercept", of_fit(|fit| fit.curve.intercept))?
        .with_numbers("slope", of_fit(|fit| fit.curve.slope))?
        .with_numbers("curvature", of_fit(|fit| fit.curve.curvature))?
        .with_numbers("r_squared", of_fit(|fit| fit.curve.r_squared(&fit.accepted)))?
        .with_text("levels_rejected", all.iter().map(rejected))?
        .with_numbers("carry_over", all.iter().map(|own| checks::carry_over(assay, own)))?
        .with_numbers("qcs_passed", all.iter().map(|own| checks::qcs_passed(assay, own, settings)))
}

fn is_accepted(own: &Calibrated, standard: &Standard) -> bool {
    own.fit.iter().flat_map(|fit| &fit.accepted).any(|accepted| accepted.row == standard.row)
}

/// A row for each calibrant of each curve.
pub(super) fn calibrants(assay: &Assay, all: &[Calibrated]) -> Result<Table> {
    let lines = || all.iter().flat_map(|own| own.standards.iter().map(move |standard| (own, standard)));
    let found = |(own, standard): (&Calibrated, &Standard)| {
        own.fit.as_ref().map_or(f64::NAN, |fit| fit.curve.amount(standard.response))
    };
    let rejection = |(own, standard): (&Calibrated, &Standard)| match own.fit.as_ref().map(Fit::limits) {
        _ if is_accepted(own, standard) => "",
        _ if assay.data.values()[[standard.row, own.column]].is_nan() => "no peak",
        _ if standard.response.is_nan() => "no internal standard",
        None => "no curve",
        Some([Some(lloq), _]) if standard.amount < lloq => "below the range",
        Some([_, Some(uloq)]) if standard.amount > uloq => "above the range",
        Some(_) => "inaccurate",
    };
    Table::published()
        .with_text("name", lines().map(|(own, _)| assay.name(own.column)))?
        .with_text("batch", lines().map(|(own, _)| &assay.batches[own.batch].0))?
        .with_text("sample", lines().map(|(_, standard)| &assay.sample(standard.row).name))?
        .with_numbers("concentration", lines().map(|(_, standard)| standard.amount))?
        .with_numbers("response", lines().map(|(_, standard)| standard.response))?
        .with_numbers("back_calculated", lines().map(found))?
        .with_numbers("accuracy", lines().map(|line| 100.0 * found(line) / line.1.amount))?
        .with_text("accepted", lines().map(|(own, standard)| is_accepted(own, standard).to_string()))?
        .with_text("reason", lines().map(rejection))
}

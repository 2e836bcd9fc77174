//! Formulas, labelling, retention indices and the likeness of spectra.

use eluate::Error;
use eluate::compounds::{Adduct, Formula, Labelling, RetentionScale, Similarity};
use pyo3::prelude::*;

use crate::convert::unknown;
use crate::work::work;

fn refusal(error: eluate::compounds::Error) -> Error {
    Error::input(error.cause).fix(error.fix)
}

fn parse(formula: &str) -> eluate::Result<Formula> {
    formula.parse().map_err(refusal)
}

/// Its usual spelling, its monoisotopic mass, its charge, and its atoms of `element`.
#[pyfunction]
pub(crate) fn formula(py: Python<'_>, text: String, element: String) -> PyResult<(String, f64, i32, u32)> {
    work(py, move |_| {
        parse(&text).map(|own| (own.to_string(), own.monoisotopic_mass(), own.charge(), own.count(&element)))
    })
}

/// By default that of the first ion that the formula can form.
#[pyfunction]
pub(crate) fn adduct_mz(py: Python<'_>, text: String, adduct: Option<String>) -> PyResult<f64> {
    work(py, move |_| {
        let formula = parse(&text)?;
        let ions = match formula.charge() {
            0 => [Adduct::POSITIVE, Adduct::NEGATIVE].concat(),
            own => Adduct::INTRINSIC.iter().copied().filter(|ion| ion.charge() == own).collect(),
        };
        let Some(first) = ions.first() else {
            return Err(
                Error::input(format!("no ion of {formula} is known")).fix("give the neutral molecule")
            );
        };
        let (wanted, names) = (adduct.as_deref().unwrap_or(first.name()), ions.iter().map(|ion| ion.name()));
        let ion = Adduct::named(wanted).filter(|ion| ions.contains(ion));
        Ok(ion
            .ok_or_else(|| unknown("adduct", wanted, &names.collect::<Vec<_>>()))?
            .mz(formula.monoisotopic_mass()))
    })
}

#[pyfunction]
pub(crate) fn isotope_pattern(py: Python<'_>, text: String, length: u16) -> PyResult<Vec<f64>> {
    work(py, move |_| Ok(parse(&text)?.isotope_pattern(length.into())))
}

/// The skeleton's distribution, the same without the unlabelled material, and the share of 13C.
#[pyfunction]
pub(crate) fn correct_labelling(
    py: Python<'_>,
    intensities: Vec<f64>,
    rest: String,
    unlabelled: f64,
) -> PyResult<(Vec<f64>, Vec<f64>, f64)> {
    let found =
        work(py, move |_| Labelling::correct(&intensities, &parse(&rest)?, unlabelled).map_err(refusal))?;
    Ok((found.skeleton, found.distribution, found.fraction))
}

#[pyfunction]
pub(crate) fn retention_indices(
    py: Python<'_>,
    times: Vec<f64>,
    standards: Vec<(f64, f64)>,
) -> PyResult<Vec<f64>> {
    work(py, move |_| {
        let scale = RetentionScale::new(standards).map_err(refusal)?;
        Ok(times.into_iter().map(|time| scale.index(time).unwrap_or(f64::NAN)).collect())
    })
}

/// The cosine, the entropy similarity and the number of shared ions.
#[pyfunction]
pub(crate) fn similarity(
    py: Python<'_>,
    one: Vec<(f64, f64)>,
    other: Vec<(f64, f64)>,
    da: f64,
) -> PyResult<(f64, f64, usize)> {
    let found = work(py, move |_| Ok(Similarity::of(&one, &other, da)))?;
    Ok((found.cosine, found.entropy, found.shared))
}

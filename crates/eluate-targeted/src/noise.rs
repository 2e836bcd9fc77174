//! The concentration that the noise would give.

use eluate_core::ndarray::Array2;
use eluate_core::{Dataset, Error, Note, Result, keys, suggest};

use crate::{Equation, Import, Injection, is_monitored, text};

/// The layer of a batch from which values below the LLOQ are filled.
pub(crate) const LAYER: &str = "noise";

/// Adds the layer, and excludes the quantified features for which it cannot be worked out.
pub(crate) fn add_layer(batch: &mut Dataset, settings: &Import) -> Result<()> {
    let usual = reference(batch, settings)?;
    let ids: Vec<&str> = batch.features().iter().map(|feature| &*feature.id).collect();
    if let Some(name) = settings.noise_reference_of.keys().find(|name| !ids.contains(&name.as_str())) {
        return Err(Error::setting(format!("noise_reference_of names no compound with {name:?}"))
            .fix(suggest(name, &ids)));
    }
    let (mut levels, mut lacking) = (vec![f64::NAN; ids.len()], Vec::new());
    for column in batch.kept_columns() {
        let feature = &batch.features()[column];
        if is_monitored(feature) || feature.get(keys::LLOQ).is_missing() {
            continue;
        }
        let row = match settings.noise_reference_of.get(&feature.id) {
            Some(name) => named(batch, std::slice::from_ref(name))?,
            None => usual,
        };
        let cell = |layer: &str| batch.layer(layer).map_or(f64::NAN, |cells| cells[[row, column]]);
        let [noise, a, b] =
            ["noise_area", "a", "b"].map(|term| feature.metrics.number(term).unwrap_or(f64::NAN));
        if let Ok(equation) = text(feature, "equation").parse::<Equation>() {
            let factor = feature.metrics.number(keys::UNIT_FACTOR).unwrap_or(1.0);
            levels[column] = equation.solve(noise, cell("response") / cell("area"), a, b) * factor;
        }
        if !levels[column].is_finite() {
            lacking.push(feature.id.clone());
            batch.features_mut()[column].exclude("no_noise", "nothing to fill the noise from");
        }
    }
    if !lacking.is_empty() {
        let text = format!("excluded, as their noise cannot be worked out: {}", Note::list(&lacking));
        batch.note(
            Note::warning(text).advise(
                "each needs an equation, a noise area, a and b, and a peak in the reference injection",
            ),
        );
    }
    let layer = Array2::from_shape_fn(batch.values().dim(), |(_, column)| levels[column]);
    batch.set_layer(LAYER, layer)
}

fn named(batch: &Dataset, names: &[String]) -> Result<usize> {
    batch.samples().iter().position(|sample| names.contains(&sample.name)).ok_or_else(|| {
        Error::setting(format!("has no injection called {}", names.join(" or ")))
            .fix("name a noise reference of each batch")
    })
}

fn reference(batch: &Dataset, settings: &Import) -> Result<usize> {
    if !settings.noise_reference.is_empty() {
        return named(batch, &settings.noise_reference);
    }
    let samples = batch.samples();
    let mut calibrants: Vec<usize> =
        (0..samples.len()).filter(|&row| Injection::of(&samples[row]) == Injection::Standard).collect();
    calibrants.sort_by_key(|&row| samples[row].acquired_utc());
    calibrants.get(calibrants.len().saturating_sub(1) / 2).copied().ok_or_else(|| {
        Error::input("has no calibrant for noise filling")
            .fix("name an injection with ⟨set⟩ extract.noise_reference=NAME")
    })
}

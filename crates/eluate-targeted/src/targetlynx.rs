//! One batch of a TargetLynx assay.

use eluate_core::ndarray::{Array2, ArrayView2};
use eluate_core::{Dataset, Error, Feature, Note, Platform, Result, Table, keys};

use crate::{Import, Injection, Method, is_alike, noise, text};

/// Lays a method and any calibration report over an export: names, units, limits and what to leave out.
///
/// The values are not censored yet; [`merge`](crate::merge) does that.
pub fn prepare_targetlynx(
    export: &Dataset,
    method: &Method,
    report: Option<&[Feature]>,
    settings: &Import,
) -> Result<Dataset> {
    let compounds =
        report.map_or_else(|| Ok(method.compounds.clone()), |report| method.calibrated(report))?;
    let mut notes = export.notes().to_vec();
    let mut features = matched(export.features(), &compounds, &mut notes)?;
    for feature in features.iter_mut().filter(|feature| feature.is_included()) {
        let kind = text(feature, keys::QUANTIFICATION_TYPE);
        let lacks = |metrics: [&str; 2]| metrics.iter().any(|metric| feature.get(metric).is_missing());
        if kind == "IS" && !settings.keep_internal_standards {
            feature.exclude("internal_standard", "an internal standard");
        } else if report.is_some() && kind.ends_with("Analogue") && lacks([keys::LLOQ, keys::ULOQ]) {
            feature.exclude("no_limits", "no limits of quantification");
            let text =
                format!("{} is excluded, as a calibration report gives it no LLOQ or no ULOQ", feature.id);
            notes.push(Note::warning(text));
        }
    }
    let factors: Vec<f64> =
        features.iter().map(|feature| feature.metrics.number(keys::UNIT_FACTOR).unwrap_or(1.0)).collect();
    let converted =
        |cells: ArrayView2<f64>| Array2::from_shape_fn(cells.dim(), |at| cells[at] * factors[at.1]);
    let mut values = converted(export.values());
    if settings.keep_zeros {
        values.mapv_inplace(|value| if value == f64::NEG_INFINITY { 0.0 } else { value });
    }
    let mut samples = export.samples().to_vec();
    for sample in samples.iter_mut().filter(|sample| !settings.injections.contains(&Injection::of(sample))) {
        sample.exclude("injection_type", format!("injection of type {}", sample.get("injection_type")));
    }
    let mut batch = Dataset::new(Platform::Targeted, samples, features, values)?;
    for (name, layer) in export.layers() {
        batch.set_layer(name, if name == "expected" { converted(layer) } else { layer.to_owned() })?;
    }
    batch.set_table(keys::PEAKS, peaks(&batch, export)?);
    batch.prepend_notes(notes);
    if settings.fill_noise {
        noise::add_layer(&mut batch, settings)?;
    }
    Ok(batch)
}

/// The method's compound for each of the export's: by name, and by id where the names differ.
fn matched(listed: &[Feature], compounds: &[Feature], notes: &mut Vec<Note>) -> Result<Vec<Feature>> {
    let mut found: Vec<Option<usize>> = vec![None; listed.len()];
    let rules: [fn(&Feature, &Feature) -> bool; 3] = [
        |a, b| a.id == b.id,
        |a, b| is_alike(&a.id, &b.id),
        |a, b| a.get(keys::COMPOUND_ID) == b.get(keys::COMPOUND_ID),
    ];
    for rule in rules {
        for (column, own) in listed.iter().enumerate() {
            let is_free = |at: &usize| !found.contains(&Some(*at)) && rule(own, &compounds[*at]);
            found[column] = found[column].or((0..compounds.len()).find(is_free));
        }
    }
    if found.iter().all(Option::is_none) {
        return Err(Error::input("has none of the method's compounds").fix("give the method of this assay"));
    }
    let (mut renamed, mut unknown) = (Vec::new(), Vec::new());
    let describe = |(own, at): (&Feature, &Option<usize>)| {
        let Some(compound) = at.map(|at| &compounds[at]) else {
            unknown.push(own.id.clone());
            let mut feature = Feature::new(&own.id);
            feature.exclude("not_in_method", "not in the method");
            return feature;
        };
        renamed.extend((!is_alike(&own.id, &compound.id)).then(|| format!("{} as {}", own.id, compound.id)));
        compound.clone()
    };
    let features = listed.iter().zip(&found).map(describe).collect();
    let absent =
        (0..compounds.len()).filter(|&at| !found.contains(&Some(at))).map(|at| compounds[at].id.clone());
    let doubts = [
        ("matched to the method by id, as the names differ", renamed),
        ("excluded, as they are not in the method", unknown),
        ("in the method, but not in an export", absent.collect()),
    ];
    for (doubt, names) in doubts.into_iter().filter(|doubt| !doubt.1.is_empty()) {
        notes.push(
            Note::warning(format!("{doubt}: {}", Note::list(&names)))
                .advise("check that it is the right method"),
        );
    }
    Ok(features)
}

/// A row for every peak of every injection.
fn peaks(batch: &Dataset, export: &Dataset) -> Result<Table> {
    let (samples, features) = (batch.samples(), batch.features());
    let mut table = Table::published()
        .with_text("sample", samples.iter().flat_map(|sample| features.iter().map(|_| &*sample.name)))?
        .with_text("feature", samples.iter().flat_map(|_| features.iter().map(|feature| &*feature.id)))?
        .with_numbers("concentration", batch.values().iter().copied())?;
    for (layer, heading) in [
        ("expected", "expected"),
        ("area", "area"),
        ("response", "response"),
        ("deviation", "deviation"),
        ("peak_rt", "rt"),
    ] {
        if let Some(cells) = batch.layer(layer) {
            table = table.with_numbers(heading, cells.iter().copied())?;
        }
    }
    match export.table(keys::FLAGS).and_then(|flags| flags.text("flag")) {
        Some(flags) => table.with_text("flag", flags),
        None => Ok(table),
    }
}

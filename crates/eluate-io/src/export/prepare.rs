//! The dataset as the user wants it handed over.

use eluate_core::ndarray::Axis;
use eluate_core::{Dataset, Error, Facts, Result, Value, suggest};

use super::ExportOptions;
use crate::grid::key;

const TYPED: &[&str] = &["class", "batch", "correction_batch", "run_order", "dilution", "acquired"];

/// Only what is exported is left, unless the format `lists_excluded` items beside the values.
pub(super) fn prepared(data: &Dataset, options: &ExportOptions, lists_excluded: bool) -> Result<Dataset> {
    let (rows, columns) = match options.keep_excluded || lists_excluded {
        true => ((0..data.samples().len()).collect(), (0..data.features().len()).collect()),
        false => (data.kept_rows(), data.kept_columns()),
    };
    if rows.is_empty() || columns.is_empty() {
        return Err(Error::input("the result's table is empty")
            .fix("export what was excluded too, or loosen the filters"));
    }
    let mut samples: Vec<_> = rows.iter().map(|&row| data.samples()[row].clone()).collect();
    let mut features: Vec<_> = columns.iter().map(|&column| data.features()[column].clone()).collect();
    let sets = samples
        .iter()
        .flat_map(|sample| [&sample.metrics, &sample.facts])
        .chain(features.iter().flat_map(|feature| [&feature.metrics, &feature.facts]));
    let known = [Facts::names(sets), TYPED.into()].concat();
    if let Some(name) =
        options.leave_out.iter().find(|name| known.iter().all(|known| key(known) != key(name)))
    {
        return Err(Error::setting(format!("there is no column {name:?} that can be left out"))
            .fix(suggest(name, &known)));
    }
    let unwanted: Vec<String> = options.leave_out.iter().map(|name| key(name)).collect();
    let is_wanted = |name: &str| unwanted.is_empty() || !unwanted.contains(&key(name));
    let tidy = |text: &str| {
        if options.strip_separators {
            text.replace([',', ';', '\t', '\r', '\n'], "_")
        } else {
            text.to_owned()
        }
    };
    let sift = |facts: &mut Facts| {
        for (name, value) in std::mem::take(facts).iter().filter(|(name, _)| is_wanted(name)) {
            facts.set(
                tidy(name),
                if let Value::Text(text) = value { tidy(text).into() } else { value.clone() },
            );
        }
    };
    for sample in &mut samples {
        if options.keep_excluded {
            sample
                .facts
                .set("excluded_for", eluate_core::Exclusion::join(&std::mem::take(&mut sample.exclusions)));
        }
        for (name, text) in [
            ("class", &mut sample.class),
            ("batch", &mut sample.batch),
            ("correction_batch", &mut sample.correction_batch),
        ] {
            *text = text.as_deref().filter(|_| is_wanted(name)).map(tidy);
        }
        sample.run_order = sample.run_order.filter(|_| is_wanted("run_order"));
        sample.dilution = sample.dilution.filter(|_| is_wanted("dilution"));
        sample.acquired = sample.acquired.filter(|_| is_wanted("acquired"));
        sample.utc_offset_minutes = sample.utc_offset_minutes.filter(|_| is_wanted("acquired"));
        sample.name = tidy(&sample.name);
        [&mut sample.metrics, &mut sample.facts].into_iter().for_each(sift);
    }
    for feature in &mut features {
        if options.keep_excluded {
            feature
                .facts
                .set("excluded_for", eluate_core::Exclusion::join(&std::mem::take(&mut feature.exclusions)));
        }
        feature.id = tidy(&feature.id);
        [&mut feature.metrics, &mut feature.facts].into_iter().for_each(sift);
    }
    let mut prepared = Dataset::new(
        data.platform(),
        samples,
        features,
        data.values().select(Axis(0), &rows).select(Axis(1), &columns),
    )?;
    // The steps' own tables name classes and columns, so they go with any column that is left out.
    for (name, table) in data.tables().filter(|(_, table)| unwanted.is_empty() || !table.is_published()) {
        prepared.set_table(name, table.clone());
    }
    data.results().iter().for_each(|(name, result)| prepared.set_result(name, result.clone()));
    data.history().iter().for_each(|step| prepared.record(step.clone()));
    prepared.set_scale(data.scale());
    Ok(prepared)
}

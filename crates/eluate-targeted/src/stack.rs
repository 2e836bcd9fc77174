//! Batches one below the other.

use std::collections::{BTreeSet, HashMap};

use eluate_core::ndarray::{Array2, ArrayView2};
use eluate_core::{Column, Dataset, Feature, Platform, Result, Table, keys};

use crate::{is_monitored, text};

/// Where each batch's features lie among those of all.
pub(crate) struct Stack<'a> {
    pub batches: &'a [Dataset],
    /// As the first batch that has each describes it, with the exclusions of all. Monitored ones come last.
    pub features: Vec<Feature>,
    /// For each batch and each of those features, its column in the batch.
    columns: Vec<Vec<Option<usize>>>,
}

/// Features are the same if their names and units are, and they were quantified alike.
fn key(feature: &Feature) -> [String; 4] {
    ["feature", "unit", keys::QUANTIFICATION_TYPE, keys::CALIBRATION_METHOD]
        .map(|column| text(feature, column))
}

impl<'a> Stack<'a> {
    pub fn of(batches: &'a [Dataset]) -> Self {
        let (mut features, mut places) = (Vec::<Feature>::new(), HashMap::new());
        for feature in batches.iter().flat_map(Dataset::features) {
            let place = *places.entry(key(feature)).or_insert(features.len());
            match features.get_mut(place) {
                Some(known) if known.is_included() => known.exclusions.clone_from(&feature.exclusions),
                Some(_) => {}
                None => features.push(feature.clone()),
            }
        }
        features.sort_by_key(is_monitored);
        let keys: Vec<_> = features.iter().map(key).collect();
        let columns = |batch: &Dataset| {
            let own: HashMap<_, _> = batch.features().iter().map(key).zip(0..).collect();
            keys.iter().map(|key| own.get(key).copied()).collect()
        };
        Self { batches, columns: batches.iter().map(columns).collect(), features }
    }

    /// A batch's own description of a feature, if it has it.
    pub fn own(&self, batch: usize, column: usize) -> Option<&'a Feature> {
        self.columns[batch][column].map(|own| &self.batches[batch].features()[own])
    }

    /// The batch of each row, and its row there.
    pub fn rows(&self) -> Vec<(usize, usize)> {
        let rows = |(at, batch): (usize, &Dataset)| (0..batch.samples().len()).map(move |row| (at, row));
        self.batches.iter().enumerate().flat_map(rows).collect()
    }

    fn cells(&self, of: impl Fn(&'a Dataset) -> Option<ArrayView2<'a, f64>>) -> Array2<f64> {
        let (rows, parts) = (self.rows(), self.batches.iter().map(of).collect::<Vec<_>>());
        Array2::from_shape_fn((rows.len(), self.features.len()), |(row, column)| {
            let (batch, own_row) = rows[row];
            parts[batch]
                .as_ref()
                .zip(self.columns[batch][column])
                .map_or(f64::NAN, |(cells, own)| cells[[own_row, own]])
        })
    }

    /// A feature is named after its compound, with the unit only where that would be ambiguous.
    fn named(&self) -> Vec<Feature> {
        let name = |feature: &Feature| {
            Some(text(feature, "name")).filter(|name| !name.is_empty()).unwrap_or(feature.id.clone())
        };
        let names: Vec<String> = self.features.iter().map(name).collect();
        let (mut features, mut taken) = (self.features.clone(), BTreeSet::new());
        for (feature, name) in features.iter_mut().zip(&names) {
            let is_shared = names.iter().filter(|other| *other == name).count() > 1;
            feature.id = if is_shared { format!("{name} [{}]", text(feature, "unit")) } else { name.clone() };
            while !taken.insert(feature.id.clone()) {
                feature.id = format!("{} {}", feature.id, text(feature, keys::QUANTIFICATION_TYPE));
            }
        }
        features
    }

    pub fn dataset(&self) -> Result<Dataset> {
        let samples = self.batches.iter().flat_map(Dataset::samples).cloned().collect();
        let mut data = Dataset::new(
            Platform::Targeted,
            samples,
            self.named(),
            self.cells(|batch| Some(batch.values())),
        )?;
        let layers: BTreeSet<&str> =
            self.batches.iter().flat_map(|batch| batch.layers().map(|layer| layer.0)).collect();
        for name in layers {
            data.set_layer(name, self.cells(|batch| batch.layer(name)))?;
        }
        let peaks: Vec<&Table> = self.batches.iter().filter_map(|batch| batch.table(keys::PEAKS)).collect();
        if let Some(first) = peaks.first() {
            data.set_table(keys::PEAKS, joined(first, &peaks)?);
        }
        self.batches.iter().flat_map(Dataset::notes).for_each(|note| data.note(note.clone()));
        Ok(data)
    }
}

fn joined(first: &Table, all: &[&Table]) -> Result<Table> {
    first.columns().try_fold(Table::published(), |table, (name, column)| match column {
        Column::Numbers(_) => {
            table.with_numbers(name, all.iter().filter_map(|one| one.numbers(name)).flatten().copied())
        }
        Column::Text(_) => table.with_text(name, all.iter().filter_map(|one| one.text(name)).flatten()),
    })
}

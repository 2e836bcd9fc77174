//! A dataset as data frames of polars, and as Parquet files.

use std::io;
use std::path::Path;

use eluate_core::{Dataset, Error, Platform, Result, Value};
use polars::prelude::{Column, DataFrame, ParquetWriter};

use crate::grid::frame;
use crate::memory::joined;
use crate::results::listings::{self, Listing};
use crate::tables::{bundle, plain};
use crate::{files, sheets};

/// The three tables of a result, with the columns of its CSV files. What is missing is null.
///
/// ```
/// use eluate_io::polars::df;
/// use eluate_io::{Frames, table_from_frame};
///
/// let table = df!("sample" => ["a", "b"], "class" => ["control", "case"], "alanine" => [Some(4.5), None])?;
/// let frames = Frames::of(&table_from_frame(&table)?)?;
/// assert_eq!(frames.intensities, table.drop("class")?);
/// assert_eq!(frames.to_dataset()?.samples()[1].class.as_deref(), Some("case"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frames {
    /// The column `sample`, then one for each kept feature; a row for each kept sample.
    pub intensities: DataFrame,
    /// A row for each sample, excluded ones too.
    pub samples: DataFrame,
    /// A row for each feature, excluded ones too.
    pub features: DataFrame,
}

impl Frames {
    /// Three frames from elsewhere. They are joined by the names of the samples and the ids of the features.
    pub fn new(intensities: DataFrame, samples: DataFrame, features: DataFrame) -> Self {
        Self { intensities, samples, features }
    }

    /// The tables of `data`.
    pub fn of(data: &Dataset) -> Result<Self> {
        let (rows, values) = (data.kept_rows(), data.values());
        let names: Vec<&str> = rows.iter().map(|&row| &*data.samples()[row].name).collect();
        let of_feature = |column: usize| {
            let cells = rows.iter().map(|&row| Some(values[[row, column]]).filter(|value| !value.is_nan()));
            Column::new((&*data.features()[column].id).into(), cells.collect::<Vec<_>>())
        };
        let first = Column::new("sample".into(), names);
        Ok(Self {
            intensities: assemble(
                [first].into_iter().chain(data.kept_columns().into_iter().map(of_feature)),
            )?,
            samples: typed(listings::samples(data.samples(), true))?,
            features: typed(listings::features(data.features()))?,
        })
    }

    /// The samples and features of `intensities`, each with what its row in the other frames says.
    pub fn to_dataset(&self) -> Result<Dataset> {
        let table =
            bundle::by_rows(&frame::of(&self.intensities)?).map_err(|error| error.at("intensities"))?;
        let mut notes = table.notes().to_vec();
        let samples =
            sheets::plain(&frame::of(&self.samples)?, 0, None).map_err(|error| error.at("samples"))?;
        let features = bundle::features(&frame::of(&self.features)?, &mut notes)
            .map_err(|error| error.at("features"))?;
        let samples = joined("samples", table.samples(), samples, |sample| &sample.name)?;
        let features = joined("features", table.features(), features, |feature| &feature.id)?;
        let mut data = Dataset::new(Platform::Table, samples, features, table.values().to_owned())?;
        data.prepend_notes(notes);
        Ok(data)
    }

    /// Writes `intensities.parquet`, `samples.parquet` and `features.parquet` into `folder`.
    pub fn write_parquet(&self, folder: impl AsRef<Path>) -> Result<()> {
        let frames =
            [("intensities", &self.intensities), ("samples", &self.samples), ("features", &self.features)];
        frames.into_iter().try_for_each(|(name, frame)| {
            files::write_whole(&folder.as_ref().join(format!("{name}.parquet")), |out| {
                ParquetWriter::new(out).finish(&mut frame.clone()).map(drop).map_err(io::Error::other)
            })
        })
    }
}

/// Reads one frame as a plain table is read: either way round, with any facts beside its values.
pub fn table_from_frame(frame: &DataFrame) -> Result<Dataset> {
    plain::read(&frame::of(frame)?, 0)
}

fn assemble(columns: impl Iterator<Item = Column>) -> Result<DataFrame> {
    DataFrame::new_infer_height(columns.collect())
        .map_err(|error| Error::input(error.to_string()).fix("rename the feature or the column"))
}

/// A column is of numbers or of flags if every cell is one, and of text otherwise.
fn typed(listing: Listing) -> Result<DataFrame> {
    assemble(listing.into_iter().map(|(heading, cells)| {
        let present = || cells.iter().filter(|cell| !cell.is_missing());
        let is_empty = present().next().is_none();
        let is_numeric = ["mz", "rt", "run_order"].contains(&&*heading) || !is_empty;
        if is_numeric && present().all(|cell| matches!(cell, Value::Number(_))) {
            Column::new(heading.into(), cells.iter().map(Value::number).collect::<Vec<_>>())
        } else if !is_empty && present().all(|cell| matches!(cell, Value::Flag(_))) {
            let flag = |cell: &Value| (!cell.is_missing()).then(|| *cell == Value::Flag(true));
            Column::new(heading.into(), cells.iter().map(flag).collect::<Vec<_>>())
        } else {
            let text = |cell: &Value| (!cell.is_missing()).then(|| cell.to_string());
            Column::new(heading.into(), cells.iter().map(text).collect::<Vec<_>>())
        }
    }))
}

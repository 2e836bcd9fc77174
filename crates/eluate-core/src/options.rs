//! What a user can say about a file when its content does not settle it.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// How the samples of a table lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Orientation {
    /// A row for each sample.
    Rows,
    /// A column for each sample.
    Columns,
}

/// The unit of a table's retention times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TimeUnit {
    /// Seconds.
    Seconds,
    /// Minutes.
    Minutes,
}

impl TimeUnit {
    /// How many seconds it is.
    pub fn seconds(self) -> f64 {
        match self {
            Self::Seconds => 1.0,
            Self::Minutes => 60.0,
        }
    }
}

/// The user's choices about how to read a file. What is not set is told from the content.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The sheet to read within a workbook.
    pub worksheet: Option<String>,
    /// The name of the format, to override what is recognised.
    pub format: Option<String>,
    /// Sample names known from a sheet, by which a table's sample columns are found.
    #[serde(skip)]
    pub sample_names: Vec<String>,
    /// Whether a plain table has its samples in rows or in columns.
    pub samples_in: Option<Orientation>,
    /// The heading of the first column of values.
    pub first_sample: Option<String>,
    /// The headings of columns, or the labels of rows, that describe and do not measure.
    pub facts: Option<Vec<String>>,
    /// In a table with several measures of each feature in each sample, the heading of the one to read.
    pub value_column: Option<String>,
    /// The heading of the column that names the samples.
    pub sample_column: Option<String>,
    /// The unit of the retention times.
    pub rt_unit: Option<TimeUnit>,
    /// The decimal mark, `.` or `,`.
    pub decimal: Option<char>,
    /// Whether `01/02/2024` is the first of February.
    pub day_first: Option<bool>,
    /// A second table with a row of facts for each feature.
    pub feature_table: Option<PathBuf>,
    /// The heading of the column that names the features.
    pub feature_id: Option<String>,
    /// Whether a 0 in a table means that nothing was measured.
    pub zero_is_missing: Option<bool>,
}

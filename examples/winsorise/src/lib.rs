//! A step that eluate has not got: it caps each feature at a high quantile of its values.

use eluate_core::{Context, Dataset, Error, Result, Step};
use eluate_numeric::{finite, quantile};
use serde::{Deserialize, Serialize};

/// The step's settings, which are also its keys in an SOP.
#[derive(Serialize, Deserialize)]
#[serde(default)]
pub struct Winsorise {
    /// The quantile of the kept samples at which values are capped.
    pub quantile: f64,
}

impl Default for Winsorise {
    fn default() -> Self {
        Self { quantile: 0.95 }
    }
}

impl Step for Winsorise {
    const KIND: &str = "winsorise";
    const ABOUT: &str = "Cap each feature at a high quantile of its values";
    /// How many values were capped.
    type Output = usize;

    fn validate(&self) -> Result<()> {
        match self.quantile {
            0.5..=1.0 => Ok(()),
            other => Err(Error::setting(format!("quantile is {other}")).fix("give 0.5 to 1")),
        }
    }

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<usize> {
        let (rows, mut capped) = (data.kept_rows(), 0);
        for mut feature in data.values_mut().columns_mut() {
            let cap = quantile(&finite(rows.iter().map(|&row| feature[row])), self.quantile);
            for &row in &rows {
                // Infinity stands for a value beyond the limit of quantification, and stays so.
                if feature[row].is_finite() && feature[row] > cap {
                    feature[row] = cap;
                    capped += 1;
                }
            }
        }
        Ok(capped)
    }

    fn method(&self, capped: &usize, _: &Dataset) -> String {
        format!("{capped} values were capped at the {} quantile of their feature.", self.quantile)
    }
}

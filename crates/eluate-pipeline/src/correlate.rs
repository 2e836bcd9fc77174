//! Correlation spectroscopy on a finished result.

use eluate_chemometrics::{Coefficient, best_partners, find_driver, pair_samples};
use eluate_core::{Dataset, Error, Result, Sample, Selection, Table, counted};

/// What every feature is correlated with.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Driver<'a> {
    /// A feature or a chemical shift of the same dataset: STOCSY.
    Feature(&'a str),
    /// A feature or a chemical shift of another dataset: SHY.
    Foreign {
        /// Its name or shift.
        feature: &'a str,
        /// The dataset that has it.
        data: &'a Dataset,
        /// The column of both sheets by which samples are paired, such as `sample`.
        pair_by: &'a str,
    },
    /// Every feature of another dataset. The table has each feature's best partners among them.
    Every {
        /// The other dataset.
        data: &'a Dataset,
        /// The column of both sheets by which samples are paired.
        pair_by: &'a str,
        /// How many partners to list for each feature.
        partners: usize,
    },
    /// A column of the sample sheet.
    Column(&'a str),
}

/// Correlates the included features with `driver` over `samples`. Gives the driver's name and the table.
pub fn correlate(
    data: &Dataset,
    driver: Driver,
    samples: &Selection,
    coefficient: Coefficient,
) -> Result<(String, Table)> {
    let rows = samples.rows(data)?;
    let (name, values): (String, Vec<(usize, f64)>) = match driver {
        Driver::Feature(feature) => {
            let column = find_driver(data, feature)?;
            (
                data.features()[column].id.clone(),
                rows.iter().map(|&row| (row, data.values()[[row, column]])).collect(),
            )
        }
        Driver::Column(column) => {
            let column = data.sample_column(column)?;
            let values = rows.iter().filter_map(|&row| {
                number(&data.samples()[row], &column).map(|cell| Some((row, cell?))).transpose()
            });
            (column.clone(), values.collect::<Result<_>>()?)
        }
        Driver::Foreign { feature, data: other, pair_by } => {
            let (column, pairs) = (find_driver(other, feature)?, pair_samples(data, &rows, other, pair_by)?);
            let values = pairs.into_iter().map(|(row, partner)| (row, other.values()[[partner, column]]));
            (other.features()[column].id.clone(), values.collect())
        }
        Driver::Every { data: other, pair_by, partners } => {
            let table = best_partners(
                data,
                other,
                &pair_samples(data, &rows, other, pair_by)?,
                partners,
                coefficient,
            )?;
            return Ok((
                format!("the {} of another result", counted(other.kept_columns().len(), "feature")),
                table,
            ));
        }
    };
    Ok((name, eluate_chemometrics::correlate(data, &values, coefficient)?))
}

fn number(sample: &Sample, column: &str) -> Result<Option<f64>> {
    let cell = sample.get(column);
    if cell.number().is_some() || cell.is_missing() {
        return Ok(cell.number());
    }
    Err(Error::input(format!(
        "{column} is {:?} for {}, which is not a number",
        cell.to_string(),
        sample.name
    ))
    .fix("choose a column of numbers; code two groups as 0 and 1"))
}

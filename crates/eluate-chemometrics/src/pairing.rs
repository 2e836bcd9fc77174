//! Finding the same samples in two datasets.

use std::collections::HashMap;

use eluate_core::{Dataset, Error, Result};

/// Those of `rows` whose sample `other` has too, each with its row there, by the column `pair_by` of both sheets.
///
/// Fails if there is none, or if several included samples of `other` have the same cell.
pub fn pair_samples(
    data: &Dataset,
    rows: &[usize],
    other: &Dataset,
    pair_by: &str,
) -> Result<Vec<(usize, usize)>> {
    let (by_key, key) = (rows_by_key(other, pair_by)?, data.sample_column(pair_by)?);
    let pair = |&row: &usize| Some((row, *by_key.get(&data.samples().get(row)?.get(&key).to_string())?));
    let pairs: Vec<_> = rows.iter().filter_map(pair).collect();
    if pairs.is_empty() {
        return Err(Error::input(format!("the two results share no sample by the column {key}"))
            .fix("name a column of both sheets with ⟨pair-by⟩"));
    }
    Ok(pairs)
}

/// The row of each included sample, by its cell in `column`.
fn rows_by_key(data: &Dataset, column: &str) -> Result<HashMap<String, usize>> {
    let (column, mut rows) = (data.sample_column(column)?, HashMap::new());
    for row in data.rows_where(|sample| !sample.get(&column).is_missing()) {
        let key = data.samples()[row].get(&column).to_string();
        if rows.insert(key.clone(), row).is_some() {
            return Err(Error::input(format!(
                "several samples of the other result have the {column} {key:?}"
            ))
            .fix("pair by a column that differs for each, or average the replicates first"));
        }
    }
    Ok(rows)
}

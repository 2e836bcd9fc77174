//! What can be said of each peak of a matrix, and the ways back to peak lists.

use eluate_core::{Attribute, AttributeKind, Error, PeakList, PeakMatrix, Result, Tags};

/// In percent. Equal values have none, as in DIMSpy: real measurements never agree exactly.
pub(crate) fn rsd(values: &[f64]) -> f64 {
    if values.iter().all(|&value| value == values[0]) { f64::NAN } else { eluate_qc::rsd(values, 1) }
}

/// `present`, `fraction`, `rsd`, `occurrence` and `purity`, from the (intensity, count) of each peak's cells.
pub(crate) fn statistics<C: Iterator<Item = (f64, f64)>>(
    peaks: impl Iterator<Item = C>,
    lists: usize,
) -> [Attribute; 5] {
    let mut columns =
        ["present", "fraction", "rsd", "occurrence", "purity"].map(|name| Attribute::real(name, []));
    columns[0].kind = AttributeKind::Count;
    let mut intensities = Vec::new();
    for cells in peaks {
        intensities.clear();
        let (mut occurrence, mut mixed) = (0.0, 0.0);
        for (intensity, count) in cells {
            intensities.push(intensity);
            occurrence += count;
            mixed += f64::from(count > 1.0);
        }
        let present = intensities.len() as f64;
        let row = [present, present / lists as f64, rsd(&intensities), occurrence, 1.0 - mixed / present];
        columns.iter_mut().zip(row).for_each(|(column, value)| column.values.push(value));
    }
    columns
}

/// [`statistics`] over the samples in `rows`.
pub(crate) fn statistics_of(matrix: &PeakMatrix, rows: &[usize]) -> Result<[Attribute; 5]> {
    let (intensity, counts) = (matrix.table("intensity")?, matrix.table(PeakMatrix::COUNTS).ok());
    let width = matrix.peaks();
    let cells = |peak: usize| {
        let present = rows.iter().filter(move |&&row| matrix.is_present(row, peak));
        present
            .map(move |row| row * width + peak)
            .map(|at| (intensity[at], counts.map_or(1.0, |counts| counts[at])))
    };
    Ok(statistics((0..width).map(cells), rows.len()))
}

/// The samples of a class, or all of them.
pub(crate) fn rows_of(matrix: &PeakMatrix, class: Option<&str>) -> Result<Vec<usize>> {
    let class_of = |row: usize| matrix.tags()[row].get(Tags::CLASS);
    let rows: Vec<usize> =
        (0..matrix.ids().len()).filter(|&row| class.is_none() || class_of(row) == class).collect();
    if !rows.is_empty() {
        return Ok(rows);
    }
    let classes: std::collections::BTreeSet<&str> = (0..matrix.ids().len()).filter_map(class_of).collect();
    Err(Error::setting(format!("label ({}) does not exist", class.unwrap_or_default())).fix(
        match classes.len() {
            0 => "give the samples a classLabel with a file list".into(),
            _ => format!("choose from {}", Vec::from_iter(classes).join(", ")),
        },
    ))
}

/// For every peak: `present`, `occurrence`, `purity`, `rsd_<class>` for each of `classes`, and `rsd_all`.
pub fn peak_statistics(matrix: &PeakMatrix, classes: &[String]) -> Result<Vec<Attribute>> {
    let [present, _, rsd, occurrence, purity] = statistics_of(matrix, &rows_of(matrix, None)?)?;
    let mut columns = vec![present, occurrence, purity];
    for class in classes {
        let [_, _, rsd, ..] = statistics_of(matrix, &rows_of(matrix, Some(class))?)?;
        columns.push(Attribute::real(format!("rsd_{class}"), rsd.values));
    }
    columns.push(Attribute::real("rsd_all", rsd.values));
    Ok(columns)
}

/// The kept peaks that each sample has, with an attribute for each table and no tags.
pub fn peak_lists(matrix: &PeakMatrix) -> Result<Vec<PeakList>> {
    let (kept, width) = (matrix.kept_peaks(), matrix.peaks());
    let list = |(row, id): (usize, &String)| {
        let cells =
            || kept.iter().filter(|&&peak| matrix.is_present(row, peak)).map(|peak| row * width + peak);
        let column = |table: &Attribute| Attribute::real(&table.name, cells().map(|at| table.values[at]));
        PeakList::new(id, matrix.tables().iter().map(column).collect())
    };
    matrix.ids().iter().enumerate().map(list).collect()
}

/// The kept peaks as one list, with their mean m/z and intensity.
pub fn average_peak_list(matrix: &PeakMatrix, id: &str) -> Result<PeakList> {
    let [present, fraction, _, occurrence, purity] = statistics_of(matrix, &rows_of(matrix, None)?)?;
    let mut kept = matrix.kept_peaks();
    kept.retain(|&peak| present.values[peak] > 0.0);
    let mean = |name: &str| Ok::<_, Error>(Attribute::real(name, matrix.means(name)?));
    let columns = [mean("mz")?, mean("intensity")?, present, fraction, occurrence, purity];
    let cut = |column: Attribute| {
        Attribute::new(column.name, column.kind, kept.iter().map(|&at| column.values[at]))
    };
    PeakList::new(id, columns.map(cut).into())
}

//! Runs, matrices and chromatograms as plain text, in the layouts of PyMS.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use eluate_core::{Chromatogram, IntensityMatrix, Result, Run, Spectrum};

use crate::files::write_whole;

/// As C's `%.6e` writes it.
fn scientific(number: f64) -> String {
    let text = format!("{number:.6e}");
    let (digits, power) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{digits}e{:+03}", power.parse().unwrap_or(0))
}

fn with_ending(root: &Path, ending: &str) -> PathBuf {
    let mut name = root.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

fn write_rows<'r>(
    path: PathBuf,
    rows: impl Iterator<Item = &'r [f64]>,
    between: &str,
    digits: usize,
) -> Result<PathBuf> {
    let write_row = |out: &mut dyn Write, row: &[f64]| -> io::Result<()> {
        for (place, value) in row.iter().enumerate() {
            write!(out, "{}{value:.digits$}", if place == 0 { "" } else { between })?;
        }
        writeln!(out)
    };
    write_whole(&path, |out| rows.into_iter().try_for_each(|row| write_row(out, row)))?;
    Ok(path)
}

fn write_matrix(
    matrix: &IntensityMatrix,
    root: &Path,
    extension: &str,
    between: &str,
) -> Result<Vec<PathBuf>> {
    let parts = [
        ("im", matrix.cells(), matrix.masses().len()),
        ("mz", matrix.masses(), 1),
        ("rt", matrix.times(), 1),
    ];
    let write = |(part, values, width): (&str, &[f64], usize)| {
        write_rows(with_ending(root, &format!(".{part}.{extension}")), values.chunks(width), between, 6)
    };
    parts.into_iter().map(write).collect()
}

/// Writes `ROOT.im.dat`, `ROOT.mz.dat` and `ROOT.rt.dat`, with blanks between numbers. Gives their paths.
pub fn write_matrix_ascii(matrix: &IntensityMatrix, root: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    write_matrix(matrix, root.as_ref(), "dat", " ")
}

/// Writes `ROOT.im.csv`, `ROOT.mz.csv` and `ROOT.rt.csv`. Gives their paths.
pub fn write_matrix_csv(matrix: &IntensityMatrix, root: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    write_matrix(matrix, root.as_ref(), "csv", ",")
}

/// Writes the points of each scan as a line of `ROOT.I.csv` and of `ROOT.mz.csv`. Gives their paths.
pub fn write_scans_csv(run: &Run, root: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    let write = |ending, of: fn(&Spectrum) -> &[f64]| {
        write_rows(with_ending(root.as_ref(), ending), run.spectra().iter().map(of), ",", 4)
    };
    Ok(vec![write(".I.csv", Spectrum::intensity)?, write(".mz.csv", Spectrum::mz)?])
}

/// Writes LECO's CSV.
pub fn write_leco_csv(matrix: &IntensityMatrix, path: impl AsRef<Path>) -> Result<()> {
    write_whole(path.as_ref(), |out| {
        write!(out, r#""Scan","Time""#)?;
        matrix.masses().iter().try_for_each(|mass| write!(out, r#","{}""#, (mass * 1e6).round() / 1e6))?;
        let zero = format!(",{}", scientific(0.0));
        for (scan, (time, row)) in matrix.times().iter().zip(matrix.values().rows()).enumerate() {
            write!(out, "\r\n{scan},{}", scientific(*time))?;
            for &value in row {
                if value == 0.0 {
                    out.write_all(zero.as_bytes())
                } else {
                    write!(out, ",{}", scientific(value))
                }?;
            }
        }
        write!(out, "\r\n")
    })
}

/// Writes a line of time and intensity for each point.
pub fn write_chromatogram(
    trace: &Chromatogram,
    unit: eluate_core::TimeUnit,
    path: impl AsRef<Path>,
) -> Result<()> {
    write_whole(path.as_ref(), |out| {
        let mut points = trace.time().iter().zip(trace.intensity());
        points.try_for_each(|(time, &value)| {
            writeln!(out, "{:8.4} {}", time / unit.seconds(), scientific(value))
        })
    })
}

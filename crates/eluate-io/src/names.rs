//! The names of samples, and how those of files and of a sheet find each other.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use eluate_core::{Error, Result, Sample};
use unicode_normalization::UnicodeNormalization;

const RUN_EXTENSIONS: &[&str] = &[
    "mzml", "mzxml", "mzdata", "mzmlb", "mz5", "cdf", "netcdf", "nc", "raw", "d", "wiff", "wiff2", "lcd",
    "qgd", "abf", "jdx", "dx", "jcamp", "jcm", "csv",
];

/// The name of the sample in a file: no folder, and no extension such as `.mzML.gz`.
///
/// ```
/// assert_eq!(eluate_io::sample_name("runs/QC 1.5.mzML.gz".as_ref()), "QC 1.5");
/// ```
pub fn sample_name(path: &Path) -> String {
    // Every Agilent run has a file of this name, in a folder named after the sample.
    let is_inner = path.file_name().is_some_and(|name| name.eq_ignore_ascii_case("data.ms"));
    let path = path.parent().filter(|folder| is_inner && folder.file_name().is_some()).unwrap_or(path);
    let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    without_extension(&name).into()
}

pub(crate) fn without_extension(name: &str) -> &str {
    fn strip<'a>(name: &'a str, extensions: &[&str]) -> &'a str {
        let is_known = |extension: &str| extensions.iter().any(|known| known.eq_ignore_ascii_case(extension));
        name.rsplit_once('.')
            .filter(|(stem, end)| !stem.is_empty() && is_known(end))
            .map_or(name, |parts| parts.0)
    }
    strip(strip(name, &["gz"]), RUN_EXTENSIONS)
}

/// A table's name for a sample. Only a file's name loses its folder: `rack/10` is an NMR experiment.
pub(crate) fn of_cell(text: &str) -> &str {
    let stem = without_extension(text);
    if stem.len() == text.len() { text } else { stem.rsplit(['/', '\\']).next().unwrap_or(stem) }
}

/// Numbers the names that occur more than once, in order, and gives those that did.
pub(crate) fn number_repeats(names: &mut [String]) -> Vec<String> {
    let mut taken = HashSet::new();
    let repeats: Vec<_> = names.iter().filter(|&name| !taken.insert(name.clone())).cloned().collect();
    let mut counts: HashMap<_, _> = repeats.into_iter().map(|name| (name, 0)).collect();
    let mut repeated = Vec::new();
    for name in names {
        let Some(count) = counts.get_mut(name) else { continue };
        if *count == 0 {
            repeated.push(name.clone());
        }
        *name = loop {
            *count += 1;
            let numbered = format!("{name}_{count}");
            if taken.insert(numbered.clone()) {
                break numbered;
            }
        };
    }
    repeated
}

/// macOS spells an accent in a file's name as a character of its own, unlike a spreadsheet.
fn as_path(name: &str) -> String {
    without_extension(name.trim().trim_end_matches(['/', '\\'])).replace('\\', "/").nfc().collect()
}

/// What R's `make.names` leaves of a name.
fn as_r_name(name: &str) -> String {
    let name: String =
        as_path(name).chars().map(|c| if c.is_alphanumeric() || c == '_' { c } else { '.' }).collect();
    if name.starts_with(|c: char| c.is_ascii_digit()) { format!("X{name}") } else { name }
}

/// A spreadsheet takes the name `007` for the number 7.
fn as_spreadsheet_number(name: &str) -> String {
    let name = as_path(name);
    name.parse::<u64>().map_or(name, |number| number.to_string())
}

fn last_part(name: &str) -> String {
    as_path(name).rsplit('/').next().unwrap_or_default().to_lowercase()
}

/// `a/10` is `data/a/10` and `10`, but not `b/10`.
fn one_ends_the_other(one: &str, other: &str) -> bool {
    let (one, other) = (as_path(one).to_lowercase(), as_path(other).to_lowercase());
    one.rsplit('/').zip(other.rsplit('/')).all(|(a, b)| a == b)
}

/// The row of `sheet` for each of `names`.
///
/// Equal names are paired first. The rest may differ in extension, then in letter case or folder, then as
/// R rewrites column names, then in the leading zeros of a number. Two rows for one name, or two names for one row, are an error.
/// Last, a row may name the folder of an NMR experiment, as `urine7` does `urine7/10`, if that folder has no other.
pub fn match_names(names: &[impl AsRef<str>], sheet: &[Sample]) -> Result<Vec<Option<usize>>> {
    pair(names, &sheet.iter().map(|row| &*row.name).collect::<Vec<_>>())
}

/// The folder in a name such as `urine7/10`, which is that of an NMR experiment.
pub(crate) fn experiment_folder(name: &str) -> Option<&str> {
    let (folder, number) = name.rsplit_once('/')?;
    number.parse::<u64>().ok().map(|_| folder)
}

/// A repository has a zip of each experiment's folder.
pub(crate) fn without_zip(name: &str) -> &str {
    name.rsplit_once('.').filter(|parts| parts.1.eq_ignore_ascii_case("zip")).map_or(name, |parts| parts.0)
}

pub(crate) fn pair(names: &[impl AsRef<str>], rows: &[impl AsRef<str>]) -> Result<Vec<Option<usize>>> {
    let by_name = pair_names(names, rows)?;
    let folders: Vec<_> = names.iter().map(|name| experiment_folder(name.as_ref())).collect();
    let mut experiments: HashMap<String, usize> = HashMap::new();
    folders.iter().flatten().for_each(|folder| *experiments.entry(folder.to_lowercase()).or_default() += 1);
    let alone = |at: usize| {
        let folder =
            folders[at].filter(|folder| by_name[at].is_none() && experiments[&folder.to_lowercase()] == 1)?;
        Some((at, folder))
    };
    let (places, folders): (Vec<usize>, Vec<&str>) = (0..names.len()).filter_map(alone).unzip();
    if places.is_empty() {
        return Ok(by_name);
    }
    let mut free: Vec<&str> = rows.iter().map(|row| without_zip(row.as_ref())).collect();
    by_name.iter().flatten().for_each(|&row| free[row] = "");
    let mut found = by_name;
    places.into_iter().zip(pair_names(&folders, &free)?).for_each(|(at, row)| found[at] = row);
    Ok(found)
}

fn pair_names(names: &[impl AsRef<str>], rows: &[impl AsRef<str>]) -> Result<Vec<Option<usize>>> {
    type Rule = (fn(&str) -> String, fn(&str, &str) -> bool);
    let rules: [Rule; 6] = [
        (str::to_owned, |_, _| true),
        (as_path, |_, _| true),
        (|name| as_path(name).to_lowercase(), |_, _| true),
        (last_part, one_ends_the_other),
        (as_r_name, |_, _| true),
        (as_spreadsheet_number, |_, _| true),
    ];
    let mut found = vec![None; names.len()];
    let mut owners: Vec<Option<usize>> = vec![None; rows.len()];
    for (key, agree) in rules {
        let mut free: HashMap<String, Vec<usize>> = HashMap::new();
        for row in (0..rows.len()).filter(|&row| owners[row].is_none() && !rows[row].as_ref().is_empty()) {
            free.entry(key(rows[row].as_ref())).or_default().push(row);
        }
        for (index, name) in names.iter().map(AsRef::as_ref).enumerate() {
            if found[index].is_some() || free.is_empty() {
                continue;
            }
            let mut fitting =
                free.get(&key(name)).into_iter().flatten().filter(|&&row| agree(name, rows[row].as_ref()));
            let Some(&row) = fitting.next() else { continue };
            let text = |row: usize| rows[row].as_ref();
            let clash = match (fitting.next(), owners[row].replace(index)) {
                (Some(&other), _) => {
                    format!("{name:?} fits both {:?} and {:?} in the sheet", text(row), text(other))
                }
                (_, Some(other)) => {
                    format!("{:?} in the sheet fits both {:?} and {name:?}", text(row), names[other].as_ref())
                }
                _ => {
                    found[index] = Some(row);
                    continue;
                }
            };
            return Err(
                Error::input(clash).fix("give each sample its own name, and spell it alike in the sheet")
            );
        }
    }
    Ok(found)
}

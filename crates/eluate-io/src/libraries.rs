//! Spectral libraries: MSP, AMDIS's MSL, and MGF. All are named fields followed by pairs of numbers.

use std::path::Path;

use eluate_compounds::Reference;
use eluate_core::{Error, Result};

use crate::grid::key;
use crate::text::read_text;

/// Reads an MSP, MSL or MGF file, whichever it is. Of an MGF, only the fragment spectra are taken.
pub fn read_library(path: impl AsRef<Path>) -> Result<Vec<Reference>> {
    let path = path.as_ref();
    parse(&read_text(path)?).map_err(|error| error.in_file(path))
}

#[derive(Default)]
struct Entry {
    reference: Reference,
    first_line: usize,
    title: Option<String>,
    declared: Option<usize>,
    is_survey: bool,
}

fn parse(text: &str) -> Result<Vec<Reference>> {
    let lines = (1usize..).zip(text.split(if text.contains('\n') { '\n' } else { '\r' }).map(str::trim));
    let is_mgf = lines.clone().any(|line| line.1.eq_ignore_ascii_case("BEGIN IONS"));
    let (mut library, mut open) = (Vec::new(), None::<Entry>);
    for (number, line) in lines.filter(|(_, line)| !line.is_empty() && !line.starts_with(['#', '!', '/'])) {
        let is_numbers =
            line.starts_with(|first: char| first.is_ascii_digit() || matches!(first, '(' | '[' | '{' | '.'));
        let field = line.split_once(if is_mgf { '=' } else { ':' }).filter(|_| !is_numbers);
        let begins = if is_mgf {
            line.eq_ignore_ascii_case("BEGIN IONS")
        } else {
            field.is_some_and(|(name, _)| open.as_ref().is_none_or(|entry| entry.ends_before(name)))
        };
        if begins && is_mgf && open.is_some() {
            return Err(Error::input("a spectrum begins before the last has ended")
                .at(format!("line {number}"))
                .fix("add its END IONS"));
        }
        if begins || line.eq_ignore_ascii_case("END IONS") {
            library.extend(open.take().map(Entry::finish).transpose()?.flatten());
            open = begins.then(|| Entry { first_line: number, ..Entry::default() });
        }
        match (&mut open, field) {
            (Some(entry), Some((name, value))) => entry.set(&key(name), value.trim()),
            (Some(entry), None) if is_numbers && (is_mgf || entry.declared.is_some()) => {
                entry.add_points(line, is_mgf)
            }
            // With no count above them, lines of numbers may also be the rest of a comment.
            (Some(entry), None) if is_numbers => entry.add_points(line, is_mgf).or(Ok(())),
            _ => Ok(()),
        }
        .map_err(|error| error.at(format!("line {number}")))?;
    }
    if is_mgf && open.is_some() {
        return Err(Error::input("ends within a spectrum").fix("copy the file again"));
    }
    library.extend(open.map(Entry::finish).transpose()?.flatten());
    if library.is_empty() {
        return Err(Error::input("holds no spectra").fix("give an MSP, MSL or MGF file"));
    }
    Ok(library)
}

/// The first number of a field, which may have a decimal comma.
fn first_number(value: &str) -> Option<f64> {
    let first = value.split([' ', '\t', ';', '/']).next()?.trim_end_matches(',');
    first.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite() && *number > 0.0)
}

/// NIST lists an index for each kind of column, as in `SemiStdNP=1000/2/55 StdPolar=1012/3/9`, the usual one first.
fn retention_index(value: &str) -> Option<f64> {
    let not_polar = value.split("StdPolar=").next()?;
    first_number(not_polar.split_once('=').map_or(not_polar, |(_, rest)| rest.trim_start()))
}

impl Entry {
    /// Whether a field of this name belongs to the next entry of an MSP file.
    fn ends_before(&self, name: &str) -> bool {
        let is_complete = self.declared.is_some_and(|declared| declared <= self.reference.spectrum.len());
        is_complete || (key(name) == "name" && !self.reference.name.is_empty())
    }

    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let (reference, text) = (&mut self.reference, Some(value.to_owned()).filter(|text| !text.is_empty()));
        match name {
            "name" | "compoundname" => reference.name = value.into(),
            "title" | "featureid" => self.title = text,
            "db" | "spectrumid" | "accession" | "id" => reference.id = text,
            "formula" | "form" => reference.formula = value.parse().ok(),
            "precursormz" | "pepmass" => reference.mz = first_number(value),
            "precursortype" | "adduct" => reference.adduct = text,
            "ri" | "retentionindex" | "kovats" => reference.ri = retention_index(value),
            "rtinseconds" => reference.rt = first_number(value),
            "mslevel" => self.is_survey = value == "1",
            "ionmode" | "polarity"
                if value.starts_with(['p', 'P', '+', 'n', 'N', '-']) && key(value) != "na" =>
            {
                reference.is_positive = Some(value.starts_with(['p', 'P', '+']));
            }
            // GNPS writes the charge 1 for negative ions too.
            "charge" if value.contains(['+', '-']) => {
                _ = reference.is_positive.get_or_insert(value.contains('+'))
            }
            "numpeaks" | "numberofpeaks" => {
                reference.spectrum.clear();
                self.declared = Some(
                    value.parse().map_err(|_| Error::input(format!("{value:?} is not a number of peaks")))?,
                )
            }
            _ => {}
        }
        Ok(())
    }

    fn add_points(&mut self, line: &str, is_mgf: bool) -> Result<()> {
        let unquoted = line.split('"').step_by(2).collect::<Vec<_>>().join(" ");
        let words: Vec<&str> = unquoted
            .split(|mark: char| mark.is_whitespace() || ";:()[]{}".contains(mark))
            .filter(|word| !word.is_empty())
            .collect();
        // A comma between digits is a decimal one if the line has a pair without it.
        let has_decimal_commas =
            words.len() == 2 && !line.contains('.') && words.iter().all(|word| !word.ends_with(','));
        let words: Vec<String> = words
            .iter()
            .flat_map(|word| {
                if has_decimal_commas {
                    vec![word.replace(',', ".")]
                } else {
                    word.split(',').filter(|part| !part.is_empty()).map(String::from).collect()
                }
            })
            .collect();
        let mut numbers: Vec<f64> = words
            .iter()
            .map_while(|word| word.parse().ok().filter(|number: &f64| (0.0..f64::INFINITY).contains(number)))
            .collect();
        if is_mgf || numbers.len() == 3 {
            numbers.truncate(2);
        }
        let (pairs @ [_, ..], []) = numbers.as_chunks::<2>() else {
            return Err(Error::input(format!("{line:?} is not a peak"))
                .fix("write an m/z and an intensity, as in `181.07 5200`"));
        };
        self.reference.spectrum.extend(pairs.iter().map(|&[mz, intensity]| (mz, intensity)));
        Ok(())
    }

    fn finish(mut self) -> Result<Option<Reference>> {
        let held = self.reference.spectrum.len();
        if let Some(declared) = self.declared.filter(|&declared| declared != held) {
            let cause = format!("{:?} declares {declared} peaks and has {held}", self.reference.name);
            return Err(Error::input(cause)
                .at(format!("line {}", self.first_line))
                .fix("correct the entry, or copy the file again"));
        }
        if self.reference.name.is_empty() {
            self.reference.name =
                self.title.clone().unwrap_or_else(|| format!("the spectrum at line {}", self.first_line));
        }
        self.reference.id = self.reference.id.or(self.title);
        self.reference.spectrum.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok((held > 0 && !self.is_survey).then_some(self.reference))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_writing_peaks_gives_the_same_entry() {
        let forms = [
            "Name: A\nPrecursorMZ: 99.5\nNum Peaks: 2\n50.5 10\n60 20 \"b2: 3\"\n",
            "NAME: A\r\nPRECURSORMZ: 99,5\r\nNum peaks: 2\r\n60\t20\r\n50,5\t10\r\n",
            "A library\rNAME:A\rPrecursorMZ:99.5\rNUM PEAKS:  2 \r( 50.5 10) ( 60   20) \r",
            "Name: A\nPrecursorMZ: 99.5\nNum Peaks: 2\n50.5,10; 60,20;",
            "COM=x\nBEGIN IONS\nNAME=A\nPEPMASS=99.5 1000\n50.5 10 1+\n60 20\nEND IONS\n",
        ];
        for form in forms {
            let [entry] = &parse(form).unwrap()[..] else { panic!("{form}") };
            assert_eq!(
                (&*entry.name, entry.mz, &entry.spectrum[..]),
                ("A", Some(99.5), &[(50.5, 10.0), (60.0, 20.0)][..]),
                "{form}"
            );
        }
    }

    #[test]
    fn an_entry_without_a_count_keeps_its_peaks_and_its_fields() {
        let text = "Name: A\nPrecursorMZ: 99\n50 10\n\nName: B\nComment: ramp\n10 40\nNum Peaks: 1\nSynon: b\n60 20\n";
        let found: Vec<_> =
            parse(text).unwrap().into_iter().map(|entry| (entry.name, entry.mz, entry.spectrum)).collect();
        assert_eq!(
            found,
            [("A".into(), Some(99.0), vec![(50.0, 10.0)]), ("B".into(), None, vec![(60.0, 20.0)])]
        );
    }

    #[test]
    fn the_index_of_a_polar_column_is_never_taken() {
        let values = ["SemiStdNP=1000/2/55 StdNP=1003/1/20 StdPolar=1512/3/9", "1000", "StdPolar=1512/3/9"];
        assert_eq!(values.map(retention_index), [Some(1000.0), Some(1000.0), None]);
    }

    #[test]
    fn a_short_or_damaged_entry_is_refused_with_its_line() {
        let refusal = |text: &str| parse(text).unwrap_err().to_string();
        assert!(
            refusal("\nName: A\nNum Peaks: 2\n50 10\n").contains("line 2: \"A\" declares 2 peaks and has 1")
        );
        assert!(refusal("Name: A\nNum Peaks: 1\n50 x\n").contains("line 3"));
        assert!(refusal("BEGIN IONS\n50 10\n").contains("ends within"));
        assert!(refusal("a,b\n1,2\n").contains("no spectra"));
    }
}

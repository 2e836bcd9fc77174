//! Spectral libraries, in any of their formats.

mod entry;
mod fields;
mod jcamp;

use std::path::Path;

use eluate_compounds::Reference;
use eluate_core::{Error, Note, Result};

use self::entry::{Entry, Kind};
use crate::text::read_text;

/// The entries that nothing is compared with, and how a note calls them.
const PASSED_OVER: [(Kind, &str); 3] = [
    (Kind::Deeper, "of MS3 or beyond"),
    (Kind::Survey, "of MS1 from a soft source"),
    (Kind::Empty, "without a mass spectrum"),
];

/// Reads the EI and MS2 spectra of an MSP, MSL, MGF or JCAMP-DX file, whichever it is.
pub fn read_library(path: impl AsRef<Path>) -> Result<Vec<Reference>> {
    Ok(read_library_with_note(path)?.0)
}

/// The same, with a note that counts the other entries if there are any.
pub fn read_library_with_note(path: impl AsRef<Path>) -> Result<(Vec<Reference>, Option<Note>)> {
    let path = path.as_ref();
    let (references, passed) = library(&read_text(path)?).map_err(|error| error.in_file(path))?;
    let name = path.file_name().unwrap_or_default().display();
    Ok((references, passed.map(|passed| Note::info(format!("{name}: {passed}")))))
}

fn library(text: &str) -> Result<(Vec<Reference>, Option<String>)> {
    let entries = if jcamp::is_jcamp(text) { jcamp::entries(text)? } else { fields::entries(text)? };
    let has_ms2 = entries.iter().any(Entry::says_ms2);
    let kinds: Vec<Kind> = entries.iter().map(|entry| entry.kind(has_ms2)).collect();
    let usable = |(Entry { mut reference, .. }, kind): (Entry, &Kind)| {
        match kind {
            Kind::Ei => reference.mz = None,
            Kind::Either => reference.may_be_ei = reference.mz.is_some(),
            Kind::Ms2 => {}
            Kind::Survey | Kind::Deeper | Kind::Empty => return None,
        }
        Some(reference)
    };
    let references: Vec<Reference> = entries.into_iter().zip(&kinds).filter_map(usable).collect();

    let counts = PASSED_OVER.iter().filter_map(|(kind, words)| {
        let count = kinds.iter().filter(|&other| other == kind).count();
        (count > 0).then(|| format!("{count} {words}"))
    });
    let (counts, all) = (counts.collect::<Vec<_>>().join(", "), kinds.len());
    match (references.len(), all - references.len()) {
        (0, 0) => Err(Error::input("holds no spectra").fix("give an MSP, MSL, MGF or JCAMP-DX file")),
        (0, _) => Err(Error::input(format!("holds no spectra that can be matched, only {counts}"))
            .fix("give a library of EI or MS2 spectra")),
        (_, 0) => Ok((references, None)),
        (_, passed) => {
            Ok((references, Some(format!("{passed} of {all} entries were passed over: {counts}"))))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Vec<Reference>> {
        Ok(library(text)?.0)
    }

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
    fn a_short_or_damaged_entry_is_refused_with_its_line() {
        let refusal = |text: &str| parse(text).unwrap_err().to_string();
        assert!(
            refusal("\nName: A\nNum Peaks: 2\n50 10\n").contains("line 2: \"A\" declares 2 peaks and has 1")
        );
        assert!(refusal("Name: A\nNum Peaks: 1\n50 x\n").contains("line 3"));
        assert!(refusal("BEGIN IONS\n50 10\n").contains("ends within"));
        assert!(refusal("a,b\n1,2\n").contains("no spectra"));
    }

    #[test]
    fn an_ei_spectrum_has_no_precursor_whatever_the_file_gives() {
        let forms = [
            "Name: A\nPrecursorMZ: 60\nInstrument_type: GC-EI-TOF\nNum Peaks: 1\n60.02 20\n",
            "NAME: A\nPRECURSORMZ: 60\nSPECTRUM_TYPE: MS1\nNum Peaks: 1\n60 20\n",
            "BEGIN IONS\nPEPMASS=60\nMSLEVEL=1\n60.02 20\nEND IONS\n",
            "BEGIN IONS\nPEPMASS=60\nMSLEVEL=2\nSOURCE_INSTRUMENT=GC-EI-Quadrupole\n60 20\nEND IONS\n",
        ];
        for form in forms {
            assert_eq!(parse(form).unwrap()[0].mz, None, "{form}");
        }
    }

    #[test]
    fn an_entry_with_a_precursor_may_be_ei_unless_something_speaks_against_it() {
        let read = |field: &str, mz: f64| {
            let entry = parse(&format!("Name: A\nPrecursorMZ: 99\n{field}\nNum Peaks: 1\n{mz} 20\n"))
                .unwrap()
                .remove(0);
            (entry.mz, entry.may_be_ei)
        };
        assert_eq!([read("", 60.0), read("RI: 900", 60.02)], [(Some(99.0), true); 2]);
        let tandem = [
            "Precursor_type: [M+H]+",
            "Spectrum_type: MS2",
            "Instrument_type: GC-EI-QQ\nCollision_energy: 15 V",
        ];
        assert_eq!(tandem.map(|field| read(field, 60.0)), [(Some(99.0), false); 3]);
        assert_eq!(read("", 60.02), (Some(99.0), false));
    }

    #[test]
    fn what_is_passed_over_is_counted() {
        let block =
            |level: u8, peaks: &str| format!("BEGIN IONS\nPEPMASS=99.1\nMSLEVEL={level}\n{peaks}END IONS\n");
        let text = [
            block(1, "99.1 5\n"),
            block(2, "50.1 5\n"),
            block(3, "40.1 5\n"),
            block(4, "30.1 5\n"),
            block(2, ""),
        ];
        let (entries, passed) = library(&text.concat()).unwrap();
        assert_eq!((entries.len(), &entries[0].spectrum[..]), (1, &[(50.1, 5.0)][..]));
        assert_eq!(
            passed.unwrap(),
            "4 of 5 entries were passed over: 2 of MS3 or beyond, 1 of MS1 from a soft source, 1 without a mass spectrum"
        );
        for field in ["Spectrum_type: MS3", "Synon: $:00ms3"] {
            let refusal =
                parse(&format!("Name: A\n{field}\nPrecursorMZ: 99\nNum Peaks: 1\n60 20\n")).unwrap_err();
            assert!(refusal.to_string().contains("1 of MS3"), "{refusal}");
        }
    }

    #[test]
    fn golm_gives_the_index_as_a_synonym() {
        let index = |value: &str| {
            let text = format!(
                "Name: A\nSynon: RI: {value}\nSynon: RI VAR5 ALK: TRUE\nNum Peaks: 2\n70:10 76:35 \n"
            );
            parse(&text).unwrap()[0].ri
        };
        assert_eq!(["986,12", "986.12", "0"].map(index), [Some(986.12), Some(986.12), None]);
    }

    const ETHANOL: &str = "##TITLE=Ethanol\n##JCAMP-DX=4.24\n##DATA TYPE=MASS SPECTRUM\n##CAS REGISTRY NO=64-17-5\n\
        ##MOLFORM=C2 H6 O\n##$RETENTION INDEX=463\n##YFACTOR=2\n##NPOINTS=3\n##PEAK TABLE=(XY..XY)\n31,50 45,25\n46,10\n##END=\n";

    #[test]
    fn jcamp_has_a_block_for_each_compound() {
        let infrared =
            "##TITLE=B\n##DATA TYPE=INFRARED SPECTRUM\n##NPOINTS=2\n##XYDATA=(X++(Y..Y))\n450 1 2\n##END=\n";
        let linked =
            format!("##TITLE=All\n##DATA TYPE=LINK\n##BLOCKS=3\n{ETHANOL}{infrared}{ETHANOL}##END=\n");
        let (entries, passed) = library(&linked).unwrap();
        assert_eq!(passed.unwrap(), "1 of 3 entries were passed over: 1 without a mass spectrum");
        let entry = &entries[1];
        assert_eq!((&*entry.name, entry.id.as_deref(), entry.ri), ("Ethanol", Some("64-17-5"), Some(463.0)));
        assert_eq!(entry.formula, "C2H6O".parse().ok());
        assert_eq!(entry.spectrum, [(31.0, 100.0), (45.0, 50.0), (46.0, 20.0)]);
    }

    #[test]
    fn damaged_jcamp_is_refused() {
        let refusal = |from: &str, to: &str| parse(&ETHANOL.replace(from, to)).unwrap_err().to_string();
        assert!(refusal("46,10\n", "").contains("line 1: \"Ethanol\" declares 3 peaks and has 2"));
        assert!(refusal("##END=\n", "").contains("ends within"));
        assert!(refusal("46,10", "46,x").contains("line 9"));
        assert!(refusal("##END=", "##PEAK TABLE=(XY..XY)\n31,5\n##END=").contains("as a run has"));
    }
}

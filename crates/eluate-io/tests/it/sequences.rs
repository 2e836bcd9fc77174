//! The order of injections: from an instrument's sequence, and from times in different zones.

use eluate_core::{Sample, Source};
use eluate_io::{Sheets, order_by_acquisition};

use crate::forms::forms;
use crate::support::{Folder, assert_refused, damage, example, sheet};

fn orders(samples: &[Sample]) -> String {
    samples
        .iter()
        .map(|sample| format!("{}={}", sample.name, sample.get("run_order")))
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn the_rows_of_a_sequence_are_the_run_order_and_washes_may_repeat() {
    let text = std::fs::read_to_string(example("sheets/xcalibur.csv")).unwrap();
    for (form, bytes) in forms(&text) {
        let rows = sheet(bytes).unwrap_or_else(|error| panic!("{form}: {error}"));
        assert_eq!(orders(&rows), "wash=1 QC1=2 S2=3 S1=5", "{form}");
        assert!(!rows[0].is_included() && rows[1].is_qc() && rows[2].is_study());
    }
    assert_refused(sheet(text.replace("S2", "S1")), &["rows 5 and 7", "twice"]);
    damage(text.as_bytes(), |bytes, _| drop(sheet(bytes)));
}

#[test]
fn masslynx_and_masshunter_name_their_files_in_their_own_ways() {
    let masslynx = "FILE_NAME,FILE_TEXT,MS_FILE,INJ_VOL,TYPE\nb,,mse,10,Blank\na,liver,mse,10,Analyte\n";
    let masshunter = "Sample Name,Sample Position,Method,Data File,Sample Type\nx,P1-A1,m.m,D:\\Data\\b.d,Blank\nx,P1-A2,m.m,D:\\Data\\a.d,Sample\n";
    for text in [masslynx, masshunter] {
        let rows = sheet(text).unwrap();
        assert!(orders(&rows) == "b=1 a=2" && rows[0].is_blank(), "{rows:?}");
    }
}

#[test]
fn a_second_sequence_goes_on_from_the_first_and_unset_types_change_nothing() {
    let (folder, registry, mut sheets) = (Folder::new(), eluate_io::registry(), Sheets::new());
    let sequence = |files: [&str; 2]| {
        format!(
            "Sample Type,File Name,Position,Inj Vol\nUnknown,{},A1,2\nUnknown,{},A2,2\n",
            files[0], files[1]
        )
    };
    let own = "sample,sample_type\nd,pool\nc,study\nb,study\na,study\n".to_owned();
    for (name, text) in [("own", own), ("monday", sequence(["b", "a"])), ("tuesday", sequence(["d", "c"]))] {
        sheets.read(&registry, &Source::open(folder.file(name, text)).unwrap()).unwrap();
    }
    let mut samples = ["a", "b", "c", "d"].map(Sample::new);
    sheets.describe(&mut samples).unwrap();
    assert!(orders(&samples) == "a=2 b=1 c=4 d=3" && samples[3].is_qc(), "{samples:?}");
}

#[test]
fn the_end_of_summer_time_does_not_turn_the_order() {
    let text = "sample,acquired\nlate,2024-10-27T02:10:00+01:00\nearly,2024-10-27T02:40:00+02:00\nfirst,2024-10-26 23:50\n";
    let mut samples = sheet(text).unwrap();
    let folder = Folder::new();
    eluate_io::write_sheet(&samples, folder.path().join("again.csv")).unwrap();
    let again = sheet(std::fs::read(folder.path().join("again.csv")).unwrap()).unwrap();
    assert_eq!(again[1].acquired_utc().unwrap().to_string(), "2024-10-27 00:40:00");
    order_by_acquisition(&mut samples);
    assert_eq!(orders(&samples[..2]), "late=3 early=2");
}

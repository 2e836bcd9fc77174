use eluate_core::{Sample, Source};
use eluate_io::match_names;

use crate::support::{Folder, assert_refused, sheet};

fn cells(samples: &[Sample], column: &str) -> String {
    samples.iter().map(|sample| sample.get(column).to_string()).collect::<Vec<_>>().join(",")
}

#[test]
fn the_peers_words_give_types_and_roles() {
    let rows = sheet("sample,Sample Type\na,QC\nb,LTR\nc,StudyPool\nd,Procedural Blank\ne,SRD\nf,").unwrap();
    assert_eq!(cells(&rows, "sample_type"), "pool,external_reference,pool,blank,pool,");
    assert_eq!(cells(&rows[2..], "assay_role"), "precision_reference,assay,linearity_reference,");
    assert_refused(
        sheet("sample,sample_type\na,QC\nb,poool"),
        &["row 3, column 2", "poool", "external_reference"],
    );
    assert_eq!(cells(&sheet("sample,type\na,serum").unwrap(), "type"), "serum");
}

#[test]
fn a_basic_csv_has_its_day_first_and_its_correction_batch_as_the_batch() {
    let text = "Sample ID,Sample File Name,Include Sample,Acquired Time,Correction Batch\n007,a,FALSE,01/02/2018 02:25,2.0";
    let row = sheet(text).unwrap();
    let found = ["sample", "Sample ID", "included", "acquired", "batch"].map(|column| cells(&row, column));
    assert_eq!(found, ["a", "007", "false", "2018-02-01T02:25:00", "2"]);
}

#[test]
fn one_date_settles_the_others_and_doubt_is_an_error() {
    let dates = |second| {
        sheet(format!("sample,acquired\na,01/02/2024 10:00\nb,{second}"))
            .map(|rows| cells(&rows[..1], "acquired"))
    };
    assert_eq!(dates("13/02/2024").unwrap(), "2024-02-01T10:00:00");
    assert_eq!(dates("02/13/2024").unwrap(), "2024-01-02T10:00:00");
    assert_refused(dates("03/02/2024"), &["row 2, column 2", "day or the month"]);
    assert_refused(dates("13/02/2024\nc,02/14/2024"), &["row 4", "other way round"]);
}

#[test]
fn a_repeated_name_is_an_error_that_names_both_rows() {
    assert_refused(sheet("sample,class\na.mzML,x\nb,x\n\na,y"), &["rows 2 and 5", "\"a\""]);
    assert_eq!(cells(&sheet("sample,file\npool,a.mzML\npool,b.mzML").unwrap(), "sample"), "a,b");
}

#[test]
fn names_match_with_or_without_extension_and_folder() {
    let rows = ["D:\\runs\\a.RAW", "B", "rack1/10", "rack2/10", "1-x", "b", "c.1"].map(Sample::new);
    let names = ["a", "b", "B.mzML.gz", "data/rack2/10", "X1.x", "rack3/10", "c.2"];
    assert_eq!(
        match_names(&names, &rows).unwrap(),
        [Some(0), Some(5), Some(1), Some(3), Some(4), None, None]
    );
    assert_eq!(match_names(&["007.mzML", "070"], &[Sample::new("7")]).unwrap(), [Some(0), None]);
    assert_refused(match_names(&["10"], &rows), &["rack1/10", "rack2/10"]);
    assert_refused(match_names(&["pos/c.1", "neg/c.1"], &rows), &["pos/c.1", "neg/c.1"]);
}

#[test]
fn a_written_sheet_reads_back() {
    let text = "sample,sample_type,batch,correction_batch,run_order,acquired,note\n=a,QC,1,1b,1,2024-03-01 10:00,\"x,\"\"y\"\nb,,,,,,";
    let (rows, folder) = (sheet(text).unwrap(), Folder::new());
    let path = folder.path().join("sheet.csv");
    eluate_io::write_sheet(&rows, &path).unwrap();
    assert_eq!(eluate_io::registry().read_sheet(&Source::open(path).unwrap()).unwrap(), rows);
}

#[test]
fn an_isa_tab_assay_brings_its_study_file() {
    let folder = Folder::new();
    folder.file("s_x.txt", "Source Name\tCharacteristics[material role]\tComment[sample name]\tSample Name\nP\tStudy Reference\tx\tSR");
    let assay = "Sample Name\tDate\tComment[time]\tParameter Value[run order]\tMS Assay Name\nSR\t09/08/2016\t01:36\t4\trun4\nSR\t\t\t5\trun5";
    let rows =
        eluate_io::registry().read_sheet(&Source::open(folder.file("a_x.txt", assay)).unwrap()).unwrap();
    let found = ["sample", "sample_type", "run_order", "acquired"].map(|column| cells(&rows, column));
    assert_eq!(found, ["run4,run5", "pool,pool", "4,5", "2016-08-09T01:36:00,"]);
}

#[test]
fn a_sample_that_isa_tab_pools_from_several_sources_keeps_what_they_share() {
    let samples = sheet(std::fs::read(crate::support::example("sheets/study.txt")).unwrap()).unwrap();
    let facts: Vec<_> = samples
        .iter()
        .map(|row| format!("{} {} {}", row.name, row.get("Organism"), row.get("sex")))
        .collect();
    assert_eq!(facts, ["pool mouse ", "s2 mouse m"]);
}

#[test]
fn isa_tab_names_a_sample_by_its_converted_file_too() {
    let rows = sheet(
        "Sample Name\tMS Assay Name\tDerived Spectral Data File\ns1\tpos\tFILES/a.mzML\ns1\tpos\tFILES/b.mzML",
    );
    assert_eq!(eluate_io::match_names(&["b", "a"], &rows.unwrap()).unwrap(), [Some(1), Some(0)]);
}

#[test]
fn an_xcalibur_sequence_is_a_sheet() {
    let text = "Bracket Type=4,,\nSample Type,File Name,Inj Vol\nStd Bracket,a,2\nQC,b,2\nDouble Blank,c,2\nUnknown,d,2\n";
    let types: Vec<_> = sheet(text).unwrap().iter().map(|row| row.sample_type.unwrap().name()).collect();
    assert_eq!(types, ["method_reference", "pool", "blank", "study"]);
}

#[test]
fn an_accent_matches_however_it_is_composed() {
    let rows = sheet("sample,class\nsèrum,a\nsérum,b\n").unwrap();
    assert_eq!(eluate_io::match_names(&["se\u{301}rum"], &rows).unwrap(), [Some(1)]);
}

#[test]
fn a_file_list_may_have_its_columns_in_any_order_and_come_from_pandas() {
    let folder = crate::support::Folder::new();
    let path = folder.file("list", "replicate,classLabel,filename\n1.0,2.0,a.mzML\n2.0,2.0,b.mzML\n");
    let list = eluate_io::dimspy::FileList::read(&eluate_core::Source::open(path).unwrap()).unwrap();
    let row = list.row("b.mzML").unwrap();
    assert_eq!((row.integer("replicate"), row.get("classLabel")), (Some(2), Some("2.0")));
}

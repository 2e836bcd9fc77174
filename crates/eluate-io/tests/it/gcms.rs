//! The formats and lists of GC-MS.

use eluate_core::{Binning, IntensityMatrix, Run, Source, TimeUnit};

use crate::support::{Folder, assert_refused, damage, run};

const PAGES: &str = "##TITLE=\n##DATE= 2019-03-06\n##TIME= 12:09\n##IONIZATION_MODE= EI+\n##LAST= , , 0.1\n\
    ##PAGE= T=2\n##RETENTION_TIME= 2\n##NPOINTS= 2\n##XYDATA= (XY..XY)\n 51, 20,\n\n 50, 10\n\
    ##page= T=4\n##NPOINTS= 0\n##XYDATA= (XY..XY)\n\
    ##RETENTION TIME= 6\n##NPOINTS= 1\n##PEAK TABLE= (XY..XY)\n 51, 30\n";

fn points(run: &Run) -> Vec<(f64, Vec<(f64, f64)>)> {
    run.ms1().map(|scan| (scan.rt, scan.points().filter(|point| point.1 > 0.0).collect())).collect()
}

fn expected() -> Vec<(f64, Vec<(f64, f64)>)> {
    vec![(2.0, vec![(50.0, 10.0), (51.0, 20.0)]), (4.0, vec![]), (6.0, vec![(51.0, 30.0)])]
}

#[test]
fn jcamp_reads_alike_plain_compressed_and_scaled() {
    let packed = "##TITLE=x\n##DATA TYPE=CONTINUOUS MASS SPECTRUM\n##SYMBOL=X,Y,T\n##UNITS=M/Z,COUNTS,MINUTES\n\
        ##FACTOR=1,10,0.1\n##FIRST=50,,\n##LAST=51,,\n\
        ##PAGE=T=0.33333333333333333\n##DATA TABLE=(X++(Y..Y)),XYDATA\n50AJ\n51B\n\
        ##PAGE=T=0.66666666666666666\n##DATA TABLE=(X++(Y..Y)),XYDATA\n50@T\n\
        ##PAGE=T=1\n##DATA TABLE=(XI..XI),PEAKS\n51,3\n##END=\n";
    for text in [PAGES, &PAGES.replace('\n', "\r\n"), packed] {
        let run = run(text).unwrap();
        assert_eq!((points(&run), run.notes.len()), (expected(), 0), "{text}");
    }
    assert_eq!(run(PAGES).unwrap().header.acquired.unwrap().to_string(), "2019-03-06 12:09:00");
}

#[test]
fn a_jcamp_file_that_is_cut_short_is_never_taken_for_whole() {
    assert_refused(run(PAGES.replace(" 50, 10\n", "")), &["line 9", "declares 2 points and holds 1"]);
    assert_refused(run(&PAGES[..PAGES.find("##PEAK").unwrap()]), &["has no data"]);
    assert_eq!(run(&PAGES[..PAGES.find("##RETENTION TIME").unwrap()]).unwrap().notes.len(), 1);
    assert_refused(run("##TITLE=x\n##DATA TYPE=INFRARED SPECTRUM\n"), &["without mass spectra"]);
    damage(PAGES.as_bytes(), |bytes, _| drop(run(bytes)));
}

#[test]
fn linked_jcamp_blocks_have_their_own_factors_and_may_include_a_trace() {
    let block = |time: u8, factor: &str, pair: &str| {
        format!(
            "##TITLE=\n##DATA TYPE=MASS SPECTRUM\n##.RETENTION TIME={time}\n{factor}##PEAK TABLE=(XY..XY)\n{pair}\n##END=\n"
        )
    };
    let trace = "##TITLE=TIC\n##DATA TYPE=GAS CHROMATOGRAM\n##XYPOINTS=(XY..XY)\n2,30\n##END=\n";
    let text =
        [trace, &block(2, "##YFACTOR=10\n", "50,1 51,2"), &block(4, "", ""), &block(6, "", "51,30")].concat();
    assert_eq!(points(&run(&text).unwrap()), expected());
    assert_refused(run(block(2, "", "50,1,0.5 51,2,0.5").replace("XY..XY", "XYW..XYW")), &["XYW"]);
}

fn data_ms() -> Vec<u8> {
    let mut bytes = b"\x012\0\0\x11GC / MS DATA FILE".to_vec();
    bytes.resize(0x120, 0);
    bytes[0xB2..0xC6].copy_from_slice(b"\x1318 Dec 08   3:45 pm");
    (bytes[0x10B], bytes[0x119]) = (0x91, 3);
    for (ms, pairs) in [(2000, &[1020, 20, 1000, 10][..]), (4000, &[]), (6000, &[1020, 0x8003])] {
        let words =
            [&[9 + pairs.len() as u16, 0, ms, 0, 0, 0, pairs.len() as u16 / 2, 0, 0][..], pairs].concat();
        bytes.extend(words.into_iter().flat_map(u16::to_be_bytes));
    }
    bytes
}

#[test]
fn an_agilent_run_is_read_from_its_folder_or_its_file() {
    let folder = Folder::new();
    let file = folder.file("mix.D/DATA.MS", data_ms());
    let mut wanted = expected();
    wanted[2].1[0].1 = 3.0 * 64.0;
    for path in [&file, file.parent().unwrap()] {
        let run = eluate_io::registry().open_run(path).unwrap();
        assert_eq!((points(&run), eluate_io::sample_name(path)), (wanted.clone(), "mix".into()));
        assert_eq!(run.header.acquired.unwrap().to_string(), "2008-12-18 15:45:00");
    }
    damage(&data_ms(), |bytes, is_cut| assert!(run(bytes).is_err() || !is_cut));
}

#[test]
fn a_matrix_is_written_in_each_layout_and_leco_reads_back() {
    let (folder, original) = (Folder::new(), run(PAGES).unwrap());
    let matrix = IntensityMatrix::from_run(&original, Binning::NOMINAL).unwrap();
    let (root, text) =
        (folder.path().join("m"), |path: &std::path::PathBuf| std::fs::read_to_string(path).unwrap());
    eluate_io::write_leco_csv(&matrix, &root).unwrap();
    let leco = text(&root);
    assert!(
        leco.starts_with("\"Scan\",\"Time\",\"50\",\"51\"\r\n0,2.000000e+00,1.000000e+01,2.000000e+01\r\n")
    );
    assert_eq!(points(&run(&leco).unwrap()), expected());
    crate::support::assert_refused(run(leco + "3,8,1\r\n"), &["row 5", "cut short"]);

    let texts = |paths: Vec<_>| paths.iter().map(text).collect::<Vec<_>>();
    let ascii = texts(eluate_io::write_matrix_ascii(&matrix, &root).unwrap());
    assert!(ascii[0].starts_with("10.000000 20.000000\n") && ascii[1] == "50.000000\n51.000000\n");
    assert_eq!(
        texts(eluate_io::write_scans_csv(&original, &root).unwrap())[1],
        "50.0000,51.0000\n\n51.0000\n"
    );
    eluate_io::write_chromatogram(&matrix.total_ion_chromatogram(), TimeUnit::Minutes, &root).unwrap();
    assert!(text(&root).starts_with("  0.0333 3.000000e+01\n"));
    eluate_io::write_mzml(&original, &root).unwrap();
    assert_eq!(run(text(&root)).unwrap().header.facts.get("ionization").to_string(), "electron ionization");
}

#[test]
fn lists_are_read_as_people_save_them() {
    let folder = Folder::new();
    let source = |text: &str| Source::open(folder.file("list.csv", text)).unwrap();
    for text in ["\u{feff}Compound_Name,Carbon_Number,RT\nUndecane,11,2.5\n", "RI;rt (s)\n1100;150,0\n"] {
        assert_eq!(eluate_io::read_alkanes(&source(text)).unwrap().0, [(150.0, 1100.0)]);
    }
    let lists = eluate_io::read_peak_lists(&source("rt,area,spectrum\n9,5,73:1\n2,7,50:2 51:1\n")).unwrap();
    assert_eq!((&*lists[0].0, lists[0].1[0].area, lists[0].1[0].ions.len()), ("list", 7.0, 2));
    for text in ["# ions\n\n2,3-BPG,1.5m,116,6\r\n", "2,3-BPG;1,5m;116;6;\n"] {
        let fragments = eluate_io::read_fragments(folder.file("ions", text)).unwrap();
        assert_eq!(fragments, [eluate_core::Fragment::new("2,3-BPG", 90.0, 116, 6)]);
    }
    assert_refused(
        eluate_io::read_fragments(folder.file("ions", "\nAla,6.93,116,6")),
        &["line 2", "not a time"],
    );
}

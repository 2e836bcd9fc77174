//! The exports that other tools and repositories take.

use crate::support::{Desk, python, reference};

/// A result with awkward names, a missing and two censored values, and a sample that is excluded.
fn awkward_result() -> Desk {
    let desk = Desk::new();
    desk.write("in/table.csv", "feature,mz,rt,\"a,1\",=b+1,ç,d,QC1,out\nM 1,100.5,90,1.5e-7,2,3,4,5,6\n@M2,200.25,120,<LLOQ,1e21,>ULOQ,,7.125,8\n");
    let sheet = "sample,sample_type,class,batch,run_order,patient,included\n\"a,1\",study,case,1,1,Ann,true\n=b+1,study,case,1,2,Bo,true\n\
                 ç,study,con trol,1,3,Cy,true\nd,study,con trol,2,4,Di,true\nQC1,pool,,2,5,,true\nout,study,case,2,6,Ed,false\n";
    desk.write("in/samples.csv", sheet);
    desk.run(&["run", "in", "--until", "extract", "--no-report", "-o", "out"]);
    desk
}

fn export(desk: &Desk, format: &str, path: &str, options: &[&str]) -> String {
    desk.run(&[&["export", "out", "--format", format, "-o", path], options].concat()).stderr
}

fn read_back(desk: &Desk, input: &[&str]) {
    desk.run(&[&["run", "--until", "extract", "--no-report", "-o", "back"], input].concat());
}

#[test]
fn npycs_files_and_the_workbook_read_back_equal() {
    let desk = awkward_result();
    for (format, path) in [("npyc", "npyc/."), ("npyc-unified", "unified/all.csv"), ("xlsx", "book/all.xlsx")]
    {
        export(&desk, format, path.trim_end_matches("/."), &[]);
        read_back(&desk, &[path]);
        assert_eq!(desk.text("back/intensities.csv"), desk.text("out/intensities.csv"), "{format}");
        if format != "xlsx" {
            let (samples, features) = (desk.csv("back/samples.csv"), desk.csv("back/features.csv"));
            assert_eq!(
                (features.numbers("mz"), features.numbers("rt")),
                (vec![100.5, 200.25], vec![90.0, 120.0])
            );
            assert_eq!(
                ["class", "batch", "patient"].map(|column| samples.cell("d", column)),
                ["con trol", "2", "Di"]
            );
            assert_eq!(samples.cell("QC1", "sample_type"), "pool");
        }
    }
    assert!(desk.text("npyc/study_intensityData.csv").starts_with("1.5e-7,<LLOQ\n"));
    desk.refuse(&["export", "out", "--format", "xlsx", "-o", "out/features.csv"], &["part of a result"]);
}

#[test]
fn options_keep_leave_out_and_strip() {
    let desk = awkward_result();
    export(&desk, "npyc", "npyc", &["--keep-excluded", "--leave-out", "Patient,batch", "--strip-separators"]);
    let samples = desk.text("npyc/study_sampleMetadata.csv");
    assert!(
        samples.contains("0,a_1,") && samples.contains("5,out,") && !samples.contains("Ann"),
        "{samples}"
    );
    desk.refuse(&["export", "out", "--format", "npyc", "-o", "npyc", "--leave-out", "patent"], &["patient"]);
}

#[test]
fn metaboanalyst_gets_plain_names_and_positive_numbers() {
    let desk = awkward_result();
    assert!(export(&desk, "metaboanalyst", "table.csv", &[]).contains("2 values beyond the limits"));
    assert_eq!(
        desk.text("table.csv"),
        "Sample,Label,M_1,_M2\na_1,case,1.5e-7,\n_b_plus_1,case,2,1e+21\nc,con_trol,3,\nd,con_trol,4,\nQC1,QC,5,7.125\n"
    );
    assert_eq!(desk.csv("table.key.csv").cell("con_trol", "original"), "con trol");
}

#[test]
fn labels_survive_and_none_can_compute() {
    let desk = Desk::new();
    desk.write("table.csv", "feature,mz,a,b,c,=d\nclass,,+/+,+/-,对照,=SUM(A1)\nF,100.5,1,2,3,4\n");
    desk.run(&["run", "table.csv", "--until", "extract", "--no-report", "-o", "out"]);
    export(&desk, "metaboanalyst", "m.csv", &[]);
    assert_eq!(desk.csv("m.csv").texts("Label"), ["plus_plus", "plus_minus", "Dui_Zhao", "_SUM_A1_"]);
    for (format, path, file, key) in [
        ("isa-tab", "isa", "isa/s_study.txt", "isa/key.csv"),
        ("mztab-m", "s.mztab", "s.mztab", "s.key.csv"),
        ("gnps", "gnps", "gnps/metadata.tsv", "gnps/key.csv"),
    ] {
        export(&desk, format, path, &[]);
        let text = desk.text(file);
        let cells: Vec<_> = text.split(['\t', '\n']).collect();
        assert!(["+/+", "+/-", "对照", "equals SUM(A1)"].iter().all(|label| cells.contains(label)), "{text}");
        assert!(!cells.iter().any(|cell| cell.starts_with(['=', '\''])), "{text}");
        assert_eq!(desk.csv(key).cell("equals SUM(A1)", "original"), "'=SUM(A1)");
    }
    assert!(
        desk.text("gnps/quantification.csv").contains(",equals d.mzML Peak area")
            && desk.text("gnps/metadata.tsv").contains("\nequals d.mzML\t")
    );
}

#[test]
fn the_csv_export_reads_back_beside_the_tables_of_the_steps() {
    let desk = Desk::with_runs();
    desk.run(&["run", "runs", "--no-report", "-o", "out"]);
    export(&desk, "csv", "csv", &[]);
    read_back(&desk, &["csv"]);
    assert_eq!(desk.text("back/intensities.csv"), desk.text("out/intensities.csv"));
}

#[test]
fn mztab_follows_each_rule_and_reads_back() {
    let desk = awkward_result();
    export(&desk, "mztab-m", "m/study.mztab", &[]);
    let text = desk.text("m/study.mztab");
    let sections: Vec<Vec<Vec<&str>>> = text
        .split("\n\n")
        .map(|part| part.lines().map(|line| line.split('\t').collect()).collect())
        .collect();
    let tags: Vec<Vec<&str>> =
        sections.iter().map(|lines| lines.iter().map(|line| line[0]).collect()).collect();
    assert!(
        tags[0].iter().all(|tag| *tag == "MTD")
            && tags[1..] == [["SMH", "SML", "SML"], ["SFH", "SMF", "SMF"]]
    );
    assert!(
        sections
            .iter()
            .all(|lines| lines.iter().all(|line| line.len() == lines[0].len() && !line.contains(&"")))
    );
    let mandatory = "mzTab-version mzTab-ID software[1] quantification_method ms_run[1]-location ms_run[1]-scan_polarity[1] assay[1] \
        assay[1]-ms_run_ref study_variable[1] study_variable[1]-assay_refs study_variable[1]-description cv[1]-label cv[1]-full_name \
        cv[1]-version cv[1]-uri database[1] database[1]-prefix database[1]-version database[1]-uri small_molecule-quantification_unit \
        small_molecule_feature-quantification_unit id_confidence_measure[1]";
    let places: Vec<usize> = mandatory
        .split_whitespace()
        .map(|key| sections[0].iter().position(|line| line[1] == key).expect(key))
        .collect();
    assert!(places.is_sorted() && sections[0][0][2] == "2.0.0-M");
    assert!(sections[1][0].join(" ").starts_with(
        "SMH SML_ID SMF_ID_REFS database_identifier chemical_formula smiles inchi chemical_name uri theoretical_neutral_mass adduct_ions \
         reliability best_id_confidence_measure best_id_confidence_value abundance_assay[1] "
    ));
    assert_eq!(
        sections[2][1].join(" "),
        "SMF 1 null null null null 100.5 1 90 null null 0.00000015 2 3 4 5 M 1"
    );
    assert_eq!(sections[2][2][11..14], ["null", "1000000000000000000000", "null"]);
    read_back(&desk, &["m/study.mztab"]);
    assert_eq!(desk.csv("back/intensities.csv").numbers("M 1"), [1.5e-7, 2.0, 3.0, 4.0, 5.0]);
    assert_eq!(
        desk.csv("back/samples.csv").texts("sample_type"),
        ["study", "study", "study", "study", "pool"]
    );
}

#[test]
fn mztab_has_a_row_of_evidence_for_each_candidate() {
    let desk = awkward_result();
    desk.write("list.csv", "name,mz\nNear,200.2501\nFar|Away,200.252\n");
    let sop =
        "platform = 'table'\n[[step]]\nname = 'extract'\n[[step]]\nname = 'identify'\ncompounds = 'list.csv'";
    desk.write("only.toml", sop);
    desk.run(&["run", "out", "--sop", "only.toml", "--no-report", "-o", "out"]);
    export(&desk, "mztab-m", "study.mztab", &[]);
    let text = desk.text("study.mztab");
    let rows = |tag: &str| -> Vec<Vec<&str>> {
        text.lines().filter(|line| line.starts_with(tag)).map(|line| line.split('\t').collect()).collect()
    };
    assert_eq!((&rows("SMF")[0][2..4], &rows("SMF")[1][2..4]), (&["null", "null"][..], &["1|2", "1"][..]));
    let evidence = rows("SME");
    assert!(evidence.len() == 2 && evidence.iter().all(|row| row.len() == rows("SEH")[0].len()));
    assert_eq!(
        evidence[0][3..17].join(" "),
        "own:Near null null null Near null null null 200.25 1 200.2501 ms_run[3] [,, exact mass, ] [MS, MS:1000511, ms level, 1]"
    );
    assert_eq!((evidence[1][3], evidence[1][7], evidence[1][18]), ("own:Far;Away", "Far;Away", "2"));
}

#[test]
fn mzqc_has_the_scan_figures_of_gcms_and_of_direct_infusion() {
    let infused = Desk::new();
    crate::dims::infusions(&infused, |_| {});
    for desk in [crate::gcms::desk(3.0), infused] {
        desk.run(&["run", "runs", "--until", "extract", "--no-report", "-o", "out"]);
        export(&desk, "mzqc", "study.mzQC", &[]);
        let file = desk.json("study.mzQC");
        let runs = file["mzQC"]["runQualities"].as_array().unwrap();
        let metrics = &runs.iter().find(|run| run["metadata"]["label"] == "QC_01").unwrap()["qualityMetrics"];
        let scans: serde_json::Value =
            serde_json::from_str(&desk.run(&["inspect", "--json", "runs/QC_01.mzML"]).stdout).unwrap();
        assert_eq!(metrics[0]["value"], scans["ms1_spectra"]);
        assert!(!metrics.to_string().contains("MS:4000069"), "no ion was fragmented");
    }
}

#[test]
fn mzqc_gives_the_range_of_the_precursors() {
    let desk = Desk::with_runs();
    let run = eluate::io::registry().open_run(desk.path("runs/QC_01.mzML")).unwrap();
    let fragments = [310.5, 120.25].map(|mz| {
        let mut spectrum = eluate::Spectrum::new(50.0, vec![60.0], vec![1.0]).unwrap();
        (spectrum.ms_level, spectrum.precursor) = (2, Some(eluate::Precursor::new(mz)));
        spectrum
    });
    let spectra = run.ms1().cloned().chain(fragments).collect();
    eluate::io::write_mzml(&run.with_spectra(spectra), desk.path("runs/QC_01.mzML")).unwrap();
    desk.run(&["run", "runs", "--until", "extract", "--no-report", "-o", "out"]);
    export(&desk, "mzqc", "study.mzQC", &[]);
    let file = desk.json("study.mzQC");
    let mut runs = file["mzQC"]["runQualities"].as_array().unwrap().iter();
    let mut metrics = runs.find(|run| run["metadata"]["label"] == "QC_01").unwrap()["qualityMetrics"]
        .as_array()
        .unwrap()
        .iter();
    assert_eq!(
        metrics.find(|metric| metric["accession"] == "MS:4000069").unwrap()["value"],
        serde_json::json!([120.25, 310.5])
    );
}

#[test]
fn isa_tab_takes_the_users_details_and_reads_back() {
    let desk = awkward_result();
    assert!(export(&desk, "isa-tab", "isa", &[]).contains("details lack"));
    desk.write(
        "details.toml",
        desk.run(&["export", "--show-details"]).stdout.replace("title = \"\"", "title = \"A study\""),
    );
    export(&desk, "isa-tab", "isa", &["--details", "details.toml"]);
    assert!(desk.text("isa/i_Investigation.txt").contains("Study Title\tA study\n"));
    assert_eq!(
        desk.text("isa/m_study_v2_maf.tsv").split('\t').position(|heading| heading == "a,1"),
        Some(21)
    );
    read_back(&desk, &["isa/m_study_v2_maf.tsv", "--samples", "isa/a_study.txt"]);
    assert_eq!(desk.csv("back/intensities.csv").numbers("M 1"), [1.5e-7, 2.0, 3.0, 4.0, 5.0]);
    let samples = desk.csv("back/samples.csv");
    assert_eq!(
        ["class", "batch", "run_order"].map(|column| samples.cell("d", column)),
        ["con trol", "2", "4"]
    );
}

#[test]
fn without_fragment_spectra_gnps_and_sirius_get_the_rest() {
    let desk = Desk::with_runs();
    desk.run(&["run", "runs", "--no-report", "-o", "out"]);
    assert!(export(&desk, "gnps", "gnps", &[]).contains("no feature has an MS2 spectrum"));
    assert_eq!(
        desk.csv("gnps/quantification.csv").headings[..4],
        ["row ID", "row m/z", "row retention time", "QC_01.mzML Peak area"]
    );
    assert!(
        desk.text("gnps/metadata.tsv")
            .starts_with("filename\tATTRIBUTE_class\tATTRIBUTE_batch\nQC_01.mzML\tQC\t")
    );
    export(&desk, "sirius", "sirius", &[]);
    assert!(desk.text("sirius/spectra.mgf").contains("CHARGE=1+\nMSLEVEL=1\n"));
}

#[test]
#[ignore = "needs the reference data, and Python with jsonschema"]
fn mzqc_meets_its_schema_and_the_semantic_check() {
    let desk = Desk::with_runs();
    desk.run(&["run", "runs", "--no-report", "-o", "out"]);
    export(&desk, "mzqc", "study.mzQC", &[]);
    python("mzqc_check.py", &[desk.path("study.mzQC"), reference("data/standards/mzqc").into()]);
    let scans: serde_json::Value =
        serde_json::from_str(&desk.run(&["inspect", "--json", "runs/QC_01.mzML"]).stdout).unwrap();
    assert_eq!(
        desk.json("study.mzQC")["mzQC"]["runQualities"][0]["qualityMetrics"][0]["value"],
        scans["ms1_spectra"]
    );
}

#[test]
#[ignore = "needs the reference data"]
fn the_official_mztab_examples_are_read() {
    let desk = Desk::new();
    read_back(&desk, &[&reference("data/standards/mztab-m/manual_null_null_lipidomics.mztab")]);
    assert_eq!(desk.csv("back/features.csv").numbers("mz"), [650.6432, 252.2677, 264.2689, 282.2788]);
    read_back(&desk, &[&reference("data/standards/mztab-m/manual_null_MTBLS263.mztab")]);
    let values = desk.csv("back/intensities.csv");
    assert_eq!((values.rows.len(), values.cell("3injections_inj1_POS", "1")), (12, "100000000"));
}

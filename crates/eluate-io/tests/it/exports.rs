//! Other tools' layouts, in a few rows each.

use eluate_core::{Dataset, Source};
use serde_json::json;

use crate::support::{Folder, assert_refused, damage, outline, table, table_with};

const XCMS: &str = "mz,mzmin,mzmax,rt,rtmin,rtmax,npeaks,KO,WT,a,b,isotopes,pcgroup\n100.1,100,100.2,60,55,65,2,1,1,1500,3,,7\n";
const PROGENESIS: &str = ",,,Normalised abundance,,Raw abundance,,Tags\n,,,case,,case,,\n\
    Compound,m/z,Retention time (min),a,b,a,b,Good\nF1,100.1,1,9,9,1500,3,x\n";
const MS_DIAL: &str = "\t\t\tClass\tcase\tQC\tNA\n\t\t\tFile type\tSample\tQC\tNA\n\t\t\tInjection order\t2\t1\tNA\n\
    \t\t\tBatch ID\t1\t1\tAverage\nAlignment ID\tAverage Rt(min)\tAverage Mz\tMS/MS spectrum\ta\tb\tcase\n\
    0\t1\t100.1\tnull\t1500\t3\t1500\n";
const BIOCRATES: &str = "Concentration [µM]\nSample Type,Sample Identification,Measurement Time,C0,C2\n\
    ,,Class,acyl,acyl\n,,LOD (calc.) 1,2.1,0.5\nSample,a,2016.06.27 18:22:50,46.8,< LOD\n,,LOD (calc.) 2,2.4,0.1\n\
    QC Level 2,q,2016.06.27 19:00:00,40,1\nQC Level 2,q,2016.06.27 20:00:00,41,2\n";
const EXPORTS: &[(&str, &str, &str)] = &[
    ("xcms", XCMS, "60.0_100.1m/z"),
    (
        "xcms",
        "name,fold,pvalue,mzmed,mzmin,mzmax,rtmed,rtmin,rtmax,npeaks,KO,a,b\nM1,2,0.1,100.1,1,2,60,1,2,2,2,1500,3",
        "M1",
    ),
    ("Progenesis QI", PROGENESIS, "F1"),
    (
        "MetaboScape",
        "m/z meas.,M meas.,RT [min],mSigma,Annotation Source,a,b\n100.1,99.1,1,3,,1500,3",
        "1.0_100.1m/z",
    ),
    (
        "MZmine",
        "row ID,row m/z,row retention time,a.mzML Peak height,a.mzML Peak area,b.mzML Peak area,\n7,100.1,1,9,1500,3,",
        "7",
    ),
    (
        "MZmine",
        "id,mz,rt,area,datafile:a.mzML:rt,datafile:a.mzML:area,datafile:b.mzML:area\n7,100.1,1,9,1,1500,3",
        "7",
    ),
    ("MS-DIAL", MS_DIAL, "0"),
    ("El-MAVEN", "label,groupId,medMz,medRt,compound,parent,a,b\n,,,,,,,\n,4,100.1,1,Ala,100.1,1500,3", "4"),
    (
        "Compound Discoverer",
        "Name,m/z,RT [min],Area (Max.),Area: a.raw (F1),Area: b.raw (F2)\nAla,100.1,1,9,1500,3",
        "1.0_100.1m/z",
    ),
];

fn read(path: &std::path::Path) -> (String, Dataset) {
    let (registry, source) = (eluate_io::registry(), Source::open(path).unwrap());
    (registry.identify(&source).unwrap().format().name().into(), registry.read_table(&source).unwrap())
}

#[test]
fn each_export_is_recognised_and_its_times_become_seconds() {
    for &(format, text, id) in EXPORTS {
        let (name, data) = read(&Folder::new().file("export", text));
        assert_eq!((&*name, outline(&data)), (format, format!("a b | {id} | 1500 3")));
        assert_eq!((data.features()[0].mz, data.features()[0].rt), (Some(100.1), Some(60.0)), "{format}");
    }
}

#[test]
fn sample_facts_in_an_export_are_kept() {
    let data = table(MS_DIAL).unwrap();
    assert!(data.samples()[1].is_qc() && data.samples()[1].run_order == Some(1.0));
    assert_eq!(table(PROGENESIS).unwrap().samples()[1].class.as_deref(), Some("case"));
}

#[test]
fn an_xcms_sample_that_looks_like_a_count_is_found_by_the_sheet_or_the_user() {
    let text = "mz,mzmin,mzmax,rt,rtmin,rtmax,npeaks,all,blank1,a,b\n100.1,100,100.2,60,55,65,2,2,0,1500,3\n";
    for options in [json!({"sample_names": ["blank1"]}), json!({"first_sample": "blank1"})] {
        assert_eq!(outline(&table_with(text, options).unwrap()), "blank1 a b | 60.0_100.1m/z | 0 1500 3");
    }
}

#[test]
fn biocrates_brings_the_highest_detection_limit() {
    let data = table(BIOCRATES).unwrap();
    assert_eq!(outline(&data), "a q_1 q_2 | C0 C2 | 46.8 -inf 40 1 41 2");
    assert_eq!((data.features()[0].get("lod"), data.features()[0].get("unit")), (2.4.into(), "µM".into()));
    assert_eq!(data.samples()[1].get("sample_type"), "external_reference".into());
}

#[test]
fn sets_of_three_files_are_read_from_any_of_them_or_their_folder() {
    let tidyms = [
        ("data.csv", "sample,F1\na,1500\nb,3"),
        ("feature.csv", "feature,mz,rt\nF1,100.1,60"),
        ("sample.csv", "sample,class,batch,order\na,case,1,1\nb,QC,2,1"),
    ];
    let xcms = [
        ("data.csv", "\"a.CDF\"\t\"b.CDF\"\n\"F1\"\t1500\t3"),
        ("feature.csv", "\"mzmed\"\t\"rtmed\"\n\"F1\"\t100.1\t60"),
        ("sample.csv", "sample\tclass\torder\na.CDF\tcase\t1\nb.CDF\tQC\t2"),
    ];
    let npyc = [
        ("x_intensityData.csv", "1.5e3\n3"),
        ("x_featureMetadata.csv", ",Feature Name,m/z,Retention Time\n0,F1,100.1,1"),
        (
            "x_sampleMetadata.csv",
            ",Sample File Name,SampleType,Run Order\n0,a,Study Sample,1.0\n1,b,Study Pool,2.0",
        ),
    ];
    for (format, files) in [("TidyMS export", tidyms), ("xcms export", xcms), ("nPYc export", npyc)] {
        let folder = Folder::new();
        let paths = files.map(|(name, text)| folder.file(name, text));
        for path in [folder.path(), &paths[0], &paths[1]] {
            let (name, data) = read(path);
            assert_eq!(
                (&*name, &*outline(&data), data.features()[0].rt),
                (format, "a b | F1 | 1500 3", Some(60.0))
            );
            assert!(data.samples()[1].is_qc() && data.samples()[1].run_order == Some(2.0), "{format}");
            assert_eq!(eluate_io::table_files(&Source::open(path).unwrap()), paths);
        }
    }
    let folder = Folder::new();
    npyc.iter().for_each(|(name, text)| drop(folder.file(name, text)));
    let short = Source::open(folder.file("x_intensityData.csv", "1.5e3")).unwrap();
    assert_refused(eluate_io::registry().read_table(&short), &["1 by 1 values for 2 samples"]);
}

#[test]
fn damage_never_panics() {
    for text in EXPORTS.iter().map(|export| export.1).chain([BIOCRATES]) {
        damage(text.as_bytes(), |bytes, _| drop(table(bytes)));
    }
}

#[test]
fn summaries_and_other_tools_measures_are_no_samples() {
    for text in [
        "FEATURE_ID,RT,PEPMASS,CCS,SIGMA_SCORE,MaxIntensity,a,b\nF1,60,100.1,150,3,1500,1500,3",
        "feature,mz,rtime,rtime_left_base,peak_area,cSelectivity,detection_counts,a,b\nF1,100.1,60,55,9,1,2,1500,3",
        "feature,mz,rt,a,b,Mean,SD,CV (%)\nF1,100.1,60,1500,3,751,1058,140",
        "name,log2fold,mzmed,rtmed,maxint,mean1,sd1,QC RSD (%),a,b\nF1,2,100.1,60,1500,751,1058,9,1500,3",
    ] {
        let data = table(text).unwrap();
        assert_eq!((&*outline(&data), data.features()[0].mz), ("a b | F1 | 1500 3", Some(100.1)), "{text}");
    }
    assert_eq!(outline(&table("feature,SD1,SD2\nF1,1,2").unwrap()), "SD1 SD2 | F1 | 1 2");
    assert_eq!(outline(&table("feature;a;b\nF1;BLQ;#NV").unwrap()), "a b | F1 | -inf NaN");
}

#[test]
fn an_ivdr_report_may_be_in_utf16() {
    let text = std::fs::read_to_string(crate::support::example("xml/ivdr.xml")).unwrap();
    let data = table(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()).unwrap();
    assert_eq!(outline(&data), "Série/10 | Alanine [mmol/L] Lactate [mmol/L] | 0.4125 -inf");
}

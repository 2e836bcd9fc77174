//! `eluate export`, and reading back what it wrote.

use crate::support::Desk;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("table.csv", "feature,mz,rt,a,b,c\n=x,205.0972,312.4,0.1,,3e-9\ny,90.055,61,4,5,6\n");
    desk.write("sheet.csv", "sample,sample_type,class\na,study,007\nb,study,case\nc,study,case\n");
    desk.run(&["run", "table.csv", "--samples", "sheet.csv", "--until", "extract", "-o", "out"]);
    desk
}

#[test]
fn csv_is_as_the_run_wrote_it_and_never_replaces_a_result() {
    let desk = desk();
    desk.run(&["export", "out/study.eluate", "--format", "csv", "-o", "again"]);
    desk.assert_same_tables("out", "again");
    desk.refuse(&["export", "out", "--format", "csv", "-o", "out"], &["would be replaced"]);
}

#[test]
#[cfg(feature = "polars")]
fn parquet_reads_back_equal() {
    let desk = desk();
    desk.run(&["export", "out", "--format", "parquet", "-o", "frames"]);
    for input in ["frames", "frames/intensities.parquet"] {
        desk.run(&["run", input, "--until", "extract", "-o", "again"]);
        desk.assert_same_tables("out", "again");
    }
}

#[test]
#[cfg(not(feature = "polars"))]
fn parquet_names_the_feature_that_it_needs() {
    let desk = desk();
    desk.refuse(&["export", "out", "--format", "parquet", "-o", "frames"], &["feature `polars`"]);
    assert!(!desk.path("frames").exists());
    desk.write("table.parquet", b"PAR1\x15\x04\x15\0PAR1");
    desk.refuse(&["inspect", "table.parquet"], &["Parquet", "feature `polars`"]);
}

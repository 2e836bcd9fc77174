use std::fs::{self, File};

use eluate_core::Source;
use eluate_io::polars::prelude::{DataFrame, DataType, ParquetWriter, TimeUnit, df};
use eluate_io::{Frames, table_from_frame};

use crate::results::study;
use crate::support::{Folder, assert_refused, damage, outline, sheet, table};

fn parquet(mut frame: DataFrame) -> Vec<u8> {
    let folder = Folder::new();
    let path = folder.path().join("frame");
    ParquetWriter::new(File::create(&path).unwrap()).finish(&mut frame).unwrap();
    fs::read(path).unwrap()
}

#[test]
fn a_dataset_comes_back_from_frames_and_from_parquet() {
    let (data, folder) = (study().curated, Folder::new());
    let frames = Frames::of(&data).unwrap();
    assert_eq!(frames.intensities.column("F1").unwrap().null_count(), 1);
    let types = ["feature", "mz", "included"].map(|name| frames.features.column(name).unwrap().dtype());
    assert_eq!(types, [&DataType::String, &DataType::Float64, &DataType::Boolean]);
    assert_eq!((frames.samples.height(), frames.features.height()), (3, 3));

    frames.write_parquet(folder.path()).unwrap();
    let read = eluate_io::registry().read_table(&Source::open(folder.path()).unwrap()).unwrap();
    for back in [frames.to_dataset().unwrap(), read] {
        let bits = |value: &f64| (!value.is_nan()).then(|| value.to_bits());
        assert_eq!(back.values().map(bits), data.kept_values().map(bits));
        let (sample, own) = (&back.samples()[0], &data.samples()[0]);
        for name in ["sample", "sample_type", "class", "correction_batch", "run_order", "acquired", "note"] {
            assert_eq!(sample.get(name), own.get(name), "{name}");
        }
        assert_eq!((back.features()[0].mz, &*back.features()[1].id), (Some(205.097), "@class"));
    }
}

#[test]
fn one_frame_is_a_table_either_way_round() {
    let rows = df!("sample" => ["a", "# b"], "F1" => [Some(1.5f32), None], "F2" => [3i64, 4]).unwrap();
    let columns = df!("feature" => ["F1", "F2"], "a" => [1.5, 3.0], "# b" => [f64::NAN, 4.0]).unwrap();
    let indexed = columns.hstack(df!("__index_level_0__" => [7, 9]).unwrap().columns()).unwrap();
    let named_last = rows.select(["F1", "F2", "sample"]).unwrap();
    for frame in [rows, columns, indexed, named_last] {
        for data in [table_from_frame(&frame), table(parquet(frame))] {
            assert_eq!(outline(&data.unwrap()), "a # b | F1 F2 | 1.5 3 NaN 4");
        }
    }
}

#[test]
fn a_sheet_keeps_its_dates() {
    let mut frame = df!("sample" => ["a"], "acquired" => [1_709_287_200_000i64]).unwrap();
    frame
        .try_apply("acquired", |times| times.cast(&DataType::Datetime(TimeUnit::Milliseconds, None)))
        .unwrap();
    assert_eq!(sheet(parquet(frame)).unwrap()[0].acquired, "2024-03-01T10:00:00".parse().ok());
}

#[test]
fn what_does_not_fit_is_refused() {
    let bytes = parquet(df!("sample" => ["a"], "F1" => [1.0]).unwrap());
    assert_refused(table(&bytes[..bytes.len() - 9]), &["Parquet", "whole"]);
    let mut frames = Frames::of(&study().curated).unwrap();
    frames.samples = frames.samples.head(Some(1));
    assert_refused(frames.to_dataset(), &["samples", "no row for \"rack/10\""]);
}

#[test]
fn damaged_parquet_never_panics_and_a_short_file_is_refused() {
    let frame = df!("sample" => ["a", "b"], "F1" => [Some(1.5f32), None], "F2" => [3i64, 4]).unwrap();
    let whole = parquet(frame);
    assert_eq!(outline(&table(&whole).unwrap()), "a b | F1 F2 | 1.5 3 NaN 4");
    damage(&whole, |bytes, is_cut| assert!(table(bytes).is_err() || !is_cut));
}

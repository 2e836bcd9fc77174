//! Damaged copies of the exchange formats.

use eluate_core::ndarray::array;
use eluate_core::{Dataset, Feature, Platform, Sample, Source};
use eluate_io::{ExportFormat, ExportOptions, Study, export, read_library};

use crate::support::{Folder, damage};

#[test]
fn damage_to_what_is_exported_never_panics() {
    let mut features = vec![
        Feature::new("F1").with_mz(205.1).with_rt(90.0),
        Feature::new("F2").with_mz(90.05).with_rt(61.0),
    ];
    features.iter_mut().for_each(|feature| feature.facts.set("spectrum", "44.05:10 72.04:100"));
    let data = Dataset::new(
        Platform::Lcms,
        vec![Sample::study("a"), Sample::pool("b")],
        features,
        array![[1.0, 2.0], [3.0, 4.0]],
    )
    .unwrap();
    let (study, folder, registry) = (Study::new(data.clone(), data), Folder::new(), eluate_io::registry());
    let written = |format: ExportFormat, ending: &str| {
        let (files, _) = export(
            &study,
            format,
            folder.path().join(format!("{format:?}.{ending}")),
            &ExportOptions::default(),
        )
        .unwrap();
        files.into_iter().find(|file| file.extension().unwrap() == ending).unwrap()
    };
    for (format, ending) in [
        (ExportFormat::MztabM, "mztab"),
        (ExportFormat::IsaTab, "tsv"),
        (ExportFormat::NpycUnified, "csv"),
        (ExportFormat::Xlsx, "xlsx"),
    ] {
        let read = |path: &std::path::Path| registry.read_table(&Source::open(path)?);
        let path = written(format, ending);
        assert_eq!(read(&path).unwrap().values().sum(), 10.0);
        damage(&std::fs::read(path).unwrap(), |bytes, _| drop(read(&folder.file("damaged", bytes))));
    }
    for (format, ending) in [(ExportFormat::Msp, "msp"), (ExportFormat::Gnps, "mgf")] {
        let path = written(format, ending);
        assert_eq!(read_library(&path).unwrap()[1].spectrum, [(44.05, 10.0), (72.04, 100.0)]);
        damage(&std::fs::read(path).unwrap(), |bytes, _| drop(read_library(folder.file("damaged", bytes))));
    }
}

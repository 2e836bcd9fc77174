use crate::support::{assert_refused, damage, example, run};

/// A classic netCDF file of one-dimensional variables, with no attributes.
fn netcdf(variables: &[(&str, &[f64])]) -> Vec<u8> {
    let words =
        |words: &[usize]| words.iter().flat_map(|&word| (word as u32).to_be_bytes()).collect::<Vec<_>>();
    let name =
        |name: &str| [words(&[name.len()]), name.into(), vec![0; name.len().wrapping_neg() % 4]].concat();
    let header = |mut offset: usize| {
        let mut bytes = [b"CDF\x01".to_vec(), words(&[0, 10, variables.len()])].concat();
        for (index, (_, values)) in variables.iter().enumerate() {
            bytes.extend([name(&format!("d{index}")), words(&[values.len()])].concat());
        }
        bytes.extend(words(&[0, 0, 11, variables.len()]));
        for (index, (variable, values)) in variables.iter().enumerate() {
            bytes.extend([name(variable), words(&[1, index, 0, 0, 6, values.len() * 8, offset])].concat());
            offset += values.len() * 8;
        }
        bytes
    };
    let data = variables.iter().flat_map(|(_, values)| *values).flat_map(|value| value.to_be_bytes());
    header(header(0).len()).into_iter().chain(data).collect()
}

fn bare_run() -> Vec<u8> {
    netcdf(&[
        ("scan_acquisition_time", &[1.5, 3.0]),
        ("scan_index", &[0.0, 2.0]),
        ("mass_values", &[73.0, 50.0, 147.0]),
        ("intensity_values", &[7.0, 5.0, 14.0]),
    ])
}

#[test]
fn only_what_the_scans_need_is_required() {
    let run = run(bare_run()).unwrap();
    let scans: Vec<_> = run.ms1().map(|scan| (scan.rt, scan.points().collect::<Vec<_>>())).collect();
    assert_eq!(scans, [(1.5, vec![(50.0, 5.0), (73.0, 7.0)]), (3.0, vec![(147.0, 14.0)])]);
    assert_eq!(run.header.instrument, None);
}

#[test]
fn values_are_scaled_and_missing_scans_and_spare_records_are_passed_over() {
    let run = eluate_io::registry().open_run(example("binary/run.cdf")).unwrap();
    let scans: Vec<_> = run.ms1().map(|scan| (scan.rt, scan.points().collect::<Vec<_>>())).collect();
    assert_eq!(scans, [(1.5, vec![(50.0, 11.0), (73.0, 15.0)]), (3.0, vec![(147.25, 29.0)])]);
    assert!(run.notes[0].text.starts_with("1 scans that the file marks as missing"));
}

#[test]
fn a_scan_that_was_never_written_is_an_error() {
    let bytes = netcdf(&[
        ("scan_acquisition_time", &[1.5]),
        ("scan_index", &[0.0]),
        ("mass_values", &[73.0]),
        ("intensity_values", &[9.969_209_968_386_869e36]),
    ]);
    assert_refused(run(bytes), &["scan 1 was not written"]);
}

#[test]
fn a_chromatogram_file_is_told_from_a_run() {
    assert_refused(run(netcdf(&[("ordinate_values", &[1.0])])), &["mass_values", "ANDI-MS"]);
}

#[test]
fn a_truncated_file_is_an_error_and_a_damaged_one_never_panics() {
    damage(&bare_run(), |bytes, is_cut| assert!(run(bytes).is_err() || !is_cut));
}

#[cfg(feature = "netcdf")]
#[test]
fn both_back_ends_give_the_same_run() {
    use eluate_core::{RunReader, Source};
    use eluate_io::AndiNetcdf;

    let folder = crate::support::Folder::new();
    let source = Source::open(folder.file("a.cdf", bare_run())).unwrap();
    assert_eq!(
        AndiNetcdf::built_in().read_run(&source).unwrap(),
        AndiNetcdf::default().read_run(&source).unwrap()
    );
}

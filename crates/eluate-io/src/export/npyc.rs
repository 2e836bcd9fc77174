//! nPYc-Toolbox's CSV files.

use eluate_core::{AssayRole, Dataset, SampleType, Value, keys};

use super::{Parcel, censored};
use crate::results::csv_text;
use crate::results::listings::{self, Listing};

/// Our headings that nPYc spells otherwise.
const HEADINGS: &[(&str, &str)] = &[
    ("sample", "Sample File Name"),
    ("sample_type", "SampleType"),
    ("assay_role", "AssayRole"),
    ("class", "Class"),
    ("batch", "Batch"),
    ("correction_batch", "Correction Batch"),
    ("run_order", "Run Order"),
    ("dilution", "Dilution"),
    ("acquired", "Acquired Time"),
    ("feature", "Feature Name"),
    ("mz", "m/z"),
    ("rt", "Retention Time"),
    ("unit", "Unit"),
    (keys::LLOQ, "LLOQ"),
    (keys::ULOQ, "ULOQ"),
    (keys::LOD, "LOD"),
];

fn renamed(mut listing: Listing) -> Listing {
    listing.retain(|(heading, _)| !["included", "exclusion"].contains(&&**heading));
    for (heading, _) in &mut listing {
        HEADINGS
            .iter()
            .find(|known| known.0 == heading)
            .into_iter()
            .for_each(|known| *heading = known.1.into());
    }
    listing
}

fn metadata(data: &Dataset) -> [Listing; 2] {
    let mut samples = renamed(listings::samples(data.samples(), false));
    let kind = |kind: SampleType| match kind {
        SampleType::Study => "Study Sample",
        SampleType::Pool => "Study Pool",
        SampleType::ExternalReference => "External Reference",
        SampleType::MethodReference => "Method Reference",
        _ => "Procedural Blank",
    };
    let role = |role: AssayRole| match role {
        AssayRole::PrecisionReference => "Precision Reference",
        AssayRole::LinearityReference => "Linearity Reference",
        _ => "Assay",
    };
    samples[1].1 = data.samples().iter().map(|sample| sample.sample_type.map(kind).into()).collect();
    samples[2].1 = data.samples().iter().map(|sample| sample.assay_role.map(role).into()).collect();
    let mut features = renamed(listings::features(data.features()));
    features[2].1 =
        data.features().iter().map(|feature| feature.rt.map(|seconds| seconds / 60.0).into()).collect();
    [samples, features]
}

fn headings(listing: &Listing) -> impl Iterator<Item = Value> {
    [Value::Missing].into_iter().chain(listing.iter().map(|column| column.0.as_str().into()))
}

fn indexed(listing: &Listing, row: usize) -> impl Iterator<Item = Value> {
    [row.into()].into_iter().chain(listing.iter().map(move |column| column.1[row].clone()))
}

pub(super) fn three_files(data: &Dataset, parcel: &mut Parcel) {
    let values = data.values();
    let cell = |&value: &f64| if value.is_nan() { "nan".into() } else { censored(value) };
    parcel.add(
        "study_intensityData.csv",
        csv_text(values.rows().into_iter().map(|row| row.iter().map(cell).collect())),
    );
    for (name, listing) in
        ["study_sampleMetadata.csv", "study_featureMetadata.csv"].into_iter().zip(metadata(data))
    {
        let rows = (0..listing[0].1.len()).map(|row| indexed(&listing, row).collect());
        parcel.add(name, csv_text([headings(&listing).collect()].into_iter().chain(rows)));
    }
}

/// The features' facts are stacked above their values, and the samples' stand to the left.
pub(super) fn unified(data: &Dataset, parcel: &mut Parcel) {
    let ([samples, features], values) = (metadata(data), data.values());
    let header = headings(&samples).chain((0..values.ncols()).map(Value::from)).collect();
    let stacked = features.iter().map(|(heading, cells)| {
        [&[heading.as_str().into()][..], &vec![Value::Missing; samples.len()], cells].concat()
    });
    let rows = (0..values.nrows()).map(|row| {
        indexed(&samples, row).chain(values.row(row).iter().map(|&value| censored(value))).collect()
    });
    parcel.add("study_combinedData.csv", csv_text([header].into_iter().chain(stacked).chain(rows)));
}

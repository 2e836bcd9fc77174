//! The features' spectra, for GNPS, for SIRIUS and as a library.

use eluate_core::{
    Dataset, Error, Feature, Note, Platform, Polarity, Result, Sample, Value, keys, spectrum_from_text,
};
use serde_json::Value as Json;

use super::labels::without_sign;
use super::metaboanalyst::label;
use super::{Parcel, charge, has_polarity, note_censored, one_line, raw_files};
use crate::results::csv_text;

fn points(feature: &Feature, column: &str) -> Vec<(f64, f64)> {
    spectrum_from_text(&feature.get(column).to_string()).unwrap_or_default()
}

fn listed(points: &[(f64, f64)]) -> String {
    points.iter().map(|(mz, intensity)| format!("{mz} {intensity}\n")).collect()
}

fn block(number: usize, feature: &Feature, charge: f64, level: u8, points: &[(f64, f64)]) -> String {
    // SIRIUS takes only `1-`, though OpenMS reads only `-1`.
    let sign = if feature.polarity() == Polarity::Negative { '-' } else { '+' };
    let (mz, rt) = (feature.mz.unwrap_or_default(), feature.rt.unwrap_or_default());
    format!(
        "BEGIN IONS\nFEATURE_ID={number}\nPEPMASS={mz}\nSCANS={number}\nRTINSECONDS={rt}\nCHARGE={charge}{sign}\nMSLEVEL={level}\n{}END IONS\n\n",
        listed(points)
    )
}

/// The table in MZmine's layout, the samples' facts, and the key from its row numbers to our ids.
fn tables(data: &Dataset, summary: &Json, parcel: &mut Parcel) -> Result<()> {
    if let Some(feature) = data.features().iter().find(|feature| feature.mz.is_none()) {
        return Err(Error::input(format!("the feature {} has no m/z", feature.id))
            .fix("this format is for mass spectrometry; choose another"));
    }
    let raw = raw_files(summary);
    let file = |sample: &Sample| {
        raw.get(&sample.name).map_or_else(
            || format!("{}.mzML", sample.name),
            |file| file.0.trim_end_matches(".gz").replace('/', "_"),
        )
    };
    // GNPS joins the table to the metadata by these names, so they have no sign that a CSV file would escape.
    let files: Vec<String> = data.samples().iter().map(|sample| one_line(&file(sample))).collect();
    parcel.key.reserve(files.iter().map(String::as_str));
    let files: Vec<String> = files.iter().map(|file| parcel.key.respell(file, without_sign)).collect();
    let areas = files.iter().map(|file| format!("{file} Peak area").into());
    let header =
        ["row ID", "row m/z", "row retention time"].map(Value::from).into_iter().chain(areas).collect();
    let row = |(column, feature): (usize, &Feature)| {
        let place = [(column + 1).into(), feature.mz.into(), (feature.rt.unwrap_or(0.0) / 60.0).into()];
        place
            .into_iter()
            .chain(
                data.values()
                    .column(column)
                    .iter()
                    .map(|&value| if value.is_finite() { value } else { 0.0 }.into()),
            )
            .collect()
    };
    parcel.add(
        "quantification.csv",
        csv_text([header].into_iter().chain(data.features().iter().enumerate().map(row))),
    );
    let key = (1usize..)
        .zip(data.features())
        .map(|(number, feature)| vec![number.into(), feature.id.as_str().into()]);
    parcel.add("feature_ids.csv", csv_text([vec!["row ID".into(), "feature".into()]].into_iter().chain(key)));
    let line = |(sample, file): (&Sample, &String)| {
        let [class, batch] =
            [label(sample), sample.batch.as_deref()].map(|text| one_line(text.unwrap_or("none")));
        format!("{file}\t{class}\t{batch}\n")
    };
    parcel.add_tab_separated(
        "metadata.tsv",
        format!(
            "filename\tATTRIBUTE_class\tATTRIBUTE_batch\n{}",
            data.samples().iter().zip(&files).map(line).collect::<String>()
        ),
    );
    note_censored(data, "0", parcel);
    if has_polarity(data, Polarity::Unknown) {
        parcel.notes.push(Note::info("features of unknown polarity are written as positive ions"));
    }
    if has_polarity(data, Polarity::Positive) && has_polarity(data, Polarity::Negative) {
        let note = Note::warning("positive and negative ions are mixed, but are normally analysed apart");
        parcel.notes.push(
            note.advise(
                r#"first run the result again with ⟨set⟩ "exclude_features.keep=polarity = positive""#,
            ),
        );
    }
    if data.platform() == Platform::Gcms {
        parcel.notes.push(Note::warning(
            "GC-MS spectra have no precursor: they are written as MS2 spectra of the quantifier ion, from which no formula follows",
        ));
    }
    Ok(())
}

fn note_fragments(data: &Dataset, parcel: &mut Parcel) {
    let having = data.features().iter().filter(|feature| !points(feature, "spectrum").is_empty()).count();
    parcel.notes.push(match having {
        0 => Note::warning("no feature has an MS2 spectrum, so spectra.mgf holds none")
            .advise("include runs with MS2 scans"),
        _ => Note::info(format!("{having} of {} features have a spectrum", data.features().len())),
    });
}

pub(super) fn gnps(data: &Dataset, summary: &Json, parcel: &mut Parcel) -> Result<()> {
    tables(data, summary, parcel)?;
    let spectra =
        (1..).zip(data.features()).map(|(number, feature)| (number, feature, points(feature, "spectrum")));
    let blocks = spectra
        .filter(|spectrum| !spectrum.2.is_empty())
        .map(|(number, feature, points)| block(number, feature, charge(feature), 2, &points));
    parcel.add("spectra.mgf", blocks.collect::<String>());
    note_fragments(data, parcel);
    Ok(())
}

/// SIRIUS takes singly charged, monoisotopic ions only.
pub(super) fn sirius(data: &Dataset, summary: &Json, parcel: &mut Parcel) -> Result<()> {
    tables(data, summary, parcel)?;
    let is_taken = |(_, feature): &(usize, &Feature)| {
        charge(feature) == 1.0 && feature.get(keys::ISOTOPE).number().is_none_or(|neutrons| neutrons == 0.0)
    };
    let blocks = (1..).zip(data.features()).filter(is_taken).flat_map(|(number, feature)| {
        let spectra = [(1, points(feature, keys::ISOTOPE_PATTERN)), (2, points(feature, "spectrum"))];
        spectra
            .into_iter()
            .filter(|spectrum| !spectrum.1.is_empty())
            .map(move |(level, points)| block(number, feature, 1.0, level, &points))
    });
    parcel.add("spectra.mgf", blocks.collect::<String>());
    note_fragments(data, parcel);
    Ok(())
}

pub(super) fn msp(data: &Dataset, parcel: &mut Parcel) {
    let entry = |feature: &Feature| {
        let points = Some(points(feature, "spectrum")).filter(|points| !points.is_empty())?;
        let polarity = Some(feature.polarity()).filter(|&polarity| polarity != Polarity::Unknown);
        let fields: [(&str, Value); 7] = [
            ("Name", feature.id.as_str().into()),
            ("PrecursorMZ", feature.mz.filter(|_| data.platform() != Platform::Gcms).into()),
            ("Precursor_type", feature.get(keys::ADDUCT)),
            ("Ion_mode", polarity.map(|known| known.name().to_uppercase()).into()),
            ("RetentionTime", feature.rt.map(|seconds| seconds / 60.0).into()),
            ("RetentionIndex", feature.get(keys::RI)),
            ("Comments", feature.get(keys::CANDIDATE)),
        ];
        let fields: String = fields
            .iter()
            .filter(|field| !field.1.is_missing())
            .map(|(name, value)| format!("{name}: {}\n", one_line(&value.to_string())))
            .collect();
        Some(format!("{fields}Num Peaks: {}\n{}\n", points.len(), listed(&points)))
    };
    let entries: Vec<String> = data.features().iter().filter_map(entry).collect();
    parcel.notes.push(match entries.len() {
        0 => Note::warning("no feature has a spectrum, so the library is empty")
            .advise("spectra come from GC-MS runs, and from LC-MS runs with MS2 scans"),
        count => Note::info(format!("{count} of {} features have a spectrum", data.features().len())),
    });
    parcel.add("spectra.msp", entries.concat());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sign_of_a_negative_charge_comes_last() {
        let mut feature = Feature::new("F").with_mz(203.08);
        feature.facts.set("polarity", "negative");
        assert!(block(1, &feature, 1.0, 2, &[]).contains("\nCHARGE=1-\n"));
    }
}

//! Writing the HDF5 files of DIMSpy 2.

use std::io::Read;
use std::path::Path;

use eluate_core::{Attribute, AttributeKind, Datum, Error, Note, PeakList, PeakMatrix, Result, Tags};

use super::container::{Array, Container, Type};
use super::{Contents, check_unique, pickle};

/// Writes peak lists or a matrix so that DIMSpy 2 opens them. The notes name metadata that had no room.
pub fn write_hdf5(contents: &Contents, path: impl AsRef<Path>) -> Result<Vec<Note>> {
    let (mut file, mut notes) = (Container::new(), Vec::new());
    check_unique(contents.labels().into_iter().map(|label| label.0))?;
    match contents {
        Contents::Lists(lists) if lists.is_empty() => {
            return Err(Error::input("no peak list is left to write").fix("leave out fewer"));
        }
        Contents::Lists(lists) => {
            lists
                .iter()
                .zip(0..)
                .try_for_each(|(list, order)| add_list(&mut file, list, order, &mut notes))?;
        }
        Contents::Matrix(matrix) => add_matrix(&mut file, matrix)?,
    }
    crate::write_file(path, file.finish()?).map(|()| notes)
}

fn string(bytes: impl Into<Vec<u8>>, is_utf8: bool) -> Array {
    let bytes = bytes.into();
    Array { element: Type::string(bytes.len(), is_utf8), shape: Vec::new(), bytes }
}

fn texts<'a>(items: impl IntoIterator<Item = &'a str>) -> Datum {
    Datum::List(items.into_iter().map(|item| Datum::Text(item.into())).collect())
}

fn tuple<'a>(items: impl IntoIterator<Item = &'a str>) -> Array {
    string(pickle::dump(&texts(items), true), false)
}

fn packed(datum: &Datum, as_tuples: bool) -> Array {
    let (pickle, mut bytes) = (pickle::dump(datum, as_tuples), Vec::new());
    // Reading from memory cannot fail.
    let _ = flate2::read::ZlibEncoder::new(pickle.as_bytes(), flate2::Compression::default())
        .read_to_end(&mut bytes);
    bytes.push(0xff);
    string(bytes, false)
}

fn bits(values: &[f64]) -> Array {
    let bytes = values.iter().map(|&value| u8::from(value != 0.0)).collect();
    let plain = Array { element: Type::bits(), shape: vec![values.len()], bytes };
    let flags = || Datum::List(values.iter().map(|&value| Datum::Flag(value != 0.0)).collect());
    if plain.fits_attribute() { plain } else { packed(&flags(), false) }
}

fn tags(tags: &Tags) -> Array {
    let rows: Vec<[&str; 2]> = tags.iter().map(|(kind, value)| [kind.unwrap_or("None"), value]).collect();
    if rows.is_empty() { tuple([]) } else { string(pickle::dump_pairs(&rows), false) }
}

fn add_list(file: &mut Container, list: &PeakList, order: i64, notes: &mut Vec<Note>) -> Result<()> {
    let columns = list.attributes();
    let form = |column: &Attribute| match column.kind {
        AttributeKind::Real => ("<f8", Type::double()),
        AttributeKind::Count => ("<i8", Type::integer(8)),
        AttributeKind::Flag => ("|i1", Type::integer(1)),
    };
    let element =
        Type::compound(&columns.iter().map(|column| (&*column.name, form(column).1)).collect::<Vec<_>>());
    let mut bytes = Vec::with_capacity(element.size * list.mz().len());
    for (row, column) in (0..list.mz().len()).flat_map(|row| columns.iter().map(move |column| (row, column)))
    {
        match (column.kind, column.values[row]) {
            (AttributeKind::Real, value) => bytes.extend(value.to_le_bytes()),
            (AttributeKind::Count, value) => bytes.extend((value as i64).to_le_bytes()),
            (AttributeKind::Flag, value) => bytes.push(u8::from(value != 0.0)),
        }
    }
    let flags = columns.iter().filter(|column| column.kind == AttributeKind::Flag);
    let mut attributes = vec![
        ("data_class".into(), string("PeakList", true)),
        (
            "order".into(),
            Array { element: Type::integer(8), shape: Vec::new(), bytes: order.to_le_bytes().into() },
        ),
        ("dtable_names".into(), tuple(columns.iter().map(|column| &*column.name))),
        ("dtable_types".into(), tuple(columns.iter().map(|column| form(column).0))),
        ("flag_attrs".into(), tuple(flags.map(|column| &*column.name))),
        ("tags".into(), tags(&list.tags)),
    ];
    for (name, datum) in list.metadata() {
        match packed(datum, false) {
            value if value.fits_attribute() => attributes.push((format!("metadata_{name}"), value)),
            _ => notes.push(Note::warning(format!("{}: the metadata {name} is too large to store", list.id))),
        }
    }
    file.add(&list.id, &Array { element, shape: vec![list.mz().len()], bytes }, &attributes)
}

fn add_matrix(file: &mut Container, matrix: &PeakMatrix) -> Result<()> {
    let mut about: Vec<(String, Array)> = vec![
        ("data_class".into(), string("PeakMatrix", true)),
        ("attributes".into(), tuple(matrix.tables().iter().map(|table| &*table.name))),
        ("peaklist_ids".into(), packed(&texts(matrix.ids().iter().map(String::as_str)), true)),
        ("mask".into(), bits(&vec![0.0; matrix.ids().len()])),
        ("flag_names".into(), tuple(matrix.flags().iter().map(|flag| &*flag.name))),
    ];
    about.extend(
        matrix.tags().iter().enumerate().map(|(row, own)| (format!("peaklist_tags_{row}"), tags(own))),
    );
    about.extend(matrix.flags().iter().map(|flag| (flag.name.clone(), bits(&flag.values))));
    for table in matrix.tables() {
        // The first table, mz, carries what is said of the whole.
        let mut attributes = std::mem::take(&mut about);
        attributes.push(("dtype".into(), string("<f8", true)));
        let bytes = table.values.iter().flat_map(|value| value.to_le_bytes()).collect();
        let data = Array { element: Type::double(), shape: vec![matrix.ids().len(), matrix.peaks()], bytes };
        file.add(&table.name, &data, &attributes)?;
    }
    Ok(())
}

//! Reading DIMSpy's HDF5 files: those of PyTables (v2) and of h5py (v1).

use std::io::Read;

use eluate_core::{Attribute, AttributeKind, Datum, Error, PeakList, PeakMatrix, Result, Source, Tags};
use hdf5_reader::{ByteOrder, Dataset, Datatype, Hdf5File, StringEncoding, StringSize};

use super::{Contents, pickle};
use crate::{guard, limits};

/// The most bytes to which one attribute may unpack.
const UNPACKED_BYTES: u64 = 64_000_000;

fn damaged(detail: impl std::fmt::Display) -> Error {
    Error::input(format!("the HDF5 file is cut short or damaged ({detail})")).fix("copy or make it again")
}

fn datasets(source: &Source) -> Result<Vec<Dataset>> {
    let unpacked = source.is_gzipped().then(|| source.bytes(limits::FILE_BYTES)).transpose()?;
    let open = || unpacked.map_or_else(|| Hdf5File::open(source.path()), Hdf5File::from_vec);
    guard::call(|| open()?.root_group()?.datasets()).map_err(damaged)
}

/// Tables may be packed, or never written, so a small file can declare any size.
fn check_size(source: &Source, datasets: &[Dataset]) -> Result<()> {
    let room = limits::room_for(source);
    let cells = |dataset: &Dataset| dataset.num_elements().map_or(u64::MAX, |count| count.saturating_mul(8));
    let bytes =
        |dataset: &Dataset| cells(dataset).max(dataset.raw_byte_len().map_or(u64::MAX, |bytes| bytes as u64));
    if datasets.iter().map(bytes).fold(0, u64::saturating_add) > room {
        return Err(damaged(format!(
            "it declares more than {} MB, the limit for its size",
            room / 1_000_000
        )));
    }
    Ok(())
}

fn class_of(dataset: &Dataset) -> Option<String> {
    ["data_class", "class"].iter().find_map(|name| dataset.attribute(name).ok()?.read_string().ok())
}

pub(super) fn recognises(source: &Source) -> bool {
    let is_ours = |dataset: &Dataset| matches!(class_of(dataset).as_deref(), Some("PeakList" | "PeakMatrix"));
    datasets(source).is_ok_and(|datasets| datasets.iter().any(is_ours))
}

pub(super) fn read(source: &Source) -> Result<Contents> {
    let datasets = datasets(source)?;
    check_size(source, &datasets)?;
    if let Some(mz) = datasets.iter().find(|dataset| class_of(dataset).as_deref() == Some("PeakMatrix")) {
        return matrix(&Attributes(mz.attributes()), mz.shape(), &datasets).map(Contents::Matrix);
    }
    if datasets.is_empty() || datasets.iter().any(|dataset| class_of(dataset).as_deref() != Some("PeakList"))
    {
        return Err(Error::input("is HDF5, but holds neither DIMSpy's peak lists nor its matrix")
            .fix("give the output of process-scans or of a later step"));
    }
    let ordered = |dataset: &Dataset| list(dataset).map_err(|error| error.at(dataset.name()));
    let mut lists = datasets.iter().map(ordered).collect::<Result<Vec<_>>>()?;
    lists.sort_by_key(|list| list.0);
    Ok(Contents::Lists(lists.into_iter().map(|list| list.1).collect()))
}

/// NumPy's letter for a type, and its size.
fn element_type(datatype: &Datatype) -> Option<(u8, usize)> {
    const LITTLE: ByteOrder = ByteOrder::LittleEndian;
    match *datatype {
        Datatype::FixedPoint { size, signed, byte_order: LITTLE } => {
            Some((if signed { b'i' } else { b'u' }, size.into()))
        }
        Datatype::FloatingPoint { size, byte_order: LITTLE } => Some((b'f', size.into())),
        Datatype::Bitfield { size: 1, .. } => Some((b'b', 1)),
        Datatype::Enum { ref base, .. } => element_type(base),
        Datatype::String { size: StringSize::Fixed(size), .. } | Datatype::Opaque { size, .. } => {
            Some((b'S', size as usize))
        }
        _ => None,
    }
    .filter(|element| element.1 > 0)
}

fn number(datum: &Datum) -> Option<f64> {
    match datum {
        Datum::Flag(flag) => Some(f64::from(*flag)),
        Datum::Integer(number) => Some(*number as f64),
        Datum::Real(number) => Some(*number),
        Datum::Text(text) if text == "True" || text == "False" => Some(f64::from(text == "True")),
        Datum::Text(text) => text.parse().ok(),
        _ => None,
    }
}

fn decode(attribute: &hdf5_reader::Attribute) -> Option<Datum> {
    if let Some(texts) =
        attribute.decoded_strings.as_ref().filter(|_| element_type(&attribute.datatype).is_none())
    {
        let mut texts = texts.iter().cloned().map(Datum::Text);
        return if attribute.shape.is_empty() { texts.next() } else { Some(Datum::List(texts.collect())) };
    }
    let (kind, size) = element_type(&attribute.datatype)?;
    if !attribute.shape.is_empty() {
        let count = usize::try_from(attribute.num_elements().ok()?).ok()?;
        let elements = attribute.raw_data.get(..count.checked_mul(size)?)?.chunks(size);
        return elements.map(|bytes| pickle::element(kind, bytes)).collect::<Option<_>>().map(Datum::List);
    }
    let Some(bytes) = attribute.raw_data.get(..size) else { return Some(Datum::None) };
    let is_binary = kind == b'S'
        && !matches!(attribute.datatype, Datatype::String { encoding: StringEncoding::Utf8, .. });
    match bytes {
        [packed @ .., 0xff] if is_binary => {
            let mut unpacked = Vec::new();
            flate2::read::ZlibDecoder::new(packed).take(UNPACKED_BYTES).read_to_end(&mut unpacked).ok()?;
            pickle::load(&unpacked)
        }
        [.., b'.'] if is_binary => pickle::load(bytes),
        _ => pickle::element(kind, bytes),
    }
}

struct Attributes(Vec<hdf5_reader::Attribute>);

impl Attributes {
    fn get(&self, name: &str) -> Result<Datum> {
        let attribute = self.0.iter().find(|attribute| attribute.name == name);
        decode(attribute.ok_or_else(|| damaged(format!("it lacks the attribute {name}")))?).ok_or_else(|| {
            Error::input(format!(
                "the attribute {name} is damaged, or holds Python objects other than plain data"
            ))
            .fix("make the file again with DIMSpy's own commands")
        })
    }

    /// The items of an attribute, however they are nested.
    fn items(&self, name: &str) -> Result<Vec<Datum>> {
        fn flat(datum: Datum) -> Vec<Datum> {
            match datum {
                Datum::List(items) => items.into_iter().flat_map(flat).collect(),
                Datum::None => Vec::new(),
                item => vec![item],
            }
        }
        self.get(name).map(flat)
    }

    fn texts(&self, name: &str) -> Result<Vec<String>> {
        let text = |item: Datum| match item {
            Datum::Text(text) => text,
            other => number(&other).unwrap_or(f64::NAN).to_string(),
        };
        Ok(self.items(name)?.into_iter().map(text).collect())
    }

    fn flags(&self, name: &str) -> Result<Vec<bool>> {
        Ok(self.items(name)?.iter().map(|item| number(item) != Some(0.0)).collect())
    }

    fn tags(&self, name: &str) -> Result<Tags> {
        let mut tags = Tags::default();
        for [kind, value] in self.texts(name)?.as_chunks().0 {
            tags.set(Some(&**kind).filter(|&kind| kind != "None"), value);
        }
        Ok(tags)
    }
}

/// The numbers of type `datatype` that stand `offset` bytes into each of `records`.
fn numbers<'a>(
    records: impl Iterator<Item = &'a [u8]>,
    offset: usize,
    datatype: &Datatype,
) -> Result<Vec<f64>> {
    let unread = || damaged("a table holds something other than little-endian numbers");
    let (kind, size) = element_type(datatype).ok_or_else(unread)?;
    let read = |record: &[u8]| number(&pickle::element(kind, record.get(offset..offset + size)?)?);
    records.map(read).collect::<Option<_>>().ok_or_else(unread)
}

fn raw_bytes(dataset: &Dataset) -> Result<Vec<u8>> {
    guard::call(|| dataset.read_raw_bytes()).map_err(damaged)
}

fn all_numbers(dataset: &Dataset) -> Result<Vec<f64>> {
    let size = element_type(dataset.dtype()).map_or(1, |element| element.1);
    numbers(raw_bytes(dataset)?.chunks(size), 0, dataset.dtype())
}

fn list(dataset: &Dataset) -> Result<(Option<i64>, PeakList)> {
    let attributes = Attributes(dataset.attributes());
    let (names, types, flags) = (
        attributes.texts("dtable_names")?,
        attributes.texts("dtable_types")?,
        attributes.texts("flag_attrs")?,
    );
    let columns: Vec<Vec<f64>> = match (dataset.dtype(), dataset.shape()) {
        (Datatype::Compound { size: size @ 1.., fields }, _) => {
            let bytes = raw_bytes(dataset)?;
            let column = |name: &String| {
                let field = fields.iter().find(|field| field.name == *name);
                let field = field.ok_or_else(|| damaged(format!("it lacks the column {name}")))?;
                numbers(bytes.chunks(*size as usize), field.byte_offset as usize, &field.datatype)
            };
            names.iter().map(column).collect::<Result<_>>()?
        }
        (_, &[_, 0]) => vec![Vec::new(); names.len()],
        (_, &[count, peaks]) if count == names.len() as u64 => {
            all_numbers(dataset)?.chunks(peaks as usize).map(<[f64]>::to_vec).collect()
        }
        _ => return Err(damaged("the table does not fit its names")),
    };
    let attribute = |(at, (name, values)): (usize, (&String, Vec<f64>))| {
        let is_whole = types.get(at).is_some_and(|code| code.contains(['i', 'u', 'b']));
        let kind = if is_whole { AttributeKind::Count } else { AttributeKind::Real };
        Attribute::new(name, if flags.contains(name) { AttributeKind::Flag } else { kind }, values)
    };
    let mut list =
        PeakList::new(dataset.name(), names.iter().zip(columns).enumerate().map(attribute).collect())?;
    list.tags = attributes.tags("tags")?;
    for stored in &attributes.0 {
        if let Some(name) = stored.name.strip_prefix("metadata_") {
            list.set_datum(name, attributes.get(&stored.name)?);
        }
    }
    Ok((attributes.get("order")?.integer(), list))
}

fn matrix(attributes: &Attributes, shape: &[u64], datasets: &[Dataset]) -> Result<PeakMatrix> {
    let ids = attributes.texts("peaklist_ids")?;
    let table = |name: String| {
        let fits = |dataset: &&Dataset| dataset.name() == name && dataset.shape() == shape;
        let dataset = datasets.iter().find(fits).filter(|_| shape.len() == 2 && shape[0] == ids.len() as u64);
        let values =
            all_numbers(dataset.ok_or_else(|| damaged(format!("the table {name} is absent or misshapen")))?)?;
        Ok(Attribute::real(name, values))
    };
    let tables = attributes.texts("attributes")?.into_iter().map(table).collect::<Result<_>>()?;
    let sample = |(row, id)| Ok((id, attributes.tags(&format!("peaklist_tags_{row}"))?));
    let mut matrix =
        PeakMatrix::new(ids.into_iter().enumerate().map(sample).collect::<Result<_>>()?, tables)?;
    for name in attributes.texts("flag_names")? {
        matrix.add_flag(&name, &attributes.flags(&name)?)?;
    }
    let hidden = attributes.flags("mask")?;
    if hidden.contains(&true) {
        matrix.remove_samples(|row| hidden.get(row) == Some(&true))?;
    }
    Ok(matrix)
}

//! The peaks of one infusion, with their attributes, flags and tags.

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// What the numbers of an [`Attribute`] are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum AttributeKind {
    /// Any number.
    Real,
    /// Whole numbers.
    Count,
    /// 1 for a peak that passes a filter, and otherwise 0.
    Flag,
}

/// A named number for each peak of a list, or for each cell of a matrix.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Attribute {
    /// Such as `snr` or `fraction_flag`.
    pub name: String,
    /// What its numbers are.
    pub kind: AttributeKind,
    /// The numbers.
    pub values: Vec<f64>,
}

impl Attribute {
    /// An attribute of any kind.
    pub fn new(name: impl Into<String>, kind: AttributeKind, values: impl IntoIterator<Item = f64>) -> Self {
        Self { name: name.into(), kind, values: values.into_iter().collect() }
    }

    /// An attribute of [`AttributeKind::Real`].
    pub fn real(name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(name, AttributeKind::Real, values)
    }

    /// An attribute of [`AttributeKind::Flag`].
    pub fn flag(name: impl Into<String>, passes: impl IntoIterator<Item = bool>) -> Self {
        Self::new(name, AttributeKind::Flag, passes.into_iter().map(f64::from))
    }

    /// The same attribute with only the values at `positions`, in their order.
    pub(crate) fn select(&self, positions: impl IntoIterator<Item = usize>) -> Self {
        Self::new(&self.name, self.kind, positions.into_iter().map(|at| self.values[at]))
    }
}

/// The labels of a sample, in order. Each may have a type, such as `classLabel`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tags(Vec<(Option<String>, String)>);

impl Tags {
    /// The type of the tag that names a sample's class.
    pub const CLASS: &str = "classLabel";

    /// Appends a tag, and drops any other of its type.
    pub fn set(&mut self, kind: Option<&str>, value: impl Into<String>) {
        self.0.retain(|tag| kind.is_none() || tag.0.as_deref() != kind);
        self.0.push((kind.map(Into::into), value.into()));
    }

    /// The value of the tag of that type.
    pub fn get(&self, kind: &str) -> Option<&str> {
        self.iter().find(|tag| tag.0 == Some(kind)).map(|tag| tag.1)
    }

    /// Each tag's type and value.
    pub fn iter(&self) -> impl Iterator<Item = (Option<&str>, &str)> {
        self.0.iter().map(|(kind, value)| (kind.as_deref(), &**value))
    }
}

/// One item of a peak list's metadata.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Datum {
    /// Nothing.
    None,
    /// `true` or `false`.
    Flag(bool),
    /// A whole number.
    Integer(i64),
    /// Any other number.
    Real(f64),
    /// Text.
    Text(String),
    /// Several items, such as one for each scan.
    List(Vec<Datum>),
}

impl Datum {
    /// The whole number, also when it is held as text.
    pub fn integer(&self) -> Option<i64> {
        match self {
            Self::Integer(number) => Some(*number),
            Self::Real(number) if number.fract() == 0.0 => Some(*number as i64),
            Self::Text(text) => text.trim().parse().ok(),
            _ => None,
        }
    }
}

/// Peaks in order of m/z. A filter deletes none: it adds a flag, and a peak is kept if it passes them all.
///
/// ```
/// use eluate_core::{Attribute, PeakList};
///
/// let columns = vec![Attribute::real("mz", [200.0, 100.0]), Attribute::real("intensity", [5.0, 80.0])];
/// let mut list = PeakList::new("a", columns)?;
/// list.flag_where("strong_flag", "intensity", |intensity| intensity > 10.0)?;
/// assert_eq!(list.kept().mz(), [100.0]);
/// # Ok::<(), eluate_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PeakList {
    /// Its name, usually that of its file.
    pub id: String,
    /// The labels of its sample.
    pub tags: Tags,
    metadata: Vec<(String, Datum)>,
    attributes: Vec<Attribute>,
}

impl PeakList {
    /// Sorts the peaks by m/z. The attributes must be of one length, and begin with `mz` and `intensity`.
    pub fn new(id: impl Into<String>, mut attributes: Vec<Attribute>) -> Result<Self> {
        check_attributes(&attributes)?;
        let mz = &attributes[0].values;
        if !mz.iter().all(|mz| mz.is_finite() && *mz > 0.0) {
            return Err(Error::input("an m/z is not a positive number"));
        }
        if !mz.is_sorted() {
            let mut order: Vec<usize> = (0..mz.len()).collect();
            order.sort_by(|&a, &b| mz[a].total_cmp(&mz[b]));
            attributes = attributes.iter().map(|column| column.select(order.iter().copied())).collect();
        }
        Ok(Self { id: id.into(), tags: Tags::default(), metadata: Vec::new(), attributes })
    }

    /// The m/z of every peak, kept or not.
    pub fn mz(&self) -> &[f64] {
        &self.attributes[0].values
    }

    /// Every attribute in order, flags too.
    pub fn attributes(&self) -> &[Attribute] {
        &self.attributes
    }

    /// The values of the attribute of that name.
    pub fn values(&self, name: &str) -> Result<&[f64]> {
        find_attribute(&self.attributes, name)
    }

    /// Adds the flag `name`, which the peaks pass whose `attribute` satisfies `passes`.
    pub fn flag_where(&mut self, name: &str, attribute: &str, passes: impl Fn(f64) -> bool) -> Result<()> {
        if self.values(name).is_ok() {
            return Err(flag_exists(name));
        }
        let flag = Attribute::flag(name, self.values(attribute)?.iter().map(|&value| passes(value)));
        self.attributes.push(flag);
        Ok(())
    }

    /// Whether the peak in `row` passes every flag.
    pub fn is_kept(&self, row: usize) -> bool {
        self.attributes.iter().all(|column| column.kind != AttributeKind::Flag || column.values[row] != 0.0)
    }

    /// The rows of the kept peaks.
    pub fn kept_rows(&self) -> Vec<usize> {
        (0..self.mz().len()).filter(|&row| self.is_kept(row)).collect()
    }

    /// The kept peaks alone, without flags and metadata.
    #[must_use]
    pub fn kept(&self) -> Self {
        let rows = self.kept_rows();
        let columns = self.attributes.iter().filter(|column| column.kind != AttributeKind::Flag);
        let attributes = columns.map(|column| column.select(rows.iter().copied())).collect();
        Self { id: self.id.clone(), tags: self.tags.clone(), metadata: Vec::new(), attributes }
    }

    /// Every item of metadata with its name.
    pub fn metadata(&self) -> &[(String, Datum)] {
        &self.metadata
    }

    /// The item of metadata of that name.
    pub fn datum(&self, name: &str) -> Option<&Datum> {
        self.metadata.iter().find(|item| item.0 == name).map(|item| &item.1)
    }

    /// Sets or replaces an item of metadata.
    pub fn set_datum(&mut self, name: &str, datum: Datum) {
        self.metadata.retain(|item| item.0 != name);
        self.metadata.push((name.into(), datum));
    }
}

pub(crate) fn check_attributes(attributes: &[Attribute]) -> Result<()> {
    let leading = attributes.iter().take(2).filter(|column| column.kind != AttributeKind::Flag);
    if !leading.map(|column| &*column.name).eq(["mz", "intensity"]) {
        return Err(Error::input("the first two attributes are not mz and intensity"));
    }
    for (at, column) in attributes.iter().enumerate() {
        if column.values.len() != attributes[0].values.len() {
            return Err(Error::input(format!("{} and mz differ in their number of values", column.name)));
        }
        if attributes[..at].iter().any(|earlier| earlier.name == column.name) {
            return Err(Error::input(format!("two attributes are called {:?}", column.name)));
        }
    }
    Ok(())
}

pub(crate) fn find_attribute<'a>(attributes: &'a [Attribute], name: &str) -> Result<&'a [f64]> {
    attributes.iter().find(|column| column.name == name).map(|column| &*column.values).ok_or_else(|| {
        let names: Vec<_> = attributes.iter().map(|column| &*column.name).collect();
        Error::setting(format!("the peaks have no attribute {name:?}"))
            .fix(format!("choose from {}", names.join(", ")))
    })
}

pub(crate) fn flag_exists(name: &str) -> Error {
    Error::input(format!("flag name [{name}] already exists")).fix("start from the file before that filter")
}

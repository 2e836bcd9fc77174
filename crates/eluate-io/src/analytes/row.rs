//! The rows of a target list, each on its own.

use eluate_compounds::{Adduct, Formula};
use eluate_core::{Analyte, Error, Polarity, Qualifier, Result, TimeUnit, Transition};

use crate::grid::{self, Cell, Field, Grid, Notation, key};
use crate::headings;
use crate::targets::{FORMULA, NAME};

const SKYLINE_NAME: &[&str] = &["moleculename", "precursorname", "molecule"];
const SKYLINE_GROUP: &[&str] = &["moleculelistname", "moleculelist"];
const SKYLINE_FORMULA: &[&str] = &["moleculeformula", "precursorformula"];
const ION: &[&str] = &[
    "precursormz",
    "precursor",
    "precursorion",
    "q1",
    "q1mz",
    "q1mass",
    "parentmz",
    "quantifier",
    "quantion",
];
const PRODUCT: &[&str] =
    &["productmz", "product", "production", "q3", "q3mz", "q3mass", "fragmentmz", "daughtermz"];
const ADDUCT: &[&str] = &["adduct", "precursoradduct", "precursortype"];
const POLARITY: &[&str] = &["polarity", "ionmode", "precursorcharge", "charge"];
const STANDARD: &[&str] = &["internalstandard", "istd", "is", "istdname", "isname"];
const IS_STANDARD: &[&str] = &["isinternalstandard", "isistd", "standardtype"];
const ROLE: &[&str] = &["quantitative", "role", "transitiontype"];
const WINDOW: &[&str] = &["rtwindow", "retentiontimewindow", "rttolerance", "window"];
/// Skyline's is the whole width, where ours reaches either way.
const SKYLINE_WINDOW: &[&str] = &["explicitretentiontimewindow"];

/// What a row says of its transition. Of a compound's rows, the first in this order is integrated.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Quantifier,
    Unstated,
    Qualifier,
}

pub(super) struct Row<'g> {
    pub name: Cell<'g>,
    pub analyte: Analyte,
    pub role: Role,
    /// The expected ratio, if the row turns out to be a qualifier.
    pub ratio: Option<f64>,
    pub is_heavy: bool,
    /// Whether it reports one run, as in Skyline's results, so that its time may differ from the other rows'.
    pub is_of_a_run: bool,
}

pub(super) fn header(grid: &Grid) -> Option<usize> {
    let has = |row: usize, lists: &[&[&str]]| grid.find(row, &lists.concat()).is_some();
    grid.top().find(|&row| {
        has(row, &[NAME, SKYLINE_NAME, SKYLINE_GROUP])
            && has(row, &[ION, headings::MZ, FORMULA, SKYLINE_FORMULA])
    })
}

pub(super) fn rows(grid: &Grid) -> Result<Vec<Row<'_>>> {
    let header = header(grid).ok_or_else(super::no_list)?;
    let (fields, count) = (grid.fields(header)?, grid.body(header)?.len());
    if count == 0 {
        return Err(Error::input("lists no compound").fix("add a row for each below the header"));
    }
    let is_of_numbers = |field: &&Field| field.is_numeric();
    let notation =
        Notation::of(grid, fields.iter().filter(is_of_numbers).flat_map(|field| &field.cells).copied())?;
    let list = List::of(fields, notation);
    (0..count).map(|row| list.row(row)).collect()
}

/// A list's columns.
struct List<'g> {
    fields: Vec<Field<'g>>,
    headings: Vec<String>,
    notation: Notation,
    /// The times and the windows, each with the seconds that its unit stands for.
    rt: Option<(Field<'g>, f64)>,
    window: Option<(Field<'g>, f64)>,
}

impl<'g> List<'g> {
    fn of(mut fields: Vec<Field<'g>>, notation: Notation) -> Self {
        let is_skyline =
            |field: &Field| [SKYLINE_NAME, SKYLINE_GROUP].concat().contains(&&*key(&field.heading));
        let has_skyline_times = fields.iter().any(is_skyline)
            && fields.iter().any(|field| key(&field.heading) == "retentiontime");
        let explicit = Field::take(&mut fields, &["explicitretentiontime", "precursorrt"])
            .filter(|field| field.cells.iter().any(|cell| !is_empty(cell)));
        let rt = match explicit {
            Some(field) => Some((field, Some(TimeUnit::Minutes))),
            None => headings::take_time(&mut fields)
                .map(|(field, unit)| (field, unit.or(has_skyline_times.then_some(TimeUnit::Minutes)))),
        };
        let rt = rt.map(|(field, unit)| (field, unit.map_or(1.0, TimeUnit::seconds)));
        // A window without a unit has that of the times.
        let units = [("", rt.as_ref().map_or(1.0, |rt| rt.1)), ("s", 1.0), ("sec", 1.0), ("seconds", 1.0)];
        let mut units = units.into_iter().chain([("min", 60.0), ("mins", 60.0), ("minutes", 60.0)]);
        let window = units.find_map(|(unit, seconds)| {
            let field =
                WINDOW.iter().find_map(|stem| Field::take(&mut fields, &[&format!("{stem}{unit}")]))?;
            Some((field, seconds))
        });
        let window = window.or_else(|| Some((Field::take(&mut fields, SKYLINE_WINDOW)?, 60.0 / 2.0)));
        Self {
            headings: fields.iter().map(|field| key(&field.heading)).collect(),
            fields,
            notation,
            rt,
            window,
        }
    }

    /// The row's cells that hold anything, under those headings and in their order.
    fn cells<'s>(&'s self, row: usize, keys: &'s [&str]) -> impl Iterator<Item = Cell<'g>> + 's {
        let columns = keys.iter().filter_map(|wanted| self.headings.iter().position(|known| known == wanted));
        columns.map(move |column| self.fields[column].cells[row]).filter(|cell| !is_empty(cell))
    }

    fn cell(&self, row: usize, keys: &[&str]) -> Option<Cell<'g>> {
        self.cells(row, keys).next()
    }

    fn word(&self, row: usize, keys: &[&str]) -> String {
        self.cell(row, keys).map(|cell| key(cell.text)).unwrap_or_default()
    }

    fn positive(&self, cell: Option<Cell>) -> Result<Option<f64>> {
        let read = |cell: Cell| match self.notation.read(&cell)? {
            number if number.is_finite() && number > 0.0 => Ok(number),
            _ => Err(cell.error("is not a positive number").fix("correct or empty the cell")),
        };
        cell.filter(|cell| !is_empty(cell)).map(read).transpose()
    }

    fn seconds(&self, row: usize, column: &Option<(Field, f64)>) -> Result<Option<f64>> {
        let Some((field, unit)) = column else { return Ok(None) };
        Ok(self.positive(Some(field.cells[row]))?.map(|time| time * unit))
    }

    fn row(&self, row: usize) -> Result<Row<'g>> {
        let name = self.name(row)?;
        let (quantifier, alternative) = self.signal(row, &name)?;
        let mut analyte = Analyte::new(name.text, quantifier);
        analyte.alternative = alternative;
        analyte.qualifiers = self.qualifiers(row, quantifier)?;
        analyte.rt = self.seconds(row, &self.rt)?;
        analyte.rt_window = self.seconds(row, &self.window)?;
        analyte.internal_standard = self.cell(row, STANDARD).map(|cell| cell.text.into());
        analyte.is_internal_standard =
            ["true", "yes", "1", "x", "surrogatestandard"].contains(&&*self.word(row, IS_STANDARD));
        analyte.concentration =
            self.positive(self.cell(row, &["concentration", "internalstandardconcentration"]))?;
        analyte.response_factor = self.positive(self.cell(row, &["responsefactor"]))?;
        analyte.unit = self.cell(row, &["unit", "units"]).map(|cell| cell.text.into());
        let role = match &*self.word(row, ROLE) {
            "true" | "quantifier" | "quant" => Role::Quantifier,
            "false" | "qualifier" | "qual" => Role::Qualifier,
            _ => Role::Unstated,
        };
        Ok(Row {
            name,
            analyte,
            role,
            ratio: self.positive(self.cell(row, &["qualifierratio", "ionratio"]))?,
            is_heavy: self.word(row, &["labeltype", "isotopelabeltype"]) == "heavy",
            is_of_a_run: self.cell(row, &["replicatename", "replicate"]).is_some(),
        })
    }

    fn name(&self, row: usize) -> Result<Cell<'g>> {
        // Skyline calls a molecule that has no name after its masses.
        let own = self.cells(row, SKYLINE_NAME).find(|cell| !cell.text.starts_with("Molecule ["));
        own.or(self.cell(row, SKYLINE_GROUP)).or(self.cell(row, NAME)).ok_or_else(|| {
            let number = self.fields.first().map_or(0, |field| field.cells[row].row);
            Error::input("a compound has no name").at(format!("row {number}")).fix("name it or delete it")
        })
    }

    /// The quantifier, and the ion to take in negative runs where the list leaves the sign open.
    fn signal(&self, row: usize, name: &Cell) -> Result<(Transition, Option<Transition>)> {
        let stated = self.cell(row, POLARITY).map(|cell| polarity(&cell)).transpose()?.unwrap_or_default();
        let adduct = self.cell(row, ADDUCT);
        let product_mz = self.positive(self.cell(row, PRODUCT))?;
        let energy = self.cell(row, &["collisionenergy", "explicitcollisionenergy", "ce"]);
        let energy = energy.map(|cell| self.notation.read(&cell)).transpose()?.map(f64::abs);
        let transition = |mz: f64, polarity: Polarity| {
            let mut transition = Transition::of_ion(mz).with_polarity(polarity);
            (transition.product_mz, transition.collision_energy) = (product_mz, energy);
            transition
        };
        let known = adduct.and_then(|cell| Adduct::named(cell.text));
        if let Some(mz) = self.positive(self.cell(row, ION).or(self.cell(row, headings::MZ)))? {
            let polarity = known.filter(|_| stated == Polarity::Unknown).map_or(stated, sign);
            return Ok((transition(mz, polarity), None));
        }
        let Some(cell) = self.cell(row, FORMULA).or(self.cell(row, SKYLINE_FORMULA)) else {
            return Err(name.error("has neither an m/z nor a formula").fix("give one of them"));
        };
        let formula = Formula::of_analyte(cell.text)
            .map_err(|error| Error::input(error.cause).at(cell.place()).fix(error.fix))?;
        let ion = |adduct: Adduct| transition(adduct.mz(formula.monoisotopic_mass()), sign(adduct));
        let own_charge = Adduct::INTRINSIC.iter().find(|ion| ion.charge() == formula.charge());
        match (adduct, known.or(own_charge.copied()), stated) {
            (Some(cell), ..) if known.is_none() => {
                Err(cell.error("is no known ion").fix("write it like [M+H]+, or give its m/z"))
            }
            (_, Some(known), _) if !ion(known).allows(stated) => {
                Err(name.error("has an ion of the other polarity").fix("correct one of the two"))
            }
            (_, Some(known), _) => Ok((ion(known), None)),
            (.., Polarity::Positive) => Ok((ion(Adduct::POSITIVE[0]), None)),
            (.., Polarity::Negative) => Ok((ion(Adduct::NEGATIVE[0]), None)),
            (.., Polarity::Unknown) => Ok((ion(Adduct::POSITIVE[0]), Some(ion(Adduct::NEGATIVE[0])))),
        }
    }

    /// Those in columns such as `qualifier_1`. The nth column of ratios or precursors belongs to the nth of them.
    fn qualifiers(&self, row: usize, quantifier: Transition) -> Result<Vec<Qualifier>> {
        let (mut masses, mut ratios, mut precursors) = (Vec::new(), Vec::new(), Vec::new());
        for (heading, field) in self.headings.iter().zip(&self.fields) {
            match heading.strip_prefix("qualifier") {
                Some(rest) if rest.contains("ratio") => ratios.push(field.cells[row]),
                Some(rest) if rest.contains("precursor") => precursors.push(field.cells[row]),
                Some(_) => masses.push(field.cells[row]),
                None => {}
            }
        }
        let mut qualifiers = Vec::new();
        for (at, cell) in masses.iter().enumerate() {
            let listed_ratios = ratios.get(at).map(parts).unwrap_or_default();
            for (number, part) in parts(cell).into_iter().enumerate() {
                let (precursor, mass) = match part.text.split_once('>') {
                    Some((from, to)) => {
                        let [from, to] =
                            [from.trim_end_matches('-'), to].map(|text| Cell { text: text.trim(), ..part });
                        (Some(from), to)
                    }
                    None => (precursors.get(at).copied(), part),
                };
                let Some(mass) = self.positive(Some(mass))? else { continue };
                let transition =
                    match self.positive(precursor)?.or(quantifier.product_mz.map(|_| quantifier.mz)) {
                        Some(precursor) => Transition::new(precursor, mass),
                        None => Transition::of_ion(mass),
                    };
                let ratio = self.positive(listed_ratios.get(number).copied())?;
                qualifiers.push(Qualifier::new(transition.with_polarity(quantifier.polarity), ratio));
            }
        }
        Ok(qualifiers)
    }
}

fn is_empty(cell: &Cell) -> bool {
    grid::is_missing(cell.text)
}

/// The items of a cell such as `188.1; 146.1`.
fn parts<'g>(cell: &Cell<'g>) -> Vec<Cell<'g>> {
    cell.text.split([';', '|']).map(|text| Cell { text: text.trim(), ..*cell }).collect()
}

fn sign(adduct: Adduct) -> Polarity {
    if adduct.charge() > 0 { Polarity::Positive } else { Polarity::Negative }
}

/// From a word, a sign or a charge.
fn polarity(cell: &Cell) -> Result<Polarity> {
    let text = cell.text.to_lowercase();
    if text.starts_with("neg") || text.contains(['-', '−']) {
        Ok(Polarity::Negative)
    } else if text.starts_with("pos")
        || text.contains('+')
        || text.parse().is_ok_and(|charge: f64| charge > 0.0)
    {
        Ok(Polarity::Positive)
    } else {
        Err(cell.error("is no polarity").fix("write positive or negative"))
    }
}

//! mzTab-M 2: its features if it has any, and else its small molecules.

use std::collections::{HashMap, HashSet};

use eluate_core::{Dataset, Error, Feature, Note, Platform, Result, Sample, keys};

use super::Layout;
use super::assemble::{Block, Habits};
use crate::grid::{Grid, key};
use crate::names;
use crate::sheets::assume_types;

pub(super) const MZTAB: Layout =
    Layout { name: "mzTab-M", header: |grid| grid.header_with(&["mtd", "mztabversion"]), read };

/// What is kept of an identification: the column's key, and the fact that it becomes.
const IDENTITY: &[(&str, &str)] = &[
    ("chemicalname", keys::NAME),
    ("chemicalformula", "formula"),
    ("databaseidentifier", "database_identifier"),
];

/// A header and the rows below it.
struct Section<'g> {
    grid: &'g Grid,
    header: usize,
    rows: Vec<usize>,
}

impl<'g> Section<'g> {
    fn of(grid: &'g Grid, header_tag: &str, row_tag: &str) -> Option<Self> {
        let (header, rows) = (*tagged(grid, header_tag).first()?, tagged(grid, row_tag));
        (!rows.is_empty()).then_some(Self { grid, header, rows })
    }

    /// Reads the cell of any row under the first of these headings.
    fn column(&self, keys: &[&str]) -> impl Fn(usize) -> Option<&'g str> + use<'g> {
        let (grid, column) = (self.grid, self.grid.find(self.header, keys));
        move |row| Some(grid.text(row, column?)).filter(|text| !["", "null"].contains(text))
    }
}

fn tagged(grid: &Grid, tag: &str) -> Vec<usize> {
    (0..grid.len()).filter(|&row| grid.text(row, 0) == tag).collect()
}

fn read(grid: &Grid, _: usize) -> Result<Dataset> {
    let (molecules, ions) = (Section::of(grid, "SMH", "SML"), Section::of(grid, "SFH", "SMF"));
    let section = ions.as_ref().or(molecules.as_ref()).ok_or_else(|| {
        Error::input("has no small molecules or features").fix("give an mzTab-M 2 file with abundances")
    })?;
    let assays: Vec<(usize, &str)> = grid
        .filled(section.header)
        .filter_map(|(column, heading)| {
            Some((column, heading.strip_prefix("abundance_").filter(|rest| rest.starts_with("assay["))?))
        })
        .collect();
    let (columns, assays): (Vec<usize>, Vec<&str>) = assays.into_iter().unzip();
    let mut samples = samples(grid, &assays);
    let mut notes: Vec<Note> = assume_types(samples.iter_mut().collect()).into_iter().collect();
    let block = Block { grid, rows: &section.rows, columns: &columns, samples_in_rows: false };
    let (values, notation) = block.values(std::iter::empty(), Habits::default(), &mut notes)?;

    let id = section.column(&["optglobalfeature", "smfid", "smlid"]);
    let [mz, rt] = ["expmasstocharge", "retentiontimeinseconds"].map(|key| grid.find(section.header, &[key]));
    let feature = |&row: &usize| {
        let number = |column: Option<usize>| {
            let number = column.map(|column| notation.read(&grid.cell(row, column))).transpose();
            number.map(|number| number.filter(|number| number.is_finite()))
        };
        let mut feature = Feature::new(id(row).unwrap_or_else(|| grid.text(row, 1)));
        (feature.mz, feature.rt) = (number(mz)?, number(rt)?);
        Ok(feature)
    };
    let mut features = section.rows.iter().map(feature).collect::<Result<Vec<_>>>()?;
    identify(&mut features, section, molecules.as_ref().filter(|_| ions.is_some()));
    let mut data = Dataset::new(Platform::Table, samples, features, values)?;
    notes.into_iter().for_each(|note| data.note(note));
    Ok(data)
}

/// Gives each feature the name of the molecule that it is an ion of, or else of its first evidence.
fn identify(features: &mut [Feature], section: &Section, molecules: Option<&Section>) {
    let (own_id, adduct) = (section.column(&["smfid"]), section.column(&["adduction"]));
    let mut molecule_rows: HashMap<&str, usize> = HashMap::new();
    if let Some(molecules) = molecules {
        let ions = molecules.column(&["smfidrefs"]);
        for &row in molecules.rows.iter().rev() {
            molecule_rows
                .extend(ions(row).into_iter().flat_map(|ids| ids.split('|')).map(|id| (id.trim(), row)));
        }
    }
    let evidence = Section::of(section.grid, "SEH", "SME");
    let evidence_rows: HashMap<&str, usize> = evidence
        .iter()
        .flat_map(|evidence| {
            let id = evidence.column(&["smeid"]);
            evidence.rows.iter().filter_map(move |&row| Some((id(row)?, row)))
        })
        .collect();
    let evidence_ids = section.column(&["smeidrefs"]);
    for &(heading, fact) in IDENTITY {
        let [own, of_molecule, of_evidence] = [Some(section), molecules, evidence.as_ref()]
            .map(|section| section.map(|section| section.column(&[heading])));
        for (feature, &row) in features.iter_mut().zip(&section.rows) {
            let by_molecule = || of_molecule.as_ref()?(*molecule_rows.get(own_id(row)?)?);
            let by_evidence =
                || of_evidence.as_ref()?(*evidence_rows.get(evidence_ids(row)?.split('|').next()?.trim())?);
            let found = own.as_ref().and_then(|own| own(row)).or_else(by_molecule).or_else(by_evidence);
            found.into_iter().for_each(|text| feature.facts.set(fact, text));
        }
    }
    for (feature, &row) in features.iter_mut().zip(&section.rows) {
        let plain = adduct(row).map(|name| name.replace("]1+", "]+").replace("]1-", "]-"));
        plain.into_iter().for_each(|name| feature.facts.set(keys::ADDUCT, name));
    }
}

/// A sample for each assay. It is named as the assay is, unless that name is absent, repeated or a mere
/// placeholder; then as its sample or its run is.
fn samples(grid: &Grid, assays: &[&str]) -> Vec<Sample> {
    let facts: HashMap<&str, &str> =
        tagged(grid, "MTD").into_iter().map(|row| (grid.text(row, 1), grid.text(row, 2))).collect();
    let fact = |name: &str| facts.get(name).copied().filter(|text| !["", "null"].contains(text));
    let mut classes = HashMap::new();
    for variable in (1..).map(|number| format!("study_variable[{number}]")) {
        let Some(&class) = facts.get(&*variable) else { break };
        let assays =
            fact(&format!("{variable}-assay_refs")).into_iter().flat_map(|assays| assays.split(['|', ',']));
        classes.extend(assays.map(|assay| (assay.trim(), class)));
    }
    let is_placeholder = |name: &str| {
        let word = key(name).replace(|c: char| c.is_ascii_digit(), "");
        ["assay", "descriptionofassay", "assaydescription"].contains(&&*word)
    };
    let specimen = |assay: &str| fact(fact(&format!("{assay}-sample_ref"))?);
    let own = |assay: &str| fact(assay).filter(|name| !is_placeholder(name));
    let run = |assay: &str| {
        let run = fact(&format!("{assay}-ms_run_ref"))?.split('|').next()?.trim();
        fact(&format!("{run}-location"))?.rsplit(['/', '\\']).next().map(names::without_extension)
    };
    let all = |name: &dyn Fn(&str) -> Option<String>| {
        assays.iter().map(|assay| name(assay)).collect::<Option<Vec<String>>>()
    };
    let is_unique = |names: &Vec<String>| names.iter().collect::<HashSet<_>>().len() == names.len();
    let choices = [
        all(&|assay| own(assay).map(Into::into)),
        all(&|assay| specimen(assay).map(Into::into)),
        all(&|assay| run(assay).map(|name| name.replace("%20", " "))),
    ];
    let mut names = choices.into_iter().flatten().find(is_unique).unwrap_or_else(|| {
        assays.iter().map(|&assay| own(assay).or(specimen(assay)).unwrap_or(assay).to_owned()).collect()
    });
    names::number_repeats(&mut names);
    let sample = |(assay, name): (&&str, String)| {
        let mut sample = Sample::new(name);
        sample.class =
            classes.get(assay).filter(|class| **class != "undefined").map(|class| class.to_string());
        specimen(assay)
            .filter(|id| *id != sample.name)
            .into_iter()
            .for_each(|id| sample.facts.set("Sample ID", id));
        sample
    };
    assays.iter().zip(names).map(sample).collect()
}

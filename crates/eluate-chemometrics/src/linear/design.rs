//! A formula laid over the samples: the design matrix, and whether it can be estimated.

use eluate_core::{Dataset, Error, Note, Result, Sample, counted, suggest};
use eluate_numeric::grouped;

use super::References;
use super::formula::{Formula, Name, Term};
use super::sums::Sums;
use super::variable::{Variable, cell, level_named};

/// The time of a fit grows with the square of the number of coefficients, or faster.
const MOST_COEFFICIENTS: usize = 600;

pub(super) struct Design {
    /// The dataset's row of each sample of the model.
    pub rows: Vec<usize>,
    pub variables: Vec<Variable>,
    pub terms: Vec<Term>,
    /// The columns that name a subject; empty without a random intercept.
    pub group: Vec<String>,
    /// The samples of each subject; empty without a random intercept.
    pub subjects: Vec<Vec<usize>>,
    /// The cells of each sample's row of the design matrix that are not 0. Column 0 is the intercept.
    pub entries: Vec<Vec<(usize, f64)>>,
    /// The columns with the emptiest first, in which order fitting many blocks takes least work.
    pub order: Vec<usize>,
    pub notes: Vec<Note>,
    /// The first column of each term, and then the number of columns.
    starts: Vec<usize>,
}

impl Design {
    /// Of the samples in `rows` that have all that the formula needs. Fails if its terms cannot be told apart.
    pub fn new(data: &Dataset, rows: &[usize], formula: &Formula, references: References) -> Result<Self> {
        let spelt = |name: &Name| Ok(Name { column: data.sample_column(&name.column)?, ..*name });
        let names: Vec<Name> = formula.variables.iter().map(spelt).collect::<Result<_>>()?;
        let mut group: Vec<String> =
            formula.group.iter().map(|column| data.sample_column(column)).collect::<Result<_>>()?;
        let mut notes = Vec::new();
        let rows = complete_rows(data, rows, &names, &mut notes)?;
        let samples: Vec<&Sample> = rows.iter().map(|&row| &data.samples()[row]).collect();
        let variables: Vec<Variable> =
            names.iter().map(|name| Variable::of(name, &samples, references)).collect::<Result<_>>()?;
        check_references(&variables, references.asked)?;
        notes.extend(variables.iter().filter_map(twin_levels));

        let mut subjects = subjects(&samples, &group);
        if subjects.len() == samples.len() {
            if !group.is_empty() {
                notes.push(Note::info(format!(
                    "no {} repeats, so it needs no random intercept",
                    group.join(":")
                )));
            }
            (group, subjects) = (Vec::new(), Vec::new());
        }
        let mut starts = vec![1_usize];
        for term in &formula.terms {
            let width = term.iter().fold(1, |width: usize, &at| width.saturating_mul(variables[at].width()));
            starts.push(width.saturating_add(starts[starts.len() - 1]));
        }
        let terms = formula.terms.clone();
        let mut design = Self {
            rows,
            variables,
            terms,
            group,
            subjects,
            entries: Vec::new(),
            order: Vec::new(),
            notes,
            starts,
        };
        design.fill_matrix()?;
        design.check_estimable()?;
        Ok(design)
    }

    /// The number of coefficients.
    pub fn width(&self) -> usize {
        self.starts[self.terms.len()]
    }

    /// Such as `class:time`.
    pub fn term_name(&self, term: usize) -> String {
        self.terms[term].iter().map(|&at| &*self.variables[at].name).collect::<Vec<_>>().join(":")
    }

    /// The formula with every term spelt out.
    pub fn formula(&self) -> String {
        let random = (!self.group.is_empty()).then(|| format!("(1|{})", self.group.join(":")));
        (0..self.terms.len()).map(|term| self.term_name(term)).chain(random).collect::<Vec<_>>().join(" + ")
    }

    /// The weight of each coefficient in a contrast within `term`. `weights` gives each variable's weight on each of
    /// its own columns: for those of the term what is compared, and for the others where.
    pub fn contrast(&self, term: usize, weights: &[Vec<f64>]) -> Vec<f64> {
        let mut contrast = vec![0.0; self.width()];
        for (other, &start) in
            self.terms.iter().zip(&self.starts).filter(|other| other.0.is_superset(&self.terms[term]))
        {
            let cross = |so_far: Vec<f64>, &variable: &usize| -> Vec<f64> {
                so_far.iter().flat_map(|one| weights[variable].iter().map(move |own| one * own)).collect()
            };
            let products = other.iter().fold(vec![1.0], cross);
            contrast[start..][..products.len()].copy_from_slice(&products);
        }
        contrast
    }

    fn fill_matrix(&mut self) -> Result<()> {
        if self.width() > MOST_COEFFICIENTS {
            return Err(Error::setting(format!("the model has over {MOST_COEFFICIENTS} coefficients"))
                .fix("write a column of many subjects as `(1|subject)`"));
        }
        let entries_of = |sample: usize| {
            let of_term = |(term, start): (&Term, &usize)| {
                let (mut place, mut product) = (0, 1.0);
                for variable in term.iter().map(|&at| &self.variables[at]) {
                    let (column, value) = variable.entry(sample)?;
                    (place, product) = (place * variable.width() + column, product * value);
                }
                Some((start + place, product))
            };
            [(0, 1.0)].into_iter().chain(self.terms.iter().zip(&self.starts).filter_map(of_term)).collect()
        };
        self.entries = (0..self.rows.len()).map(entries_of).collect();
        let mut filled = vec![0; self.width()];
        self.entries.iter().flatten().for_each(|entry| filled[entry.0] += 1);
        self.order = (0..self.width()).collect();
        self.order.sort_by_key(|&column| filled[column]);
        Ok(())
    }

    fn check_estimable(&self) -> Result<()> {
        let sums = Sums::of(self, &vec![0.0; self.rows.len()]);
        let fit = sums.ordinary_fit(self);
        if let Some(&aliased) = fit.aliased.first() {
            return Err(self.confounding(fit.explaining(aliased).chain([aliased])));
        }
        if self.rows.len() <= self.width() {
            let cause = format!(
                "the model {} has as many coefficients as samples ({}), and nothing is left to test them by",
                self.formula(),
                self.width()
            );
            return Err(Error::setting(cause).fix("take a term out of the formula"));
        }
        if sums.has_repeats() && sums.freedom_between(&fit) == 0 {
            let is_shared = |variable: usize| {
                let variable = &self.variables[variable];
                self.subjects
                    .iter()
                    .all(|own| own.iter().all(|&sample| variable.entry(sample) == variable.entry(own[0])))
            };
            let between =
                (0..self.terms.len()).filter(|&term| self.terms[term].iter().all(|&at| is_shared(at)));
            let (group, terms) =
                (self.group.join(":"), between.map(|term| self.term_name(term)).collect::<Vec<_>>());
            let terms = if terms.is_empty() { "the intercept".into() } else { terms.join(" and ") };
            let cause =
                format!("(1|{group}) is confounded with {terms}: no two values of {group} are alike in that");
            return Err(Error::setting(cause).fix("a test needs several independent subjects in a group"));
        }
        Ok(())
    }

    /// The error for `columns` of which one follows from the others.
    fn confounding(&self, columns: impl Iterator<Item = usize>) -> Error {
        let mut terms: Vec<usize> = columns
            .filter_map(|column| self.starts.partition_point(|&start| start <= column).checked_sub(1))
            .collect();
        terms.sort_unstable();
        terms.dedup();
        if let Some(cause) = terms.last().and_then(|&term| self.empty_combination(term)) {
            return Error::setting(cause)
                .fix("join its columns by `+`, or make one column of their combinations");
        }
        let names: Vec<String> = terms.iter().map(|&term| self.term_name(term)).collect();
        let cause = match names.split_last() {
            Some((last, others @ [_, ..])) => format!("{} and {last} are confounded", others.join(", ")),
            _ => format!("the parts of {} are confounded", names.concat()),
        };
        Error::setting(format!("{cause}: these samples cannot tell their effects apart"))
            .fix("take one out of the formula; write subjects that each lie in one class as `(1|subject)`")
    }

    /// Names a combination of the levels of an interaction that no sample has.
    fn empty_combination(&self, term: usize) -> Option<String> {
        let factors = self.terms[term].iter().map(|&at| &self.variables[at]);
        let factors: Vec<&Variable> = factors.filter(|variable| !variable.levels().is_empty()).collect();
        let mut parts = vec![(Vec::new(), (0..self.rows.len()).collect::<Vec<_>>())];
        for factor in factors {
            let split = |(names, samples): &(Vec<String>, Vec<usize>), level: usize| {
                let name = format!("{} {}", factor.name, factor.levels()[level]);
                let own = samples.iter().copied().filter(|&sample| factor.codes()[sample] == level);
                ([names.clone(), vec![name]].concat(), own.collect())
            };
            parts = parts
                .iter()
                .flat_map(|part| (0..factor.levels().len()).map(move |level| split(part, level)))
                .collect();
        }
        let empty = parts.iter().find(|part| part.1.is_empty())?;
        let name = self.term_name(term);
        Some(format!("{name} is confounded with its parts: no sample has {}", empty.0.join(" and ")))
    }
}

/// Those of `rows` that have a value of every variable.
fn complete_rows(
    data: &Dataset,
    rows: &[usize],
    names: &[Name],
    notes: &mut Vec<Note>,
) -> Result<Vec<usize>> {
    let mut rows = rows.to_vec();
    for Name { column, .. } in names {
        let lacking = rows.extract_if(.., |row| cell(&data.samples()[*row], column).is_none());
        let lacking: Vec<&str> = lacking.map(|row| &*data.samples()[row].name).collect();
        if rows.is_empty() {
            return Err(Error::setting(format!("no study sample of the model has a value of {column}"))
                .fix("fill in that column of the sample sheet"));
        }
        if !lacking.is_empty() {
            let count = counted(lacking.len(), "study sample");
            let text = format!("the model leaves out {count} with no {column}: {}", Note::list(&lacking));
            notes.push(
                Note::warning(text).advise("fill in those cells of the sample sheet, if they are known"),
            );
        }
    }
    Ok(rows)
}

/// The samples of each subject. A sample that names none is a subject of its own.
fn subjects(samples: &[&Sample], group: &[String]) -> Vec<Vec<usize>> {
    let key = |&at: &usize| {
        let cells: Option<Vec<String>> = group.iter().map(|column| cell(samples[at], column)).collect();
        cells.filter(|cells| !cells.is_empty()).ok_or(at)
    };
    grouped(0..samples.len(), key).into_iter().map(|subject| subject.1).collect()
}

fn check_references(variables: &[Variable], references: &[String]) -> Result<()> {
    let levels: Vec<String> = variables.iter().flat_map(Variable::levels).cloned().collect();
    match references.iter().find(|wanted| level_named(&levels, wanted).is_none()) {
        Some(wanted) => Err(Error::setting(format!("the model has no group {wanted:?} to compare with"))
            .fix(suggest(wanted, &levels))),
        None => Ok(()),
    }
}

/// `Male` and `male` are likely one group, but the genotypes `AA` and `aa` are not, so they are left as they are.
fn twin_levels(variable: &Variable) -> Option<Note> {
    let alike = grouped(variable.levels(), |level| level.to_lowercase());
    let twins = &alike.iter().find(|alike| alike.1.len() > 1)?.1;
    let text =
        format!("the model takes {:?} and {:?} as different groups of {}", twins[0], twins[1], variable.name);
    // The classes have been settled, and told of, before.
    (variable.name != "class")
        .then(|| Note::warning(text).advise("if they are one, spell them alike in the sample sheet"))
}

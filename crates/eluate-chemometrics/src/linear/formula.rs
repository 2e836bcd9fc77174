//! The text of a model, such as `class * time + age + (1|subject)`, as its terms.

use std::collections::BTreeSet;

use eluate_core::{Error, Result};

const LONGEST: usize = 500;
/// Each variable more doubles the terms of an interaction, and nobody can read those of five.
const MOST_IN_INTERACTION: usize = 4;
const MOST_TERMS: usize = 100;
/// What may stand before `~` for the feature's own values.
const RESPONSES: &[&str] = &["y", ".", "feature", "intensity", "value", "abundance"];
/// Functions that make groups of a column of numbers, in R and in Python.
const AS_FACTOR: &[&str] = &["factor", "as.factor", "C"];
const OPERATORS: [char; 7] = ['+', '*', ':', '(', ')', '|', '~'];
const QUOTES: [char; 3] = ['`', '"', '\''];

/// A column of the sample sheet, as a formula names it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Name {
    pub column: String,
    /// Whether its numbers are the names of groups.
    pub is_factor: bool,
}

/// The variables of a term, by their places in [`Formula::variables`]. Several make an interaction.
pub(super) type Term = BTreeSet<usize>;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Formula {
    pub variables: Vec<Name>,
    /// Single variables come first. Every part of an interaction is a term too.
    pub terms: Vec<Term>,
    /// The columns whose equal cells share a random intercept; empty if there is none.
    pub group: Vec<String>,
}

impl Formula {
    /// The sum of those variables.
    pub fn of(variables: Vec<Name>, group: Vec<String>) -> Self {
        Self { terms: (0..variables.len()).map(|at| Term::from([at])).collect(), variables, group }
    }

    pub fn parse(text: &str) -> Result<Self> {
        if text.len() > LONGEST {
            return Err(Error::setting(format!("the formula is longer than {LONGEST} characters")));
        }
        let mut parser = Parser { rest: text.trim(), formula: Self::default() };
        let terms = parser.whole().map_err(|cause| {
            Error::setting(format!("the formula {text:?} cannot be read: {cause}"))
                .fix("write it like `class * time + age + (1|subject)`")
        })?;
        let mut formula = parser.formula;
        formula.terms = terms;
        formula.terms.sort_by_key(Term::len);
        Ok(formula)
    }
}

type Parsed<T> = std::result::Result<T, String>;

struct Parser<'a> {
    rest: &'a str,
    formula: Formula,
}

impl Parser<'_> {
    /// An outcome before `~` becomes the first term. Its test against the feature, given the other terms, is the
    /// same whichever of the two is taken to follow the other.
    fn whole(&mut self) -> Parsed<Vec<Term>> {
        let mut terms = Vec::new();
        if let Some((left, right)) = self.rest.split_once('~') {
            if left.is_empty() || RESPONSES.contains(&&*left.trim().to_lowercase()) {
                self.rest = right.trim_start();
            } else {
                terms = self.sum()?;
                self.expect('~')?;
            }
        }
        join(&mut terms, self.sum()?)?;
        match self.rest.chars().next() {
            Some(stray) => {
                Err(format!("`{stray}` was not expected before {:?}", &self.rest[stray.len_utf8()..]))
            }
            None if terms.is_empty() => Err("it names nothing to test".into()),
            None => Ok(terms),
        }
    }

    fn sum(&mut self) -> Parsed<Vec<Term>> {
        let mut terms = self.product()?;
        while self.take('+') {
            join(&mut terms, self.product()?)?;
        }
        Ok(terms)
    }

    /// `a:b` is read as `a * b`: an interaction without its parts depends on which level is the reference.
    fn product(&mut self) -> Parsed<Vec<Term>> {
        let mut terms = self.part()?;
        while self.take('*') || self.take(':') {
            let others = self.part()?;
            let crossed: Vec<Term> =
                terms.iter().flat_map(|term| others.iter().map(move |other| term | other)).collect();
            if crossed.is_empty() {
                return Err("only columns of the sheet can interact".into());
            }
            join(&mut terms, [others, crossed].concat())?;
        }
        Ok(terms)
    }

    fn part(&mut self) -> Parsed<Vec<Term>> {
        if self.take('(') {
            let mut terms = self.sum()?;
            if self.take('|') {
                if !terms.is_empty() || !self.formula.group.is_empty() {
                    return Err("one random intercept is all that can be random".into());
                }
                self.formula.group = vec![self.name()?.column];
                while self.take(':') {
                    let name = self.name()?;
                    self.formula.group.push(name.column);
                }
                terms.clear();
            }
            self.expect(')')?;
            return Ok(terms);
        }
        let name = self.name()?;
        if matches!(&*name.column, "0" | "-1") {
            return Err("a model always has its intercept".into());
        }
        Ok(if name.column == "1" { Vec::new() } else { vec![Term::from([self.place_of(name)])] })
    }

    fn place_of(&mut self, name: Name) -> usize {
        let known = &mut self.formula.variables;
        let place = known.iter().position(|other| other.column.eq_ignore_ascii_case(&name.column));
        let place = place.unwrap_or_else(|| {
            known.push(name.clone());
            known.len() - 1
        });
        known[place].is_factor |= name.is_factor;
        place
    }

    fn name(&mut self) -> Parsed<Name> {
        if let Some(quote) = QUOTES.into_iter().find(|&quote| self.rest.starts_with(quote)) {
            let (column, rest) = self.rest[1..].split_once(quote).ok_or("a quotation mark is not closed")?;
            self.rest = rest.trim_start();
            return Ok(Name { column: column.into(), is_factor: false });
        }
        let mut end = self.rest.find(OPERATORS).unwrap_or(self.rest.len());
        let word = self.rest[..end].trim();
        if word.is_empty() {
            return Err(format!("a column's name is missing before {:?}", self.rest));
        }
        if self.rest[end..].starts_with('(') {
            if AS_FACTOR.contains(&word) {
                self.rest = self.rest[end + 1..].trim_start();
                let column = self.name()?.column;
                return self.expect(')').map(|()| Name { column, is_factor: true });
            }
            // A heading with its unit, such as `age (years)`.
            end = self.rest.find(')').ok_or("a bracket is not closed")? + 1;
        }
        let (column, rest) = self.rest.split_at(end);
        self.rest = rest.trim_start();
        Ok(Name { column: column.trim().into(), is_factor: false })
    }

    fn take(&mut self, operator: char) -> bool {
        self.rest.strip_prefix(operator).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn expect(&mut self, operator: char) -> Parsed<()> {
        if self.take(operator) {
            Ok(())
        } else {
            Err(format!("`{operator}` is missing before {:?}", self.rest))
        }
    }
}

/// Adds the terms that are new.
fn join(terms: &mut Vec<Term>, more: Vec<Term>) -> Parsed<()> {
    for term in more {
        if term.len() > MOST_IN_INTERACTION || terms.len() >= MOST_TERMS {
            return Err(format!(
                "it may have {MOST_TERMS} terms, of up to {MOST_IN_INTERACTION} columns each"
            ));
        }
        if !terms.contains(&term) {
            terms.push(term);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn terms(text: &str) -> String {
        let formula = Formula::parse(text).unwrap();
        let name =
            |term: &Term| term.iter().map(|&at| &*formula.variables[at].column).collect::<Vec<_>>().join(":");
        formula.terms.iter().map(name).collect::<Vec<_>>().join(", ")
    }

    #[test]
    fn interactions_bring_their_parts() {
        assert_eq!(terms("class * time + age"), "class, time, age, class:time");
        assert_eq!(terms("~ 1 + (a + b):c + A"), "a, b, c, a:c, b:c");
        assert_eq!(terms("BMI ~ age (years) + `a+b` + body weight"), "BMI, age (years), a+b, body weight");
        assert_eq!(terms("Intensity ~ sex"), "sex");
    }

    #[test]
    fn the_random_intercept_and_factors_are_marked() {
        let formula = Formula::parse("factor( day ) + ( 1 | class:mouse )").unwrap();
        assert_eq!(formula.variables, [Name { column: "day".into(), is_factor: true }]);
        assert_eq!(formula.group, ["class", "mouse"]);
    }

    #[test]
    fn what_cannot_be_fitted_is_refused_with_its_cause() {
        for (text, cause) in [
            ("class + (time|subject)", "one random intercept"),
            ("class + (1|a) + (1|b)", "one random intercept"),
            ("0 + class", "intercept"),
            ("class +", "name is missing"),
            ("(1|subject)", "nothing to test"),
            ("class)", "not expected"),
            ("a*b*c*d*e", "up to 4"),
            (&"(".repeat(9000), "longer than"),
        ] {
            assert!(Formula::parse(text).unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}

//! What a model tests: contrasts between levels, slopes, and each term as a whole.

use eluate_core::{Error, Result, suggest};
use eluate_numeric::grouped;

use super::design::Design;
use super::variable::{Kind, Variable, level_named};

/// The name of the test of a whole term.
pub(super) const OVERALL: &str = "overall";
/// A term with more coefficients than this, such as a column of subjects, is fitted but not tested.
const MOST_TESTED: usize = 60;
const MOST_ASKED: usize = 200;
/// What may stand between the two sides of a contrast.
const AGAINST: [&str; 5] = [" vs ", " vs. ", " against ", " - ", "-"];

pub(super) struct Hypothesis {
    pub term: usize,
    /// Such as `treated vs control`.
    pub name: String,
    /// The weighted sums of coefficients that are all 0 if there is no effect.
    pub contrasts: Vec<Vec<f64>>,
    /// The groups of samples whose presence is compared: one pair for a contrast of levels, and each level against
    /// the rest for a whole factor.
    pub sides: Vec<[Vec<usize>; 2]>,
}

/// Levels of a factor, whose mean is compared with that of others.
#[derive(Clone)]
struct Pair {
    levels: Vec<usize>,
    against: Vec<usize>,
}

/// Where a variable is held while others are compared.
#[derive(Clone, Copy)]
enum Held {
    Level(usize),
    Number(f64),
}

/// A contrast that the user asked for.
struct Asked {
    variable: usize,
    pair: Pair,
    at: Option<(usize, Held)>,
}

/// Every test of the model, term by term. The contrasts in `asked` replace the usual ones of their factors.
pub(super) fn all(design: &Design, asked: &[String]) -> Result<Vec<Hypothesis>> {
    if asked.len() > MOST_ASKED {
        return Err(Error::setting(format!("at most {MOST_ASKED} contrasts can be tested")));
    }
    let asked: Vec<Asked> = asked.iter().map(|text| parse(text, design)).collect::<Result<_>>()?;
    let mut hypotheses = Vec::new();
    for (term, variables) in design.terms.iter().enumerate() {
        let width = variables.iter().map(|&at| design.variables[at].width()).product::<usize>();
        let own: Vec<&Asked> = asked.iter().filter(|own| variables.iter().eq([&own.variable])).collect();
        hypotheses.extend(own.iter().map(|own| contrast(design, term, &[Some(own.pair.clone())], own.at)));
        if width > MOST_TESTED {
            continue;
        }
        let is_block = variables.iter().any(|&at| design.variables[at].is_block());
        if own.is_empty() && (width == 1 || term == 0 || !is_block) {
            hypotheses
                .extend(usual_pairs(design, term).iter().map(|pairs| contrast(design, term, pairs, None)));
        }
        if width > 1 || partners(design, term).any(|at| !design.variables[at].levels().is_empty()) {
            hypotheses.push(overall(design, term));
        }
    }
    // A contrast that was asked for twice is one test.
    let distinct = grouped(hypotheses, |own| (own.term, own.name.clone()));
    Ok(distinct.into_iter().filter_map(|(_, alike)| alike.into_iter().next()).collect())
}

/// The variables that a term interacts with.
fn partners(design: &Design, term: usize) -> impl Iterator<Item = usize> {
    let own = &design.terms[term];
    let interacts =
        move |at: &usize| design.terms.iter().any(|other| other.contains(at) && other.is_superset(own));
    (0..design.variables.len()).filter(move |at| !own.contains(at) && interacts(at))
}

/// For each coefficient of a term, what each of its variables compares: a level with the reference, or `None`
/// for a slope.
fn usual_pairs(design: &Design, term: usize) -> Vec<Vec<Option<Pair>>> {
    let mut all = vec![Vec::new()];
    for variable in design.terms[term].iter().map(|&at| &design.variables[at]) {
        let pair = |column: usize| {
            (!variable.levels().is_empty()).then(|| Pair { levels: vec![column + 1], against: vec![0] })
        };
        let longer = |pairs: Vec<Option<Pair>>| {
            (0..variable.width()).map(move |column| [pairs.clone(), vec![pair(column)]].concat())
        };
        all = all.into_iter().flat_map(longer).collect();
    }
    all
}

/// Each variable's weights on its own columns. Those outside the term have the weights that `elsewhere` gives.
fn weights(
    design: &Design,
    term: usize,
    pairs: &[Option<Pair>],
    elsewhere: impl Fn(usize) -> Vec<f64>,
) -> Vec<Vec<f64>> {
    let mut weights: Vec<Vec<f64>> = (0..design.variables.len()).map(elsewhere).collect();
    for (&at, pair) in design.terms[term].iter().zip(pairs) {
        let variable = &design.variables[at];
        weights[at] = match (&variable.kind, pair) {
            (Kind::Number { spread, .. }, _) => vec![1.0 / spread],
            (_, None) => Vec::new(),
            (_, Some(pair)) => {
                let [one, other] = [&pair.levels, &pair.against].map(|levels| mean_of(variable, levels));
                one.iter().zip(other).map(|(one, other)| one - other).collect()
            }
        };
    }
    weights
}

/// The weights that give the mean of some levels.
fn mean_of(variable: &Variable, levels: &[usize]) -> Vec<f64> {
    (1..=variable.width()).map(|level| f64::from(levels.contains(&level)) / levels.len() as f64).collect()
}

impl Held {
    /// A factor at its reference, and a number at 0, as R's coefficients are.
    fn usual(variable: &Variable) -> Self {
        if variable.levels().is_empty() { Self::Number(0.0) } else { Self::Level(0) }
    }

    fn weights(self, variable: &Variable) -> Vec<f64> {
        match (self, &variable.kind) {
            (Self::Number(value), Kind::Number { centre, spread, .. }) => vec![(value - centre) / spread],
            (Self::Level(level), _) => mean_of(variable, &[level]),
            _ => Vec::new(),
        }
    }

    fn name(self, variable: &Variable) -> String {
        match self {
            Self::Level(level) => format!("{} = {}", variable.name, variable.levels()[level]),
            Self::Number(value) => format!("{} = {value}", variable.name),
        }
    }
}

fn contrast(design: &Design, term: usize, pairs: &[Option<Pair>], at: Option<(usize, Held)>) -> Hypothesis {
    let variables = &design.variables;
    let held = |other: usize| at.filter(|at| at.0 == other).map_or(Held::usual(&variables[other]), |at| at.1);
    let compared = || design.terms[term].iter().map(|&own| &variables[own]).zip(pairs);
    let part = |(variable, pair): (&Variable, &Option<Pair>)| {
        let side = |levels: &[usize]| {
            levels.iter().map(|&at| &*variable.levels()[at]).collect::<Vec<_>>().join(" and ")
        };
        let of_pair = |pair: &Pair| format!("{} vs {}", side(&pair.levels), side(&pair.against));
        pair.as_ref().map_or(format!("per unit of {}", variable.name), of_pair)
    };
    let mut name = compared().map(part).collect::<Vec<_>>().join(" by ");
    let places: Vec<String> =
        partners(design, term).map(|other| held(other).name(&variables[other])).collect();
    if !places.is_empty() {
        name = format!("{name} at {}", places.join(" and "));
    }
    let is_there = |sample: &usize| {
        partners(design, term).all(
            |other| !matches!(held(other), Held::Level(level) if variables[other].codes()[*sample] != level),
        )
    };
    let sides = match compared().collect::<Vec<_>>()[..] {
        [(factor, Some(pair))] => {
            vec![sides(factor, pair).map(|side| side.into_iter().filter(is_there).collect())]
        }
        _ => Vec::new(),
    };
    let weights = weights(design, term, pairs, |other| held(other).weights(&variables[other]));
    Hypothesis { term, name, contrasts: vec![design.contrast(term, &weights)], sides }
}

/// A term as a whole, averaged over the levels of the factors that it interacts with: a test of type III.
fn overall(design: &Design, term: usize) -> Hypothesis {
    let averaged = |other: usize| match &design.variables[other] {
        number if number.levels().is_empty() => Held::Number(0.0).weights(number),
        factor => mean_of(factor, &(0..factor.levels().len()).collect::<Vec<_>>()),
    };
    let each = usual_pairs(design, term);
    let contrasts =
        each.iter().map(|pairs| design.contrast(term, &weights(design, term, pairs, averaged))).collect();
    let mut all_sides = Vec::new();
    if let [factor] = design.terms[term].iter().map(|&at| &design.variables[at]).collect::<Vec<_>>()[..]
        && (term == 0 || !factor.is_block())
    {
        // Of two levels, the second against the rest is the same test again.
        let levels = usize::from(factor.levels().len() == 2)..factor.levels().len();
        let rest = |level: usize| (0..factor.levels().len()).filter(|&other| other != level).collect();
        all_sides
            .extend(levels.map(|level| sides(factor, &Pair { levels: vec![level], against: rest(level) })));
    }
    Hypothesis { term, name: OVERALL.into(), contrasts, sides: all_sides }
}

fn sides(factor: &Variable, pair: &Pair) -> [Vec<usize>; 2] {
    let codes = factor.codes();
    [&pair.levels, &pair.against]
        .map(|levels| (0..codes.len()).filter(|&at| levels.contains(&codes[at])).collect())
}

/// Reads `B vs A`, `B + C vs A` or `B vs A at time = 2`. The names of levels may hold the same words and signs, so
/// each way to split the text is tried.
fn parse(text: &str, design: &Design) -> Result<Asked> {
    let with_place = splits(text, &[" at "]).map(|(pair, place)| (pair, Some(place)));
    let read = |(pair, place): (&str, Option<&str>)| {
        design.variables.iter().enumerate().find_map(|(variable, factor)| {
            let pair = splits(pair, &AGAINST).find_map(|(one, other)| {
                let pair = Pair { levels: side(one, factor)?, against: side(other, factor)? };
                pair.levels.iter().all(|level| !pair.against.contains(level)).then_some(pair)
            })?;
            let term = design.terms.iter().position(|term| term.iter().eq([&variable]))?;
            let at = match place {
                Some(place) => Some(
                    partners(design, term).find_map(|at| Some((at, held(place, &design.variables[at])?)))?,
                ),
                None => None,
            };
            Some(Asked { variable, pair, at })
        })
    };
    [(text, None)].into_iter().chain(with_place).find_map(read).ok_or_else(|| {
        let levels: Vec<&String> =
            design.variables.iter().filter(|own| !own.is_block()).flat_map(Variable::levels).collect();
        Error::setting(format!("the contrast {text:?} does not compare groups of one column of the model"))
            .fix(format!(
                "write `B vs A`, `B + C vs A` or, within an interaction, `B vs A at time = 2`, and {}",
                suggest("", &levels)
            ))
    })
}

fn splits<'a>(text: &'a str, marks: &'a [&str]) -> impl Iterator<Item = (&'a str, &'a str)> {
    marks.iter().flat_map(move |mark| {
        text.match_indices(mark).map(move |(at, mark)| (&text[..at], &text[at + mark.len()..]))
    })
}

/// One level, or several that are joined by `+`.
fn side(text: &str, factor: &Variable) -> Option<Vec<usize>> {
    let named = |name: &str| level_named(factor.levels(), name);
    let several = || text.trim().trim_matches(['(', ')']).split('+').map(named).collect::<Option<Vec<_>>>();
    let mut levels = named(text).map(|level| vec![level]).or_else(several)?;
    levels.sort_unstable();
    levels.dedup();
    Some(levels)
}

/// Reads `time = 2`, or `2` alone.
fn held(text: &str, variable: &Variable) -> Option<Held> {
    let named = text.split_once('=').filter(|(name, _)| name.trim().eq_ignore_ascii_case(&variable.name));
    let value = named.map_or(text, |named| named.1).trim();
    match variable.levels() {
        [] => value.parse().ok().filter(|number: &f64| number.is_finite()).map(Held::Number),
        levels => level_named(levels, value).map(Held::Level),
    }
}

//! Calibration equations, parsed as arithmetic.

use std::str::FromStr;

use eluate_core::{Error, Result};

/// Which also bounds how deep the parser goes.
const MOST_CHARACTERS: usize = 300;
const VARIABLES: [&str; 4] = ["area", "responseFactor", "a", "b"];

/// The concentration as a formula of `area`, `responseFactor`, `a` and `b`.
///
/// It may hold numbers, brackets, `+ - * /`, powers written `**` or `^`, and `log10`, `log`, `exp` and `sqrt`,
/// perhaps after `numpy.`, `np.` or `math.`. Nothing else is understood, and nothing is executed.
///
/// ```
/// let equation: eluate_targeted::Equation = "10**((numpy.log10(area * responseFactor)-b)/a)".parse()?;
/// assert_eq!(equation.solve(500.0, 2.0, 0.5, 2.0), 100.0);
/// assert!("__import__('os')".parse::<eluate_targeted::Equation>().is_err());
/// # Ok::<(), eluate_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Equation(Term);

#[derive(Clone, Debug)]
enum Term {
    Number(f64),
    Variable(usize),
    Function(fn(f64) -> f64, Box<Term>),
    Operation(fn(f64, f64) -> f64, Box<[Term; 2]>),
}

impl Equation {
    /// Its value.
    pub fn solve(&self, area: f64, response_factor: f64, a: f64, b: f64) -> f64 {
        self.0.value(&[area, response_factor, a, b])
    }
}

impl Term {
    fn value(&self, variables: &[f64; 4]) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Variable(at) => variables[*at],
            Self::Function(function, inner) => function(inner.value(variables)),
            Self::Operation(operation, sides) => {
                operation(sides[0].value(variables), sides[1].value(variables))
            }
        }
    }
}

impl FromStr for Equation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.len() > MOST_CHARACTERS {
            return Err(Error::input(format!("the equation is longer than {MOST_CHARACTERS} characters"))
                .fix("shorten it"));
        }
        let spelt = text.replace("**", "^");
        let mut parser = Parser(&spelt);
        let term = parser.sum().filter(|_| parser.0.trim().is_empty());
        term.map(Self).ok_or_else(|| {
            Error::input(format!("the equation {text:?} is not understood at {:?}", parser.0.trim()))
                .fix("write arithmetic on area, responseFactor, a and b, as in ((area * responseFactor)-b)/a")
        })
    }
}

/// What is left to read.
struct Parser<'t>(&'t str);

type Operator = (char, fn(f64, f64) -> f64);

impl Parser<'_> {
    fn takes(&mut self, sign: char) -> bool {
        self.0.trim_start().strip_prefix(sign).map(|rest| self.0 = rest).is_some()
    }

    fn chain(&mut self, operators: [Operator; 2], side: fn(&mut Self) -> Option<Term>) -> Option<Term> {
        let mut left = side(self)?;
        while let Some((_, operation)) = operators.into_iter().find(|operator| self.takes(operator.0)) {
            left = Term::Operation(operation, Box::new([left, side(self)?]));
        }
        Some(left)
    }

    fn sum(&mut self) -> Option<Term> {
        self.chain([('+', |x, y| x + y), ('-', |x, y| x - y)], Self::product)
    }

    fn product(&mut self) -> Option<Term> {
        self.chain([('*', |x, y| x * y), ('/', |x, y| x / y)], Self::power)
    }

    fn power(&mut self) -> Option<Term> {
        if self.takes('-') {
            return Some(Term::Function(|x| -x, Box::new(self.power()?)));
        }
        let base = self.atom()?;
        Some(if self.takes('^') { Term::Operation(f64::powf, Box::new([base, self.power()?])) } else { base })
    }

    fn atom(&mut self) -> Option<Term> {
        if self.takes('(') {
            return self.sum().filter(|_| self.takes(')'));
        }
        let text = self.0.trim_start();
        let is_number = text.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        let is_end = |&(at, c): &(usize, char)| {
            let is_exponent_sign = is_number && "+-".contains(c) && text[..at].ends_with(['e', 'E']);
            !(c.is_ascii_alphanumeric() || c == '.' || is_exponent_sign)
        };
        let (word, rest) = text.split_at(text.char_indices().find(is_end).map_or(text.len(), |end| end.0));
        let name =
            ["numpy.", "np.", "math."].iter().find_map(|module| word.strip_prefix(module)).unwrap_or(word);
        let function: fn(f64) -> f64 = match name {
            "log10" => f64::log10,
            "log" => f64::ln,
            "exp" => f64::exp,
            "sqrt" => f64::sqrt,
            _ => {
                let variable = || VARIABLES.iter().position(|known| *known == word).map(Term::Variable);
                let term = if is_number { word.parse().ok().map(Term::Number) } else { variable() };
                return term.inspect(|_| self.0 = rest);
            }
        };
        self.0 = Some(rest).filter(|rest| rest.trim_start().starts_with('('))?;
        Some(Term::Function(function, Box::new(self.atom()?)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operators_bind_as_in_python() {
        let value = |text: &str| text.parse::<Equation>().unwrap().solve(8.0, 0.5, 2.0, 1.0);
        let texts =
            ["((area * responseFactor)-b)/a", "-a**2", "a**3**2", "area-a-b", "area/a/a", "25e-1*a", "a**-b"];
        assert_eq!(texts.map(value), [1.5, -4.0, 512.0, 5.0, 2.0, 5.0, 0.5]);
    }

    #[test]
    fn anything_but_arithmetic_is_refused() {
        for text in ["", "area +", "(area", "area b", "open(a)", "a; b", "log10 a", "é", &"(".repeat(100_000)]
        {
            assert!(text.parse::<Equation>().is_err(), "{text}");
        }
    }
}

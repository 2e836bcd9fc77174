//! The numbers of a JCAMP-DX table: plain, or compressed as ASDF (PAC, SQZ, DIF and DUP).

use eluate_core::{Error, Result};

use crate::limits;

pub(crate) fn uncommented(line: &str) -> &str {
    line.find("$$").map_or(line, |comment| &line[..comment])
}

fn unreadable(line: &str, why: &str) -> Error {
    Error::input(format!("the line {:?} {why}", line.trim().chars().take(60).collect::<String>()))
}

/// The m/z and the intensities of `(XY..XY)` data.
pub(crate) fn pairs(body: &str) -> Result<(Vec<f64>, Vec<f64>)> {
    let (mut mz, mut intensity) = (Vec::new(), Vec::new());
    let mut rest = body.as_bytes();
    let refuse = |rest: &[u8], why| {
        let start =
            memchr::memrchr(b'\n', &body.as_bytes()[..body.len() - rest.len()]).map_or(0, |end| end + 1);
        Err(unreadable(body[start..].lines().next().unwrap_or_default(), why))
    };
    loop {
        let used = match rest {
            [] | [b'\n', ..] if mz.len() != intensity.len() => {
                return refuse(rest, "has an m/z without its intensity");
            }
            [] => return Ok((mz, intensity)),
            [b' ' | b',' | b'\n' | b';' | b'\t' | b'(' | b')', ..] => 1,
            [b'$', b'$', ..] => memchr::memchr(b'\n', rest).unwrap_or(rest.len()),
            _ => {
                let parsed = fast_float2::parse_partial::<f64, _>(rest).ok();
                let Some((number, used)) = parsed.filter(|&(_, used)| rest.get(used) != Some(&b'.')) else {
                    return refuse(rest, "is not pairs of numbers");
                };
                if mz.len() == intensity.len() { &mut mz } else { &mut intensity }.push(number);
                used
            }
        };
        rest = &rest[used..];
    }
}

enum Token {
    Value(f64),
    Difference(f64),
    Repeat(f64),
}

/// The next token of a line. `E` and `e` are exponents only before a sign, since alone they are SQZ digits.
fn token(rest: &mut &str) -> Option<Token> {
    let first = *rest.as_bytes().first().filter(|first| first.is_ascii())?;
    let digits = |from: usize| {
        from + rest[from..].bytes().take_while(|byte| matches!(byte, b'0'..=b'9' | b'.')).count()
    };
    let mut end = digits(1);
    let (kind, lead): (fn(f64) -> Token, i32) = match first {
        b'@'..=b'I' => (Token::Value, i32::from(first - b'@')),
        b'a'..=b'i' => (Token::Value, -i32::from(first - b'`')),
        b'%' => (Token::Difference, 0),
        b'J'..=b'R' => (Token::Difference, i32::from(first - b'I')),
        b'j'..=b'r' => (Token::Difference, -i32::from(first - b'i')),
        b'S'..=b'Z' => (Token::Repeat, i32::from(first - b'R')),
        b's' => (Token::Repeat, 9),
        _ => {
            if matches!(rest.as_bytes()[end..], [b'E' | b'e', b'+' | b'-', ..]) {
                end = digits(end + 2);
            }
            let number = rest[..end].parse().ok()?;
            *rest = &rest[end..];
            return Some(Token::Value(number));
        }
    };
    let number = format!("{lead}{}", &rest[1..end]).parse().ok()?;
    *rest = &rest[end..];
    Some(kind(number))
}

/// The intensities of `(X++(Y..Y))` data.
pub(crate) fn ordinates(body: &str) -> Result<Vec<f64>> {
    let mut values: Vec<f64> = Vec::new();
    let mut difference: Option<f64> = None;
    for line in body.lines().map(uncommented) {
        // After a line that ends in a difference, the next repeats the last value as a check.
        let is_checked = difference.is_some();
        let mut rest = line;
        for place in 0.. {
            rest = rest.trim_start_matches([' ', '\t', ',', ';']);
            if rest.is_empty() {
                break;
            }
            let last = values.last().copied();
            match (place, token(&mut rest), last) {
                (0, Some(Token::Value(_)), _) => {}
                (1, Some(Token::Value(value)), Some(last)) if is_checked => {
                    if (value - last).abs() > 1e-9 * last.abs() {
                        return Err(unreadable(
                            line,
                            &format!("should begin with {last}, so data is lost before it"),
                        ));
                    }
                    difference = None;
                }
                (1.., Some(Token::Value(value)), _) => {
                    values.push(value);
                    difference = None;
                }
                (1.., Some(Token::Difference(step)), Some(last)) => {
                    values.push(last + step);
                    difference = Some(step);
                }
                (2.., Some(Token::Repeat(times)), Some(last)) => {
                    if 8.0 * (values.len() as f64 + times) > limits::ARRAY_BYTES as f64 {
                        return Err(unreadable(line, "unpacks to more than the limit for one spectrum"));
                    }
                    values.extend(
                        (1..times as usize).map(|turn| last + turn as f64 * difference.unwrap_or(0.0)),
                    );
                }
                _ => return Err(unreadable(line, "is neither numbers nor their compressed form")),
            }
        }
    }
    Ok(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_gives_the_same_values() {
        let forms = [
            "1 1 2 3 3 2\n6 1 0 -1 -2 -0.3E+01",
            "1+1+2+3+3+2+1+0-1-2-3",
            "1ABCCBA@abc $$ squeezed",
            "1AJJ%jj\n6Ajjjj\n10c",
            "1AJT%jX\n10c",
            "1ABCTBA@abc",
        ];
        for form in forms {
            assert_eq!(
                ordinates(form).unwrap(),
                [1.0, 2.0, 3.0, 3.0, 2.0, 1.0, 0.0, -1.0, -2.0, -3.0],
                "{form}"
            );
        }
        for broken in ["1AJJ\n4D", "1J", "1As999999999999", "1A?", "1Aé"] {
            assert!(ordinates(broken).is_err(), "{broken}");
        }
    }

    #[test]
    fn pairs_take_any_separator_but_not_half_a_pair() {
        assert_eq!(
            pairs(" 50.5, 1e2,\n\n51,2; 52 3 $$ x\n").unwrap(),
            (vec![50.5, 51.0, 52.0], vec![100.0, 2.0, 3.0])
        );
        assert!(pairs("50, 1\n51\n52\n").unwrap_err().to_string().contains("\"51\""));
    }
}

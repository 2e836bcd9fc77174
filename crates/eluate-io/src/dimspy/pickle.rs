//! Python's pickles as plain data. Only NumPy's arrays and scalars are understood, and nothing is ever called.

use std::collections::HashMap;
use std::fmt::Write;
use std::rc::Rc;

use eluate_core::Datum;

/// How many items, counting each 16 bytes of text as one, a pickle may unfold to.
const MOST_ITEMS: usize = 5_000_000;
const DEEPEST: usize = 16;

/// Containers hold positions among the objects, since a memoised list may grow afterwards.
#[derive(Clone)]
enum Object {
    Plain(Rc<Datum>),
    Bytes(Rc<[u8]>),
    Items(Vec<usize>),
    Global(Global),
    /// NumPy's kind of element, and its size in bytes.
    Type(u8, usize),
    /// An array's type and bytes, and whether it is a lone scalar.
    Array((u8, usize), Rc<[u8]>, bool),
    UnbuiltArray,
}

#[derive(Clone, Copy)]
enum Global {
    Encode,
    Type,
    Scalar,
    Reconstruct,
    Array,
}

#[derive(Default)]
struct Machine<'a> {
    input: &'a [u8],
    objects: Vec<Object>,
    stack: Vec<usize>,
    marks: Vec<usize>,
    memo: HashMap<usize, usize>,
    spent: usize,
}

/// `None` if the pickle is damaged, or holds anything but numbers, text, lists and arrays. Arrays come flat.
pub(super) fn load(input: &[u8]) -> Option<Datum> {
    let mut machine = Machine { input, ..Machine::default() };
    loop {
        machine.spend(1)?;
        match machine.take(1)?[0] {
            b'.' => return machine.stack.pop().and_then(|top| machine.datum(top, 0)),
            code => machine.step(code)?,
        }
    }
}

impl<'a> Machine<'a> {
    fn spend(&mut self, items: usize) -> Option<()> {
        self.spent += items;
        (self.spent <= MOST_ITEMS).then_some(())
    }

    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.input.split_off(..count)
    }

    fn line(&mut self) -> Option<&'a [u8]> {
        let end = memchr::memchr(b'\n', self.input)?;
        Some(&self.take(end + 1)?[..end])
    }

    fn word(&mut self) -> Option<&'a str> {
        std::str::from_utf8(self.line()?).ok()
    }

    fn unsigned(&mut self, size: usize) -> Option<usize> {
        Some(self.take(size)?.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte)))
    }

    fn counted(&mut self, size: usize) -> Option<&'a [u8]> {
        self.unsigned(size).and_then(|count| self.take(count))
    }

    fn marked(&mut self) -> Option<Vec<usize>> {
        self.marks.pop().and_then(|mark| self.last(self.stack.len().checked_sub(mark)?))
    }

    fn last(&mut self, count: usize) -> Option<Vec<usize>> {
        Some(self.stack.split_off(self.stack.len().checked_sub(count)?))
    }

    fn step(&mut self, code: u8) -> Option<()> {
        let plain = |datum| Object::Plain(Rc::new(datum));
        let text = |bytes: &[u8]| Some(plain(Datum::Text(std::str::from_utf8(bytes).ok()?.into())));
        let object = match code {
            0x80 => return self.take(1).map(drop),
            0x95 => return self.take(8).map(drop),
            b'(' => {
                self.marks.push(self.stack.len());
                return Some(());
            }
            b'p' | b'q' | b'r' | 0x94 | b'g' | b'h' | b'j' => return self.use_memo(code),
            b'a' | b'e' => return self.append(code),
            b'b' => return self.build(),
            b'N' => plain(Datum::None),
            0x88 | 0x89 => plain(Datum::Flag(code == 0x88)),
            b'I' | b'L' => plain(match self.word()? {
                flag @ ("00" | "01") => Datum::Flag(flag == "01"),
                digits => Datum::Integer(digits.trim_end_matches('L').parse().ok()?),
            }),
            b'K' => plain(Datum::Integer(self.unsigned(1)? as i64)),
            b'M' => plain(Datum::Integer(self.unsigned(2)? as i64)),
            b'J' => plain(element(b'i', self.take(4)?)?),
            0x8a => plain(element(b'i', self.counted(1)?)?),
            b'F' => plain(Datum::Real(self.word()?.parse().ok()?)),
            b'G' => plain(Datum::Real(f64::from_be_bytes(self.take(8)?.try_into().ok()?))),
            b'V' => plain(Datum::Text(unescape_text(self.line()?)?)),
            b'X' => text(self.counted(4)?)?,
            0x8c => text(self.counted(1)?)?,
            b'S' => Object::Bytes(unescape_bytes(self.line()?)?.into()),
            b'C' | b'U' => Object::Bytes(self.counted(1)?.into()),
            b'B' | b'T' => Object::Bytes(self.counted(4)?.into()),
            b')' | b']' => Object::Items(Vec::new()),
            b't' | b'l' => Object::Items(self.marked()?),
            0x85..=0x87 => Object::Items(self.last(usize::from(code - 0x84))?),
            b'c' => global(self.word()?, self.word()?)?,
            0x93 => self.last(2).and_then(|names| global(self.text(names[0])?, self.text(names[1])?))?,
            b'R' => self.reduce()?,
            _ => return None,
        };
        self.stack.push(self.objects.len());
        self.objects.push(object);
        Some(())
    }

    fn use_memo(&mut self, code: u8) -> Option<()> {
        let key = match code {
            b'p' | b'g' => self.word()?.parse().ok()?,
            b'q' | b'h' => self.unsigned(1)?,
            b'r' | b'j' => self.unsigned(4)?,
            _ => self.memo.len(),
        };
        match code {
            b'g' | b'h' | b'j' => self.stack.push(*self.memo.get(&key)?),
            _ => _ = self.memo.insert(key, *self.stack.last()?),
        }
        Some(())
    }

    fn append(&mut self, code: u8) -> Option<()> {
        let more = if code == b'a' { self.last(1)? } else { self.marked()? };
        let Object::Items(items) = &mut self.objects[*self.stack.last()?] else { return None };
        items.extend(more);
        Some(())
    }

    fn text(&self, at: usize) -> Option<&str> {
        match &self.objects[at] {
            Object::Plain(datum) => {
                if let Datum::Text(text) = &**datum {
                    Some(text)
                } else {
                    None
                }
            }
            Object::Bytes(bytes) => std::str::from_utf8(bytes).ok(),
            _ => None,
        }
    }

    fn array(&self, element: usize, bytes: usize, is_scalar: bool) -> Option<Object> {
        match (&self.objects[element], &self.objects[bytes]) {
            (&Object::Type(kind, size), Object::Bytes(bytes)) => {
                Some(Object::Array((kind, size), bytes.clone(), is_scalar))
            }
            _ => None,
        }
    }

    fn reduce(&mut self) -> Option<Object> {
        let call = self.last(2)?;
        let (&Object::Global(function), Object::Items(arguments)) =
            (&self.objects[call[0]], &self.objects[call[1]])
        else {
            return None;
        };
        match (function, &arguments[..]) {
            (Global::Encode, &[text, _]) => {
                let bytes: Rc<[u8]> = self
                    .text(text)?
                    .chars()
                    .map(|letter| u8::try_from(letter).ok())
                    .collect::<Option<_>>()?;
                self.spend(bytes.len() / 16).map(|()| Object::Bytes(bytes))
            }
            (Global::Type, &[code, ..]) => {
                let (kind, count) = self.text(code)?.split_at_checked(1)?;
                let size = count.parse::<usize>().ok()?.checked_mul(if kind == "U" { 4 } else { 1 })?;
                Some(Object::Type(kind.as_bytes()[0], size))
            }
            (Global::Scalar, &[element, bytes]) => self.array(element, bytes, true),
            (Global::Reconstruct, _) => Some(Object::UnbuiltArray),
            _ => None,
        }
    }

    fn build(&mut self) -> Option<()> {
        let (state, target) = (self.stack.pop()?, *self.stack.last()?);
        let Object::Items(state) = &self.objects[state] else { return None };
        match (&self.objects[target], &state[..]) {
            (Object::Type(..), &[_, order, ..]) => (self.text(order)? != ">").then_some(()),
            (Object::UnbuiltArray, &[_, _, element, _, bytes]) => {
                self.objects[target] = self.array(element, bytes, false)?;
                Some(())
            }
            _ => None,
        }
    }

    fn datum(&mut self, at: usize, depth: usize) -> Option<Datum> {
        self.spend(1 + self.text(at).map_or(0, |text| text.len() / 16))?;
        match self.objects[at].clone() {
            Object::Plain(datum) => Some((*datum).clone()),
            Object::Bytes(bytes) => self.spend(bytes.len() / 16).and_then(|()| element(b'S', &bytes)),
            Object::Items(items) if depth < DEEPEST => items
                .into_iter()
                .map(|item| self.datum(item, depth + 1))
                .collect::<Option<_>>()
                .map(Datum::List),
            Object::Array((kind, _), bytes, true) => {
                self.spend(bytes.len() / 16).and_then(|()| element(kind, &bytes))
            }
            Object::Array((kind, size), bytes, false) => {
                self.spend(bytes.len() / size.clamp(1, 16))?;
                bytes
                    .chunks(size.max(1))
                    .map(|bytes| element(kind, bytes))
                    .collect::<Option<_>>()
                    .map(Datum::List)
            }
            _ => None,
        }
    }
}

fn global(module: &str, name: &str) -> Option<Object> {
    Some(Object::Global(match (module, name) {
        ("_codecs", "encode") => Global::Encode,
        ("numpy", "dtype") => Global::Type,
        ("numpy", "ndarray") => Global::Array,
        ("numpy.core.multiarray" | "numpy._core.multiarray", "scalar") => Global::Scalar,
        ("numpy.core.multiarray" | "numpy._core.multiarray", "_reconstruct") => Global::Reconstruct,
        _ => return None,
    }))
}

/// One little-endian element of NumPy's `kind`.
pub(super) fn element(kind: u8, bytes: &[u8]) -> Option<Datum> {
    let unpadded = |text: &str| Datum::Text(text.trim_end_matches('\0').into());
    Some(match (kind, bytes.len()) {
        (b'b', 1) => Datum::Flag(bytes[0] != 0),
        (b'i' | b'u', 0..=8) => {
            let is_negative = kind == b'i' && bytes.last().is_some_and(|&top| top >= 0x80);
            Datum::Integer(
                bytes
                    .iter()
                    .rev()
                    .fold(-i64::from(is_negative), |number, &byte| number << 8 | i64::from(byte)),
            )
        }
        (b'f', 4) => Datum::Real(f32::from_le_bytes(bytes.try_into().ok()?).into()),
        (b'f', 8) => Datum::Real(f64::from_le_bytes(bytes.try_into().ok()?)),
        (b'S', _) => unpadded(&String::from_utf8_lossy(bytes)),
        (b'U', _) => {
            let letters = bytes.as_chunks().0.iter().map(|&unit| char::from_u32(u32::from_le_bytes(unit)));
            unpadded(&letters.collect::<Option<String>>()?)
        }
        _ => return None,
    })
}

fn hexadecimal(rest: &mut &[u8], digits: usize) -> Option<u32> {
    u32::from_str_radix(std::str::from_utf8(rest.split_off(..digits)?).ok()?, 16).ok()
}

/// Latin-1 with `\uXXXX` and `\UXXXXXXXX`.
fn unescape_text(mut rest: &[u8]) -> Option<String> {
    let mut text = String::new();
    while let Some(&byte) = rest.split_off_first() {
        text.push(match (byte, rest.first()) {
            (b'\\', Some(&width @ (b'u' | b'U'))) => {
                rest = &rest[1..];
                char::from_u32(hexadecimal(&mut rest, if width == b'u' { 4 } else { 8 })?)?
            }
            _ => byte.into(),
        });
    }
    Some(text)
}

/// A quoted string of Python 2.
fn unescape_bytes(quoted: &[u8]) -> Option<Vec<u8>> {
    let (mut rest, mut bytes) = (quoted.get(1..quoted.len().checked_sub(1)?)?, Vec::new());
    while let Some(&byte) = rest.split_off_first() {
        if byte != b'\\' {
            bytes.push(byte);
            continue;
        }
        bytes.push(match *rest.split_off_first()? {
            b'x' => hexadecimal(&mut rest, 2)? as u8,
            b'n' => b'\n',
            b'r' => b'\r',
            b't' => b'\t',
            other => other,
        });
    }
    Some(bytes)
}

/// A pickle of protocol 0, with its lists as lists or as tuples.
pub(super) fn dump(datum: &Datum, as_tuples: bool) -> String {
    let mut out = String::new();
    write(datum, if as_tuples { 't' } else { 'l' }, &mut out);
    out + "."
}

/// A pickle of NumPy's array of text with two columns. DIMSpy takes HDF5's own strings only if they are ASCII.
pub(super) fn dump_pairs(rows: &[[&str; 2]]) -> String {
    let cells = rows.as_flattened();
    let width = cells.iter().map(|cell| cell.chars().count()).fold(1, usize::max);
    let letters = cells.iter().flat_map(|cell| cell.chars().chain(std::iter::repeat('\0')).take(width));
    let mut bytes = String::new();
    write(
        &Datum::Text(letters.flat_map(|letter| u32::from(letter).to_le_bytes()).map(char::from).collect()),
        't',
        &mut bytes,
    );
    let (height, size) = (rows.len(), 4 * width);
    format!(
        "cnumpy.core.multiarray\n_reconstruct\n(cnumpy\nndarray\n(I0\ntVb\ntR(I1\n(I{height}\nI2\nt\
         cnumpy\ndtype\n(VU{width}\nI00\nI01\ntR(I3\nV<\nNNNI{size}\nI4\nI8\ntbI00\n\
         c_codecs\nencode\n({bytes}Vlatin1\ntRtb."
    )
}

fn write(datum: &Datum, close: char, out: &mut String) {
    let _ = match datum {
        Datum::Flag(flag) => writeln!(out, "I0{}", u8::from(*flag)),
        Datum::Integer(number) => writeln!(out, "I{number}"),
        Datum::Real(number) => writeln!(out, "F{}", super::float_text(*number)),
        Datum::Text(text) => {
            let escaped = |letter: char| match letter {
                ' '..='~' if letter != '\\' => letter.to_string(),
                ..='\u{ffff}' => format!("\\u{:04x}", u32::from(letter)),
                _ => format!("\\U{:08x}", u32::from(letter)),
            };
            writeln!(out, "V{}", text.chars().map(escaped).collect::<String>())
        }
        Datum::List(items) => {
            out.push('(');
            items.iter().for_each(|item| write(item, close, out));
            out.write_char(close)
        }
        _ => out.write_char('N'),
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_written_reads_back() {
        let text = Datum::Text("µ\\u0041\n🧪".into());
        let datum =
            Datum::List(vec![text, Datum::Integer(-3), Datum::List(vec![Datum::Real(1e-7), Datum::None])]);
        assert_eq!(load(dump(&datum, false).as_bytes()), Some(datum));
    }

    #[test]
    fn a_list_that_occurs_twice_is_whole_both_times() {
        let inner = Datum::List(vec![Datum::Integer(7)]);
        assert_eq!(load(b"(]q\x00K\x07ah\x00t."), Some(Datum::List(vec![inner.clone(), inner])));
    }

    #[test]
    fn calls_cycles_and_stumps_are_refused() {
        for pickle in [&b"cmath\nsqrt\n(I4\ntR."[..], b"]q\x00h\x00a.", b"(Vmz\n", b"t."] {
            assert_eq!(load(pickle), None);
        }
    }
}

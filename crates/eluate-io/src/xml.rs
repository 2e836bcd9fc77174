//! A strict, bounded walk through an XML file. Entities beyond the standard five are never expanded.

use std::borrow::Cow;
use std::io::{BufRead, Cursor};
use std::ops::ControlFlow;
use std::str::FromStr;

use eluate_core::{Error, Result, Source};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use quick_xml::events::{BytesStart, Event};

use crate::limits;

/// What to do about a damaged run.
pub(crate) const RECONVERT: &str = "copy the file again from its origin, or convert the raw data again";

/// Receives the parts of a document in order.
pub(crate) trait Visitor {
    /// An element begins. Breaking ends the walk.
    fn open(&mut self, element: &Element) -> Result<ControlFlow<()>>;
    /// A stretch of text, not unescaped.
    fn text(&mut self, text: &[u8]) -> Result<()>;
    /// An element ends.
    fn close(&mut self, name: &[u8]) -> Result<()>;
    /// Where the visitor is, for an error.
    fn place(&self) -> Option<String>;
}

/// A start tag.
pub(crate) struct Element<'a>(BytesStart<'a>);

impl Element<'_> {
    pub fn name(&self) -> &[u8] {
        self.0.local_name().into_inner()
    }

    /// The values of several attributes, in one pass; empty where absent.
    pub fn attributes<const N: usize>(&self, names: [&str; N]) -> Result<[Cow<'_, str>; N]> {
        let mut values = [const { Cow::Borrowed("") }; N];
        for attribute in self.0.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| damaged(&error))?;
            if let Some(slot) = names.iter().position(|name| name.as_bytes() == attribute.key.as_ref()) {
                values[slot] = unescape(attribute.value);
            }
        }
        Ok(values)
    }
}

/// Text that is not UTF-8 is Latin-1 in practice, whatever the declaration says.
fn unescape(raw: Cow<'_, [u8]>) -> Cow<'_, str> {
    if let Cow::Borrowed(bytes) = raw
        && !bytes.contains(&b'&')
        && let Ok(text) = str::from_utf8(bytes)
    {
        return Cow::Borrowed(text);
    }
    let text = str::from_utf8(&raw).map_or_else(|_| WINDOWS_1252.decode(&raw).0, Cow::Borrowed);
    Cow::Owned(quick_xml::escape::unescape(&text).unwrap_or(Cow::Borrowed(&text)).into_owned())
}

/// The number that `text` gives for `what`; `None` if it is empty.
pub(crate) fn number<T: FromStr>(what: &str, text: &str) -> Result<Option<T>> {
    let wrong = |_| Error::input(format!("{what} is {text:?}, which is not a valid number"));
    Some(text.trim()).filter(|text| !text.is_empty()).map(|text| text.parse().map_err(wrong)).transpose()
}

fn damaged(error: &dyn std::fmt::Display) -> Error {
    let detail: String = error.to_string().chars().take(160).collect();
    Error::input(format!("the XML is cut short or damaged ({detail})"))
}

fn encoding(head: &[u8]) -> &'static Encoding {
    match head {
        [0xff, 0xfe, ..] | [b'<', 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, b'<', ..] => UTF_16BE,
        _ => UTF_8,
    }
}

/// Whether the root element has one of these names.
pub(crate) fn has_root(source: &Source, names: &[&str]) -> bool {
    let head = encoding(source.head()).decode(source.head()).0;
    if !head.trim_start().starts_with('<') {
        return false;
    }
    let mut reader = quick_xml::Reader::from_str(&head);
    loop {
        match reader.read_event() {
            Ok(Event::Start(tag) | Event::Empty(tag)) => {
                return names.iter().any(|name| name.as_bytes() == tag.local_name().as_ref());
            }
            Ok(Event::Eof) | Err(_) => return false,
            Ok(_) => {}
        }
    }
}

/// Shows the document to `visitor`. Unless it breaks off, a document that does not close is an error.
pub(crate) fn walk(source: &Source, visitor: &mut impl Visitor) -> Result<()> {
    let encoding = encoding(source.head());
    let input: Box<dyn BufRead> = if encoding == UTF_8 {
        source.reader()?
    } else {
        Box::new(Cursor::new(encoding.decode(&source.bytes(limits::FILE_BYTES)?).0.into_owned()))
    };
    visit(source, input, visitor).map_err(|error| {
        let error = if error.advice().is_none() { error.fix(RECONVERT) } else { error };
        visitor.place().into_iter().fold(error, Error::at).in_file(source.path())
    })
}

fn visit(source: &Source, input: impl BufRead, visitor: &mut impl Visitor) -> Result<()> {
    let mut reader = quick_xml::Reader::from_reader(input.take(0));
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().trim_text_start = true;
    let (mut buffer, mut depth, mut closed) = (Vec::new(), 0, false);
    loop {
        buffer.clear();
        reader.get_mut().set_limit(limits::XML_ITEM_BYTES);
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 {
            let megabytes = limits::XML_ITEM_BYTES / 1_000_000;
            return Err(Error::input(format!("one XML item is over the limit of {megabytes} MB")));
        }
        match event {
            Ok(Event::Start(_)) if closed => return Err(damaged(&"a second document follows the first")),
            Ok(Event::Start(_)) if depth == limits::XML_DEPTH => {
                return Err(Error::input(format!("elements nest deeper than the limit of {depth}")));
            }
            Ok(Event::Start(tag)) => {
                depth += 1;
                if visitor.open(&Element(tag))?.is_break() {
                    return Ok(());
                }
            }
            Ok(Event::End(tag)) => {
                depth = depth.saturating_sub(1);
                closed = depth == 0;
                visitor.close(tag.local_name().as_ref())?;
            }
            // A crash can leave zeros in place of whole elements, and what remains is still balanced.
            Ok(Event::Text(text)) if !closed && memchr::memchr(0, &text).is_some() => {
                return Err(damaged(&"part of it is overwritten with zeros"));
            }
            Ok(Event::Text(text)) => visitor.text(&text)?,
            Ok(Event::CData(text)) => visitor.text(&text)?,
            Ok(Event::Eof) if closed => return Ok(()),
            Ok(Event::Eof) => return Err(Error::input("the file is cut short")),
            Ok(_) => {}
            Err(quick_xml::Error::Io(error)) => return Err(source.read_error(&error)),
            Err(error) => return Err(damaged(&error)),
        }
    }
}

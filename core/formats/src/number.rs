//! Numbers as people and spreadsheets write them.

use std::borrow::Cow;

use crate::error::quoted;
use crate::unit::Unit;

/// The decimal marks that some numbers have shown beyond doubt.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct DecimalMarks {
    comma: bool,
    point: bool,
}

/// From an ASCII character to its full-width form.
const FULL_WIDTH_OFFSET: u32 = 0xfee0;

impl DecimalMarks {
    pub(crate) fn learn(&mut self, text: &str) {
        let text = plain(text);
        let is_news = (!self.comma && text.contains(',')) || (!self.point && text.contains('.'));
        if is_news && !may_group_thousands(&text) && value(&text).is_some() {
            self.comma |= text.contains(',');
            self.point |= text.contains('.');
        }
    }

    /// `None` if no number has shown any.
    pub(crate) fn known(self) -> Option<Self> {
        (self.comma || self.point).then_some(self)
    }

    /// A finite number, which `unit` may follow. The error continues a sentence that starts with the
    /// column's name.
    pub(crate) fn parse(self, text: &str, unit: Unit, delimiter: u8) -> Result<f64, String> {
        let text = &*plain(text);
        let (digits, written_unit) = split_unit(text);
        if !written_unit.is_empty() && !unit.is_spelt(written_unit) && value(digits).is_some() {
            return Err(format!(
                "{} has the wrong unit; the column takes {}",
                quoted(text),
                unit.name()
            ));
        }
        // Spreadsheets separate fields by semicolons where the comma is the decimal mark.
        let is_settled = match text.contains(',') {
            true => (self.comma || delimiter == b';') && !self.point,
            false => !self.comma,
        };
        if !is_settled && may_group_thousands(text) {
            return Err(format!(
                "{} could have decimals or thousands; use one decimal mark throughout, and no thousands separator",
                quoted(text)
            ));
        }
        value(text).ok_or_else(|| {
            let advice = "write one such as -12.5, with no thousands separator";
            format!("{} is not a number; {advice}", quoted(text))
        })
    }
}

/// The finite number that `text` is if a comma in it is a decimal mark. A unit of ours may follow it.
pub(crate) fn value(text: &str) -> Option<f64> {
    let text = plain(text);
    let (text, unit) = split_unit(&text);
    if !unit.is_empty() && !Unit::is_ours(unit) {
        return None;
    }
    // A spreadsheet's accounting formats put a negative number in brackets, or its sign last.
    let in_brackets = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
    if let Some(magnitude) = in_brackets.or(text.strip_suffix('-')) {
        let is_unsigned =
            magnitude.starts_with(|c: char| c.is_ascii_digit()) && !magnitude.ends_with(['-', ')']);
        return value(Some(magnitude).filter(|_| is_unsigned)?).map(|magnitude| -magnitude);
    }
    let number = if text.contains(',') { text.replace(',', ".").parse() } else { text.parse() };
    number.ok().filter(|number: &f64| number.is_finite())
}

/// The text before any letters at its end, and those letters.
pub(crate) fn split_unit(text: &str) -> (&str, &str) {
    let digits = text.trim_end_matches(|c: char| c.is_alphabetic() || "°%".contains(c));
    (digits.trim_end(), &text[digits.len()..])
}

/// With a hyphen for any kind of minus sign, with ASCII for full-width characters, and without the
/// invisible marks that copying leaves.
pub(crate) fn plain(text: &str) -> Cow<'_, str> {
    let ascii = |character| match character {
        '\u{2010}'..='\u{2014}' | '\u{2212}' | '\u{fe63}' | '\u{ff0d}' => Some('-'),
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(character) - FULL_WIDTH_OFFSET),
        '\u{200b}'..='\u{200f}' | '\u{feff}' => None,
        _ => Some(character),
    };
    let text = text.trim();
    if text.is_ascii() { text.into() } else { text.chars().filter_map(ascii).collect() }
}

/// Whether the text is like `12,345` or `12.345`, which is a whole number in some countries.
pub(crate) fn may_group_thousands(text: &str) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    split_unit(&plain(text))
        .0
        .trim_matches(['-', '+', '(', ')'])
        .split_once([',', '.'])
        .is_some_and(|(head, tail)| {
            (1..=3).contains(&head.len())
                && !head.starts_with('0')
                && tail.len() == 3
                && digits(head)
                && digits(tail)
        })
}

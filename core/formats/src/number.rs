//! Numbers as people and spreadsheets write them.

use std::borrow::Cow;

use crate::error::quoted;

/// The decimal marks that some numbers have shown beyond doubt.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct DecimalMarks {
    comma: bool,
    point: bool,
}

impl DecimalMarks {
    pub(crate) fn learn(&mut self, text: &str) {
        let is_news = (!self.comma && text.contains(',')) || (!self.point && text.contains('.'));
        if is_news && !may_group_thousands(text) && value(text).is_some() {
            self.comma |= text.contains(',');
            self.point |= text.contains('.');
        }
    }

    /// `None` if no number has shown any.
    pub(crate) fn known(self) -> Option<Self> {
        (self.comma || self.point).then_some(self)
    }

    /// A finite number. The error continues a sentence that starts with the column's name.
    pub(crate) fn parse(self, text: &str, delimiter: u8) -> Result<f64, String> {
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
            let advice = "write one such as -12.5, with no unit or thousands separator";
            format!("{} is not a number; {advice}", quoted(text))
        })
    }
}

/// The finite number that `text` is if a comma in it is a decimal mark.
pub(crate) fn value(text: &str) -> Option<f64> {
    let text = plain(text);
    let number = if text.contains(',') { text.replace(',', ".").parse() } else { text.parse() };
    number.ok().filter(|number: &f64| number.is_finite())
}

/// With a hyphen for any kind of minus sign, and without the invisible marks that copying leaves.
pub(crate) fn plain(text: &str) -> Cow<'_, str> {
    let ascii = |character| match character {
        '\u{2010}'..='\u{2014}' | '\u{2212}' | '\u{fe63}' | '\u{ff0d}' => Some('-'),
        '\u{200b}'..='\u{200f}' | '\u{feff}' => None,
        _ => Some(character),
    };
    let text = text.trim();
    if text.is_ascii() { text.into() } else { text.chars().filter_map(ascii).collect() }
}

/// Whether the text is like `12,345` or `12.345`, which is a whole number in some countries.
pub(crate) fn may_group_thousands(text: &str) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    plain(text).trim_start_matches(['-', '+']).split_once([',', '.']).is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len())
            && !head.starts_with('0')
            && tail.len() == 3
            && digits(head)
            && digits(tail)
    })
}

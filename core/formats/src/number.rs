//! Numbers as people and spreadsheets write them.

use std::borrow::Cow;

use crate::error::quoted;

/// What a table's own numbers show about its decimal mark.
#[derive(Debug, Clone, Copy)]
pub(crate) struct DecimalMarks {
    comma: bool,
    point: bool,
    /// Spreadsheets separate fields by semicolons where the comma is the decimal mark.
    semicolons: bool,
}

impl DecimalMarks {
    pub(crate) fn new(delimiter: u8) -> Self {
        Self { comma: false, point: false, semicolons: delimiter == b';' }
    }

    pub(crate) fn learn(&mut self, text: &str) {
        let text = plain(text);
        if !groups_thousands(&text) && text.replace(',', ".").parse::<f64>().is_ok() {
            self.comma |= text.contains(',');
            self.point |= text.contains('.');
        }
    }

    /// A finite number. The error continues a sentence that starts with the column's name.
    pub(crate) fn parse(self, text: &str) -> Result<f64, String> {
        let mut digits = plain(text);
        if groups_thousands(&digits) {
            let settled = if digits.contains(',') {
                (self.comma || self.semicolons) && !self.point
            } else {
                self.point || !self.comma
            };
            if !settled {
                return Err(format!(
                    "{} could have decimals or thousands; use one decimal mark throughout, and no thousands separator",
                    quoted(text)
                ));
            }
        }
        if digits.contains(',') {
            digits = digits.replace(',', ".").into();
        }
        digits
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite())
            .ok_or_else(|| format!("{} is not a number", quoted(text)))
    }
}

/// With a hyphen for any kind of minus sign.
pub(crate) fn plain(text: &str) -> Cow<'_, str> {
    const MINUSES: [char; 5] = ['\u{2212}', '\u{2010}', '\u{2011}', '\u{2012}', '\u{2013}'];
    let text = text.trim();
    if text.is_ascii() { text.into() } else { text.replace(MINUSES, "-").into() }
}

/// Whether the text is like `12,345` or `12.345`, which is a whole number in some countries.
fn groups_thousands(text: &str) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    text.trim_start_matches(['-', '+']).split_once([',', '.']).is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len())
            && !head.starts_with('0')
            && tail.len() == 3
            && digits(head)
            && digits(tail)
    })
}

//! Makes text from vehicles safe to show.

/// With room for our own words around it, this fits into a report.
const MAX_BYTES: usize = 400;

/// The text on one line and cut short, with all that could steer a terminal written as an escape.
pub(crate) fn printable(text: impl ToString) -> String {
    let mut shown = String::new();
    for character in text.to_string().chars() {
        let changes_layout = matches!(character, '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if shown.len() >= MAX_BYTES {
            return shown + "...";
        } else if character.is_control() || changes_layout {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

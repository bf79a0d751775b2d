//! Tables of where the vehicles of a fleet are, and what they send.

use std::path::Path;

use radioway_grid::InvalidValue;
use radioway_radio::Sender;

use crate::FileError;
use crate::table::{Hints, Names, Table};
use crate::unit::Unit;

const SENDING: Names<'_> = &["sending_mbps", "mbps", "rate_mbps", "sending"];
const MAX_ROWS: usize = 100_000;

/// Reads a table with the columns `x,y`, and perhaps `sending_mbps`.
///
/// # Errors
///
/// If the file is unreadable, or a position or a rate is out of range.
pub fn read_fleet(path: &Path) -> Result<Vec<Sender>, FileError> {
    let (table, position, []) = Table::read_with_position(path, Hints::default(), [], MAX_ROWS)?;
    let sending = table.optional_column(SENDING)?;
    if sending.is_none() {
        table
            .error("has no column sending_mbps, so each vehicle is taken to send all the time")
            .warn();
    }
    let senders = table.rows().map(|row| {
        let row = row?;
        let mut sender = Sender::new(position.of(&row)?);
        sender.sending_mbps = row.optional_number(sending, Unit::None)?;
        InvalidValue::check("sending_mbps", sender.sending_mbps.unwrap_or(0.0), 0.0..=1e6)
            .map_err(|error| row.error(error))?;
        Ok(sender)
    });
    senders.collect()
}

//! `.db3` files, which ROS 2 records by default up to Humble: a table of topics and one of messages.

use std::collections::HashMap;
use std::io::{BufRead, Write};
use std::path::{Path, PathBuf};

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::sqlite_pages::Pages;
use super::{Stop, unreadable};
use crate::topics::{TopicId, Topics};

/// Reads the file, and writes nothing to it or beside it.
pub(super) fn read(path: &Path, topics: &mut Topics<'_>) -> Result<(), Stop> {
    let log = write_ahead_log_of(path);
    if !log.metadata().is_ok_and(|log| log.len() > 0) {
        let absolute = std::path::absolute(path).map_err(unreadable)?;
        let name = percent_encode(absolute.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
        let database = Connection::open_with_flags(format!("file:{name}?immutable=1"), flags)?;
        return read_tables(&database, path, topics);
    }
    // A recorder that died left its last messages in the log. SQLite writes to recover them.
    let folder = tempfile::tempdir().map_err(Stop::no_room)?;
    let copy = folder.path().join("bag.db3");
    std::fs::copy(path, &copy).map_err(Stop::no_room)?;
    std::fs::copy(log, write_ahead_log_of(&copy)).map_err(Stop::no_room)?;
    read_tables(&Connection::open(&copy)?, &copy, topics)
}

/// SQLite reads only files, so this unpacks into a temporary one.
pub(super) fn read_stream(mut packed: impl BufRead, topics: &mut Topics<'_>) -> Result<(), Stop> {
    let mut file = tempfile::NamedTempFile::new().map_err(Stop::no_room)?;
    let unpacked = loop {
        let count = match packed.fill_buf() {
            Ok([]) => break Ok(()),
            Ok(bytes) => file.write_all(bytes).map(|()| bytes.len()).map_err(Stop::no_room)?,
            Err(error) => break Err(error.into()),
        };
        packed.consume(count);
    };
    read(file.path(), topics).and(unpacked)
}

fn read_tables(database: &Connection, path: &Path, topics: &mut Topics<'_>) -> Result<(), Stop> {
    let pages = Pages::open(path)?;
    let is_cut_short = pages.is_cut_short();
    let explain = |stop| match stop {
        Stop::Damaged(_) if is_cut_short => Stop::CutShort,
        other => other,
    };
    // Without this, SQLite reads nothing of a file that is shorter than its header says.
    database.pragma_update(None, "writable_schema", true)?;
    let ids = read_topics(database, topics).map_err(explain)?;

    let mut last_row = 0;
    let result = read_messages(database, &ids, topics, &mut last_row);
    if let Err(Stop::Damaged(_)) = result {
        pages.for_each_message(|row| match ids.get(&row.topic_id) {
            Some(&topic) if row.id > last_row => {
                topics.add(topic, row.timestamp, row.data).map_err(Stop::no_room)
            }
            _ => Ok(()),
        })?;
    }
    result.map_err(explain)
}

fn read_topics(
    database: &Connection,
    topics: &mut Topics<'_>,
) -> Result<HashMap<i64, TopicId>, Stop> {
    let mut query = database.prepare("SELECT id, name, type, serialization_format FROM topics")?;
    let mut rows = query.query([])?;
    let mut ids = HashMap::new();
    while let Some(row) = rows.next()? {
        let text = |column| row.get::<_, String>(column);
        ids.insert(row.get(0)?, topics.declare(&text(1)?, &text(2)?, &text(3)?));
    }
    Ok(ids)
}

/// Keeps `last_row` at the id of the last row that was read.
fn read_messages(
    database: &Connection,
    ids: &HashMap<i64, TopicId>,
    topics: &mut Topics<'_>,
    last_row: &mut i64,
) -> Result<(), Stop> {
    // The data of other topics, such as camera frames, is never fetched from the disk.
    let kept = ids.iter().filter(|(_, topic)| topics.keeps(**topic));
    let kept: Vec<_> = kept.map(|(id, _)| id.to_string()).collect();
    let mut query = database.prepare(&format!(
        "SELECT id, topic_id, timestamp, CASE WHEN topic_id IN ({}) THEN data END
         FROM messages ORDER BY id",
        kept.join(", ")
    ))?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let data = match row.get_ref(3)? {
            ValueRef::Blob(data) => data,
            _ => &[],
        };
        if let Some(&topic) = ids.get(&row.get(1)?) {
            topics.add(topic, row.get(2)?, data).map_err(Stop::no_room)?;
        }
        *last_row = row.get(0)?;
    }
    Ok(())
}

fn write_ahead_log_of(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push("-wal");
    name.into()
}

impl From<rusqlite::Error> for Stop {
    fn from(error: rusqlite::Error) -> Self {
        match error {
            // The plain error code is what a query gets for a missing table or column.
            rusqlite::Error::SqliteFailure(failure, Some(cause))
            | rusqlite::Error::SqlInputError { error: failure, msg: cause, .. }
                if failure.code == ErrorCode::Unknown =>
            {
                Self::Refused(format!("is an SQLite database, but no ROS 2 bag: {cause}"))
            }
            other => Self::damaged(other),
        }
    }
}

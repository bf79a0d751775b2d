//! MCAP files, which ROS 2 records by default since Iron.

use std::collections::HashMap;
use std::io::Read;

use mcap::McapError;
use mcap::records::{Record, op};
use mcap::sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions};

use super::{MAX_RECORD_BYTES, Stop};
use crate::topics::Topics;

/// A damaged length may ask for far more than the file holds, so it is read in pieces.
const MAX_READ_BYTES: usize = 1 << 20;

pub(super) fn read(mut file: impl Read, topics: &mut Topics<'_>) -> Result<(), Stop> {
    let options = LinearReaderOptions::default()
        .with_validate_chunk_crcs(true)
        .with_record_length_limit(MAX_RECORD_BYTES);
    let mut reader = LinearReader::new_with_options(options);
    let mut type_of_schema = HashMap::new();
    let mut topic_of_channel = HashMap::new();
    while let Some(event) = reader.next_event() {
        let record = match event? {
            LinearReadEvent::ReadRequest(wanted) => {
                let count = file.read(reader.insert(wanted.min(MAX_READ_BYTES)))?;
                reader.notify_read(count);
                continue;
            }
            // No record has this opcode: these are the zeros of blocks that never reached the disk.
            LinearReadEvent::Record { opcode: 0, .. } => return Err(Stop::CutShort),
            LinearReadEvent::Record {
                opcode: opcode @ (op::SCHEMA | op::CHANNEL | op::MESSAGE),
                data,
            } => mcap::parse_record(opcode, data)?,
            LinearReadEvent::Record { .. } => continue,
        };
        match record {
            Record::Schema { header, .. } => {
                type_of_schema.insert(header.id, header.name);
            }
            Record::Channel(channel) => {
                let schema = type_of_schema.get(&channel.schema_id);
                let message_type = schema.map_or("no type", String::as_str);
                let topic = topics.declare(&channel.topic, message_type, &channel.message_encoding);
                topic_of_channel.insert(channel.id, topic);
            }
            Record::Message { header, data } => {
                let topic = topic_of_channel
                    .get(&header.channel_id)
                    .ok_or(McapError::UnknownChannel(header.sequence, header.channel_id))?;
                topics.add(*topic, header.log_time as i64, &data).map_err(Stop::no_room)?;
            }
            _ => {}
        }
    }
    Ok(())
}

impl From<McapError> for Stop {
    fn from(error: McapError) -> Self {
        match error {
            McapError::UnexpectedEof => Self::CutShort,
            other => Self::damaged(other),
        }
    }
}

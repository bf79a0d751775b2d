//! MCAP files, which ROS 2 records by default since Iron.

use std::collections::HashMap;
use std::io::Read;

use bytes::Buf;
use mcap::McapError;
use mcap::records::{Record, op};
use mcap::sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions};

use super::{MAX_READ_BYTES, MAX_RECORD_BYTES, Stop};
use crate::encoding::FromRos1;
use crate::topics::Topics;

pub(super) fn read(mut file: impl Read, topics: &mut Topics<'_>) -> Result<(), Stop> {
    let options = LinearReaderOptions::default()
        .with_validate_chunk_crcs(true)
        .with_record_length_limit(MAX_RECORD_BYTES);
    let mut reader = LinearReader::new_with_options(options);
    let mut type_of_schema = HashMap::new();
    let mut topic_of_channel = HashMap::new();
    while let Some(event) = reader.next_event() {
        let (opcode, data) = match event? {
            LinearReadEvent::ReadRequest(wanted) => {
                let count = file.read(reader.insert(wanted.min(MAX_READ_BYTES)))?;
                reader.notify_read(count);
                continue;
            }
            // No record has this opcode: these are the zeros of blocks that never reached the disk.
            LinearReadEvent::Record { opcode: 0, .. } => return Err(Stop::CutShort),
            LinearReadEvent::Record { opcode, data } => (opcode, data),
        };
        match opcode {
            op::SCHEMA => {
                let ([id], [name]) = leading_fields(data)?;
                type_of_schema.insert(id, name);
            }
            op::CHANNEL => {
                let ([id, schema_id], [topic, encoding]) = leading_fields(data)?;
                let message_type = type_of_schema.get(&schema_id).map_or("no type", String::as_str);
                topic_of_channel.insert(id, topics.declare(&topic, message_type, &encoding));
            }
            op::MESSAGE => {
                let Record::Message { header, data } = mcap::parse_record(opcode, data)? else {
                    continue;
                };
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

/// The ids and the texts that a record begins with. A text is written as in ROS 1. The library would
/// reserve whatever a damaged length asks for, up to 4 GiB.
fn leading_fields<const IDS: usize, const TEXTS: usize>(
    mut record: &[u8],
) -> Result<([u16; IDS], [String; TEXTS]), Stop> {
    let too_long = |_| Stop::damaged("a field runs past the end of its record");
    let mut ids = [0; IDS];
    let mut texts = [const { String::new() }; TEXTS];
    for id in &mut ids {
        *id = record.try_get_u16_le().map_err(too_long)?;
    }
    for text in &mut texts {
        *text = String::take(&mut record).map_err(too_long)?;
    }
    Ok((ids, texts))
}

impl From<McapError> for Stop {
    fn from(error: McapError) -> Self {
        match error {
            McapError::UnexpectedEof => Self::CutShort,
            other => Self::damaged(other),
        }
    }
}

//! ROS 1 bags of version 2.0: a sequence of records, each a header of fields and then data.
//!
//! Every chunk declares a connection before its first message, so the index at the end is not needed.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read};

use byteorder::{LittleEndian, ReadBytesExt};

use super::{MAX_READ_BYTES, MAX_RECORD_BYTES, Stop};
use crate::topics::{TopicId, Topics};

pub(super) const MAGIC: &[u8] = b"#ROSBAG V2.0\n";

const MESSAGE: u8 = 2;
const BAG_HEADER: u8 = 3;
const CHUNK: u8 = 5;
const CHUNK_INFO: u8 = 6;
const CONNECTION: u8 = 7;

pub(super) fn read(mut file: impl BufRead, topics: &mut Topics<'_>) -> Result<(), Stop> {
    file.read_exact(&mut [0; MAGIC.len()])?;
    let mut reader = Reader { topics, connections: HashMap::new(), chunks: None, chunk_infos: 0 };
    reader.read_records(&mut file, false)?;
    if reader.chunks == Some(reader.chunk_infos) { Ok(()) } else { Err(Stop::CutShort) }
}

struct Reader<'a, 'b> {
    topics: &'a mut Topics<'b>,
    connections: HashMap<u32, TopicId>,
    /// How many chunks the bag's header counts, if the recorder got to close the bag.
    chunks: Option<u32>,
    /// How many of them the index has described so far. It is the last thing in the file.
    chunk_infos: u32,
}

/// Fields of the form `name=value`, each after its length.
struct Fields(Vec<u8>);

impl Reader<'_, '_> {
    fn read_records(&mut self, file: &mut dyn BufRead, is_in_chunk: bool) -> Result<(), Stop> {
        while !file.fill_buf()?.is_empty() {
            let header = Fields(read_block(file)?);
            // These are the zeros of blocks that never reached the disk.
            if header.0.is_empty() {
                return Err(Stop::CutShort);
            }
            let [op] = header.array("op")?;
            if op == CHUNK && !is_in_chunk {
                self.read_chunk(&header, file)?;
            } else {
                self.take_record(op, &header, read_block(file)?)?;
            }
        }
        Ok(())
    }

    fn read_chunk(&mut self, header: &Fields, file: &mut dyn BufRead) -> Result<(), Stop> {
        // A recorder fills in the length when it closes the chunk. An open one runs to the file's end.
        let length = match file.read_u32::<LittleEndian>()? {
            0 if self.chunks.is_none() => u64::MAX,
            length => length.into(),
        };
        let mut data = file.take(length);
        let records: Box<dyn Read> = match header.get("compression")? {
            b"none" => Box::new(&mut data),
            b"bz2" => Box::new(bzip2::bufread::BzDecoder::new(&mut data)),
            b"lz4" => Box::new(lz4::Decoder::new(&mut data)?),
            other => {
                let name = other.escape_ascii();
                return Err(Stop::damaged(format_args!("a chunk's compression is \"{name}\"")));
            }
        };
        self.read_records(&mut BufReader::new(records), true)?;
        io::copy(&mut data, &mut io::sink())?;
        Ok(())
    }

    fn take_record(&mut self, op: u8, header: &Fields, data: Vec<u8>) -> Result<(), Stop> {
        match op {
            BAG_HEADER if header.array("index_pos")? != [0; 8] => {
                if header.get("encryptor").is_ok_and(|name| !name.ends_with(b"NoEncryptor")) {
                    let cause = "is encrypted; decrypt it with `rosbag decrypt`";
                    return Err(Stop::Refused(cause.to_owned()));
                }
                self.chunks = Some(u32::from_le_bytes(header.array("chunk_count")?));
            }
            CHUNK_INFO => self.chunk_infos = self.chunk_infos.saturating_add(1),
            CONNECTION => {
                let name = String::from_utf8_lossy(header.get("topic")?);
                let details = Fields(data);
                let message_type = String::from_utf8_lossy(details.get("type")?);
                let topic = self.topics.declare(&name, &message_type, "ros1");
                self.connections.insert(u32::from_le_bytes(header.array("conn")?), topic);
            }
            MESSAGE => {
                let connection = u32::from_le_bytes(header.array("conn")?);
                let topic = self.connections.get(&connection).ok_or_else(|| {
                    Stop::damaged(format_args!("connection {connection} was never declared"))
                })?;
                let time = u64::from_le_bytes(header.array("time")?);
                let logged_ns = i64::from(time as u32) * 1_000_000_000 + (time >> 32) as i64;
                self.topics.add(*topic, logged_ns, &data).map_err(Stop::no_room)?;
            }
            _ => {}
        }
        Ok(())
    }
}

impl Fields {
    fn get(&self, name: &str) -> Result<&[u8], Stop> {
        let mut rest = &self.0[..];
        while let Ok(length) = rest.read_u32::<LittleEndian>()
            && let Some(field) = rest.split_off(..length as usize)
        {
            if let Some([b'=', value @ ..]) = field.strip_prefix(name.as_bytes()) {
                return Ok(value);
            }
        }
        Err(Stop::damaged(format_args!("a record lacks the field `{name}`")))
    }

    fn array<const N: usize>(&self, name: &str) -> Result<[u8; N], Stop> {
        let wrong = |_| Stop::damaged(format_args!("a record's `{name}` is not {N} bytes long"));
        self.get(name)?.try_into().map_err(wrong)
    }
}

/// Reads a length, and then that many bytes.
fn read_block(file: &mut dyn BufRead) -> Result<Vec<u8>, Stop> {
    let length = file.read_u32::<LittleEndian>()? as usize;
    if length > MAX_RECORD_BYTES {
        return Err(Stop::damaged(format_args!("a record claims to have {length} bytes")));
    }
    let mut block = Vec::new();
    while block.len() < length {
        let start = block.len();
        block.resize(length.min(start + MAX_READ_BYTES), 0);
        file.read_exact(&mut block[start..])?;
    }
    Ok(block)
}

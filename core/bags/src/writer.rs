//! Writes MCAP files as `ros2 bag record` does.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use byteorder::LittleEndian;
use mcap::records::MessageHeader;
use mcap::{Compression, McapError, McapResult, WriteOptions};
use radioway_formats::FileError;

use crate::Message;
use crate::definitions::definition;
use crate::encoding::CDR_HEADER;

/// Writes ROS 2 messages to a file, in chunks that are compressed with zstd.
///
/// Each chunk reaches the file whole, so a recording that is never finished can be read up to its
/// last chunk.
pub struct McapWriter {
    path: PathBuf,
    file: mcap::Writer<BufWriter<File>>,
    /// By topic and type.
    channels: HashMap<(String, &'static str), u16>,
}

/// The durability of a topic's QoS, by its number in ROS 2.
#[derive(Debug, Clone, Copy)]
enum Durability {
    TransientLocal = 1,
    Volatile = 2,
}

impl McapWriter {
    /// Starts the file, in place of any that is there.
    ///
    /// # Errors
    ///
    /// If it cannot be written. The same goes for the other methods.
    pub fn create(path: &Path) -> Result<Self, FileError> {
        let options = WriteOptions::new()
            .profile("ros2")
            .library(concat!("radioway ", env!("CARGO_PKG_VERSION")))
            .compression(Some(Compression::Zstd))
            .compression_level(1)
            .compression_threads(0)
            .disable_seeking(true);
        let file = File::create(path).map_err(|error| unwritable(path, error))?;
        let file = options.create(BufWriter::new(file)).map_err(|error| unwritable(path, error))?;
        Ok(Self { path: path.to_owned(), file, channels: HashMap::new() })
    }

    /// Adds a message that was received at `time`.
    pub fn write<M: Message>(
        &mut self,
        topic: &str,
        time: Duration,
        message: &M,
    ) -> Result<(), FileError> {
        self.write_with(Durability::Volatile, topic, time, message)
    }

    /// Adds a message to a topic whose last message is kept for late subscribers, as `/map` is.
    pub fn write_latched<M: Message>(
        &mut self,
        topic: &str,
        time: Duration,
        message: &M,
    ) -> Result<(), FileError> {
        self.write_with(Durability::TransientLocal, topic, time, message)
    }

    /// Writes the last chunk, and the index by which players seek.
    pub fn finish(mut self) -> Result<(), FileError> {
        self.file.finish().map_err(|error| unwritable(&self.path, error))?;
        self.file.into_inner().flush().map_err(|error| unwritable(&self.path, error))
    }

    fn write_with<M: Message>(
        &mut self,
        durability: Durability,
        topic: &str,
        time: Duration,
        message: &M,
    ) -> Result<(), FileError> {
        let mut data = CDR_HEADER.to_vec();
        cdr_encoding::to_writer::<_, LittleEndian, _>(&mut data, message)
            .map_err(|error| unwritable(&self.path, io::Error::other(error)))?;
        self.write_bytes(durability, topic, M::NAME, time, &data)
            .map_err(|error| unwritable(&self.path, error))
    }

    fn write_bytes(
        &mut self,
        durability: Durability,
        topic: &str,
        type_name: &'static str,
        time: Duration,
        data: &[u8],
    ) -> McapResult<()> {
        let key = (topic.to_owned(), type_name);
        let channel_id = match self.channels.get(&key) {
            Some(&id) => id,
            None => {
                let name = type_name.replace('/', "/msg/");
                let schema =
                    self.file.add_schema(&name, "ros2msg", definition(type_name).as_bytes())?;
                let qos = BTreeMap::from([("offered_qos_profiles".to_owned(), qos(durability))]);
                let id = self.file.add_channel(schema, topic, "cdr", &qos)?;
                *self.channels.entry(key).or_insert(id)
            }
        };
        let log_time = time.as_nanos() as u64;
        let header = MessageHeader { channel_id, sequence: 0, log_time, publish_time: log_time };
        self.file.write_to_known_channel(&header, data)
    }
}

impl fmt::Debug for McapWriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("McapWriter").field("path", &self.path).finish_non_exhaustive()
    }
}

/// A reliable publisher that keeps its last ten messages, in the form that Humble's recorder writes.
fn qos(durability: Durability) -> String {
    let never = "{sec: 9223372036, nsec: 854775807}";
    format!(
        "- {{history: 1, depth: 10, reliability: 1, durability: {}, deadline: {never}, \
         lifespan: {never}, liveliness: 1, liveliness_lease_duration: {never}, \
         avoid_ros_namespace_conventions: false}}",
        durability as u8
    )
}

fn unwritable(path: &Path, error: impl Into<McapError>) -> FileError {
    // The library's own text for a failure of the system leaves out the cause.
    let cause = match error.into() {
        McapError::Io(error) => error.to_string(),
        other => other.to_string(),
    };
    FileError::new(path, format_args!("cannot be written: {cause}; choose another place for it"))
}

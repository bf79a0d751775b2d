//! The three kinds of bag file. Each reader hands every message to [`Topics`], in the file's order.

mod mcap;
mod ros1;
mod sqlite;
mod sqlite_pages;

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::Path;

use crate::spool;
use crate::topics::Topics;

/// The start of a zstd frame.
pub(crate) const ZSTD_MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";

/// No sensor's message is longer, so a longer record has a damaged length.
const MAX_RECORD_BYTES: usize = 256 << 20;
/// A damaged length may ask for far more than the file holds, so it is read in pieces.
const MAX_READ_BYTES: usize = 1 << 20;

/// What a file holds once it is unpacked, by its first bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Mcap,
    Sqlite,
    Ros1,
}

/// Why a file was not read to its end.
#[derive(Debug)]
pub(crate) enum Stop {
    /// It ends too early. What came before is good.
    CutShort,
    /// It makes no sense from some point on. What came before is used.
    Damaged(String),
    /// It is no bag, or the system fails. The text continues a sentence that starts with the file.
    Refused(String),
}

/// The contents of a file.
struct Contents {
    reader: Box<dyn BufRead>,
    is_packed: bool,
}

pub(crate) fn read(path: &Path, topics: &mut Topics<'_>) -> Result<(), Stop> {
    let format = Format::of(path)?;
    let Contents { reader, is_packed } = Contents::open(path)?;
    match format {
        Format::Mcap => mcap::read(reader, topics),
        Format::Ros1 => ros1::read(reader, topics),
        Format::Sqlite if is_packed => sqlite::read_stream(reader, topics),
        Format::Sqlite => sqlite::read(path, topics),
    }
}

impl Format {
    const MAGICS: [(&[u8], Self); 3] = [
        (::mcap::MAGIC, Self::Mcap),
        (b"SQLite format 3\0", Self::Sqlite),
        (ros1::MAGIC, Self::Ros1),
    ];

    pub(crate) fn of(path: &Path) -> Result<Self, Stop> {
        let mut start = Vec::new();
        Contents::open(path)?.reader.take(64).read_to_end(&mut start)?;
        if let Some((_, format)) = Self::MAGICS.iter().find(|(magic, _)| start.starts_with(magic)) {
            return Ok(*format);
        }
        // A power failure can leave a file empty, or with its length and none of its contents.
        let is_blank = start.iter().all(|&byte| byte == 0);
        if is_blank || Self::MAGICS.iter().any(|(magic, _)| magic.starts_with(&start)) {
            return Err(Stop::CutShort);
        }
        let cause = if start.starts_with(b"#ROS") {
            "is a ROS 1 bag of a version before 2.0; convert it with `rosbag fix`"
        } else if start.starts_with(b"version https://git-lfs") {
            "is a Git LFS pointer; fetch the bag with `git lfs pull`"
        } else {
            "is no bag: it begins like no MCAP, SQLite or ROS 1 file"
        };
        Err(Stop::Refused(cause.to_owned()))
    }
}

impl Contents {
    fn open(path: &Path) -> Result<Self, Stop> {
        if path.exists() && !path.is_file() {
            return Err(Stop::Refused("is a pipe or a device; save the bag as a file".to_owned()));
        }
        let mut file = BufReader::with_capacity(64 << 10, File::open(path).map_err(unreadable)?);
        let unpacked: Box<dyn Read> = match file.fill_buf().map_err(unreadable)? {
            start if start.starts_with(ZSTD_MAGIC) => Box::new(zstd::Decoder::with_buffer(file)?),
            [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(file)),
            [b'B', b'Z', b'h', ..] => Box::new(bzip2::bufread::MultiBzDecoder::new(file)),
            [0x04, 0x22, 0x4d, 0x18, ..] => Box::new(lz4::Decoder::new(file)?),
            _ => return Ok(Self { reader: Box::new(file), is_packed: false }),
        };
        Ok(Self { reader: Box::new(BufReader::new(unpacked)), is_packed: true })
    }
}

impl Stop {
    fn damaged(cause: impl std::fmt::Display) -> Self {
        Self::Damaged(cause.to_string())
    }

    /// The failure of a temporary file, which says nothing about the bag.
    fn no_room(error: io::Error) -> Self {
        Self::Refused(spool::failure(&error))
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        if error.kind() == ErrorKind::UnexpectedEof { Self::CutShort } else { Self::damaged(error) }
    }
}

fn unreadable(error: io::Error) -> Stop {
    Stop::Refused(match error.kind() {
        ErrorKind::NotFound => "cannot be read: there is no such file; check its name".to_owned(),
        _ => format!("cannot be read: {error}; check the path and its permissions"),
    })
}

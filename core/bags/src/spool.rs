//! Records in a temporary file, to be read again any number of times.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};

use byteorder::{LittleEndian, ReadBytesExt, WriteBytesExt};
use parking_lot::Mutex;

/// The file has no name, so it is gone however the process ends.
#[derive(Debug)]
pub(crate) struct Spool(Mutex<BufWriter<File>>);

#[derive(Debug)]
pub(crate) struct Record {
    pub(crate) time_ns: i64,
    /// A number of the writer's own.
    pub(crate) label: u64,
    pub(crate) data: Vec<u8>,
}

/// Reads a spool from its start, whatever other readers do meanwhile.
#[derive(Debug)]
pub(crate) struct Records<'a>(BufReader<Cursor<'a>>);

#[derive(Debug)]
struct Cursor<'a> {
    spool: &'a Spool,
    position: u64,
}

impl Spool {
    pub(crate) fn new() -> io::Result<Self> {
        Ok(Self(Mutex::new(BufWriter::new(tempfile::tempfile()?))))
    }

    /// All records must be added before the first is read.
    pub(crate) fn push(&mut self, time_ns: i64, label: u64, data: &[u8]) -> io::Result<()> {
        let file = self.0.get_mut();
        file.write_i64::<LittleEndian>(time_ns)?;
        file.write_u64::<LittleEndian>(label)?;
        file.write_u64::<LittleEndian>(data.len() as u64)?;
        file.write_all(data)
    }

    pub(crate) fn records(&self) -> Records<'_> {
        Records(BufReader::with_capacity(32 << 10, Cursor { spool: self, position: 0 }))
    }
}

/// What to tell a user about any failure of a temporary file.
pub(crate) fn failure(error: &io::Error) -> String {
    let folder = std::env::temp_dir();
    format!(
        "cannot be read without temporary files in {}: {error}; set TMPDIR to a folder with room",
        folder.display()
    )
}

impl Records<'_> {
    fn read(&mut self) -> io::Result<Option<Record>> {
        if self.0.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let time_ns = self.0.read_i64::<LittleEndian>()?;
        let label = self.0.read_u64::<LittleEndian>()?;
        let mut data = vec![0; self.0.read_u64::<LittleEndian>()? as usize];
        self.0.read_exact(&mut data)?;
        Ok(Some(Record { time_ns, label, data }))
    }
}

impl Iterator for Records<'_> {
    type Item = io::Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}

impl Read for Cursor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.spool.0.lock();
        // Seeking also writes out what is still buffered.
        file.seek(SeekFrom::Start(self.position))?;
        let count = file.get_mut().read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

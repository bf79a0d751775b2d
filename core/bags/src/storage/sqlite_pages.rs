//! Finds the rows of `messages` in a database that SQLite can no longer walk.
//!
//! The inner pages of a table's tree are written among its leaves. In a file that is cut short, the
//! way to the very first leaf may therefore be gone, while the leaves themselves are whole. This reads
//! every page in turn, by the layout in <https://www.sqlite.org/fileformat2.html>.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use byteorder::{BigEndian, ByteOrder};

use super::{MAX_RECORD_BYTES, Stop, unreadable};

/// The first byte of a page that holds rows of a table.
const TABLE_LEAF: u8 = 0x0d;

pub(super) struct Pages {
    file: File,
    page_bytes: usize,
    /// A page's bytes without those that are reserved at its end.
    usable_bytes: usize,
    /// How many whole pages the file has, and how many its header says.
    count: u64,
    stated_count: u64,
}

pub(super) struct MessageRow<'a> {
    pub(super) id: i64,
    pub(super) topic_id: i64,
    pub(super) timestamp: i64,
    pub(super) data: &'a [u8],
}

impl Pages {
    pub(super) fn open(path: &Path) -> Result<Self, Stop> {
        let mut file = File::open(path).map_err(unreadable)?;
        let mut header = [0; 100];
        file.read_exact(&mut header)?;
        let page_bytes = match BigEndian::read_u16(&header[16..]) {
            1 => 65_536,
            bytes if bytes >= 512 && bytes.is_power_of_two() => usize::from(bytes),
            bytes => return Err(Stop::damaged(format_args!("its page size is {bytes}"))),
        };
        Ok(Self {
            page_bytes,
            usable_bytes: page_bytes - usize::from(header[20]),
            count: file.metadata()?.len() / page_bytes as u64,
            stated_count: BigEndian::read_u32(&header[28..]).into(),
            file,
        })
    }

    pub(super) fn is_cut_short(&self) -> bool {
        self.count < self.stated_count
    }

    /// Visits each whole row that has the shape of a message, in the order of the pages. A recorder
    /// only appends, so that is the order in which they were written.
    pub(super) fn for_each_message(
        &self,
        mut visit: impl FnMut(MessageRow<'_>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        // The first page holds the schema.
        for number in 2..=self.count {
            let Some(page) = self.page(number).filter(|page| page[0] == TABLE_LEAF) else {
                continue;
            };
            let cell_count = BigEndian::read_u16(&page[3..]).into();
            for offset in page[8..].chunks_exact(2).take(cell_count).map(BigEndian::read_u16) {
                if let Some((id, record)) = page.get(offset.into()..).and_then(|at| self.row(at))
                    && let Some(message) = as_message(id, &record)
                {
                    visit(message)?;
                }
            }
        }
        Ok(())
    }

    /// Pages count from 1.
    fn page(&self, number: u64) -> Option<Vec<u8>> {
        let mut page = vec![0; self.usable_bytes];
        let mut file = &self.file;
        file.seek(SeekFrom::Start(number.checked_sub(1)? * self.page_bytes as u64)).ok()?;
        file.read_exact(&mut page).ok()?;
        Some(page)
    }

    /// The id and the record of the row at the start of `cell`. A long record goes on in a chain of
    /// overflow pages, each of which begins with the number of the next.
    fn row(&self, mut cell: &[u8]) -> Option<(i64, Vec<u8>)> {
        let length = usize::try_from(take_varint(&mut cell)?).ok()?;
        let id = take_varint(&mut cell)? as i64;
        if length > MAX_RECORD_BYTES {
            return None;
        }
        let mut record = cell.split_off(..self.bytes_on_leaf(length))?.to_vec();
        let mut next = cell.first_chunk().copied();
        while record.len() < length {
            let page = self.page(u32::from_be_bytes(next?).into())?;
            let (number, data) = page.split_first_chunk()?;
            record.extend(data.iter().take(length - record.len()));
            next = Some(*number);
        }
        Some((id, record))
    }

    /// How much of a record stays on its leaf page. The numbers are the file format's.
    fn bytes_on_leaf(&self, length: usize) -> usize {
        let most = self.usable_bytes - 35;
        if length <= most {
            return length;
        }
        let least = (self.usable_bytes - 12) * 32 / 255 - 23;
        let filling_last_page = least + (length - least) % (self.usable_bytes - 4);
        if filling_last_page <= most { filling_last_page } else { least }
    }
}

/// A record is a header with each column's type, and then the values. A message has four columns: a
/// null in place of the id, two integers and a blob.
fn as_message(id: i64, record: &[u8]) -> Option<MessageRow<'_>> {
    let header_bytes = usize::try_from(take_varint(&mut &record[..])?).ok()?;
    let (mut header, mut values) = record.split_at_checked(header_bytes)?;
    let mut next = || take_varint(&mut header);
    let (Some(_), Some(0), Some(topic_type), Some(time_type), Some(data_type), None) =
        (next(), next(), next(), next(), next(), next())
    else {
        return None;
    };
    let topic_id = take_integer(topic_type, &mut values)?;
    let timestamp = take_integer(time_type, &mut values)?;
    let is_blob_to_the_end = data_type == 12 + 2 * values.len() as u64;
    is_blob_to_the_end.then_some(MessageRow { id, topic_id, timestamp, data: values })
}

fn take_integer(column_type: u64, values: &mut &[u8]) -> Option<i64> {
    let width = match column_type {
        1..=4 => column_type as usize,
        5 => 6,
        6 => 8,
        8 => return Some(0),
        9 => return Some(1),
        _ => return None,
    };
    Some(BigEndian::read_int(values.split_off(..width)?, width))
}

/// Seven bits a byte for as long as the high bit is set, and all eight of a ninth byte.
fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for _ in 0..8 {
        let byte = *bytes.split_off_first()?;
        value = value << 7 | u64::from(byte & 0x7f);
        if byte < 0x80 {
            return Some(value);
        }
    }
    Some(value << 8 | u64::from(*bytes.split_off_first()?))
}

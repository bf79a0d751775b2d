//! The parsers, each with its samples.

mod bags;
mod files;
mod memory_log;
mod requests;
mod site;
mod stored;
mod vda;

use std::io::{Read, Write};

use flate2::read::GzDecoder;
use flate2::write::GzEncoder;

use crate::mutation::Mutate;

pub(crate) struct Target {
    pub(crate) name: &'static str,
    /// Its share of the inputs. Those that take longer to read get less.
    pub(crate) weight: u32,
    pub(crate) samples: Vec<Vec<u8>>,
    pub(crate) mutate: Mutate,
    pub(crate) read: Reader,
}

/// Reads an input, and uses what it has read as the product would.
type Reader = Box<dyn Fn(&[u8]) -> Verdict>;

/// A refusal has its message.
type Verdict = Result<(), String>;

pub(crate) fn all() -> Vec<Target> {
    let kinds = [files::all(), bags::all(), vda::all(), stored::all(), requests::all()];
    kinds.into_iter().flatten().collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn gunzip(packed: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    GzDecoder::new(packed).read_to_end(&mut bytes).unwrap();
    bytes
}

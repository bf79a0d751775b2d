//! Gzip files (RFC 1952) from pieces that were compressed apart.

use std::io::Write;

use flate2::write::DeflateEncoder;
use flate2::{Compression, Crc};

/// Deflate blocks that refer to nothing before them and end on a whole byte, so any may follow any.
pub(super) struct Piece {
    blocks: Vec<u8>,
    crc: Crc,
}

/// Makes pieces. It takes up its 300 kB of tables only when it is first used.
#[derive(Default)]
pub(super) struct Deflater(Option<DeflateEncoder<Vec<u8>>>);

/// Deflate, with no name, time or system.
const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];
const EMPTY_LAST_BLOCK: [u8; 2] = [3, 0];

impl Piece {
    /// With no compression.
    pub(super) fn stored(plain: &[u8]) -> Self {
        let mut blocks = Vec::new();
        for chunk in plain.chunks(u16::MAX.into()) {
            let length = chunk.len() as u16;
            blocks.push(0);
            blocks.extend([length, !length].map(u16::to_le_bytes).as_flattened());
            blocks.extend(chunk);
        }
        Self::new(blocks, plain)
    }

    pub(super) fn plain_len(&self) -> usize {
        self.crc.amount() as usize
    }

    fn new(blocks: Vec<u8>, plain: &[u8]) -> Self {
        let mut crc = Crc::new();
        crc.update(plain);
        Self { blocks, crc }
    }
}

impl Deflater {
    pub(super) fn piece(&mut self, plain: &[u8]) -> Piece {
        let new = || DeflateEncoder::new(Vec::new(), Compression::default());
        let encoder = self.0.get_or_insert_with(new);
        let mut deflate = || {
            encoder.write_all(plain)?;
            encoder.flush()?;
            let blocks = std::mem::take(encoder.get_mut());
            encoder.reset(Vec::new()).map(|_| blocks)
        };
        Piece::new(deflate().expect("writing to memory cannot fail"), plain)
    }
}

/// A gzip file of all that `pieces` hold.
pub(super) fn join<'a>(pieces: impl IntoIterator<Item = &'a Piece>) -> Vec<u8> {
    let (mut file, mut crc) = (HEADER.to_vec(), Crc::new());
    for piece in pieces {
        file.extend(&piece.blocks);
        crc.combine(&piece.crc);
    }
    file.extend(EMPTY_LAST_BLOCK);
    file.extend([crc.sum(), crc.amount()].map(u32::to_le_bytes).as_flattened());
    file
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

        #[test]
        fn pieces_unzip_in_any_order(
            texts in prop::collection::vec((prop::collection::vec(0..3_u8, 0..80), 0..1000_usize, any::<bool>()), 0..5),
        ) {
            let mut deflater = Deflater::default();
            let (plain, pieces): (Vec<_>, Vec<_>) = texts.iter().map(|(word, times, stored)| {
                let text = word.repeat(*times);
                let piece = if *stored { Piece::stored(&text) } else { deflater.piece(&text) };
                (text, piece)
            }).unzip();

            let mut unzipped = Vec::new();
            flate2::read::GzDecoder::new(&*join(pieces.iter().rev())).read_to_end(&mut unzipped).unwrap();
            prop_assert_eq!(unzipped, plain.into_iter().rev().collect::<Vec<_>>().concat());
        }
    }
}

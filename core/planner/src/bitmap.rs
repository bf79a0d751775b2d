//! The drivable cells as bits, so that one instruction looks at 64 of a line.

/// The rows of a map, or its columns. All around it lie cells that are not drivable.
#[derive(Debug, Clone)]
pub(crate) struct Bitmap {
    words_per_line: usize,
    words: Vec<u64>,
}

/// So many bits lie before the first cell of each line.
const PADDING: i32 = 128;

impl Bitmap {
    pub(crate) fn new(lines: u32, length: u32) -> Self {
        let words_per_line = (length + 2 * PADDING as u32).div_ceil(64) as usize;
        Self { words_per_line, words: vec![0; words_per_line * (lines as usize + 2)] }
    }

    #[inline]
    pub(crate) fn set(&mut self, line: i32, place: i32, drivable: bool) {
        let (word, bit) = self.locate(line, place);
        self.words[word] = self.words[word] & !(1 << bit) | u64::from(drivable) << bit;
    }

    /// 64 cells of a line, with that at `first` in the lowest bit.
    #[inline]
    pub(crate) fn bits(&self, line: i32, first: i32) -> u64 {
        let (word, bit) = self.locate(line, first);
        self.bits_at(word, bit)
    }

    /// The same for the line before, the line itself and the line after.
    #[inline(always)]
    pub(crate) fn bits_around(&self, line: i32, first: i32) -> [u64; 3] {
        let (word, bit) = self.locate(line, first);
        let (before, after) = (word - self.words_per_line, word + self.words_per_line);
        [self.bits_at(before, bit), self.bits_at(word, bit), self.bits_at(after, bit)]
    }

    /// Whether all cells of a line from `first` to `last` are drivable.
    #[inline]
    pub(crate) fn is_open(&self, line: i32, mut first: i32, last: i32) -> bool {
        while last - first >= 64 {
            if self.bits(line, first) != u64::MAX {
                return false;
            }
            first += 64;
        }
        self.bits(line, first).trailing_ones() as i32 > last - first
    }

    #[inline(always)]
    fn bits_at(&self, word: usize, bit: u32) -> u64 {
        let pair = &self.words[word..word + 2];
        ((u128::from(pair[1]) << 64 | u128::from(pair[0])) >> bit) as u64
    }

    #[inline]
    fn locate(&self, line: i32, place: i32) -> (usize, u32) {
        let place = (place + PADDING) as u32;
        ((line + 1) as usize * self.words_per_line + (place / 64) as usize, place % 64)
    }
}

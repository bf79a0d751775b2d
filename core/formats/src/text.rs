//! Text, however it was encoded.

use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{line_at, quoted};
use crate::{FileError, read_bytes};

/// Reads a text file of at most `max_bytes`, however it is encoded, with `\n` for every line end.
///
/// UTF-8 and UTF-16 are recognised with or without a byte-order mark. For anything else the code
/// page is guessed, with a warning that shows the result: numbers are the same in all code pages,
/// but names are not.
pub fn read_text(path: &Path, max_bytes: u64) -> Result<String, FileError> {
    let bytes = read_bytes(path, max_bytes)?;
    if let Some(kind) = binary_kind(&bytes) {
        return Err(FileError::new(path, format_args!("is not a text file; it looks like {kind}")));
    }
    let (text, guess) = decode(bytes);
    if let Some(nul) = text.find('\0') {
        let cause = "is not a text file; it holds a zero byte: save it as UTF-8";
        return Err(FileError::new(path, cause).in_line(line_at(&text, nul)));
    }
    if let Some(guess) = guess {
        let foreign = text.lines().zip(1..).find(|(line, _)| !line.is_ascii());
        let (line, number) = foreign.unwrap_or(("", 1));
        let start = line.find(|c: char| !c.is_ascii()).unwrap_or(0).saturating_sub(20);
        let cause = format!(
            "is not valid Unicode, and is read as {guess}, which gives {}; if that is wrong, save it as UTF-8",
            quoted(&line[start..])
        );
        FileError::new(path, cause).in_line(number).warn();
    }
    Ok(text)
}

/// The text and, if it was not valid Unicode, what it was taken for.
pub(crate) fn decode(mut bytes: Vec<u8>) -> (String, Option<&'static str>) {
    let marked = Encoding::for_bom(&bytes).map(|(encoding, mark)| {
        bytes.drain(..mark);
        encoding
    });
    let (mut text, guess) = match marked.or_else(|| unmarked_utf16(&bytes)) {
        Some(utf16) if utf16 != UTF_8 => {
            let (text, damaged) = utf16.decode_without_bom_handling(&bytes);
            (text.into_owned(), damaged.then_some("damaged UTF-16"))
        }
        _ => match String::from_utf8(bytes) {
            Ok(text) => (text, None),
            Err(error) if marked.is_some() || is_mostly_utf8(error.as_bytes()) => {
                (mend_utf8(error.as_bytes()), Some("UTF-8 mixed with windows-1252"))
            }
            Err(error) => {
                let page = code_page(error.as_bytes());
                (page.decode_without_bom_handling(error.as_bytes()).0.into(), Some(page.name()))
            }
        },
    };
    // Some programs double the mark or the carriage return, and old editors end with Ctrl-Z.
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    text.truncate(text.trim_end_matches('\x1a').len());
    for line_end in ["\r\r\n", "\r\n", "\r"] {
        if text.contains(line_end) {
            text = text.replace(line_end, "\n");
        }
    }
    (text, guess)
}

/// What a file is that begins like this, and what to do about it.
fn binary_kind(start: &[u8]) -> Option<&'static str> {
    const KINDS: [(&[u8], &str); 10] = [
        (b"\xd0\xcf\x11\xe0", "a workbook: save it as CSV"),
        (b"PAR1", "a Parquet table: save it as CSV"),
        (b"SQLite format 3\0", "a database: export a table as CSV"),
        (b"MATLAB 5.0 MAT", "a MATLAB file: save a table as CSV"),
        (b"\x93NUMPY", "a NumPy array, which needs a YAML file for its frame and units"),
        (b"\x89PNG", "an image"),
        (b"\xff\xd8\xff", "an image"),
        (b"%PDF-", "a PDF document"),
        (b"#ROSBAG V", "a ROS bag"),
        (b"\x89MCAP", "a ROS bag"),
    ];
    KINDS.iter().find(|(mark, _)| start.starts_with(mark)).map(|&(_, kind)| kind)
}

/// Text that is mostly ASCII has a zero in every other byte when it is in UTF-16.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(256)];
    let mostly_zero = |parity| {
        start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() > start.len() / 4
    };
    mostly_zero(1).then_some(UTF_16LE).or(mostly_zero(0).then_some(UTF_16BE))
}

/// In a code page, a few pairs of bytes are valid UTF-8 by chance, but far from most.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let foreign = bytes.iter().filter(|byte| !byte.is_ascii()).count();
    let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    3 * stray <= foreign
}

/// A line that was pasted or edited in another program leaves stray bytes in a UTF-8 file.
fn mend_utf8(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

fn code_page(bytes: &[u8]) -> &'static Encoding {
    /// The detector tries every code page on every byte, so it sees only a sample.
    const SAMPLE_BYTES: usize = 1 << 16;
    let lines = bytes.split_inclusive(|byte| b"\r\n".contains(byte));
    let foreign = lines.filter(|line| !line.is_ascii());
    let sample: Vec<u8> = foreign.flatten().copied().take(SAMPLE_BYTES).collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, sample.len() < SAMPLE_BYTES);
    detector.guess(None, Utf8Detection::Deny)
}

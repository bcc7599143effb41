//! The one place where bytes become text: UTF-8, UTF-16 or Windows-1252, with any line ends.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::input::fault::Fault;
use crate::input::limits;

/// Reads a text file. Its lines end in `\n`, and it has no byte-order mark.
pub fn read(path: &Path) -> Result<String, Fault> {
    decode(&read_bytes(path, limits::FILE_BYTES)?).map_err(|fault| fault.file(path))
}

/// Reads a file of at most `limit` bytes.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, Fault> {
    let unreadable = |error: std::io::Error| match error.kind() {
        ErrorKind::NotFound => Fault::new("there is no such file").file(path),
        ErrorKind::IsADirectory => Fault::new("is a folder, not a file").file(path),
        _ => Fault::new(format!("cannot be read: {error}")).file(path),
    };
    let too_large = || Fault::new(format!("is larger than the limit of {} MiB", limit >> 20)).file(path);
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize + 1);
    // A pipe has no size beforehand.
    file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Decodes by the byte-order mark; with none, as UTF-16 or UTF-8 if it is that, and else as Windows-1252.
pub fn decode(bytes: &[u8]) -> Result<String, Fault> {
    if let Some(kind) = binary_kind(bytes) {
        return Err(Fault::new(format!("is {kind}")));
    }
    let marked = Encoding::for_bom(bytes).or_else(|| unmarked_utf16(bytes).map(|encoding| (encoding, 0)));
    let text = match marked {
        Some((encoding, mark)) => {
            let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
            if damaged {
                let line = Lines::new(&text).at(text.find('\u{fffd}').unwrap_or(0));
                return Err(Fault::new(format!("is not valid {}", encoding.name())).line(line));
            }
            text
        }
        None => UTF_8
            .decode_without_bom_handling_and_without_replacement(bytes)
            .unwrap_or_else(|| WINDOWS_1252.decode_without_bom_handling(bytes).0),
    };
    // DOS programs end a file with Ctrl-Z, and a file saved twice may have two marks.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    if let Some(at) = text.find('\0') {
        return Err(Fault::new("is not text: it holds a zero byte").line(Lines::new(text).at(at)));
    }
    if !text.contains('\r') {
        return Ok(text.to_owned());
    }
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

fn binary_kind(bytes: &[u8]) -> Option<&'static str> {
    let signatures: [(&[u8], &str); 6] = [
        (b"PK\x03\x04", "a zip archive or a spreadsheet workbook, not text; save a sheet as CSV"),
        (b"\xd0\xcf\x11\xe0", "a spreadsheet workbook, not text; save the sheet as CSV"),
        (b"\x1f\x8b", "compressed with gzip; unpack it first"),
        (b"MATLAB 5.0 MAT", "a binary MAT-file; save the case as an .m file"),
        (b"\xff\xfe\0\0", "in UTF-32; save it as UTF-8"),
        (b"\0\0\xfe\xff", "in UTF-32; save it as UTF-8"),
    ];
    signatures.into_iter().find(|(start, _)| bytes.starts_with(start)).map(|(_, kind)| kind)
}

/// Mostly Latin text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(1024)];
    let mostly_zero = |side: usize| {
        let zeros = start.chunks_exact(2).filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count();
        zeros * 4 > start.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| mostly_zero(side)).map(|(_, found)| found)
}

/// Finds the line of a byte offset.
#[derive(Clone, Debug)]
pub struct Lines(Vec<usize>);

impl Lines {
    /// Indexes a text.
    pub fn new(text: &str) -> Self {
        Self(text.match_indices('\n').map(|(at, _)| at).collect())
    }

    /// The line, from 1.
    pub fn at(&self, offset: usize) -> usize {
        self.0.partition_point(|&end| end < offset) + 1
    }
}

/// One spelling for a heading or a unit: lower case, with one underscore between words.
pub(crate) fn fold(name: &str) -> String {
    let is_gap = |c: char| c.is_whitespace() || "_/.()[]".contains(c);
    name.split(is_gap).filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_").to_lowercase()
}

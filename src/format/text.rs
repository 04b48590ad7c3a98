//! The one place where bytes become text: unpacking, byte-order marks, encodings and line ends.

use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

use bzip2::bufread::{BzEncoder, MultiBzDecoder};
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::{GzEncoder, MultiGzDecoder};
use lzma_rust2::{XzOptions, XzReader, XzWriter};

/// The most bytes that an input may have after unpacking.
const MAX_BYTES: u64 = 1 << 30;
/// How often an input may have been compressed.
const MAX_LAYERS: usize = 4;

/// The name and the decoder of the compression that some bytes start like, if any.
fn decoder(bytes: &[u8]) -> io::Result<Option<(&str, Box<dyn Read + '_>)>> {
    Ok(Some(match bytes {
        [0x1f, 0x8b, ..] => ("gzip", Box::new(MultiGzDecoder::new(bytes))),
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => {
            ("bzip2", Box::new(MultiBzDecoder::new(bytes)))
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => ("xz", Box::new(XzReader::new(bytes, true))),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            ("zstd", Box::new(zstd::Decoder::with_buffer(bytes)?))
        }
        [b'P', b'K', 3, 4, ..] => {
            let cause = "this is a ZIP archive or a spreadsheet; give the text file itself";
            return Err(invalid(cause));
        }
        _ => return Ok(None),
    }))
}

/// Compresses as the extension of the path asks, if it does.
pub(crate) fn pack(bytes: Vec<u8>, path: &Path) -> io::Result<Vec<u8>> {
    let extension = path.extension().map(std::ffi::OsStr::to_ascii_lowercase);
    match extension.as_ref().and_then(|extension| extension.to_str()) {
        Some("gz") => bytes_of(GzEncoder::new(&bytes[..], Default::default()), 0),
        Some("bz2") => bytes_of(BzEncoder::new(&bytes[..], Default::default()), 0),
        Some("zst") => zstd::encode_all(&bytes[..], zstd::DEFAULT_COMPRESSION_LEVEL),
        Some("xz") => {
            let mut writer = XzWriter::new(Vec::new(), XzOptions::with_preset(3))?;
            writer.write_all(&bytes)?;
            writer.finish()
        }
        _ => Ok(bytes),
    }
}

fn invalid(cause: impl ToString) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.to_string())
}

pub(super) fn check_size(bytes: u64) -> io::Result<()> {
    if bytes > MAX_BYTES {
        let limit = MAX_BYTES >> 30;
        let cause = format!("the input is larger than the limit of {limit} GiB of text");
        return Err(io::Error::new(ErrorKind::FileTooLarge, cause));
    }
    Ok(())
}

/// All bytes of a source, which is expected to have about `size` of them.
fn bytes_of(source: impl Read, size: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(size + 1);
    source.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    check_size(bytes.len() as u64).map(|()| bytes)
}

/// The text of a file; see [`decode`].
pub(crate) fn read_file(path: &Path) -> io::Result<String> {
    let file = std::fs::File::open(path)?;
    let size = file.metadata()?.len();
    check_size(size)?;
    decode(bytes_of(file, size as usize)?)
}

/// The text of a stream; see [`decode`].
pub(crate) fn read_all(source: impl Read) -> io::Result<String> {
    decode(bytes_of(source, 0)?)
}

/// Unpacks gzip, bzip2, xz and zstd, and reads UTF-8, UTF-16 or else Windows-1252 (which
/// holds Latin-1). The text has no byte-order mark, and its lines end in `\n`.
pub(crate) fn decode(mut bytes: Vec<u8>) -> io::Result<String> {
    for _ in 0..MAX_LAYERS {
        let Some((name, source)) = decoder(&bytes)? else {
            break;
        };
        bytes = bytes_of(source, 0).map_err(|error| match error.kind() {
            ErrorKind::FileTooLarge => error,
            _ => invalid(format!("the {name} data is damaged or cut short ({error})")),
        })?;
    }
    let mut text = characters(bytes)?;
    if text.starts_with('\u{feff}') {
        text = text.trim_start_matches('\u{feff}').to_owned();
    }
    // DOS editors mark the end of a file.
    text.truncate(text.trim_end_matches('\x1a').len());
    if text.contains('\0') {
        return Err(invalid(
            "this is not a text file in UTF-8 or UTF-16: it holds a zero byte",
        ));
    }
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text
    })
}

/// Whether a stream that starts so is neither compressed nor in wide characters.
pub(crate) fn is_narrow(start: &[u8]) -> bool {
    matches!(decoder(start), Ok(None)) && !matches!(start, [0 | 0xfe | 0xff, ..] | [_, 0, ..])
}

/// A byte-order mark names the encoding. Without one, a zero in the first two bytes means UTF-16.
pub(super) fn characters(bytes: Vec<u8>) -> io::Result<String> {
    let (unmarked, bytes) = match bytes[..] {
        [1..=0xff, 0, ..] => (UTF_16LE, bytes),
        [0, 1..=0xff, ..] => (UTF_16BE, bytes),
        _ => match String::from_utf8(bytes) {
            Ok(text) => return Ok(text),
            Err(error) => (WINDOWS_1252, error.into_bytes()),
        },
    };
    match unmarked.decode(&bytes) {
        (text, _, false) => Ok(text.into_owned()),
        (_, used, true) => Err(invalid(format!(
            "the file starts as {} text but is damaged or binary",
            used.name()
        ))),
    }
}

/// The length of the blank other than ASCII's that starts the text, such as a no-break space, or 0.
#[inline]
pub(super) fn wide_blank(text: &[u8]) -> usize {
    match text {
        [0xc2, 0xa0, ..] => 2,
        [0xe2, 0x80, 0x80..=0x8b | 0xaf, ..] | [0xe3, 0x80, 0x80, ..] => 3,
        [0xef, 0xbb, 0xbf, ..] => 3,
        _ => 0,
    }
}

/// Whether the text starts with a character that is no part of a name, although it is not ASCII: a
/// blank, or a typeset dash, minus, `≠`, `≤` or `≥`.
#[inline]
pub(super) fn ends_name(text: &[u8]) -> bool {
    let dash = matches!(text, [0xe2, 0x80, 0x90..=0x95, ..] | [0xe2, 0x88, 0x92, ..]);
    dash || matches!(text, [0xe2, 0x89, 0xa0 | 0xa4 | 0xa5, ..]) || wide_blank(text) > 0
}

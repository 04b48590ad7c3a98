//! The one place where bytes become text: unpacking, byte-order marks, encodings and line ends.

use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The most bytes that an input may have after unpacking.
const MAX_BYTES: u64 = 1 << 30;
/// How often an input may have been compressed.
const MAX_LAYERS: usize = 4;

#[derive(Clone, Copy)]
enum Packing {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
    Zip,
}

impl Packing {
    fn of(bytes: &[u8]) -> Option<Packing> {
        match bytes {
            [0x1f, 0x8b, ..] => Some(Packing::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => Some(Packing::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Packing::Xz),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                Some(Packing::Zstd)
            }
            [b'P', b'K', 3, 4, ..] => Some(Packing::Zip),
            _ => None,
        }
    }

    fn unpack(self, bytes: &[u8]) -> io::Result<Vec<u8>> {
        let mut out = Vec::new();
        let (name, result) = match self {
            Packing::Gzip => (
                "gzip",
                fill(flate2::bufread::MultiGzDecoder::new(bytes), &mut out),
            ),
            Packing::Bzip2 => (
                "bzip2",
                fill(bzip2::bufread::MultiBzDecoder::new(bytes), &mut out),
            ),
            Packing::Xz => ("xz", fill(lzma_rust2::XzReader::new(bytes, true), &mut out)),
            Packing::Zstd => (
                "zstd",
                zstd::Decoder::with_buffer(bytes).and_then(|it| fill(it, &mut out)),
            ),
            Packing::Zip => {
                return Err(invalid(
                    "this is a ZIP archive or a spreadsheet; give the text file itself",
                ));
            }
        };
        match result {
            Ok(()) => Ok(out),
            Err(error) if error.kind() == ErrorKind::FileTooLarge => Err(error),
            Err(error) => Err(invalid(format!(
                "the {name} data is damaged or cut short ({error})"
            ))),
        }
    }
}

/// Compresses as the extension of the path asks, if it does.
pub(crate) fn pack(bytes: Vec<u8>, path: &Path) -> io::Result<Vec<u8>> {
    let (source, mut out) = (&bytes[..], Vec::new());
    let extension = path.extension().map(std::ffi::OsStr::to_ascii_lowercase);
    match extension.as_ref().and_then(|extension| extension.to_str()) {
        Some("gz") => fill(
            flate2::bufread::GzEncoder::new(source, flate2::Compression::default()),
            &mut out,
        )?,
        Some("bz2") => fill(
            bzip2::bufread::BzEncoder::new(source, bzip2::Compression::default()),
            &mut out,
        )?,
        Some("zst") => out = zstd::encode_all(source, zstd::DEFAULT_COMPRESSION_LEVEL)?,
        Some("xz") => {
            let mut writer = lzma_rust2::XzWriter::new(out, lzma_rust2::XzOptions::with_preset(3))?;
            writer.write_all(source)?;
            out = writer.finish()?;
        }
        _ => out = bytes,
    }
    Ok(out)
}

fn invalid(cause: impl ToString) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.to_string())
}

pub(super) fn check_size(bytes: u64) -> io::Result<()> {
    if bytes > MAX_BYTES {
        let cause = format!(
            "the input is larger than the limit of {} GiB of text",
            MAX_BYTES >> 30
        );
        return Err(io::Error::new(ErrorKind::FileTooLarge, cause));
    }
    Ok(())
}

fn fill(source: impl Read, out: &mut Vec<u8>) -> io::Result<()> {
    source
        .take(MAX_BYTES + 1 - out.len() as u64)
        .read_to_end(out)?;
    check_size(out.len() as u64)
}

/// The text of a file; see [`decode`].
pub(crate) fn read_file(path: &Path) -> io::Result<String> {
    let file = std::fs::File::open(path)?;
    let size = file.metadata()?.len();
    check_size(size)?;
    let mut bytes = Vec::with_capacity(size as usize + 1);
    fill(file, &mut bytes)?;
    decode(bytes)
}

/// The text of a stream; see [`decode`].
pub(crate) fn read_all(source: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    fill(source, &mut bytes)?;
    decode(bytes)
}

/// Unpacks gzip, bzip2, xz and zstd, and reads UTF-8, UTF-16 or else Windows-1252 (which
/// holds Latin-1). The text has no byte-order mark, and its lines end in `\n`.
pub(crate) fn decode(mut bytes: Vec<u8>) -> io::Result<String> {
    for _ in 0..MAX_LAYERS {
        let Some(packing) = Packing::of(&bytes) else {
            break;
        };
        bytes = packing.unpack(&bytes)?;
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
    Packing::of(start).is_none() && !matches!(start, [0 | 0xfe | 0xff, ..] | [_, 0, ..])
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

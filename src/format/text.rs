//! The one place where bytes become text: unpacking, byte-order marks, encodings and line ends.

use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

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
            Packing::Zstd => ("zstd", unpack_zstd(bytes, &mut out)),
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

fn unpack_zstd(mut bytes: &[u8], out: &mut Vec<u8>) -> io::Result<()> {
    while !bytes.is_empty() {
        if let [0x50..=0x5f, 0x2a, 0x4d, 0x18, a, b, c, d, ref rest @ ..] = *bytes {
            // A skippable frame.
            bytes = rest
                .get(u32::from_le_bytes([a, b, c, d]) as usize..)
                .ok_or(ErrorKind::UnexpectedEof)?;
            continue;
        }
        let mut frame = ruzstd::decoding::StreamingDecoder::new(&mut bytes).map_err(invalid)?;
        fill(&mut frame, out)?;
        let stored = frame.decoder.get_checksum_from_data();
        if stored.is_some() && stored != frame.decoder.get_calculated_checksum() {
            return Err(invalid("wrong checksum"));
        }
    }
    Ok(())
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
        Some("zst") => {
            out = ruzstd::encoding::compress_to_vec(
                source,
                ruzstd::encoding::CompressionLevel::Fastest,
            )
        }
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

/// Unpacks gzip, bzip2, xz and zstd, and reads UTF-8, UTF-16, UTF-32 or else Windows-1252 (which
/// holds Latin-1). The text has no byte-order mark, and its lines end in `\n`.
pub(crate) fn decode(mut bytes: Vec<u8>) -> io::Result<String> {
    for _ in 0..MAX_LAYERS {
        let Some(packing) = Packing::of(&bytes) else {
            break;
        };
        bytes = packing.unpack(&bytes)?;
    }
    let mut text = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [1..=0xff, 0, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0xff, ..] => utf32(&bytes, u32::from_be_bytes)?,
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => utf16(&bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => utf16(&bytes, u16::from_be_bytes)?,
        _ => narrow(bytes),
    };
    if text.starts_with('\u{feff}') {
        text = text.trim_start_matches('\u{feff}').to_owned();
    }
    // DOS editors mark the end of a file.
    text.truncate(text.trim_end_matches('\x1a').len());
    if text.contains('\0') {
        return Err(invalid("this is not a text file: it holds a zero byte"));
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

/// UTF-8, with each byte that is no part of it read as Windows-1252.
pub(crate) fn narrow(bytes: Vec<u8>) -> String {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let letter = |byte: &u8| {
            FROM_0X80
                .chars()
                .nth(usize::from(byte & 0x7f))
                .unwrap_or(char::from(*byte))
        };
        let chunks = error.as_bytes().utf8_chunks();
        let both = chunks.map(|chunk| (chunk.valid().chars(), chunk.invalid().iter().map(letter)));
        both.flat_map(|(valid, rest)| valid.chain(rest)).collect()
    })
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

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> io::Result<String> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = char::decode_utf16(units.iter().copied().map(unit))
        .map(Result::ok)
        .collect();
    text.filter(|_| rest.is_empty())
        .ok_or_else(|| invalid("the file starts as UTF-16 text but is damaged or binary"))
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> io::Result<String> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units
        .iter()
        .map(|bytes| char::from_u32(unit(*bytes)))
        .collect();
    text.filter(|_| rest.is_empty())
        .ok_or_else(|| invalid("the file starts as UTF-32 text but is damaged or binary"))
}

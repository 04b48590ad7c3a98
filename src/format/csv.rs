//! Reads named columns of numbers from CSV text, as people and spreadsheets save it.

use csv::{ReaderBuilder, StringRecord, Trim};
use itertools::Itertools;

use super::quote;
use crate::num::Rational;

const DELIMITERS: [u8; 4] = *b",;\t|";

/// A line, counted from 1, and what is wrong there.
type Mistake = (u64, String);

/// The records that are not empty, each with the line on which it starts.
fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (u64, StringRecord)> {
    let mut builder = ReaderBuilder::new();
    builder.has_headers(false).flexible(true).trim(Trim::All);
    let reader = builder.delimiter(delimiter).from_reader(text.as_bytes());
    // Text in memory with rows of any length has no errors. A record's position is before the blank
    // lines above it.
    let records = reader
        .into_records()
        .flatten()
        .filter(|record| record.iter().any(|cell| !cell.is_empty()));
    records.map(move |record| {
        let position = record.position().map(|it| (it.line(), it.byte() as usize));
        let (line, start) = position.unwrap_or((1, 0));
        let rest = &text[start..];
        let blank = &rest[..rest.len() - rest.trim_start_matches(['\r', '\n']).len()];
        (line + blank.matches('\n').count() as u64, record)
    })
}

/// A cell without the quotes that a space before them hides from the reader.
fn unquoted(cell: &str) -> &str {
    cell.strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .unwrap_or(cell)
        .trim()
}

/// Where a header has a name: as it is spelt, or else in any case and with any spacing.
fn positions(header: &StringRecord, name: &str) -> Vec<usize> {
    let folded = |text: &str| {
        text.to_uppercase()
            .replace(|c: char| c.is_whitespace() || c == '_' || c == '-', "")
    };
    let cells = || header.iter().map(unquoted);
    let exact = cells().positions(|cell| cell == name).collect_vec();
    let wanted = folded(name);
    match exact.is_empty() {
        true => cells().positions(|cell| folded(cell) == wanted).collect(),
        false => exact,
    }
}

/// The rows of the named columns. With `integral`, every number must be an integer.
pub(crate) fn read(
    text: &str,
    names: &[&str],
    integral: bool,
) -> Result<Vec<Vec<Rational>>, Mistake> {
    let header_with = |delimiter: u8| {
        let mut best: Option<(usize, u64, StringRecord)> = None;
        for (line, record) in records(text, delimiter) {
            let is_found = |name: &&&str| !positions(&record, name).is_empty();
            let count = names.iter().filter(is_found).count();
            if best.as_ref().is_none_or(|best| count > best.0) {
                best = Some((count, line, record));
            }
            if count == names.len() {
                break;
            }
        }
        best.map(|(count, line, header)| (count, line, header, delimiter))
    };
    // A file of one column has no delimiter in its header, and is read with the first.
    let candidates = DELIMITERS.into_iter().rev().filter_map(header_with);
    let best = candidates.max_by_key(|(count, _, header, _)| (*count, header.len()));
    let (_, header_line, header, delimiter) = best.ok_or((1, "the file is empty".to_owned()))?;
    let column = |name: &&str| {
        let (shown, present) = (quote(name), header.iter().take(20).map(quote).join(", "));
        let message = match positions(&header, name)[..] {
            [position] => return Ok(position),
            [] => format!("no column is named {shown}; this row has {present}"),
            _ => format!("several columns are named {shown}"),
        };
        Err((header_line, message))
    };
    let columns: Vec<usize> = names.iter().map(column).collect::<Result<_, _>>()?;

    let mut rows = Vec::new();
    for (line, record) in records(text, delimiter).filter(|(line, _)| *line > header_line) {
        let (cells, width) = (record.len(), header.len());
        if record.iter().skip(width).any(|cell| !cell.is_empty()) {
            let message = format!("the row has {cells} cells, but the header has {width}");
            return Err((line, message));
        }
        // A quote that is never closed would swallow the rows after it into one cell.
        let row_like = |part: &str| width > 1 && part.split(char::from(delimiter)).count() >= width;
        if record.iter().any(|cell| cell.lines().skip(1).any(row_like)) {
            let message = "a quoted cell runs on over entire rows; is a closing quote missing?";
            return Err((line, message.to_owned()));
        }
        let cell = |(name, position): (&&str, &usize)| {
            let cell = unquoted(record.get(*position).unwrap_or_default());
            let message = |cause| format!("column {}: {} {cause}", quote(name), quote(cell));
            number(cell, delimiter, integral).map_err(|cause| (line, message(cause)))
        };
        let row = names.iter().zip(&columns).map(cell);
        rows.push(row.collect::<Result<_, _>>()?);
    }
    Ok(rows)
}

/// Whether `mark` could separate thousands here, as in `12,500`.
fn may_group(cell: &str, mark: char) -> bool {
    let Some((before, after)) = cell.trim_start_matches(['+', '-']).split_once(mark) else {
        return false;
    };
    let is_group = after.len() == 3 && after.bytes().all(|b| b.is_ascii_digit());
    is_group && (1..=3).contains(&before.len()) && !before.starts_with('0')
}

/// The number without its thousands separators, where a second mark or a space leaves no doubt that
/// they are such.
fn ungrouped(cell: &str) -> Option<String> {
    const MARKS: &str = ",.' \u{a0}\u{202f}";
    let mark = cell.chars().find(|letter| MARKS.contains(*letter))?;
    let other_mark = cell.find(|c| c != mark && (c == ',' || c == '.'));
    let (before, decimals) = cell.split_at(other_mark.unwrap_or(cell.len()));
    let groups: Vec<&str> = before.split(mark).collect();
    let certain = groups.len() > 2 || !decimals.is_empty() || !matches!(mark, ',' | '.');
    let regular = may_group(&format!("{},000", groups[0]), ',')
        && groups[1..].iter().all(|group| group.len() == 3);
    (certain && regular).then(|| groups.concat() + decimals)
}

fn number(cell: &str, delimiter: u8, integral: bool) -> Result<Rational, String> {
    // Semicolons come from places where the comma is the decimal mark and the point separates
    // thousands.
    if may_group(cell, ',') || (may_group(cell, '.') && (integral || delimiter == b';')) {
        let cause = "could be a decimal or a number with a thousands separator; write it without \
                     the separator, or with another number of decimals";
        return Err(cause.to_owned());
    }
    let plain = ungrouped(cell)
        .unwrap_or_else(|| cell.to_owned())
        .replacen('\u{2212}', "-", 1)
        .replacen(',', ".", 1);
    match plain.parse::<Rational>() {
        Ok(number) if integral && !number.is_integer() => Err("is not a whole number".to_owned()),
        Ok(number) => Ok(number),
        Err(error) => Err(format!("cannot be read: {error}")),
    }
}

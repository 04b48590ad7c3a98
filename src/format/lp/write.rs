//! Writes the LP format, in the part of it that all its readers share.

use std::fmt::Write;

use super::lexer::{Cursor, is_name_byte};
use crate::format::decimal::exact;
use crate::format::program::{Column, Guard, Kind, LONGEST_NAME, Program};
use crate::num::Rational;
use crate::num::sparse::Sparse;

/// Besides the keywords of sections, these have a meaning alone or before another name.
const RESERVED: [&str; 9] = [
    "free",
    "subject",
    "such",
    "lazy",
    "user",
    "multi",
    "constraints",
    "S1",
    "S2",
];

fn is_name(name: &str) -> bool {
    // HiGHS takes whatever `strtod` reads as a number, even the start of `inflow`.
    let as_number = matches!(
        name.to_ascii_lowercase().as_bytes(),
        [b'0'..=b'9' | b'.', ..]
            | [b'e']
            | [b'e', b'0'..=b'9', ..]
            | [b'i', b'n', b'f', ..]
            | [b'n', b'a', b'n', ..]
    );
    let plain = name.is_ascii() && name.bytes().all(is_name_byte) && !name.contains(['/', ';']);
    let cursor = Cursor::new(name);
    let special = RESERVED.iter().any(|reserved| cursor.is_name(reserved));
    plain && name.len() <= LONGEST_NAME && !as_number && !special && cursor.keyword().is_none()
}

/// Writes items after a space each, and breaks the line before it gets long.
fn wrap(out: &mut String, items: impl IntoIterator<Item = String>) {
    const WIDTH: usize = 100;
    let mut line_start = out.rfind('\n').map_or(0, |at| at + 1);
    for item in items {
        if out.len() > line_start && out.len() - line_start + item.len() >= WIDTH {
            out.push('\n');
            line_start = out.len();
        }
        out.push(' ');
        out.push_str(&item);
    }
}

fn signed(number: &Rational) -> String {
    let sign = if number.is_negative() { "" } else { "+" };
    format!("{sign}{}", exact(number))
}

/// An empty sum is written as 0 times some column.
fn write_sum(out: &mut String, parts: &Sparse, columns: &[Column]) {
    let term = |(column, coefficient): &(u32, Rational)| {
        format!("{} {}", signed(coefficient), columns[*column as usize].name)
    };
    wrap(out, parts.iter().map(term));
    if parts.is_empty() {
        let _ = write!(out, " 0 {}", columns[0].name);
    }
}

pub(in crate::format) fn write(program: &mut Program) -> Result<String, String> {
    program.make_portable()?;
    program.split_ranges(|_| false);
    program.rename(is_name, "obj");
    let (columns, objective) = (&program.columns, &program.objective);
    let maximize = objective.as_ref().is_some_and(|goal| goal.maximize);
    let mut out = String::from(if maximize { "Maximize" } else { "Minimize" });
    if let Some(objective) = objective {
        out += "\n obj:";
        write_sum(&mut out, &objective.parts, columns);
        let constant = &objective.constant;
        wrap(&mut out, (!constant.is_zero()).then(|| signed(constant)));
    }
    out += "\nSubject To\n";
    for row in &program.rows {
        let _ = write!(out, " {}:", row.name);
        if let Guard::Indicator((column, value)) = row.guard {
            let name = &columns[column as usize].name;
            let _ = write!(out, " {name} = {} ->", u8::from(value));
        }
        write_sum(&mut out, &row.parts, columns);
        let relation = match (&row.lower, &row.upper) {
            (Some(_), Some(_)) => "=",
            (Some(_), None) => ">=",
            (None, _) => "<=",
        };
        let side = row.lower.as_ref().or(row.upper.as_ref());
        let _ = writeln!(out, " {relation} {}", side.map_or("inf".to_owned(), exact));
    }
    out += "Bounds\n";
    for column in columns {
        let name = &column.name;
        let _ = match [&column.lower, &column.upper].map(|side| side.as_ref().map(exact)) {
            [None, None] => writeln!(out, " {name} free"),
            [lower, upper] => {
                let lower = lower.as_deref().unwrap_or("-inf");
                let upper = upper.as_deref().unwrap_or("+inf");
                writeln!(out, " {lower} <= {name} <= {upper}")
            }
        };
    }
    let is_binary = |column: &Column| {
        column.lower == Some(Rational::ZERO) && column.upper == Some(Rational::ONE)
    };
    let mut list = |title: &str, is_listed: &dyn Fn(&Column) -> bool| {
        if columns.iter().any(is_listed) {
            let _ = writeln!(out, "{title}");
            let listed = columns.iter().filter(|column| is_listed(column));
            wrap(&mut out, listed.map(|column| column.name.clone()));
            out.push('\n');
        }
    };
    list("Binaries", &|it| it.kind != Kind::Real && is_binary(it));
    list("Generals", &|it| it.kind != Kind::Real && !is_binary(it));
    list("Semi-Continuous", &|it| it.semicontinuous);
    out.extend((!program.sets.is_empty()).then_some("SOS\n"));
    for set in &program.sets {
        let _ = write!(out, " {}: S{}::", set.name, set.order);
        let names = set.members.iter().map(|it| &columns[it.0 as usize].name);
        let member = |(name, weight)| format!("{name}:{weight}");
        wrap(&mut out, names.zip(1..).map(member));
        out.push('\n');
    }
    Ok(out + "End\n")
}

//! Writes the LP format, in the part of it that all its readers share.

use std::fmt::Write;

use super::lexer::{Cursor, is_name_byte};
use crate::format::decimal::exact;
use crate::format::program::{Column, Guard, Kind, Parts, Program};
use crate::num::Rational;

fn is_name(name: &str) -> bool {
    let as_number = matches!(
        name.as_bytes(),
        [b'0'..=b'9' | b'.' | b'/' | b';', ..] | [b'e' | b'E'] | [b'e' | b'E', b'0'..=b'9', ..]
    );
    let cursor = Cursor::new(name);
    let special = [
        "free",
        "subject",
        "such",
        "lazy",
        "user",
        "multi",
        "constraints",
        "S1",
        "S2",
    ]
    .iter()
    .any(|word| cursor.is_word(word));
    let plain = name.is_ascii()
        && name.len() <= 255
        && name.bytes().all(is_name_byte)
        && !name.ends_with(';');
    plain && !as_number && !special && !cursor.is_infinity() && cursor.keyword().is_none()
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
    format!(
        "{}{}",
        if number.is_negative() { "" } else { "+" },
        exact(number)
    )
}

/// An empty sum is written as 0 times some column.
fn write_sum(out: &mut String, parts: &Parts, columns: &[Column]) {
    wrap(
        out,
        parts.iter().map(|(column, coefficient)| {
            format!("{} {}", signed(coefficient), columns[*column as usize].name)
        }),
    );
    if parts.is_empty() {
        let _ = write!(
            out,
            " 0 {}",
            columns.first().map_or("", |column| &column.name)
        );
    }
}

pub(in crate::format) fn write(program: &mut Program) -> Result<String, String> {
    program.expand_products();
    program.expand_soft_rows()?;
    program.remove_fractions()?;
    program.split_ranges(|_| false);
    program.rename(is_name, "obj");
    let Program {
        columns,
        rows,
        sets,
        objective,
        ..
    } = &*program;
    let mut out = String::from(
        if objective
            .as_ref()
            .is_some_and(|objective| objective.maximize)
        {
            "Maximize"
        } else {
            "Minimize"
        },
    );
    if let Some(objective) = objective {
        out += "\n obj:";
        write_sum(&mut out, &objective.parts, columns);
        wrap(
            &mut out,
            (!objective.constant.is_zero()).then(|| signed(&objective.constant)),
        );
    }
    out += "\nSubject To\n";
    for row in rows {
        let _ = write!(out, " {}:", row.name);
        if let Guard::Indicator((column, value)) = row.guard {
            let _ = write!(
                out,
                " {} = {} ->",
                columns[column as usize].name,
                u8::from(value)
            );
        }
        write_sum(&mut out, &row.parts, columns);
        let _ = match (&row.lower, &row.upper) {
            (Some(lower), Some(_)) => writeln!(out, " = {}", exact(lower)),
            (Some(lower), None) => writeln!(out, " >= {}", exact(lower)),
            (None, upper) => writeln!(
                out,
                " <= {}",
                upper.as_ref().map_or("inf".to_owned(), exact)
            ),
        };
    }
    out += "Bounds\n";
    for Column {
        name, lower, upper, ..
    } in columns
    {
        let side = |side: &Option<Rational>, infinite: &str| {
            side.as_ref().map_or(infinite.to_owned(), exact)
        };
        let _ = match (lower, upper) {
            (None, None) => writeln!(out, " {name} free"),
            _ => writeln!(
                out,
                " {} <= {name} <= {}",
                side(lower, "-inf"),
                side(upper, "+inf")
            ),
        };
    }
    let is_binary = |column: &Column| {
        column.lower == Some(Rational::ZERO) && column.upper == Some(Rational::ONE)
    };
    let mut lists = [
        ("Binaries", Vec::new()),
        ("Generals", Vec::new()),
        ("Semi-Continuous", Vec::new()),
    ];
    for column in columns {
        lists[usize::from(!is_binary(column))]
            .1
            .extend((column.kind != Kind::Real).then(|| column.name.clone()));
        lists[2]
            .1
            .extend(column.semicontinuous.then(|| column.name.clone()));
    }
    for (title, names) in lists.into_iter().filter(|list| !list.1.is_empty()) {
        let _ = writeln!(out, "{title}");
        wrap(&mut out, names);
        out.push('\n');
    }
    out.extend((!sets.is_empty()).then_some("SOS\n"));
    for set in sets {
        let _ = write!(out, " {}: S{}::", set.name, set.order);
        wrap(
            &mut out,
            (1..).zip(&set.members).map(|(weight, (column, _))| {
                format!("{}:{weight}", columns[*column as usize].name)
            }),
        );
        out.push('\n');
    }
    Ok(out + "End\n")
}

//! Writes free MPS, in the columns of fixed MPS where names and numbers fit them.

use std::fmt::Write;

use super::NO_OBJECTIVE;
use crate::format::decimal::exact;
use crate::format::program::{Column, Guard, Kind, Program};
use crate::num::Rational;

fn is_name(name: &str) -> bool {
    let marker = name.trim_matches('\'').eq_ignore_ascii_case("MARKER")
        || ["S1", "S2"]
            .iter()
            .any(|word| name.eq_ignore_ascii_case(word));
    !marker
        && !name.starts_with(['$', '*'])
        && !name.contains(|letter: char| letter.is_whitespace() || letter.is_control())
}

fn line(out: &mut String, kind: &str, first: &str, second: &str, value: &str) {
    let line = format!(" {kind:<2} {first:<8}  {second:<8}  {value:>12}");
    out.push_str(line.trim_end());
    out.push('\n');
}

fn section(out: &mut String, name: &str, body: &str) {
    if !body.is_empty() {
        let _ = write!(out, "{name}\n{body}");
    }
}

pub(in crate::format) fn write(program: &mut Program) -> Result<String, String> {
    program.expand_products();
    program.expand_soft_rows()?;
    program.remove_fractions()?;
    program.split_ranges(|row| row.guard == Guard::Always && row.lower < row.upper);
    let goal = if program.objective.is_some() {
        "obj"
    } else {
        NO_OBJECTIVE
    };
    program.rename(is_name, goal);
    let objective = program.objective.clone().unwrap_or_default();
    let mut out = format!(
        "NAME          problem\n{}ROWS\n N  {goal}\n",
        if objective.maximize {
            "OBJSENSE\n    MAX\n"
        } else {
            ""
        }
    );
    let (mut sides, mut ranges, mut indicators) = (String::new(), String::new(), String::new());
    let mut entries: Vec<Vec<(&str, &Rational)>> = vec![Vec::new(); program.columns.len()];
    objective
        .parts
        .iter()
        .for_each(|(column, cost)| entries[*column as usize].push((goal, cost)));
    if !objective.constant.is_zero() {
        line(&mut sides, "", "RHS", goal, &exact(&-&objective.constant));
    }
    for row in &program.rows {
        let kind = match (&row.lower, &row.upper) {
            (Some(lower), Some(upper)) if lower == upper => "E",
            (Some(lower), Some(upper)) => {
                line(
                    &mut ranges,
                    "",
                    "RANGE",
                    &row.name,
                    &exact(&(upper - lower)),
                );
                "G"
            }
            (Some(_), None) => "G",
            (None, _) => "L",
        };
        line(&mut out, kind, &row.name, "", "");
        if let Some(side) = row
            .lower
            .as_ref()
            .or(row.upper.as_ref())
            .filter(|side| !side.is_zero())
        {
            line(&mut sides, "", "RHS", &row.name, &exact(side));
        }
        if let Guard::Indicator((column, value)) = row.guard {
            line(
                &mut indicators,
                "IF",
                &row.name,
                &program.columns[column as usize].name,
                if value { "1" } else { "0" },
            );
        }
        row.parts.iter().for_each(|(column, coefficient)| {
            entries[*column as usize].push((&row.name, coefficient))
        });
    }
    out += "COLUMNS\n";
    let (mut bounds, mut sets, mut in_integers) = (String::new(), String::new(), false);
    let marker = |opens: bool| {
        format!(
            "    MARKER    'MARKER'                 '{}'\n",
            if opens { "INTORG" } else { "INTEND" }
        )
    };
    for (column, entries) in program.columns.iter().zip(&entries) {
        if in_integers == (column.kind == Kind::Real) {
            in_integers = !in_integers;
            out += &marker(in_integers);
        }
        entries.iter().for_each(|(row, coefficient)| {
            line(&mut out, "", &column.name, row, &exact(coefficient))
        });
        if entries.is_empty() {
            line(&mut out, "", &column.name, goal, "0");
        }
        write_bounds(&mut bounds, column);
    }
    out.extend(in_integers.then(|| marker(false)));
    for set in &program.sets {
        line(&mut sets, &format!("S{}", set.order), &set.name, "", "");
        for (weight, (column, _)) in (1..).zip(&set.members) {
            line(
                &mut sets,
                "",
                &program.columns[*column as usize].name,
                &format!("{weight}"),
                "",
            );
        }
    }
    let _ = write!(out, "RHS\n{sides}");
    for (name, body) in [
        ("RANGES", ranges),
        ("BOUNDS", bounds),
        ("SOS", sets),
        ("INDICATORS", indicators),
    ] {
        section(&mut out, name, &body);
    }
    Ok(out + "ENDATA\n")
}

/// States every bound on whose default readers disagree.
fn write_bounds(out: &mut String, column: &Column) {
    let mut bound = |kind: &str, value: &str| line(out, kind, "BOUND", &column.name, value);
    match (&column.lower, &column.upper, column.semicontinuous) {
        (None, None, false) => return bound("FR", ""),
        (Some(lower), Some(upper), false) if lower == upper => return bound("FX", &exact(lower)),
        (None, ..) => bound("MI", ""),
        (Some(lower), upper, _)
            if !lower.is_zero() || upper.as_ref().is_some_and(Rational::is_negative) =>
        {
            bound("LO", &exact(lower))
        }
        _ => {}
    }
    match (&column.upper, column.semicontinuous) {
        (upper, true) => bound("SC", &upper.as_ref().map_or("1e+30".to_owned(), exact)),
        (Some(upper), false) => bound("UP", &exact(upper)),
        (None, false) if column.kind != Kind::Real => bound("PL", ""),
        (None, false) => {}
    }
}

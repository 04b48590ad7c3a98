//! Writes free MPS, in the columns of fixed MPS where names and numbers fit them.

use std::fmt::Write;

use super::NO_OBJECTIVE;
use super::fields::is_blank;
use crate::format::decimal::exact;
use crate::format::program::{Column, Guard, Kind, LONGEST_NAME, Program};
use crate::num::Rational;

/// Names that some reader takes, in any case, for a marker, the start of a set, or a section.
const RESERVED: [&str; 8] = [
    "MARKER", "S1", "S2", "NAME", "OBJSENSE", "QCMATRIX", "QSECTION", "CSECTION",
];

/// The vectors that are written. HiGHS takes a vector for missing if a row or column has its name.
const SIDES: &str = "RHS";
const RANGES: &str = "RANGE";
const BOUNDS: &str = "BOUND";

fn is_name(name: &str) -> bool {
    let bare = name.trim_matches('\'');
    let reserved = RESERVED.iter().any(|each| bare.eq_ignore_ascii_case(each));
    !reserved
        && ![SIDES, RANGES, BOUNDS].contains(&name)
        && name.len() <= LONGEST_NAME
        && !name.starts_with(['$', '*'])
        && !name.contains(|letter| is_blank(letter) || letter.is_control())
}

fn line(out: &mut String, kind: &str, first: &str, second: &str, value: &str) {
    let line = format!(" {kind:<2} {first:<8}  {second:<8}  {value:>12}");
    out.push_str(line.trim_end());
    out.push('\n');
}

pub(in crate::format) fn write(program: &mut Program) -> Result<String, String> {
    program.make_portable()?;
    program.split_ranges(|row| row.guard == Guard::Always && row.lower < row.upper);
    let goal = program.objective.as_ref().map_or(NO_OBJECTIVE, |_| "obj");
    program.rename(is_name, goal);
    let objective = program.objective.clone().unwrap_or_default();
    let sense = match objective.maximize {
        true => "OBJSENSE\n    MAX\n",
        false => "",
    };
    let mut out = format!("NAME          problem\n{sense}ROWS\n N  {goal}\n");
    let (mut sides, mut ranges, mut indicators) = (String::new(), String::new(), String::new());
    let mut entries: Vec<Vec<(&str, &Rational)>> = vec![Vec::new(); program.columns.len()];
    for (column, cost) in &objective.parts {
        entries[*column as usize].push((goal, cost));
    }
    if !objective.constant.is_zero() {
        line(&mut sides, "", SIDES, goal, &exact(&-&objective.constant));
    }
    for row in &program.rows {
        let kind = match (&row.lower, &row.upper) {
            (Some(lower), Some(upper)) if lower == upper => "E",
            (Some(lower), Some(upper)) => {
                line(&mut ranges, "", RANGES, &row.name, &exact(&(upper - lower)));
                "G"
            }
            (Some(_), None) => "G",
            (None, _) => "L",
        };
        line(&mut out, kind, &row.name, "", "");
        let side = row.lower.as_ref().or(row.upper.as_ref());
        if let Some(side) = side.filter(|side| !side.is_zero()) {
            line(&mut sides, "", SIDES, &row.name, &exact(side));
        }
        if let Guard::Indicator((column, value)) = row.guard {
            let (name, value) = (&program.columns[column as usize].name, u8::from(value));
            line(&mut indicators, "IF", &row.name, name, &value.to_string());
        }
        for (column, coefficient) in &row.parts {
            entries[*column as usize].push((&row.name, coefficient));
        }
    }
    out += "COLUMNS\n";
    let (mut bounds, mut sets, mut in_integers) = (String::new(), String::new(), false);
    let marker = |opens: bool| {
        let kind = if opens { "INTORG" } else { "INTEND" };
        format!("    MARKER    'MARKER'                 '{kind}'\n")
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
            let name = &program.columns[*column as usize].name;
            line(&mut sets, "", name, &format!("{weight}"), "");
        }
    }
    let _ = write!(out, "RHS\n{sides}");
    for (name, body) in [
        ("RANGES", ranges),
        ("BOUNDS", bounds),
        ("SOS", sets),
        ("INDICATORS", indicators),
    ] {
        out.extend((!body.is_empty()).then(|| format!("{name}\n{body}")));
    }
    Ok(out + "ENDATA\n")
}

/// States every bound on whose default readers disagree.
fn write_bounds(out: &mut String, column: &Column) {
    let mut bound = |kind: &str, value: &str| line(out, kind, BOUNDS, &column.name, value);
    match (&column.lower, &column.upper, column.semicontinuous) {
        (None, None, false) => return bound("FR", ""),
        (Some(lower), Some(upper), false) if lower == upper => return bound("FX", &exact(lower)),
        (None, ..) => bound("MI", ""),
        (Some(lower), ..) if !lower.is_zero() => bound("LO", &exact(lower)),
        _ => {}
    }
    match (&column.upper, column.semicontinuous) {
        (upper, true) => {
            let is_real = column.kind == Kind::Real;
            let upper = upper.as_ref().map_or("1e+30".to_owned(), exact);
            bound(if is_real { "SC" } else { "SI" }, &upper)
        }
        (Some(upper), false) => bound("UP", &exact(upper)),
        (None, false) if column.kind != Kind::Real => bound("PL", ""),
        (None, false) => {}
    }
}

//! A program as a matrix for the simplex, without terms.

use crate::format::program::{Guard, Kind, Program, Row};
use crate::model::{Column, LinearProgram};
use crate::num::{Rational, sparse};

/// Whether it has only real columns and plain rows, and some of each.
pub(in crate::solver) fn is_linear(program: &Program) -> bool {
    let mut columns = program.columns.iter();
    !program.columns.is_empty()
        && !program.rows.is_empty()
        && program.sets.is_empty()
        && program.top.is_none()
        && columns.all(|column| column.kind == Kind::Real && !column.semicontinuous)
        && program.rows.iter().all(|row| row.guard == Guard::Always)
}

/// The row without its name and its guard.
pub(in crate::solver) fn plain(row: &Row) -> sparse::Row {
    sparse::Row {
        parts: row.parts.clone(),
        lower: row.lower.clone(),
        upper: row.upper.clone(),
    }
}

/// The columns within their bounds and all rows, with the objective as it is minimized.
pub(in crate::solver) fn of(program: &Program) -> LinearProgram {
    let columns = program.columns.iter().map(|column| Column {
        lower: column.lower.clone(),
        upper: column.upper.clone(),
        ..Column::default()
    });
    let mut linear = LinearProgram {
        columns: columns.collect(),
        rows: program.rows.iter().map(plain).collect(),
        offset: Rational::ZERO,
    };
    if let Some(objective) = &program.objective {
        let signed = |it: &Rational| if objective.maximize { -it } else { it.clone() };
        linear.offset = signed(&objective.constant);
        for (column, cost) in &objective.parts {
            linear.columns[*column as usize].cost = signed(cost);
        }
    }
    linear
}

/// Which columns a point's discrete choices fix: the integers, and the semi-continuous columns and
/// members of sets that are 0.
fn chosen(program: &Program, point: &[Rational]) -> Vec<bool> {
    let columns = program.columns.iter().zip(point);
    let fixed =
        columns.map(|(it, value)| it.kind != Kind::Real || it.semicontinuous && value.is_zero());
    let mut fixed: Vec<bool> = fixed.collect();
    for (member, _) in program.sets.iter().flat_map(|set| &set.members) {
        fixed[*member as usize] |= point[*member as usize].is_zero();
    }
    fixed
}

/// The linear program that those choices leave. A row that they switch off is empty, and a column
/// that they fix is marked as an integer.
pub(in crate::solver) fn around(program: &Program, point: &[Rational]) -> LinearProgram {
    let mut linear = of(program);
    let columns = linear.columns.iter_mut().zip(point);
    for ((column, value), _) in columns.zip(chosen(program, point)).filter(|it| it.1) {
        (column.lower, column.upper) = (Some(value.clone()), Some(value.clone()));
        column.integer = true;
    }
    for (row, own) in linear.rows.iter_mut().zip(&program.rows) {
        let is_enforced = match own.guard {
            Guard::Always => true,
            Guard::Indicator((column, on)) => point[column as usize] == i32::from(on).into(),
            Guard::Soft(_) | Guard::OnlyIf(_) | Guard::Fractional(_) => row.admits(point),
        };
        if !is_enforced {
            *row = sparse::Row::default();
        }
    }
    linear
}

//! A program as a matrix for the simplex, without terms.

use crate::format::program::{Guard, Kind, Program, Row};
use crate::model::{Column, Interval, LinearProgram};
use crate::num::{Rational, sparse};

/// Whether it has only columns between bounds and rows that always hold.
fn is_plain(program: &Program) -> bool {
    let is_number = |kind: &Kind| matches!(kind, Kind::Real | Kind::Integer);
    program.sets.is_empty()
        && program.top.is_none()
        && (program.columns.iter()).all(|it| is_number(&it.kind) && !it.semicontinuous)
        && program.rows.iter().all(|row| row.guard == Guard::Always)
}

/// Whether it is plain, has only real columns, and has some columns and rows.
pub(in crate::solver) fn is_linear(program: &Program) -> bool {
    !program.columns.is_empty()
        && !program.rows.is_empty()
        && is_plain(program)
        && program.columns.iter().all(|it| it.kind == Kind::Real)
}

/// A plain program as the engines take it: an integer's bounds are whole, and a row has several
/// columns and a side. `None` if it is not plain, or if a single row or column has no value.
pub(super) fn instance(program: &Program) -> Option<LinearProgram> {
    let mut linear = is_plain(program).then(|| of(program))?;
    let mut ranges = Vec::from_iter(linear.columns.iter().map(Column::range));
    for row in std::mem::take(&mut linear.rows) {
        let range = Interval {
            lower: row.lower.clone(),
            upper: row.upper.clone(),
        };
        match &row.parts[..] {
            [] => range.contains(&Rational::ZERO).then_some(())?,
            [(at, factor)] => {
                let own = &mut ranges[*at as usize];
                *own = own.meet(&range.times(&factor.recip()));
            }
            _ if range.is_empty() => return None,
            _ if range == Interval::default() => {}
            _ => linear.rows.push(row),
        }
    }
    for ((column, own), range) in linear.columns.iter_mut().zip(&program.columns).zip(ranges) {
        column.integer = own.kind == Kind::Integer;
        let range = match column.integer {
            true => range.rounded(),
            false => range,
        };
        (!range.is_empty()).then_some(())?;
        (column.lower, column.upper) = (range.lower, range.upper);
    }
    Some(linear)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::Format;
    use crate::property;

    #[test]
    fn an_instance_has_the_solutions_and_the_values_of_its_program() {
        let (mut admitted, mut refused) = (0, 0);
        property::check(300, |random| {
            let mut text = String::from("Maximize\n 2 x - y + 1\nSubject To\n");
            for _ in 0..random.usize(1..4) {
                let [a, b, side] = [(); 3].map(|()| random.i32(-2..=2));
                let relation = ["<=", ">=", "<=", ">=", "="][random.usize(..5)];
                text += &format!(" {a:+} x {b:+} y {relation} {side}.5\n");
            }
            text += "Bounds\n -1.5 <= x <= 2.5\n -2 <= y <= 2\nGeneral\n x\nEnd\n";
            let program = Program::read(&text, Format::Lp).unwrap();
            let instance = instance(&program);
            for (x, y) in itertools::iproduct!(-3..=3, -12..=12) {
                let point = [x.into(), Rational::new(y, 4)];
                let holds = program.misses(&point, &Rational::ZERO).is_empty();
                let solved = instance.as_ref().filter(|it| it.admits(&point));
                let cost = Rational::new(y, 4) - Rational::from(2 * x + 1);
                assert_eq!(
                    solved.map(|it| it.value(&point)),
                    holds.then_some(cost),
                    "{text}"
                );
                admitted += u32::from(holds);
            }
            refused += u32::from(instance.is_none());
        });
        assert!(admitted > 0 && refused > 0);
    }
}

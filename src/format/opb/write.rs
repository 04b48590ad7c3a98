//! Writes OPB and WBO as the competitions define them: integers, `>=` and `=`, and the names
//! `x1`, `x2`, ...

use std::fmt::Write;

use crate::format::program::{Column, Guard, Kind, Program, Row};
use crate::num::Rational;
use crate::num::sparse::{self, Sparse, common_denominator};

/// With `weighted`, WBO.
pub(in crate::format) fn write(program: &mut Program, weighted: bool) -> Result<String, String> {
    program.make_boolean()?;
    if weighted {
        program.objective_to_soft_rows()?
    } else {
        program.expand_soft_rows()?
    }
    program.split_ranges(|_| false);
    remove_indicators(program);
    let objective = program.objective.as_mut();
    let constant = objective.map(|objective| std::mem::take(&mut objective.constant));
    if let Some(constant) = constant.filter(|constant| !constant.is_zero()) {
        let one = program.add_column("", Kind::Boolean);
        program.rows.push(Row::clause([(one, true)]));
        let objective = program.objective.get_or_insert_default();
        objective.parts.push((one, constant));
    }
    if program.columns.is_empty() {
        program.add_column("", Kind::Boolean);
    }
    program.rows.iter_mut().for_each(Row::make_integral);
    let goal = program.objective.iter().flat_map(|goal| &goal.parts);
    let weights = goal.map(|part| &part.1).chain(costs(program));
    if !common_denominator(weights).is_one() {
        return Err("objectives with fractional coefficients".to_owned());
    }
    let (count, renamings) = program.number_variables('*');
    let mut out = format!("{}\n{renamings}", header(program, count));
    if weighted {
        let top = program.top.as_ref().map(|top| format!("{} ", top.ceil()));
        let _ = writeln!(out, "soft: {};", top.unwrap_or_default());
    } else if let Some(objective) = &program.objective {
        let sense = if objective.maximize { "max" } else { "min" };
        let terms = sum(&objective.parts, false, &program.columns);
        let _ = writeln!(out, "{sense}: {terms};");
    }
    for row in &program.rows {
        if let Guard::Soft(cost) = &row.guard {
            let _ = write!(out, "[{cost}] ");
        }
        let negated = || row.upper.as_ref().map(|upper| -upper);
        let side = row.lower.clone().or_else(negated).unwrap_or_default();
        let relation = if row.lower == row.upper { "=" } else { ">=" };
        let terms = sum(&row.parts, row.lower.is_none(), &program.columns);
        let _ = writeln!(out, "{terms}{relation} {side} ;");
    }
    Ok(out)
}

/// The costs of the soft rows.
fn costs(program: &Program) -> impl Iterator<Item = &Rational> {
    program.rows.iter().filter_map(|row| match &row.guard {
        Guard::Soft(cost) => Some(cost),
        _ => None,
    })
}

/// The first line, as in the competition of 2024. `intsize` counts the bits of the largest sum of
/// the magnitudes in one constraint or in the objective.
fn header(program: &Program, variables: u64) -> String {
    let Program { rows, columns, .. } = program;
    let magnitude = |parts: &Sparse| parts.iter().map(|part| part.1.abs()).sum::<Rational>();
    let of_rows = rows.iter().map(|row| {
        let side = row.lower.as_ref().or(row.upper.as_ref());
        magnitude(&row.parts) + side.map(Rational::abs).unwrap_or_default()
    });
    let of_objective = program.objective.iter().map(|goal| magnitude(&goal.parts));
    let total: Rational = costs(program).cloned().sum();
    let largest = of_rows.chain(of_objective).fold(total.clone(), Ord::max);
    let mut line = format!(
        "* #variable= {variables} #constraint= {} #equal= {} intsize= {}",
        rows.len(),
        rows.iter().filter(|row| row.lower == row.upper).count(),
        largest.numerator().bits().max(1)
    );
    let sizes = Vec::from_iter(columns.iter().filter_map(|column| match &column.kind {
        Kind::Product(factors) => Some(factors.len()),
        _ => None,
    }));
    if !sizes.is_empty() {
        let (count, size) = (sizes.len(), sizes.iter().sum::<usize>());
        let _ = write!(line, " #product= {count} sizeproduct= {size}");
    }
    if let Some((least, most)) = costs(program).min().zip(costs(program).max()) {
        let count = costs(program).count();
        let _ = write!(
            line,
            " #soft= {count} mincost= {least} maxcost= {most} sumcost= {total}"
        );
    }
    line
}

/// Each term is followed by a space.
fn sum(parts: &Sparse, negate: bool, columns: &[Column]) -> String {
    if parts.is_empty() {
        return format!("+0 {} ", columns[0].name);
    }
    let mut out = String::new();
    for (column, coefficient) in parts {
        let is_plus = coefficient.is_negative() == negate;
        let sign = if is_plus { '+' } else { '-' };
        let _ = write!(out, "{sign}{} ", coefficient.abs());
        let factors = match &columns[*column as usize].kind {
            Kind::Product(factors) => &factors[..],
            _ => &[(*column, true)],
        };
        for (factor, value) in factors {
            let tilde = if *value { "" } else { "~" };
            let _ = write!(out, "{tilde}{} ", columns[*factor as usize].name);
        }
    }
    out
}

/// Where its indicator is off, a row is moved by as much as its 0-1 columns can miss it.
fn remove_indicators(program: &mut Program) {
    for row in std::mem::take(&mut program.rows) {
        let Guard::Indicator((switch, on)) = row.guard else {
            program.rows.push(row);
            continue;
        };
        for (side, sign) in [(&row.lower, 1.into()), (&row.upper, Rational::from(-1))] {
            let Some(side) = side.as_ref().map(|side| side * &sign) else {
                continue;
            };
            let mut parts: Sparse = sparse::scaled(&row.parts, &sign).collect();
            let negative = parts.iter().filter(|part| part.1.is_negative());
            let least: Rational = negative.map(|part| part.1.clone()).sum();
            let gap = (&side - least).max(Rational::ZERO);
            let lower = Some(if on { side - &gap } else { side });
            parts.push((switch, if on { -gap } else { gap }));
            sparse::merge(&mut parts);
            program.rows.push(Row::new(parts, [lower, None]));
        }
    }
}

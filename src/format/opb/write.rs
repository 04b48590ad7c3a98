//! Writes OPB and WBO as the competitions define them: integers, `>=` and `=`, and the names
//! `x1`, `x2`, ...

use std::fmt::Write;

use rustc_hash::FxHashSet;

use crate::format::program::{Column, Guard, Kind, Objective, Program, Row, common_denominator};
use crate::format::quote;
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};

/// With `weighted`, WBO.
pub(in crate::format) fn write(program: &mut Program, weighted: bool) -> Result<String, String> {
    if !program.sets.is_empty() {
        return Err("special ordered sets".to_owned());
    }
    make_boolean(program)?;
    if weighted {
        objective_to_soft_rows(program)?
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
    let (count, renamings) = number_variables(&mut program.columns);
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
        let sign = if coefficient.is_negative() == negate {
            '+'
        } else {
            '-'
        };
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

/// Checks that each column is 0 or 1, and states the bounds that leave it less as rows.
fn make_boolean(program: &mut Program) -> Result<(), String> {
    for (at, column) in (0..).zip(&mut program.columns) {
        if column.semicontinuous || !column.is_binary() {
            let what = if column.kind == Kind::Real || column.semicontinuous {
                "continuous and semi-continuous variables"
            } else {
                "integers other than 0 and 1"
            };
            return Err(match column.name.as_str() {
                "" => what.to_owned(),
                name => format!("{what}, such as {}", quote(name)),
            });
        }
        column.round_bounds();
        program.rows.push(Row {
            parts: vec![(at, Rational::ONE)],
            lower: column.lower.clone().filter(|lower| !lower.is_zero()),
            upper: column.upper.clone().filter(|upper| !upper.is_one()),
            ..Row::default()
        });
    }
    Ok(())
}

/// Each term of the objective becomes a soft constraint, and so does the constant that is then
/// left.
fn objective_to_soft_rows(program: &mut Program) -> Result<(), String> {
    let Objective {
        maximize,
        parts,
        mut constant,
    } = program.objective.take().unwrap_or_default();
    for (column, cost) in parts {
        program.rows.push(Row {
            guard: Guard::Soft(cost.abs()),
            ..Row::clause([(column, cost.is_negative())])
        });
        constant += cost.min(Rational::ZERO);
    }
    if maximize || constant.is_negative() {
        return Err("objectives that are maximized or can be negative".to_owned());
    }
    program.rows.extend(constant.is_positive().then(|| Row {
        guard: Guard::Soft(constant),
        ..Row::clause([])
    }));
    Ok(())
}

/// Where its indicator is off, a row is moved by as much as its 0-1 columns can miss it.
fn remove_indicators(program: &mut Program) {
    for row in std::mem::take(&mut program.rows) {
        let Guard::Indicator((switch, on)) = row.guard else {
            program.rows.push(row);
            continue;
        };
        for (side, sign) in [
            (&row.lower, Rational::ONE),
            (&row.upper, Rational::from(-1)),
        ] {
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
            program.rows.push(Row {
                parts,
                lower,
                ..Row::default()
            });
        }
    }
}

/// Keeps the names of the form `x7` and numbers the others after them. Returns the highest number,
/// and comments that give the old names.
fn number_variables(columns: &mut [Column]) -> (u64, String) {
    let number = |name: &str| {
        let digits = name.strip_prefix('x')?;
        digits
            .parse::<u32>()
            .ok()
            .filter(|_| !digits.starts_with(['0', '+']))
    };
    let highest = columns
        .iter()
        .filter_map(|column| number(&column.name))
        .max();
    let mut count = u64::from(highest.unwrap_or(0));
    let (mut comments, mut taken) = (String::new(), FxHashSet::default());
    for column in columns {
        let kept = number(&column.name).is_some_and(|number| taken.insert(number));
        if kept || matches!(column.kind, Kind::Product(_)) {
            continue;
        }
        count += 1;
        let old = std::mem::replace(&mut column.name, format!("x{count}"));
        if !old.is_empty() {
            let _ = writeln!(comments, "* x{count} is {}", old.escape_debug());
        }
    }
    (count, comments)
}

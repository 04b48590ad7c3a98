//! Writes OPB and WBO as the competitions define them: whole numbers, `>=` and `=`, and the names
//! `x1`, `x2`, ...

use std::fmt::Write;

use crate::format::program::{Column, Guard, Kind, Objective, Parts, Program, Row};
use crate::format::quote;
use crate::num::Rational;
use crate::term::merge_parts;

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
    if let Some(constant) = program
        .objective
        .as_mut()
        .map(|objective| std::mem::take(&mut objective.constant))
        .filter(|constant| !constant.is_zero())
    {
        let one = program.add_column("", Kind::Boolean);
        program.rows.push(Row::clause([(one, true)]));
        program
            .objective
            .get_or_insert_default()
            .parts
            .push((one, constant));
    }
    if program.columns.is_empty() {
        program.add_column("", Kind::Boolean);
    }
    program.rows.iter_mut().for_each(Row::make_integral);
    let costs: Vec<&Rational> = program
        .rows
        .iter()
        .filter_map(|row| {
            if let Guard::Soft(cost) = &row.guard {
                Some(cost)
            } else {
                None
            }
        })
        .collect();
    let coefficients = program
        .objective
        .iter()
        .flat_map(|objective| &objective.parts)
        .map(|part| &part.1);
    if !coefficients
        .chain(costs.iter().copied())
        .all(Rational::is_integer)
    {
        return Err("objectives with fractional coefficients".to_owned());
    }
    let (count, renamings) = number_variables(&mut program.columns);
    let mut out = format!("* #variable= {count} #constraint= {}", program.rows.len());
    let products = program.columns.iter().filter_map(|column| {
        if let Kind::Product(factors) = &column.kind {
            Some(factors.len())
        } else {
            None
        }
    });
    if products.clone().next().is_some() {
        let _ = write!(
            out,
            " #product= {} sizeproduct= {}",
            products.clone().count(),
            products.sum::<usize>()
        );
    }
    if let (Some(least), Some(most)) = (costs.iter().min(), costs.iter().max()) {
        let sum: Rational = costs.iter().copied().cloned().sum();
        let _ = write!(
            out,
            " #soft= {} mincost= {least} maxcost= {most} sumcost= {sum}",
            costs.len()
        );
    }
    let _ = write!(out, "\n{renamings}");
    let _ = match &program.objective {
        _ if weighted => {
            writeln!(
                out,
                "soft: {};",
                program
                    .top
                    .as_ref()
                    .map_or(String::new(), |top| format!("{} ", top.ceil()))
            )
        }
        Some(objective) => writeln!(
            out,
            "{}: {};",
            if objective.maximize { "max" } else { "min" },
            sum(&objective.parts, false, &program.columns)
        ),
        None => Ok(()),
    };
    for row in &program.rows {
        if let Guard::Soft(cost) = &row.guard {
            let _ = write!(out, "[{cost}] ");
        }
        let side = row
            .lower
            .clone()
            .or_else(|| row.upper.as_ref().map(|upper| -upper))
            .unwrap_or_default();
        let relation = if row.lower == row.upper { "=" } else { ">=" };
        let _ = writeln!(
            out,
            "{}{relation} {side} ;",
            sum(&row.parts, row.lower.is_none(), &program.columns)
        );
    }
    Ok(out)
}

/// Each term is followed by a space.
fn sum(parts: &Parts, negate: bool, columns: &[Column]) -> String {
    let mut out = String::new();
    for (column, coefficient) in parts {
        let _ = write!(
            out,
            "{}{} ",
            if coefficient.is_negative() == negate {
                '+'
            } else {
                '-'
            },
            coefficient.abs()
        );
        let itself = [(*column, true)];
        let factors = if let Kind::Product(factors) = &columns[*column as usize].kind {
            &factors[..]
        } else {
            &itself
        };
        for (factor, value) in factors {
            let _ = write!(
                out,
                "{}{} ",
                if *value { "" } else { "~" },
                columns[*factor as usize].name
            );
        }
    }
    if parts.is_empty() {
        format!("+0 {} ", columns[0].name)
    } else {
        out
    }
}

/// Checks that each column is 0 or 1, and states the bounds that leave it less as rows.
fn make_boolean(program: &mut Program) -> Result<(), String> {
    for (
        at,
        Column {
            name,
            kind,
            lower,
            upper,
            semicontinuous,
        },
    ) in (0..).zip(&program.columns)
    {
        let (lower, upper) = (
            lower.as_ref().map(Rational::ceil),
            upper.as_ref().map(Rational::floor),
        );
        let within = lower.as_ref().is_some_and(|lower| !lower.is_negative())
            && upper.as_ref().is_some_and(|upper| *upper <= Rational::ONE);
        if *kind == Kind::Real || *semicontinuous || !within {
            let what = if *kind == Kind::Real || *semicontinuous {
                "continuous and semi-continuous variables"
            } else {
                "integers other than 0 and 1"
            };
            return Err(if name.is_empty() {
                what.to_owned()
            } else {
                format!("{what}, such as {}", quote(name))
            });
        }
        let (lower, upper) = (
            lower.filter(|lower| !lower.is_zero()),
            upper.filter(|upper| !upper.is_one()),
        );
        program.rows.push(Row {
            parts: vec![(at, Rational::ONE)],
            lower,
            upper,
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
            let mut parts: Parts = row
                .parts
                .iter()
                .map(|(column, coefficient)| (*column, coefficient * &sign))
                .collect();
            let least: Rational = parts
                .iter()
                .map(|part| part.1.clone().min(Rational::ZERO))
                .sum();
            let gap = (&side - least).max(Rational::ZERO);
            let lower = Some(if on { side - &gap } else { side });
            parts.push((switch, if on { -gap } else { gap }));
            merge_parts(&mut parts);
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
        name.strip_prefix('x')
            .filter(|digits| !digits.starts_with(['0', '+']))?
            .parse::<u32>()
            .ok()
    };
    let mut count = u64::from(
        columns
            .iter()
            .filter_map(|column| number(&column.name))
            .max()
            .unwrap_or(0),
    );
    let mut comments = String::new();
    for column in columns
        .iter_mut()
        .filter(|column| number(&column.name).is_none() && !matches!(column.kind, Kind::Product(_)))
    {
        count += 1;
        let old = std::mem::replace(&mut column.name, format!("x{count}"));
        if !old.is_empty() {
            let _ = writeln!(comments, "* x{count} is {}", old.escape_debug());
        }
    }
    (count, comments)
}

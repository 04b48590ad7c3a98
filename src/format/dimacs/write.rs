//! Writes a program whose rows are clauses. WCNF gets the style since 2022.

use std::fmt::Write;

use crate::format::program::{Guard, Program};

/// With `weighted`, WCNF.
pub(in crate::format) fn write(program: &mut Program, weighted: bool) -> Result<String, String> {
    program.make_boolean()?;
    program.expand_products();
    program.split_ranges(|_| false);
    if program.top.is_some() {
        return Err("limits on the cost".to_owned());
    } else if weighted {
        program.objective_to_soft_rows()?;
    } else if program.objective.is_some() {
        return Err("objectives".to_owned());
    }
    let (count, renamings) = program.number_variables('c');
    let (mut body, mut clauses) = (String::new(), 0);
    for row in &program.rows {
        let is_soft = matches!(row.guard, Guard::Soft(_));
        let sides = row.clauses().filter(|sides| sides.len() < 2 || !is_soft);
        for mut literals in sides.ok_or("constraints other than clauses")? {
            let _ = match &row.guard {
                Guard::Soft(cost) if cost.is_integer() && !cost.is_negative() => {
                    write!(body, "{cost} ")
                }
                Guard::Soft(_) => return Err("weights that are fractions or negative".to_owned()),
                _ => write!(body, "{}", if weighted { "h " } else { "" }),
            };
            if let Guard::Indicator((switch, on)) = row.guard {
                literals.push((switch, !on));
            }
            for (column, value) in literals {
                let number = &program.columns[column as usize].name[1..];
                let _ = write!(body, "{}{number} ", if value { "" } else { "-" });
            }
            body.push_str("0\n");
            clauses += 1;
        }
    }
    Ok(match weighted {
        true => format!("c {count} variables, {clauses} clauses\n{renamings}{body}"),
        false => format!("{renamings}p cnf {count} {clauses}\n{body}"),
    })
}

//! Shows without a search that integrality makes a conflict of the relaxation no smaller.
//!
//! Without any one member the rest are linearly independent. So a real point meets their equations
//! and ranges, and their other sides with any margin. Round its integers. If the equations and
//! ranges can be mended one after another, each by a column that is in none before it, the point
//! moves only so far, and the margin covers that.

use super::program::Part;
use crate::format::program::{Kind, Program, Row};

/// False if it is not known.
pub(super) fn stays_irreducible(program: &Program, parts: &[Part]) -> bool {
    let is_plain = |at: usize| matches!(program.columns[at].kind, Kind::Real | Kind::Integer);
    let mut narrow: Vec<&Row> = Vec::new();
    for part in parts {
        match *part {
            Part::Lower(at) | Part::Upper(at)
                if is_plain(at) && !program.columns[at].semicontinuous => {}
            Part::Row(at) if columns(&program.rows[at]).all(is_plain) => {
                let row = &program.rows[at];
                narrow.extend((row.lower.is_some() && row.upper.is_some()).then_some(row));
            }
            _ => return false,
        }
    }
    can_mend(program, &narrow)
}

fn columns(row: &Row) -> impl Iterator<Item = usize> {
    row.parts.iter().map(|part| part.0 as usize)
}

/// Takes away each row that can be mended last, until only rows without integers are left.
fn can_mend(program: &Program, rows: &[&Row]) -> bool {
    let is_real = |column: usize| program.columns[column].kind == Kind::Real;
    let is_integral = |row: &&Row| {
        let mut numbers = row.parts.iter().map(|part| &part.1).chain(&row.lower);
        numbers.all(|number| number.is_integer()) && !columns(row).any(is_real)
    };
    let integral: Vec<bool> = rows.iter().map(is_integral).collect();
    // For each column, the rows that have it, each with whether the column can mend it.
    let mut uses = vec![Vec::new(); program.columns.len()];
    for (at, row) in rows.iter().enumerate() {
        for (column, weight) in &row.parts {
            let mends = is_real(*column as usize) || integral[at] && weight.abs().is_one();
            uses[*column as usize].push((at, mends));
        }
    }
    let mut counts: Vec<usize> = uses.iter().map(Vec::len).collect();
    let mut lonely: Vec<usize> = (0..counts.len()).filter(|at| counts[*at] == 1).collect();
    let mut is_left = vec![true; rows.len()];
    while let Some(column) = lonely.pop() {
        if let Some(&(at, true)) = uses[column].iter().find(|(at, _)| is_left[*at]) {
            is_left[at] = false;
            for other in columns(rows[at]) {
                counts[other] -= 1;
                lonely.extend((counts[other] == 1).then_some(other));
            }
        }
    }
    let mut left = rows.iter().zip(is_left).filter(|pair| pair.1);
    left.all(|(row, _)| columns(row).all(is_real))
}

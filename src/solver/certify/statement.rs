//! A program as VeriPB reads its file.

use itertools::chain;

use super::Certifier;
use crate::format::Format;
use crate::format::program::{Guard, Program};
use crate::model::Column;
use crate::num::Rational;
use crate::num::sparse::{self, Row};
use crate::proof::veripb::Statement;

impl Certifier {
    /// The checker merges repeated literals. A soft clause of one literal is a cost, and a longer
    /// one holds where a variable of its own is true, which costs its weight where it is false.
    fn add_clauses(&mut self, read: &Program) {
        let program = &mut self.program;
        program.rows.clear();
        for (row, number) in read.rows.iter().zip(1..) {
            let literals = row.clauses().and_then(|mut sides| sides.pop());
            let signed = |&(column, value): &(u32, bool)| {
                (column, Rational::from(if value { 1 } else { -1 }))
            };
            let mut parts = Vec::from_iter(literals.iter().flatten().map(signed));
            if let Guard::Soft(weight) = &row.guard {
                let is_short = literals.is_some() && parts.len() < 2 && parts == row.parts;
                if !is_short {
                    parts.push((program.columns.len() as u32, Rational::from(-1)));
                    program.columns.push(Column {
                        integer: true,
                        lower: Some(Rational::ZERO),
                        upper: Some(Rational::ONE),
                        cost: -weight,
                    });
                    self.names.push(format!("_b{number}"));
                } else if let Some((column, sign)) = parts.first() {
                    program.columns[*column as usize].cost -= sign * weight;
                }
                if !is_short || parts.iter().all(|part| part.1.is_positive()) {
                    program.offset += weight;
                }
                if is_short {
                    continue;
                }
            }
            let negated = parts.iter().filter(|part| part.1.is_negative()).count();
            let lower =
                Some(Rational::from(i32::from(literals.is_some())) - Rational::from(negated));
            program.rows.push(Row {
                parts,
                lower,
                upper: None,
            });
        }
    }

    /// An error names, in the plural, what the format cannot express.
    pub fn for_veripb(read: &Program, format: Format) -> Result<Certifier, &'static str> {
        let mut certifier = match format {
            Format::Cnf | Format::Wcnf => {
                let mut certifier = Certifier::of_rows(read);
                certifier.add_clauses(read);
                certifier
            }
            // The checker skips comments, so it would see another objective.
            _ if read.is_rescaled => {
                return Err("objectives that comments scale or shift, in VeriPB's format");
            }
            Format::Opb | Format::Wbo => Certifier::new(read)?,
            _ => return Err("MPS and LP in VeriPB's format"),
        };
        let program = &certifier.program;
        let of_rows = program.rows.iter().flat_map(|row| {
            let weights = row.parts.iter().map(|part| &part.1);
            weights.chain(&row.lower).chain(&row.upper)
        });
        let costs = program.columns.iter().map(|column| &column.cost);
        if !chain!(of_rows, costs, [&program.offset]).all(Rational::is_integer) {
            return Err("fractions in VeriPB's format");
        }
        let has_objective = read.objective.is_some();
        let statement = Statement::new(program.clone(), &certifier.names, has_objective);
        certifier.statement = Some(statement);
        Ok(certifier)
    }

    /// Adds the values of the variables of soft clauses, which are true where they can be.
    pub(super) fn completed(&self, mut point: Vec<Rational>) -> Vec<Rational> {
        let given = point.len() as u32;
        point.resize(self.program.columns.len(), Rational::ONE);
        for row in &self.program.rows {
            if let Some(&(switch, _)) = row.parts.last().filter(|part| part.0 >= given)
                && Some(sparse::dot(&row.parts, &point)) < row.lower
            {
                point[switch as usize] = Rational::ZERO;
            }
        }
        point
    }
}

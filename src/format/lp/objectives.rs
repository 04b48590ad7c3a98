//! The objective, or several that each have a name and attributes such as `Priority=2`.

use super::lexer::{Cursor, Token};
use super::read::Reader;
use crate::format::Read;
use crate::format::program::{Ranked, Relation};
use crate::num::sparse;

/// The names of the attributes, in the order of their use below.
const ATTRIBUTES: [&str; 4] = ["Priority", "Weight", "AbsTol", "RelTol"];

/// Which attribute gets its value here.
fn attribute(at: &Cursor) -> Option<usize> {
    let found = ATTRIBUTES.iter().position(|name| at.is_name(name));
    found.filter(|_| at.next().token == Token::Relation(Relation::Equal))
}

impl Reader<'_> {
    /// Gurobi and CPLEX announce several objectives. With Xpress only their attributes show it.
    pub(super) fn objectives(&mut self, maximize: bool) -> Read<()> {
        self.takes(":");
        let third = self.at.next().next();
        if self.at.is_name("multi") && third.is_name("objectives") {
            self.at = third.next();
            if self.at.label().is_none() {
                return Err(self.expected("the name of an objective, and a colon"));
            }
        } else if (self.at.label()).is_none_or(|(_, next)| attribute(&next).is_none()) {
            // An objective with neither a name nor a term stands for having none.
            if self.ends_sum() {
                return Ok(());
            }
            self.label();
            return self.objective("", maximize, self.at.start);
        }
        while let (offset, Some(label)) = (self.at.start, self.label()) {
            self.objective(label, maximize, offset)?;
        }
        Ok(())
    }

    /// Reads what follows an objective's name.
    fn objective(&mut self, label: &str, maximize: bool, offset: usize) -> Read<()> {
        let mut ranked = Ranked::new(label, offset);
        ranked.objective.maximize = maximize;
        while let Some(at) = attribute(&self.at) {
            self.at = self.at.next().next();
            let values = [
                &mut ranked.priority,
                &mut ranked.weight,
                &mut ranked.absolute_tolerance,
                &mut ranked.relative_tolerance,
            ];
            *values[at] = self.limit()?.finite()?;
        }
        if self.at.label().is_none() {
            let (parts, constant) = self.sum()?;
            (ranked.objective.parts, ranked.objective.constant) = (sparse::merged(parts), constant);
        }
        self.draft.objectives.push(ranked);
        Ok(())
    }
}

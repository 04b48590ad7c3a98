//! Checks a circuit against a known solution, in tests.
//!
//! Turning a variable into a gate may rightly lose the solution. The gate then gives the variable
//! its value, and the solution must be no worse for that.

use super::circuit::Circuit;
use crate::num::Rational;

impl Circuit {
    /// Takes a solution that costs at most `cost` as the debug solution. Panics if the rows, the
    /// groups or the objective cut it off.
    pub fn set_debug_solution(&mut self, point: &[Rational], cost: &Rational) {
        let mut values = vec![true; self.gates.len()];
        for literal in self.literals_of(point) {
            values[literal.variable()] = literal.is_positive();
        }
        assert_eq!(self.point(&values), point, "the columns have other values");
        // Gates form no cycle, so this settles.
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (variable, gate) in self.gates.iter().enumerate() {
                if let Some(truth) = gate.as_ref().map(|gate| gate.slack(&values) >= 0) {
                    changed |= std::mem::replace(&mut values[variable], truth) != truth;
                }
            }
        }
        for row in &self.rows {
            assert!(
                row.slack(&values) >= 0,
                "{row:?} cuts off the debug solution"
            );
        }
        for group in &self.groups {
            let taken = group.iter().filter(|member| member.holds(&values));
            assert!(
                taken.count() == 1,
                "the group {group:?} cuts off the debug solution"
            );
        }
        let own = &self.objective;
        let value = &own.offset - &own.unit * Rational::from(own.gain.slack(&values));
        assert!(
            value <= *cost,
            "the debug solution costs {value}, not {cost}"
        );
        self.debug = Some(values);
    }
}

//! Branch-and-bound inside the integer solver, depth first and with backjumping (Griggio, 2012,
//! section 4).

use derive_new::new;

use super::relaxation::Relaxation;
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::simplex::{Side, Var};
use crate::num::{Delta, Rational};

pub enum Branched {
    Point(Vec<Delta>),
    /// The faces that have no integer point.
    Refuted(Vec<u32>),
    OutOfNodes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    /// The column whose branches have left the fewest fractional values.
    History,
    /// The last column, which in a reduced basis is the one in which the region is thinnest.
    Last,
}

#[derive(new)]
struct Branch {
    column: Var,
    floor: Rational,
    side: Side,
    /// The number of bounds before it.
    bounds: usize,
    /// Why the first side failed, once it has.
    first: Option<Vec<u32>>,
}

impl Relaxation {
    /// Rounds the centres of the first `cubes` cubes with the edges 1, 1/2, 1/4 and so on, and then
    /// branches.
    pub fn search(
        &mut self,
        cubes: u32,
        choice: Choice,
        nodes: u64,
        meter: &mut Meter,
    ) -> Result<Branched, Stopped> {
        for halvings in 0..cubes {
            if let Some(point) = self.cube(&Rational::new(1, 1 << halvings), meter)? {
                return Ok(Branched::Point(point));
            }
        }
        // By column and side: how often it was branched on, and how many fractional values that
        // left in all.
        let mut history = vec![[(0, 0); 2]; self.columns as usize];
        let mean = |(count, total): (u32, u32)| (16 * total).checked_div(count).unwrap_or(0);
        let mut path: Vec<Branch> = Vec::new();
        let mut feasible = self.check(meter)?;
        for _ in 0..nodes {
            meter.statistics.nodes += 1;
            meter.spend(20 + u64::from(self.columns))?;
            if feasible {
                let simplex = &self.simplex;
                let fractional = (0..self.columns).filter(|column| {
                    simplex.is_integer(*column) && !simplex.stored_value(*column).is_integer()
                });
                if let Some(last) = path.last() {
                    let (count, total) = &mut history[last.column as usize][last.side as usize];
                    *count += 1;
                    *total = (*total + fractional.clone().count() as u32).min(1 << 26);
                }
                let score = |column: &Var| history[*column as usize].map(mean).into_iter().min();
                let column = match choice {
                    Choice::Last => fractional.max(),
                    Choice::History => fractional.min_by_key(score),
                };
                let Some(column) = column else {
                    return Ok(Branched::Point(self.rounded()));
                };
                let value = simplex.stored_value(column);
                let floor = value.floor();
                let side = Side::Upper.times(value.real.round() == floor);
                path.push(Branch::new(column, floor, side, simplex.bounds.len(), None));
            } else if let Some(faces) = self.backjump(&mut path) {
                return Ok(Branched::Refuted(faces));
            }
            let Some(last) = path.last() else { break };
            let limit = &last.floor + Rational::from(i32::from(last.side == Side::Lower));
            let reason = (self.faces.len() + path.len() - 1) as u32;
            let simplex = &mut self.simplex;
            feasible = simplex.tighten(last.column, last.side, &limit.into(), reason)
                && simplex.check(meter)?;
        }
        Ok(Branched::OutOfNodes)
    }

    /// Turns the deepest branch that the conflict depends on and that has a side left. If there is
    /// none, returns the resolvent of all conflicts.
    fn backjump(&mut self, path: &mut Vec<Branch>) -> Option<Vec<u32>> {
        let mut conflict = std::mem::take(&mut self.simplex.conflict);
        while let Some(mut branch) = path.pop() {
            self.simplex.retract(branch.bounds);
            conflict.sort_unstable();
            conflict.dedup();
            let reason = (self.faces.len() + path.len()) as u32;
            if conflict.pop_if(|last| *last == reason).is_none() {
                continue;
            }
            let Some(first) = branch.first else {
                (branch.side, branch.first) = (branch.side.opposite(), Some(conflict));
                path.push(branch);
                return None;
            };
            conflict.extend(first);
        }
        Some(conflict)
    }
}

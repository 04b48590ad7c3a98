//! Unit propagation with two watched literals.

use super::clauses::{BINARY, HEADER_SLOTS, Watch};
use super::{Conflict, Kernel, Lit, Reason};

impl Kernel {
    /// Propagates clauses, inequalities and thresholds until none of them has more to add.
    pub fn propagate(&mut self) -> Result<(), Conflict> {
        self.linear.take_violated();
        self.extend_watches();
        loop {
            while let Some(&literal) = self.trail.literals.get(self.head) {
                self.head += 1;
                let mut watches = std::mem::take(&mut self.clauses.watches[(!literal).index()]);
                self.steps += 2 + watches.len() as u64;
                let result = self.visit(!literal, &mut watches);
                self.clauses.watches[(!literal).index()] = watches;
                result?;
            }
            self.linear.propagate(&mut self.trail)?;
            self.apply_thresholds()?;
            if self.head == self.trail.literals.len() {
                return Ok(());
            }
        }
    }

    #[inline]
    fn visit(&mut self, falsified: Lit, watches: &mut Vec<Watch>) -> Result<(), Conflict> {
        let (mut read, mut kept) = (0, 0);
        let mut result = Ok(());
        while let Some(&watch) = watches.get(read) {
            read += 1;
            watches[kept] = watch;
            kept += 1;
            let blocker = self.trail.values[watch.blocker.index()];
            if blocker > 0 {
                continue;
            }
            if watch.clause == BINARY {
                if blocker < 0 {
                    result = Err(self.fail([!falsified, !watch.blocker]));
                    break;
                }
                self.assign(watch.blocker, Reason::Binary(falsified));
                continue;
            }
            let start = watch.clause as usize + HEADER_SLOTS;
            let length = self.clauses.arena[watch.clause as usize].index();
            let literals = &mut self.clauses.arena[start..start + length];
            debug_assert!(literals[..2].contains(&falsified));
            let other = Lit(literals[0].0 ^ literals[1].0 ^ falsified.0);
            watches[kept - 1].blocker = other;
            if self.trail.values[other.index()] > 0 {
                continue;
            }
            (literals[0], literals[1]) = (other, falsified);
            let usable = |literal: &Lit| self.trail.values[literal.index()] >= 0;
            if let Some(found) = literals[2..].iter().position(usable) {
                literals.swap(1, found + 2);
                self.clauses.watches[literals[1].index()].push(watches[kept - 1]);
                kept -= 1;
            } else if self.trail.values[other.index()] < 0 {
                self.trail.fail(literals.iter().map(|literal| !*literal));
                self.touch(watch.clause);
                result = Err(Conflict);
                break;
            } else {
                self.assign(other, Reason::Clause(watch.clause));
            }
        }
        watches.drain(kept..read);
        result
    }
}

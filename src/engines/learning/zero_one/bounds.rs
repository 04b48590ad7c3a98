//! Propagates bounds along sums of integers that are written as literals, and explains them by
//! those: lazy clause generation (Ohrimenko, Stuckey and Codish, 2009).

use std::ops::Range;

use super::problem::{Ladder, Problem, Sum};
use crate::engines::learning::sat::{Conflict, Explain, Lit, Reason, Sat, Weight};

struct Implication {
    literal: Lit,
    /// Its place on the trail.
    position: usize,
    /// All these bounds but its own imply it.
    bounds: Range<usize>,
    own: usize,
}

#[derive(Default)]
pub struct Bounds<'a> {
    ladders: &'a [Ladder],
    sums: &'a [Sum],
    /// By literal, the lists of sums that it may tighten.
    wakes: Vec<Vec<u32>>,
    /// For each ladder, the sums that its rise and that its fall tighten; then each sum alone.
    lists: Vec<Vec<u32>>,
    queue: Vec<u32>,
    is_queued: Vec<bool>,
    /// The most that each part of a sum can be.
    most: Vec<i128>,
    /// True literals: for each sum that has propagated, the bounds of its parts and its guard.
    bounds: Vec<Lit>,
    implications: Vec<Implication>,
}

impl<'a> Bounds<'a> {
    pub fn new(problem: &'a Problem) -> Bounds<'a> {
        let (ladders, sums) = (&problem.ladders[..], &problem.sums[..]);
        if sums.is_empty() {
            return Bounds::default();
        }
        let mut wakes = vec![Vec::new(); 2 * (problem.variables + 1)];
        let mut lists = vec![Vec::new(); 2 * ladders.len()];
        for (at, sum) in (0..).zip(sums) {
            for &(ladder, factor) in &sum.parts {
                lists[2 * ladder + usize::from(factor > 0)].push(at);
            }
            wakes[sum.guard.index()].push(lists.len() as u32);
            lists.push(vec![at]);
        }
        for list in (0..2 * ladders.len()).filter(|list| !lists[*list].is_empty()) {
            for rung in &ladders[list / 2].rungs {
                wakes[rung.signed(list % 2 == 0).index()].push(list as u32);
            }
        }
        let (queue, is_queued) = ((0..sums.len() as u32).collect(), vec![true; sums.len()]);
        Bounds {
            ladders,
            sums,
            wakes,
            lists,
            queue,
            is_queued,
            ..Bounds::default()
        }
    }

    /// Propagates the constraints and the sums until neither has more to say.
    pub fn propagate<N: Weight>(&mut self, sat: &mut Sat<N>) -> Result<(), Conflict> {
        let is_undone = |it: &mut Implication| sat.trail.get(it.position) != Some(&it.literal);
        while self.implications.pop_if(is_undone).is_some() {}
        self.bounds
            .truncate(self.implications.last().map_or(0, |it| it.bounds.end));
        loop {
            sat.propagate()?;
            for literal in sat.trail[sat.theory_head..]
                .iter()
                .take_while(|_| !self.sums.is_empty())
            {
                let lists = self.wakes.get(literal.index()).into_iter().flatten();
                for &sum in lists.flat_map(|list| &self.lists[*list as usize]) {
                    if !std::mem::replace(&mut self.is_queued[sum as usize], true) {
                        self.queue.push(sum);
                    }
                }
            }
            sat.theory_head = sat.trail.len();
            while sat.theory_head == sat.trail.len() {
                let Some(sum) = self.queue.pop() else {
                    return Ok(());
                };
                self.is_queued[sum as usize] = false;
                self.enforce(&self.sums[sum as usize], sat)?;
            }
        }
    }

    fn enforce<N: Weight>(&mut self, sum: &Sum, sat: &mut Sat<N>) -> Result<(), Conflict> {
        if sat.is_false(sum.guard) {
            return Ok(());
        }
        let (start, known) = (self.bounds.len(), self.implications.len());
        self.most.clear();
        for &(ladder, factor) in &sum.parts {
            let ladder = &self.ladders[ladder];
            let is_passed = |rung: &Lit| {
                if factor > 0 {
                    !sat.is_false(*rung)
                } else {
                    sat.is_true(*rung)
                }
            };
            let place = ladder.rungs.partition_point(is_passed);
            self.most.push(factor * ladder.values[place]);
            self.bounds.push(
                ladder
                    .reaches(place + usize::from(factor > 0))
                    .signed(factor < 0),
            );
        }
        sat.steps += 2 + 6 * sum.parts.len() as u64;
        self.bounds.push(sum.guard);
        let (slack, bounds) = (
            self.most.iter().sum::<i128>() - sum.least,
            start..self.bounds.len(),
        );
        let mut imply = |literal: Lit, own: usize, sat: &mut Sat<N>| {
            if sat.is_open(literal) {
                let (position, bounds) = (sat.trail.len(), bounds.clone());
                sat.assign(literal, Reason::Theory(self.implications.len() as u32));
                self.implications.push(Implication {
                    literal,
                    position,
                    bounds,
                    own,
                });
            }
        };
        match (slack < 0, sat.is_true(sum.guard)) {
            (true, true) => return Err(sat.fail(self.bounds.drain(start..))),
            (true, false) => imply(!sum.guard, sum.parts.len(), sat),
            (false, true) => {
                for (own, (&(ladder, factor), most)) in sum.parts.iter().zip(&self.most).enumerate()
                {
                    imply(
                        self.ladders[ladder].at_least(factor, most - slack),
                        own,
                        sat,
                    );
                }
            }
            (false, false) => {}
        }
        if self.implications.len() == known {
            self.bounds.truncate(start);
        }
        Ok(())
    }
}

impl Explain for Bounds<'_> {
    fn explain(&mut self, tag: u32, because: &mut Vec<Lit>) {
        let Implication { bounds, own, .. } = &self.implications[tag as usize];
        let others = self.bounds[bounds.clone()]
            .iter()
            .enumerate()
            .filter(|it| it.0 != *own);
        because.extend(others.map(|it| *it.1));
    }
}

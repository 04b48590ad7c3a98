//! The root of the search: strengthening, probing, rounds of cuts, and restarts when many columns
//! get fixed.

use super::cuts::Pool;
use super::dual::open_direction;
use super::node::Relaxed;
use super::relaxation::Relaxation;
use super::search::{Halt, Search, Step};
use crate::presolve::model::OBJECTIVE;
use crate::presolve::row::UPPER;
use crate::scip::lpi::Outcome;
use crate::tuning::exact_mip as tuning;

impl Search<'_> {
    /// Searches to the end, which is always a halt.
    pub fn run(&mut self) -> Halt {
        let halt = loop {
            if let Err(halt) = self.attempt() {
                break halt;
            }
        };
        self.count();
        let Halt::Closed(fact) = halt else {
            return halt;
        };
        #[cfg(test)]
        self.model.debug.check_pruned([]);
        Halt::Closed(self.discharge(fact))
    }

    /// Returns if the search should start again.
    fn attempt(&mut self) -> Step {
        self.refresh_cutoff()?;
        self.model.strengthen()?;
        self.spend(0)?;
        self.effort.total += (self.probes).sweep(&mut self.model, &|work| self.host.tick(work))?;
        self.spend(0)?;
        self.model.strengthen()?;
        self.bound_open_columns()?;
        self.relaxation = Relaxation::new(&self.model, self.alarm);
        let loaded = self.open_integers();
        let shrunk = |search: &Search| {
            (search.open_integers() as f64) < (1.0 - tuning().restart_share) * loaded as f64
        };
        self.cut(&shrunk)?;
        let mut bound = f64::NEG_INFINITY;
        if shrunk(self) {
            return Ok(());
        }
        let split = self.process(&mut bound)?;
        self.report_bound(bound);
        if !shrunk(self) {
            self.grow(split, bound)?;
        }
        Ok(())
    }

    fn open_integers(&self) -> usize {
        let is_open = |at: &usize| self.model.integer[*at] && self.model.fixed(*at).is_none();
        (0..self.model.width()).filter(is_open).count()
    }

    /// Whether the new incumbent would fix many columns at the root, or bound those that spoil the
    /// safe bounds.
    pub fn is_restart_due(&self) -> bool {
        let columns = self.relaxation.columns.iter();
        let integers = columns.filter(|at| self.model.integer[**at]).count();
        self.root_costs.as_ref().is_some_and(|costs| {
            costs.fixable(&self.model) as f64 > tuning().restart_share * integers as f64
                || (self.awaits_cutoff && self.best.is_some())
        })
    }

    /// Finds the missing bounds of columns that have one, by pushing them all outwards in one LP. A
    /// safe bound needs both bounds of each basic column.
    fn bound_open_columns(&mut self) -> Step {
        let open = |(at, bounds): (u32, &[f64; 2])| Some((at, open_direction(*bounds)?));
        let costs = Vec::from_iter((0..).zip(&self.model.near).filter_map(open));
        self.awaits_cutoff = !costs.is_empty() && self.best.is_none();
        if costs.is_empty() {
            return Ok(());
        }
        self.relaxation = Relaxation::with_costs(&self.model, &costs, self.alarm);
        if self.model.rows[OBJECTIVE].sides[UPPER].is_some() {
            self.relaxation.add_rows(&self.model, &[OBJECTIVE]);
        }
        if self.solve_lp(tuning().side_pivots, false)? == Outcome::Optimal {
            let sum = self.combination(false);
            sum.propagate(&mut self.model, |model, column| {
                open_direction(model.near[column]).is_some()
            })?;
        }
        Ok(())
    }

    /// Adds cuts in rounds for as long as they raise the bound, or until the problem has `shrunk`.
    fn cut(&mut self, shrunk: &dyn Fn(&Search) -> bool) -> Step {
        let mut pool = Pool::default();
        let (mut first, mut last, mut idle) = (None, f64::NEG_INFINITY, 0);
        for round in 0.. {
            let Relaxed::Solved(dual) = self.relax()? else {
                break;
            };
            self.report_bound(dual.bound);
            self.root_costs = Some(dual.without_fixed(&self.model));
            let (value, candidates) = (self.relaxation.value, self.fractional());
            let (start, first_work) = *first.get_or_insert((value, self.effort.total));
            let gap = (self.cutoff() - value).min(value - start);
            let has_gained = value - last > tuning().idle_gain * gap + 1e-7 * value.abs().max(1.0);
            idle = if has_gained { 0 } else { idle + 1 };
            last = value;
            let costly =
                self.effort.total > tuning().cutting_factor * first_work + tuning().cutting_work;
            let is_over = idle >= tuning().idle_rounds || round >= tuning().cut_rounds;
            if candidates.is_empty() || is_over || costly || shrunk(self) {
                self.drop_slack_cuts(&mut pool, 0);
                break;
            }
            let added = self.separate(&mut pool, &candidates)?;
            if round == 0 {
                self.relaxation.set_aside_slack_rows(&self.model);
            }
            idle = if added { idle } else { tuning().idle_rounds };
            if round % tuning().rounds_per_dive == 0 && self.best.is_none() {
                self.dive_if_due()?;
            }
        }
        pool.retire(&mut self.model);
        Ok(())
    }
}

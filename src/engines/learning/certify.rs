//! The search on a program as it was read, with every step written into a certificate.

use std::fs::File;
use std::io;
use std::sync::Arc;

use itertools::{Itertools, chain};

use super::encode::{Costs, Weighted};
use super::meter::Meter;
use super::optimize::{Halt, Optimizer, costs};
use super::presolve;
use super::search::{Search, Style};
use crate::engines::{Coordinator, Evidence, Incumbent, Settings, Statistics};
use crate::kernel::{Lit, Tracer};
use crate::num::Rational;
use crate::proof::veripb::{Log, Statement};
use crate::term::Model;

/// A search with no other worker to share with.
struct Alone<'a>(&'a (dyn Fn() -> bool + Sync));

impl Coordinator for Alone<'_> {
    fn tick(&self, _: u64) -> bool {
        self.0()
    }

    fn stopped(&self) -> bool {
        self.0()
    }

    fn offer(&self, _: Model) -> bool {
        false
    }

    fn incumbent(&self) -> Option<Arc<Incumbent>> {
        None
    }

    fn raise_bound(&self, _: Rational, _: Evidence) {}

    fn count(&self, _: Statistics) {}
}

/// `sign * (parts + constant)`, where column 0 is variable 1.
fn normalized(parts: &[(u32, Rational)], constant: &Rational, sign: i32) -> Costs {
    let sign = Rational::from(sign);
    let part =
        |(column, weight): &(u32, Rational)| (Lit::positive(*column as usize + 1), weight * &sign);
    let (parts, constant) = (parts.iter().map(part).collect(), constant * &sign);
    Costs::new(Weighted { parts, constant })
}

fn load(statement: &Statement, log: Log, settings: &Settings) -> Search {
    let (program, mut search) = (&statement.program, Search::new(settings, Style::Finite));
    search.kernel.tracer = Some(Tracer::new(log));
    (0..program.columns.len()).for_each(|_| _ = search.kernel.new_literal());
    search.kernel.vary(settings.seed);
    for (row, lines) in program.rows.iter().zip(&statement.lines) {
        for (side, sign, mut line) in [(&row.lower, 1, lines[0]), (&row.upper, -1, lines[1])] {
            let Some(side) = side else { continue };
            let sum = normalized(&row.parts, &-side, sign);
            if !sum.unit.is_one() {
                line = search.kernel.derive(format_args!("{line} {} d", sum.unit));
            }
            search.require_inequality(sum.at_least_zero(false, line));
        }
    }
    search
}

/// Proves that nothing is better than the best solution, which it returns with the certificate.
/// `None` means that it was stopped.
pub(crate) fn certify(
    statement: &Statement,
    start: Option<&[Rational]>,
    scratch: File,
    settings: &Settings,
    stopped: &(dyn Fn() -> bool + Sync),
) -> Option<(Option<Vec<Rational>>, io::Result<File>)> {
    let (program, alone) = (&statement.program, Alone(stopped));
    let search = &mut load(statement, Log::new(statement, scratch), settings);
    let meter = &mut Meter::new(&alone);
    presolve::strengthen(search, meter).ok()?;
    let mut optimizer = Optimizer::new(search, meter, &[], None);
    let truths = |point: &[Rational]| chain([true], point.iter().map(Rational::is_one)).collect();
    let objective = normalized(&program.costs(), &program.offset, 1);
    let solution = match costs::minimize(&mut optimizer, &objective, start.map(truths)) {
        Ok(best) => {
            let columns = best[1..=program.columns.len()].iter();
            Some(columns.map(|it| i32::from(*it).into()).collect_vec())
        }
        Err(Halt::Infeasible(_)) => None,
        Err(_) => return None,
    };
    let file = (search.kernel.tracer.take()?.log).finish(statement, solution.as_deref());
    Some((solution, file))
}

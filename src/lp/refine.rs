//! From the basis that floating point proposes to the exact answer, with few exact pivots.
//!
//! A basis that misses its sides by less than floating point can see is solved again with the
//! misses magnified: iterative refinement (Gleixner, Steffy and Wolter, 2016).

use super::floating::{Floating, Proposal, propose};
use super::simplex::Simplex;
use super::{Solution, solve};
use crate::model::{Column, LinearProgram};
use crate::num::Rational;
use crate::scip::lpi::Alarm;
use crate::tuning;

/// The distance, as a multiple of the largest miss, from which a side is left out of a round.
const FAR: f64 = 1e9;
/// The fewest rows for which floating point proposes a basis to the exact simplex.
pub(crate) const FEW_ROWS: usize = 30;

/// As [`solve`], for a program of which nothing is known yet. Values and multipliers are those of a
/// basis.
pub(crate) fn solve_afresh(
    program: &LinearProgram,
    stopped: &(dyn Fn() -> bool + Sync),
) -> Option<Solution> {
    let large = |alarm: &Alarm| solve_large(program, alarm, stopped);
    let solved = (program.rows.len() >= FEW_ROWS).then(|| Alarm::during(stopped, large));
    solved.flatten().or_else(|| solve(program, &[], stopped))
}

/// Returns `None` if floating point proposes nothing, or when stopped.
pub(super) fn solve_large(
    program: &LinearProgram,
    alarm: &Alarm,
    stopped: &dyn Fn() -> bool,
) -> Option<Solution> {
    finish(program, &propose(program, alarm)?, alarm, stopped)
}

/// Solves `program` without integrality, from what floating point has proposed for it. Returns
/// `None` when stopped.
pub(crate) fn finish(
    program: &LinearProgram,
    proposal: &Proposal,
    alarm: &Alarm,
    stopped: &dyn Fn() -> bool,
) -> Option<Solution> {
    if program.has_crossed_sides() {
        return solve(program, &[], stopped);
    }
    let (simplex, feasible) = refined(program, proposal, alarm, stopped)?;
    let at_once = proposal.culprit.and_then(|it| simplex.refutation(it));
    let elastic = || (!feasible).then(|| refutation(program, alarm, stopped))?;
    if let Some(multipliers) = at_once.or_else(elastic) {
        return Some(Solution::Infeasible { multipliers });
    }
    simplex.run()
}

/// The simplex at a basis that misses little or nothing, and whether the program seems feasible.
fn refined<'a>(
    program: &'a LinearProgram,
    proposal: &Proposal,
    alarm: &Alarm,
    stopped: &'a dyn Fn() -> bool,
) -> Option<(Simplex<'a>, bool)> {
    let (mut places, mut feasible) = (proposal.places.clone(), proposal.feasible);
    let mut simplex = Simplex::new(program, &places, stopped)?;
    for _ in 0..tuning::exact_mip().refinement_rounds {
        if !feasible || simplex.is_feasible() {
            break;
        }
        let round = magnified(program, &simplex).and_then(|it| it.solve(Some(&places), alarm));
        let Some(round) = round.filter(|round| round.pivots > 0 || !round.feasible) else {
            break;
        };
        (places, feasible) = (round.places, round.feasible);
        if feasible {
            simplex = Simplex::new(program, &places, stopped)?;
        }
    }
    Some((simplex, feasible))
}

/// The program with the simplex's point as its origin, and the largest miss as its unit.
fn magnified(program: &LinearProgram, simplex: &Simplex) -> Option<Floating> {
    let mut floating = Floating::new(program)?;
    let exact = program.sides().zip(&simplex.values);
    for (sides, ((lower, upper), value)) in floating.sides.iter_mut().zip(exact) {
        for (side, exact) in sides.iter_mut().zip([lower, upper]) {
            *side = exact.as_ref().map_or(*side, |it| (it - value).to_f64());
        }
    }
    let misses = floating.sides.iter().map(|[low, high]| low.max(-high));
    let unit = Some(misses.fold(0.0, f64::max)).filter(|unit| unit.is_normal())?;
    for side in floating.sides.as_flattened_mut() {
        *side /= unit;
        *side *= if side.abs() > FAR { f64::INFINITY } else { 1.0 };
    }
    Some(floating)
}

/// Multipliers that prove the program infeasible: those of the least sum of its rows' misses.
fn refutation(
    program: &LinearProgram,
    alarm: &Alarm,
    stopped: &dyn Fn() -> bool,
) -> Option<Vec<Rational>> {
    let mut elastic = program.without_costs();
    for row in &mut elastic.rows {
        let ways = [(row.lower.is_some(), 1), (row.upper.is_some(), -1)];
        for (_, sign) in ways.into_iter().filter(|way| way.0) {
            row.parts.push((elastic.columns.len() as u32, sign.into()));
            elastic.columns.push(Column {
                lower: Some(Rational::ZERO),
                cost: Rational::ONE,
                ..Column::default()
            });
        }
    }
    let (simplex, _) = refined(&elastic, &propose(&elastic, alarm)?, alarm, stopped)?;
    match simplex.run()? {
        Solution::Optimal {
            values,
            multipliers,
        } if elastic.value(&values).is_positive() => Some(multipliers),
        _ => None,
    }
}

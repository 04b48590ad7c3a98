//! SCIP's parameters, by the style of search and the kind of problem.

use super::floats::{Floats, Variable};
use crate::engines::{Settings, Technique};
use crate::lower::mip::Mip;
use crate::scip::{Effort, Family, Result, Scip, pivot_work};
use crate::tuning;

/// A column with a bound beyond this can make a term, with a coefficient that passes the test of
/// scale, next to which a sum of doubles loses a unit.
const WIDE_BOUND: f64 = 1e5;
/// Sums of terms below this size are off by less than SCIP's tolerance.
const HUGE_TERM: f64 = 1e9;
/// Propagation of ranged rows takes as many steps as a coefficient is large.
const LARGEST_RANGED_COEFFICIENT: f64 = 1e6;
/// SCIP's default tolerance for feasibility.
pub(super) const TOLERANCE: f64 = 1e-6;
/// A priority above those of SCIP's default rules.
const FIRST: i32 = 1_000_000;

/// How to search.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Style {
    #[default]
    Standard,
    /// Like a SAT solver: no presolving, heuristics or cuts, but dives with learning and restarts.
    Dive,
    /// The same with true literals first. The LP knows nothing of the equalities, and is solved
    /// only if the arithmetic needs it.
    Equalities,
    /// Where numbers are delicate: tight tolerances, and no reductions that drop solutions.
    Careful,
    /// Briefly, for solutions alone.
    Neighbourhood { work: u64, seed: u32 },
}

/// What the parameters depend on.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    /// Linear constraints and nothing else.
    pub plain: bool,
    /// Some constraints are hidden in theories.
    pub theories: bool,
    /// Some are look-ups, whose cuts change from node to node.
    pub look_ups: bool,
    pub style: Style,
}

impl Style {
    /// The work after which the next style takes over.
    pub fn most_work(self, mip: &Mip) -> u64 {
        let tuning = tuning::branch_and_cut();
        match self {
            Style::Dive if mip.has_theories() => tuning.dive_work_with_theories,
            Style::Dive => tuning.dive_work,
            Style::Equalities => {
                let columns = mip.program.columns.len() as u64;
                (tuning.equality_work).min(tuning.equality_work_per_column * columns)
            }
            _ => u64::MAX,
        }
    }
}

/// Whether there is no objective, and most columns are 0-1.
pub(super) fn suits_dive(floats: &Floats) -> bool {
    let open = floats.variables.iter().filter(|it| it.lower < it.upper);
    !floats.has_cost()
        && 3 * open.clone().filter(|variable| variable.is_binary()).count() > open.count()
}

/// Whether more than a comparison of two columns involves a real one, or one with many values.
fn has_wide_sum(floats: &Floats) -> bool {
    let sums = floats.rows.iter().filter(|row| row.parts.len() > 2);
    sums.flat_map(|row| &row.parts).any(|part| {
        let variable = &floats.variables[part.0 as usize];
        !variable.integer
            || variable.upper - variable.lower > tuning::branch_and_cut().narrow_column
    })
}

pub(super) fn configure(
    scip: &mut Scip,
    floats: &Floats,
    kind: Kind,
    settings: &Settings,
) -> Result<()> {
    scip.set(
        c"randomization/randomseedshift",
        (settings.seed % (1 << 30)) as i32,
    )?;
    match kind.style {
        Style::Standard if kind.theories && !floats.has_cost() => {
            // Without an objective strong branching learns little, and heuristics rarely satisfy a
            // theory.
            scip.limit(Family::Heuristics, Effort::Fast)?;
            scip.limit(Family::Separation, Effort::Fast)?;
            scip.set(c"branching/inference/priority", FIRST)?;
        }
        Style::Standard if kind.look_ups => {
            // Strong branching and dives do not see the cuts that a branch brings.
            scip.limit(Family::Heuristics, Effort::Fast)?;
            scip.limit(Family::Separation, Effort::Fast)?;
            scip.set(c"branching/pscost/priority", FIRST)?;
        }
        Style::Standard => {
            let is_paced = floats.has_cost() && !kind.theories;
            if let Some(limit) = settings.time_limit.filter(|_| is_paced) {
                pace(scip, floats, limit.as_micros() as f64)?;
            }
        }
        Style::Dive => dive(scip)?,
        Style::Equalities => {
            dive(scip)?;
            if !has_wide_sum(floats) {
                scip.set(c"lp/solvefreq", -1)?;
            }
            // A jump to another leaf would undo and rebuild most of the closure.
            scip.set(c"nodeselection/restartdfs/selectbestfreq", 0)?;
            scip.set(c"nodeselection/childsel", b'u')?;
        }
        Style::Careful => {
            // Below this SoPlex complains on standard error, past SCIP's message handler.
            scip.set(c"numerics/feastol", 1e-7)?;
            scip.set(c"misc/allowstrongdualreds", false)?;
            scip.set(c"presolving/donotmultaggr", true)?;
        }
        Style::Neighbourhood { work, seed } => neighbourhood(scip, floats, work, seed)?,
    }
    safeguard(scip, floats, kind)?;

    safeguard_conflicts(scip, floats)?;
    if !settings.uses(Technique::ScipPresolve) {
        scip.limit(Family::Presolving, Effort::Off)?;
    }
    if !settings.uses(Technique::ScipHeuristics) {
        scip.limit(Family::Heuristics, Effort::Off)?;
    }
    Ok(())
}

/// Keeps presolving and the root's cuts to shares of the work that there is time for.
fn pace(scip: &mut Scip, floats: &Floats, work: f64) -> Result<()> {
    let (entries, tuning) = (floats.entries() as f64, tuning::branch_and_cut());
    if entries * tuning.full_presolving_work > work {
        scip.limit(Family::Presolving, Effort::Fast)?;
        scip.set(c"misc/usesymmetry", 0)?;
    }
    if entries * 4.0 * tuning.full_presolving_work > work {
        scip.set(c"presolving/sparsify/maxrounds", 0)?;
    }
    let steps = [
        // Nothing ends a round of probing, but without propagation it soon finds itself useless.
        (tuning.probing_share, c"propagating/probing/proprounds", 1),
        (tuning.probing_share, c"propagating/probing/maxprerounds", 0),
        (tuning.probing_share * 2.0, c"presolving/maxrounds", 0),
        (tuning.probing_share * 2.0, c"presolving/maxrestarts", 0),
        (tuning.cutting_share, c"separating/maxcutsroot", 0),
    ];
    for (share, name, value) in steps {
        scip.set_after((share * work) as u64, name, value);
    }
    Ok(())
}

fn neighbourhood(scip: &mut Scip, floats: &Floats, work: u64, seed: u32) -> Result<()> {
    scip.limit(Family::Presolving, Effort::Fast)?;
    scip.limit(Family::Separation, Effort::Fast)?;
    scip.limit(Family::Heuristics, Effort::Fast)?;
    scip.forbid_sub_searches()?;
    scip.set_after(work / 4, c"presolving/maxrounds", 0);
    scip.set_after(work / 2, c"separating/maxcutsroot", 0);
    let pivots = work / pivot_work(floats.variables.len() as u64, floats.entries() as u64);
    scip.set(c"randomization/randomseedshift", (seed >> 2) as i32)?;
    scip.set(c"misc/usesymmetry", 0)?;
    scip.set(c"presolving/maxrestarts", 0)?;
    scip.set(c"separating/aggregation/freq", -1)?;
    scip.set(c"separating/maxroundsroot", 5)?;
    scip.set(c"separating/maxrounds", 0)?;
    scip.set(c"branching/pscost/priority", FIRST)?;
    // Nothing else ends one long LP.
    scip.set(c"lp/iterlim", 2 * pivots as i64)?;
    scip.set(c"lp/rootiterlim", 2 * pivots as i64)
}

fn dive(scip: &mut Scip) -> Result<()> {
    for family in [Family::Presolving, Family::Heuristics, Family::Separation] {
        scip.limit(family, Effort::Off)?;
    }
    let tuning = tuning::branch_and_cut();
    scip.set(c"misc/usesymmetry", 0)?;
    scip.set(c"branching/inference/priority", FIRST)?;
    scip.set(c"nodeselection/restartdfs/stdpriority", FIRST)?;
    scip.set(c"nodeselection/restartdfs/selectbestfreq", 10)?;
    scip.set(c"conflict/fuiplevels", 1)?;
    scip.set(c"conflict/reconvlevels", 0)?;
    scip.set(c"conflict/interconss", 0)?;
    scip.set(c"conflict/restartnum", tuning.dive_restart_conflicts)?;
    scip.set(c"conflict/restartfac", tuning.dive_restart_growth)?;
    scip.set(c"presolving/maxrestarts", -1)?;
    scip.set(c"propagating/maxroundsroot", 100)
}

/// Switches off what would be wrong, or could not be stopped, on this problem.
fn safeguard(scip: &mut Scip, floats: &Floats, kind: Kind) -> Result<()> {
    if kind.theories {
        // Both take the constraints that they can read for the whole problem.
        scip.set(c"misc/usesymmetry", 0)?;
        scip.set(c"constraints/components/maxprerounds", 0)?;
        scip.set(c"constraints/components/propfreq", -1)?;
    }
    let is_free = |variable: &Variable| {
        variable.cost == 0.0 && (variable.upper - variable.lower).is_infinite()
    };
    if !kind.plain && floats.variables.iter().any(is_free) {
        // It fixes a column at infinity if no row objects, and no model has such a value.
        scip.set(c"propagating/dualfix/maxprerounds", 0)?;
    }
    let is_boundless =
        |it: &Variable| it.integer && it.lower.is_infinite() && it.upper.is_infinite();
    if floats.variables.iter().any(is_boundless) {
        // With such a column, cuts by mixed-integer rounding have been seen to cut off solutions.
        scip.set(c"separating/aggregation/freq", -1)?;
        scip.set(c"separating/gomory/freq", -1)?;
    }
    let mut parts = floats.rows.iter().flat_map(|row| &row.parts);
    if parts.any(|part| part.1.abs() > LARGEST_RANGED_COEFFICIENT) {
        // Nothing interrupts its loop.
        scip.set(c"constraints/linear/rangedrowpropagation", false)?;
    }
    Ok(())
}

/// Keeps conflict analysis from the running sums in which large bounds swamp small terms, so that a
/// learned clause cuts off solutions. `docs/scip.md` has the argument.
fn safeguard_conflicts(scip: &mut Scip, floats: &Floats) -> Result<()> {
    let is_wide = |variable: &Variable| variable.upper.max(-variable.lower) > WIDE_BOUND;
    if floats.variables.iter().any(is_wide) {
        // These three lead to `SCIPundoBdchgsProof`. With `d`, the dual proof itself is kept.
        scip.set(c"conflict/useinflp", b'd')?;
        scip.set(c"conflict/useboundlp", b'd')?;
        scip.set(c"conflict/usepseudo", false)?;
    }
    let is_huge = |&(column, weight): &(u32, f64)| {
        let variable = &floats.variables[column as usize];
        let is_huge = |bound: f64| (HUGE_TERM..f64::INFINITY).contains(&(weight * bound).abs());
        is_huge(variable.lower) || is_huge(variable.upper)
    };
    if floats.rows.iter().flat_map(|row| &row.parts).any(is_huge) {
        // `addConflictBounds` keeps no running sum for a row that has a huge term.
        scip.set(c"numerics/hugeval", HUGE_TERM)?;
    }
    Ok(())
}

/// Switches off the reductions that may drop some solutions, and so the debug solution, and those
/// that bring in variables for which it has no value.
#[cfg(test)]
pub(super) fn keep_all_solutions(scip: &mut Scip) -> Result<()> {
    scip.set(c"misc/allowstrongdualreds", false)?;
    scip.set(c"misc/allowweakdualreds", false)?;
    scip.set(c"misc/usesymmetry", 0)?;
    scip.set(c"constraints/components/maxprerounds", 0)?;
    scip.set(c"presolving/donotaggr", true)
}

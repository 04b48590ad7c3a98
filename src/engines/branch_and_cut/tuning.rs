//! The engine's tuning constants, and SCIP's parameters by the kind of problem. The limits of the
//! test of scale are no tuning, and stand in `scale.rs`.

use super::floats::{Floats, Variable};
use crate::engines::{Settings, Technique};
use crate::lower::mip::Mip;
use crate::scip::{Effort, Family, Param, Result, Scip};

/// The work that dives get before the standard search starts.
const DIVE_WORK: u64 = 700_000;
/// More, as SCIP's full set of techniques is worth less where theories hide constraints.
const DIVE_WORK_WITH_THEORIES: u64 = 4_000_000;
/// The search for models gives strict inequalities over the reals a margin of one in this many,
/// well above SCIP's tolerance.
pub(super) const MARGIN: i64 = 1024;
/// The same for a theory's lemma, relative to its side.
pub(super) const LEMMA_MARGIN: i64 = 8192;
/// A solution whose objective is this low probably lies on a ray.
pub(super) const FAR_DOWN: i64 = -1_000_000;
/// Stands in for the infinite values of an unbounded LP's solution, within the test of scale.
pub(super) const FAR_AWAY: f64 = 1e8;
/// The most lemmas from rejected candidates that wait to be added.
pub(super) const MOST_WAITING: usize = 1000;
/// After this many rejected solutions of nodes the search is not getting anywhere.
pub(super) const MOST_REJECTIONS: u32 = 200;
/// Below this many rows presolving is quick, and the LP of the long rows is not worth a try.
pub(super) const MANY_ROWS: usize = 5000;
/// A row with at most this many columns is short, as implications are.
pub(super) const SHORT_ROW: usize = 3;
/// A column with a bound beyond this can make a term, with a coefficient that passes the test of
/// scale, next to which a sum of doubles loses a unit.
const WIDE_BOUND: f64 = 1e5;
/// Sums of terms below this size are off by less than SCIP's tolerance.
const HUGE_TERM: f64 = 1e9;
/// Propagation of ranged rows takes as many steps as a coefficient is large.
const LARGEST_RANGED_COEFFICIENT: f64 = 1e6;
/// A priority above those of SCIP's default rules.
const FIRST: Param = Param::Int(1_000_000);

/// How to search.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Style {
    #[default]
    Standard,
    /// Like a SAT solver: no presolving, heuristics or cuts, but dives with learning and restarts.
    Dive,
    /// After numerical trouble: tight tolerances, and no reductions that drop solutions.
    Careful,
    /// The first LP and nothing else.
    OneLp,
}

/// What the parameters depend on.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    /// Linear constraints and nothing else.
    pub plain: bool,
    /// Some constraints are hidden in theories.
    pub theories: bool,
    pub style: Style,
}

/// The work that a search in the style of dives may do.
pub(super) fn dive_work(mip: &Mip) -> u64 {
    if mip.clauses.is_empty() && mip.applications.is_empty() {
        DIVE_WORK
    } else {
        DIVE_WORK_WITH_THEORIES
    }
}

/// Whether there is no objective, and most columns are 0-1.
pub(super) fn suits_dive(floats: &Floats) -> bool {
    let open = floats
        .variables
        .iter()
        .filter(|variable| variable.lower < variable.upper);
    !floats.has_cost()
        && 3 * open.clone().filter(|variable| variable.is_binary()).count() > open.count()
}

pub(super) fn configure(
    scip: &mut Scip,
    floats: &Floats,
    kind: Kind,
    settings: &Settings,
) -> Result<()> {
    scip.set(
        c"randomization/randomseedshift",
        Param::Int((settings.seed % (1 << 30)) as i32),
    )?;
    match kind.style {
        Style::Standard if kind.theories && !floats.has_cost() => {
            // Without an objective strong branching learns little, and heuristics rarely satisfy a
            // theory.
            scip.limit(Family::Heuristics, Effort::Fast)?;
            scip.limit(Family::Separation, Effort::Fast)?;
            scip.set(c"branching/inference/priority", FIRST)?;
        }
        Style::Standard => {}
        Style::Dive => dive(scip)?,
        Style::Careful => {
            // Below this SoPlex complains on standard error, past SCIP's message handler.
            scip.set(c"numerics/feastol", Param::Real(1e-7))?;
            scip.set(c"misc/allowstrongdualreds", Param::Bool(false))?;
            scip.set(c"presolving/donotmultaggr", Param::Bool(true))?;
        }
        Style::OneLp => {
            bare(scip)?;
            scip.set(c"limits/totalnodes", Param::Long(1))?;
        }
    }
    safeguard(scip, floats, kind)?;
    safeguard_conflicts(scip, floats)?;
    for (technique, family) in [
        (Technique::ScipPresolve, Family::Presolving),
        (Technique::ScipHeuristics, Family::Heuristics),
    ] {
        if !settings.uses(technique) {
            scip.limit(family, Effort::Off)?;
        }
    }
    Ok(())
}

fn bare(scip: &mut Scip) -> Result<()> {
    [Family::Presolving, Family::Heuristics, Family::Separation]
        .into_iter()
        .try_for_each(|family| scip.limit(family, Effort::Off))?;
    scip.set(c"misc/usesymmetry", Param::Int(0))
}

fn dive(scip: &mut Scip) -> Result<()> {
    bare(scip)?;
    let params = [
        (c"branching/inference/priority", FIRST),
        (c"nodeselection/restartdfs/stdpriority", FIRST),
        (c"nodeselection/restartdfs/selectbestfreq", Param::Int(10)),
        (c"conflict/fuiplevels", Param::Int(1)),
        (c"conflict/reconvlevels", Param::Int(0)),
        (c"conflict/interconss", Param::Int(0)),
        (c"conflict/restartnum", Param::Int(60)),
        (c"conflict/restartfac", Param::Real(1.2)),
        (c"presolving/maxrestarts", Param::Int(-1)),
        (c"propagating/maxroundsroot", Param::Int(100)),
    ];
    params
        .into_iter()
        .try_for_each(|(name, value)| scip.set(name, value))
}

/// Switches off what would be wrong, or could not be stopped, on this problem.
fn safeguard(scip: &mut Scip, floats: &Floats, kind: Kind) -> Result<()> {
    if kind.theories {
        // Both take the constraints that they can read for the whole problem.
        scip.set(c"misc/usesymmetry", Param::Int(0))?;
        scip.set(c"constraints/components/maxprerounds", Param::Int(0))?;
        scip.set(c"constraints/components/propfreq", Param::Int(-1))?;
    }
    let is_free = |variable: &Variable| {
        variable.cost == 0.0 && (variable.upper - variable.lower).is_infinite()
    };
    if !kind.plain && floats.variables.iter().any(is_free) {
        // It fixes a column at infinity if no row objects, and no model has such a value.
        scip.set(c"propagating/dualfix/maxprerounds", Param::Int(0))?;
    }
    let mut parts = floats.rows.iter().flat_map(|row| &row.parts);
    if parts.any(|part| part.1.abs() > LARGEST_RANGED_COEFFICIENT) {
        // Nothing interrupts its loop.
        scip.set(
            c"constraints/linear/rangedrowpropagation",
            Param::Bool(false),
        )?;
    }
    Ok(())
}

/// Keeps conflict analysis from the running sums in which large bounds swamp small terms, so that a
/// learned clause cuts off solutions. `docs/scip.md` has the argument.
fn safeguard_conflicts(scip: &mut Scip, floats: &Floats) -> Result<()> {
    let is_wide = |variable: &Variable| variable.upper.max(-variable.lower) > WIDE_BOUND;
    if floats.variables.iter().any(is_wide) {
        // These three lead to `SCIPundoBdchgsProof`. With `d`, the dual proof itself is kept.
        scip.set(c"conflict/useinflp", Param::Char(b'd'))?;
        scip.set(c"conflict/useboundlp", Param::Char(b'd'))?;
        scip.set(c"conflict/usepseudo", Param::Bool(false))?;
    }
    let is_huge = |&(column, weight): &(u32, f64)| {
        let variable = &floats.variables[column as usize];
        let terms = [variable.lower, variable.upper].map(|bound| (weight * bound).abs());
        terms
            .iter()
            .any(|term| (HUGE_TERM..f64::INFINITY).contains(term))
    };
    if floats.rows.iter().flat_map(|row| &row.parts).any(is_huge) {
        // `addConflictBounds` keeps no running sum for a row that has a huge term.
        scip.set(c"numerics/hugeval", Param::Real(HUGE_TERM))?;
    }
    Ok(())
}

/// Switches off the reductions that may drop some solutions, and so the debug solution, and those
/// that bring in variables for which it has no value.
#[cfg(test)]
pub(super) fn keep_all_solutions(scip: &mut Scip) -> Result<()> {
    scip.set(c"misc/allowstrongdualreds", Param::Bool(false))?;
    scip.set(c"misc/allowweakdualreds", Param::Bool(false))?;
    scip.set(c"misc/usesymmetry", Param::Int(0))?;
    scip.set(c"constraints/components/maxprerounds", Param::Int(0))?;
    scip.set(c"presolving/donotaggr", Param::Bool(true))
}

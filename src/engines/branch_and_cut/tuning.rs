//! SCIP's parameters, by the kind of problem. A plain program gets SCIP's defaults.

use super::floats::{Floats, Variable};
use crate::engines::{Settings, Technique};
use crate::lower::mip::Mip;
use crate::scip::{Effort, Family, Param, Result, Scip};

/// A priority above those of SCIP's default rules.
const FIRST: Param = Param::Int(1_000_000);

/// How to search.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Style {
    #[default]
    Standard,
    /// Like a SAT solver: no presolving, heuristics or cuts, but dives with learning and restarts.
    Sprint,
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

/// The work that a sprint may do. SCIP's full set of techniques is worth less where theories hide
/// constraints.
pub(super) fn sprint_work(mip: &Mip) -> u64 {
    if mip.clauses.is_empty() && mip.applications.is_empty() {
        700_000
    } else {
        4_000_000
    }
}

/// Whether there is no objective, and most columns are 0-1.
pub(super) fn suits_sprint(floats: &Floats) -> bool {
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
        Style::Sprint => sprint(scip)?,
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

fn sprint(scip: &mut Scip) -> Result<()> {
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
    let is_endless = |variable: &Variable| {
        variable.integer && variable.lower.is_infinite() && variable.upper.is_infinite()
    };
    if !kind.plain && floats.variables.iter().any(is_free) {
        // It fixes a column at infinity if no row objects, and no model has such a value.
        scip.set(c"propagating/dualfix/maxprerounds", Param::Int(0))?;
    }
    if kind.theories && floats.has_cost() && floats.variables.iter().any(is_endless) {
        // Conflicts learned from propagation have been seen to cut off the optimum of such a
        // problem.
        scip.set(c"conflict/useprop", Param::Bool(false))?;
    }
    if floats
        .rows
        .iter()
        .flat_map(|row| &row.parts)
        .any(|part| part.1.abs() > 1e6)
    {
        // It steps through as many values as a coefficient is large, in a loop that nothing
        // interrupts.
        scip.set(
            c"constraints/linear/rangedrowpropagation",
            Param::Bool(false),
        )?;
    }
    Ok(())
}

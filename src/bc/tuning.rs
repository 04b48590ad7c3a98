//! SCIP's parameters, by the kind of problem. A plain program with an objective gets SCIP's defaults.

use super::floats::Floats;
use super::judge::Switch;
use crate::scip::{Effort, Family, Param, Result, Scip};
use crate::search::{Settings, Technique};

/// What the parameters depend on.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    /// Linear constraints and nothing else.
    pub plain: bool,
    /// Some constraints are hidden in theories.
    pub theories: bool,
    /// An earlier search met numerical trouble.
    pub careful: bool,
}

pub(super) fn configure(scip: &mut Scip, floats: &Floats, kind: Kind, settings: &Settings) -> Result<Option<Switch>> {
    scip.set(c"randomization/randomseedshift", Param::Int((settings.seed % (1 << 30)) as i32))?;
    if let Some(limit) = settings.time_limit {
        // The referee keeps the time. This reaches plug-ins that watch only the clock.
        scip.set(c"limits/time", Param::Real(limit.as_secs_f64().min(1e19)))?;
    }
    let mut switch = None;
    if kind.theories {
        // Both take the constraints that they can read for the whole problem.
        scip.set(c"misc/usesymmetry", Param::Int(0))?;
        scip.set(c"constraints/components/maxprerounds", Param::Int(0))?;
        scip.set(c"constraints/components/propfreq", Param::Int(-1))?;
    }
    if !kind.plain && floats.variables.iter().any(|at| at.cost == 0.0 && (at.upper - at.lower).is_infinite()) {
        // It fixes a column at infinity if no row objects, and no model has such a value.
        scip.set(c"propagating/dualfix/maxprerounds", Param::Int(0))?;
    }
    if floats.rows.iter().flat_map(|row| &row.parts).any(|part| part.1.abs() > 1e6) {
        // It steps through as many values as a coefficient is large, in a loop that nothing interrupts.
        scip.set(c"constraints/linear/rangedrowpropagation", Param::Bool(false))?;
    }
    if kind.careful {
        scip.set(c"numerics/feastol", Param::Real(1e-8))?;
        scip.set(c"misc/allowstrongdualreds", Param::Bool(false))?;
        scip.set(c"presolving/donotmultaggr", Param::Bool(true))?;
    }
    if !settings.uses(Technique::ScipPresolve) {
        scip.limit(Family::Presolving, Effort::Off)?;
    }
    if !settings.uses(Technique::ScipHeuristics) {
        scip.limit(Family::Heuristics, Effort::Off)?;
    }
    Ok(switch)
}

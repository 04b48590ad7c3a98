//! One SCIP instance: its parameters and its problem, which is always a minimization.

use std::ffi::{CStr, c_char, c_int};
use std::ptr::null_mut;

use russcip::{Model, Unsolved, ffi};

use super::Var;
use super::error::{self, Error, Result, ok};
use crate::num::sparse::FloatRow;

/// The value of a parameter. A `u8` stands for a character.
#[derive(Clone, Copy, Debug, derive_more::From)]
pub(crate) enum Param {
    Bool(bool),
    Char(u8),
    Int(i32),
    Long(i64),
    Real(f64),
}

impl Param {
    /// # Safety
    /// `scip` is a live instance.
    pub(super) unsafe fn set(self, scip: *mut ffi::SCIP, name: &CStr) -> Result<()> {
        let name = name.as_ptr();
        // SAFETY: SCIP checks the name, the type and the range.
        ok(unsafe {
            match self {
                Param::Bool(value) => ffi::SCIPsetBoolParam(scip, name, value.into()),
                Param::Char(value) => ffi::SCIPsetCharParam(scip, name, value as c_char),
                Param::Int(value) => ffi::SCIPsetIntParam(scip, name, value),
                Param::Long(value) => ffi::SCIPsetLongintParam(scip, name, value),
                Param::Real(value) => ffi::SCIPsetRealParam(scip, name, value),
            }
        })
    }
}

/// A parameter to set once the search has done `work`.
pub(super) struct Scheduled {
    pub work: u64,
    pub name: &'static CStr,
    pub value: Param,
}

/// A family of plug-ins that can be scaled down together.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Family {
    Presolving,
    Heuristics,
    Separation,
}

/// How much a [`Family`] may do.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Effort {
    Fast,
    Off,
}

/// How many of some 0-1 literals are true: at least, at most or exactly one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Count {
    Covering,
    Packing,
    Partitioning,
}

type Include = unsafe extern "C" fn(*mut ffi::SCIP) -> ffi::SCIP_RETCODE;

/// What dives need: every kind of constraint that we add, a branching rule and a choice of nodes.
const LEAN: &[Include] = &[
    ffi::SCIPincludeConshdlrLinear,
    ffi::SCIPincludeConshdlrBounddisjunction,
    ffi::SCIPincludeConshdlrIntegral,
    ffi::SCIPincludeConshdlrLogicor,
    ffi::SCIPincludeConshdlrSetppc,
    ffi::SCIPincludeConshdlrSOS1,
    ffi::SCIPincludeConshdlrSOS2,
    ffi::SCIPincludeBranchruleInference,
    ffi::SCIPincludeNodeselRestartdfs,
];

/// An instance that is being loaded. It stays on the thread that made it.
pub(crate) struct Scip {
    /// Owns the instance. On drop it releases one reference to each original variable and
    /// constraint, so the reference from creating one is never released here.
    model: Model<Unsolved>,
    is_lean: bool,
    pub(super) variables: Vec<*mut ffi::SCIP_VAR>,
    pub(super) schedule: Vec<Scheduled>,
}

impl Scip {
    /// An empty problem with SCIP's default plug-ins, silent and deaf to signals.
    pub fn new() -> Result<Scip> {
        Scip::create(false)
    }

    /// The same with only the plug-ins of [`LEAN`], which is ready 4 ms sooner.
    pub fn lean() -> Result<Scip> {
        Scip::create(true)
    }

    fn create(is_lean: bool) -> Result<Scip> {
        super::load()?;
        let model = Model::try_new().map_err(|code| Error(format!("{code:?}")))?;
        let all: &[Include] = &[ffi::SCIPincludeDefaultPlugins];
        // SAFETY: the instance is new.
        unsafe {
            error::capture_messages(model.scip_ptr())?;
            for include in if is_lean { LEAN } else { all } {
                ok(include(model.scip_ptr()))?;
            }
            ok(ffi::SCIPcreateProbBasic(model.scip_ptr(), c"imt".as_ptr()))?;
        }
        let mut scip = Scip {
            model,
            is_lean,
            variables: Vec::new(),
            schedule: Vec::new(),
        };
        scip.set(c"display/verblevel", 0)?;
        scip.set(c"misc/catchctrlc", false)?;
        // Reading the clocks of all plug-ins is a large part of a cheap node.
        scip.set(c"timing/statistictiming", false)?;
        scip.set(c"misc/usevartable", false)?;
        scip.set(c"misc/useconstable", false)?;
        scip.set(c"misc/transorigsols", false)?;
        scip.set(c"misc/transsolsorig", false)?;
        Ok(scip)
    }

    pub(super) fn raw(&self) -> *mut ffi::SCIP {
        self.model.scip_ptr()
    }

    /// A lean instance passes over the parameters of the plug-ins that it lacks.
    pub fn set(&mut self, name: &CStr, value: impl Into<Param>) -> Result<()> {
        // SAFETY: the instance is live.
        if self.is_lean && unsafe { ffi::SCIPgetParam(self.raw(), name.as_ptr()) }.is_null() {
            return Ok(());
        }
        // SAFETY: as above.
        unsafe { value.into().set(self.raw(), name) }
    }

    /// Sets a parameter once the search has done `work`.
    pub fn set_after(&mut self, work: u64, name: &'static CStr, value: i32) {
        let value = value.into();
        self.schedule.push(Scheduled { work, name, value });
    }

    /// Makes SCIP branch on a variable only when no other is left to branch on.
    pub fn branch_last(&mut self, variable: Var) -> Result<()> {
        // SAFETY: the variable belongs to this instance.
        ok(unsafe {
            ffi::SCIPchgVarBranchPriority(self.raw(), self.variables[variable as usize], -1)
        })
    }

    pub fn limit(&mut self, family: Family, effort: Effort) -> Result<()> {
        let setting = match effort {
            Effort::Fast => ffi::SCIP_ParamSetting_SCIP_PARAMSETTING_FAST,
            Effort::Off => ffi::SCIP_ParamSetting_SCIP_PARAMSETTING_OFF,
        };
        // SAFETY: the instance is live.
        ok(unsafe {
            match family {
                Family::Presolving => ffi::SCIPsetPresolving(self.raw(), setting, 1),
                Family::Heuristics => ffi::SCIPsetHeuristics(self.raw(), setting, 1),
                Family::Separation => ffi::SCIPsetSeparating(self.raw(), setting, 1),
            }
        })
    }

    /// Switches off the heuristics and separators that start searches of their own.
    pub fn forbid_sub_searches(&mut self) -> Result<()> {
        // SAFETY: the instance is live.
        ok(unsafe { ffi::SCIPsetSubscipsOff(self.raw(), 1) })
    }

    /// Adds a variable. Variables are numbered from 0 in the order of these calls.
    pub fn add_variable(
        &mut self,
        integer: bool,
        lower: f64,
        upper: f64,
        cost: f64,
    ) -> Result<Var> {
        let kind = match integer {
            true if lower >= 0.0 && upper <= 1.0 => ffi::SCIP_Vartype_SCIP_VARTYPE_BINARY,
            true => ffi::SCIP_Vartype_SCIP_VARTYPE_INTEGER,
            false => ffi::SCIP_Vartype_SCIP_VARTYPE_CONTINUOUS,
        };
        let (scip, mut variable, name) = (self.raw(), null_mut(), std::ptr::null());
        let (create, lower, upper) = (ffi::SCIPcreateVarBasic, clamp(lower), clamp(upper));
        // SAFETY: the instance is in the problem stage, and SCIP names a variable whose name is
        // null.
        unsafe {
            ok(create(scip, &mut variable, name, lower, upper, cost, kind))?;
            if let Err(error) = ok(ffi::SCIPaddVar(scip, variable)) {
                ffi::SCIPreleaseVar(scip, &mut variable);
                return Err(error);
            }
        }
        self.variables.push(variable);
        Ok(self.variables.len() as Var - 1)
    }

    /// Adds the constraint over some variables that `create` makes. It is given the place for the
    /// constraint, and the length and the start of the array of variables.
    fn add_constraint(
        &mut self,
        mut variables: Vec<*mut ffi::SCIP_VAR>,
        create: impl FnOnce(
            &mut *mut ffi::SCIP_CONS,
            c_int,
            *mut *mut ffi::SCIP_VAR,
        ) -> ffi::SCIP_RETCODE,
    ) -> Result<()> {
        let (mut made, count) = (null_mut(), variables.len() as c_int);
        ok(create(&mut made, count, variables.as_mut_ptr()))?;
        // SAFETY: the constraint has just been made for this instance.
        ok(unsafe { ffi::SCIPaddCons(self.raw(), made) })
    }

    pub fn add_row(&mut self, row: &FloatRow) -> Result<()> {
        let part = |&(variable, weight): &(Var, f64)| (self.variables[variable as usize], weight);
        let (variables, mut weights): (Vec<_>, Vec<_>) = row.parts.iter().map(part).unzip();
        let (scip, name, weights) = (self.raw(), c"row".as_ptr(), weights.as_mut_ptr());
        let (lower, upper) = (clamp(row.lower), clamp(row.upper));
        // SAFETY: both arrays have the given length and SCIP copies them.
        self.add_constraint(variables, |made, count, array| unsafe {
            ffi::SCIPcreateConsBasicLinear(scip, made, name, count, array, weights, lower, upper)
        })
    }

    /// Adds that at most one of the members is not 0, or for the order 2, at most two neighbours.
    pub fn add_ordered_set(&mut self, members: &[Var], order: u8) -> Result<()> {
        let variables = Vec::from_iter(members.iter().map(|at| self.variables[*at as usize]));
        let create = match order {
            1 => ffi::SCIPcreateConsBasicSOS1,
            _ => ffi::SCIPcreateConsBasicSOS2,
        };
        let scip = self.raw();
        // SAFETY: the array has the given length and SCIP copies it; null weights mean the order of
        // the array.
        self.add_constraint(variables, |made, count, array| unsafe {
            create(scip, made, c"set".as_ptr(), count, array, null_mut())
        })
    }

    /// Hands a clause, a set packing or a set partitioning to SCIP's own handlers. A literal is a
    /// 0-1 variable and whether it stands unnegated.
    pub fn add_count(
        &mut self,
        literals: impl Iterator<Item = (Var, bool)>,
        count: Count,
    ) -> Result<()> {
        let scip = self.raw();
        let mut variables = Vec::new();
        for (variable, positive) in literals {
            let mut literal = self.variables[variable as usize];
            // SAFETY: the variable belongs to this instance, which owns its negation too.
            unsafe {
                if ffi::SCIPvarIsBinary(literal) == 0 {
                    return Err(Error(format!("variable {variable} is not 0-1")));
                }
                if !positive {
                    ok(ffi::SCIPgetNegatedVar(scip, literal, &mut literal))?;
                }
            }
            variables.push(literal);
        }
        let create = match count {
            Count::Covering => ffi::SCIPcreateConsBasicLogicor,
            Count::Packing => ffi::SCIPcreateConsBasicSetpack,
            Count::Partitioning => ffi::SCIPcreateConsBasicSetpart,
        };
        // SAFETY: the array has the given length and SCIP copies it.
        self.add_constraint(variables, |made, count, array| unsafe {
            create(scip, made, c"count".as_ptr(), count, array)
        })
    }
}

/// SCIP's infinity, under its default settings.
pub(super) const INFINITY: f64 = 1e20;

/// SCIP takes numbers this close for equal.
pub(crate) const EPSILON: f64 = 1e-9;

pub(super) fn clamp(value: f64) -> f64 {
    value.clamp(-INFINITY, INFINITY)
}

/// The inverse of [`clamp`].
#[inline]
pub(super) fn unclamp(value: f64) -> f64 {
    if value.abs() >= INFINITY {
        value * f64::INFINITY
    } else {
        value
    }
}

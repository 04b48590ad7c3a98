//! From terms to an ILP Modulo Theories instance: linear constraints C, interface atoms I and an
//! objective O (Manolios and Papavasileiou, 2013, definition 2 and section 3.2).
//!
//! The aim is the model that an expert would have written, since the strength of its linear
//! relaxation decides the speed. No bound is invented: every model of the terms extends to a
//! solution with the same objective value, and every solution gives a model whose value is no
//! higher. Strict inequalities over the reals are the one exception; see [`Options::margin`].

mod bounds;
mod choices;
mod comparisons;
#[cfg(test)]
pub(crate) mod debug;
mod definitions;
mod encoder;
mod equalities;
mod flat;
mod formulas;
mod functions;
mod grids;
mod look_ups;
mod polarity;
mod purify;
mod solution;
mod switches;
mod tables;

use std::sync::Arc;

pub(crate) use crate::model::Halt;
pub(crate) use crate::model::atoms::{Application, Argument, Difference, Equality, LookUp, Side};
use crate::model::{Instance, LinearProgram, Postsolve};
use crate::num::Rational;
use crate::term::{TermId, Terms};
use crate::theory::congruence::Congruence;
use crate::theory::look_up::LookUps;
use crate::theory::{Attached, Propagator, Simple};

/// What to lower.
pub(crate) struct Input<'a> {
    pub terms: &'a Terms,
    pub assertions: &'a [TermId],
    pub objective: Option<TermId>,
    /// Lists of terms that need a column each.
    pub watched: Vec<&'a [TermId]>,
}

pub(crate) struct Options<'a> {
    /// A strict `a < b` over the reals becomes `a + margin <= b`. With 0 the instance is a
    /// relaxation, and with more a restriction. With `None` the margin is a column from 0 to 1.
    pub margin: Option<Rational>,
    /// Whether to bound `f(x)` by the values of `f` over the range of `x`.
    pub range_propagation: bool,
    pub encoding: Encoding,
    pub stop: &'a dyn Fn() -> bool,
}

/// How much the rows say by themselves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// The paper's: no literals for values, and every application is left to the theory.
    Plain,
    /// With the strongest relaxation that is affordable.
    Strong,
    /// The same, but for the [`equalities`] of symbolic columns. It is unsupported without any.
    Symbolic,
}

/// The lowered problem: an instance, whose fields it shows as its own, and the way back to terms.
pub(crate) struct Mip {
    instance: Instance,
    /// Whether the margin was used.
    pub strict: bool,
    /// Its column, if it has one.
    pub margin: Option<u32>,
    /// Whether the terms were linear constraints and nothing else.
    pub plain: bool,
    range_propagation: bool,
    flat: Arc<flat::Flat>,
    recipes: Arc<[solution::Recipe]>,
    postsolve: Postsolve,
}

impl std::ops::Deref for Mip {
    type Target = Instance;
    fn deref(&self) -> &Instance {
        &self.instance
    }
}

impl Mip {
    /// A program that needs no lowering, with the variable of each column.
    pub fn of_program(program: LinearProgram, variables: &[TermId]) -> Mip {
        let mut flat = flat::Flat::default();
        for (column, variable) in program.columns.iter().zip(variables) {
            flat.define(
                column.integer,
                column.range(),
                flat::Definition::Leaf(*variable, None),
            );
        }
        Mip {
            instance: Instance {
                program,
                ..Instance::default()
            },
            strict: false,
            margin: None,
            plain: true,
            range_propagation: false,
            flat: flat.into(),
            recipes: Arc::new([]),
            postsolve: Postsolve::default(),
        }
    }

    /// The same problem with the presolved form of its program, which has not been presolved
    /// before.
    pub fn presolved(&self, program: LinearProgram, postsolve: Postsolve) -> Mip {
        Mip {
            instance: self.instance.with_program(program),
            flat: self.flat.clone(),
            recipes: self.recipes.clone(),
            postsolve,
            ..*self
        }
    }

    /// The theories that a solution must satisfy besides the rows and clauses: those of functions,
    /// if they are needed, and then those whose terms were [watched](Input::watched). Their
    /// variables are the columns.
    pub fn propagators(&self, attached: &[Attached]) -> Vec<Box<dyn Propagator>> {
        let mut propagators: Vec<Box<dyn Propagator>> = Vec::new();
        if !self.look_ups.is_empty() {
            propagators.push(Box::new(LookUps::new(&self.look_ups)));
        }
        if self.needs_congruence() {
            propagators.push(Box::new(Congruence::new(
                &self.applications,
                &self.differences,
                &self.equalities,
                |column| self.program.columns[column].integer,
                self.range_propagation,
            )));
        }
        for (attached, columns) in attached.iter().zip(&self.watched) {
            let variables = columns.iter().map(|column| *column as usize).collect();
            propagators.push(Box::new(Simple::new(attached.theory.boxed(), variables)));
        }
        propagators
    }
}

pub(crate) fn lower(input: &Input, options: &Options) -> Result<Mip, Halt> {
    encode(purify::purify(input, options.stop)?, options)
}

fn encode(mut flat: flat::Flat, options: &Options) -> Result<Mip, Halt> {
    let polarity = polarity::analyse(&mut flat);
    bounds::infer(&mut flat, options)?;
    let equalities = match options.encoding {
        Encoding::Symbolic => equalities::Equalities::new(&flat, &polarity)
            .ok_or(Halt::Unsupported("no equality is symbolic"))?,
        _ => Default::default(),
    };
    encoder::Encoder::new(flat, polarity, equalities, options).encode()
}

/// A linear expression over columns.
type Expr = crate::num::sparse::Affine;

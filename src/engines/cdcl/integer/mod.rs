//! The layered solver for integers (Griggio, 2012), called when a full assignment has a real
//! solution.
//!
//! The internal layers in [`decide`] work on the atoms that the problem depends on, within a budget
//! that grows whenever it runs out. In between, splits and cuts go to the clause learner, which
//! gets as much time. So either may settle a conjunction, and the complete internal layers in the
//! end do.

mod bounding;
mod branching;
mod decide;
mod dense;
mod diophantine;
mod gomory;
mod lattice;
mod probe;
mod relaxation;
mod system;
mod walk;

use decide::Decision;
use system::System;

use super::arith::{Arithmetic, Expression};
use super::lemma::Origin;
use super::meter::{Meter, Stopped};
use super::sat::{Lit, Sat};
use super::simplex::{Side, Simplex, Var};
use crate::engines::{Settings, Technique};
use crate::num::{Delta, Rational};
use crate::theory::Relation;

const SIDES: [Side; 2] = [Side::Lower, Side::Upper];
/// The first budget of the internal layers, in steps, where there is a Boolean choice and where
/// there is none.
const FIRST_BUDGET: u64 = 1_000_000;
const CONJUNCTION_BUDGET: u64 = 300_000_000;
const FIRST_NODES: u64 = 2000;

pub enum Finding {
    /// Clauses that hold over the integers, and that exclude the current values.
    Lemmas(Origin, Vec<Vec<Lit>>),
    /// An atom that the current values satisfy in neither sign, in the sign to try first.
    Split(Lit),
    /// Values for some variables, whole where they must be, that satisfy the supporting atoms.
    Point(Vec<(Var, Delta)>),
}

/// Spaces out a layer that does not help.
#[derive(Default)]
struct Backoff {
    /// The count of steps before which it is not tried.
    resume: u64,
}

impl Backoff {
    fn is_due(&self, meter: &Meter) -> bool {
        meter.steps() >= self.resume
    }

    /// After a vain attempt that began at `start`, waits for a multiple of its cost.
    fn wait(&mut self, start: u64, multiple: u64, meter: &Meter) {
        self.resume = meter.steps() + multiple * (meter.steps() - start);
    }
}

pub struct Integers {
    settings: Settings,
    random: fastrand::Rng,
    splits: u64,
    /// How often the internal layers have run out of their budget.
    exhausted: u32,
    internal: Backoff,
    equations: Backoff,
    proofs: Backoff,
}

fn fractional(arithmetic: &Arithmetic) -> impl Iterator<Item = Var> {
    arithmetic
        .integers
        .iter()
        .copied()
        .filter(|variable| !arithmetic.simplex.stored_value(*variable).is_integer())
}

fn negated(reasons: impl IntoIterator<Item = Lit>) -> Vec<Lit> {
    reasons.into_iter().map(|reason| !reason).collect()
}

impl Integers {
    pub fn new(settings: &Settings) -> Integers {
        let (random, settings) = (fastrand::Rng::with_seed(settings.seed), settings.clone());
        let [internal, equations, proofs] = [(); 3].map(|()| Backoff::default());
        Integers {
            settings,
            random,
            splits: 0,
            exhausted: 0,
            internal,
            equations,
            proofs,
        }
    }

    /// Makes the nonbasic integers whole, and says whether all are.
    pub fn settle(
        &mut self,
        arithmetic: &mut Arithmetic,
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        meter.spend(arithmetic.integers.len() as u64)?;
        if fractional(arithmetic).next().is_none() {
            return Ok(true);
        }
        let simplex = &arithmetic.simplex;
        let adrift = (0..simplex.len())
            .filter(|variable| simplex.is_integer(*variable) && !simplex.is_basic(*variable));
        let adrift = adrift.filter(|variable| !simplex.stored_value(*variable).is_integer());
        let targets: Vec<_> = adrift
            .map(|variable| (variable, simplex.stored_value(variable).floor().into()))
            .collect();
        arithmetic.simplex.rebase(&targets, meter)?;
        Ok(fractional(arithmetic).next().is_none())
    }

    /// Whether the next check runs the internal layers, which need the supporting atoms.
    pub fn wants_support(&self, meter: &Meter) -> bool {
        let internal = [
            Technique::UnitCube,
            Technique::InternalBranching,
            Technique::Bounding,
        ];
        self.internal.is_due(meter)
            && internal
                .iter()
                .any(|technique| self.settings.uses(*technique))
    }

    /// A split or a cut that excludes the value of a fractional variable.
    pub fn split(
        &mut self,
        variable: Var,
        arithmetic: &mut Arithmetic,
        sat: &mut Sat,
        meter: &mut Meter,
    ) -> Result<Finding, Stopped> {
        self.splits += 1;
        meter.statistics.nodes += 1;
        if self.splits.is_multiple_of(3)
            && let Some(literal) = self.split_on_proof(variable, arithmetic, sat, meter)?
        {
            meter.statistics.cuts += 1;
            return Ok(Finding::Split(literal));
        }
        if self.splits.is_multiple_of(4)
            && self.settings.uses(Technique::Gomory)
            && let Some(lemma) = gomory::cut(variable, arithmetic, sat)
        {
            meter.statistics.cuts += 1;
            return Ok(Finding::Lemmas(Origin::Cut, vec![lemma]));
        }
        Ok(Finding::Split(split(
            Expression::of(variable),
            arithmetic,
            sat,
        )))
    }

    /// A fractional variable: mostly one with the narrowest range, ties broken by chance.
    pub fn choose(&mut self, arithmetic: &Arithmetic) -> Var {
        let simplex = &arithmetic.simplex;
        let narrow = self.random.u8(..8) > 0;
        let range = |variable: Var| {
            Some(
                (&simplex.limit(variable, Side::Upper)?.real
                    - &simplex.limit(variable, Side::Lower)?.real)
                    .bits(),
            )
        };
        let key = |variable: Var| {
            (
                range(variable).filter(|_| narrow).unwrap_or(usize::MAX),
                self.random.u32(..),
                variable,
            )
        };
        fractional(arithmetic)
            .map(key)
            .min()
            .map_or(0, |best| best.2)
    }

    /// Runs the internal layers on the supporting atoms around a fractional variable.
    pub fn decide(
        &mut self,
        seed: Var,
        support: &[Lit],
        arithmetic: &Arithmetic,
        sat: &Sat,
        meter: &mut Meter,
    ) -> Result<Option<Finding>, Stopped> {
        let start = meter.steps();
        let bounds = support
            .iter()
            .filter_map(|literal| Some((*literal, arithmetic.meaning(*literal)?)));
        let bounds = bounds.flat_map(|(literal, (variable, limits))| {
            SIDES
                .into_iter()
                .zip(limits)
                .filter_map(move |(side, limit)| Some((variable, side, limit?, literal)))
        });
        let system = System::around(seed, &arithmetic.simplex, bounds);
        let conjunction = support.iter().all(|literal| sat.level_of(*literal) == 0);
        let growth = 1 << self.exhausted.min(30);
        let budget = if conjunction {
            CONJUNCTION_BUDGET
        } else {
            FIRST_BUDGET
        }
        .saturating_mul(growth);
        let nodes = if conjunction {
            FIRST_NODES * growth * growth.min(1 << 10)
        } else {
            FIRST_NODES * growth
        };
        Ok(
            match meter.within(budget, |meter| {
                decide::decide(system, &self.settings, nodes, meter)
            })? {
                Some(Decision::Point(point)) => Some(Finding::Point(point)),
                Some(Decision::Refuted(reasons)) => Some(Finding::Lemmas(
                    Origin::IntegerLayers,
                    vec![negated(reasons)],
                )),
                Some(Decision::Open) | None => {
                    self.exhausted += 1;
                    self.internal
                        .wait(start, if conjunction { 1 } else { 3 }, meter);
                    None
                }
            },
        )
    }

    /// Eliminates the equations in force, branches included, for a conflict or for bounds that the
    /// values miss.
    pub fn use_equations(
        &mut self,
        seed: Var,
        arithmetic: &mut Arithmetic,
        sat: &mut Sat,
        meter: &mut Meter,
    ) -> Result<Option<Finding>, Stopped> {
        if !self.settings.uses(Technique::Diophantine) || !self.equations.is_due(meter) {
            return Ok(None);
        }
        let start = meter.steps();
        let bounds = arithmetic.simplex.bounds.iter().map(|bound| {
            (
                bound.variable,
                bound.side,
                bound.limit.clone(),
                Lit(bound.reason),
            )
        });
        let mut system = System::around(seed, &arithmetic.simplex, bounds);
        let budget = FIRST_BUDGET + start / 4;
        let mut lemmas = Vec::new();
        match meter.within(budget, |meter| {
            system.eliminate(self.settings.uses(Technique::Tightening), meter)
        })? {
            Some(Some(refutation)) => lemmas.push(negated(refutation.reasons)),
            Some(None) => lemmas = tightened_bounds(&system, arithmetic, sat),
            None => {}
        }
        meter.spend(system.steps)?;
        if lemmas.is_empty() {
            self.equations.wait(start, 4, meter);
        }
        Ok((!lemmas.is_empty()).then_some(Finding::Lemmas(Origin::Equations, lemmas)))
    }

    /// If the bounds that the values sit on, read as equations, have no integer solution, splits on
    /// the proof (Dillig, Dillig and Aiken, 2009).
    fn split_on_proof(
        &mut self,
        seed: Var,
        arithmetic: &mut Arithmetic,
        sat: &mut Sat,
        meter: &mut Meter,
    ) -> Result<Option<Lit>, Stopped> {
        if !self.settings.uses(Technique::CutsFromProofs) || !self.proofs.is_due(meter) {
            return Ok(None);
        }
        let (start, simplex) = (meter.steps(), &arithmetic.simplex);
        let defining = simplex
            .bounds
            .iter()
            .filter(|bound| is_defining(simplex, bound.variable, &bound.limit));
        let equations = defining.flat_map(|bound| {
            SIDES.map(|side| (bound.variable, side, bound.limit.clone(), Lit::TRUE))
        });
        let mut system = System::around(seed, simplex, equations);
        let refutation = meter
            .within(FIRST_BUDGET + start / 8, |meter| {
                system.eliminate(false, meter)
            })?
            .flatten();
        self.proofs.wait(start, 2, meter);
        let sum = refutation.map(|refutation| Expression {
            parts: system.original_sum(refutation.direction),
            constant: Rational::ZERO,
        });
        // A proof with long coefficients makes a row that slows every later pivot.
        let largest =
            |parts: &[(Var, Rational)]| parts.iter().map(|part| part.1.bits()).max().unwrap_or(0);
        let allowed = 8 + system
            .constraints
            .iter()
            .flat_map(|row| simplex.definition(row.origin))
            .map(|part| part.1.bits())
            .max()
            .unwrap_or(0)
            .min(32);
        let useful = |sum: &Expression| {
            largest(&sum.parts) <= allowed && !arithmetic.evaluate(sum).is_integer()
        };
        Ok(sum.filter(useful).map(|sum| split(sum, arithmetic, sat)))
    }
}

fn is_defining(simplex: &Simplex, variable: Var, limit: &Delta) -> bool {
    limit.infinitesimal.is_zero()
        && (simplex.is_fixed(variable) || !simplex.is_basic(variable))
        && simplex.value(variable) == *limit
}

/// The side nearer to its value of a split on a sum that is whole at every integer point.
fn split(mut sum: Expression, arithmetic: &mut Arithmetic, sat: &mut Sat) -> Lit {
    let value = arithmetic.evaluate(&sum);
    let floor = value.floor();
    let down = value.real.round() == floor;
    sum.constant = -floor;
    arithmetic.compare(sum, Relation::AtMost, sat).signed(down)
}

/// Lemmas for the limits that tightening has moved past the current values.
fn tightened_bounds(system: &System, arithmetic: &mut Arithmetic, sat: &mut Sat) -> Vec<Vec<Lit>> {
    let mut lemmas = Vec::new();
    for constraint in &system.constraints {
        for side in SIDES {
            if let Some((limit, reasons)) = &constraint.limits[side as usize]
                && side.excludes(limit, &arithmetic.simplex.value(constraint.origin))
            {
                let mut lemma = negated(reasons.iter().copied());
                lemma.push(arithmetic.bound(
                    constraint.origin,
                    side,
                    limit.real.clone(),
                    false,
                    sat,
                ));
                lemmas.push(lemma);
            }
        }
    }
    lemmas
}

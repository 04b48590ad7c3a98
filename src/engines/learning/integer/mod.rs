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
#[cfg(test)]
mod tests;

use system::System;

use super::arith::Arithmetic;
use super::lemma::Origin;
use super::meter::{Meter, Stopped};
use super::simplex::{Bound, Side, Var};
use crate::engines::{Settings, Technique};
use crate::kernel::{Lit, Trail};
use crate::num::sparse::Affine;
use crate::num::{Delta, Rational};
use crate::theory::Relation;
use crate::tuning;

/// The outcome of a step that may find nothing, and may be stopped.
type Attempt<T> = Result<Option<T>, Stopped>;
/// Values of the simplex's variables.
type Point = Vec<(Var, Delta)>;

pub enum Finding {
    /// Clauses that hold over the integers, and that exclude the current values.
    Lemmas(Origin, Vec<Vec<Lit>>),
    /// An atom that the current values satisfy in neither sign, in the sign to try first.
    Split(Lit),
    /// Values for some variables, integral where they must be, that satisfy the supporting atoms.
    Point(Point),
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
    let integers = arithmetic.integers.iter().copied();
    integers.filter(|variable| !arithmetic.simplex.stored_value(*variable).is_integer())
}

fn negated(reasons: impl IntoIterator<Item = Lit>) -> Vec<Lit> {
    reasons.into_iter().map(|reason| !reason).collect()
}

impl Integers {
    pub fn new(settings: &Settings) -> Integers {
        Integers {
            settings: settings.clone(),
            random: fastrand::Rng::with_seed(settings.seed),
            splits: 0,
            exhausted: 0,
            internal: Backoff::default(),
            equations: Backoff::default(),
            proofs: Backoff::default(),
        }
    }

    /// Makes the nonbasic integers integral, and says whether all are.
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
        let is_due = |&x: &Var| {
            simplex.is_integer(x) && !simplex.is_basic(x) && !simplex.stored_value(x).is_integer()
        };
        let floor = |x| (x, simplex.stored_value(x).floor().into());
        let targets: Point = (0..simplex.len()).filter(is_due).map(floor).collect();
        arithmetic.simplex.rebase(&targets, meter)?;
        Ok(fractional(arithmetic).next().is_none())
    }

    /// Whether the next check runs the internal layers, which need the supporting atoms.
    pub fn wants_support(&self, meter: &Meter) -> bool {
        use Technique::{Bounding, InternalBranching, UnitCube};
        let used = [UnitCube, InternalBranching, Bounding].map(|it| self.settings.uses(it));
        self.internal.is_due(meter) && used.contains(&true)
    }

    /// A split or a cut that excludes the value of a fractional variable.
    pub fn split(
        &mut self,
        variable: Var,
        arithmetic: &mut Arithmetic,
        trail: &mut Trail,
        meter: &mut Meter,
    ) -> Result<Finding, Stopped> {
        self.splits += 1;
        meter.statistics.nodes += 1;
        if self.splits.is_multiple_of(tuning::learning().proof_period)
            && let Some(literal) = self.split_on_proof(variable, arithmetic, trail, meter)?
        {
            meter.statistics.cuts += 1;
            return Ok(Finding::Split(literal));
        }
        if self.splits.is_multiple_of(tuning::learning().gomory_period)
            && self.settings.uses(Technique::Gomory)
            && let Some(lemma) = gomory::cut(variable, arithmetic, trail)
        {
            meter.statistics.cuts += 1;
            return Ok(Finding::Lemmas(Origin::Cut, vec![lemma]));
        }
        let literal = split(Affine::of(variable), arithmetic, trail);
        Ok(Finding::Split(literal))
    }

    /// A fractional variable: mostly one with the narrowest range, ties broken by chance.
    pub fn choose(&mut self, arithmetic: &Arithmetic) -> Var {
        let simplex = &arithmetic.simplex;
        let narrow = self.random.u8(..tuning::learning().random_period) > 0;
        let range = |variable: Var| {
            let [lower, upper] = Side::BOTH.map(|side| simplex.limit(variable, side));
            Some((&upper?.real - &lower?.real).bits())
        };
        let key = |variable: &Var| {
            let range = range(*variable).filter(|_| narrow).unwrap_or(usize::MAX);
            (range, self.random.u32(..))
        };
        fractional(arithmetic).min_by_key(key).unwrap_or(0)
    }

    /// Runs the internal layers on the supporting atoms around a fractional variable.
    pub fn decide(
        &mut self,
        seed: Var,
        support: &[Lit],
        arithmetic: &Arithmetic,
        trail: &Trail,
        meter: &mut Meter,
    ) -> Attempt<Finding> {
        let (start, values) = (meter.steps(), tuning::learning());
        let bounds = support.iter().flat_map(|&literal| {
            let (variable, limits) = arithmetic.meaning(literal).unwrap_or_default();
            let limits = Side::BOTH.into_iter().zip(limits);
            limits.filter_map(move |(side, limit)| Some((variable, side, limit?, literal)))
        });
        let system = System::around(seed, &arithmetic.simplex, bounds);
        let growth: u64 = 1 << self.exhausted.min(30);
        let (mut budget, mut wait) = (values.first_budget, values.internal_wait);
        let mut nodes = values.first_nodes * growth;
        if support.iter().all(|literal| trail.level_of(*literal) == 0) {
            (budget, wait) = (values.conjunction_budget, values.conjunction_wait);
            nodes *= growth.min(1 << 10);
        }
        let decide = |meter: &mut Meter| decide::decide(system, &self.settings, nodes, meter);
        let finding = meter.within(budget.saturating_mul(growth), decide)?;
        if !matches!(finding, Some(Some(_))) {
            self.exhausted += 1;
            self.internal.wait(start, wait, meter);
        }
        Ok(finding.flatten())
    }

    /// Eliminates the equations in force, branches included, for a conflict or for bounds that the
    /// values miss.
    pub fn use_equations(
        &mut self,
        seed: Var,
        arithmetic: &mut Arithmetic,
        trail: &mut Trail,
        meter: &mut Meter,
    ) -> Attempt<Finding> {
        if !self.settings.uses(Technique::Diophantine) || !self.equations.is_due(meter) {
            return Ok(None);
        }
        let (start, values) = (meter.steps(), tuning::learning());
        let bounds = arithmetic.simplex.bounds.iter();
        let bounds = bounds.map(|it| (it.variable, it.side, it.limit.clone(), Lit(it.reason)));
        let mut system = System::around(seed, &arithmetic.simplex, bounds);
        let budget = values.first_budget + start / values.equations_share;
        let tighten = self.settings.uses(Technique::Tightening);
        let lemmas = match meter.within(budget, |meter| system.eliminate(tighten, meter))? {
            Some(Some(refutation)) => vec![negated(refutation.reasons)],
            Some(None) => tightened_bounds(&system, arithmetic, trail),
            None => Vec::new(),
        };
        meter.spend(system.steps)?;
        if lemmas.is_empty() {
            self.equations.wait(start, values.equations_wait, meter);
        }
        Ok((!lemmas.is_empty()).then_some(Finding::Lemmas(Origin::Equations, lemmas)))
    }

    /// If the bounds that the values sit on, read as equations, have no integer solution, splits on
    /// the proof (Dillig, Dillig and Aiken, 2009).
    fn split_on_proof(
        &mut self,
        seed: Var,
        arithmetic: &mut Arithmetic,
        trail: &mut Trail,
        meter: &mut Meter,
    ) -> Attempt<Lit> {
        if !self.settings.uses(Technique::CutsFromProofs) || !self.proofs.is_due(meter) {
            return Ok(None);
        }
        let (start, simplex, values) = (meter.steps(), &arithmetic.simplex, tuning::learning());
        let defining = simplex.bounds.iter().filter(|bound| {
            bound.limit.infinitesimal.is_zero()
                && (simplex.is_fixed(bound.variable) || !simplex.is_basic(bound.variable))
                && simplex.value(bound.variable) == bound.limit
        });
        let both =
            |it: &Bound| Side::BOTH.map(|side| (it.variable, side, it.limit.clone(), Lit::TRUE));
        let mut system = System::around(seed, simplex, defining.flat_map(both));
        let budget = values.first_budget + start / values.proofs_share;
        let refutation = meter.within(budget, |meter| system.eliminate(false, meter))?;
        self.proofs.wait(start, values.proofs_wait, meter);
        let Some(refutation) = refutation.flatten() else {
            return Ok(None);
        };
        let sum = Affine::new(system.original_sum(refutation.direction), Rational::ZERO);
        let rows = system.constraints.iter().map(|row| row.origin);
        let coefficients = rows.flat_map(|origin| simplex.definition(origin));
        let bits = coefficients.map(|part| part.1.bits()).max().unwrap_or(0);
        let allowed = values.extra_proof_bits + bits.min(values.most_system_bits);
        let short = sum.parts.iter().all(|part| part.1.bits() <= allowed);
        let useful = short && !arithmetic.evaluate(&sum).is_integer();
        Ok(useful.then(|| split(sum, arithmetic, trail)))
    }
}

/// The side nearer to its value of a split on a sum that is integral at every integer point.
fn split(mut sum: Affine, arithmetic: &mut Arithmetic, trail: &mut Trail) -> Lit {
    let value = arithmetic.evaluate(&sum);
    let floor = value.floor();
    let down = value.real.round() == floor;
    sum.constant = -floor;
    let at_most = arithmetic.compare(sum, Relation::AtMost, trail);
    at_most.signed(down)
}

/// Lemmas for the limits that tightening has moved past the current values.
fn tightened_bounds(
    system: &System,
    arithmetic: &mut Arithmetic,
    trail: &mut Trail,
) -> Vec<Vec<Lit>> {
    let mut lemmas = Vec::new();
    for constraint in &system.constraints {
        for (side, (limit, reasons)) in constraint.sides() {
            if side.excludes(limit, &arithmetic.simplex.value(constraint.origin)) {
                let mut lemma = negated(reasons.iter().copied());
                let limit = limit.real.clone();
                lemma.push(arithmetic.bound(constraint.origin, side, limit, false, trail));
                lemmas.push(lemma);
            }
        }
    }
    lemmas
}

//! The real relaxation of a [`System`], in a simplex of its own, and the unit cube test on it
//! (Bromberger and Weidenbach, 2016).

use derive_new::new;

use super::Attempt;
use super::dense::Dense;
use super::system::System;
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::simplex::{Side, Simplex, Var, normalize};
use crate::kernel::Lit;
use crate::num::{Delta, Rational};

/// A limit of a constraint, as a bound on a variable of the relaxation.
#[derive(new)]
pub struct Face {
    pub variable: Var,
    pub side: Side,
    pub limit: Delta,
    /// The constraint, and the factor from the variable to it.
    pub row: usize,
    factor: Rational,
}

impl Face {
    /// The limit for the centre of a cube with edges of this length.
    pub fn inset(&self, simplex: &Simplex, edge: &Rational) -> Delta {
        let parts = simplex.rational_expansion(self.variable);
        let integers = parts.filter(|part| simplex.is_integer(part.0));
        let norm: Rational = integers.map(|part| part.1.abs()).sum();
        let outward = self.side.sign();
        let mut limit = self.limit.clone();
        // An integral sum that misses its limit by less than 1 meets it.
        if simplex.is_integer(self.variable) && self.limit.is_integer() {
            limit.real += Rational::new(outward, 2) * edge;
        }
        limit.real -= norm * edge * Rational::new(outward, 2);
        limit
    }

    /// The width of the constraint, given that of the variable; never 0.
    pub fn width(&self, span: f64) -> f64 {
        (span.abs() + 1e-3) * self.factor.abs().to_f64()
    }
}

/// The system's columns are the first variables. The reason of a bound is the place of its face.
pub struct Relaxation {
    pub simplex: Simplex,
    pub columns: Var,
    /// The number of the system's constraints, chosen or not.
    pub rows: usize,
    pub faces: Vec<Face>,
}

impl Relaxation {
    /// The relaxation of the chosen constraints, with no bound in force yet.
    pub fn new(system: &System, chosen: impl Fn(usize) -> bool) -> Relaxation {
        let mut simplex = Simplex::default();
        for &integer in &system.integer {
            simplex.add_structural(integer);
        }
        let mut faces = Vec::new();
        for (row, constraint) in system.constraints.iter().enumerate() {
            let limited = constraint.limits.iter().any(Option::is_some);
            if !chosen(row) || constraint.parts.is_empty() || !limited {
                continue;
            }
            let (sum, factor) = normalize(&constraint.parts);
            let variable = simplex.variable_for(sum);
            for (side, (limit, _)) in constraint.sides() {
                let limit = (limit - &constraint.constant.clone().into()).scaled(&factor.recip());
                let side = side.times(factor.is_positive());
                faces.push(Face::new(variable, side, limit, row, factor.clone()));
            }
        }
        Relaxation {
            simplex,
            columns: system.integer.len() as Var,
            rows: system.constraints.len(),
            faces,
        }
    }

    /// Puts the faces in force at the limits that `moved` gives, and checks them.
    pub fn impose(
        &mut self,
        moved: impl Fn(&Simplex, &Face) -> Delta,
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        meter.spend(10 * self.faces.len() as u64)?;
        Ok(self.put_in_force(moved) && self.simplex.check(meter)?)
    }

    fn put_in_force(&mut self, moved: impl Fn(&Simplex, &Face) -> Delta) -> bool {
        self.simplex.retract(0);
        (0..).zip(&self.faces).all(|(place, face)| {
            let limit = moved(&self.simplex, face);
            self.simplex
                .tighten(face.variable, face.side, &limit, place)
        })
    }

    pub fn check(&mut self, meter: &mut Meter) -> Result<bool, Stopped> {
        self.impose(|_, face| face.limit.clone(), meter)
    }

    /// The literals behind some faces.
    pub fn reasons(&self, system: &System, faces: &[u32]) -> Vec<Lit> {
        let faces = faces.iter().map(|place| &self.faces[*place as usize]);
        let reasons = |it: &Face| system.reasons(it.row, it.side.times(it.factor.is_positive()));
        faces.flat_map(reasons).collect()
    }

    /// Drops the faces that the bounds on single columns imply.
    pub fn remove_redundant_faces(&mut self) {
        let mut boxes = vec![[None, None]; self.columns as usize];
        for face in self.faces.iter().filter(|it| it.variable < self.columns) {
            boxes[face.variable as usize][face.side as usize] = Some(face.limit.clone());
        }
        let implied = |face: &Face| {
            let mut extreme = Delta::ZERO;
            for (column, coefficient) in self.simplex.definition(face.variable) {
                let corner =
                    &boxes[*column as usize][face.side.times(coefficient.is_positive()) as usize];
                extreme.add_multiple(corner.as_ref()?, coefficient);
            }
            Some(face.variable >= self.columns && !face.side.excludes(&face.limit, &extreme))
        };
        self.faces.retain(|face| implied(face) != Some(true));
    }

    /// The current values, with the integer columns rounded.
    pub fn rounded(&self) -> Vec<Delta> {
        let half = Delta::from(Rational::new(1, 2));
        let rounded = |column: Var| match self.simplex.stored_value(column) {
            value if self.simplex.is_integer(column) => (value + &half).floor().into(),
            value => value.clone(),
        };
        (0..self.columns).map(rounded).collect()
    }

    /// Rounds the integer columns of a proposal, and finds real ones that go with them.
    pub fn complete(&mut self, proposal: &Dense, meter: &mut Meter) -> Attempt<Vec<Delta>> {
        let rounded = |column| Rational::from_f64(proposal.value(column).round());
        let values = (0..self.columns as usize).map(rounded);
        let point: Vec<Delta> = values.map(|it| it.unwrap_or_default().into()).collect();
        if self.admits(&point) {
            return Ok(Some(point));
        }
        let mut feasible = (0..self.columns).any(|column| !self.simplex.is_integer(column))
            && self.put_in_force(|_, face| face.limit.clone());
        for (column, value) in (0..).zip(&point) {
            if feasible && self.simplex.is_integer(column) {
                let fix = |side| self.simplex.tighten(column, side, value, 0);
                feasible = Side::BOTH.into_iter().all(fix);
            }
        }
        Ok((feasible && self.simplex.check(meter)?).then(|| self.rounded()))
    }

    fn admits(&self, point: &[Delta]) -> bool {
        let value = |variable| self.simplex.value_at(variable, |it| &point[it as usize]);
        let excludes = |face: &Face| face.side.excludes(&face.limit, &value(face.variable));
        !self.faces.iter().any(excludes)
    }

    /// Looks for a cube with edges of this length inside the relaxation, and rounds its centre.
    /// With the length 1 that is always a solution.
    pub fn cube(&mut self, edge: &Rational, meter: &mut Meter) -> Attempt<Vec<Delta>> {
        let inset = |simplex: &Simplex, face: &Face| face.inset(simplex, edge);
        let centre = self.impose(inset, meter)?.then(|| self.rounded());
        Ok(centre.filter(|point| self.admits(point)))
    }
}

//! The real relaxation of a [`System`], in a simplex of its own, and the unit cube test on it (Bromberger and
//! Weidenbach, 2016).

use super::system::System;
use crate::exact::meter::{Meter, Stopped};
use crate::exact::sat::Lit;
use crate::exact::simplex::{Side, Simplex, Var, normalize};
use crate::num::{Delta, Rational};

/// A limit of a constraint, as a bound on a variable of the relaxation.
pub struct Face {
    pub variable: Var,
    pub side: Side,
    pub limit: Delta,
    /// The constraint, its side, and the factor from the variable to it.
    pub row: usize,
    row_side: Side,
    pub factor: Rational,
}

/// The system's columns are the first variables. The reason of a bound is the place of its face.
pub struct Relaxation {
    pub simplex: Simplex,
    pub columns: Var,
    pub faces: Vec<Face>,
}

impl Relaxation {
    /// The relaxation of the chosen constraints, with no bound in force yet.
    pub fn new(system: &System, chosen: impl Fn(usize) -> bool) -> Relaxation {
        let mut simplex = Simplex::default();
        system.integer.iter().for_each(|integer| _ = simplex.add_structural(*integer));
        let (columns, mut faces) = (simplex.len(), Vec::new());
        for (row, constraint) in system.constraints.iter().enumerate() {
            if !chosen(row) || constraint.parts.is_empty() || constraint.limits.iter().all(Option::is_none) {
                continue;
            }
            let (sum, factor) = normalize(&constraint.parts);
            let variable = simplex.variable_for(sum);
            for row_side in [Side::Lower, Side::Upper] {
                if let Some((limit, _)) = &constraint.limits[row_side as usize] {
                    let limit = (limit - &constraint.constant.clone().into()).scaled(&factor.recip());
                    let side = row_side.times(factor.is_positive());
                    faces.push(Face { variable, side, limit, row, row_side, factor: factor.clone() });
                }
            }
        }
        Relaxation { simplex, columns, faces }
    }

    /// Puts the faces in force at the limits that `moved` gives, and checks them.
    pub fn impose(
        &mut self,
        moved: impl Fn(&Simplex, usize, &Face) -> Delta,
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        self.simplex.retract(0);
        meter.spend(10 * self.faces.len() as u64)?;
        for (place, face) in self.faces.iter().enumerate() {
            let limit = moved(&self.simplex, place, face);
            if !self.simplex.tighten(face.variable, face.side, &limit, place as u32) {
                return Ok(false);
            }
        }
        self.simplex.check(meter)
    }

    pub fn check(&mut self, meter: &mut Meter) -> Result<bool, Stopped> {
        self.impose(|_, _, face| face.limit.clone(), meter)
    }

    /// The literals behind some faces.
    pub fn reasons(&self, system: &System, faces: &[u32]) -> Vec<Lit> {
        let faces = faces.iter().map(|place| &self.faces[*place as usize]);
        faces.flat_map(|face| system.constraints[face.row].reasons(&[face.row_side]).collect::<Vec<_>>()).collect()
    }

    /// Drops the faces that the bounds on single columns imply.
    pub fn remove_redundant_faces(&mut self) {
        let mut boxes = vec![[None, None]; self.columns as usize];
        for face in self.faces.iter().filter(|face| face.variable < self.columns) {
            boxes[face.variable as usize][face.side as usize] = Some(face.limit.clone());
        }
        let implied = |face: &Face| {
            let mut extreme = Delta::ZERO;
            for (column, coefficient) in self.simplex.definition(face.variable) {
                let corner = &boxes[*column as usize][face.side.times(coefficient.is_positive()) as usize];
                extreme.add_multiple(corner.as_ref()?, coefficient);
            }
            Some(face.variable >= self.columns && !face.side.excludes(&face.limit, &extreme))
        };
        self.faces.retain(|face| implied(face) != Some(true));
    }

    /// The current values, with the integer columns rounded.
    pub fn rounded(&self) -> Vec<Delta> {
        let value = |column: Var| self.simplex.stored_value(column);
        let rounded = |column: Var| (value(column) + &Rational::new(1, 2).into()).floor().into();
        (0..self.columns)
            .map(|column| if self.simplex.is_integer(column) { rounded(column) } else { value(column).clone() })
            .collect()
    }

    pub fn admits(&self, point: &[Delta]) -> bool {
        self.faces.iter().all(|face| {
            let mut value = Delta::ZERO;
            self.simplex
                .expansion(face.variable)
                .iter()
                .for_each(|(column, a)| value.add_multiple(&point[*column as usize], a));
            !face.side.excludes(&face.limit, &value)
        })
    }

    /// Looks for a cube with edges of this length inside the relaxation, and rounds its centre. With the length 1
    /// that is always a solution.
    pub fn cube(&mut self, edge: &Rational, meter: &mut Meter) -> Result<Option<Vec<Delta>>, Stopped> {
        let inset = |simplex: &Simplex, _: usize, face: &Face| {
            let parts = simplex.expansion(face.variable).into_iter().filter(|part| simplex.is_integer(part.0));
            let reach = parts.map(|part| Rational::from(part.1.abs())).sum::<Rational>() * edge / Rational::from(2);
            let outward = if face.side == Side::Upper { 1 } else { -1 };
            let mut limit = face.limit.clone();
            // A whole sum that misses its limit by less than 1 meets it.
            if simplex.is_integer(face.variable) && face.limit.is_integer() {
                limit.real += Rational::new(outward, 2) * edge;
            }
            limit.real -= reach * Rational::from(outward);
            limit
        };
        Ok(self.impose(inset, meter)?.then(|| self.rounded()).filter(|point| self.admits(point)))
    }
}

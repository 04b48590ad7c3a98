//! What strict inequalities over the reals prove where their closure has a solution.
//!
//! Their margin is a column here. If the exact linear relaxation cannot lift it above 0, there is
//! no model. The same test under a limit on the objective shows an optimum that none attains.

use super::{Task, ray, repair};
use crate::engines::{Evidence, Verdict};
use crate::lower::mip::Mip;
use crate::model::LinearProgram;
use crate::num::Rational;

pub(super) fn decide(task: Task, mip: &Mip) -> Option<Verdict> {
    let (margin, coordinator) = (mip.margin? as usize, task.coordinator);
    let widest = |program: &LinearProgram, point: &[f64]| {
        let mut program = program.without_costs();
        program.columns[margin].cost = Rational::from(-1);
        coordinator.repair(&program, point)
    };
    let (mut relaxation, mut verdict) = (mip.program.clone(), Verdict::Exhausted(Evidence::Exact));
    for column in &mut relaxation.columns {
        column.integer = false;
    }
    if let Some(best) = coordinator.incumbent() {
        // The points between a model and a solution of the same polyhedron are models, unless a
        // theory objects.
        (task.goal.theories.is_empty() && !mip.has_functions()).then_some(())?;
        let point = mip.float_point_of(task.terms, &best.model)?;
        let around = repair::around(mip, &[], &point);
        let inner = widest(&around, &point).filter(|it| it[margin].is_positive())?;
        task.offer(mip, &inner).then_some(())?;
        let least = around.value(&coordinator.repair(&around, &point)?);
        let limit = ray::objective_at_most(&relaxation, &least - &relaxation.offset);
        relaxation.rows.push(limit);
        verdict = Verdict::Infimum(least);
    }
    let origin = vec![0.0; relaxation.columns.len()];
    let widest = widest(&relaxation, &origin)?;
    widest[margin].is_zero().then_some(verdict)
}

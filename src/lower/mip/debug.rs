//! Checks a lowering against a known model, in tests.

use super::flat::Flat;
use super::{Halt, Input, Mip, Options, Side, purify};
use crate::model::Interval;
use crate::num::Rational;
use crate::term::Model;

/// As [`super::lower`], and panics at the first bound, row or clause that cuts off a model.
pub(crate) fn lower(input: &Input, options: &Options, model: &Model) -> Result<Mip, Halt> {
    let mut flat = purify::purify(input, options.stop)?;
    let (point, _) = flat
        .evaluate(input.terms, model)
        .expect("a model has values");
    flat.debug_point = Some(point);
    let lowered = super::encode(flat, options);
    match &lowered {
        Err(Halt::Infeasible) => panic!("the inferred bounds cut off the debug solution"),
        // A margin may rightly exclude the model.
        Ok(mip) if !mip.strict || options.margin == Some(Rational::ZERO) => {
            check(mip, &mip.point_of(input.terms, model).expect("as above"));
        }
        _ => {}
    }
    lowered
}

fn check(mip: &Mip, point: &[Rational]) {
    mip.program.assert_admits(point, "the lowering");
    let holds = |side: &Side| match side.upper {
        true => point[side.column as usize] <= side.limit,
        false => point[side.column as usize] >= side.limit,
    };
    for clause in &mip.clauses {
        assert!(
            clause.iter().any(holds),
            "the lowering cuts off the debug solution {point:?} by the clause {clause:?}"
        );
    }
}

impl Flat {
    pub(super) fn check_range(&self, column: usize, range: &Interval) {
        if let Some(value) = self.debug_point.as_ref().map(|point| &point[column]) {
            assert!(
                range.contains(value),
                "the inferred {range:?} of column {column} cuts off the debug solution's {value}"
            );
        }
    }
}

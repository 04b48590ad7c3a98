//! The rule of evidence: when SCIP's verdict counts.

use std::time::Instant;

use crate::engines::{Engine, Evidence, Kind, Limits};
use crate::solver::context::Context;
use crate::solver::outcome::{Event, Status};
use crate::term::{Sort, TermId};

/// A problem on which SCIP starts: the least `3 x + 5 y` from 7 on, over the natural numbers.
fn coins(engine: Engine) -> (Context, TermId) {
    let mut context = Context::default();
    (context.settings.engine, context.settings.threads) = (engine, 1);
    context.starter = Some(&super::table::BRANCH_AND_CUT);
    let terms = &mut context.terms;
    let [x, y] = ["x", "y"].map(|name| terms.variable(name, Sort::INT));
    let [a, b] = [terms.scale(&3.into(), x), terms.scale(&5.into(), y)];
    let (cost, zero, need) = (terms.add(&[a, b]), terms.constant(0), terms.constant(7));
    let rows = [
        terms.at_most(zero, x),
        terms.at_most(zero, y),
        terms.at_most(need, cost),
    ];
    rows.into_iter().for_each(|row| context.assert(row));
    (context, cost)
}

#[test]
fn scip_decides_only_when_that_is_asked_for() {
    let (proved, believed) = (
        (Evidence::Exact, Kind::ExactMip),
        (Evidence::FloatingPoint, Kind::BranchAndCut),
    );
    for (engine, inexact, exact, expected) in [
        (Engine::Auto, false, false, proved),
        (Engine::Auto, true, true, proved),
        (Engine::Auto, true, false, believed),
        (Engine::Scip, false, false, believed),
    ] {
        let (mut context, cost) = coins(engine);
        (context.settings.inexact, context.settings.exact) = (inexact, exact);
        let limits = Limits::new(&context.settings, &context.cancel, Instant::now());
        let outcome = context.solve(&limits, &[], Some(cost), &mut |event| {
            if let Event::Bound(_, evidence) = event {
                assert!(evidence >= expected.0);
            }
        });
        assert_eq!(
            (outcome.status, outcome.bound),
            (Status::Optimal, Some(8.into()))
        );
        assert_eq!((outcome.evidence, outcome.worker), expected);
    }
}

#[test]
fn scip_alone_decides_nothing_where_exact_evidence_is_demanded() {
    let (mut context, cost) = coins(Engine::Scip);
    context.settings.exact = true;
    let limits = Limits::new(&context.settings, &context.cancel, Instant::now());
    let outcome = context.solve(&limits, &[], Some(cost), &mut |_| {});
    assert_eq!((outcome.status, outcome.bound), (Status::Sat, None));
}

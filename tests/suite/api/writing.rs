//! Problems that the API writes out have the same answers when the command reads them.

use imt::{Array, Bool, Element, Error, Int, Judgement, Lemmas, Rational, Solver, Table, Theory};

use super::{bounded, optimum, weighted};
use crate::command::imt_with_input;

#[test]
fn smtlib_holds_every_kind_of_term_and_any_name() {
    struct Real;
    let solver = Solver::new();
    let [x, y, z, w] = ["x", "x", "and", "a|b) (assert false"].map(|name| solver.int(name));
    let (u, f) = (
        solver.variable::<Element<Real>>(""),
        solver.function::<Int, Int>("two words"),
    );
    let owner: Array<Int, Element<Real>> = solver.variable("let");
    let table: Table = solver.table(2, (0..100).map(|row| [row, row * 7 % 31]));
    solver
        .assert(table.contains([x, y]) & owner.select(x).eq(u) & owner.select(99).ne(u))
        .unwrap();
    solver
        .assert(solver.forall(|i: Int| f(i).le(9)) & z.le(f(w)) & (w.to_real() / 2).le(y.to_real()))
        .unwrap();
    let query = || {
        solver
            .query()
            .assuming([y.le(20)])
            .maximize(x + z)
            .maximize(w)
    };
    let answer = query().solve().unwrap();
    assert_eq!(
        answer
            .objectives
            .iter()
            .map(|goal| goal.value.to_string())
            .collect::<Vec<_>>(),
        ["107", "8"]
    );
    let read = imt_with_input(&["--json"], query().to_smtlib().unwrap()).json();
    assert_eq!(
        (&read["status"], &read["objectives"]),
        (&"optimal".into(), &serde_json::json!(["107", "8"]))
    );
}

#[test]
fn opb_holds_a_program_of_zeros_and_ones() {
    let solver = Solver::new();
    let (items, flags) = (
        bounded(&solver, 3, 0, 1),
        ["p", "p"].map(|name| solver.bool(name)),
    );
    solver
        .assert(
            (weighted(&[3, 4, 5], &items) + Bool::count(flags)).ge(9)
                & (!flags[0] | items[1].eq(0)),
        )
        .unwrap();
    let query = || {
        solver
            .query()
            .minimize(weighted(&[4, 6, 7], &items) + Bool::count(flags))
    };
    assert_eq!(optimum(&query().solve().unwrap()), Some(12));
    let run = imt_with_input(&["--json", "--format", "opb"], query().to_opb().unwrap());
    assert_eq!(run.json()["objective"], "12");
}

#[test]
fn nothing_is_left_out_in_silence() {
    #[derive(Clone)]
    struct Never;
    impl Theory for Never {
        fn check(&mut self, _: &[Rational], _: &mut Lemmas) -> Judgement {
            Judgement::Violated
        }
    }
    let solver = Solver::new();
    let (p, r) = (solver.bool("p"), solver.real("r"));
    let refused = |written| matches!(written, Err(Error::Inexpressible { .. }));
    assert!(refused(solver.query().assuming([r.ge(1)]).to_opb()));
    assert!(refused(solver.query().minimize(p).maximize(p).to_opb()));
    solver.attach(Never, [p]).unwrap();
    assert!(refused(solver.query().to_smtlib()));
}

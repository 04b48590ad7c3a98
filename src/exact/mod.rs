//! The exact engine: clause learning with linear arithmetic and functions, all in exact numbers.
//!
//! [`engine`] loads a task through [`encode`] into a [`search`], which joins the clause learner [`sat`] with
//! [`arith`] on the [`simplex`], the layers of [`integer`] and the congruence closure in [`graph`]. [`optimize`]
//! drives it. [`lp`] stands apart: it solves linear programs from a floating-point start.

mod arith;
mod encode;
mod engine;
mod graph;
mod integer;
pub(crate) mod lp;
mod meter;
mod optimize;
mod sat;
mod search;
mod simplex;

pub(crate) use engine::{ExactEngine, Task};

#[inline]
pub(crate) fn knob(name: &str) -> bool {
    static KNOBS: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| std::env::var("K").unwrap_or_default());
    !KNOBS.is_empty() && KNOBS.split(',').any(|knob| knob == name)
}

fn trace(meter: &meter::Meter, text: &str) {
    static START: std::sync::LazyLock<std::time::Instant> = std::sync::LazyLock::new(std::time::Instant::now);
    if knob("T") {
        eprintln!("{:8.3} {:>11} {:?} {text}", START.elapsed().as_secs_f64(), meter.steps(), meter.statistics);
    }
}

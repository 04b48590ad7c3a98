//! Property tests whose cases are made by ordinary code, and shrink all the same.
//!
//! A generator takes each decision from [`Choices`], which records it. When a case fails,
//! `proptest` lowers the recorded choices while the failure lasts, as Hypothesis does (MacIver and
//! Donaldson, 2020). So write generators in which a lower choice gives a simpler case.
//!
//! Runs are seeded. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` ask for more cases, or for others.

#![allow(dead_code, reason = "each test crate uses a part of it")]

use std::cell::RefCell;
use std::ops::{Bound, RangeBounds};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use proptest::num::u64::BinarySearch;
use proptest::strategy::{NewTree, Strategy};
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};

/// How long a failure may be shrunk.
const SHRINK_MILLISECONDS: u32 = 20_000;

/// The decisions of one case: first the ones to replay, then random ones.
pub struct Choices {
    replayed: std::vec::IntoIter<u64>,
    random: fastrand::Rng,
    made: Vec<u64>,
}

macro_rules! ranges {
    ($($name:ident)*) => {$(
        pub fn $name(&mut self, range: impl RangeBounds<$name>) -> $name {
            let low = match range.start_bound() {
                Bound::Included(low) => *low as i128,
                Bound::Excluded(low) => *low as i128 + 1,
                Bound::Unbounded => $name::MIN as i128,
            };
            let high = match range.end_bound() {
                Bound::Included(high) => *high as i128,
                Bound::Excluded(high) => *high as i128 - 1,
                Bound::Unbounded => $name::MAX as i128,
            };
            let width = u64::try_from(high - low).expect("the range is empty");
            (low + i128::from(self.up_to(width))) as $name
        }
    )*};
}

impl Choices {
    /// Random choices, for an input that needs no shrinking.
    pub fn with_seed(seed: u64) -> Choices {
        Choices::replaying(Vec::new(), seed)
    }

    fn replaying(choices: Vec<u64>, seed: u64) -> Choices {
        Choices {
            replayed: choices.into_iter(),
            random: fastrand::Rng::with_seed(seed),
            made: Vec::new(),
        }
    }

    fn up_to(&mut self, most: u64) -> u64 {
        let choice = match self.replayed.next() {
            Some(choice) => choice.min(most),
            None => self.random.u64(..=most),
        };
        self.made.push(choice);
        choice
    }

    ranges! { u8 u32 u64 usize i32 i64 }

    pub fn bool(&mut self) -> bool {
        self.up_to(1) == 1
    }

    /// A number from 0 to below 1.
    pub fn f64(&mut self) -> f64 {
        self.u64(..1 << 53) as f64 / (1u64 << 53) as f64
    }

    pub fn choice<T>(&mut self, items: impl IntoIterator<Item = T>) -> Option<T> {
        let mut items: Vec<T> = items.into_iter().collect();
        (!items.is_empty()).then(|| items.swap_remove(self.usize(..items.len())))
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for place in 0..items.len() {
            items.swap(place, self.usize(place..items.len()));
        }
    }
}

/// A recorded choice, which shrinks towards 0.
#[derive(Debug)]
struct Recorded(u64);

impl Strategy for Recorded {
    type Tree = BinarySearch;
    type Value = u64;

    fn new_tree(&self, _: &mut TestRunner) -> NewTree<Self> {
        Ok(BinarySearch::new(self.0))
    }
}

/// Runs `property` on this many cases, and fails with the simplest failing case that is found.
/// Returns how many ran.
pub fn check(cases: u32, mut property: impl FnMut(&mut Choices)) -> u32 {
    let mut config = Config {
        failure_persistence: None,
        max_shrink_time: SHRINK_MILLISECONDS,
        max_shrink_iters: u32::MAX - 1,
        ..Config::default()
    };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    if config.rng_seed == RngSeed::Random {
        // The name of a test's thread is the test's, so that tests of one generator differ.
        let name = std::thread::current().name().unwrap_or("").to_owned();
        let mix = |hash: u64, byte| hash.wrapping_mul(31).wrapping_add(u64::from(byte));
        config.rng_seed = RngSeed::Fixed(name.bytes().fold(0, mix));
    }
    let mut runner = TestRunner::new(config.clone());
    for _ in 0..config.cases {
        let seed = proptest::num::u64::ANY.new_tree(&mut runner);
        let seed = proptest::strategy::ValueTree::current(&seed.expect("any number will do"));
        let mut choices = Choices::with_seed(seed);
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| property(&mut choices))) {
            shrink(&mut runner, choices.made, seed, property);
            resume_unwind(panic);
        }
    }
    config.cases
}

/// Panics with the message of the simplest failure. Returns only if the case now passes.
fn shrink(runner: &mut TestRunner, made: Vec<u64>, seed: u64, property: impl FnMut(&mut Choices)) {
    let recorded: Vec<Recorded> = made.into_iter().map(Recorded).collect();
    let start = recorded.new_tree(runner).expect("nothing is rejected");
    let property = RefCell::new(property);
    let result = runner.run_one(start, |choices| {
        property.borrow_mut()(&mut Choices::replaying(choices, seed));
        Ok(())
    });
    if let Err(TestError::Fail(message, _)) = result {
        panic!("the simplest failing case found: {message}");
    }
}

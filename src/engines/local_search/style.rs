//! How boldly the search leaves a local minimum.
//!
//! Tight packings want weights that grow slowly, so that little is torn up to mend one row; clauses
//! and covers want the opposite. No one style suits all, so a search that stays without success
//! moves on to the next.

use derive_new::new;

use crate::tuning;

#[derive(Clone, Copy)]
pub(super) struct Style {
    /// What a violation costs however small it is, in typical literals of its row.
    pub base: f64,
    /// What a weight gains at a local minimum.
    pub raise: f64,
    /// The part of their gains that weights keep when they fade.
    pub kept: f64,
    /// Whether other violated thresholds gain weight too.
    pub broad: bool,
    /// Whether the best of a mere sample of flips is made even if it costs.
    pub restless: bool,
}

const CAREFUL: Style = Style {
    base: 0.05,
    raise: 0.2,
    kept: 0.5,
    broad: false,
    restless: false,
};
const GENTLE: Style = Style {
    raise: 0.07,
    ..CAREFUL
};
const RESTLESS: Style = Style {
    base: 0.25,
    raise: 1.0,
    restless: true,
    ..CAREFUL
};
const COUNTING: Style = Style {
    base: 1.0,
    raise: 1.0,
    ..CAREFUL
};
const BROAD: Style = Style {
    kept: 0.9,
    broad: true,
    ..RESTLESS
};

const ASSIGNMENT_STYLES: [Style; 7] = [CAREFUL, GENTLE, CAREFUL, RESTLESS, CAREFUL, GENTLE, BROAD];
const OTHER_STYLES: [Style; 4] = [RESTLESS, COUNTING, BROAD, CAREFUL];

#[derive(new)]
pub(super) struct Styles {
    /// Most of the variables that are searched are in groups.
    assignment: bool,
    #[new(default)]
    changes: usize,
    /// The effort at the last change or success.
    #[new(default)]
    since: u64,
}

impl Styles {
    pub fn succeed(&mut self, effort: u64) {
        self.since = effort;
    }

    /// The style for a search that has come to this effort.
    pub fn at(&mut self, effort: u64) -> Style {
        let (styles, patience): (&[Style], u64) = match self.assignment {
            true => (&ASSIGNMENT_STYLES, 5),
            false => (&OTHER_STYLES, 1),
        };
        let turn = patience * tuning::local_search().style_effort;
        if effort - self.since > turn * (self.changes as u64 + 1) {
            (self.changes, self.since) = (self.changes + 1, effort);
        }
        styles[self.changes % styles.len()]
    }
}

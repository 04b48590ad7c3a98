//! Chooses the next kind of neighbourhood, and its size, from how earlier ones fared.
//!
//! Kinds get work in proportion to their recent gain for a unit of it, and each keeps a small
//! share. The size follows Hendel (2022): up after a neighbourhood was exhausted, down after it ran
//! out of work, by steps that shrink.

use super::kinds::Kind;
use crate::tuning;

/// How the search of a neighbourhood went.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    /// By how much the cost fell.
    pub gain: f64,
    pub exhausted: bool,
    /// Whether it got past its first LP.
    pub began: bool,
    pub work: u64,
    pub allowed: u64,
}

struct Arm {
    /// The share of the integer columns to leave open.
    share: f64,
    /// What its work is multiplied by, so that it lasts beyond the first LP.
    stretch: f64,
    pulls: u32,
    /// Moving sums.
    gain: f64,
    work: f64,
    /// Its work so far, over its weight at the time.
    lead: f64,
}

pub(super) struct Bandit {
    /// In the order of [`Kind::ALL`].
    arms: [Arm; Kind::ALL.len()],
    last: usize,
}

impl Bandit {
    /// `open` is the number of integer columns that are not fixed.
    pub fn new(open: usize) -> Bandit {
        let arm = |_| Arm {
            share: tuning::local_search()
                .first_open_share
                .min(tuning::local_search().first_open_columns / open as f64),
            stretch: 1.0,
            pulls: 0,
            gain: 0.0,
            work: 1.0,
            lead: 0.0,
        };
        Bandit {
            arms: Kind::ALL.map(arm),
            last: 0,
        }
    }

    /// The kind that is furthest behind, of those that apply, with its share and its stretch. The
    /// others save up no claim.
    pub fn choose(&mut self, applies: impl Fn(Kind) -> bool) -> Option<(Kind, f64, f64)> {
        let open = (0..self.arms.len()).filter(|at| applies(Kind::ALL[*at]));
        self.last = open.min_by(|a, b| self.arms[*a].lead.total_cmp(&self.arms[*b].lead))?;
        let least = self.arms[self.last].lead;
        for arm in &mut self.arms {
            arm.lead = arm.lead.max(least);
        }
        let arm = &self.arms[self.last];
        Some((Kind::ALL[self.last], arm.share, arm.stretch))
    }

    /// Takes the outcome of the last choice.
    pub fn learn(&mut self, outcome: Outcome) {
        let arm = &mut self.arms[self.last];
        arm.pulls += 1;
        arm.gain = tuning::local_search().gain_memory * arm.gain + outcome.gain;
        arm.work = tuning::local_search().gain_memory * arm.work + outcome.work as f64;
        if !outcome.exhausted && !outcome.began {
            arm.stretch = tuning::local_search()
                .longest_stretch
                .min(2.0 * arm.stretch);
        }
        let step = 1.0
            + f64::from(arm.pulls)
                .sqrt()
                .recip()
                .max(tuning::local_search().least_resizing);
        let factor = match outcome.exhausted {
            true if outcome.work < outcome.allowed / 4 => step * step,
            true => step,
            false => step.powf(-1.5),
        };
        let odds = factor * arm.share / (1.0 - arm.share);
        arm.share = (odds / (1.0 + odds)).clamp(1e-4, 0.99);
        let rate = |arm: &Arm| arm.gain / arm.work;
        let best = self.arms.iter().map(rate).fold(f64::MIN_POSITIVE, f64::max);
        let arm = &mut self.arms[self.last];
        arm.lead += outcome.work as f64 / (rate(arm) / best + tuning::local_search().optimism);
    }
}

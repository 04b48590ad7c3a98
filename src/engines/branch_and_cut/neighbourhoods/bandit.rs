//! Chooses the next kind of neighbourhood, and its size, from how earlier ones fared.
//!
//! Kinds get work in proportion to their recent gain for a unit of it, and each keeps a small
//! share. The size follows Hendel (2022): up after a neighbourhood was exhausted, down after it ran
//! out of work, by steps that shrink.

use derive_new::new;

use super::kinds::Kind;
use super::subsearch::Reply;
use crate::tuning;

#[derive(new)]
struct Arm {
    /// The share of the integer columns to leave open.
    share: f64,
    /// What its work is multiplied by, so that it lasts beyond the first LP.
    #[new(value = "1.0")]
    stretch: f64,
    #[new(default)]
    pulls: u32,
    /// Moving sums.
    #[new(default)]
    gain: f64,
    #[new(value = "1.0")]
    work: f64,
    /// Its work so far, over its weight at the time.
    #[new(default)]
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
        let tuning = tuning::local_search();
        let share = (tuning.first_open_share).min(tuning.first_open_columns / open as f64);
        let arms = Kind::ALL.map(|_| Arm::new(share));
        Bandit { arms, last: 0 }
    }

    /// The kind that is furthest behind, of those that apply, with its share and its stretch. The
    /// others are kept from falling further behind.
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

    /// Takes the outcome of the last choice: by how much the cost fell, and the work of fixing.
    pub fn learn(&mut self, outcome: &Reply, gain: f64, fixing_work: u64) {
        let (arm, tuning) = (&mut self.arms[self.last], tuning::local_search());
        let work = fixing_work + outcome.work;
        arm.pulls += 1;
        arm.gain = tuning.gain_memory * arm.gain + gain;
        arm.work = tuning.gain_memory * arm.work + work as f64;
        if !outcome.exhausted && !outcome.began {
            arm.stretch = tuning.longest_stretch.min(2.0 * arm.stretch);
        }
        let resizing = f64::from(arm.pulls).sqrt().recip();
        let step = 1.0 + resizing.max(tuning.least_resizing);
        let factor = match outcome.exhausted {
            true if work < outcome.allowed / 4 => step * step,
            true => step,
            false => step.powf(-1.5),
        };
        let odds = factor * arm.share / (1.0 - arm.share);
        arm.share = (odds / (1.0 + odds)).clamp(1e-4, 0.99);
        let rate = |arm: &Arm| arm.gain / arm.work;
        let best = self.arms.iter().map(rate).fold(f64::MIN_POSITIVE, f64::max);
        let arm = &mut self.arms[self.last];
        arm.lead += work as f64 / (rate(arm) / best + tuning.optimism);
    }
}

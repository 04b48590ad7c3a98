//! How close to the bound a solution must be for a search to stop.

use crate::engines::Settings;
use crate::num::Rational;

/// The reason of an answer that is close enough.
pub(crate) const GAP_LIMIT: &str = "gap limit";

pub(crate) struct Gap {
    relative: Rational,
    absolute: Rational,
}

/// The shortest decimal that gives this float, so that a gap of 0.3 admits exactly 3/10.
fn as_written(limit: f64) -> Rational {
    let text = (limit > 0.0).then(|| format!("{:e}", limit.min(f64::MAX)));
    text.and_then(|text| text.parse().ok()).unwrap_or_default()
}

impl Gap {
    /// `None` if the settings ask for the optimum.
    pub fn of(settings: &Settings) -> Option<Gap> {
        (settings.gap > 0.0 || settings.absolute_gap > 0.0).then(|| Gap {
            relative: as_written(settings.gap),
            absolute: as_written(settings.absolute_gap),
        })
    }

    /// Whether a value that is minimized lies close enough above its bound.
    pub fn admits(&self, value: &Rational, bound: &Rational) -> bool {
        let distance = value - bound;
        distance <= self.absolute || distance <= &self.relative * value.abs()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_is_measured_against_the_value_and_holds_up_to_its_decimal() {
        let admits = |gap, absolute_gap, value: &str, bound: &str| {
            let settings = Settings {
                gap,
                absolute_gap,
                ..Settings::default()
            };
            let (value, bound) = (value.parse().unwrap(), bound.parse().unwrap());
            Gap::of(&settings).is_some_and(|gap| gap.admits(&value, &bound))
        };
        assert!(admits(0.3, 0.0, "10", "7") && !admits(0.3, 0.0, "10", "6.999"));
        assert!(admits(0.3, 0.0, "-10", "-13") && !admits(0.3, 0.0, "-10", "-13.001"));
        assert!(admits(0.0, 0.3, "0", "-0.3") && !admits(9.0, 0.3, "0", "-0.301"));
        assert!(admits(0.0, f64::INFINITY, "1e30", "0") && !admits(f64::NAN, -1.0, "1", "1"));
    }
}

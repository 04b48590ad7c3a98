//! Numbers that a modelling tool may have rounded, and the misses that they explain.
//!
//! A fraction that MPS or LP writes with five or more significant digits is uncertain by half a
//! unit of its last digit, and by at least 1e-12 of its size. A row or bound may be missed by what
//! its own numbers explain, and by no more than the tolerance.

use super::{Column, Guard, Kind, OrderedSet, Origin, Program, Row};
use crate::num::sparse::{self, Sparse};
use crate::num::{Integer, Rational, Total};

const LEAST_DIGITS: usize = 5;
/// From this many digits on, the share of its size is what a number is uncertain by.
const MANY_DIGITS: usize = 13;
const PARTS_OF_SIZE: i64 = 1_000_000_000_000;

/// How far the number that its author meant may be from `value`, which was written as `text`.
pub(in crate::format) fn uncertainty(text: &str, value: &Rational) -> Rational {
    if value.is_integer() || text.contains('/') {
        return Rational::ZERO;
    }
    let (digits, exponent) = text.split_once(['e', 'E', 'd', 'D']).unwrap_or((text, "0"));
    let significant = digits.trim_start_matches(['+', '-', '0', '.']);
    let count = significant.bytes().filter(u8::is_ascii_digit).count();
    if count < LEAST_DIGITS {
        return Rational::ZERO;
    }
    let least = value.abs() * Rational::new(1, PARTS_OF_SIZE);
    if count >= MANY_DIGITS {
        return least;
    }
    // A fraction has a place after the point.
    let after_point = digits.split_once('.').map_or(0, |parts| parts.1.len());
    let places = after_point as i64 - exponent.parse().unwrap_or(0);
    let unit = Integer::from(10).pow(places.unsigned_abs() as usize);
    least.max(Rational::new(1, unit * Integer::from(2)))
}

/// The uncertainty of the numbers of a row, or of the bounds of a column.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Uncertainty {
    /// Of the coefficients that have any.
    pub parts: Sparse,
    /// Of the lower and the upper side.
    pub sides: [Rational; 2],
}

impl Uncertainty {
    pub fn is_none(&self) -> bool {
        self.parts.is_empty() && self.sides.iter().all(Rational::is_zero)
    }

    /// The miss of the lower or the upper side that it explains at a point.
    fn explains(&self, upper: bool, point: &[Rational]) -> Total {
        let mut total = Total::default();
        total.add(&self.sides[usize::from(upper)]);
        for (column, uncertainty) in &self.parts {
            total.add_product(uncertainty, &point[*column as usize].abs());
        }
        total
    }

    /// About the miss of each side that it explains, given the size of each column.
    pub fn estimate(&self, size: impl Fn(usize) -> f64) -> [f64; 2] {
        let parts = self.parts.iter();
        let parts = parts.map(|(at, uncertainty)| uncertainty.to_f64() * size(*at as usize));
        let of_parts: f64 = parts.sum();
        self.sides.each_ref().map(|side| side.to_f64() + of_parts)
    }
}

/// A row or the bounds of a column that a point does not meet.
#[derive(Clone, Debug)]
pub(crate) struct Miss {
    pub origin: Origin,
    pub amount: Rational,
    /// Whether its own numbers explain it.
    pub explained: bool,
}

impl Miss {
    pub fn is_within(&self, tolerance: &Rational) -> bool {
        self.explained && self.amount <= *tolerance
    }
}

impl Program {
    /// Whether a number of a row or a bound is uncertain.
    pub fn is_rounded(&self) -> bool {
        self.uncertainties().any(|it| !it.is_none())
    }

    /// That of each column, and then of each row.
    pub fn uncertainties(&self) -> impl Iterator<Item = &Uncertainty> {
        let columns = self.columns.iter().map(|column| &column.uncertainty);
        columns.chain(self.rows.iter().map(|row| &row.uncertainty))
    }

    /// The bounds and rows that a point misses. Soft rows are left out.
    pub fn misses(&self, point: &[Rational]) -> Vec<Miss> {
        let miss = |origin, value: Total, sides: [&Option<Rational>; 2], own: &Uncertainty| {
            (!value.is_within(sides[0], sides[1])).then_some(())?;
            let value = value.value();
            let below = sides[0].as_ref().map(|side| (side - &value, false));
            let above = sides[1].as_ref().map(|side| (&value - side, true));
            let passed = [below, above].into_iter().flatten();
            let passed: Vec<_> = passed.filter(|it| it.0.is_positive()).collect();
            let is_explained = |it: &(_, bool)| own.explains(it.1, point).compare(&it.0).is_ge();
            Some(Miss {
                origin,
                explained: passed.iter().all(is_explained),
                amount: passed.into_iter().max()?.0,
            })
        };
        let columns = self.columns.iter().enumerate().filter_map(|(at, it)| {
            (!it.semicontinuous || !point[at].is_zero()).then_some(())?;
            let value = Total::dot(&[(at as u32, Rational::ONE)], point);
            let sides = [&it.lower, &it.upper];
            miss(Origin::Bounds(at), value, sides, &it.uncertainty)
        });
        let rows = self.rows.iter().enumerate().filter_map(|(at, it)| {
            let is_active = match it.guard {
                Guard::Always => true,
                Guard::Indicator((column, on)) => point[column as usize] == i32::from(on).into(),
                Guard::Soft(_) => false,
            };
            let value = is_active.then(|| Total::dot(&it.parts, point))?;
            let sides = [&it.lower, &it.upper];
            miss(Origin::Row(at), value, sides, &it.uncertainty)
        });
        columns.chain(rows).collect()
    }

    /// Whether a point solves an MPS or LP file within the tolerance. It takes no terms.
    pub fn admits(&self, point: &[Rational], tolerance: &Rational) -> bool {
        let mut columns = self.columns.iter().zip(point);
        let holds = |set: &OrderedSet| {
            let is_used = |member: &(u32, Rational)| !point[member.0 as usize].is_zero();
            let first = set.members.iter().position(is_used).unwrap_or(0);
            !set.members.iter().skip(first + set.order).any(is_used)
        };
        columns.all(|(column, value)| column.kind == Kind::Real || value.is_integer())
            && self.sets.iter().all(holds)
            && self.misses(point).iter().all(|it| it.is_within(tolerance))
    }

    /// The same rows and columns, with each uncertain side moved out by the whole tolerance.
    pub fn loosened(&self, tolerance: &Rational) -> Program {
        let amounts = |own: &Uncertainty| {
            let is_exact = |side: &Rational| side.is_zero() && own.parts.is_empty();
            (own.sides.each_ref())
                .map(|side| tolerance * Rational::from(i32::from(!is_exact(side))))
        };
        let mut loose = self.clone();
        for it in &mut loose.columns {
            (it.lower, it.upper) = moved(&it.lower, &it.upper, &amounts(&it.uncertainty));
        }
        for it in &mut loose.rows {
            (it.lower, it.upper) = moved(&it.lower, &it.upper, &amounts(&it.uncertainty));
        }
        loose
    }

    /// The program whose literal solutions are those that this one has within the tolerance. Its
    /// first columns are those of this one.
    pub fn widened(&self, tolerance: &Rational) -> Program {
        let mut wide = self.clone();
        for column in &mut wide.columns {
            let own = std::mem::take(&mut column.uncertainty).sides;
            let amounts = own.map(|amount| amount.min(tolerance.clone()));
            (column.lower, column.upper) = moved(&column.lower, &column.upper, &amounts);
        }
        let mut sizes = vec![None; wide.columns.len()];
        for mut row in std::mem::take(&mut wide.rows) {
            let own = std::mem::take(&mut row.uncertainty);
            let (mut leeway, mut most) = (Sparse::new(), own.sides.iter().max().cloned());
            for (at, uncertainty) in &own.parts {
                let Column { lower, upper, .. } = &wide.columns[*at as usize];
                let largest = lower.as_ref().zip(upper.as_ref());
                let largest = largest.map(|(lower, upper)| lower.abs().max(upper.abs()));
                most = most.zip(largest).map(|it| it.0 + it.1 * uncertainty);
                let size = sizes[*at as usize].get_or_insert_with(|| wide.size_of(*at));
                leeway.extend(sparse::scaled(size, uncertainty));
            }
            let is_capped = most.is_none_or(|most| most > *tolerance);
            let amounts = match leeway.is_empty() {
                true => own.sides.clone().map(|it| it.min(tolerance.clone())),
                false => [tolerance.clone(), tolerance.clone()],
            };
            if !leeway.is_empty() {
                let (lower, upper) = moved(&row.lower, &row.upper, &own.sides);
                for (sign, lower, upper) in [(1, lower, None), (-1, None, upper)] {
                    let sign = Rational::from(sign);
                    let parts = row.parts.iter().cloned();
                    wide.rows
                        .extend(lower.as_ref().or(upper.as_ref()).map(|_| Row {
                            parts: sparse::merged(parts.chain(sparse::scaled(&leeway, &sign))),
                            lower: lower.clone(),
                            upper: upper.clone(),
                            guard: row.guard.clone(),
                            ..Row::default()
                        }));
                }
            }
            if leeway.is_empty() || is_capped {
                (row.lower, row.upper) = moved(&row.lower, &row.upper, &amounts);
                wide.rows.push(row);
            }
        }
        wide
    }

    /// The absolute value of a column as a sum. One that can have either sign is split in two.
    fn size_of(&mut self, at: u32) -> Sparse {
        let (column, zero) = (&self.columns[at as usize], Some(Rational::ZERO));
        if column.lower >= zero {
            return vec![(at, Rational::ONE)];
        } else if column.upper.is_some() && column.upper <= zero {
            return vec![(at, -Rational::ONE)];
        }
        let limits = [column.upper.clone(), column.lower.as_ref().map(|it| -it)];
        let [plus, minus] = limits.map(|upper| {
            let half = self.add_column("", Kind::Real);
            self.columns[half as usize].upper = upper;
            half
        });
        self.rows.push(Row {
            parts: vec![(at, 1.into()), (plus, (-1).into()), (minus, 1.into())],
            lower: zero.clone(),
            upper: zero,
            ..Row::default()
        });
        let members = vec![(plus, Rational::ZERO), (minus, Rational::ONE)];
        self.sets.push(OrderedSet {
            name: String::new(),
            order: 1,
            members,
        });
        vec![(plus, Rational::ONE), (minus, Rational::ONE)]
    }
}

/// Two sides, each moved outward by its amount.
fn moved(
    lower: &Option<Rational>,
    upper: &Option<Rational>,
    amounts: &[Rational; 2],
) -> (Option<Rational>, Option<Rational>) {
    (
        lower.as_ref().map(|side| side - &amounts[0]),
        upper.as_ref().map(|side| side + &amounts[1]),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fraction_is_uncertain_from_five_written_digits_on() {
        let cases = [
            ("0.66667", "5e-6"),
            ("-0.23810", "5e-6"),
            ("0.04762", "0"),
            ("1234.5", "0.05"),
            ("1.2345E+2", "0.005"),
            (".12345e-3", "5e-9"),
            ("12345e-1", "0.05"),
            ("123456.000", "0"),
            ("1.00000e5", "0"),
            ("100000/300001", "0"),
            ("0.166666666667", "5e-13"),
            ("0.666666666667", "0.666666666667e-12"),
            ("0.30000000000000004", "0.30000000000000004e-12"),
        ];
        for (text, expected) in cases {
            let found = uncertainty(text, &text.parse().unwrap());
            assert_eq!(found, expected.parse().unwrap(), "{text}");
        }
    }

    /// The numbers are coarse, so that points on a grid fall on both sides of each limit.
    #[test]
    fn the_widened_program_has_the_solutions_within_the_tolerance() {
        let mut tolerated = 0;
        let cases = crate::property::check(3000, |choices| {
            let mut quarters = |low: i64, high: i64| Rational::new(choices.i64(low..=high), 4);
            let (mut program, mut point) = (Program::default(), Vec::new());
            let mut row = Row::default();
            for at in 0..2 {
                program.add_column("x", Kind::Real);
                let column = &mut program.columns[at as usize];
                (column.lower, column.upper) = (Some(quarters(-12, 1)), Some(quarters(-1, 12)));
                column.uncertainty.sides = [quarters(0, 2), quarters(0, 2)];
                point.push(quarters(-4, 4));
                row.parts.push((at, quarters(1, 8)));
                let own = Some((at, quarters(0, 2))).filter(|it| it.1.is_positive());
                row.uncertainty.parts.extend(own);
            }
            (row.lower, row.upper) = (Some(quarters(-6, 0)), Some(quarters(0, 6)));
            row.uncertainty.sides = [quarters(0, 1), quarters(0, 1)];
            program.rows.push(row);
            let (tolerance, zero) = (quarters(1, 6), Rational::ZERO);
            let (wide, mut extended) = (program.widened(&tolerance), point.clone());
            for split in wide.rows.iter().filter(|it| it.lower == it.upper) {
                if let [(at, _), (2.., _), _] = split.parts[..] {
                    let value = &point[at as usize];
                    extended.extend([value.clone(), -value].map(|it| it.max(zero.clone())));
                }
            }
            let is_solution = program.admits(&point, &tolerance);
            assert_eq!(wide.admits(&extended, &zero), is_solution);
            assert!(!is_solution || program.loosened(&tolerance).admits(&point, &zero));
            tolerated += u32::from(is_solution && !program.admits(&point, &zero));
        });
        assert!(20 * tolerated > cases);
    }
}

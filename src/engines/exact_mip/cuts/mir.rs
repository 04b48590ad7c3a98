//! Looks, in floating point, for a mixed-integer rounding of a sum of rows that cuts off a point:
//! the choice of bounds, variable bounds and divisor after Marchand and Wolsey (2001). The result
//! is only a recipe.

use derive_new::new;

use super::AT_BOUND;
use super::derive::{Multiple, Recipe};
use crate::num::sparse::Sparse;
use crate::presolve::model::Model;
use crate::presolve::row::{LOWER, SIGN, UPPER};
use crate::tuning::exact_mip as tuning;

/// A row of two columns that bounds a real column by an integer one.
#[derive(Clone, Copy, new)]
struct Link {
    row: usize,
    side: usize,
    /// The real column's coefficient, and its distance from this bound.
    coefficient: f64,
    distance: f64,
}

/// A sum of rows, with the coefficient of each column.
#[derive(Clone, Default)]
pub(super) struct Aggregation {
    pub rows: Vec<Multiple>,
    pub parts: Sparse<u32, f64>,
}

/// A column, measured from one of its bounds.
#[derive(Clone, Copy, new)]
struct Shifted {
    column: u32,
    side: usize,
    /// The distance between its bounds.
    range: f64,
}

/// How a row lies to the point.
#[derive(Clone, Copy, new)]
pub(super) struct Slack {
    /// The side that is nearer to being violated, and the room that it leaves.
    pub side: usize,
    pub room: f64,
    /// The length of the row's coefficients.
    pub norm: f64,
}

/// A variable that is at least 0: the distance of a column from a bound, or the slack of a row.
#[derive(Clone, Copy, new)]
struct Term {
    coefficient: f64,
    value: f64,
    /// `None` for a slack.
    column: Option<Shifted>,
    /// The size of a unit step in the space of the columns.
    length: f64,
}

/// `terms <= side`, where the real terms with a negative coefficient are added up.
#[derive(Default)]
struct Base {
    integers: Vec<Term>,
    side: f64,
    real_value: f64,
    real_square: f64,
    uppers: Vec<u32>,
    least_fraction: f64,
}

/// The point to cut off, and what is known about it.
pub(super) struct Rounder {
    pub point: Vec<f64>,
    /// By row; only those of the LP are filled in.
    pub slacks: Vec<Slack>,
    links: Vec<[Option<Link>; 2]>,
    /// All 0 between sums.
    dense: Vec<f64>,
}

impl Rounder {
    pub fn new(model: &Model, rows: &[usize], point: &[f64]) -> Rounder {
        let mut slacks = vec![Slack::new(LOWER, 0.0, 1.0); model.rows.len()];
        let mut links = vec![[None::<Link>; 2]; model.width()];
        for &at in rows {
            let (row, (side, slack)) = (&model.rows[at], model.rows[at].tightest(point));
            slacks[at] = Slack::new(side, slack.max(0.0), row.norm());
            let [a, b] = row.near[..] else { continue };
            let (real, coefficient) = match [a, b].map(|(column, _)| model.integer[column as usize])
            {
                [false, true] => a,
                [true, false] => b,
                _ => continue,
            };
            for side in (LOWER..=UPPER).filter(|side| row.sides[*side].is_some()) {
                let room = (row.activity(point) - row.near_sides[side]) * SIGN[side];
                let distance = room / coefficient.abs();
                let known = &mut links[real as usize][usize::from(coefficient * SIGN[side] < 0.0)];
                if known.is_none_or(|known| distance < known.distance - AT_BOUND) {
                    *known = Some(Link::new(at, side, coefficient, distance));
                }
            }
        }
        Rounder {
            point: point.to_vec(),
            slacks,
            links,
            dense: vec![0.0; model.width()],
        }
    }

    /// The distance of a column from its nearest bound on a side, and the link if that is the
    /// bound.
    fn nearest(&self, model: &Model, column: usize, side: usize) -> (f64, Option<Link>) {
        let plain = (self.point[column] - model.near[column][side]) * SIGN[side];
        let link = self.links[column][side].filter(|link| link.distance <= plain + AT_BOUND);
        (link.map_or(plain, |link| link.distance), link)
    }

    pub fn distance(&self, model: &Model, column: usize) -> f64 {
        let [below, above] = [LOWER, UPPER].map(|side| self.nearest(model, column, side).0);
        below.min(above)
    }

    /// A row with a multiplier, measured from its tighter side.
    pub fn multiple(&self, row: usize, weight: f64) -> Multiple {
        Multiple::new(row, self.slacks[row].side, weight)
    }

    /// Adds rows to a sum.
    pub fn add(&mut self, model: &mut Model, sum: &mut Aggregation, rows: &[Multiple]) {
        (sum.parts.iter()).for_each(|(column, value)| self.dense[*column as usize] = *value);
        for &Multiple { row, weight, .. } in rows {
            for &(column, value) in &model.rows[row].near {
                let entry = &mut self.dense[column as usize];
                if *entry == 0.0 {
                    sum.parts.push((column, 0.0));
                }
                let new = *entry + weight * value;
                let is_cancelled = new.abs() < 1e-11 * entry.abs();
                *entry = if is_cancelled { 0.0 } else { new };
            }
            model.visits += 3 * model.rows[row].near.len() as u64;
        }
        sum.parts.retain_mut(|part| {
            part.1 = std::mem::take(&mut self.dense[part.0 as usize]);
            part.1 != 0.0
        });
        sum.rows.extend(rows);
    }

    /// The best rounding of the sum or of its opposite. A row of the tableau is already divided as
    /// it should be.
    pub fn round(&mut self, model: &mut Model, sum: &Aggregation, tableau: bool) -> Option<Recipe> {
        let attempts = [1.0, -1.0].into_iter().filter_map(|sign| {
            let mut sum = sum.clone();
            sum.rows.iter_mut().for_each(|row| row.weight *= sign);
            sum.parts.iter_mut().for_each(|part| part.1 *= sign);
            let mut base = self.shift(model, &mut sum)?;
            model.visits += 20 * sum.parts.len() as u64 + 100 * base.integers.len() as u64;
            let (efficacy, divisor) = base.choose_divisor(tableau)?;
            let columns = base.integers.iter().filter_map(|term| term.column);
            (base.uppers).extend(columns.filter(|it| it.side == UPPER).map(|it| it.column));
            sum.rows.iter_mut().for_each(|row| row.weight /= divisor);
            let (rows, uppers) = (sum.rows, base.uppers);
            Some((efficacy, Recipe { rows, uppers }))
        });
        Some(attempts.max_by(|a, b| a.0.total_cmp(&b.0))?.1)
    }

    /// Writes every column as a distance from a bound. A link that serves as the bound joins the
    /// sum.
    fn shift(&mut self, model: &mut Model, sum: &mut Aggregation) -> Option<Base> {
        let mut links = Vec::new();
        for &(column, value) in (sum.parts.iter()).filter(|it| !model.integer[it.0 as usize]) {
            let [(below, lower), (above, upper)] =
                [LOWER, UPPER].map(|side| self.nearest(model, column as usize, side));
            let is_tie = (below - above).abs() <= AT_BOUND;
            let is_lower = if is_tie { value > 0.0 } else { below < above };
            let link = if is_lower { lower } else { upper };
            links.extend(link.map(|it| Multiple::new(it.row, it.side, -value / it.coefficient)));
        }
        self.add(model, sum, &links);
        let mut base = Base::default();
        for &Multiple { row, side, weight } in &sum.rows {
            let (slack, row) = (self.slacks[row], &model.rows[row]);
            let value = match slack.side == side {
                true => slack.room,
                false => row.near_sides[UPPER] - row.near_sides[LOWER] - slack.room,
            };
            let scale = if row.integral { row.scale() } else { 1.0 };
            let coefficient = -weight * SIGN[side];
            base.side += weight * row.near_sides[side];
            if !row.is_equation() {
                let term = Term::new(coefficient * scale, value / scale, None, slack.norm / scale);
                base.push(term, row.integral);
            }
        }
        for &(at, coefficient) in &sum.parts {
            let [lower, upper] = model.near[at as usize];
            let (value, integer) = (self.point[at as usize], model.integer[at as usize]);
            let tie = (upper + lower - 2.0 * value).abs() <= AT_BOUND;
            let side = usize::from(match tie {
                true => coefficient < 0.0,
                false => upper - value < value - lower,
            });
            let bound = Some([lower, upper][side]).filter(|bound| bound.is_finite())?;
            base.side -= coefficient * bound;
            (base.uppers).extend((side == UPPER && !integer).then_some(at));
            let column = Some(Shifted::new(at, side, upper - lower));
            let term = Term::new(coefficient * SIGN[side], (value - bound).abs(), column, 1.0);
            base.push(term, integer);
        }
        Some(base)
    }
}

impl Base {
    fn push(&mut self, term: Term, integer: bool) {
        if integer {
            self.integers.push(term);
        } else if term.coefficient < 0.0 {
            self.real_value += term.coefficient * term.value;
            self.real_square += (term.coefficient * term.length).powi(2);
        }
    }

    /// An estimate of the distance between the point and the cut for a divisor.
    fn efficacy(&self, divisor: f64) -> f64 {
        let side = self.side / divisor;
        let fraction = side - side.floor();
        if !(self.least_fraction..=1.0 - self.least_fraction).contains(&fraction)
            || side.abs() > 1e9
        {
            return 0.0;
        }
        let stretch = 1.0 / (1.0 - fraction);
        let mut excess = self.real_value * stretch / divisor - side.floor();
        let mut square = self.real_square * (stretch / divisor).powi(2);
        for term in &self.integers {
            let scaled = term.coefficient / divisor;
            let floor = scaled.floor();
            let rounded = floor + (scaled - floor - fraction).max(0.0) * stretch;
            excess += rounded * term.value;
            // Columns at their bounds only strengthen the cut, so they count for less.
            let matters = term.value > AT_BOUND || rounded < 0.0;
            square += (rounded * term.length).powi(2) * if matters { 1.0 } else { 0.1 };
        }
        excess / square.sqrt().max(1e-9)
    }

    fn complement(&mut self, at: usize) {
        let term = &mut self.integers[at];
        if let Some(Shifted { side, range, .. }) = &mut term.column {
            self.side -= term.coefficient * *range;
            (term.coefficient, term.value, *side) =
                (-term.coefficient, *range - term.value, 1 - *side);
        }
    }

    /// The best divisor with its efficacy, after complementing the columns for which that helps.
    fn choose_divisor(&mut self, tableau: bool) -> Option<(f64, f64)> {
        self.least_fraction = match tableau {
            true => tuning().least_fraction,
            false => tuning().least_path_fraction,
        };
        let mut inner = Vec::from_iter(0..self.integers.len());
        inner.retain(|at| self.integers[*at].value > AT_BOUND);
        inner.sort_unstable_by(|a, b| self.integers[*b].value.total_cmp(&self.integers[*a].value));
        let mut divisors = if tableau { vec![1.0] } else { Vec::new() };
        let sizes = inner.iter().map(|at| self.integers[*at].coefficient.abs());
        for size in sizes.filter(|size| !tableau && *size > 1e-6) {
            let is_new = divisors.iter().all(|it| (it - size).abs() > 1e-9 * size);
            if is_new && divisors.len() < tuning().most_divisors {
                divisors.push(size);
            }
        }
        let largest = divisors.iter().copied().reduce(f64::max);
        divisors.extend(largest.filter(|_| !tableau).map(|largest| 2.0 * largest));
        let best = |base: &Base, divisors: &[f64]| {
            let rated = divisors.iter().rev().map(|it| (base.efficacy(*it), *it));
            rated.max_by(|a, b| a.0.total_cmp(&b.0))
        };
        let (_, divisor) = best(self, &divisors).filter(|best| best.0 > 0.0)?;
        let (mut efficacy, divisor) = best(self, &[1.0, 2.0, 4.0, 8.0].map(|part| divisor / part))?;
        for at in inner.into_iter().take(tuning().most_complements) {
            if self.integers[at].column.is_some_and(|it| it.range < 1e4) {
                self.complement(at);
                match self.efficacy(divisor) {
                    better if better > efficacy + 1e-9 => efficacy = better,
                    _ => self.complement(at),
                }
            }
        }
        (efficacy > tuning().least_efficacy).then_some((efficacy, divisor))
    }
}

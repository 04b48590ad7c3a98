//! A small dense simplex in floating point. It only ever guesses: where to look, and how wide a
//! region is.
//!
//! The primal method with steepest edges minimizes the sum of violations, or else an objective.

use super::relaxation::Relaxation;
use crate::engines::cdcl::meter::{Meter, Stopped};

const TOLERANCE: f64 = 1e-7;
const SMALLEST_PIVOT: f64 = 1e-8;

/// It has the variables of a relaxation; each slack is scaled to a definition of length 1.
#[derive(Clone)]
pub struct Dense {
    /// Row after row: the basic variable in terms of the nonbasic ones.
    tableau: Vec<f64>,
    basic: Vec<usize>,
    nonbasic: Vec<usize>,
    scales: Vec<f64>,
    limits: Vec<[f64; 2]>,
    values: Vec<f64>,
    /// After a failed check, the variables whose limits cannot hold together.
    pub conflict: Vec<usize>,
}

impl Dense {
    pub fn new(relaxation: &Relaxation) -> Dense {
        let (width, count) = (
            relaxation.columns as usize,
            relaxation.simplex.len() as usize,
        );
        let (mut tableau, mut scales) = (vec![0.0; (count - width) * width], vec![1.0; count]);
        for (slack, row) in (width..count).zip(tableau.chunks_mut(width)) {
            let definition = relaxation.simplex.definition(slack as u32);
            scales[slack] = definition
                .iter()
                .map(|part| part.1.to_f64().powi(2))
                .sum::<f64>()
                .sqrt();
            definition
                .iter()
                .for_each(|(column, a)| row[*column as usize] = a.to_f64() / scales[slack]);
        }
        let (basic, nonbasic) = ((width..count).collect(), (0..width).collect());
        let limits = vec![[f64::NEG_INFINITY, f64::INFINITY]; count];
        Dense {
            tableau,
            basic,
            nonbasic,
            scales,
            limits,
            values: vec![0.0; count],
            conflict: Vec::new(),
        }
    }

    pub fn value(&self, variable: usize) -> f64 {
        self.values[variable] * self.scales[variable]
    }

    pub fn scale(&self, variable: usize) -> f64 {
        self.scales[variable]
    }

    pub fn limit(&self, variable: usize, side: usize) -> f64 {
        self.limits[variable][side] * self.scales[variable]
    }

    pub fn set_limit(&mut self, variable: usize, side: usize, limit: f64) {
        self.limits[variable][side] = limit / self.scales[variable];
    }

    /// Whether the limits seem to have a solution; `None` if the method does not converge.
    pub fn check(&mut self, meter: &mut Meter) -> Result<Option<bool>, Stopped> {
        if let Some(crossed) = self
            .limits
            .iter()
            .position(|[lower, upper]| *lower > upper + TOLERANCE)
        {
            self.conflict = vec![crossed];
            return Ok(Some(false));
        }
        for &variable in &self.nonbasic {
            self.values[variable] = self.values[variable]
                .max(self.limits[variable][0])
                .min(self.limits[variable][1]);
        }
        for (row, &variable) in self.tableau.chunks(self.nonbasic.len()).zip(&self.basic) {
            self.values[variable] = row
                .iter()
                .zip(&self.nonbasic)
                .map(|(rate, other)| rate * self.values[*other])
                .sum();
        }
        for _ in 0..self.most_pivots() {
            let pulls: Vec<(usize, f64)> = (0..self.basic.len())
                .map(|row| (row, self.pull(self.basic[row])))
                .filter(|pull| pull.1 != 0.0)
                .collect();
            if pulls.is_empty() {
                return Ok(Some(true));
            }
            let gains = self.gains(&pulls);
            let Some((column, sign)) = self.steepest(&gains, meter)? else {
                let blocked = self
                    .nonbasic
                    .iter()
                    .zip(&gains)
                    .filter(|pair| pair.1.abs() > TOLERANCE)
                    .map(|pair| *pair.0);
                self.conflict = blocked
                    .chain(pulls.iter().map(|pull| self.basic[pull.0]))
                    .collect();
                return Ok(Some(false));
            };
            if !self.step(column, sign) {
                break;
            }
        }
        Ok(None)
    }

    /// The greatest value of `sign * variable`, times `sign`, after a successful check; `None` if
    /// there seems to be none.
    pub fn extreme(
        &mut self,
        variable: usize,
        sign: f64,
        meter: &mut Meter,
    ) -> Result<Option<f64>, Stopped> {
        for _ in 0..self.most_pivots() {
            let gains = match self.basic.iter().position(|basic| *basic == variable) {
                Some(row) => self.gains(&[(row, sign)]),
                None => self
                    .nonbasic
                    .iter()
                    .map(|other| if *other == variable { sign } else { 0.0 })
                    .collect(),
            };
            match self.steepest(&gains, meter)? {
                None => return Ok(Some(self.value(variable))),
                Some((column, sign)) if self.step(column, sign) => {}
                Some(_) => break,
            }
        }
        Ok(None)
    }

    fn most_pivots(&self) -> usize {
        100 + 10 * self.values.len()
    }

    /// 1 for a variable below its limits, -1 for one above them.
    fn pull(&self, variable: usize) -> f64 {
        let (value, [lower, upper]) = (self.values[variable], self.limits[variable]);
        let slack = TOLERANCE * (1.0 + value.abs() * 1e-3);
        f64::from(i8::from(value < lower - slack) - i8::from(value > upper + slack))
    }

    /// By column, the rate of a weighted sum of rows.
    fn gains(&self, weighted: &[(usize, f64)]) -> Vec<f64> {
        let width = self.nonbasic.len();
        let mut gains = vec![0.0; width];
        for (row, weight) in weighted {
            gains
                .iter_mut()
                .zip(&self.tableau[row * width..][..width])
                .for_each(|(gain, rate)| *gain += weight * rate);
        }
        gains
    }

    /// The column that gains most for the distance that it moves the point, and its direction.
    fn steepest(&self, gains: &[f64], meter: &mut Meter) -> Result<Option<(usize, f64)>, Stopped> {
        meter.spend(20 + self.tableau.len() as u64 / 16)?;
        let mut lengths = vec![1.0; gains.len()];
        for row in self.tableau.chunks(gains.len()) {
            lengths
                .iter_mut()
                .zip(row)
                .for_each(|(length, rate)| *length += rate * rate);
        }
        let able = (0..gains.len()).filter(|column| {
            let (gain, variable) = (gains[*column], self.nonbasic[*column]);
            let room = if gain > 0.0 {
                self.limits[variable][1] - self.values[variable]
            } else {
                self.values[variable] - self.limits[variable][0]
            };
            gain.abs() > TOLERANCE && room > 0.0
        });
        let slope = |column: &usize| gains[*column].powi(2) / lengths[*column];
        Ok(able
            .max_by(|a, b| slope(a).total_cmp(&slope(b)))
            .map(|column| (column, gains[column].signum())))
    }

    /// Moves a nonbasic variable until some variable meets a limit, and says whether one does.
    fn step(&mut self, column: usize, sign: f64) -> bool {
        let (width, entering) = (self.nonbasic.len(), self.nonbasic[column]);
        let own = self.limits[entering][usize::from(sign > 0.0)];
        let (mut distance, mut blocker) = ((own - self.values[entering]).abs(), None);
        let mut urgency = distance;
        for (row, &variable) in self.basic.iter().enumerate() {
            let rate = sign * self.tableau[row * width + column];
            let pull = self.pull(variable);
            if rate.abs() > SMALLEST_PIVOT && pull * rate >= 0.0 {
                let limit = self.limits[variable][usize::from((rate > 0.0) == (pull == 0.0))];
                let reach = ((limit - self.values[variable]) / rate).max(0.0);
                // Of limits that are met at nearly the same place, the one with the larger pivot
                // wins.
                if reach + 0.1 * TOLERANCE / rate.abs() < urgency {
                    (distance, urgency, blocker) = (
                        reach,
                        reach + 0.1 * TOLERANCE / rate.abs(),
                        Some((row, limit)),
                    );
                }
            }
        }
        if !distance.is_finite() {
            return false;
        }
        self.values[entering] = if blocker.is_some() {
            self.values[entering] + sign * distance
        } else {
            own
        };
        for (row, &variable) in self.basic.iter().enumerate() {
            self.values[variable] += sign * distance * self.tableau[row * width + column];
        }
        if let Some((row, limit)) = blocker {
            self.values[self.basic[row]] = limit;
            self.pivot(row, column);
        }
        true
    }

    fn pivot(&mut self, row: usize, column: usize) {
        let width = self.nonbasic.len();
        let pivot = self.tableau[row * width + column];
        let mut solved: Vec<f64> = self.tableau[row * width..][..width]
            .iter()
            .map(|rate| -rate / pivot)
            .collect();
        solved[column] = 1.0 / pivot;
        for other in self.tableau.chunks_mut(width) {
            let factor = std::mem::take(&mut other[column]);
            if factor != 0.0 {
                other
                    .iter_mut()
                    .zip(&solved)
                    .for_each(|(rate, new)| *rate += factor * new);
            }
        }
        self.tableau[row * width..][..width].copy_from_slice(&solved);
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[column]);
    }
}

//! The dense part of a basis: factored modulo a prime, and solved by [lifting](crate::num::padic).

use super::elimination::{Active, Step, Stopped, renumber, substitute};
use crate::num::padic::{Matrix, Residue};
use crate::num::sparse::{self, Sparse};
use crate::num::{Integer, Rational};

pub(super) struct Nucleus {
    /// Its rows in the basis, each with the factor that makes it integral.
    rows: Vec<(usize, Rational)>,
    steps: Vec<Step<Residue>>,
    /// The integral matrix and its transpose.
    matrices: [Matrix; 2],
}

impl Nucleus {
    /// Takes what is left of a matrix if that is square and regular, and gives each of its
    /// variables a row in `homes`.
    pub fn new(
        active: &Active<Rational>,
        homes: &mut [Option<u32>],
        stopped: Stopped,
    ) -> Option<Nucleus> {
        let left = (0..active.rows.len()).filter(|row| !active.rows[*row].is_empty());
        let size = left.clone().count();
        (size == active.counts.iter().filter(|count| **count > 0).count()).then_some(())?;
        let with_factor = |row: usize| (row, sparse::content(&active.rows[row]).recip());
        let rows: Vec<(usize, Rational)> = left.map(with_factor).collect();
        let integral = |(row, factor): &(usize, Rational)| {
            let parts = sparse::scaled(&active.rows[*row], factor);
            parts.map(|(at, entry)| (at, entry.numerator())).collect()
        };
        let integral: Vec<Sparse<u32, Integer>> = rows.iter().map(integral).collect();
        let reduced = |row: &Sparse<u32, Integer>| {
            let parts = row.iter().map(|(at, entry)| (*at, Residue::of(entry)));
            parts.filter(|it| it.1 != Residue::default()).collect()
        };
        let mut modular = Active::new(integral.iter().map(reduced).collect(), homes.len());
        let (mut steps, mut places) = (Vec::new(), vec![None; homes.len()]);
        while steps.len() < size {
            let (row, variable) = modular.choose().filter(|_| !stopped())?;
            steps.push(modular.eliminate(row, variable, &|| false)?);
            places[variable] = Some(row as u32);
        }
        renumber(&mut steps, &places);
        for (home, place) in homes.iter_mut().zip(&places) {
            place.inspect(|place| *home = Some(rows[*place as usize].0 as u32));
        }
        let place = |variable: u32| places[variable as usize].expect("each has a pivot");
        let entries = (0..).zip(&integral).flat_map(|(row, parts)| {
            let parts = parts.iter();
            parts.map(move |(variable, entry)| (row, place(*variable), entry))
        });
        let transposed = entries.clone().map(|it| (it.1, it.0, it.2));
        Some(Nucleus {
            matrices: [Matrix::new(size, entries), Matrix::new(size, transposed)],
            rows,
            steps,
        })
    }

    /// Solves in its own places of a vector over the basis.
    pub fn solve(&self, transposed: bool, vector: &mut [Rational], stopped: Stopped) -> Option<()> {
        let side = |(row, factor): &(usize, Rational)| match transposed {
            true => vector[*row].clone(),
            false => &vector[*row] * factor,
        };
        let sides: Vec<Rational> = self.rows.iter().map(side).collect();
        let modular = |digit: &mut [Residue]| {
            substitute(&self.steps, transposed, digit, |_| Some(()), &|| false);
        };
        let values = self.matrices[usize::from(transposed)].solve(&sides, modular, stopped)?;
        for ((row, factor), value) in self.rows.iter().zip(values) {
            vector[*row] = if transposed { value * factor } else { value };
        }
        Some(())
    }
}

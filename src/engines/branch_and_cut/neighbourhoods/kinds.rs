//! The kinds of neighbourhoods. Each is an order in which to fix columns, and the fixing stops once
//! few enough integer columns are left open.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use derive_new::new;
use fastrand::Rng;

use super::domains::Domains;
use super::program::Program;
use crate::engines::branch_and_cut::tuning::TOLERANCE;
use crate::tuning;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Fixes where the solution agrees with the relaxation (Danna, Rothberg and Le Pape, 2005).
    Rins,
    /// Fixes where the relaxation is integral, and needs no solution (Berthold, 2014).
    Rens,
    /// Frees what is near one costly column in the graph of rows and columns.
    Graph,
    /// The same, and fixes the real columns elsewhere too, which makes a large LP small.
    Region,
    /// Frees the columns of random rows.
    Rows,
    /// Frees some of the columns that are in use, and whatever can then take their place.
    Support,
    /// Frees consecutive columns, which models tend to list by period or by object.
    Window,
}

/// The points that neighbourhoods are built around.
#[derive(Clone, Copy, new)]
pub(super) struct Guides<'a> {
    pub solution: Option<&'a [f64]>,
    pub relaxation: Option<&'a [f64]>,
}

impl Kind {
    pub const ALL: [Kind; 7] = [
        Kind::Rens,
        Kind::Rins,
        Kind::Region,
        Kind::Graph,
        Kind::Support,
        Kind::Rows,
        Kind::Window,
    ];

    pub fn applies(self, program: &Program, guides: Guides) -> bool {
        let (solution, relaxation) = (guides.solution.is_some(), guides.relaxation.is_some());
        match self {
            Kind::Rens => relaxation,
            Kind::Rins => relaxation && solution,
            Kind::Region => solution && program.floats.variables.iter().any(|it| !it.integer),
            _ => solution,
        }
    }

    /// Fixes columns until at most this share of the open integer ones is left, or for a region of
    /// all.
    pub fn fix(
        self,
        program: &Program,
        domains: &mut Domains,
        guides: Guides,
        share: f64,
        random: &mut Rng,
    ) {
        let values = match self {
            Kind::Rens => guides.relaxation,
            _ => guides.solution,
        };
        let values = values.unwrap_or_default();
        let keys = self.keys(program, values, guides.relaxation.unwrap_or(values), random);
        let mut order: Vec<(f32, u32)> = keys.into_iter().map(|it| it as f32).zip(0..).collect();
        order.retain(|&(_, column)| self == Kind::Region || program.is_integer(column));
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let most = (share * domains.open as f64).ceil() as usize;
        if self == Kind::Region {
            order.truncate(((1.0 - share) * order.len() as f64) as usize);
        }
        for (_, column) in order {
            let is_small = domains.open <= most && self != Kind::Region;
            if is_small || program.is_overdue(domains.visits) {
                break;
            } else if !domains.is_fixed(column) {
                domains.try_fix(column, domains.nearest(column, values[column as usize]));
            }
        }
    }

    /// A number for each column. The least is fixed first.
    fn keys(
        self,
        program: &Program,
        values: &[f64],
        relaxed: &[f64],
        random: &mut Rng,
    ) -> Vec<f64> {
        let count = program.columns.len();
        let (columns, noise) = (0..count, tuning::local_search().fixing_noise);
        match self {
            Kind::Rins | Kind::Rens => {
                let key =
                    |at: usize| (relaxed[at] - values[at].round()).abs() + noise * random.f64();
                columns.map(key).collect()
            }
            Kind::Graph | Kind::Region => {
                let start = costly_column(program, values, random);
                remoteness(program, start, random)
            }
            Kind::Rows => {
                let rows: Vec<f64> = program.floats.rows.iter().map(|_| random.f64()).collect();
                let key = |at: usize| {
                    let own = program.columns[at].iter().map(|it| rows[it.0 as usize]);
                    noise * noise * random.f64() - own.fold(1.0, f64::min)
                };
                columns.map(key).collect()
            }
            Kind::Support => {
                let key = |at: usize| random.f64() + f64::from(values[at] == 0.0) / 2.0;
                columns.map(key).collect()
            }
            Kind::Window => {
                let start = random.usize(..count);
                columns.map(|at| ((at + start) % count) as f64).collect()
            }
        }
    }
}

/// A random column that would cost less at one of its bounds; any, if there is none.
fn costly_column(program: &Program, values: &[f64], random: &mut Rng) -> u32 {
    let columns = 0..program.columns.len() as u32;
    let is_costly = |column: &u32| {
        let variable = program.variable(*column);
        let gain = |bound: f64| variable.cost * (values[*column as usize] - bound) > TOLERANCE;
        gain(variable.lower) || gain(variable.upper)
    };
    let costly: Vec<u32> = columns.clone().filter(is_costly).collect();
    random.choice(costly).unwrap_or_else(|| random.u32(columns))
}

/// Minus the rank of each column by its distance from `start`. Crossing a row takes a random time,
/// and the longer the more columns it has. A part of the graph that is not connected comes next.
fn remoteness(program: &Program, start: u32, random: &mut Rng) -> Vec<f64> {
    let count = program.columns.len() as u32;
    let mut keys = vec![0.0; count as usize];
    let mut crossed = vec![false; program.floats.rows.len()];
    let (mut pending, mut rank) = (BinaryHeap::new(), 0.0);
    for start in (start..count).chain(0..start) {
        let unseen = (keys[start as usize] == 0.0).then_some(start);
        let (mut reached, mut distance) = (Vec::from_iter(unseen), 0);
        loop {
            for column in reached.drain(..) {
                rank -= 1.0;
                keys[column as usize] = rank;
                for &(row, _) in &program.columns[column as usize] {
                    if !std::mem::replace(&mut crossed[row as usize], true) {
                        let length = program.row(row).parts.len() as u64;
                        pending.push(Reverse((distance + random.u64(..=16 * length), row)));
                    }
                }
            }
            let Some(Reverse((next, row))) = pending.pop() else {
                break;
            };
            distance = next;
            let columns = program.row(row).parts.iter().map(|part| part.0);
            reached.extend(columns.filter(|column| keys[*column as usize] == 0.0));
            random.shuffle(&mut reached);
        }
    }
    keys
}

//! An inequality under the rules of cutting planes, each of which it also writes down for the
//! certificate.

use std::fmt::{Display, Write};

use super::Lit;
use super::weight::Weight;

const ABSENT: u32 = u32::MAX;

/// The operations in VeriPB's notation, or `None` without a certificate.
#[derive(Default)]
pub struct Script(pub Option<String>);

impl Script {
    #[inline]
    pub fn push(&mut self, operations: impl Display) {
        if let Some(text) = &mut self.0 {
            let _ = write!(text, " {operations}");
        }
    }

    /// Adds a multiple of a line or of a literal's axiom.
    #[inline]
    pub fn add(&mut self, addend: impl Display, factor: impl Display) {
        self.push(format_args!("{addend} {factor} * +"));
    }
}

#[derive(Default)]
pub struct Sum<N> {
    /// A weight may be 0.
    pub parts: Vec<(N, Lit)>,
    pub degree: N,
    /// By variable, its place among the parts.
    places: Vec<u32>,
    /// No weight is larger, except those at the `grown` places.
    largest: N,
    /// The places that were added to since the last saturation.
    grown: Vec<u32>,
    pub total: N,
    pub script: Script,
}

impl<N: Weight> Sum<N> {
    pub fn clear(&mut self, variables: usize, is_traced: bool) {
        self.places.resize(variables, ABSENT);
        for (_, literal) in self.parts.drain(..) {
            self.places[literal.variable()] = ABSENT;
        }
        (self.degree, self.largest, self.total) = (N::ZERO, N::ZERO, N::ZERO);
        self.grown.clear();
        self.script = Script(is_traced.then(String::new));
    }

    #[inline]
    pub fn has(&self, literal: Lit) -> bool {
        self.places[literal.variable()] != ABSENT
    }

    #[inline]
    pub fn weight(&self, literal: Lit) -> Option<&N> {
        let (weight, own) = self.parts.get(self.places[literal.variable()] as usize)?;
        (*own == literal && *weight > N::ZERO).then_some(weight)
    }

    /// Adds a term, and returns how much of it cancels against the literal's negation.
    #[inline]
    pub fn add(&mut self, weight: N, literal: Lit) -> N {
        let place = &mut self.places[literal.variable()];
        if *place == ABSENT {
            *place = self.parts.len() as u32;
            self.parts.push((N::ZERO, literal));
        }
        self.grown.push(*place);
        self.total += &weight;
        let part = &mut self.parts[*place as usize];
        if part.1 == literal {
            part.0 += &weight;
            return N::ZERO;
        }
        let cancelled = weight.clone().min(part.0.clone());
        match weight > part.0 {
            true => *part = (weight - &cancelled, literal),
            false => part.0 -= &cancelled,
        }
        self.degree -= &cancelled;
        self.total -= &(cancelled.clone() + &cancelled);
        cancelled
    }

    /// Cuts the weights down to the degree, and tells `lose` by how much. Returns the parts read.
    #[inline]
    pub fn saturate(&mut self, mut lose: impl FnMut(&N, Lit)) -> usize {
        let (degree, total) = (self.degree.clone().max(N::ZERO), &mut self.total);
        let mut has_changed = false;
        let mut cut = |(weight, literal): &mut (N, Lit), largest: &mut N| {
            if *weight > degree {
                let excess = std::mem::replace(weight, degree.clone()) - &degree;
                *total -= &excess;
                lose(&excess, *literal);
                has_changed = true;
            }
            if *weight > *largest {
                largest.clone_from(weight);
            }
        };
        let mut read = self.grown.len();
        if self.largest > degree {
            (self.largest, read) = (N::ZERO, self.parts.len());
            let parts = self.parts.iter_mut();
            parts.for_each(|part| cut(part, &mut self.largest));
        } else {
            let places = self.grown.iter();
            places.for_each(|at| cut(&mut self.parts[*at as usize], &mut self.largest));
        }
        self.grown.clear();
        if has_changed {
            self.script.push("s");
        }
        read
    }

    /// Subtracts `by` from the weight of a part and from the degree. `negation` is the certificate's
    /// name for the negation of its literal.
    pub fn weaken(&mut self, place: usize, by: &N, negation: impl Display) {
        self.parts[place].0 -= by;
        self.degree -= by;
        self.total -= by;
        self.script.add(negation, by);
    }

    /// Divides, rounding up. The degree must be positive.
    pub fn divide(&mut self, divisor: &N) {
        self.total = N::ZERO;
        for (weight, _) in &mut self.parts {
            *weight = weight.over_rounded_up(divisor);
            self.total += weight;
        }
        self.degree = self.degree.over_rounded_up(divisor);
        self.largest = self.largest.over_rounded_up(divisor);
        self.script.push(format_args!("{divisor} d"));
    }

    /// Saturates, and divides by the weights' greatest common divisor. Returns the nonzero parts.
    pub fn finish(&mut self) -> Vec<(N, Lit)> {
        self.saturate(|_, _| {});
        let mut common = N::ZERO;
        for (weight, _) in &self.parts {
            common = common.gcd(weight);
            if common == N::ONE {
                break;
            }
        }
        if common > N::ONE {
            self.divide(&common);
        }
        let parts = self.parts.iter().filter(|part| part.0 > N::ZERO);
        parts.cloned().collect()
    }
}

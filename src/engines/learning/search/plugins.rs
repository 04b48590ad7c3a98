//! Runs users' theories inside the search.
//!
//! Each watched term has a variable on the trail, on which its theory propagates. A Boolean term's
//! is tied to its literal. Where numbers are variables of the simplex, a numeric term's is a
//! *proxy*: it copies the bounds of the simplex, and hands back a theory's bounds as atoms.

use rustc_hash::FxHashMap;

use super::{Search, Style};
use crate::engines::learning::arith::Arithmetic;
use crate::engines::learning::lemma::Origin;
use crate::engines::learning::simplex::{Side, Var};
use crate::kernel::{self, Bound, Conflict, Lit, Reason, Trail};
use crate::num::Rational;
use crate::num::sparse::Affine;
use crate::theory::{Constraint, Judgement, Lemmas, Relation, Simple, Theory};
use crate::tuning;

/// A watched term.
#[derive(Clone, Copy)]
pub enum Watched {
    Boolean(Lit),
    /// A structural variable of the simplex or, in the finite style, an integer of the kernel.
    Numeric(Var),
}

struct Plugin {
    /// Its place among the propagators.
    number: usize,
    watched: Vec<Watched>,
}

#[derive(Default)]
pub struct Plugins {
    plugins: Vec<Plugin>,
    /// An assignment was left behind without proof, so a refutation means nothing.
    is_undecided: bool,
    /// The 0-1 variables that follow literals: on the trail, and in the simplex.
    trail_bits: FxHashMap<Lit, kernel::Var>,
    simplex_bits: FxHashMap<Lit, Var>,
    /// The proxy of each watched variable of the simplex, and the other way round.
    proxies: FxHashMap<Var, kernel::Var>,
    originals: FxHashMap<kernel::Var, Var>,
    /// How many bounds of the simplex, and how many changes on the trail, have been copied.
    copied_bounds: usize,
    copied_changes: usize,
    /// How many calls in a row have derived nothing, and how many were skipped since the last one.
    vain_calls: u32,
    skipped: u32,
}

impl Plugins {
    pub fn backtrack(&mut self, trail: &Trail, arithmetic: &Arithmetic) {
        self.copied_bounds = self.copied_bounds.min(arithmetic.simplex.bounds.len());
        self.copied_changes = self.copied_changes.min(trail.changes().len());
    }
}

impl Search {
    /// Adds a theory, at level 0.
    pub fn add_plugin(&mut self, theory: Box<dyn Theory>, watched: Vec<Watched>) {
        let variables = watched.iter().map(|it| self.on_trail(*it)).collect();
        let number = self.propagators.len();
        (self.propagators).add(Box::new(Simple::new(theory, variables)));
        self.plugins.plugins.push(Plugin { number, watched });
    }

    /// The variable on the trail that has a watched term's value.
    fn on_trail(&mut self, watched: Watched) -> kernel::Var {
        match watched {
            Watched::Boolean(literal) if !self.plugins.trail_bits.contains_key(&literal) => {
                let bit = self.new_integer([0, 1]);
                self.kernel.tie(literal, bit, [0, 1]);
                self.plugins.trail_bits.insert(literal, bit);
                bit
            }
            Watched::Boolean(literal) => self.plugins.trail_bits[&literal],
            Watched::Numeric(variable) if self.is_finite() => variable as kernel::Var,
            Watched::Numeric(it) => *self.plugins.proxies.entry(it).or_insert_with(|| {
                let is_integer = self.arithmetic.simplex.is_integer(it);
                let proxy = self.kernel.new_variable(is_integer);
                self.plugins.originals.insert(proxy, it);
                proxy
            }),
        }
    }

    pub fn is_undecided(&self) -> bool {
        self.plugins.is_undecided
    }

    pub fn watched_variables(&self) -> impl Iterator<Item = Var> {
        let watched = self.plugins.plugins.iter().flat_map(|it| &it.watched);
        watched.filter_map(|watched| match watched {
            Watched::Numeric(variable) => Some(*variable),
            Watched::Boolean(_) => None,
        })
    }

    /// Runs the theories beside the simplex, and says whether they have derived anything. They may
    /// be slow, so those that derive nothing are called ever more rarely.
    pub(super) fn propagate_plugins(&mut self) -> Result<bool, Conflict> {
        if self.propagators.is_empty() {
            return Ok(false);
        }
        let (plugins, kernel) = (&mut self.plugins, &mut self.kernel);
        let arithmetic = &mut self.arithmetic;
        while let Some(bound) = arithmetic.simplex.bounds.get(plugins.copied_bounds) {
            plugins.copied_bounds += 1;
            if let Some(&proxy) = plugins.proxies.get(&bound.variable) {
                let copy = Bound::new(proxy, bound.side == Side::Upper, bound.limit.real.clone());
                kernel.tighten(copy, Reason::Binary(!Lit(bound.reason)))?;
            }
        }
        self.propagators.wake(kernel);
        let values = tuning::learning();
        let is_news = kernel.changes().len() > plugins.copied_changes;
        plugins.copied_changes = kernel.changes().len();
        plugins.skipped += 1;
        if plugins.skipped <= plugins.vain_calls / values.vain_calls_per_skip {
            return Ok(false);
        }
        let vain_calls = std::mem::take(&mut plugins.vain_calls) + u32::from(is_news);
        plugins.skipped = 0;
        if !self.propagators.propagate(kernel)? {
            plugins.vain_calls = vain_calls.min(values.most_vain_calls);
            return Ok(false);
        }
        for place in plugins.copied_changes..kernel.changes().len() {
            let bound = &kernel.changes()[place].bound;
            if let Some(&original) = plugins.originals.get(&bound.variable) {
                let (side, limit) = (Side::Upper.times(bound.upper), bound.limit.clone());
                let atom = arithmetic.bound(original, side, limit, false, kernel);
                arithmetic.need(atom, kernel);
                kernel.imply(atom, Reason::Change(place as u32))?;
            }
        }
        Ok(true)
    }

    /// Literals whose disjunction implies a constraint, and can be made true wherever that holds.
    fn constraint_literals(&mut self, watched: &[Watched], constraint: &Constraint) -> Vec<Lit> {
        let boolean = |(variable, weight): &(usize, Rational)| match watched[*variable] {
            Watched::Boolean(literal) => Some((literal, weight.clone())),
            Watched::Numeric(_) => None,
        };
        let booleans: Option<Vec<_>> = constraint.parts.iter().map(boolean).collect();
        if let Some(clause) =
            booleans.and_then(|parts| as_clause(&parts, constraint.relation, &constraint.limit))
        {
            return clause;
        }
        let numeric =
            |(at, weight): &(usize, Rational)| (self.numeric(watched[*at]), weight.clone());
        let parts = constraint.parts.iter().map(numeric).collect();
        vec![self.compare(Affine::new(parts, -&constraint.limit), constraint.relation)]
    }

    /// A variable with the value of a watched term, as [`compare`](Self::compare) takes it.
    fn numeric(&mut self, watched: Watched) -> Var {
        let literal = match watched {
            Watched::Numeric(variable) => return variable,
            Watched::Boolean(_) if self.is_finite() => return self.on_trail(watched) as Var,
            Watched::Boolean(literal) => literal,
        };
        *self.plugins.simplex_bits.entry(literal).or_insert_with(|| {
            let bit = self.arithmetic.add_variable(true);
            let [below, off, at_most_one] = [-1, 0, 1].map(|limit| {
                (self.arithmetic).bound(bit, Side::Upper, limit.into(), false, &mut self.kernel)
            });
            let clauses = [
                vec![!below],
                vec![at_most_one],
                vec![literal, off],
                vec![!literal, !off],
            ];
            (self.lemmas).extend(clauses.map(|clause| Origin::Bit.lemma(clause)));
            #[cfg(test)]
            self.debug.define_bit(bit, literal);
            bit
        })
    }

    /// Whether every theory accepts the current model.
    pub(super) fn check_plugins(&mut self) -> bool {
        if self.plugins.plugins.is_empty() {
            return true;
        }
        let delta = self.choose_delta();
        let plugins = std::mem::take(&mut self.plugins.plugins);
        let accepted = plugins.iter().all(|it| self.check_plugin(it, &delta));
        self.plugins.plugins = plugins;
        accepted
    }

    fn check_plugin(&mut self, plugin: &Plugin, delta: &Rational) -> bool {
        let value = |watched: &Watched| match *watched {
            Watched::Boolean(literal) => i32::from(self.kernel.is_true(literal)).into(),
            Watched::Numeric(it) if self.is_finite() => self.kernel.range(it as usize)[0].into(),
            Watched::Numeric(it) => self.arithmetic.simplex.stored_value(it).at(delta),
        };
        let values: Vec<Rational> = plugin.watched.iter().map(value).collect();
        self.kernel.steps += 100 + 10 * values.len() as u64;
        let (theory, mut lemmas) = (self.propagators.get(plugin.number), Lemmas::default());
        match theory.check(&values, &mut lemmas) {
            Judgement::Satisfied => return true,
            Judgement::Violated => {}
            Judgement::Undecided => self.plugins.is_undecided = true,
        }
        if self.style == Style::Finite {
            (lemmas.clauses).retain(|lemma| lemma.iter().all(|it| Search::fits_row(&it.parts)));
        } else if let Some(bound) = theory.branch(&self.kernel, &values) {
            let literals = self.constraint_literals(&plugin.watched, &bound.into());
            self.branch_on(literals.first().copied().unwrap_or(Lit::FALSE));
        }
        let admits = |lemma: &Vec<Constraint>| lemma.iter().any(|case| case.holds(&values));
        if lemmas.clauses.iter().all(admits) {
            let branches = self.preferred.is_some_and(|lit| self.kernel.is_open(lit));
            if branches && self.is_integral(&plugin.watched) {
                return false;
            }
            lemmas.add_any(Constraint::other_than(&values));
        }
        for lemma in lemmas.clauses {
            let literals = |case| self.constraint_literals(&plugin.watched, case);
            let clause = lemma.iter().flat_map(literals).collect();
            self.lemmas.push(Origin::PluginCheck.lemma(clause));
        }
        false
    }

    /// Whether splitting on bounds can single out an assignment.
    fn is_integral(&self, watched: &[Watched]) -> bool {
        watched.iter().all(|watched| match watched {
            Watched::Numeric(variable) => self.arithmetic.simplex.is_integer(*variable),
            Watched::Boolean(_) => true,
        })
    }
}

/// The clause that a constraint on 0-1 values is, if it is one.
fn as_clause(parts: &[(Lit, Rational)], relation: Relation, limit: &Rational) -> Option<Vec<Lit>> {
    let rising = match relation {
        Relation::Equal => return None,
        Relation::AtLeast | Relation::Greater => true,
        Relation::AtMost | Relation::Less => false,
    };
    let helps = |weight: &Rational| weight.is_positive() == rising;
    let weights = parts.iter().map(|part| &part.1);
    let worst: Rational = weights.filter(|weight| !helps(weight)).cloned().sum();
    if relation.holds(&worst, limit) {
        return Some(vec![Lit::TRUE]);
    }
    let suffices = |weight: &Rational| {
        let gain = if rising { weight.abs() } else { -weight.abs() };
        relation.holds(&(&worst + gain), limit)
    };
    let case = |(lit, weight): &(Lit, _)| suffices(weight).then(|| lit.signed(helps(weight)));
    match parts {
        [(_, weight)] if !suffices(weight) => Some(Vec::new()),
        _ => parts.iter().map(case).collect(),
    }
}

//! Runs [`Theory`] objects inside the search. Whatever they derive becomes a clause.

use super::Search;
use crate::engines::learning::lemma::Origin;
use crate::engines::learning::sat::Lit;
use crate::engines::learning::simplex::{Side, Var};
use crate::engines::learning::tuning::{MOST_VAIN_CALLS, VAIN_CALLS_PER_SKIP};
use crate::num::Rational;
use crate::num::sparse::Affine;
use crate::theory::{Bound, CloneTheory, Constraint, Judgement, Lemmas, Propagation, Relation};

/// A watched term. A numeric one has a structural variable of its own.
#[derive(Clone, Copy)]
pub enum Watched {
    Boolean(Lit),
    Numeric(Var),
}

struct Plugin {
    theory: Box<dyn CloneTheory>,
    watched: Vec<Watched>,
    node: Propagation,
    /// A theory that derives nothing is asked ever more rarely.
    pause: u32,
    skipped: u32,
}

#[derive(Default)]
pub struct Plugins {
    plugins: Vec<Plugin>,
    /// An assignment was left behind without proof, so a refutation means nothing.
    undecided: bool,
    bits: rustc_hash::FxHashMap<Lit, Var>,
}

impl Search {
    pub fn add_plugin(&mut self, theory: Box<dyn CloneTheory>, watched: Vec<Watched>) {
        let open = vec![None; watched.len()];
        let node = Propagation {
            lower: open.clone(),
            upper: open,
            derived: Vec::new(),
        };
        self.plugins.plugins.push(Plugin {
            theory,
            watched,
            node,
            pause: 0,
            skipped: 0,
        });
    }

    pub fn is_undecided(&self) -> bool {
        self.plugins.undecided
    }

    pub fn watched_variables(&self) -> impl Iterator<Item = Var> {
        let watched = self.plugins.plugins.iter().flat_map(|it| &it.watched);
        watched.filter_map(|watched| match watched {
            Watched::Numeric(variable) => Some(*variable),
            Watched::Boolean(_) => None,
        })
    }

    /// Brings a plug-in's bounds up to date, and says whether any changed.
    fn refresh(&mut self, plugin: &mut Plugin) -> bool {
        self.sat.steps += plugin.watched.len() as u64;
        let mut changed = false;
        for (at, watched) in plugin.watched.iter().enumerate() {
            let slots = [&mut plugin.node.lower[at], &mut plugin.node.upper[at]];
            for (side, slot) in Side::BOTH.into_iter().zip(slots) {
                let limit = match (*watched, side) {
                    (Watched::Boolean(lit), Side::Lower) => Some(bit(self.sat.is_true(lit))),
                    (Watched::Boolean(lit), Side::Upper) => Some(bit(!self.sat.is_false(lit))),
                    (Watched::Numeric(variable), _) => {
                        let limit = self.arithmetic.simplex.limit(variable, side);
                        limit.map(|limit| limit.real.clone())
                    }
                };
                changed |= *slot != limit;
                *slot = limit;
            }
        }
        changed
    }

    pub(super) fn propagate_plugins(&mut self) {
        if self.plugins.plugins.is_empty() {
            return;
        }
        let mut plugins = std::mem::take(&mut self.plugins.plugins);
        for plugin in &mut plugins {
            plugin.skipped += 1;
            if plugin.skipped <= plugin.pause / VAIN_CALLS_PER_SKIP || !self.refresh(plugin) {
                continue;
            }
            plugin.theory.propagate(&mut plugin.node);
            let derived = std::mem::take(&mut plugin.node.derived);
            plugin.skipped = 0;
            plugin.pause = (plugin.pause + 1).min(MOST_VAIN_CALLS) * u32::from(derived.is_empty());
            for (implied, reasons) in derived {
                let negated = reasons.iter().map(|it| !self.reason_literal(plugin, it));
                let mut clause: Vec<Lit> = negated.collect();
                clause.extend(implied.map(|bound| self.bound_literal(&plugin.watched, &bound)));
                self.lemmas.push(Origin::PluginPropagation.lemma(clause));
            }
        }
        self.plugins.plugins = plugins;
    }

    /// The true literal behind a bound that the node entails.
    fn reason_literal(&mut self, plugin: &Plugin, bound: &Bound) -> Lit {
        let side = Side::Upper.times(bound.upper);
        match plugin.watched[bound.variable] {
            Watched::Numeric(variable) if plugin.node.entails(bound) => {
                self.arithmetic.fixing_reasons(variable)[side as usize]
            }
            _ => self.bound_literal(&plugin.watched, bound),
        }
    }

    fn bound_literal(&mut self, watched: &[Watched], bound: &Bound) -> Lit {
        let literals = self.constraint_literals(watched, &bound.clone().into());
        literals.first().copied().unwrap_or(Lit::FALSE)
    }

    /// Literals whose disjunction says the same as a constraint.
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

    /// A variable with the value of a watched term.
    fn numeric(&mut self, watched: Watched) -> Var {
        let literal = match watched {
            Watched::Numeric(variable) => return variable,
            Watched::Boolean(literal) => literal,
        };
        *self.plugins.bits.entry(literal).or_insert_with(|| {
            let bit = self.arithmetic.add_variable(true);
            let [below, off, at_most_one] = [-1, 0, 1].map(|limit| {
                self.arithmetic
                    .bound(bit, Side::Upper, limit.into(), false, &mut self.sat)
            });
            let clauses = [
                vec![!below],
                vec![at_most_one],
                vec![literal, off],
                vec![!literal, !off],
            ];
            self.lemmas
                .extend(clauses.map(|clause| Origin::Bit.lemma(clause)));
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
        let mut plugins = std::mem::take(&mut self.plugins.plugins);
        let accepted = plugins.iter_mut().all(|it| self.check_plugin(it, &delta));
        self.plugins.plugins = plugins;
        accepted
    }

    fn check_plugin(&mut self, plugin: &mut Plugin, delta: &Rational) -> bool {
        let value = |watched: &Watched| match *watched {
            Watched::Boolean(literal) => bit(self.sat.is_true(literal)),
            Watched::Numeric(variable) => self.arithmetic.simplex.stored_value(variable).at(delta),
        };
        let values: Vec<Rational> = plugin.watched.iter().map(value).collect();
        self.sat.steps += 100 + 10 * values.len() as u64;
        let mut lemmas = Lemmas::default();
        match plugin.theory.check(&values, &mut lemmas) {
            Judgement::Satisfied => return true,
            Judgement::Violated => {}
            Judgement::Undecided => self.plugins.undecided = true,
        }
        self.refresh(plugin);
        if let Some(bound) = plugin.theory.branch(&plugin.node, &values) {
            let literal = self.bound_literal(&plugin.watched, &bound);
            self.branch_on(literal);
        }
        let admits = |lemma: &Vec<Constraint>| lemma.iter().any(|case| case.holds(&values));
        if lemmas.clauses.iter().all(admits) {
            let branches = self.preferred.is_some_and(|lit| self.sat.is_open(lit));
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

fn bit(truth: bool) -> Rational {
    i32::from(truth).into()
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

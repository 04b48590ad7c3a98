//! A search, with the simplifier and the encoding that feed it.
//!
//! Formulas that are likely to stay are *fixed*: simplified together and asserted for good. The
//! others are encoded as definitions and assumed. What is learned rests on the fixed formulas
//! alone, so an instance is reused for as long as they are all still asserted. The finite style
//! fixes every formula as it is, and its instance serves one check.

use derive_new::new;
use fixedbitset::FixedBitSet;

use super::encode::{Encoder, Encoding, Objective};
use super::meter::{Meter, Stopped};
use super::search::{Search, Style};
use crate::engines::{Coordinator, Goal, Settings, Technique};
use crate::kernel::Lit;
use crate::lower::simplify::{Simplifier, breaking_clauses};
use crate::term::{TermId, Terms};
use crate::tuning;

#[derive(new)]
pub struct Task<'a> {
    pub terms: &'a Terms,
    pub goal: &'a Goal,
    pub settings: &'a Settings,
}

impl Task<'_> {
    /// The assertions that are not assumptions.
    pub fn formulas(&self) -> &[TermId] {
        &self.goal.assertions[..self.goal.assertions.len() - self.goal.assumed]
    }
}

pub struct Instance {
    /// `None` in the finite style.
    pub simplifier: Option<Simplifier>,
    pub encoding: Encoding,
    pub search: Search,
    /// Facts that break a symmetry. They are right for the first task only.
    pub breaking: Vec<TermId>,
    /// By term.
    fixed: FixedBitSet,
    theories_version: u64,
}

/// The work between two of the simplifier's polls, roughly.
const WORK_PER_POLL: u64 = 500;

fn set_of(terms: &Terms, formulas: &[TermId]) -> FixedBitSet {
    let mut set = FixedBitSet::with_capacity(terms.len());
    set.extend(formulas.iter().map(|formula| formula.index()));
    set
}

impl Instance {
    pub fn new(
        task: &Task,
        fixed: &[TermId],
        style: Style,
        meter: &mut Meter,
    ) -> Result<Instance, Stopped> {
        let (terms, goal, settings) = (task.terms, task.goal, task.settings);
        let mut instance = Instance {
            simplifier: None,
            encoding: Encoding::default(),
            search: Search::new(settings, style),
            breaking: Vec::new(),
            fixed: set_of(terms, fixed),
            theories_version: goal.theories_version,
        };
        let mut watched = Vec::from_iter(goal.theories.iter().flat_map(|it| &it.watched).copied());
        let facts = match style {
            Style::Finite => goal.assertions.clone(),
            _ => instance.simplify(task, fixed, &mut watched, meter)?,
        };
        let mut encoder = instance.encoder(terms, &[&facts[..], &watched].concat());
        if style == Style::Finite {
            encoder.declare(&facts, &goal.roots(), meter)?;
        }
        for &fact in &facts {
            encoder.assert(fact);
            encoder.drain(meter)?;
        }
        let links = watched.iter().map(|term| encoder.watch(*term));
        let mut links = links.collect::<Result<Vec<_>, _>>()?.into_iter();
        encoder.finish(meter)?;
        let search = &mut instance.search;
        for attached in &goal.theories {
            let watched = links.by_ref().take(attached.watched.len()).collect();
            search.add_plugin(attached.theory.boxed(), watched);
        }
        search.kernel.vary(settings.seed);
        (search.arithmetic).consider_differences(!search.graph.is_empty());
        if log::log_enabled!(log::Level::Info) {
            instance.log_size(terms, fixed, &facts);
        }
        Ok(instance)
    }

    /// Makes the simplifier. Returns what the `fixed` formulas come to, and replaces the `watched`
    /// terms by their images.
    fn simplify(
        &mut self,
        task: &Task,
        fixed: &[TermId],
        watched: &mut Vec<TermId>,
        meter: &mut Meter,
    ) -> Result<Vec<TermId>, Stopped> {
        let (terms, goal) = (task.terms, task.goal);
        let thorough = task.settings.uses(Technique::Simplification);
        let coordinator = meter.coordinator;
        let stop = &|| coordinator.tick(WORK_PER_POLL);
        let (mut simplifier, mut facts) =
            Simplifier::build(terms, fixed, thorough, stop).ok_or(Stopped)?;
        *watched = (simplifier.simplify_until(terms, watched, stop)).ok_or(Stopped)?;
        facts.append(&mut simplifier.take_definitions());
        let is_alone = fixed.len() == goal.assertions.len() && goal.objective.is_none();
        if thorough && is_alone && goal.theories.is_empty() {
            self.breaking = breaking_clauses(&mut simplifier.terms, &facts);
        }
        facts.extend(&self.breaking);
        meter.spend(20 * simplifier.terms.len() as u64)?;
        self.simplifier = Some(simplifier);
        Ok(facts)
    }

    /// An encoder for terms under `roots`, which are the simplifier's if there is one.
    fn encoder<'a>(&'a mut self, input: &'a Terms, roots: &[TermId]) -> Encoder<'a> {
        let terms = self.simplifier.as_ref().map_or(input, |it| &it.terms);
        Encoder::new(terms, &mut self.encoding, &mut self.search, roots)
    }

    fn log_size(&self, input: &Terms, fixed: &[TermId], facts: &[TermId]) {
        let Some(simplifier) = &self.simplifier else {
            return;
        };
        let size = |terms: &Terms, roots: &[TermId]| {
            let all = terms.reachable(roots);
            let variables = all.iter().filter_map(|term| terms.as_variable(*term));
            format!("{} terms with {} variables", all.len(), variables.count())
        };
        let (before, after) = (size(input, fixed), size(&simplifier.terms, facts));
        log::info!(
            "cdcl: simplified {before} to {after}; encoded as {} Booleans, {} clauses, {} atoms \
             and {} equality nodes",
            self.search.kernel.variables() - 1,
            self.search.kernel.clause_count(),
            self.search.arithmetic.atom_count(),
            self.search.graph.len() - 2,
        );
    }

    /// Encodes what is new in a task. Returns the literals of the formulas that are not fixed, with
    /// the goal's own assumptions last, and the objective.
    pub fn load(
        &mut self,
        task: &Task,
        meter: &mut Meter,
    ) -> Result<(Vec<Lit>, Option<Objective>), Stopped> {
        let (mut lasting, mut assumed) = (Vec::new(), Vec::new());
        let mut objective = task.goal.objective;
        if let Some(simplifier) = &mut self.simplifier {
            let (permanent, scoped) = task.formulas().split_at(task.goal.permanent);
            let is_new = |formula: &&TermId| !self.fixed.contains(formula.index());
            let mut roots: Vec<TermId> = permanent.iter().filter(is_new).copied().collect();
            let count = roots.len();
            roots.extend(scoped.iter().filter(is_new));
            roots.extend((task.goal.assertions[task.formulas().len()..].iter()).chain(&objective));
            (self.fixed).extend(roots[..count].iter().map(|it| it.index()));
            let stop = &|| meter.coordinator.tick(WORK_PER_POLL);
            lasting = (simplifier.simplify_until(task.terms, &roots, stop)).ok_or(Stopped)?;
            objective = objective.and_then(|_| lasting.pop());
            assumed = lasting.split_off(count);
            lasting.append(&mut simplifier.take_definitions());
        }
        let roots = [&lasting[..], &assumed, objective.as_slice()].concat();
        let mut encoder = self.encoder(task.terms, &roots);
        lasting.iter().for_each(|formula| encoder.assert(*formula));
        let assumptions = Vec::from_iter(assumed.iter().map(|it| encoder.demand(*it, true)));
        encoder.drain(meter)?;
        let encoded = objective.map(|term| encoder.objective(term)).transpose()?;
        encoder.finish(meter)?;
        #[cfg(test)]
        if let Some(simplifier) = &self.simplifier {
            let (search, known) = (&mut self.search, meter.coordinator.debug_solution());
            search.adopt_debug_solution(known.as_deref(), simplifier, &self.breaking, objective);
            (assumptions.iter()).for_each(|it| search.debug_clause("an assumption", &[*it]));
        }
        Ok((assumptions, encoded))
    }

    /// Tells the coordinator how much each of its splits has mattered.
    pub fn rate(&mut self, input: &Terms, coordinator: &dyn Coordinator) {
        let splits = coordinator.splits();
        let mut subjects = Vec::from_iter(splits.iter().map(|it| it.subject));
        if let Some(simplifier) = &mut self.simplifier {
            subjects = (simplifier.simplify_until(input, &subjects, &|| false)).unwrap_or_default();
        }
        let terms = self.simplifier.as_ref().map_or(input, |it| &it.terms);
        let counts = Vec::from_iter(subjects.into_iter().zip(splits).map(|(subject, split)| {
            let literal = (self.encoding).literal_of_split(terms, subject, split.limit.as_ref());
            literal.map_or(0.0, |it| f64::from(self.search.kernel.tally(it)))
        }));
        let total: f64 = counts.iter().sum();
        coordinator.rate(counts.into_iter().map(|count| count / total).collect());
    }

    /// `None` if this instance serves the task well. Otherwise the formulas to fix in a new one:
    /// those that have lasted so far, if they are most of the problem, and else all.
    pub fn next_fixed(&self, task: &Task) -> Option<Vec<TermId>> {
        let (terms, goal, settings) = (task.terms, task.goal, task.settings);
        let mut lasted = task.formulas().to_vec();
        lasted.retain(|formula| self.fixed.contains(formula.index()));
        let intact = self.fixed.is_subset(&set_of(terms, &lasted))
            && self.theories_version == goal.theories_version
            && self.search.settings.seed == settings.seed
            && self.search.settings.disabled == settings.disabled;
        let seen = self.simplifier.as_ref().map_or(0, Simplifier::seen);
        let values = tuning::learning();
        let is_outgrown = |size| size > values.rebuild_ratio * seen + values.growth_allowance;
        let is_cluttered = |size| seen > values.rebuild_ratio * size + values.clutter_allowance;
        if intact && !is_outgrown(terms.len()) && !is_cluttered(lasted.len()) {
            return None;
        }
        let roots = [&goal.assertions, goal.objective.as_slice()].concat();
        let size = terms.reachable(&roots).len();
        if intact && !is_outgrown(size) && !is_cluttered(size) {
            None
        } else if 2 * terms.reachable(&lasted).len() >= size {
            Some(lasted)
        } else {
            Some(task.formulas().to_vec())
        }
    }
}

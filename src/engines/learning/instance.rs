//! A search with the simplifier and the encoding that feed it.
//!
//! Formulas that are likely to stay are *fixed*: simplified together and asserted for good. The
//! others are encoded as definitions and assumed. What is learned rests on the fixed formulas
//! alone, so an instance is reused for as long as they are all still asserted.

use fixedbitset::FixedBitSet;

use super::encode::{Encoder, Encoding};
use super::meter::{Meter, Stopped};
use super::sat::Lit;
use super::search::{Search, Style, Watched};
use super::tuning::{CLUTTER_ALLOWANCE, GROWTH_ALLOWANCE, REBUILD_RATIO};
use crate::engines::{Coordinator, Goal, Settings, Technique};
use crate::lower::simplify::{Simplifier, breaking_clauses};
use crate::term::{Sort, TermId, Terms};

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
    pub simplifier: Simplifier,
    pub encoding: Encoding,
    pub search: Search,
    /// Facts that break a symmetry. They are right for the first task only.
    pub breaking: Vec<TermId>,
    /// By term.
    fixed: FixedBitSet,
    theories_version: u64,
    settings: (u64, Vec<Technique>),
}

/// The work between two of the simplifier's polls, roughly.
const WORK_PER_POLL: u64 = 500;

/// What a task comes to in an instance.
pub struct Loaded {
    /// The literals of the formulas that are not fixed, with the goal's own assumptions last.
    pub assumptions: Vec<Lit>,
    pub objective: Option<TermId>,
}

fn set_of(terms: &Terms, formulas: &[TermId]) -> FixedBitSet {
    let mut set = FixedBitSet::with_capacity(terms.len());
    formulas
        .iter()
        .for_each(|formula| set.insert(formula.index()));
    set
}

impl Instance {
    pub fn new(
        task: &Task,
        fixed: &[TermId],
        style: Style,
        meter: &mut Meter,
    ) -> Result<Instance, Stopped> {
        let Task {
            terms,
            goal,
            settings,
        } = *task;
        let thorough = settings.uses(Technique::Simplification);
        let coordinator = meter.coordinator;
        let stop = &|| coordinator.tick(WORK_PER_POLL);
        let (mut simplifier, mut facts) =
            Simplifier::build(terms, fixed, thorough, stop).ok_or(Stopped)?;
        let mut watched = Vec::new();
        for attached in &goal.theories {
            let images = simplifier.simplify_until(terms, &attached.watched, stop);
            watched.extend(images.ok_or(Stopped)?);
        }
        facts.append(&mut simplifier.take_definitions());
        let alone = fixed.len() == goal.assertions.len() && goal.objective.is_none();
        let mut breaking = Vec::new();
        if thorough && alone && goal.theories.is_empty() {
            breaking = breaking_clauses(&mut simplifier.terms, &facts);
        }
        facts.extend(&breaking);
        meter.spend(20 * simplifier.terms.len() as u64)?;
        let mut instance = Instance {
            simplifier,
            encoding: Encoding::default(),
            search: Search::new(settings, style),
            breaking,
            fixed: set_of(terms, fixed),
            theories_version: goal.theories_version,
            settings: (settings.seed, settings.disabled.clone()),
        };
        let mut watched = instance.encode(&facts, &watched, meter)?.into_iter();
        for attached in &goal.theories {
            let watched = watched.by_ref().take(attached.watched.len()).collect();
            instance.search.add_plugin(attached.theory.boxed(), watched);
        }
        instance.search.sat.vary(settings.seed);
        let has_functions = instance.search.graph.len() > 2;
        instance
            .search
            .arithmetic
            .consider_differences(has_functions);
        if log::log_enabled!(log::Level::Info) {
            instance.log_size(terms, fixed, &facts);
        }
        Ok(instance)
    }

    /// An encoder for simplified terms under `roots`.
    pub fn encoder(&mut self, roots: &[TermId]) -> Encoder<'_> {
        let terms = &mut self.simplifier.terms;
        Encoder::new(terms, &mut self.encoding, &mut self.search, roots)
    }

    /// Asserts the facts, and gives each watched term a literal or a variable.
    fn encode(
        &mut self,
        facts: &[TermId],
        watched: &[TermId],
        meter: &mut Meter,
    ) -> Result<Vec<Watched>, Stopped> {
        let terms = &self.simplifier.terms;
        let sorts: Vec<Sort> = watched.iter().map(|term| terms.sort(*term)).collect();
        let mut encoder = self.encoder(&[facts, watched].concat());
        for &fact in facts {
            encoder.assert(fact);
            encoder.drain(meter)?;
        }
        let link = |(&term, sort)| match sort {
            Sort::BOOL => Ok(encoder.equivalent(term)),
            _ => Err((encoder.expression(term), sort == Sort::INT)),
        };
        let links: Vec<_> = watched.iter().zip(sorts).map(link).collect();
        encoder.finish(meter)?;
        let watch = |link| match link {
            Ok(literal) => Watched::Boolean(literal),
            Err((sum, integer)) => Watched::Numeric(self.search.variable_equal_to(sum, integer)),
        };
        Ok(links.into_iter().map(watch).collect())
    }

    fn log_size(&self, input: &Terms, fixed: &[TermId], facts: &[TermId]) {
        let size = |terms: &Terms, roots: &[TermId]| {
            let all = terms.reachable(roots);
            let variables = all.iter().filter_map(|term| terms.as_variable(*term));
            format!("{} terms with {} variables", all.len(), variables.count())
        };
        let Search {
            sat,
            arithmetic,
            graph,
            ..
        } = &self.search;
        let (before, after) = (size(input, fixed), size(&self.simplifier.terms, facts));
        log::info!(
            "cdcl: simplified {before} to {after}; encoded as {} Booleans, {} clauses, {} atoms \
             and {} equality nodes",
            sat.variables() - 1,
            sat.clause_count(),
            arithmetic.atom_count(),
            graph.len() - 2,
        );
    }

    /// Encodes what is new in a task.
    pub fn load(&mut self, task: &Task, meter: &mut Meter) -> Result<Loaded, Stopped> {
        let (permanent, scoped) = task.formulas().split_at(task.goal.permanent);
        let assumed = &task.goal.assertions[task.formulas().len()..];
        let new = |formula: &&TermId| !self.fixed.contains(formula.index());
        let mut roots: Vec<TermId> = permanent.iter().filter(new).copied().collect();
        let lasting = roots.len();
        roots.extend(scoped.iter().filter(new));
        roots.extend(assumed.iter().chain(&task.goal.objective));
        self.fixed
            .extend(roots[..lasting].iter().map(|it| it.index()));
        let stop = &|| meter.coordinator.tick(WORK_PER_POLL);
        let images = self.simplifier.simplify_until(task.terms, &roots, stop);
        let mut roots = images.ok_or(Stopped)?;
        let objective = task.goal.objective.and_then(|_| roots.pop());
        let definitions = self.simplifier.take_definitions();
        let mut encoder = self.encoder(&[&roots[..], &definitions].concat());
        for &formula in roots[..lasting].iter().chain(&definitions) {
            encoder.assert(formula);
        }
        let demand = |formula: &TermId| encoder.demand(*formula, true);
        let assumptions = roots[lasting..].iter().map(demand).collect();
        encoder.finish(meter)?;
        Ok(Loaded {
            assumptions,
            objective,
        })
    }

    /// Tells the coordinator how much each of its splits has mattered.
    pub fn rate(&mut self, input: &Terms, coordinator: &dyn Coordinator) {
        let subjects = Vec::from_iter(coordinator.splits().iter().map(|it| it.subject));
        let images = self.simplifier.simplify_until(input, &subjects, &|| false);
        let variable = |image| {
            let (formula, _) = self.simplifier.terms.split_sign(image);
            Some(self.encoding.literal(formula)?.variable())
        };
        let variables = images.into_iter().flatten().map(variable);
        self.search.sat.rate(variables, coordinator);
    }

    /// `None` if this instance serves the task well. Otherwise the formulas to fix in a new one:
    /// those that have lasted so far, if they are most of the problem, and else all.
    pub fn next_fixed(&self, task: &Task) -> Option<Vec<TermId>> {
        let Task {
            terms,
            goal,
            settings,
        } = *task;
        let mut lasted = task.formulas().to_vec();
        lasted.retain(|formula| self.fixed.contains(formula.index()));
        let intact = self.fixed.is_subset(&set_of(terms, &lasted))
            && self.theories_version == goal.theories_version
            && (self.settings.0, &self.settings.1) == (settings.seed, &settings.disabled);
        let seen = self.simplifier.seen();
        let is_outgrown = |size| size > REBUILD_RATIO * seen + GROWTH_ALLOWANCE;
        let is_cluttered = |size| seen > REBUILD_RATIO * size + CLUTTER_ALLOWANCE;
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

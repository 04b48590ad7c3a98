//! The workers of one search, the use of spare cores, and who leaves when memory runs short.
//!
//! The *leaders* are the workers with a large share. A core is *spare* if it is beyond one for each
//! leader that can decide. Spare cores first run *copies* of the leaders, with other seeds. If the
//! search lasts, most of them go to [cubes](crate::solver::cubes).

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::shared::lock;
use super::table::{CUBES, Configuration, Entry};
use super::turns::{SLICE, Turns};
use crate::engines::{Kind, Limits, Settings, Technique, cores};
use crate::num::Rational;
use crate::tuning::portfolio as tuning;

/// The part of the memory limit from which no worker is added.
const MEMORY_TO_JOIN: f64 = 0.5;
/// The part of the memory limit at which the first workers must leave.
const MEMORY_TO_SHED: f64 = 0.7;
/// The most threads for cubes on a machine that has fewer cores than this.
const MOST_CUBE_THREADS: usize = 64;

pub struct Worker {
    pub row: &'static Configuration,
    /// That of its row, with a number if it is a copy.
    pub name: &'static str,
    /// Its index in the [`Turns`].
    pub seat: usize,
    /// Its starting share of the time, against 1 for the first worker.
    pub share: f64,
    /// Whether it was added for a spare core, so that the search can do without it.
    pub is_spare: bool,
    /// A copy's settings, which differ from the search's.
    pub settings: Option<Settings>,
    /// The best bound that it has proved.
    bound: Mutex<Option<Rational>>,
    /// Whether it has ended, or has been told to.
    is_over: AtomicBool,
}

impl Worker {
    fn new(row: &'static Configuration, share: f64) -> Worker {
        Worker {
            row,
            name: row.name,
            seat: 0,
            share,
            is_spare: false,
            settings: None,
            bound: Mutex::default(),
            is_over: AtomicBool::new(false),
        }
    }

    /// Its copy with this `number`, from 2 on, which is named as in `cdcl#2`.
    fn copy(&self, number: usize, mut settings: Settings) -> Worker {
        static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let (name, mut names) = (format!("{}#{number}", self.name), lock(&NAMES));
        let name = names.get(&*name).copied().unwrap_or_else(|| name.leak());
        names.insert(name);
        (settings.disabled).extend(self.row.optional.filter(|_| number % 2 == 1));
        Worker {
            name,
            is_spare: true,
            settings: Some(settings),
            ..Worker::new(self.row, self.share)
        }
    }

    pub fn note_bound(&self, bound: &Rational) {
        let mut best = lock(&self.bound);
        *best = best.take().max(Some(bound.clone()));
    }

    pub fn is_over(&self) -> bool {
        self.is_over.load(Relaxed)
    }

    fn dismiss(&self) {
        self.is_over.store(true, Relaxed);
    }
}

pub struct Workers {
    /// By seat.
    all: Mutex<Vec<Arc<Worker>>>,
    pub turns: Turns,
    /// How many cubes may run at once on this machine.
    pub cube_cores: Arc<AtomicUsize>,
    threads: usize,
}

impl Workers {
    pub fn new(starter: &'static Configuration, threads: usize) -> Workers {
        Workers {
            all: Mutex::new(vec![Arc::new(Worker::new(starter, 1.0))]),
            turns: Turns::new(threads),
            cube_cores: Arc::default(),
            threads,
        }
    }

    pub fn at(&self, seat: usize) -> Arc<Worker> {
        lock(&self.all)[seat].clone()
    }

    pub fn admit(&self, entries: &[Entry]) {
        self.add((entries.iter()).map(|it| (Worker::new(it.row, it.share), it.delay)));
    }

    /// Gives seats to workers with their delays. One with a small share also waits for half the
    /// work that will lie between its turns.
    fn add(&self, workers: impl IntoIterator<Item = (Worker, f64)>) {
        let (mut all, mut delays) = (lock(&self.all), Vec::new());
        for (mut worker, delay) in workers {
            let half_stride = SLICE as f64 / worker.share.min(1.0) / 2.0;
            let delay = (delay + half_stride) as u64;
            delays.push(worker.row.needs_core.then_some(delay));
            worker.seat = all.len();
            all.push(Arc::new(worker));
        }
        self.turns.admit(delays);
    }

    /// The chosen ones of the workers that are not over, in the order in which they were added.
    fn active(&self, is_chosen: impl Fn(&Worker) -> bool) -> Vec<Arc<Worker>> {
        let all = lock(&self.all);
        Vec::from_iter((all.iter().filter(|it| !it.is_over() && is_chosen(it))).cloned())
    }

    /// Tells the chosen workers to stop.
    pub fn dismiss(&self, is_chosen: impl Fn(&Worker) -> bool) {
        self.active(is_chosen).iter().for_each(|it| it.dismiss());
    }

    /// Frees the seat of a worker that has ended. Heuristics, copies and cubes on spare cores do
    /// not outlast the other workers.
    pub fn leave(&self, worker: &Worker) {
        worker.dismiss();
        if (self.active(|it| it.row.can_decide && !it.is_spare)).is_empty() {
            self.dismiss(|_| true);
        }
        self.turns.leave(worker.seat);
    }

    /// Whether no active worker has proved a better bound than this one. `None` if none has a bound.
    pub fn has_best_bound(&self, worker: &Worker) -> Option<bool> {
        let active = self.active(|_| true);
        let best = (active.iter().filter_map(|it| lock(&it.bound).clone())).max()?;
        Some(*lock(&worker.bound) >= Some(best))
    }

    /// The workers that get copies, in the order in which they do.
    fn leaders(&self) -> Vec<Arc<Worker>> {
        let mut leaders = self.active(|it| it.row.may_be_copied && !it.is_spare);
        let deciders = leaders.iter().filter(|it| it.row.can_decide);
        let largest = deciders.fold(0.0, |largest, it| it.share.max(largest));
        leaders.retain(|it| it.share >= tuning().leader_share * largest);
        leaders.sort_by(|a, b| b.share.min(largest).total_cmp(&a.share.min(largest)));
        leaders
    }

    fn copies(&self) -> Vec<Arc<Worker>> {
        self.active(|it| it.is_spare && it.row.needs_core)
    }

    fn set_cube_cores(&self, count: usize) {
        self.cube_cores.store(count, Relaxed);
    }

    pub fn spare_cores(&self) -> SpareCores<'_> {
        SpareCores {
            workers: self,
            began: Instant::now(),
            leaders: Vec::new(),
            count: 0,
            copies_made: 0,
            has_cubes: false,
            brink: MEMORY_TO_SHED,
        }
    }
}

/// The watching thread's plan for the spare cores.
pub struct SpareCores<'a> {
    workers: &'a Workers,
    began: Instant,
    /// Empty until the first copy is due.
    leaders: Vec<Arc<Worker>>,
    /// How many spare cores may be used.
    count: usize,
    copies_made: usize,
    has_cubes: bool,
    /// The part of the memory limit at which more workers must leave.
    brink: f64,
}

impl SpareCores<'_> {
    /// Adds the next copy, or moves cores from copies to cubes, if that is due.
    pub fn fill(&mut self, settings: &Settings, limits: &Limits) {
        let (workers, elapsed) = (self.workers, self.began.elapsed().as_secs_f64());
        if workers.threads <= 1 || elapsed < tuning().copies_begin {
            return;
        } else if self.leaders.is_empty() {
            self.leaders = workers.leaders();
            let deciders = self.leaders.iter().filter(|it| it.row.can_decide).count();
            self.count = workers.threads.saturating_sub(deciders) * usize::from(deciders > 0);
        }
        let has_room = || !limits.exceeds_memory(MEMORY_TO_JOIN);
        let may_split = settings.uses(Technique::Cubes) && settings.cluster.is_none();
        if self.copies_made < self.count.min(tuning().most_copies) && !self.has_cubes && has_room()
        {
            self.add_copy(settings);
        } else if may_split && elapsed >= tuning().cubes_begin && self.count > 1 {
            let (copies, lasting) = (workers.copies(), self.lasting_copies());
            let for_cubes = self.count - lasting.min(copies.len());
            if self.has_cubes || for_cubes > 1 && has_room() {
                copies.iter().skip(lasting).for_each(|it| it.dismiss());
                workers.set_cube_cores(for_cubes.min(MOST_CUBE_THREADS.max(cores())));
                if !std::mem::replace(&mut self.has_cubes, true) {
                    self.add(Worker {
                        is_spare: true,
                        ..Worker::new(&CUBES, 1.0)
                    });
                }
                self.reserve_cores();
            }
        }
    }

    fn add(&self, worker: Worker) {
        log::info!("workers: joined by {}", worker.name);
        self.workers.add([(worker, 0.0)]);
    }

    /// The leaders get their copies in turn.
    fn add_copy(&mut self, settings: &Settings) {
        let (made, leaders) = (self.copies_made, self.leaders.len());
        let mut settings = settings.clone();
        settings.seed = settings.seed.wrapping_add(1 + made as u64);
        self.add(self.leaders[made % leaders].copy(2 + made / leaders, settings));
        self.copies_made += 1;
    }

    /// How many copies stay beside the cubes. Learners gain from each other's clauses, so more of
    /// theirs do.
    fn lasting_copies(&self) -> usize {
        let (quarter, learners) = (self.count / 4, tuning().lasting_learners);
        match self.leaders[0].row.kind {
            Kind::Cdcl if self.count <= learners => self.count,
            Kind::Cdcl => quarter.max(learners / 2),
            _ => quarter,
        }
    }

    /// Leaves to the turns the cores that cubes do not use.
    fn reserve_cores(&self) {
        let workers = self.workers;
        (workers.turns).set_cores(workers.threads - workers.cube_cores.load(Relaxed));
    }

    /// Each time that memory comes a step nearer to its limit, half of the spare cores are given
    /// up, and after them the worker with the least share. One that can decide always stays.
    pub fn shed(&mut self, limits: &Limits) {
        if !limits.exceeds_memory(self.brink) {
            return;
        }
        self.brink += (1.0 - self.brink) / 5.0;
        let (workers, copies) = (self.workers, self.workers.copies());
        let used = copies.len() + workers.cube_cores.load(Relaxed);
        self.count = used / 2;
        copies.iter().skip(self.count).for_each(|it| it.dismiss());
        workers.set_cube_cores(self.count.saturating_sub(copies.len()));
        self.reserve_cores();
        if used > 0 {
            return log::info!("memory is short: {} of {used} spare cores stay", self.count);
        }
        let mut rest = workers.active(|it| it.row.needs_core);
        rest.sort_by(|a, b| b.share.total_cmp(&a.share));
        if let Some(decider) = rest.iter().position(|it| it.row.can_decide) {
            rest.remove(decider);
            if let Some(worker) = rest.pop() {
                log::info!("memory is short: {} leaves", worker.name);
                worker.dismiss();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::table::{BRANCH_AND_CUT, CDCL, EXACT_MIP, LOCAL_SEARCH};
    use super::*;

    fn workers(threads: usize, others: &[(&'static Configuration, f64)]) -> Workers {
        let workers = Workers::new(&CDCL, threads);
        workers.add((others.iter()).map(|&(row, share)| (Worker::new(row, share), 0.0)));
        workers
    }

    fn names(workers: &Workers) -> Vec<&'static str> {
        Vec::from_iter(workers.active(|_| true).iter().map(|it| it.name))
    }

    fn limits(memory_limit: Option<u64>) -> Limits {
        let settings = Settings {
            memory_limit,
            ..Settings::default()
        };
        Limits::new(&settings, &Default::default(), Instant::now())
    }

    /// The spare cores after they have been filled, `seconds` into the search.
    fn filled(workers: &Workers, seconds: f64) -> SpareCores<'_> {
        let mut spare = workers.spare_cores();
        spare.began -= std::time::Duration::from_secs_f64(seconds);
        (0..40).for_each(|_| spare.fill(&Settings::default(), &limits(None)));
        spare
    }

    #[test]
    fn cores_beyond_the_leaders_get_copies_of_them() {
        let copies = |threads, share| {
            let workers = workers(threads, &[(&EXACT_MIP, share)]);
            filled(&workers, tuning().copies_begin);
            names(&workers).split_off(2)
        };
        assert!(copies(1, 0.1).is_empty() && copies(2, 2.0).is_empty());
        assert_eq!(copies(3, 0.1), ["cdcl#2", "cdcl#3"]);
        assert_eq!(copies(5, 0.9), ["cdcl#2", "exact-mip#2", "cdcl#3"]);
    }

    #[test]
    fn short_memory_sheds_the_spare_cores_and_then_all_but_one_that_can_decide() {
        let workers = workers(10, &[(&LOCAL_SEARCH, 9.0), (&BRANCH_AND_CUT, 3.0)]);
        let mut spare = filled(&workers, tuning().cubes_begin);
        let mut step = |memory| {
            spare.shed(&limits(memory));
            spare.fill(&Settings::default(), &limits(memory));
            let originals = workers.active(|it| !it.is_spare).len();
            [
                workers.cube_cores.load(Relaxed),
                workers.copies().len(),
                originals,
            ]
        };
        assert_eq!(step(None), [6, 2, 3]);
        let left = [
            [3, 1, 3],
            [2, 0, 3],
            [1, 0, 3],
            [0, 0, 3],
            [0, 0, 2],
            [0, 0, 1],
            [0, 0, 1],
        ];
        assert_eq!([Some(1); 7].map(step), left);
        assert_eq!(names(&workers), ["branch-and-cut", "cubes"]);
    }

    #[test]
    fn a_heuristic_does_not_outlast_the_workers_that_can_decide() {
        let workers = workers(1, &[(&LOCAL_SEARCH, 1.0), (&EXACT_MIP, 1.0)]);
        workers.leave(&workers.at(0));
        assert_eq!(names(&workers), ["local-search", "exact-mip"]);
        workers.leave(&workers.at(2));
        assert!(names(&workers).is_empty());
    }

    #[test]
    fn the_best_bound_is_that_of_the_active_workers() {
        let workers = workers(1, &[(&EXACT_MIP, 1.0)]);
        let leading = || [0, 1].map(|seat| workers.has_best_bound(&workers.at(seat)));
        assert_eq!(leading(), [None, None]);
        workers.at(0).note_bound(&3.into());
        workers.at(1).note_bound(&4.into());
        assert_eq!(leading(), [Some(false), Some(true)]);
        workers.leave(&workers.at(1));
        assert_eq!(leading()[0], Some(true));
    }
}

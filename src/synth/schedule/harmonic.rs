//! Schedules where each period divides the next, as packing in a tree of bins (Eisenbrand and
//! others, "Solving an Avionics Real-Time Scheduling Problem by Advanced IP-Methods", 2010).
//!
//! The most frequent task starts at 0 and cuts time into frames that no other task can straddle. A
//! task whose period is k frames runs in every k-th frame: in one of k bins. A schedule exists
//! exactly when the tasks can be given bins so that no frame overflows, since in each frame they
//! can then run in the order of their periods.

use smallvec::{SmallVec, smallvec};

use super::{Budget, Spent, Task};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, derive_new::new)]
struct Bin {
    /// The slots that are free at the end of each of its frames.
    free: u64,
    /// Where its first frame ends.
    end: u64,
}

/// The bins for one period, the fullest first.
type Bins = SmallVec<[Bin; 32]>;

/// The only bin for the shortest period, while it is empty.
fn first_bin(period: u64) -> Bins {
    smallvec![Bin::new(period, period)]
}

/// Splits bins for the period `from` into those for its multiple `to`. Only the `keep` emptiest can
/// be of use.
fn split(bins: &Bins, from: u64, to: u64, keep: usize) -> Bins {
    let copies = |bin: Bin| (0..to / from).map(move |at| Bin::new(bin.free, bin.end + at * from));
    let copied = bins.iter().rev().copied().flat_map(copies);
    let mut finer: Bins = copied.take(keep).collect();
    finer.reverse();
    finer
}

/// Takes up to `cost` slots of a bin, and keeps the order.
fn fill(bins: &mut Bins, mut position: usize, cost: u64) {
    bins[position].free = bins[position].free.saturating_sub(cost);
    while position > 0 && bins[position - 1].free > bins[position].free {
        bins.swap(position - 1, position);
        position -= 1;
    }
}

/// Puts each task into the fullest bin that takes it, and adds up what sticks out where none does.
pub(super) fn overflow(tasks: &[Task]) -> f64 {
    let Some(mut period) = tasks.first().map(|task| task.period) else {
        return 0.0;
    };
    let (mut bins, mut excess) = (first_bin(period), 0.0);
    for (done, task) in tasks.iter().enumerate() {
        if task.period != period {
            bins = split(&bins, period, task.period, tasks.len() - done);
            period = task.period;
        }
        let fitting = bins.iter().position(|bin| bin.free >= task.cost);
        let position = fitting.unwrap_or_else(|| {
            excess += (task.cost - bins[bins.len() - 1].free) as f64 / period as f64;
            bins.len() - 1
        });
        fill(&mut bins, position, task.cost);
    }
    excess
}

/// The choice of a bin for one task.
struct Choice {
    bins: Bins,
    /// The bin that is being tried.
    taken: Option<usize>,
}

/// Tries every packing, but for those that differ only by equal bins or equal tasks.
pub(super) fn search(tasks: &[Task], budget: &mut Budget) -> Result<Option<Vec<u64>>, Spent> {
    let (Some(first), Some(last)) = (tasks.first(), tasks.last()) else {
        return Ok(Some(Vec::new()));
    };
    let runs: Vec<u64> = tasks.iter().map(|task| last.period / task.period).collect();
    let mut longest: Vec<usize> = (0..tasks.len()).collect();
    longest.sort_by_key(|&task| std::cmp::Reverse(tasks[task].cost));
    let bins = first_bin(first.period);
    let mut path = vec![Choice { bins, taken: None }];
    while let Some((choice, earlier)) = path.split_last_mut() {
        let depth = earlier.len();
        let task = tasks[depth];
        budget.spend(tasks.len() + choice.bins.len())?;
        let least = choice.taken.map_or(task.cost, |_| choice.bin().free + 1);
        // Of two equal tasks, the second goes into the bin of the first or into one that was no
        // fuller.
        let twin = earlier.last().filter(|_| tasks[depth - 1] == task);
        let twin = twin.map_or(0, |twin| twin.bin().free);
        let fits =
            |bin: &Bin| bin.free >= least && (bin.free >= twin || bin.free + task.cost == twin);
        choice.taken = choice.bins.iter().position(fits);
        let Some(taken) = choice.taken else {
            path.pop();
            continue;
        };
        let Some(next) = tasks.get(depth + 1) else {
            let bins = path.iter().map(|choice| choice.bin());
            return Ok(Some(bins.map(|bin| bin.end - bin.free).collect()));
        };
        let mut bins = choice.bins.clone();
        fill(&mut bins, taken, task.cost);
        if next.period != task.period {
            bins = split(&bins, task.period, next.period, tasks.len() - depth - 1);
        }
        let waiting = longest.iter().filter(|&&later| later > depth);
        let waiting = waiting.map(|&later| (tasks[later].cost, runs[later]));
        if has_room(&bins, runs[depth + 1], waiting) {
            path.push(Choice { bins, taken: None });
        }
    }
    Ok(None)
}

impl Choice {
    /// The bin of a task that has one, as it was before.
    fn bin(&self) -> Bin {
        self.bins[self.taken.unwrap_or(0)]
    }
}

/// Whether, for each cost c, the tasks of cost c or more fit into the gaps of c slots or more. Each
/// bin has `frames` frames in a cycle, and `waiting` gives each task's cost and runs in a cycle, the
/// longest first.
fn has_room(bins: &Bins, frames: u64, mut waiting: impl Iterator<Item = (u64, u64)>) -> bool {
    let mut widest = bins.iter().rev().peekable();
    let (mut room, mut demand) = (0, 0);
    waiting.all(|(cost, runs)| {
        while let Some(bin) = widest.next_if(|bin| bin.free >= cost) {
            room += bin.free * frames;
        }
        demand += cost * runs;
        demand <= room
    })
}

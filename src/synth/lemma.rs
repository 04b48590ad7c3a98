//! Scheduling lemmas: sets of jobs that are proved to have no schedule, strengthened as by Hang,
//! Manolios and Papavasileiou.
//!
//! A job is *harder* than another if its rate is a multiple of the other's and its cost is no
//! smaller: it holds every slot that the other would. And a schedule on fewer slots can be
//! stretched to one on more, so a lemma holds on every cabinet that is no stronger than the one
//! where it was found.

use itertools::Itertools;

use super::encode::{Layout, Program};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Lemma {
    /// The jobs have no schedule on a cabinet with this number of slots.
    pub(super) slots: u64,
    pub(super) jobs: Vec<usize>,
}

impl Lemma {
    /// For each of the jobs, itself and harder ones. No job is in two buckets, so one from each has
    /// no schedule.
    fn buckets(&self, layout: &Layout) -> Vec<Vec<usize>> {
        let mut buckets: Vec<Vec<usize>> = self.jobs.iter().map(|&job| vec![job]).collect();
        let jobs = layout.jobs.iter().enumerate();
        for (index, job) in jobs.filter(|(index, _)| !self.jobs.contains(index)) {
            let harder = |bucket: &&mut Vec<usize>| {
                let easier = &layout.jobs[bucket[0]];
                job.rate % easier.rate == 0 && job.cost >= easier.cost
            };
            let fitting = buckets.iter_mut().filter(harder);
            if let Some(bucket) = fitting.min_by_key(|bucket| bucket.len()) {
                bucket.push(index);
            }
        }
        buckets
    }

    /// For each cabinet where the lemma says something, sets of variables of which one must be all
    /// 0.
    pub(super) fn instances(&self, layout: &Layout) -> Vec<Vec<Vec<usize>>> {
        let buckets = self.buckets(layout);
        let instance = |cabinet: usize| {
            let variables = |bucket: &Vec<usize>| {
                let variables = layout.variables(bucket, cabinet);
                (!variables.is_empty()).then_some(variables)
            };
            buckets.iter().map(variables).collect()
        };
        (0..layout.slots.len())
            .filter(|&cabinet| layout.slots[cabinet] <= self.slots)
            .filter_map(instance)
            .collect()
    }

    pub(super) fn add_to(&self, layout: &Layout, program: &mut Program) {
        for sets in self.instances(layout) {
            let hosted = sets.into_iter().filter_map(|set| program.any(set));
            let hosted = hosted.sorted_unstable().dedup().collect_vec();
            let all_but_one = hosted.len() - 1;
            program.count_at_most(hosted, all_but_one);
        }
    }
}

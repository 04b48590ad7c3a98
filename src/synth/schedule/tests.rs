use super::*;
use crate::property;

/// Tries every start of every task on a map of the slots.
fn fits(tasks: &[Task], busy: &mut [bool]) -> bool {
    let Some((task, rest)) = tasks.split_first() else {
        return true;
    };
    (0..task.period).any(|start| {
        let mut after = busy.to_vec();
        hold(*task, start, &mut after) && fits(rest, &mut after)
    })
}

fn hold(task: Task, start: u64, busy: &mut [bool]) -> bool {
    let cycle = busy.len() as u64;
    let mut slots = (0..cycle / task.period)
        .flat_map(|run| (0..task.cost).map(move |slot| run * task.period + slot));
    slots.all(|slot| !std::mem::replace(&mut busy[((start + slot) % cycle) as usize], true))
}

fn agree_with_brute_force(cycle: usize, periods: &[u64], longest: u64) {
    let (mut found, mut impossible) = (0, 0);
    property::check(1500, |random| {
        let count = random.usize(2..=5);
        let task = |_| Task {
            period: periods[random.usize(..periods.len())],
            cost: random.u64(1..=longest),
        };
        let mut tasks: Vec<Task> = (0..count).map(task).collect();
        tasks.sort_by_key(Task::rank);
        let budget = || Budget::new(u64::MAX, &|| false);
        match schedule(&tasks, &mut budget()) {
            Schedule::Found(starts) => {
                let mut busy = vec![false; cycle];
                let valid = |(task, start): (&Task, u64)| {
                    start < task.period && hold(*task, start, &mut busy)
                };
                assert!(
                    starts.len() == count && tasks.iter().zip(starts).all(valid),
                    "{tasks:?}"
                );
                found += 1;
            }
            Schedule::Impossible => {
                assert!(overflow(&tasks) > 0.0);
                let set = unschedulable_set(&tasks, true, &mut budget()).unwrap();
                let set: Vec<Task> = set.into_iter().map(|position| tasks[position]).collect();
                assert!(!fits(&set, &mut vec![false; cycle]), "{set:?}");
                for left_out in 0..set.len() {
                    let rest = [&set[..left_out], &set[left_out + 1..]].concat();
                    assert!(
                        fits(&rest, &mut vec![false; cycle]),
                        "{set:?} is not minimal"
                    );
                }
                impossible += 1;
            }
            Schedule::TimedOut => panic!("no budget was set"),
        }
    });
    assert!(
        found > 200 && impossible > 200,
        "{found} found, {impossible} impossible"
    );
}

#[test]
fn harmonic_periods_agree_with_brute_force() {
    agree_with_brute_force(24, &[6, 12, 24], 4);
}

#[test]
fn other_periods_agree_with_brute_force() {
    agree_with_brute_force(24, &[4, 6, 8, 12, 24], 2);
    agree_with_brute_force(36, &[9, 12, 18], 3);
}

#[test]
fn the_complete_search_finds_what_the_bin_search_finds() {
    let mut found = 0;
    let cases = property::check(400, |random| {
        let task = |_| Task {
            period: 20 << random.u32(..3),
            cost: random.u64(2..=8),
        };
        let mut tasks: Vec<Task> = (0..6).map(task).collect();
        tasks.sort_by_key(Task::rank);
        let mut budget = Budget::new(u64::MAX, &|| false);
        let exists = matches!(schedule(&tasks, &mut budget), Schedule::Found(_));
        assert_eq!(
            general::enumerate(&tasks, &mut budget)
                .ok()
                .unwrap()
                .is_some(),
            exists,
            "{tasks:?}"
        );
        found += usize::from(exists);
    });
    assert!(
        (12..88).contains(&(found * 100 / cases as usize)),
        "{found}"
    );
}

#[test]
fn a_spent_budget_proves_nothing() {
    let mut tasks = vec![Task {
        period: 100,
        cost: 1,
    }];
    tasks.extend((0..9).map(|shorter| Task {
        period: 400,
        cost: 43 - shorter,
    }));
    assert_eq!(
        schedule(&tasks, &mut Budget::new(50, &|| false)),
        Schedule::TimedOut
    );
    assert_eq!(
        unschedulable_set(&tasks, false, &mut Budget::new(50, &|| false)),
        None
    );
    assert_eq!(
        schedule(&tasks, &mut Budget::new(u64::MAX, &|| false)),
        Schedule::Impossible
    );
}

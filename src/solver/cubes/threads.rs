//! Cubes on threads of this process.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::Scope;
use std::time::Duration;

use super::{Cover, Job, Line, News, Order, Pool, Receipt, drive};
use crate::engines::{Coordinator, Goal, Search, Settings, Verdict};
use crate::num::Rational;
use crate::term::Terms;

/// How long a step waits for a receipt.
const POLL: Duration = Duration::from_millis(5);

/// The search by cubes on threads. It holds their number, which may change while it runs.
pub struct Threads(pub Arc<AtomicUsize>);

impl Search for Threads {
    fn solve(
        &mut self,
        terms: &Terms,
        goal: &Goal,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Verdict {
        let job = &Job::new(terms, goal, settings);
        std::thread::scope(|scope| {
            let mut pool = Local::new(job, scope, &self.0, mpsc::channel());
            drive(job, Cover::default(), &mut pool, coordinator)
        })
    }
}

#[derive(derive_new::new)]
struct Local<'scope, 'env> {
    job: &'env Job,
    scope: &'scope Scope<'scope, 'env>,
    slots: &'env AtomicUsize,
    #[new(default)]
    running: Vec<(u64, Arc<Line>)>,
    channel: (Sender<Receipt>, Receiver<Receipt>),
}

impl Pool for Local<'_, '_> {
    fn step(&mut self, orders: Vec<Order>, cutoff: Option<Rational>) -> Result<News, String> {
        for order in orders {
            let (job, line, done) = (self.job, Arc::<Line>::default(), self.channel.0.clone());
            self.running.push((order.id, line.clone()));
            let theories = job.goal.theories.clone();
            let work = move || _ = done.send(job.solve(&order, &line, theories));
            let started =
                super::thread(true).spawn_scoped(self.scope, crate::tuning::inherited(work));
            started.map_err(|_| "no thread could be started")?;
        }
        let mut news = News {
            slots: self.slots.load(Ordering::Relaxed),
            ..News::default()
        };
        for (place, (_, line)) in self.running.iter().enumerate() {
            line.lower_cutoff(cutoff.clone());
            news.finds.extend(line.take_find(self.job));
            if place >= news.slots {
                line.cancel.cancel();
            }
        }
        news.receipts.extend(self.channel.1.recv_timeout(POLL));
        news.receipts.extend(self.channel.1.try_iter());
        let is_done = |id: u64| news.receipts.iter().any(|receipt| receipt.id == id);
        self.running.retain(|it| !is_done(it.0));
        Ok(news)
    }
}

impl Drop for Local<'_, '_> {
    fn drop(&mut self) {
        self.running.iter().for_each(|it| it.1.cancel.cancel());
    }
}

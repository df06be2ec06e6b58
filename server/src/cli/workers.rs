//! Parallel work with results in a fixed order. Threads start only once there are two things to do.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::{Mutex, OnceLock};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::present::STACK_BYTES;

pub struct Workers {
    threads: Option<NonZeroUsize>,
    pool: OnceLock<Option<ThreadPool>>,
}

impl Workers {
    /// By default there is a thread for each core.
    pub fn new(threads: Option<NonZeroUsize>) -> Workers {
        Workers { threads, pool: OnceLock::new() }
    }

    pub fn map<T: Sync, R: Send>(&self, items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
        match self.pool(items.len()) {
            Some(pool) => pool.install(|| items.par_iter().with_max_len(1).map(&work).collect()),
            None => items.iter().map(work).collect(),
        }
    }

    /// Passes each result to `consume` as soon as all before it have been passed, until `consume` has had enough.
    pub fn stream<T: Sync, R: Send>(
        &self,
        items: &[T],
        work: impl Fn(&T) -> R + Sync,
        consume: impl FnMut(R) -> ControlFlow<()> + Send,
    ) {
        let queue = Mutex::new(Queue { next: 0, waiting: BTreeMap::new(), consume, stopped: false });
        let step = |(index, item)| {
            let result = work(item);
            queue.lock().ok()?.offer(index, result)
        };
        let mut items = items.iter().enumerate();
        match self.pool(items.len()) {
            Some(pool) => pool.install(|| items.par_bridge().try_for_each(step)),
            None => items.try_for_each(step),
        };
    }

    /// `None` also when the system refuses the threads: the work is then done on this one.
    fn pool(&self, tasks: usize) -> Option<&ThreadPool> {
        if tasks < 2 || self.threads == Some(NonZeroUsize::MIN) {
            return None;
        }
        let threads = self.threads.map_or(0, NonZeroUsize::get);
        self.pool
            .get_or_init(|| ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build().ok())
            .as_ref()
    }
}

struct Queue<R, F> {
    next: usize,
    waiting: BTreeMap<usize, R>,
    consume: F,
    stopped: bool,
}

impl<R, F: FnMut(R) -> ControlFlow<()>> Queue<R, F> {
    /// `None` once the consumer has had enough.
    fn offer(&mut self, index: usize, result: R) -> Option<()> {
        self.waiting.insert(index, result);
        while !self.stopped
            && let Some(result) = self.waiting.remove(&self.next)
        {
            self.next += 1;
            self.stopped = (self.consume)(result).is_break();
        }
        (!self.stopped).then_some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_arrive_in_order_until_the_consumer_stops() {
        let items: Vec<usize> = (0..200).collect();
        for threads in [1, 4] {
            let workers = Workers::new(NonZeroUsize::new(threads));
            let mut seen = Vec::new();
            let nested = |item: &usize| workers.map(&items[..*item], |_| 1).iter().sum::<usize>();
            workers.stream(&items, nested, |result| {
                seen.push(result);
                if result == 150 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            assert_eq!(seen, items[..=150]);
        }
    }

    #[test]
    fn a_single_task_starts_no_thread() {
        let workers = Workers::new(None);
        assert_eq!(workers.map(&[()], |()| std::thread::current().id()), [std::thread::current().id()]);
        assert!(workers.pool.get().is_none());
    }
}

//! Working through a stream of tasks on several threads, with the results in the order of the tasks.
//!
//! A worker takes a task and queues its own number in one step, so the numbers say whose result is
//! next. The queue is bounded, so memory does not grow with the input.

use std::io::IsTerminal;
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};
use grimoire_api::guard::guarded;
use grimoire_engine::source::Diagnostic;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::failure::Result;

/// How far each worker may get ahead of one slow task.
const RESULTS_PER_WORKER: usize = 128;
/// How long quick results are left to gather.
const PAUSE: Duration = Duration::from_millis(1);
/// The same as the main thread's, so that the number of jobs decides nothing.
const STACK_BYTES: usize = 8 << 20;

pub struct Batch {
    /// With 1, the caller's thread does all the work.
    pub jobs: usize,
    /// Whether to show a progress bar if standard error is a terminal.
    pub shows_progress: bool,
}

impl Batch {
    /// Each thread calls `start` before its first task, and keeps what that returns for `work`.
    /// If `work` panics, `recover` gives the task's result instead, on a new worker.
    /// An error from `start` or `deliver` ends the batch.
    pub fn run<Task: Clone, Worker, Done: Send>(
        &self,
        mut tasks: impl Iterator<Item = Task> + Send,
        start: impl Fn() -> Result<Worker> + Sync,
        work: impl Fn(&mut Worker, Task) -> Done + Sync,
        recover: impl Fn(&mut Worker, Task, Diagnostic) -> Done + Sync,
        mut deliver: impl FnMut(Done) -> Result<()>,
    ) -> Result<()> {
        let total = tasks.size_hint().1;
        let progress = self.progress(total);
        let mut deliver = |done: Result<Done>| {
            progress.inc(1);
            progress.suspend(|| deliver(done?))
        };
        let perform = |kept: &mut Option<Worker>, task: Task| {
            let worker = match kept {
                Some(worker) => worker,
                None => kept.insert(start()?),
            };
            match guarded(|| work(worker, task.clone())) {
                Ok(done) => Ok(done),
                Err(panic) => Ok(recover(kept.insert(start()?), task, panic)),
            }
        };
        let jobs = self.jobs.min(total.unwrap_or(usize::MAX));
        if jobs > 1 {
            let tasks = Mutex::new(tasks.by_ref().fuse());
            thread::scope(|scope| {
                let (queue, turns) = bounded(jobs.saturating_mul(RESULTS_PER_WORKER).min(1 << 14));
                let mut outboxes = Vec::new();
                for (number, queue) in std::iter::repeat_n(queue, jobs).enumerate() {
                    let (tasks, perform, (results, outbox)) = (&tasks, &perform, unbounded());
                    let serve = move || serve(tasks, (number, &queue), &results, perform);
                    if thread::Builder::new()
                        .stack_size(STACK_BYTES)
                        .spawn_scoped(scope, serve)
                        .is_err()
                    {
                        break;
                    }
                    outboxes.push(outbox);
                }
                let next = |number: usize| wait_for(&outboxes[number]);
                turns.into_iter().map_while(next).try_for_each(&mut deliver)
            })?;
            return finish_alone(tasks.into_inner().into_iter().flatten(), perform, deliver);
        }
        finish_alone(&mut tasks, perform, deliver)
    }

    fn progress(&self, total: Option<usize>) -> ProgressBar {
        if !self.shows_progress || total == Some(1) || !std::io::stderr().is_terminal() {
            return ProgressBar::hidden();
        }
        let (bar, template) = match total {
            Some(total) => (ProgressBar::new(total as u64), "{wide_bar} {pos}/{len}, {eta} left"),
            None => (ProgressBar::new_spinner(), "{spinner} {pos} done in {elapsed}"),
        };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        bar.with_style(style).with_finish(ProgressFinish::AndClear)
    }
}

/// Waking this thread for each result would cost as much as parsing a short sentence.
fn wait_for<Done>(outbox: &Receiver<Done>) -> Option<Done> {
    outbox.try_recv().ok().or_else(|| {
        thread::sleep(PAUSE);
        outbox.recv().ok()
    })
}

/// Does what no other thread has taken, which is everything if none could be started.
fn finish_alone<Task, Worker, Done>(
    mut tasks: impl Iterator<Item = Task>,
    perform: impl Fn(&mut Option<Worker>, Task) -> Done,
    mut deliver: impl FnMut(Done) -> Result<()>,
) -> Result<()> {
    let mut worker = None;
    tasks.try_for_each(|task| deliver(perform(&mut worker, task)))
}

fn serve<Task, Worker, Done>(
    tasks: &Mutex<impl Iterator<Item = Task>>,
    (number, queue): (usize, &Sender<usize>),
    results: &Sender<Done>,
    perform: impl Fn(&mut Option<Worker>, Task) -> Done,
) {
    let take = || {
        let mut tasks = tasks.lock().ok()?;
        let task = tasks.next()?;
        queue.send(number).ok().map(|()| task)
    };
    let mut worker = None;
    while let Some(task) = take() {
        if results.send(perform(&mut worker, task)).is_err() {
            break;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Batch;

    #[test]
    fn a_panic_loses_only_its_own_task() {
        for jobs in [1, 3] {
            let mut results = Vec::new();
            let outcome = Batch { jobs, shows_progress: false }.run(
                0..4,
                || Ok(()),
                |(), task| if task == 1 { panic!("one") } else { task.to_string() },
                |(), _, panic| panic.message,
                |done| {
                    results.push(done);
                    Ok(())
                },
            );
            assert!(outcome.is_ok());
            assert_eq!(results, ["0", "internal error: one", "2", "3"]);
        }
    }
}

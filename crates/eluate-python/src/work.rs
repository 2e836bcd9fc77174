//! Runs the engine on threads of its own, while the calling thread shows progress and listens for Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use eluate::{Cancellation, Progress};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors;

/// How often Python gets to handle signals and to draw.
const TICK: Duration = Duration::from_millis(100);
/// How long an interrupted job is given to clear up. After that it ends in the background, at its next check.
const GRACE: Duration = Duration::from_millis(500);
/// That of a program's main thread, on which the command does the same work.
const STACK_BYTES: usize = 8 << 20;

struct Threads {
    /// 0 for one on each core.
    count: usize,
    /// With the process that made it: a forked child has none of its parent's threads.
    pool: Option<(u32, Arc<ThreadPool>)>,
}

static THREADS: Mutex<Threads> = Mutex::new(Threads { count: 0, pool: None });

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[pyfunction]
pub(crate) fn set_threads(count: usize) {
    *locked(&THREADS) = Threads { count, pool: None };
}

fn pool(py: Python<'_>) -> PyResult<Arc<ThreadPool>> {
    let (mut threads, process) = (locked(&THREADS), std::process::id());
    match threads.pool.take() {
        Some((owner, pool)) if owner == process => return Ok(threads.pool.insert((owner, pool)).1.clone()),
        // Dropping a parent's pool would wait for locks that nobody here holds.
        Some(inherited) => std::mem::forget(inherited),
        None => {}
    }
    let built = ThreadPoolBuilder::new().num_threads(threads.count).stack_size(STACK_BYTES).build();
    let pool = Arc::new(built.map_err(|error| errors::internal(py, &error.to_string()))?);
    threads.pool = Some((process, pool.clone()));
    Ok(pool)
}

#[derive(Clone, Default)]
struct Stage {
    name: String,
    done: usize,
    total: usize,
}

/// How far a job is, and whether it is to go on.
#[derive(Default)]
pub(crate) struct Meter {
    stage: Mutex<Stage>,
    cancellation: Cancellation,
}

impl Progress for Meter {
    fn begin(&self, name: &str, total: usize) {
        *locked(&self.stage) = Stage { name: name.into(), done: 0, total };
    }

    fn advance(&self, _item: &str) {
        locked(&self.stage).done += 1;
    }

    fn go_on(&self) -> eluate::Result<()> {
        self.cancellation.go_on()
    }
}

/// Does `job` without the GIL. An error becomes an exception, and so does a panic.
pub(crate) fn work<T: Send + 'static>(
    py: Python<'_>,
    job: impl FnOnce(&Meter) -> eluate::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (meter, (sender, receiver)) = (Arc::new(Meter::default()), mpsc::channel());
    let own = meter.clone();
    pool(py)?.spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(|| job(&own)))));
    let receiver = Mutex::new(receiver);
    match watch(py, &meter, &receiver) {
        Ok(Ok(outcome)) => outcome.map_err(|error| errors::exception(py, &error)),
        Ok(Err(panic)) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            Err(errors::internal(py, text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic")))
        }
        Err(interruption) => {
            meter.cancellation.cancel();
            if wait(py, &receiver, GRACE).is_none() {
                // The next job must not queue behind this one.
                locked(&THREADS).pool = None;
            }
            Err(interruption)
        }
    }
}

/// Does `job` on what a Python object holds. The job shares it, since an interrupted one may outlive the object.
pub(crate) fn work_on<S: Send + Sync + 'static, T: Send + 'static>(
    py: Python<'_>,
    subject: &Arc<S>,
    job: impl FnOnce(&S) -> eluate::Result<T> + Send + 'static,
) -> PyResult<T> {
    let subject = subject.clone();
    work(py, move |_| job(&subject))
}

/// What `change` makes of a copy of `subject`: Python's objects never change.
pub(crate) fn changed_copy<S: Clone + Send + Sync + 'static>(
    py: Python<'_>,
    subject: &Arc<S>,
    change: impl FnOnce(&mut S) -> eluate::Result<()> + Send + 'static,
) -> PyResult<Arc<S>> {
    work_on(py, subject, |subject| {
        let mut copy = subject.clone();
        change(&mut copy).map(|()| copy.into())
    })
}

fn wait<T: Send>(py: Python<'_>, receiver: &Mutex<Receiver<T>>, time: Duration) -> Option<T> {
    py.detach(|| locked(receiver).recv_timeout(time).ok())
}

/// Waits for a job's outcome. Fails with whatever a signal handler or the display of progress raises.
fn watch<T: Send>(py: Python<'_>, meter: &Meter, receiver: &Mutex<Receiver<T>>) -> PyResult<T> {
    let began = Instant::now();
    if let Some(outcome) = wait(py, receiver, TICK) {
        return Ok(outcome);
    }
    let display = py.import("eluate._progress")?.call_method0("Display")?;
    let follow = || loop {
        py.check_signals()?;
        let Stage { name, done, total } = locked(&meter.stage).clone();
        display.call_method1("update", (name, done, total, began.elapsed().as_secs_f64()))?;
        if let Some(outcome) = wait(py, receiver, TICK) {
            return Ok(outcome);
        }
    };
    let outcome = follow();
    display.call_method0("close")?;
    outcome
}

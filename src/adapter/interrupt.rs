//! The signals that end a suite: SIGINT, SIGTERM, SIGQUIT and SIGHUP.
//!
//! The first asks every run to end and clean up. After a second one, or if the runs take too long,
//! the reports are written without them. A third kills all children and exits.
//!
//! The library handles no signal. Its caller can cancel the runs of one suite in the same way.

use super::children;
use crate::error::{Error, Result};
use std::cell::OnceCell;
use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use tokio::signal::unix::{SignalKind, signal};

/// How long the runs have to end, and then the reports to be written.
const CLEAN_UP: Duration = Duration::from_secs(10);
const REPORTING: Duration = Duration::from_secs(30);
/// Signals this soon after the first are the same request: `timeout` signals us and then our group.
const SAME_REQUEST: Duration = Duration::from_millis(250);

static REQUESTED: AtomicBool = AtomicBool::new(false);
static OVERDUE: AtomicBool = AtomicBool::new(false);

thread_local! {
    static CANCELLED: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

/// Whether the runs are to be waited for no longer.
pub fn overdue() -> bool {
    OVERDUE.load(Relaxed)
}

pub fn requested() -> bool {
    REQUESTED.load(Relaxed) || CANCELLED.with(|it| it.get().is_some_and(|it| it.load(Relaxed)))
}

/// For the rest of this thread's life, an interrupt is also requested once this flag is set.
pub fn cancel_thread_by(flag: Arc<AtomicBool>) {
    CANCELLED.with(|it| _ = it.set(flag));
}

/// Handles the signals from now on. `code` is the exit code if the runs cannot be waited for.
pub fn listen(code: i32) -> Result<()> {
    let attempt = || {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let mut kinds = vec![SignalKind::interrupt(), SignalKind::terminate(), SignalKind::quit()];
        if !ignores_hang_up() {
            kinds.push(SignalKind::hangup());
        }
        let signals: std::io::Result<Vec<_>> =
            runtime.block_on(async { kinds.into_iter().map(signal).collect() });
        let mut signals = signals?;
        std::thread::Builder::new().spawn(move || {
            let mut any = |context: &mut std::task::Context<'_>| {
                let came = signals.iter_mut().any(|signal| signal.poll_recv(context).is_ready());
                if came { std::task::Poll::Ready(()) } else { std::task::Poll::Pending }
            };
            runtime.block_on(async {
                std::future::poll_fn(&mut any).await;
                REQUESTED.store(true, Relaxed);
                let repeats = async {
                    loop {
                        std::future::poll_fn(&mut any).await;
                    }
                };
                let _ = tokio::time::timeout(SAME_REQUEST, repeats).await;
                let _ = tokio::time::timeout(CLEAN_UP, std::future::poll_fn(&mut any)).await;
                OVERDUE.store(true, Relaxed);
                let _ = tokio::time::timeout(REPORTING, std::future::poll_fn(&mut any)).await;
            });
            children::kill_all_and_exit(code)
        })
    };
    attempt().map(drop).map_err(|cause| Error::adapter(format!("cannot handle signals: {cause}")))
}

/// Whether SIGHUP is ignored, as under `nohup`. It must then stay so.
fn ignores_hang_up() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(ignored) => ignored & 1 == 1,
        // Without /proc, all that shows of `nohup` is that it redirects both away from a terminal.
        None => !std::io::stdout().is_terminal() && !std::io::stderr().is_terminal(),
    }
}

/// Does `work`, unless a signal comes first.
pub async fn or_interrupt<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let interrupted = async {
        while !requested() {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    };
    tokio::select! {
        biased;
        () = interrupted => Err(Error::adapter("interrupted before time zero")),
        result = work => result,
    }
}

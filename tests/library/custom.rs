//! Adapters of the user's: alone, and in a run.

use crate::service::LIFETIME;
use crate::{MS, SESSION, SUITE, error_of, short};
use std::task::{Context, Poll};
use std::time::Duration;
use taio::adapter::{Adapter, Seen, Setup};
use taio::{Error, Result, Spec, Status, System};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

struct Actor {
    uses: UnboundedSender<()>,
    expiries: UnboundedReceiver<()>,
    has_expired: bool,
    wakes: bool,
}

impl Adapter for Actor {
    fn send(&mut self, _: &str) -> Result<()> {
        self.uses.send(()).map_err(|_| Error::adapter("the actor has stopped"))
    }

    fn look(&mut self) -> Result<Seen> {
        let has_expired = std::mem::take(&mut self.has_expired) || self.expiries.try_recv().is_ok();
        Ok(if has_expired { Seen::Output("expired".into()) } else { Seen::Nothing })
    }

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()> {
        self.has_expired =
            self.has_expired || self.wakes && self.expiries.poll_recv(context).is_ready();
        if self.has_expired { Poll::Ready(()) } else { Poll::Pending }
    }
}

/// The target is the lifetime in units.
async fn open(setup: Setup) -> Result<Actor> {
    let lifetime = setup.unit() * setup.target().parse().map_err(|_| Error::input("no number"))?;
    let ((uses, mut used), (expire, expiries)) = (unbounded_channel(), unbounded_channel());
    tokio::spawn(async move {
        while used.recv().await.is_some() {
            while let Ok(Some(())) = tokio::time::timeout(lifetime, used.recv()).await {}
            let _ = expire.send(());
        }
    });
    Ok(Actor { uses, expiries, has_expired: false, wakes: setup.variable("wakes") != Some("no") })
}

#[tokio::test(start_paused = true)]
async fn an_adapter_can_be_tested_alone() {
    let setup = Spec::open(SESSION).unwrap().setup("30", &[("key", "value")]).unwrap();
    assert_eq!((setup.inputs(), setup.outputs()), (&["use".into()][..], &["expired".into()][..]));
    assert!(setup.variable("key") == Some("value") && setup.variable("run").is_some());
    let mut adapter = open(setup).await.unwrap();
    adapter.send("use").unwrap();
    assert_eq!(adapter.look().unwrap(), Seen::Nothing);
    tokio::time::sleep(LIFETIME + MS).await;
    assert_eq!(adapter.look().unwrap(), Seen::Output("expired".into()));
}

#[tokio::test(start_paused = true)]
async fn it_runs_on_the_paused_clock() {
    for (target, status) in [("30", Status::Pass), ("29", Status::Fail), ("31", Status::Fail)] {
        let report = SUITE.run(System::custom(target, open), short(2)).await.unwrap();
        assert_eq!(report.status(), status, "{report}");
    }
    let report = SUITE.run(System::custom("x", open), short(2)).await.unwrap();
    assert_eq!(error_of(&report, Status::Error), "no number");
}

#[tokio::test(start_paused = true)]
async fn one_that_does_not_wake_the_runner_is_not_failed() {
    let report = SUITE.run(System::custom("30", open).set("wakes", "no"), short(2)).await.unwrap();
    assert!(error_of(&report, Status::Broken).contains("poll_ready"));
}

#[tokio::test]
async fn it_runs_in_real_time() {
    let suite = crate::real_time::one_expiry();
    for (target, wakes, status) in [("30", "no", Status::Pass), ("1", "yes", Status::Fail)] {
        let system = System::custom(target, open).set("wakes", wakes).latency(300 * MS);
        let options = short(2).unit(Duration::from_millis(50));
        let report = suite.run(system, options).await.unwrap();
        assert_eq!(report.status(), status, "{report}");
    }
}

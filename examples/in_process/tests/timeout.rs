//! `cargo test` checks the service against its specification.

use session_service::{LIFETIME, serve};
use taio::{RunOptions, Spec, System};

#[tokio::test(start_paused = true)]
async fn a_session_expires_after_30_minutes() -> taio::Result<()> {
    let suite = Spec::open("session.taio")?.generate()?;
    let system = System::stream(async |_| {
        let (ours, theirs) = tokio::io::duplex(1024);
        tokio::spawn(serve(theirs, LIFETIME));
        Ok(ours)
    });
    suite.run(system, RunOptions::new().steps(200)).await?.assert_passed();
    Ok(())
}

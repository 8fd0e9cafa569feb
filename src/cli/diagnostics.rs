//! The crate's own diagnostics.

/// Shows them on standard error, if `TAIO_LOG` is a level such as `debug`.
pub fn show() {
    let level = std::env::var("TAIO_LOG").ok().and_then(|level| level.parse().ok());
    if let Some::<tracing::Level>(level) = level {
        let subscriber = tracing_subscriber::fmt().with_max_level(level);
        // A program that embeds us may have a subscriber of its own, which then stays.
        let _ = subscriber.with_writer(std::io::stderr).log_internal_errors(false).try_init();
    }
}

//! How long the runner waits, beyond what a test itself asks for.

use super::timer::duration;
use crate::error::{Error, Result};
use crate::time::{self, Nanos};

/// How far the default timeout may stretch in virtual time, where waiting is free.
pub fn overtime(ample: Nanos) -> Nanos {
    ample.saturating_mul(4096).min(time::LONGEST / 2).max(ample)
}

/// Does `work` within `--connect-timeout`, or else says what the `failure` is.
pub async fn bounded<T>(
    patience: Nanos,
    work: impl Future<Output = Result<T>>,
    failure: impl FnOnce() -> String,
) -> Result<T> {
    let result = tokio::time::timeout(duration(patience), work).await;
    result.unwrap_or_else(|_| Err(out_of_patience(&failure(), patience)))
}

pub fn out_of_patience(failure: &str, waited: Nanos) -> Error {
    Error::adapter(format!("{failure}, after {}", time::rounded(waited)))
        .help("if the system needs longer, raise --connect-timeout")
}

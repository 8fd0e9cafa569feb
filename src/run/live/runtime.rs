//! The tokio runtime of one run.

use crate::error::{Error, Result};

/// A runtime for each run, so that one run's spinning or thinking cannot hold up another.
pub fn on_runtime<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(|cause| Error::adapter(format!("cannot run: {cause}")))?;
    let result = runtime.block_on(work);
    // A name look-up that hangs must not be waited for.
    runtime.shutdown_background();
    result
}

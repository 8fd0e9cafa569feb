//! A service that knows nothing of taio: a session expires 30 minutes after its last use.

use std::time::Duration;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::time::timeout;

pub const LIFETIME: Duration = Duration::from_secs(30 * 60);

/// Takes each line for a use of the session, until the client hangs up.
pub async fn serve(
    stream: impl AsyncRead + AsyncWrite + Unpin,
    lifetime: Duration,
) -> std::io::Result<()> {
    let mut lines = BufReader::new(stream).lines();
    while lines.next_line().await?.is_some() {
        while let Ok(line) = timeout(lifetime, lines.next_line()).await {
            if line?.is_none() {
                return Ok(());
            }
        }
        lines.get_mut().write_all(b"expired\n").await?;
    }
    Ok(())
}

//! Copying between the host's streams and the sockets that a run holds the other ends of.

use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf, copy_bidirectional};

pub trait Stream: AsyncRead + AsyncWrite {}

impl<S: AsyncRead + AsyncWrite> Stream for S {}

#[derive(Default)]
pub struct Streams<'a>(Vec<Pin<Box<dyn Future<Output = ()> + 'a>>>);

impl<'a> Streams<'a> {
    /// On a paused clock, `output` is woken whenever the run gets something to read.
    pub fn join(
        &mut self,
        mut stream: Pin<Box<dyn Stream + 'a>>,
        socket: UnixStream,
        output: Option<Waker>,
    ) -> io::Result<()> {
        socket.set_nonblocking(true)?;
        let mut socket: Pin<Box<dyn Stream>> = match output {
            Some(output) => Box::pin(PolledSocket { socket, output }),
            None => Box::pin(tokio::net::UnixStream::from_std(socket)?),
        };
        // An error ends the connection, which the run sees as a hang-up.
        self.0.push(Box::pin(
            async move { drop(copy_bidirectional(&mut stream, &mut socket).await) },
        ));
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Copies while `work` is pending, and before each poll of it.
    pub async fn during<T>(&mut self, work: impl Future<Output = T>) -> T {
        let mut work = std::pin::pin!(work);
        std::future::poll_fn(|context| {
            self.0.retain_mut(|copy| copy.as_mut().poll(context).is_pending());
            work.as_mut().poll(context)
        })
        .await
    }
}

/// A socket that asks the kernel at each poll. tokio would learn too late that it is ready, as it
/// moves a paused clock without waiting for sockets. It needs no waker: the other end does nothing
/// while a request is served, and each request polls it.
struct PolledSocket {
    socket: UnixStream,
    output: Waker,
}

fn polled<T>(result: io::Result<T>) -> Poll<io::Result<T>> {
    match result {
        Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => Poll::Pending,
        result => Poll::Ready(result),
    }
}

impl AsyncRead for PolledSocket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        polled(self.socket.read(buffer.initialize_unfilled()).map(|size| buffer.advance(size)))
    }
}

impl AsyncWrite for PolledSocket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.output.wake_by_ref();
        polled(self.socket.write(bytes))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.output.wake_by_ref();
        Poll::Ready(self.socket.shutdown(Shutdown::Write))
    }
}

impl Drop for PolledSocket {
    fn drop(&mut self) {
        self.output.wake_by_ref();
    }
}

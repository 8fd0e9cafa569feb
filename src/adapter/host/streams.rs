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
    /// On a paused clock, `signal` is woken whenever the run gets something to read, or room to write.
    pub fn join(
        &mut self,
        mut stream: Pin<Box<dyn Stream + 'a>>,
        socket: UnixStream,
        signal: Option<Waker>,
    ) -> io::Result<()> {
        socket.set_nonblocking(true)?;
        let registered = || tokio::net::UnixStream::from_std(socket.try_clone()?);
        let registered = signal.is_none().then(registered).transpose()?;
        let signal = signal.unwrap_or_else(|| Waker::noop().clone());
        let mut socket = Socket { socket, registered, signal };
        // An error ends the connection, which the run sees as a hang-up.
        self.0.push(Box::pin(
            async move { drop(copy_bidirectional(&mut stream, &mut socket).await) },
        ));
        Ok(())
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

/// A socket that asks the kernel at each poll, as tokio learns late that one is ready.
struct Socket {
    socket: UnixStream,
    /// The same socket, to wait for in real time. On a paused clock the run does nothing while a
    /// request is served, and each request polls this.
    registered: Option<tokio::net::UnixStream>,
    signal: Waker,
}

fn would_block<T>(result: &io::Result<T>) -> bool {
    result.as_ref().is_err_and(|cause| cause.kind() == io::ErrorKind::WouldBlock)
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let read = self.socket.read(buffer.initialize_unfilled());
        if would_block(&read) {
            let later = self.registered.as_mut().map(Pin::new);
            return later.map_or(Poll::Pending, |it| it.poll_read(context, buffer));
        }
        self.signal.wake_by_ref();
        Poll::Ready(read.map(|size| buffer.advance(size)))
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.signal.wake_by_ref();
        let written = self.socket.write(bytes);
        if would_block(&written) {
            let later = self.registered.as_mut().map(Pin::new);
            return later.map_or(Poll::Pending, |it| it.poll_write(context, bytes));
        }
        Poll::Ready(written)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.signal.wake_by_ref();
        Poll::Ready(self.socket.shutdown(Shutdown::Write))
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        self.signal.wake_by_ref();
    }
}

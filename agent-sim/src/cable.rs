//! A connection within this process that can be cut.

use std::io::{ErrorKind, Result};
use std::pin::Pin;
use std::task::{Context, Poll};

use tokio::io::{AsyncRead, AsyncWrite, DuplexStream, ReadBuf};

/// Its reader notices the cut. The far end then reads to an end too, and writes fail on both sides.
pub(crate) struct Cable<F> {
    /// `None` once it has been cut.
    stream: Option<DuplexStream>,
    cut: Pin<Box<F>>,
}

impl<F: Future<Output = ()>> Cable<F> {
    /// It works until `cut` ends.
    pub(crate) fn new(stream: DuplexStream, cut: F) -> Self {
        Self { stream: Some(stream), cut: Box::pin(cut) }
    }
}

impl<F: Future<Output = ()>> AsyncRead for Cable<F> {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<Result<()>> {
        let Self { stream, cut } = self.get_mut();
        stream.take_if(|_| cut.as_mut().poll(context).is_ready());
        match stream {
            Some(stream) => Pin::new(stream).poll_read(context, buffer),
            None => Poll::Ready(Ok(())),
        }
    }
}

impl<F> AsyncWrite for Cable<F> {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<Result<usize>> {
        match &mut self.get_mut().stream {
            Some(stream) => Pin::new(stream).poll_write(context, bytes),
            None => Poll::Ready(Err(ErrorKind::BrokenPipe.into())),
        }
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<()>> {
        match &mut self.get_mut().stream {
            Some(stream) => Pin::new(stream).poll_shutdown(context),
            None => Poll::Ready(Ok(())),
        }
    }
}

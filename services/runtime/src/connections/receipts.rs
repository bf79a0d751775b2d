//! Shows a caller that its long request is getting through.
//!
//! On a slow link, a caller's pings wait behind its request, and it cannot tell that from a link that
//! has failed. So while bytes come in and none go out, the server sends a receipt every second. That is
//! an empty HTTP/2 frame of an unassigned type, which every client must ignore (RFC 9113, section 5.5).

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::time::Instant;
use tonic::transport::server::Connected;

pub(crate) struct Receipts<Io> {
    io: Io,
    /// Counts below TLS, since one record of it may take many seconds to come in.
    received: fn(&Io) -> u64,
    /// `None` until the server has written something.
    is_http2: Option<bool>,
    /// The count of received bytes when the server last wrote.
    answered: u64,
    /// When the first byte after those came.
    unanswered_since: Option<Instant>,
    /// What is left to write of a receipt.
    unsent: &'static [u8],
}

/// Length, type, flags and stream.
const RECEIPT: [u8; 9] = [0, 0, 0, 0xf7, 0, 0, 0, 0, 0];
const PERIOD: Duration = Duration::from_secs(1);
/// Less than this is the chatter of an idle connection.
const LEAST_BYTES: u64 = 1024;

impl<Io: AsyncWrite + Unpin> Receipts<Io> {
    pub(crate) fn new(io: Io, received: fn(&Io) -> u64) -> Self {
        Self { io, received, is_http2: None, answered: 0, unanswered_since: None, unsent: &[] }
    }

    fn note_answer(&mut self) {
        self.answered = (self.received)(&self.io);
        self.unanswered_since = None;
    }

    fn is_receipt_due(&mut self) -> bool {
        self.is_http2 == Some(true)
            && (self.received)(&self.io) >= self.answered + LEAST_BYTES
            && self.unanswered_since.get_or_insert_with(Instant::now).elapsed() >= PERIOD
    }

    fn poll_send_receipt(&mut self, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.unsent.is_empty() {
            match ready!(Pin::new(&mut self.io).poll_write(context, self.unsent))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                written => self.unsent = &self.unsent[written..],
            }
        }
        Poll::Ready(Ok(()))
    }
}

impl<Io: Connected> Connected for Receipts<Io> {
    type ConnectInfo = Io::ConnectInfo;

    fn connect_info(&self) -> Io::ConnectInfo {
        self.io.connect_info()
    }
}

impl<Io: AsyncRead + Unpin> AsyncRead for Receipts<Io> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.io).poll_read(context, buffer)
    }
}

impl<Io: AsyncWrite + Unpin> AsyncWrite for Receipts<Io> {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[io::IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        ready!(self.poll_send_receipt(context))?;
        if self.is_http2.is_none() {
            // HTTP/1 starts with its name, and HTTP/2 with the length of a short frame.
            self.is_http2 = slices.iter().find_map(|slice| slice.first()).map(|&byte| byte == 0);
        }
        self.note_answer();
        Pin::new(&mut self.io).poll_write_vectored(context, slices)
    }

    fn is_write_vectored(&self) -> bool {
        self.io.is_write_vectored()
    }

    /// HTTP/2 flushes whenever it has read, and only between frames.
    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.unsent.is_empty() && self.is_receipt_due() {
            self.unsent = &RECEIPT;
            self.note_answer();
        }
        ready!(self.poll_send_receipt(context))?;
        Pin::new(&mut self.io).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.io).poll_shutdown(context)
    }
}

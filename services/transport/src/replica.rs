//! One server, whose connection is replaced when it has closed or the credentials have changed.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::time::Instant;
use tonic::{Code, Status};

use crate::credentials::Identity;
use crate::link::{Failure, Link};
use crate::outgoing::{Outgoing, Request, Response};
use crate::transport::{Target, Transport};

pub(crate) struct Replica {
    transport: Transport,
    target: Target,
    /// Its own address, if `target` is a name.
    pub(crate) at: Option<SocketAddr>,
    /// With the credentials that it was made with.
    link: Mutex<Option<(Link, Option<Arc<Identity>>)>>,
    /// Credentials that the server has taken after it refused others, and until when to keep to them.
    accepted: Mutex<Option<(Arc<Identity>, Instant)>>,
    /// When to see whether a replica that has failed is back. `None` while it works.
    next_probe: Mutex<Option<Instant>>,
}

const PROBE_PERIOD: Duration = Duration::from_secs(1);
/// A server that does not know the renewed credentials yet is shown them again after this long.
const ACCEPTED_TIME: Duration = Duration::from_secs(10);
/// A server that renews its connections may close one just as it is used, and then the next.
const MAX_CONNECTIONS_A_CALL: usize = 3;

impl Replica {
    pub(crate) fn new(transport: &Transport, target: &Target, at: Option<SocketAddr>) -> Arc<Self> {
        Arc::new(Self {
            transport: transport.clone(),
            target: target.clone(),
            at,
            link: None.into(),
            accepted: None.into(),
            next_probe: None.into(),
        })
    }

    pub(crate) async fn call(&self, outgoing: &mut Outgoing) -> Result<Response, Status> {
        let answer = self.call_with_credentials(outgoing).await;
        *self.next_probe.lock() = is_unavailable(&answer).then(|| Instant::now() + PROBE_PERIOD);
        answer
    }

    /// A replica that has failed is probed on the side, so that no real call waits for it.
    pub(crate) fn is_working(self: &Arc<Self>) -> bool {
        let Some(due) = &mut *self.next_probe.lock() else { return true };
        if Instant::now() >= *due {
            *due = Instant::now() + PROBE_PERIOD;
            let mut probe = Request::default();
            *probe.uri_mut() = http::Uri::from_static("/readyz");
            let replica = Arc::clone(self);
            tokio::spawn(async move { replica.call(&mut Outgoing::new(probe).await?).await });
        }
        false
    }

    /// During a renewal, the server may know only the old credentials or only the new.
    async fn call_with_credentials(&self, outgoing: &mut Outgoing) -> Result<Response, Status> {
        let Some(credentials) = &self.transport.credentials else {
            return self.call_as(None, outgoing).await;
        };
        let accepted = self.accepted.lock().clone().filter(|(_, until)| Instant::now() < *until);
        let identity = accepted.map_or_else(|| credentials.current(), |(identity, _)| identity);
        let response = self.call_as(Some(&identity), outgoing).await?;
        if has_code(&response, Code::Unauthenticated)
            && outgoing.can_repeat()
            && let Some(other) = credentials.other_than(&identity)
            && let Ok(response) = self.call_as(Some(&other), outgoing).await
            && !has_code(&response, Code::Unauthenticated)
        {
            *self.accepted.lock() = Some((other, Instant::now() + ACCEPTED_TIME));
            return Ok(response);
        }
        Ok(response)
    }

    async fn call_as(
        &self,
        identity: Option<&Arc<Identity>>,
        outgoing: &mut Outgoing,
    ) -> Result<Response, Status> {
        let mut connections = 0;
        let status = loop {
            let mut request = outgoing.request();
            if let Some(token) = identity.and_then(|identity| identity.authorization.clone()) {
                request.headers_mut().entry(http::header::AUTHORIZATION).or_insert(token);
            }
            connections += 1;
            let may_repeat = outgoing.can_repeat() && connections < MAX_CONNECTIONS_A_CALL;
            match self.link_for(identity)?.call(request, outgoing.bytes()).await {
                Ok(response) => return Ok(response),
                Err(Failure::Closed(_)) if may_repeat => {}
                Err(Failure::Closed(status) | Failure::Other(status)) => break status,
            }
        };
        // A server may hang up on an expired certificate without a word.
        match identity.and_then(|identity| identity.expiry).filter(|expiry| expiry.has_passed()) {
            Some(expiry) => Err(Status::unavailable(format!("the caller's certificate {expiry}"))),
            None => Err(status),
        }
    }

    fn link_for(&self, identity: Option<&Arc<Identity>>) -> Result<Link, Status> {
        let mut kept = self.link.lock();
        if let Some((link, made_with)) = &*kept
            && !link.is_closed()
            && made_with.as_ref().map(Arc::as_ptr) == identity.map(Arc::as_ptr)
        {
            return Ok(link.clone());
        }
        let endpoint = self.target.endpoint(self.at, identity.map(Arc::as_ref));
        let endpoint = endpoint.map_err(|error| Status::unavailable(error.to_string()))?;
        let link = Link::new(endpoint, self.transport.dialer());
        *kept = Some((link.clone(), identity.cloned()));
        Ok(link)
    }
}

pub(crate) fn is_unavailable(answer: &Result<Response, Status>) -> bool {
    let Ok(response) = answer else { return true };
    response.status() == http::StatusCode::SERVICE_UNAVAILABLE
        || has_code(response, Code::Unavailable)
}

fn has_code(response: &Response, code: Code) -> bool {
    Status::from_header_map(response.headers()).is_some_and(|status| status.code() == code)
}

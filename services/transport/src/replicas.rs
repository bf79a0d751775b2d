//! Spreads calls over the replicas of a service, and steers round those that fail.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use http_body_util::{BodyExt, Full};
use parking_lot::Mutex;
use radioway_grid::InvalidValue;
use tokio::sync::OnceCell;
use tokio::time::Instant;
use tonic::body::Body;
use tonic::transport::Channel;
use tonic::{Code, Status};
use tower::ServiceExt;

use crate::transport::{Target, Transport};

pub(crate) type Request = http::Request<Body>;
pub(crate) type Response = http::Response<Body>;

pub(crate) struct Replicas {
    transport: Transport,
    groups: Vec<Arc<Group>>,
    turn: AtomicUsize,
}

/// The replicas behind one address.
struct Group {
    target: Target,
    members: Mutex<Vec<Arc<Replica>>>,
    /// Set once the first lookup has ended: when the next is due, or `None` if none ever is.
    next_lookup: OnceCell<Option<Mutex<Instant>>>,
    /// Why the last lookup failed.
    fault: Mutex<Option<String>>,
}

struct Replica {
    at: Option<SocketAddr>,
    channel: Channel,
    /// When to see whether a replica that has failed is back. `None` while it works.
    next_probe: Mutex<Option<Instant>>,
}

const LOOKUP_PERIOD: Duration = Duration::from_secs(2);
const PROBE_PERIOD: Duration = Duration::from_secs(1);

impl Replicas {
    pub(crate) fn new(targets: Vec<Target>, transport: Transport) -> Result<Self, InvalidValue> {
        let group = |target: Target| {
            let mut members = Vec::new();
            let mut next_lookup = OnceCell::new();
            let channel = transport.channel(&target, None)?;
            if !transport.resolves(&target) {
                members.push(Replica::new(None, channel));
                next_lookup = OnceCell::from(None);
            }
            Ok(Arc::new(Group { target, members: members.into(), next_lookup, fault: None.into() }))
        };
        let groups = targets.into_iter().map(group).collect::<Result<_, InvalidValue>>()?;
        Ok(Self { transport, groups, turn: AtomicUsize::new(0) })
    }

    /// Every RPC of the API is safe to repeat, so a call that one replica cannot take goes to the
    /// next. Other calls, such as reflection, get one try.
    pub(crate) async fn call(&self, request: Request) -> Result<Response, Status> {
        let mut replicas = self.in_turn().await;
        let Some(last) = replicas.pop() else {
            let fault = self.groups.iter().find_map(|group| group.fault.lock().clone());
            return Err(Status::unavailable(fault.unwrap_or("the name has no address".into())));
        };
        if replicas.is_empty() || !request.uri().path().starts_with("/radioway.v1.") {
            return replicas.first().unwrap_or(&last).call(request).await;
        }
        let (head, body) = request.into_parts();
        let body = body.collect().await?.to_bytes();
        let copy = || Request::from_parts(head.clone(), Body::new(Full::new(body.clone())));
        for replica in replicas {
            let answer = replica.call(copy()).await;
            if !is_unavailable(&answer) {
                return answer;
            }
        }
        last.call(copy()).await
    }

    /// The order in which to try the replicas: those that work, starting with another each time,
    /// and then the rest.
    async fn in_turn(&self) -> Vec<Arc<Replica>> {
        let mut all = Vec::new();
        for group in &self.groups {
            group.keep_fresh(&self.transport).await;
            all.extend(group.members.lock().iter().cloned());
        }
        let alone = all.len() == 1;
        let (mut working, failed): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|replica| alone || replica.is_working());
        let first = self.turn.fetch_add(1, Relaxed).checked_rem(working.len()).unwrap_or(0);
        working.rotate_left(first);
        working.extend(failed);
        working
    }
}

impl Group {
    /// Only the first lookup is waited for, and later ones only while there is nobody to call.
    async fn keep_fresh(self: &Arc<Self>, transport: &Transport) {
        let first = || async {
            self.look_up(transport).await;
            Some(Mutex::new(Instant::now() + LOOKUP_PERIOD))
        };
        if let Some(due) = self.next_lookup.get_or_init(first).await
            && take_turn(&mut due.lock(), LOOKUP_PERIOD)
        {
            let group = Arc::clone(self);
            let transport = transport.clone();
            let lookup = tokio::spawn(async move { group.look_up(&transport).await });
            if self.members.lock().is_empty() {
                drop(lookup.await);
            }
        }
    }

    /// If the lookup fails, the replicas that were known stay.
    async fn look_up(&self, transport: &Transport) {
        let found = tokio::time::timeout(LOOKUP_PERIOD, transport.resolve(&self.target)).await;
        let mut found = match found.unwrap_or_else(|late| Err(late.into())) {
            Ok(found) => found,
            Err(error) => return *self.fault.lock() = Some(error.to_string()),
        };
        found.sort();
        found.dedup();
        let mut members = self.members.lock();
        let member = |at| {
            let known = members.iter().find(|member| member.at == Some(at)).cloned();
            known.or_else(|| {
                Some(Replica::new(Some(at), transport.channel(&self.target, Some(at)).ok()?))
            })
        };
        *members = found.into_iter().filter_map(member).collect();
    }
}

impl Replica {
    fn new(at: Option<SocketAddr>, channel: Channel) -> Arc<Self> {
        Arc::new(Self { at, channel, next_probe: Mutex::new(None) })
    }

    async fn call(&self, request: Request) -> Result<Response, Status> {
        let answer = self.channel.clone().oneshot(request).await;
        let answer = answer.map_err(|error| Status::from_error(error.into()));
        *self.next_probe.lock() = is_unavailable(&answer).then(|| Instant::now() + PROBE_PERIOD);
        answer
    }

    /// A replica that has failed is probed on the side, so that no real call waits for it.
    fn is_working(self: &Arc<Self>) -> bool {
        let Some(due) = &mut *self.next_probe.lock() else { return true };
        if take_turn(due, PROBE_PERIOD) {
            let mut probe = Request::new(Body::empty());
            *probe.uri_mut() = http::Uri::from_static("/readyz");
            let replica = Arc::clone(self);
            tokio::spawn(async move { replica.call(probe).await });
        }
        false
    }
}

/// Whether something periodic is due. If so, it is put off by `period`.
fn take_turn(due: &mut Instant, period: Duration) -> bool {
    let now = Instant::now();
    let is_due = now >= *due;
    if is_due {
        *due = now + period;
    }
    is_due
}

fn is_unavailable(answer: &Result<Response, Status>) -> bool {
    let Ok(response) = answer else { return true };
    response.status() == http::StatusCode::SERVICE_UNAVAILABLE
        || Status::from_header_map(response.headers())
            .is_some_and(|status| status.code() == Code::Unavailable)
}

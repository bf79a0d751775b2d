//! The layer that decides whether a request goes any further: who it is from, whether they may make
//! it, and whether they are within their quota.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use futures_util::FutureExt;
use futures_util::future::{BoxFuture, select};
use http::StatusCode;
use radioway_transport::Expiry;
use tonic::transport::server::{TcpConnectInfo, TlsConnectInfo};
use tonic::{Code, Status};

use crate::connections::Connections;
use crate::pages::is_grpc;
use crate::pass::Pass;
use crate::quota::{Account, Quotas};
use crate::security::Access;
use crate::{Context, Role, Security, Visitor};

#[derive(Debug)]
pub(crate) struct Guard {
    pub(crate) security: Option<Security>,
    pub(crate) quotas: Arc<Quotas>,
    pub(crate) connections: Option<Arc<Connections>>,
    pub(crate) context: Context,
}

const HEALTH_CHECK: &str = "/grpc.health.v1.Health/Check";
/// Lets those who watch the health hear that the server is no longer serving.
const LAST_WORD_TIME: Duration = Duration::from_millis(100);

pub(crate) async fn guard(
    State(guard): State<Arc<Guard>>,
    mut request: Request,
    next: Next,
) -> Response {
    let grpc = is_grpc(&request);
    let is_health_check = request.uri().path() == HEALTH_CHECK;
    // These services are gRPC's own, and their streams know nothing of a shutdown.
    let is_standard = request.uri().path().starts_with("/grpc.");
    let mut pass = match guard.admit(&mut request, grpc) {
        Ok(pass) => pass,
        Err(status) if grpc => return status.into_http(),
        Err(status) => return refusal_page(&status),
    };
    if is_standard {
        let ended = select(pass.revoked, guard.shutdown());
        pass.revoked = ended.map(|either| either.factor_first().0).boxed();
    }
    let mut response = next.run(request).await.map(|body| pass.cover(body, grpc));
    if is_health_check && let Some(expiry) = guard.security.as_ref().and_then(Security::expiry) {
        response.headers_mut().insert(Expiry::HEADER, expiry.unix_s().into());
    }
    response
}

impl Guard {
    fn admit(&self, request: &mut Request, grpc: bool) -> Result<Pass, Status> {
        let path = request.uri().path();
        let access = if grpc { Access::to_rpc(path) } else { Access::to_page(path) };
        let peer = peer(request);
        if let Some((connections, peer)) = self.connections.as_ref().zip(peer)
            && access != Access::Open
            && path != "/metrics"
        {
            connections.check(peer)?;
        }
        let Some(security) = self.security.as_ref().filter(|_| access != Access::Open) else {
            let open = self.quotas.open(Account::Address(peer.map(|peer| peer.ip())))?;
            return Ok(Pass { _open: open, revoked: Box::pin(std::future::pending()) });
        };
        let (caller, revoked) = security.identify(request, !grpc)?;
        tracing::Span::current().record("caller", &caller.name);
        if !access.admits(caller.role) {
            let reason = format!("the role {} may not call {path}", caller.role);
            return Err(Status::permission_denied(reason));
        }
        let open = self.quotas.open(match caller.role {
            Role::Vehicle | Role::Viewer => Account::Single(caller.name.clone()),
            Role::Service | Role::Operator | Role::Bridge => Account::Fleet(caller.name.clone()),
        })?;
        if !grpc {
            let visitor = Visitor::new(caller.clone(), request.headers(), security.expiry());
            request.extensions_mut().insert(visitor);
        }
        request.extensions_mut().insert(caller);
        Ok(Pass { _open: open, revoked })
    }

    fn shutdown(&self) -> BoxFuture<'static, Status> {
        let context = self.context.clone();
        Box::pin(async move {
            context.draining().await;
            tokio::time::sleep(LAST_WORD_TIME).await;
            Status::unavailable("the server is shutting down")
        })
    }
}

fn peer(request: &Request) -> Option<SocketAddr> {
    let extensions = request.extensions();
    let under_tls = extensions.get().map(TlsConnectInfo::<TcpConnectInfo>::get_ref);
    under_tls.or(extensions.get())?.remote_addr()
}

fn refusal_page(status: &Status) -> Response {
    let reason = format!("{}\n", status.message());
    match status.code() {
        Code::Unauthenticated => {
            let ask = [(http::header::WWW_AUTHENTICATE, "Basic realm=\"Radioway\"")];
            let hint =
                "Sign in with any name, and a viewer's or an operator's token as the password.\n";
            (StatusCode::UNAUTHORIZED, ask, reason + hint).into_response()
        }
        Code::PermissionDenied => (StatusCode::FORBIDDEN, reason).into_response(),
        Code::Unavailable => (StatusCode::SERVICE_UNAVAILABLE, reason).into_response(),
        _ => (StatusCode::TOO_MANY_REQUESTS, reason).into_response(),
    }
}

//! The layer that decides whether a request goes any further: who it is from, whether they may make
//! it, and whether they are within their quota.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use http::StatusCode;
use tonic::transport::server::{TcpConnectInfo, TlsConnectInfo};
use tonic::{Code, Status};

use crate::pages::is_grpc;
use crate::pass::Pass;
use crate::quota::{Account, Quotas};
use crate::security::Access;
use crate::{Role, Security};

#[derive(Debug)]
pub(crate) struct Guard {
    pub(crate) security: Option<Security>,
    pub(crate) quotas: Arc<Quotas>,
}

pub(crate) async fn guard(
    State(guard): State<Arc<Guard>>,
    mut request: Request,
    next: Next,
) -> Response {
    let grpc = is_grpc(&request);
    match guard.admit(&mut request, grpc) {
        Ok(pass) => next.run(request).await.map(|body| pass.cover(body, grpc)),
        Err(status) if grpc => status.into_http(),
        Err(status) => refusal_page(&status),
    }
}

impl Guard {
    fn admit(&self, request: &mut Request, grpc: bool) -> Result<Pass, Status> {
        let path = request.uri().path();
        let access = if grpc { Access::to_rpc(path) } else { Access::to_page(path) };
        let Some(security) = self.security.as_ref().filter(|_| access != Access::Open) else {
            let open = self.quotas.open(Account::Address(peer(request)))?;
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
            Role::Service | Role::Operator => Account::Fleet(caller.name.clone()),
        })?;
        request.extensions_mut().insert(caller);
        Ok(Pass { _open: open, revoked })
    }
}

fn peer(request: &Request) -> Option<std::net::IpAddr> {
    let extensions = request.extensions();
    let under_tls = extensions.get().map(TlsConnectInfo::<TcpConnectInfo>::get_ref);
    Some(under_tls.or(extensions.get())?.remote_addr()?.ip())
}

fn refusal_page(status: &Status) -> Response {
    let reason = format!("{}\n", status.message());
    match status.code() {
        Code::Unauthenticated => {
            let ask = [(http::header::WWW_AUTHENTICATE, "Basic realm=\"Radioway\"")];
            let hint = "Sign in with any name, and a viewer's token as the password.\n";
            (StatusCode::UNAUTHORIZED, ask, reason + hint).into_response()
        }
        Code::PermissionDenied => (StatusCode::FORBIDDEN, reason).into_response(),
        _ => (StatusCode::TOO_MANY_REQUESTS, reason).into_response(),
    }
}

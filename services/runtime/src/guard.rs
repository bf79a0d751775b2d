//! The layer that decides whether a request goes any further: who it is from, whether they may make
//! it, and whether they are within their quota.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use http::StatusCode;
use http_body_util::BodyExt;
use tonic::transport::server::{TcpConnectInfo, TlsConnectInfo};
use tonic::{Code, Status};

use crate::pages::is_grpc;
use crate::quota::{Account, OpenCall, Quotas};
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
    match guard.admit(&mut request) {
        // The call stays open for as long as its answer is being sent.
        Ok(open) => next.run(request).await.map(|body| {
            let held = move |frame| (frame, &open).0;
            if http_body::Body::is_end_stream(&body) {
                body
            } else {
                axum::body::Body::new(body.map_frame(held))
            }
        }),
        Err(status) if is_grpc(&request) => status.into_http(),
        Err(status) => refusal_page(&status),
    }
}

impl Guard {
    fn admit(&self, request: &mut Request) -> Result<OpenCall, Status> {
        let (path, grpc) = (request.uri().path(), is_grpc(request));
        let access = if grpc { Access::to_rpc(path) } else { Access::to_page(path) };
        let Some(security) = self.security.as_ref().filter(|_| access != Access::Open) else {
            return self.quotas.open(Account::Address(peer(request)));
        };
        let caller = security.identify(request, !grpc)?;
        tracing::Span::current().record("caller", &caller.name);
        if !access.admits(caller.role) {
            let reason = format!("the role {} may not call {path}", caller.role);
            return Err(Status::permission_denied(reason));
        }
        let open = self.quotas.open(match caller.role {
            Role::Vehicle | Role::Viewer => Account::Single(caller.name.clone()),
            Role::Service | Role::Operator => Account::Fleet(caller.name.clone()),
        });
        request.extensions_mut().insert(caller);
        open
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

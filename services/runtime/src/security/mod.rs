//! Who may call a server, and what each may do.

mod audit;
mod callers;
mod callers_file;
mod follow;
mod lenient;
mod role;
pub(crate) mod tls;
mod visitor;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use http::HeaderValue;
use parking_lot::Mutex;
use radioway_grid::InvalidValue;
use radioway_transport::Expiry;
use rustls::pki_types::CertificateDer;
use tokio::sync::watch;
use tonic::Status;
use tonic::transport::server::{TcpConnectInfo, TlsConnectInfo};

pub use self::audit::Audit;
pub use self::callers::Callers;
pub use self::role::Role;
pub(crate) use self::role::{Access, known_method};
use self::tls::Tls;
use self::visitor::ON_BEHALF_OF;
pub use self::visitor::Visitor;

/// A server's certificate, and the callers that it lets in.
#[derive(Clone)]
pub struct Security {
    /// Mutual TLS: whether a token alone is not enough.
    pub require_certificate: bool,
    tls: Arc<Mutex<Arc<Tls>>>,
    callers: watch::Sender<Callers>,
    folder: PathBuf,
}

/// Who a request is from. Only a server with [`Security`] knows.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Caller {
    pub(crate) name: String,
    pub(crate) role: Role,
}

/// What came with a request to say who it is from.
struct Shown {
    authorization: Option<HeaderValue>,
    chain: Option<Arc<Vec<CertificateDer<'static>>>>,
    /// The token of a person for whom a service calls.
    on_behalf_of: Option<HeaderValue>,
    /// It may give the token as the password of HTTP's basic scheme.
    browser: bool,
}

/// Checks that the caller may speak for a vehicle. One vehicle may not for another.
pub fn check_acts_as<T>(request: &tonic::Request<T>, vehicle_id: &str) -> Result<(), Status> {
    match request.extensions().get() {
        Some(Caller { name, role: Role::Vehicle }) if name != vehicle_id => {
            Err(Status::permission_denied(format!(
                "vehicle_id must be {name:?}, as in the credentials"
            )))
        }
        Some(Caller { role: Role::Bridge, .. }) if !vehicle_id.contains('/') => {
            Err(Status::permission_denied("a bridge's vehicle_id must be MANUFACTURER/SERIAL"))
        }
        _ => Ok(()),
    }
}

impl Security {
    /// Reads a folder such as `radioway credentials` makes for a service: `tls.crt`, `tls.key`,
    /// `ca.crt` and `callers.toml`. A running server reads each again whenever it changes.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self, InvalidValue> {
        let folder = folder.as_ref();
        Ok(Self {
            require_certificate: false,
            callers: watch::Sender::new(Callers::read_for_server(folder)?),
            tls: Arc::new(Mutex::new(Arc::new(Tls::read(folder)?))),
            folder: folder.to_owned(),
        })
    }

    pub(crate) fn tls_config(&self) -> Arc<rustls::ServerConfig> {
        Arc::clone(&self.tls.lock().config)
    }

    pub(crate) fn expiry(&self) -> Option<Expiry> {
        self.tls.lock().expiry
    }

    /// Who `request` is from, and a future that ends with the reason when that no longer holds.
    pub(crate) fn identify<B>(
        &self,
        request: &http::Request<B>,
        browser: bool,
    ) -> Result<(Caller, BoxFuture<'static, Status>), Status> {
        let connection = request.extensions().get::<TlsConnectInfo<TcpConnectInfo>>();
        let shown = Shown {
            authorization: request.headers().get(http::header::AUTHORIZATION).cloned(),
            chain: connection.and_then(TlsConnectInfo::peer_certs),
            on_behalf_of: request.headers().get(ON_BEHALF_OF).cloned(),
            browser,
        };
        let (mut callers, strict) = (self.callers.subscribe(), self.require_certificate);
        let caller = shown.identify(&callers.borrow(), strict)?;
        let admitted = caller.clone();
        let revoked = async move {
            while callers.changed().await.is_ok() {
                match shown.identify(&callers.borrow(), strict) {
                    Ok(caller) if caller == admitted => {}
                    Ok(_) => return Status::unauthenticated("the caller's role has changed"),
                    Err(status) => return status,
                }
            }
            std::future::pending().await
        };
        Ok((caller, revoked.boxed()))
    }
}

impl Shown {
    /// A service that passes on somebody's token is taken for that caller. Its own word is not enough.
    fn identify(&self, callers: &Callers, require_certificate: bool) -> Result<Caller, Status> {
        let sender = self.identify_sender(callers, require_certificate)?;
        let Some(token) = &self.on_behalf_of else { return Ok(sender) };
        if sender.role != Role::Service {
            return Err(Status::permission_denied("only a service may call on another's behalf"));
        }
        let caller = token.to_str().ok().and_then(|token| callers.with_token(token));
        caller.ok_or_else(|| unknown("token that was passed on"))
    }

    /// Whatever is shown must be right, and a token and a certificate must be the same caller's.
    fn identify_sender(
        &self,
        callers: &Callers,
        require_certificate: bool,
    ) -> Result<Caller, Status> {
        let by_token = self.authorization.as_ref().map(|header| {
            let token = header.to_str().ok().and_then(|header| token(header, self.browser));
            token.and_then(|token| callers.with_token(&token)).ok_or_else(|| unknown("token"))
        });
        let by_certificate = self.chain.as_ref().and_then(|chain| chain.first()).map(|own| {
            callers.with_certificate(own).map_err(|expiry| match expiry {
                Some(expiry) => {
                    Status::unauthenticated(format!("the caller's certificate {expiry}"))
                }
                None => unknown("certificate"),
            })
        });
        let by_certificate = by_certificate.transpose()?;
        match (by_token.transpose()?, by_certificate) {
            (Some(one), Some(other)) if one != other => Err(Status::unauthenticated(
                "the token and the certificate are of different callers",
            )),
            (_, Some(caller)) => Ok(caller),
            _ if require_certificate => {
                Err(Status::unauthenticated("a client certificate is required"))
            }
            (Some(caller), None) => Ok(caller),
            (None, None) => {
                Err(Status::unauthenticated("a bearer token or a client certificate is required"))
            }
        }
    }
}

fn unknown(what: &str) -> Status {
    Status::unauthenticated(format!("the {what} is unknown or revoked"))
}

fn token(header: &str, browser: bool) -> Option<String> {
    let (scheme, value) = header.split_once(' ')?;
    if browser && scheme.eq_ignore_ascii_case("basic") {
        let login = String::from_utf8(BASE64_STANDARD.decode(value.trim()).ok()?).ok()?;
        return Some(login.split_once(':')?.1.trim().to_owned());
    }
    scheme.eq_ignore_ascii_case("bearer").then(|| value.trim().to_owned())
}

impl std::fmt::Debug for Security {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Security").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

        #[test]
        fn only_a_browser_may_give_its_token_as_a_password(user in "[a-zé ]{0,5}", secret in "[!-~]{1,40}", noise: String) {
            let basic = format!("Basic {}", BASE64_STANDARD.encode(format!("{user}:{secret}")));
            prop_assert_eq!(token(&basic, true), Some(secret.clone()));
            prop_assert_eq!(token(&basic, false), None);
            prop_assert_eq!(token(&format!("bEarer {secret}"), false), Some(secret));
            prop_assert_eq!(token(&format!("Basic !{noise}"), true), None);
        }
    }
}

//! Who may call a server, and what each may do.

mod callers;
mod role;
pub(crate) mod tls;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use http::HeaderValue;
use radioway_grid::InvalidValue;
use rustls::pki_types::CertificateDer;
use tokio::sync::watch;
use tonic::Status;
use tonic::transport::server::{TcpConnectInfo, TlsConnectInfo};

pub use self::callers::Callers;
pub use self::role::Role;
pub(crate) use self::role::{Access, METHODS};

/// A server's certificate, and the callers that it lets in.
#[derive(Clone)]
pub struct Security {
    /// Mutual TLS: whether a token alone is not enough.
    pub require_certificate: bool,
    pub(crate) tls: Arc<rustls::ServerConfig>,
    callers: watch::Sender<Callers>,
    callers_file: PathBuf,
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
    /// It may give the token as the password of HTTP's basic scheme.
    browser: bool,
}

const RELOAD_PERIOD: Duration = Duration::from_secs(1);

/// Checks that the caller may speak for a vehicle. One vehicle may not for another.
pub fn check_acts_as<T>(request: &tonic::Request<T>, vehicle_id: &str) -> Result<(), Status> {
    match request.extensions().get() {
        Some(Caller { name, role: Role::Vehicle }) if name != vehicle_id => {
            Err(Status::permission_denied(format!(
                "vehicle_id must be {name:?}, as in the credentials"
            )))
        }
        _ => Ok(()),
    }
}

impl Security {
    /// Reads a folder such as `radioway credentials` makes for a service: `tls.crt`, `tls.key`,
    /// `ca.crt` and `callers.toml`. The last is read again whenever it changes.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self, InvalidValue> {
        let callers_file = folder.as_ref().join(Callers::FILE_NAME);
        Ok(Self {
            require_certificate: false,
            callers: watch::Sender::new(Callers::read(&callers_file)?),
            tls: Arc::new(tls::config(folder.as_ref())?),
            callers_file,
        })
    }

    /// Runs for ever. While the file is missing or faulty, the last good list stays in force.
    pub(crate) async fn follow_callers(self) {
        let mut last_fault = None;
        loop {
            tokio::time::sleep(RELOAD_PERIOD).await;
            let path = self.callers_file.clone();
            let Ok(read) = tokio::task::spawn_blocking(move || Callers::read(&path)).await else {
                continue;
            };
            let fault = read.as_ref().err().cloned();
            match read {
                Ok(callers) if callers != *self.callers.borrow() => {
                    self.callers.send_replace(callers);
                    tracing::info!("the list of callers has changed");
                }
                Err(error) if fault != last_fault => tracing::warn!(%error, "keeping the callers"),
                _ => {}
            }
            last_fault = fault;
        }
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
    /// Whatever is shown must be right, and a token and a certificate must be the same caller's.
    fn identify(&self, callers: &Callers, require_certificate: bool) -> Result<Caller, Status> {
        let unknown = |what| Status::unauthenticated(format!("the {what} is unknown or revoked"));
        let by_token = self.authorization.as_ref().map(|header| {
            let token = header.to_str().ok().and_then(|header| token(header, self.browser));
            token.and_then(|token| callers.with_token(&token)).ok_or_else(|| unknown("token"))
        });
        let by_certificate = self.chain.as_ref().map(|chain| {
            let caller = chain.first().and_then(|own| callers.with_certificate(own));
            caller.ok_or_else(|| unknown("certificate"))
        });
        match (by_token.transpose()?, by_certificate.transpose()?) {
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

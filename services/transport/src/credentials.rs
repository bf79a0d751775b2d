use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use http::HeaderValue;
use parking_lot::Mutex;
use radioway_grid::InvalidValue;
use tokio::time::Instant;

use crate::Expiry;
use crate::tls::{ClientTls, Unusable};

/// Whom a client trusts, and how it shows who it is. It follows its folder, so renewed credentials
/// need no restart.
#[derive(Clone)]
pub struct Credentials(Arc<Mutex<Followed>>);

/// The credentials as they were at one time.
pub(crate) struct Identity {
    pub(crate) tls: ClientTls,
    pub(crate) authorization: Option<HeaderValue>,
    pub(crate) expiry: Option<Expiry>,
    files: Files,
}

/// The contents of each of [`FILE_NAMES`] that is there.
type Files = [Option<Vec<u8>>; 4];

struct Followed {
    folder: PathBuf,
    current: Arc<Identity>,
    /// For servers that have yet to hear of the renewal.
    previous: Option<Arc<Identity>>,
    next_read: Instant,
    next_reminder: Instant,
    last_fault: Option<InvalidValue>,
}

const FILE_NAMES: [&str; 4] = ["ca.crt", "tls.crt", "tls.key", "token"];
const READ_PERIOD: Duration = Duration::from_secs(1);
const REMINDER_PERIOD: Duration = Duration::from_secs(86_400);

impl Credentials {
    /// Reads a folder such as `radioway credentials` makes. It has `ca.crt`, the authority that
    /// signed the servers' certificates, and a `token`, or `tls.crt` with `tls.key`, or all three.
    ///
    /// Calls read the folder again, at most once a second. While it is faulty, the last good
    /// credentials stay in use.
    ///
    /// # Errors
    ///
    /// If one of those files is missing, unreadable or malformed. The error names it.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self, InvalidValue> {
        let folder = folder.as_ref();
        let now = Instant::now();
        Ok(Self(Arc::new(Mutex::new(Followed {
            current: Arc::new(Identity::new(read_files(folder)?, folder)?),
            previous: None,
            folder: folder.to_owned(),
            next_read: now + READ_PERIOD,
            next_reminder: now,
            last_fault: None,
        }))))
    }

    /// When the caller's certificate, or else the authority's, expires.
    pub fn expiry(&self) -> Option<Expiry> {
        self.0.lock().current.expiry
    }

    pub(crate) fn current(&self) -> Arc<Identity> {
        let mut followed = self.0.lock();
        if Instant::now() >= followed.next_read {
            followed.read_again();
        }
        followed.remind_of_expiry();
        Arc::clone(&followed.current)
    }

    /// What else to show a server that does not know `refused`.
    pub(crate) fn other_than(&self, refused: &Arc<Identity>) -> Option<Arc<Identity>> {
        let mut followed = self.0.lock();
        followed.read_again();
        let mut known = std::iter::once(&followed.current).chain(&followed.previous);
        known.find(|identity| !Arc::ptr_eq(identity, refused)).cloned()
    }
}

impl Followed {
    fn read_again(&mut self) {
        self.next_read = Instant::now() + READ_PERIOD;
        let renewed = read_files(&self.folder).and_then(|files| {
            (files != self.current.files).then(|| Identity::new(files, &self.folder)).transpose()
        });
        let fault = renewed.as_ref().err().cloned();
        match renewed {
            Ok(Some(renewed)) => {
                tracing::info!(folder = %self.folder.display(), "calls now use the new credentials");
                self.previous = Some(std::mem::replace(&mut self.current, Arc::new(renewed)));
            }
            Err(error) if fault != self.last_fault => {
                tracing::warn!(%error, "calls keep to the last good credentials");
            }
            _ => {}
        }
        self.last_fault = fault;
    }

    fn remind_of_expiry(&mut self) {
        let now = Instant::now();
        if now >= self.next_reminder
            && let Some(expiry) = self.current.expiry.filter(|expiry| expiry.is_near())
        {
            self.next_reminder = now + REMINDER_PERIOD;
            let folder = self.folder.display();
            tracing::warn!(
                "the certificate in {folder} {expiry}; run `radioway credentials renew`"
            );
        }
    }
}

fn read_files(folder: &Path) -> Result<Files, InvalidValue> {
    let mut files = Files::default();
    for (name, contents) in FILE_NAMES.iter().zip(&mut files) {
        let path = folder.join(name);
        *contents = match std::fs::read(&path) {
            Ok(bytes) => Some(bytes),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => {
                let problem = format!("cannot be read: {error}");
                return Err(InvalidValue::new(path.display().to_string(), problem));
            }
        };
    }
    Ok(files)
}

impl Identity {
    fn new(files: Files, folder: &Path) -> Result<Self, InvalidValue> {
        let fault = |name: &str, problem: &str| {
            InvalidValue::new(folder.join(name).display().to_string(), problem)
        };
        let [authority, certificate, key, token] = files.each_ref().map(Option::as_deref);
        let authority = authority.ok_or_else(|| {
            fault("ca.crt", "is missing; give one caller's folder, such as credentials/operator")
        })?;
        let own = match (certificate, key) {
            (None, Some(_)) => return Err(fault("tls.crt", "is missing, but tls.key is there")),
            (Some(_), None) => return Err(fault("tls.key", "is missing, but tls.crt is there")),
            _ => certificate.zip(key),
        };
        let tls = ClientTls::new(authority, own).map_err(|unusable| match unusable {
            Unusable::Authority => fault("ca.crt", "is not a certificate in PEM form"),
            Unusable::CertificateOrKey => {
                fault("tls.key", "and tls.crt are not a key and its certificate in PEM form")
            }
        })?;
        let authorization = token
            .map(|token| bearer(token).ok_or_else(|| fault("token", "must be one word of ASCII")))
            .transpose()?;
        let expiry = Expiry::of_pem(certificate.unwrap_or_default(), authority);
        Ok(Self { tls, authorization, expiry, files })
    }
}

fn bearer(file: &[u8]) -> Option<HeaderValue> {
    let token = file.strip_prefix("\u{feff}".as_bytes()).unwrap_or(file).trim_ascii();
    if token.is_empty() || !token.iter().all(u8::is_ascii_graphic) {
        return None;
    }
    let mut value = HeaderValue::from_bytes(&[b"Bearer ", token].concat()).ok()?;
    value.set_sensitive(true);
    Some(value)
}

impl std::fmt::Debug for Credentials {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Credentials").finish_non_exhaustive()
    }
}

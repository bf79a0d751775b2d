//! The folders that hold a deployment's credentials.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use radioway_formats::read_text;
use radioway_runtime::{Callers, Role};
use rcgen::{Issuer, KeyPair};

use super::authority;

pub(super) struct Keyring {
    root: PathBuf,
    callers: Callers,
    /// Keeps two commands from each writing a list without the other's caller.
    _lock: std::fs::File,
}

/// What to issue a caller.
pub(super) struct Issue {
    pub(super) role: Role,
    /// For a service.
    pub(super) hosts: Vec<String>,
    pub(super) days: u16,
    /// For how long the credentials that it had go on working.
    pub(super) overlap: Duration,
}

const AUTHORITY: &str = "authority";
const MAX_PEM_BYTES: u64 = 1 << 20;

impl Keyring {
    pub(super) fn open(root: &Path) -> Result<Self> {
        let folder = root.join(AUTHORITY);
        let lock = std::fs::File::open(folder.join("ca.key")).with_context(|| {
            format!(
                "{} has no authority; make one with `radioway credentials init`",
                root.display()
            )
        })?;
        #[cfg(unix)]
        lock.lock()?;
        let callers = Callers::read(&folder.join(Callers::FILE_NAME))?;
        Ok(Self { root: root.to_owned(), callers, _lock: lock })
    }

    /// The key is written last, so an authority that has one is whole.
    pub(super) fn open_or_make(root: &Path) -> Result<Self> {
        let folder = root.join(AUTHORITY);
        if !folder.join("ca.key").exists() {
            ensure!(
                !root.join("server/tls.key").exists(),
                "{} holds credentials, but not their authority; put that back, or choose another folder",
                root.display()
            );
            let (certificate, key) = authority::create()?;
            write(&folder, Callers::FILE_NAME, "")?;
            write(&folder, "ca.crt", &certificate.pem())?;
            write(&folder, "ca.key", &key.serialize_pem())?;
        }
        Self::open(root)
    }

    pub(super) fn role_of(&self, name: &str) -> Option<Role> {
        self.callers.iter().find(|(known, _)| *known == name).map(|(_, role)| role)
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.callers.iter().map(|(name, _)| name.to_owned()).collect()
    }

    /// Those of a service's present certificate. `None` if that is no longer here.
    pub(super) fn hosts_of(&self, name: &str) -> Result<Option<Vec<String>>> {
        let path = self.folder_of(name).join("tls.crt");
        if !path.exists() {
            return Ok(None);
        }
        let hosts = authority::hosts_of(&read_text(&path, MAX_PEM_BYTES)?);
        let damaged =
            || format!("{} is damaged; remove it, and give each --host again", path.display());
        hosts.map(Some).with_context(damaged)
    }

    /// A name may hold any text, so what a path could mistake is written as in a URL.
    pub(super) fn folder_of(&self, name: &str) -> PathBuf {
        let escape = |letter: char| match letter.is_alphanumeric() || "-_".contains(letter) {
            true => letter.to_string(),
            false => letter.to_string().bytes().map(|byte| format!("%{byte:02X}")).collect(),
        };
        self.root.join(name.chars().map(escape).collect::<String>())
    }

    pub(super) fn issue(&mut self, name: &str, issue: &Issue) -> Result<()> {
        radioway_proto::checked_id("the name", name.into())?;
        // Some file systems ignore case.
        let clashes = |other: &str| other != name && other.to_lowercase() == name.to_lowercase();
        ensure!(
            !name.eq_ignore_ascii_case(AUTHORITY)
                && !self.callers.iter().any(|(other, _)| clashes(other)),
            "{name} would share its folder with another; choose another name"
        );
        let read = |file| read_text(&self.root.join(AUTHORITY).join(file), MAX_PEM_BYTES);
        let (ca, ca_key) = (read("ca.crt")?, read("ca.key")?);
        let issuer = KeyPair::from_pem(&ca_key).and_then(|key| Issuer::from_ca_cert_pem(&ca, key));
        let issuer = issuer.ok().with_context(|| {
            format!("ca.crt or ca.key in {} is damaged", self.root.join(AUTHORITY).display())
        })?;
        let is_service = issue.role == Role::Service;
        let hosts = is_service.then_some(issue.hosts.as_slice());
        let (certificate, key) = authority::sign(&issuer, name, hosts, issue.days)?;
        let token = format!("rw_{}", BASE64_URL_SAFE_NO_PAD.encode(rand::random::<[u8; 32]>()));

        // The list goes first, so that no caller shows what the servers here cannot know yet.
        let folder = self.folder_of(name);
        std::fs::create_dir_all(&folder)
            .with_context(|| format!("cannot make {}", folder.display()))?;
        self.callers.renew(name, issue.role, &token, certificate.der(), issue.overlap);
        self.save()?;
        write(&folder, "ca.crt", &ca)?;
        write(&folder, "tls.crt", &certificate.pem())?;
        write(&folder, "tls.key", &key.serialize_pem())?;
        write(&folder, "token", &format!("{token}\n"))
    }

    pub(super) fn revoke(&mut self, name: &str) -> Result<()> {
        let list = self.root.join(AUTHORITY).join(Callers::FILE_NAME);
        ensure!(self.callers.revoke(name), "{} lists no caller {name:?}", list.display());
        self.save()
    }

    /// Each service that is still here gets a copy of the list, which it follows while it runs.
    fn save(&self) -> Result<()> {
        let services = self.callers.iter().filter(|&(_, role)| role == Role::Service);
        let folders =
            services.map(|(name, _)| self.folder_of(name)).filter(|folder| folder.is_dir());
        let text = self.callers.to_string();
        (folders.chain([self.root.join(AUTHORITY)]))
            .try_for_each(|folder| write(&folder, Callers::FILE_NAME, &text))
    }
}

/// A temporary file can be read by its owner alone, and keeps that when it gets its name.
fn write(folder: &Path, name: &str, contents: &str) -> Result<()> {
    let attempt = || -> std::io::Result<()> {
        std::fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(contents.as_bytes())?;
        file.as_file().sync_all()?;
        file.persist(folder.join(name))?;
        Ok(())
    };
    attempt().with_context(|| format!("cannot write {}", folder.join(name).display()))
}

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use async_nats::{Client, ConnectError, ConnectErrorKind, ConnectOptions, ServerAddr};
use percent_encoding::percent_decode_str;
use radioway_grid::InvalidValue;

/// The parts of the URL that [`Store::nats`](crate::Store::nats) takes. Nothing prints its login.
#[derive(Clone)]
pub(crate) struct NatsAddress {
    pub(super) servers: Vec<ServerAddr>,
    pub(super) site: String,
    pub(super) replicas: Option<usize>,
    login: Option<String>,
    authority: Option<PathBuf>,
}

impl NatsAddress {
    /// A password may itself hold what looks like an escape, so it is tried as written too.
    pub(super) async fn connect(&self, patience: Duration) -> Result<Client, ConnectError> {
        let connect = |read| self.options(read).connection_timeout(patience).connect(&self.servers);
        match connect(unescaped).await {
            Err(error)
                if error.kind() == ConnectErrorKind::AuthorizationViolation
                    && self.login.as_ref().is_some_and(|login| unescaped(login) != *login) =>
            {
                connect(str::to_owned).await
            }
            result => result,
        }
    }

    fn options(&self, read: fn(&str) -> String) -> ConnectOptions {
        let options = match self.login.as_ref().map(|login| (login, login.split_once(':'))) {
            None => ConnectOptions::new(),
            Some((token, None)) => ConnectOptions::with_token(read(token)),
            Some((_, Some((user, password)))) => {
                ConnectOptions::with_user_and_password(read(user), read(password))
            }
        };
        // Three unanswered pings end a connection, and the client moves to another server.
        let mut options = options.name("radioway").ping_interval(Duration::from_secs(1));
        if let Some(path) = &self.authority {
            options = options.add_root_certificates(path.clone()).require_tls(true);
        }
        // Whoever lists the servers knows better than they do how to reach them.
        if self.servers.len() > 1 { options.ignore_discovered_servers() } else { options }
    }
}

fn unescaped(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into()
}

impl FromStr for NatsAddress {
    type Err = InvalidValue;

    fn from_str(url: &str) -> Result<Self, InvalidValue> {
        let fault = |problem| InvalidValue::new("the store's URL", problem);
        let form = || fault("should look like nats://10.0.0.1:4222,10.0.0.2:4222,10.0.0.3:4222");
        let split = |text: &str, at| match text.split_once(at) {
            Some((head, tail)) => (head.to_owned(), tail.to_owned()),
            None => (text.to_owned(), String::new()),
        };
        let (scheme, rest) = url.trim().split_once("://").ok_or_else(form)?;
        if !matches!(scheme, "nats" | "tls") {
            return Err(form());
        }
        // NATS's own tools repeat the scheme, and any login, before each server.
        let first = rest.split(&format!(",{scheme}://")).next().unwrap_or(rest);
        let login = first.rsplit_once('@').map(|(login, _)| login);
        let rest = &rest[login.map_or(0, |login| login.len() + 1)..];
        let repeated = login.map(|login| format!(",{scheme}://{login}@")).unwrap_or(",".into());
        let rest = rest.replace(&repeated, ",").replace(&format!(",{scheme}://"), ",");
        if rest.contains('@') {
            return Err(fault("must have one login, before the first server"));
        }
        let (rest, query) = split(&rest, '?');
        let (hosts, site) = split(&rest, '/');
        let server = |host: &str| {
            let server = format!("{scheme}://{}", host.trim()).parse().ok();
            server.filter(|server: &ServerAddr| !server.host().is_empty()).ok_or_else(form)
        };
        if site.len() > 64 || !site.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
        {
            return Err(fault("must name a site in up to 64 letters, digits and hyphens"));
        }
        let mut address = Self {
            servers: hosts.split(',').map(server).collect::<Result<_, _>>()?,
            site: if site.is_empty() { "default".into() } else { site },
            replicas: None,
            login: login.map(Into::into),
            authority: None,
        };
        for option in query.split('&').filter(|option| !option.is_empty()) {
            match option.split_once('=') {
                Some(("replicas", count @ ("1" | "3" | "5"))) => {
                    address.replicas = count.parse().ok()
                }
                Some(("ca", path)) => address.authority = Some(path.into()),
                _ => return Err(fault("can have the options replicas=1, 3 or 5, and ca=FILE")),
            }
        }
        Ok(address)
    }
}

impl fmt::Display for NatsAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let host = |server: &ServerAddr| format!("{}:{}", server.host(), server.port());
        let hosts: Vec<_> = self.servers.iter().map(host).collect();
        write!(f, "nats://{}/{}", hosts.join(","), self.site)
    }
}

impl fmt::Debug for NatsAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn servers_may_be_listed_either_way() {
        for url in
            ["nats://u:p@a,b:5/yard?replicas=5", "nats://u:p@a,nats://u:p@b:5/yard?replicas=5"]
        {
            let address: NatsAddress = url.parse().unwrap();
            assert_eq!(address.to_string(), "nats://a:4222,b:5/yard");
            assert_eq!((address.login.as_deref(), address.replicas), (Some("u:p"), Some(5)));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

        #[test]
        fn the_password_is_never_shown(url in "(nats|tls|x)://u:[@/?,:a]{0,2}secret[@/?,:a]{0,2}@[ab1:,/?=&\\[\\]é]{0,8}") {
            let shown = format!("{:?}", url.parse::<NatsAddress>());
            prop_assert!(!shown.contains("secret"), "{shown}");
        }
    }
}

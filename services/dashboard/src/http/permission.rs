//! Who may change things through the page, and how a request shows that it comes from the page itself.

use std::convert::Infallible;
use std::net::IpAddr;

use axum::extract::FromRequestParts;
use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::response::Redirect;
use radioway_runtime::{Audit, Role, Visitor};
use serde_json::{Value, json};

use super::Problem;

/// Who a request is from, and what they may do.
pub(super) struct Session {
    /// `None` on a server without credentials.
    pub(super) visitor: Option<Visitor>,
    /// Why they may only look, if that is so.
    restriction: Option<&'static str>,
}

/// An operator's request from the page itself. Any other is refused and logged, before its body is read.
pub(super) struct Operator {
    /// `None` on a server without credentials.
    pub(super) visitor: Option<Visitor>,
    pub(super) has_token: bool,
}

/// Another site can set this only after a preflight, which this server never allows.
const PAGE_HEADER: &str = "radioway-page";

impl Session {
    pub(super) fn of(head: &Parts) -> Self {
        let visitor = head.extensions.get::<Visitor>().cloned();
        let restriction = match &visitor {
            Some(visitor) => (visitor.role() != Role::Operator).then_some("only an operator may change anything"),
            // Another site can point its own name at this server, and its pages then count as this one.
            None => (!authority(head).is_some_and(|authority| is_address(authority.host())))
                .then_some("without credentials, changes need the page to be opened by its IP address or as localhost"),
        };
        Self { visitor, restriction }
    }

    pub(super) fn may_change(&self) -> bool {
        self.restriction.is_none()
    }

    pub(super) fn describe(&self) -> Value {
        json!({
            "name": self.visitor.as_ref().map(Visitor::name),
            "role": self.visitor.as_ref().map(Visitor::role),
            "restriction": self.restriction,
        })
    }
}

impl<S: Sync> FromRequestParts<S> for Session {
    type Rejection = Infallible;

    async fn from_request_parts(head: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self::of(head))
    }
}

impl<S: Sync> FromRequestParts<S> for Operator {
    type Rejection = Problem;

    async fn from_request_parts(head: &mut Parts, _: &S) -> Result<Self, Problem> {
        let Session { visitor, restriction } = Session::of(head);
        let from_elsewhere = (!is_from_the_page(head))
            .then_some("the request does not come from the dashboard's own page");
        if let Some(reason) = restriction.or(from_elsewhere) {
            Audit::of_page(visitor.as_ref(), format!("post to {}", head.uri.path()))
                .log_failure(reason);
            return Err(Problem::Forbidden(reason));
        }
        Ok(Self { visitor, has_token: head.headers.contains_key(AUTHORIZATION) })
    }
}

/// A browser keeps a viewer's login until it is refused, so this is the way to an operator's.
pub(super) async fn sign_in(session: Session) -> Result<Redirect, Problem> {
    match session.visitor.is_some() && !session.may_change() {
        true => Err(Problem::NeedsOperatorsToken),
        false => Ok(Redirect::to("./")),
    }
}

/// A browser sends a login or a certificate whichever site asks it to, so those prove nothing about the site.
fn is_from_the_page(head: &Parts) -> bool {
    let is_own_origin = |origin: &str| {
        let theirs = origin.split_once("://").and_then(|(_, rest)| rest.parse::<Authority>().ok());
        theirs.is_some() && theirs == authority(head)
    };
    let is_same_site = match (head.headers.get("sec-fetch-site"), head.headers.get(ORIGIN)) {
        (Some(site), _) => site == "same-origin",
        (None, Some(origin)) => origin.to_str().is_ok_and(is_own_origin),
        // This is no browser.
        (None, None) => true,
    };
    is_same_site && head.headers.contains_key(PAGE_HEADER)
}

fn authority(head: &Parts) -> Option<Authority> {
    head.uri.authority().cloned().or_else(|| head.headers.get(HOST)?.to_str().ok()?.parse().ok())
}

fn is_address(host: &str) -> bool {
    host.eq_ignore_ascii_case("localhost")
        || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    async fn admits(host: &str, headers: &[(&str, &str)]) -> bool {
        let request = axum::http::Request::post("/actions").header(HOST, host);
        let request =
            headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
        let (mut head, ()) = request.body(()).unwrap().into_parts();
        Operator::from_request_parts(&mut head, &()).await.is_ok()
    }

    #[tokio::test]
    async fn only_the_page_itself_or_a_script_is_let_through() {
        let page = (PAGE_HEADER, "1");
        let own = "127.0.0.1:8080";
        assert!(admits(own, &[page]).await);
        assert!(admits("[::1]:8080", &[page, ("sec-fetch-site", "same-origin")]).await);
        assert!(admits("localhost:8080", &[page, ("origin", "http://localhost:8080")]).await);

        assert!(!admits(own, &[("sec-fetch-site", "same-origin")]).await);
        assert!(!admits(own, &[page, ("sec-fetch-site", "same-site")]).await);
        assert!(!admits(own, &[page, ("origin", "http://127.0.0.1:9000")]).await);
        assert!(!admits(own, &[page, ("origin", "null")]).await);
        assert!(!admits("other.example:8080", &[page, ("sec-fetch-site", "same-origin")]).await);
    }
}

//! Who is looking at a page, and how the page's server makes calls for them.

use radioway_transport::Expiry;
use tonic::metadata::AsciiMetadataValue;

use super::{Caller, Role, token};

/// The header in which a service passes on a visitor's token.
pub(super) const ON_BEHALF_OF: &str = "radioway-on-behalf-of";

/// Who a request for a page is from. A secured server puts this among the request's extensions.
#[derive(Debug, Clone)]
pub struct Visitor {
    caller: Caller,
    /// It is marked as sensitive, so it does not print. `None` if only a certificate was shown.
    token: Option<AsciiMetadataValue>,
    server_expiry: Option<Expiry>,
}

impl Visitor {
    pub(crate) fn new(
        caller: Caller,
        headers: &http::HeaderMap,
        server_expiry: Option<Expiry>,
    ) -> Self {
        let header = headers.get(http::header::AUTHORIZATION).and_then(|value| value.to_str().ok());
        let mut token: Option<AsciiMetadataValue> =
            header.and_then(|header| token(header, true)?.parse().ok());
        token.iter_mut().for_each(|token| token.set_sensitive(true));
        Self { caller, token, server_expiry }
    }

    /// The name in the visitor's credentials.
    pub fn name(&self) -> &str {
        &self.caller.name
    }

    /// What the visitor may do.
    pub fn role(&self) -> Role {
        self.caller.role
    }

    /// When the certificate of the server that is being visited expires.
    pub fn server_expiry(&self) -> Option<Expiry> {
        self.server_expiry
    }

    /// A request in the visitor's name. A server elsewhere checks the visitor's token and role for itself. A
    /// service in this process checks neither, so check the role first.
    pub fn request<T>(&self, message: T) -> tonic::Request<T> {
        let mut request = tonic::Request::new(message);
        request.extensions_mut().insert(self.caller.clone());
        if let Some(token) = &self.token {
            request.metadata_mut().insert(ON_BEHALF_OF, token.clone());
        }
        request
    }
}

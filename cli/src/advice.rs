//! What to try next, after a call to a service has failed.

use radioway_client::ClientError;
use radioway_sim::SimError;
use tonic::Code;

/// For the first failed call among the causes of `error`.
pub(crate) fn after(error: &anyhow::Error) -> Option<&'static str> {
    error.chain().find_map(|cause| match cause.downcast_ref() {
        Some(SimError::Coordination(failure)) => after_call(failure),
        _ => after_call(cause.downcast_ref()?),
    })
}

pub(crate) fn after_call(failure: &ClientError) -> Option<&'static str> {
    let code = match failure {
        _ if is_about_expiry(failure) => {
            return Some(
                "Check both machines' clocks, and run `radioway credentials renew` where the authority is.",
            );
        }
        ClientError::Refused(status) => status.code(),
        ClientError::Unreachable(cause) if cause.contains("at its limit") => {
            return Some(
                "Try again later, or raise the server's --max-connections or its limit on open files.",
            );
        }
        ClientError::Unreachable(cause) if cause.contains("certificate") => {
            return Some(
                "Are the credentials this deployment's, and was the address given to `radioway credentials` as a --host?",
            );
        }
        ClientError::Unreachable(_) => {
            return Some(
                "Is `radioway serve` running at that address? If it has --credentials, this command needs them too.",
            );
        }
        _ => return None,
    };
    match code {
        Code::Unauthenticated => {
            Some("Give --credentials a folder that the server's callers.toml lists.")
        }
        Code::PermissionDenied => {
            Some("Give --credentials a folder with a role that may, such as the operator's.")
        }
        Code::Unimplemented => {
            Some("Another service runs at that address; `radioway status` shows which.")
        }
        _ => None,
    }
}

fn is_about_expiry(failure: &ClientError) -> bool {
    failure.to_string().contains("certificate expired")
}

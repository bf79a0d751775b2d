use std::time::Duration;

use axum::extract::Request;
use tokio::time::Instant;

/// When the caller will stop waiting. Requests that have a gRPC deadline carry it as an extension.
///
/// It is noted as the headers arrive. Over a slow link, a large message comes much later.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Deadline(pub Instant);

pub(crate) async fn note(mut request: Request) -> Request {
    let timeout =
        request.headers().get("grpc-timeout").and_then(|value| parse(value.to_str().ok()?));
    if let Some(deadline) = timeout.and_then(|timeout| Instant::now().checked_add(timeout)) {
        request.extensions_mut().insert(Deadline(deadline));
    }
    request
}

fn parse(text: &str) -> Option<Duration> {
    let (amount, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(amount.parse().ok()?)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

        #[test]
        fn a_timeout_is_a_number_and_a_unit(amount in 0..100_000_000_u64, noise: String) {
            prop_assert_eq!(parse(&format!("{amount}m")), Some(Duration::from_millis(amount)));
            prop_assert_eq!(parse(&format!("{amount}H")), Some(Duration::from_secs(3600 * amount)));
            prop_assert_eq!(parse(&format!("{amount}.{noise}")), None);
        }
    }
}

use std::fmt;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// A W3C trace context. Calls that are made [within](Trace::scope) one carry it as `traceparent`,
/// and servers log its id and pass it on.
///
/// The vehicle client starts a trace for each thing that it is asked to do, unless it is
/// asked within one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Trace {
    id: u128,
    parent: u64,
    flags: u8,
}

tokio::task_local! {
    static CURRENT: Trace;
}

impl Trace {
    /// A new trace.
    pub fn random() -> Self {
        Self::seeded(rand::rng().random())
    }

    /// The trace that belongs to a seed, for runs that must be repeatable.
    pub fn seeded(seed: u64) -> Self {
        let mut rng = StdRng::seed_from_u64(seed);
        Self {
            id: rng.random_range(1..=u128::MAX),
            parent: rng.random_range(1..=u64::MAX),
            flags: 0,
        }
    }

    /// Reads the value of a `traceparent` header. `Display` writes one.
    pub fn parse(header: &str) -> Option<Self> {
        let mut fields = header.split('-');
        let mut hex = |digits: usize| {
            let is_hex = |field: &&str| {
                field.len() == digits
                    && field.bytes().all(|b| matches!(b, b'0'..=b'9' | b'a'..=b'f'))
            };
            u128::from_str_radix(fields.next().filter(is_hex)?, 16).ok()
        };
        let version = hex(2)?;
        let id = hex(32)?;
        let parent = hex(16)? as u64;
        let flags = hex(2)? as u8;
        // Later versions may add fields.
        let well_formed = version != 0xff && (version > 0 || fields.next().is_none());
        (well_formed && id != 0 && parent != 0).then_some(Self { id, parent, flags })
    }

    /// The id that appears in logs.
    pub fn id(&self) -> String {
        format!("{:032x}", self.id)
    }

    /// Runs `work` within this trace.
    pub async fn scope<T>(self, work: impl Future<Output = T>) -> T {
        CURRENT.scope(self, work).await
    }

    /// The trace that the calling task runs within, if any.
    pub fn current() -> Option<Self> {
        CURRENT.try_with(|trace| *trace).ok()
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "00-{:032x}-{:016x}-{:02x}", self.id, self.parent, self.flags)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

        #[test]
        fn a_header_is_read_exactly_or_not_at_all(seed: u64, at in 2..55_usize, damage in "[-+0aFé]{0,2}") {
            let mut header = Trace::seeded(seed).to_string();
            prop_assert_eq!(Trace::parse(&header), Some(Trace::seeded(seed)));
            header.replace_range(at..=at, &damage);
            prop_assert!(Trace::parse(&header).is_none_or(|trace| trace.to_string() == header));
        }
    }
}

//! How often each caller may call, and how many calls it may have open.

use std::collections::HashMap;
use std::net::IpAddr;
use std::num::NonZero;
use std::sync::Arc;
use std::time::Duration;

use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};
use parking_lot::Mutex;
use tonic::Status;

#[derive(Debug)]
pub(crate) struct Quotas {
    single: Allowance,
    fleet: Allowance,
    open_calls: Mutex<HashMap<Account, u32>>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Account {
    /// A vehicle or a viewer.
    Single(String),
    /// A service, a bridge or an operator, who may speak for a whole fleet.
    Fleet(String),
    /// A caller without a name. A whole fleet may share one address.
    Address(Option<IpAddr>),
}

/// Counts against its account until it is dropped.
#[derive(Debug)]
pub(crate) struct OpenCall(Arc<Quotas>, Account);

#[derive(Debug)]
struct Allowance {
    calls_per_s: NonZero<u32>,
    rate: DefaultKeyedRateLimiter<Account>,
    max_open: u32,
}

pub(crate) const DEFAULT_CALLS_PER_S: NonZero<u32> = NonZero::new(500).expect("not zero");
const MAX_OPEN: u32 = 128;
const FLEET_FACTOR: NonZero<u32> = NonZero::new(200).expect("not zero");

impl Quotas {
    pub(crate) fn new(calls_per_s: NonZero<u32>) -> Arc<Self> {
        let allowance = |factor: NonZero<u32>| {
            let calls_per_s = calls_per_s.saturating_mul(factor);
            let rate = RateLimiter::keyed(Quota::per_second(calls_per_s));
            Allowance { calls_per_s, rate, max_open: MAX_OPEN * factor.get() }
        };
        let (single, fleet) = (allowance(NonZero::<u32>::MIN), allowance(FLEET_FACTOR));
        Arc::new(Self { single, fleet, open_calls: Mutex::default() })
    }

    pub(crate) fn open(self: &Arc<Self>, account: Account) -> Result<OpenCall, Status> {
        let Allowance { calls_per_s, rate, max_open } =
            if matches!(account, Account::Single(_)) { &self.single } else { &self.fleet };
        let over = |limit: String| Status::resource_exhausted(format!("a caller may {limit}"));
        rate.check_key(&account).map_err(|_| over(format!("make {calls_per_s} calls a second")))?;
        let mut open_calls = self.open_calls.lock();
        let open = open_calls.entry(account.clone()).or_default();
        if *open == *max_open {
            return Err(over(format!("have {max_open} calls and streams open")));
        }
        *open += 1;
        Ok(OpenCall(Arc::clone(self), account))
    }

    pub(crate) fn open_calls(&self) -> u32 {
        self.open_calls.lock().values().sum()
    }

    /// Forgets callers that have gone quiet, for ever.
    pub(crate) async fn keep_small(self: Arc<Self>) {
        loop {
            tokio::time::sleep(Duration::from_secs(60)).await;
            self.single.rate.retain_recent();
            self.fleet.rate.retain_recent();
        }
    }
}

impl Drop for OpenCall {
    fn drop(&mut self) {
        let mut open_calls = self.0.open_calls.lock();
        match open_calls.get_mut(&self.1) {
            Some(open @ 2..) => *open -= 1,
            _ => drop(open_calls.remove(&self.1)),
        }
    }
}

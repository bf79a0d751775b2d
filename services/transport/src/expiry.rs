use std::fmt;
use std::time::SystemTime;

use time::OffsetDateTime;
use x509_parser::pem::Pem;

/// When a certificate stops being valid. It displays as the end of a sentence about that
/// certificate, such as "expires on 2027-01-31, in 12 days".
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Expiry(i64);

const DAY_S: i64 = 86_400;
const WARNING_DAYS: i64 = 30;

impl Expiry {
    /// The header of a secured server's answers to health checks that gives its [`Expiry::unix_s`].
    pub const HEADER: &str = "radioway-certificate-expiry";

    /// At so many seconds since 1970.
    pub fn at_unix_s(seconds: i64) -> Self {
        Self(seconds)
    }

    /// That of a certificate in DER form.
    pub fn of_der(certificate: &[u8]) -> Option<Self> {
        let (_, parsed) = x509_parser::parse_x509_certificate(certificate).ok()?;
        Some(Self(parsed.validity().not_after.timestamp()))
    }

    /// When a chain in PEM form stops working: with its first certificate to expire, or with the last
    /// of `authorities`.
    pub fn of_pem(chain: &[u8], authorities: &[u8]) -> Option<Self> {
        let each =
            |pem| Pem::iter_from_buffer(pem).flatten().flat_map(|one| Self::of_der(&one.contents));
        each(chain).chain(each(authorities).max()).min()
    }

    /// The seconds since 1970.
    pub fn unix_s(self) -> i64 {
        self.0
    }

    /// By this machine's clock.
    pub fn has_passed(self) -> bool {
        self.left_s() < 0
    }

    /// Whether it is time to renew: less than 30 days are left.
    pub fn is_near(self) -> bool {
        self.left_s() < WARNING_DAYS * DAY_S
    }

    fn left_s(self) -> i64 {
        self.0.saturating_sub(OffsetDateTime::from(SystemTime::now()).unix_timestamp())
    }
}

impl fmt::Display for Expiry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Ok(date) = OffsetDateTime::from_unix_timestamp(self.0).map(OffsetDateTime::date) else {
            return f.write_str("has no valid date of expiry");
        };
        match self.left_s().div_euclid(DAY_S) {
            ..0 => write!(f, "expired on {date}"),
            0 => write!(f, "expires on {date}, within a day"),
            1 => write!(f, "expires on {date}, in 1 day"),
            days => write!(f, "expires on {date}, in {days} days"),
        }
    }
}

//! The paper timed MATLAB, so expansions stand beside each of our times.

use super::Stated::{About, Words};
use super::{Claim, INFINITY, column, words};
use crate::Results;
use crate::statistics::span;

pub(super) fn claims(results: &Results) -> Vec<Claim> {
    let claim = |id, what, paper, [one, other]: [&str; 2], alpha: Option<&str>, decimals| {
        let ratios = |name| {
            let [one, other] = [one, other].map(|algorithm| {
                let mut conditions = vec![("algorithm", algorithm)];
                conditions.extend(alpha.map(|alpha| ("alpha", alpha)));
                column(results, "alphas", &conditions, name)
            });
            one.into_iter().zip(other).map(|(one, other)| one / other).filter(|r| r.is_finite())
        };
        let expanded = span(ratios("median_expanded")).unwrap_or_default();
        Claim::new(id, what, paper, ratios("median_time_us"))
            .shown(" times", decimals)
            .remark(format!("It expands {} as many cells.", words(expanded, " times", decimals)))
    };
    let (slower, faster) = (Words("slower", 1.0, INFINITY), Words("faster", 0.0, 1.0));
    vec![
        claim("time-wd", "Run time of wd over oa", About(30.0), ["wd", "oa"], None, 0),
        claim("time-wa-low", "wa over wd, at alpha 0.2", faster, ["wa", "wd"], Some("0.2"), 2),
        claim("time-wa", "wa over wd, at alpha 1", slower, ["wa", "wd"], Some("1"), 2),
        claim("time-ws", "ws over wd, at alpha 1", faster, ["ws", "wd"], Some("1"), 2),
    ]
}

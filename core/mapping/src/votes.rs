//! The two rules that weigh several observations. Each keeps a cell's evidence in 16 bits, in which
//! zero stands for none.

/// The latest votes, newest in the lowest bit, below a 1 that marks where they end.
pub(crate) fn majority(history: u16, occupied: bool, after_a_gap: bool) -> (u16, bool) {
    const VOTES: u32 = 7;
    let verdict = |history: u16| {
        let (cast, for_occupied) = (history.ilog2(), history.count_ones() - 1);
        2 * for_occupied > cast || (2 * for_occupied == cast && history & 1 == 1)
    };
    let history = match history {
        0 => 1,
        _ if after_a_gap => 0b10 | u16::from(verdict(history)),
        _ => history,
    };
    let mut history = history << 1 | u16::from(occupied);
    if history.ilog2() > VOTES {
        history = history & ((1 << VOTES) - 1) | 1 << VOTES;
    }
    (history, verdict(history))
}

/// The log-odds of being occupied, in hundredths. A return makes that 70% likely, and a beam that
/// passes 40%. The bounds keep a cell able to change. All four are OctoMap's defaults.
pub(crate) fn log_odds(evidence: u16, occupied: bool, after_a_gap: bool) -> (u16, bool) {
    const HIT: i16 = 85;
    const MISS: i16 = -40;
    let old = if after_a_gap {
        evidence.cast_signed().clamp(MISS + 1, -MISS - 1)
    } else {
        evidence.cast_signed()
    };
    let new = old.saturating_add(if occupied { HIT } else { MISS }).clamp(-200, 350);
    (new.cast_unsigned(), new >= 0)
}

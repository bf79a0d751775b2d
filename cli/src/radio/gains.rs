//! What the access points of `radio place` gain, as text, as JSON and as a picture.

use std::fmt::Write;
use std::path::Path;

use anyhow::Result;
use radioway_placement::{Demand, Placement};
use radioway_radio::{AccessPoint, Coverage};
use serde_json::json;

use super::place::Aim;
use super::usage::Usage;
use crate::output::percent;
use crate::picture::save_in_columns;

/// Shares from 0 to 1, before and after.
pub(super) struct Figures {
    /// Of the largest drivable region, and of the traffic if there is any, by at least one access point.
    floor: [f64; 2],
    traffic: Option<[f64; 2]>,
    /// Of what was to be covered, by as many as were asked for.
    aim_before: f64,
}

impl Figures {
    pub(super) fn new(
        usage: &Usage,
        demand: &Demand,
        redundancy: u8,
        placement: &Placement,
    ) -> Self {
        let before = usage.coverage.counts();
        let shares = |demand: &Demand| {
            [&before, &placement.counts].map(|counts| demand.share_covered(counts, 1))
        };
        Self {
            floor: shares(&usage.floor),
            traffic: usage.has_traffic().then(|| shares(&usage.traffic)),
            aim_before: demand.share_covered(&before, redundancy),
        }
    }

    /// Each access point, with what it gains and what is covered with it.
    fn steps<'a>(
        &self,
        placement: &'a Placement,
    ) -> impl Iterator<Item = (&'a AccessPoint, f64, f64)> {
        placement.added.iter().scan(self.aim_before, |before, added| {
            let gain = added.share_covered - std::mem::replace(before, added.share_covered);
            Some((&added.access_point, gain, added.share_covered))
        })
    }

    pub(super) fn json(&self, placement: &Placement) -> serde_json::Value {
        let step = |(it, gain, covered): (&AccessPoint, f64, f64)| json!({"id": it.id, "x": it.position.x, "y": it.position.y, "channel": it.channel, "gain": gain, "covered": covered});
        json!({
            "added": self.steps(placement).map(step).collect::<Vec<_>>(),
            "covered_before": self.floor[0],
            "covered_after": self.floor[1],
            "traffic_covered_before": self.traffic.map(|shares| shares[0]),
            "traffic_covered_after": self.traffic.map(|shares| shares[1]),
            "goal_met": placement.is_goal_met,
        })
    }

    pub(super) fn text(&self, placement: &Placement, aim: Aim, redundancy: u8) -> Result<String> {
        let what = if aim == Aim::Area { "area" } else { "traffic" };
        let times = if redundancy > 1 { format!(" {redundancy} times") } else { String::new() };
        let mut text = format!(
            "{:<16}{:>10}{:>10}{:>9}{:>9}   Share of the {what} covered{times}\n",
            "Access point", "x (m)", "y (m)", "Channel", "Gain"
        );
        writeln!(text, "{:<54}   {}", "as it is", percent(self.aim_before, 1))?;
        for (AccessPoint { id, position, channel, .. }, gain, covered) in self.steps(placement) {
            let (gain, covered) = (percent(gain, 1), percent(covered, 1));
            let channel = channel.map_or("-".into(), |channel| channel.to_string());
            writeln!(
                text,
                "{id:<16}{:>10.2}{:>10.2}{channel:>9}{gain:>9}   {covered}",
                position.x, position.y
            )?;
        }
        let change = |shares: [f64; 2]| {
            format!("from {} to {}", percent(shares[0], 1), percent(shares[1], 1))
        };
        write!(text, "\nCoverage of the drivable area goes {}", change(self.floor))?;
        self.traffic
            .iter()
            .try_for_each(|&shares| write!(text, ", and that of the traffic {}", change(shares)))?;
        Ok(text + ".")
    }
}

pub(super) fn draw(
    usage: &Usage,
    after: &Coverage,
    placement: &Placement,
    figures: &Figures,
    path: &Path,
) -> Result<()> {
    let title = |name: &str, index: usize| {
        let traffic =
            figures.traffic.map(|shares| format!(", {} of the traffic", percent(shares[index], 0)));
        format!(
            "{name}: {} of the area{}",
            percent(figures.floor[index], 0),
            traffic.unwrap_or_default()
        )
    };
    let before = usage.picture(title("Before", 0), &usage.coverage);
    let mut after = usage.picture(title("After", 1), after);
    placement.added.iter().for_each(|added| after.ring("new", added.access_point.position));
    let frame = usage.map.frame();
    let columns = if frame.height() > frame.width() { 2 } else { 1 };
    save_in_columns(&[before.figure(), after.figure()], columns, path)
}

//! Thirty vehicles that carry orders and offload photos, with and without heeding the load on the radio.

use anyhow::Result;
use radioway_radio::AccessPoints;
use radioway_sim::{RateForecast, Report, Scenario};

use crate::detector::{load_model, photos};
use crate::exploration::{mean, runs};
use crate::measure::table;
use crate::orders::shift_with_grants;

const VEHICLES: usize = 30;
const SHIFT_S: f64 = 120.0;

pub(crate) fn run(maps: &[String], photos_per_s: f64, is_one_channel: bool) -> Result<()> {
    table(&[
        "Map",
        "Load",
        "Forecast over simulated rate",
        "Error over 10 s",
        "Error for one frame",
        "Deadlines met",
    ]);
    for name in maps {
        let mut scenario = scenario(name, is_one_channel, 1.0 / photos_per_s)?;
        for (load, heed_load) in [("heeded", true), ("ignored", false)] {
            scenario.vehicles.heed_load = heed_load;
            let reports = runs(&scenario)?;
            let of = |figure: fn(RateForecast) -> f64| {
                mean(&reports, |report| report.tasks.rate_forecast.map_or(f64::NAN, figure))
            };
            println!(
                "| {name} | {load} | {:.2} | {:.0}% | {:.0}% | {:.1}% |",
                of(|forecast| forecast.ratio),
                100.0 * of(|forecast| forecast.error),
                100.0 * of(|forecast| forecast.frame_error),
                100.0 * mean(&reports, share_in_time),
            );
        }
    }
    Ok(())
}

fn scenario(name: &str, is_one_channel: bool, period_s: f64) -> Result<Scenario> {
    let mut scenario = shift_with_grants(name, VEHICLES)?;
    scenario.time_limit_s = SHIFT_S;
    scenario.frames = photos()?;
    scenario.image_detector = Some(load_model()?);
    scenario.tasks.period_s = period_s;
    let mut access_points = scenario.access_points.to_vec();
    access_points.iter_mut().for_each(|it| it.channel = is_one_channel.then_some(36));
    scenario.access_points = AccessPoints::new(access_points)?;
    Ok(scenario)
}

/// Work on board is too slow for the deadline, so only tasks that began with a link count.
fn share_in_time(report: &Report) -> f64 {
    report.tasks.deadlines_met as f64 / report.tasks.started_online as f64
}

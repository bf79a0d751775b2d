//! Scores the rates that vehicles expected by those that their frames really got.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::task_log::TaskRecord;

/// Each figure is a median over the whole fleet. A frame's rate counts the waits for a turn on the air.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RateForecast {
    /// The forecast over the simulated rate, for the frames that one vehicle sends in 10 s.
    pub ratio: f64,
    /// How far those two differ, as a share of the simulated rate.
    pub error: f64,
    /// The same for single frames, whose rate is also a matter of who happens to send just then.
    pub frame_error: f64,
}

/// About the time that a vehicle spends on one stretch of a route's forecast.
const STRETCH_S: f64 = 10.0;

impl RateForecast {
    /// `fleet` has the records of each vehicle.
    pub(crate) fn of(fleet: &[&[TaskRecord]]) -> Option<Self> {
        let mut frames = Vec::new();
        // The forecast and the simulated seconds for a megabit of each frame, summed.
        let mut stretches = BTreeMap::<_, (f64, f64)>::new();
        for (vehicle, records) in fleet.iter().enumerate() {
            for record in *records {
                let Some((forecast_mbps, got_mbps)) = record.rates_mbps else { continue };
                frames.push(forecast_mbps / got_mbps);
                let (forecast_s, took_s) =
                    stretches.entry((vehicle, (record.started_s / STRETCH_S) as u64)).or_default();
                *forecast_s += 1.0 / forecast_mbps;
                *took_s += 1.0 / got_mbps;
            }
        }
        let ratios: Vec<_> =
            stretches.values().map(|(forecast_s, took_s)| took_s / forecast_s).collect();
        let error =
            |ratios: &[f64]| median(ratios.iter().map(|ratio| (ratio - 1.0).abs()).collect());
        Some(Self { error: error(&ratios)?, frame_error: error(&frames)?, ratio: median(ratios)? })
    }
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

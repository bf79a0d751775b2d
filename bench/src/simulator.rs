//! How fast the simulator runs a large fleet that carries orders, with the default lidar and tasks.

use std::ops::ControlFlow;
use std::time::Instant;

use anyhow::Result;
use radioway_sim::{Progress, Sensors, Simulation};

use crate::core_times::CoreTimes;
use crate::exploration::scenario;
use crate::measure::{table, timed};

/// More than the fleet can do in the time.
const ORDERS_A_VEHICLE: usize = 5;

pub(crate) fn run(maps: &[String], vehicles: usize, seconds: f64) -> Result<()> {
    table(&[
        "Map",
        "Sensors",
        "Vehicles",
        "Orders done",
        "Collisions",
        "Times real time",
        "The same, until the shift ends",
        "Cores in use",
    ]);
    for name in maps {
        for sensors in [Sensors::Ideal, Sensors::Real] {
            let mut scenario = scenario(name, vehicles)?;
            scenario.sensors = sensors;
            scenario.time_limit_s = seconds;
            scenario.orders.map_known = true;
            scenario.orders.count = ORDERS_A_VEHICLE * vehicles;
            let before = CoreTimes::now(std::process::id())?;
            // After the shift, vehicles only bring their last scans home, which takes less work.
            let (started, mut shift_speed) = (Instant::now(), 0.0);
            let watch = |Progress { time_s, .. }| {
                if time_s <= seconds {
                    shift_speed = time_s / started.elapsed().as_secs_f64();
                }
                ControlFlow::Continue(())
            };
            let (report, took_s) = timed(|| Simulation::new(scenario).run_with(watch));
            let cores = (CoreTimes::now(std::process::id())? - before).process_s / took_s;
            let report = report?;
            let speed = report.mission_time_s / took_s;
            println!(
                "| {name} | {sensors} | {vehicles} | {} | {} | {speed:.1} | {shift_speed:.1} | {cores:.1} |",
                report.orders_done, report.collisions
            );
        }
    }
    Ok(())
}

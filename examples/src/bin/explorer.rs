//! A vehicle that explores a hall with the pilot that the simulated fleets run. For a real one,
//! replace the lines that are marked `sensor` and `wheels`.
//!
//! Usage: `explorer URL [CREDENTIALS]`

#![allow(clippy::print_stdout)]

use std::time::{Duration, Instant};

use radioway_client::{
    Autopilot, AutopilotConfig, Connection, Credentials, Services, Transport, Vehicle,
    VehicleConfig,
};
use radioway_examples::{hall_frame, scan_hall};
use radioway_grid::Point;
use radioway_pilot::{Senses, Status, Task};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let url = arguments.next().ok_or("usage: explorer URL [CREDENTIALS]")?;
    let credentials = arguments.next().map(Credentials::load).transpose()?;
    let transport = credentials.map(Transport::secure).unwrap_or_default();
    let services = Services::all_at(Connection::open_with(&url, &transport)?);
    let vehicle = Vehicle::new(VehicleConfig::new("explorer-1", hall_frame()), services)?;
    // The autopilot rides out failed calls, so a wrong address is best found before it starts.
    vehicle.sync().await?;

    let mut config = AutopilotConfig::default();
    config.pilot.speed_mps = 3.0;
    config.pilot.step_s = 0.1;
    let mut steps = tokio::time::interval(Duration::from_secs_f64(config.pilot.step_s));
    steps.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Skip);
    let mut autopilot = Autopilot::new(vehicle.clone(), config)?;

    let started = Instant::now();
    let mut position = Point::new(3.0, 5.0); // sensor: the vehicle's localisation
    for task in [Task::Explore, Task::Deliver] {
        println!("{task:?}, from {position}");
        autopilot.assign(task);
        while *autopilot.pilot().status() == Status::Working {
            steps.tick().await;
            vehicle.observe(&scan_hall(position)?); // sensor: the lidar
            let mut senses = Senses::new(started.elapsed().as_secs_f64(), position);
            senses.online = true; // sensor: the modem
            senses.neighbours = Vec::new(); // sensor: other vehicles nearby
            let motion = autopilot.step(&senses)?;
            position = motion.end().unwrap_or(position); // wheels: drive `motion.moves`, and stop
        }
        println!("{:?} after {:.0?}", autopilot.pilot().status(), started.elapsed());
    }
    Ok(())
}

//! A vehicle that has a controller of its own, and makes each call of the Rust client itself. It
//! explores a hall, offloads detection, and carries on through outages. For a real one, replace
//! `scan_hall` with your lidar and `drive` with your controller.
//!
//! Usage: `vehicle URL [CREDENTIALS]`

#![allow(clippy::print_stdout)]

use std::collections::VecDeque;
use std::time::Duration;

use radioway_client::{
    ClientError, Connection, Credentials, Placement, Services, Transport, Vehicle, VehicleConfig,
};
use radioway_examples::{hall_frame, scan_hall};
use radioway_grid::Point;
use radioway_mapping::Choice;
use radioway_planner::{Query, Rules};

const SCANS: u32 = 40;
const SCAN_PERIOD: Duration = Duration::from_millis(100);

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let url = arguments.next().ok_or("usage: vehicle URL [CREDENTIALS]")?;
    let credentials = arguments.next().map(Credentials::load).transpose()?;
    let transport = credentials.map(Transport::secure).unwrap_or_default();

    let mut config = VehicleConfig::new("forklift-1", hall_frame());
    // By default a task runs wherever it is done soonest, which for so small a one is on board.
    config.placement = Placement::Node(0);
    config.outbox_file = Some("forklift-1.outbox".into());
    let vehicle = Vehicle::new(config, Services::all_at(Connection::open_with(&url, &transport)?))?;

    // A call can take seconds to fail, so the network gets a task of its own. The first sync registers.
    let syncing = vehicle.clone();
    let mut ticks = tokio::time::interval(SCAN_PERIOD);
    tokio::spawn(async move {
        loop {
            match syncing.sync().await {
                Ok(()) => println!("synced"),
                Err(error) => {
                    println!("offline, with {} scans kept: {error}", syncing.undelivered())
                }
            }
            tokio::time::sleep(5 * SCAN_PERIOD).await;
        }
    });

    let mut position = Point::new(3.0, 5.0);
    let mut path = VecDeque::new();
    for number in 0..SCANS {
        ticks.tick().await;
        let scan = scan_hall(position)?;
        vehicle.observe(&scan);
        if number % 10 == 0 {
            // With no node in reach, this runs on board.
            let found = vehicle.detect(scan, Duration::from_millis(500)).await?;
            println!("{} objects found by {:?}", found.findings.objects.len(), found.worker);
        }
        if path.is_empty() {
            match next_path(&vehicle, position).await {
                Ok(next) => path = next,
                Err(ClientError::Unreachable(_) | ClientError::NoRoute(_)) => {}
                Err(error) => return Err(error.into()),
            }
        }
        position = drive(position, &mut path);
    }
    while vehicle.undelivered() > 0 {
        ticks.tick().await;
    }
    println!("all {SCANS} scans are delivered");
    Ok(())
}

/// The way to wherever the fleet most needs this vehicle to look.
async fn next_path(vehicle: &Vehicle, position: Point) -> Result<VecDeque<Point>, ClientError> {
    vehicle.sync().await?;
    let Choice::Go(goal) = vehicle.next_waypoint(position).await? else {
        return Ok(VecDeque::new());
    };
    let route = vehicle.plan_route(Query::new(position, goal.waypoint), Rules::default()).await?;
    println!("waypoint {}, by a route of {:.1} m", goal.waypoint, route.length_m);
    vehicle.report_itinerary(&route.waypoints)?;
    Ok(route.path.into())
}

fn drive(position: Point, path: &mut VecDeque<Point>) -> Point {
    path.drain(..path.len().min(2)).next_back().unwrap_or(position)
}

//! Uploads as a vehicle client makes them, from walks through a row of copies of a map. Each bench vehicle
//! replays a walk, in a row of its own site.

use std::f64::consts::TAU;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use radioway_client::{Services, Vehicle, VehicleConfig};
use radioway_grid::{
    Cell, Clearance, Frame, Grid, LaserScan, Occupancy, OccupancyGrid, Point, Pose, Ray,
};
use radioway_proto::v1;
use radioway_proto::v1::observation::Content;
use radioway_radio::Signal;
use radioway_tests::{NoisyLidar, Scene};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use crate::recorder::Recorder;

/// The lidar, and what the vehicle makes of its scans.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Client {
    /// A real lidar that sees the other vehicles, and today's client.
    Today,
    /// The same lidar, with each scan taken as it is, as the released client does.
    Released,
    /// That client with the ideal lidar, which is its best case.
    ReleasedIdeal,
}

pub(crate) struct Drives {
    /// One row of the site.
    row: OccupancyGrid,
    /// For each walk, what is sent after each 3 s of it.
    walks: Vec<Vec<Leg>>,
}

#[derive(Clone)]
pub(crate) struct Leg {
    pub(crate) upload: v1::UploadObservationsRequest,
    pub(crate) end: Point,
    /// What the client adds as a check when it has been out of touch.
    pub(crate) last_scan: v1::LaserScan,
}

const COPIES_IN_A_ROW: u32 = 5;
pub(crate) const WALKS: usize = 25;
pub(crate) const LEGS: usize = 20;
/// The client sends its first uploads in several parts, until it knows its link.
const WARM_UP_LEGS: usize = 2;
const SCANS: usize = 12;
const SCAN_PERIOD: Duration = Duration::from_millis(250);
const STEP_M: f64 = 0.25;
const BEAMS: usize = 720;
const RANGE_M: f64 = 12.0;

impl Drives {
    pub(crate) fn record(map: &OccupancyGrid, client: Client) -> Result<Self> {
        let row = copies(map, COPIES_IN_A_ROW, 1)?;
        let drivable = Clearance::distance(0.5)?.drivable(&row);
        let ways: Vec<_> = (0..WALKS).map(|number| walk(&drivable, number)).collect();
        let record = |number| {
            let runtime = tokio::runtime::Builder::new_current_thread()
                .enable_time()
                .start_paused(true)
                .build()?;
            runtime.block_on(record_walk(&row, &ways, number, client))
        };
        let walks = (0..WALKS).into_par_iter().map(record).collect::<Result<_>>()?;
        Ok(Self { row, walks })
    }

    /// So many rows, one above the other.
    pub(crate) fn site(&self, rows: usize) -> Result<OccupancyGrid> {
        copies(&self.row, 1, rows as u32)
    }

    /// The legs of one walk, moved up to a row of the site.
    pub(crate) fn walk_in_row(&self, walk: usize, row: usize) -> impl Iterator<Item = Leg> {
        let frame = self.row.frame();
        let cells = (row * frame.cell_count()) as u32;
        let up_m = row as f64 * f64::from(frame.height()) * frame.resolution_m();
        self.walks[walk].iter().cloned().map(move |mut leg| {
            let Leg { upload, end, last_scan } = &mut leg;
            let mut scans = vec![last_scan];
            scans.extend(&mut upload.check_scan);
            for seen in upload.observations.iter_mut().chain(&mut upload.doubted_scans) {
                match &mut seen.content {
                    Some(Content::Cells(seen)) => {
                        let firsts = [seen.free_runs.first_mut(), seen.occupied_runs.first_mut()];
                        firsts.into_iter().flatten().for_each(|skipped| *skipped += cells);
                    }
                    Some(Content::Scan(scan)) => scans.push(scan),
                    None => {}
                }
            }
            let poses = scans.into_iter().flat_map(|scan| &mut scan.pose).chain(&mut upload.pose);
            poses.for_each(|pose| pose.y_m += up_m);
            let links = upload.link_samples.iter_mut().flat_map(|sample| &mut sample.position);
            links.for_each(|point| point.y_m += up_m);
            end.y += up_m;
            leg
        })
    }

    /// The mean number of cells in an upload, and of their runs.
    pub(crate) fn mean_cells_and_runs(&self) -> [usize; 2] {
        let mut sums = [0, 0];
        for seen in self.walks.iter().flatten().flat_map(|leg| &leg.upload.observations) {
            let Some(Content::Cells(cells)) = &seen.content else { continue };
            for taken in [&cells.free_runs, &cells.occupied_runs]
                .iter()
                .flat_map(|it| it.iter().skip(1).step_by(2))
            {
                sums = [sums[0] + *taken as usize, sums[1] + 1];
            }
        }
        sums.map(|sum| sum / (WALKS * LEGS))
    }
}

fn copies(map: &OccupancyGrid, across: u32, up: u32) -> Result<OccupancyGrid> {
    let (width, height) = (map.frame().width(), map.frame().height());
    let frame =
        Frame::new(across * width, up * height, map.frame().resolution_m(), Pose::default())?;
    Ok(Grid::from_fn(frame, |cell| map[Cell::new(cell.x % width as i32, cell.y % height as i32)]))
}

/// The place of each scan of a vehicle that drives straight on, and turns at random where it cannot.
fn walk(drivable: &Grid<bool>, number: usize) -> Vec<Point> {
    let mut rng = Pcg64::seed_from_u64(number as u64);
    let frame = drivable.frame();
    let width = frame.width() / COPIES_IN_A_ROW;
    let left = number as u32 % COPIES_IN_A_ROW * width;
    let is_open = |from: Point, yaw: f64| {
        (1..=4).all(|i| drivable.at(from.moved(yaw, f64::from(i) * STEP_M)) == Some(true))
    };
    loop {
        let start = Cell::new(
            rng.random_range(left..left + width) as i32,
            rng.random_range(0..frame.height()) as i32,
        );
        let mut way = vec![frame.centre(start)];
        let mut yaw = 0.0;
        while way.len() < (WARM_UP_LEGS + LEGS) * SCANS {
            let here = way[way.len() - 1];
            let turns = std::iter::repeat_with(|| rng.random_range(0.0..TAU)).take(100);
            let Some(open) = std::iter::once(yaw).chain(turns).find(|&yaw| is_open(here, yaw))
            else {
                break;
            };
            yaw = open;
            way.push(here.moved(yaw, STEP_M));
        }
        let has_got_about = way.iter().any(|place| place.distance(way[0]) > RANGE_M);
        if drivable[start] && way.len() == (WARM_UP_LEGS + LEGS) * SCANS && has_got_about {
            return way;
        }
    }
}

async fn record_walk(
    row: &OccupancyGrid,
    ways: &[Vec<Point>],
    number: usize,
    client: Client,
) -> Result<Vec<Leg>> {
    let recorder = Recorder::new(Arc::new(row.clone()));
    let mut config = VehicleConfig::new("v", *row.frame());
    config.plain_fusion = client != Client::Today;
    let vehicle = Vehicle::new(config, Services::all_at(recorder.connection()))?;
    vehicle.sync().await?;
    let mut scene = Scene::of(row);
    let mut lidar = NoisyLidar::new(number as u64);
    let mut legs = Vec::new();
    for (step, &position) in ways[number].iter().enumerate() {
        tokio::time::advance(SCAN_PERIOD).await;
        // The bench has a vehicle on each leg of each walk.
        let fleet = ways
            .iter()
            .flat_map(|way| way.iter().skip(WARM_UP_LEGS * SCANS + step % SCANS).step_by(SCANS));
        let in_sight =
            |other: &Point| (2.0 * Scene::RADIUS_M..RANGE_M).contains(&other.distance(position));
        scene.discs = fleet.copied().filter(in_sight).collect();
        let scan = match client {
            Client::ReleasedIdeal => ideal_scan(row, Pose { position, yaw: step as f64 })?,
            _ => lidar.scan(position, &scene.ranges_m(position)),
        };
        vehicle.observe(&scan);
        vehicle.report_link(position, Some(Signal { access_point: "ap1".into(), dbm: -60.0 }))?;
        if step % SCANS == SCANS - 1 {
            recorder.take();
            vehicle.sync().await?;
            let mut uploads = recorder.take();
            if step >= WARM_UP_LEGS * SCANS {
                ensure!(uploads.len() == 1, "a sync took {} uploads", uploads.len());
                let upload = v1::UploadObservationsRequest { boot_id: 0, ..uploads.remove(0) };
                legs.push(Leg { upload, end: position, last_scan: (&scan).into() });
            }
        }
    }
    Ok(legs)
}

fn ideal_scan(site: &OccupancyGrid, pose: Pose) -> Result<LaserScan> {
    let increment = TAU / BEAMS as f64;
    let range = |beam| {
        let ray = Ray::new(site.frame(), pose.position, pose.yaw + beam as f64 * increment);
        let mut near = ray.take_while(|crossing| crossing.enter_m < RANGE_M);
        let hit = near.find(|crossing| site.get(crossing.cell) != Some(Occupancy::Free));
        hit.map_or(f32::INFINITY, |crossing| ((crossing.enter_m + crossing.leave_m) / 2.0) as f32)
    };
    Ok(LaserScan::new(pose, 0.0, increment, RANGE_M as f32, (0..BEAMS).map(range).collect())?)
}

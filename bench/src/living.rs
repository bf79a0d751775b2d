//! Routes through gRPC on boston, while its map or its coverage changes before every fifth query.
//!
//! Each route names the version of the change before it, so it also waits for navigation to catch up.

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use radioway_client::Connection;
use radioway_coordination::Coordination;
use radioway_grid::{Cell, Occupancy, Window};
use radioway_mapping::Observation;
use radioway_navigation::Navigation;
use radioway_planner::{Planner, Query, Route};
use radioway_proto::v1;
use radioway_radio::Signal;
use radioway_runtime::Server;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tokio::net::TcpListener;

use crate::cases::Case;
use crate::measure::table;

#[derive(Debug, Clone, Copy)]
enum Change {
    /// 3 x 3 cells around an occupied one become free.
    FreedPatch,
    /// An access point is heard at a place that has no coverage.
    FoundLink,
}

/// A server, with the latest version of its map.
struct Site {
    connection: Connection,
    version: Option<v1::MapVersion>,
    uploads: u64,
}

const QUERIES: usize = 1000;
const QUERIES_PER_CHANGE: usize = 5;
/// The answers to the last so many queries are checked against a new planner.
const CHECKED: usize = 100;

pub(crate) fn run() -> Result<()> {
    let (case, runtime) = (Case::load("boston")?, tokio::runtime::Runtime::new()?);
    table(&["Change", "Still (ms)", "Changing (ms)", "Ratio", "Ratio of expansions"]);
    [Change::FreedPatch, Change::FoundLink]
        .into_iter()
        .try_for_each(|change| runtime.block_on(compare(&case, change)))
}

async fn compare(case: &Case, change: Change) -> Result<()> {
    let queries = case.queries(QUERIES, 0.5);
    let mut sites = [Site::start(case, &queries[0]).await?, Site::start(case, &queries[0]).await?];
    let (coverage, mut rng) = (case.coverage(), Pcg64::seed_from_u64(19));
    let (mut seconds, mut expanded) = ([0.0; 2], [0; 2]);
    // The two take turns, so that a machine whose speed drifts treats them alike.
    for batch in queries.chunks(QUERIES_PER_CHANGE) {
        let frame = case.map.frame();
        let mut cells =
            std::iter::repeat_with(|| frame.cell_at(rng.random_range(0..frame.cell_count())));
        let suits = |&cell: &Cell| match change {
            Change::FreedPatch => case.map[cell] == Occupancy::Occupied,
            Change::FoundLink => case.map[cell] == Occupancy::Free && !coverage.covers(cell),
        };
        let place = cells.find(suits).context("the cells never end")?;
        for (index, site) in sites.iter_mut().enumerate() {
            if index == 1 {
                site.upload(case, change, place).await?;
            }
            let started = Instant::now();
            for query in batch {
                expanded[index] += site.plan(case, query).await?.expanded;
            }
            seconds[index] += started.elapsed().as_secs_f64();
        }
    }

    let master = sites[1].connection.map().await?;
    let fresh = Planner::new(master.map(), &master.coverage(), case.rules);
    for query in &queries[QUERIES - CHECKED..] {
        let (served, expected) = (sites[1].plan(case, query).await?, fresh.plan(query)?);
        ensure!(
            (served.cost_m - expected.cost_m).abs() <= 1e-5 * expected.length_m,
            "a route is not exact"
        );
    }
    let [still_ms, changing_ms] = seconds.map(|seconds| 1e3 * seconds / QUERIES as f64);
    let (ratio, work) = (changing_ms / still_ms, expanded[1] as f64 / expanded[0] as f64);
    println!("| {change:?} | {still_ms:.3} | {changing_ms:.3} | {ratio:.2} | {work:.2} |");
    Ok(())
}

impl Site {
    /// Waits until navigation has its index.
    async fn start(case: &Case, query: &Query) -> Result<Self> {
        let (mut server, mut coordination) = (Server::new(), Coordination::default());
        coordination.map = Some(case.map.clone());
        coordination.access_points = case.access_points.clone();
        Navigation::following(coordination.mount(&mut server).await?).mount(&mut server);
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let connection = Connection::open(&listener.local_addr()?.to_string())?;
        tokio::spawn(server.serve(listener, std::future::pending()));
        connection.register_vehicle("bench", *case.map.frame()).await?;

        let (site, started) = (Self { connection, version: None, uploads: 0 }, Instant::now());
        let without_index = case.planner().plan(query)?.expanded;
        while site.plan(case, query).await?.expanded == without_index {
            ensure!(started.elapsed().as_secs() < 120, "the service built no index");
        }
        Ok(site)
    }

    async fn plan(&self, case: &Case, query: &Query) -> Result<Route> {
        let request = v1::PlanRouteRequest {
            query: Some((*query).into()),
            rules: Some(case.rules.into()),
            min_map_version: self.version,
        };
        let answer = self.connection.navigation().plan_route(request).await?.into_inner();
        match answer.result.and_then(|result| result.result) {
            Some(v1::route_result::Result::Route(route)) => Ok(route.try_into()?),
            other => anyhow::bail!("no route: {other:?}"),
        }
    }

    async fn upload(&mut self, case: &Case, change: Change, place: Cell) -> Result<()> {
        let frame = case.map.frame();
        self.uploads += 1;
        let mut request = v1::UploadObservationsRequest {
            vehicle_id: "bench".into(),
            boot_id: 1,
            sequence: self.uploads,
            ..Default::default()
        };
        match change {
            Change::FreedPatch => {
                let mut seen = Observation::default();
                let patch =
                    Window::around(place, 1).cells().filter_map(|cell| frame.index_of(cell));
                patch.for_each(|index| seen.free.push(index..index + 1));
                let content = Some(v1::observation::Content::Cells((&seen).into()));
                request.observations.push(v1::Observation { age_s: 0.0, content });
            }
            Change::FoundLink => {
                let signal = Signal { access_point: case.access_points[0].id.clone(), dbm: -60.0 };
                let position = Some(frame.centre(place).into());
                request.link_samples.push(v1::LinkSample {
                    position,
                    signal: Some(signal.into()),
                    age_s: 0.0,
                });
            }
        }
        self.version = self
            .connection
            .coordination()
            .upload_observations(request)
            .await?
            .into_inner()
            .map_version;
        Ok(())
    }
}

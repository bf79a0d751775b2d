//! Routes a second on london: from the library on every core, and through gRPC over loopback with
//! one client a core. Clients and server share the cores.

use std::num::NonZero;
use std::time::Instant;

use anyhow::Result;
use radioway_client::Connection;
use radioway_navigation::Navigation;
use radioway_planner::{Planner, Query};
use radioway_proto::v1;
use radioway_runtime::Server;
use tokio::net::TcpListener;
use tokio::task::JoinSet;

use crate::cases::Case;
use crate::measure::{table, timed};

const ROUNDS: usize = 6;

pub(crate) fn run() -> Result<()> {
    let case = Case::load("london")?;
    let runtime = tokio::runtime::Runtime::new()?;
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    table(&["Index", "Library (routes a second)", "gRPC (routes a second)", "Share"]);
    for prepared in [false, true] {
        let planner = case.planner();
        let queries = case.queries(if prepared { 500 } else { 100 }, 0.5);
        if prepared {
            planner.prepare(0.5, &|| false)?;
        }
        let navigation = runtime.block_on(serve(&case, &planner, &queries[0]))?;
        // The two take turns, so that a machine whose speed drifts treats them alike.
        let mut library_s = 0.0;
        let mut grpc_s = 0.0;
        for _ in 0..ROUNDS {
            library_s += in_library(&planner, &queries, cores)?;
            grpc_s += runtime.block_on(through_grpc(&navigation, &case, &queries, cores))?;
        }
        let rate = |seconds: f64| (ROUNDS * cores * queries.len()) as f64 / seconds;
        println!(
            "| {} | {:.0} | {:.0} | {:.0}% |",
            if prepared { "yes" } else { "no" },
            rate(library_s),
            rate(grpc_s),
            100.0 * library_s / grpc_s
        );
    }
    Ok(())
}

fn in_library(planner: &Planner, queries: &[Query], threads: usize) -> Result<f64> {
    let plan_all = || queries.iter().try_for_each(|query| planner.plan(query).map(drop));
    let (result, seconds) = timed(|| {
        std::thread::scope(|scope| {
            let threads: Vec<_> = (0..threads).map(|_| scope.spawn(plan_all)).collect();
            threads
                .into_iter()
                .try_for_each(|thread| thread.join().expect("the planner does not panic"))
        })
    });
    Ok(result.map(|()| seconds)?)
}

/// Starts a service, and gives its address once it searches exactly as the library does.
async fn serve(case: &Case, library: &Planner, query: &Query) -> Result<String> {
    let mut server = Server::new();
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let mut navigation = Navigation::on_map(case.map.clone(), case.access_points.clone());
    navigation.index_budget_bytes = library.index_count() * library.bytes_per_index();
    navigation.mount(&mut server);
    let address = listener.local_addr()?.to_string();
    tokio::spawn(server.serve(listener, std::future::pending()));

    let mut client = Connection::open(&address)?.navigation();
    let expected = v1::RouteResult::from(library.plan(query));
    let started = Instant::now();
    while client.plan_route(request(case, query)).await?.into_inner().result.as_ref()
        != Some(&expected)
    {
        anyhow::ensure!(started.elapsed().as_secs() < 120, "the service built no index");
    }
    Ok(address)
}

async fn through_grpc(
    address: &str,
    case: &Case,
    queries: &[Query],
    clients: usize,
) -> Result<f64> {
    let requests: Vec<_> = queries.iter().map(|query| request(case, query)).collect();
    let started = Instant::now();
    let mut running = JoinSet::new();
    for _ in 0..clients {
        let mut client = Connection::open(address)?.navigation();
        let requests = requests.clone();
        running.spawn(async move {
            for request in requests {
                let answer = client.plan_route(request).await?.into_inner().result;
                let result = answer.and_then(|answer| answer.result);
                anyhow::ensure!(
                    matches!(result, Some(v1::route_result::Result::Route(_))),
                    "no route"
                );
            }
            anyhow::Ok(())
        });
    }
    running.join_all().await.into_iter().collect::<Result<()>>()?;
    Ok(started.elapsed().as_secs_f64())
}

fn request(case: &Case, query: &Query) -> v1::PlanRouteRequest {
    v1::PlanRouteRequest {
        query: Some((*query).into()),
        rules: Some(case.rules.into()),
        min_map_version: None,
    }
}

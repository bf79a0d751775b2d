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

pub(crate) fn run() -> Result<()> {
    let (case, runtime) = (Case::load("london")?, tokio::runtime::Runtime::new()?);
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    table(&["Index", "Library (routes a second)", "gRPC (routes a second)", "Share"]);
    for prepared in [false, true] {
        let (planner, queries) =
            (case.planner(), case.queries(if prepared { 3000 } else { 500 }, 0.5));
        if prepared {
            planner.prepare(0.5, &|| false)?;
        }
        let plan_all = || queries.iter().try_for_each(|query| planner.plan(query).map(drop));
        let (results, library_s) = timed(|| {
            std::thread::scope(|scope| {
                (0..cores)
                    .map(|_| scope.spawn(plan_all))
                    .collect::<Vec<_>>()
                    .into_iter()
                    .all(|thread| matches!(thread.join(), Ok(Ok(()))))
            })
        });
        anyhow::ensure!(results, "a query failed");
        let grpc_s = runtime.block_on(through_grpc(&case, &planner, &queries, cores))?;
        let rate = |seconds: f64| (cores * queries.len()) as f64 / seconds;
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

async fn through_grpc(
    case: &Case,
    library: &Planner,
    queries: &[Query],
    clients: usize,
) -> Result<f64> {
    let (mut server, listener) = (Server::new(), TcpListener::bind("127.0.0.1:0").await?);
    let mut navigation = Navigation::on_map(case.map.clone(), case.access_points.clone());
    navigation.index_budget_bytes = library.index_count() * library.bytes_per_index();
    navigation.mount(&mut server);
    let address = listener.local_addr()?.to_string();
    let serving = tokio::spawn(server.serve(listener, std::future::pending()));

    let request = |&query: &Query| v1::PlanRouteRequest {
        query: Some(query.into()),
        rules: Some(case.rules.into()),
        min_map_version: None,
    };
    let requests: Vec<_> = queries.iter().map(request).collect();
    // The service is ready once it searches exactly as the library does.
    let (mut client, expected) = (
        Connection::open(&address)?.navigation(),
        v1::RouteResult::from(library.plan(&queries[0])),
    );
    while client.plan_route(requests[0]).await?.into_inner().result.as_ref() != Some(&expected) {}

    let (started, mut running) = (Instant::now(), JoinSet::new());
    for _ in 0..clients {
        let (mut client, requests) = (Connection::open(&address)?.navigation(), requests.clone());
        running.spawn(async move {
            for request in requests {
                client.plan_route(request).await?;
            }
            anyhow::Ok(())
        });
    }
    running.join_all().await.into_iter().collect::<Result<()>>()?;
    serving.abort();
    Ok(started.elapsed().as_secs_f64())
}

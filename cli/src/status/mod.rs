//! `radioway status`

mod gather;

use std::fmt::Write;
use std::time::{Duration, Instant};

use anyhow::Result;
use radioway_transport::Expiry;

use self::gather::Status;
use crate::access::Access;
use crate::arguments::DEFAULT_ADDRESS;
use crate::output::{percent, say};
use crate::{Finish, block_on};

/// Shows the services, the map and the fleet
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  radioway status --connect cloud:50051,cloud:50052,edge-1:50051 --credentials credentials/viewer

Exit status: 0 if all that was asked is ready, else 1.")]
pub(crate) struct Args {
    /// The servers to ask, with commas between them
    #[arg(long, default_value = DEFAULT_ADDRESS, value_delimiter = ',', value_name = "URL")]
    connect: Vec<String>,
    #[command(flatten)]
    access: Access,
    /// Asks only whether the services are ready, as a container's health check would
    #[arg(long)]
    health: bool,
    /// Waits up to this long for all to be ready
    #[arg(long, default_value_t = 0, value_name = "SECONDS")]
    wait: u16,
    /// Prints JSON
    #[arg(long)]
    json: bool,
}

/// A vehicle syncs every few seconds, so one that is silent for this long is out of reach.
const ONLINE_S: f64 = 10.0;
const SHOWN_CORNERS: usize = 6;
const RENEW: &str = "Run `radioway credentials renew`.";

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        let mut status = block_on(async {
            let host = |url: &String| Ok((url.clone(), self.access.connect(url)?));
            let hosts: Vec<_> = self.connect.iter().map(host).collect::<Result<_>>()?;
            let until = Instant::now() + Duration::from_secs(self.wait.into());
            while Instant::now() < until && !Status::gather(&hosts, true).await.is_well() {
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
            Ok(Status::gather(&hosts, self.health).await)
        })?;
        status.own_certificate_expiry_unix_s = self.access.expiry()?.map(Expiry::unix_s);
        say(if self.json { serde_json::to_string(&status)? } else { text(&status)? })?;
        Ok(if status.is_well() { Finish::Done } else { Finish::Unfinished })
    }
}

fn text(status: &Status) -> Result<String> {
    let mut text = String::new();
    for host in &status.hosts {
        writeln!(text, "{}", host.address)?;
        for service in &host.services {
            let state = if service.ready { "ready" } else { "NOT READY" };
            let line = format!("  {:<14}{state:<11}{}", service.name, service.detail);
            writeln!(text, "{}", line.trim_end())?;
        }
        if host.services.is_empty() && host.error.is_none() {
            writeln!(text, "  ready, with no gRPC service")?;
        }
        host.error.iter().try_for_each(|error| writeln!(text, "  {error}"))?;
        if let Some(expiry) = near_expiry(host.certificate_expiry_unix_s) {
            writeln!(text, "  WARNING: its certificate {expiry}. {RENEW}")?;
        }
    }
    if let Some(expiry) = near_expiry(status.own_certificate_expiry_unix_s) {
        writeln!(text, "WARNING: your own certificate {expiry}. {RENEW}")?;
    }
    if let Some(map) = &status.map {
        let known = percent(map.known_fraction, 1);
        writeln!(
            text,
            "\nMap    {}\n       version {}, {known} known, {} access points",
            map.frame, map.version, map.access_points
        )?;
    }
    if let Some(fleet) = &status.vehicles {
        let online = fleet.iter().filter(|vehicle| vehicle.silent_s < ONLINE_S).count();
        writeln!(text, "Fleet  {} vehicles, {online} heard in the last {ONLINE_S} s", fleet.len())?;
        let width = fleet.iter().map(|vehicle| vehicle.id.chars().count()).max().unwrap_or(0);
        for vehicle in fleet {
            let place =
                vehicle.position.map_or("no pose".into(), |[x, y]| format!("at ({x:.1}, {y:.1})"));
            let (id, silent_s, uploads) = (&vehicle.id, vehicle.silent_s, vehicle.uploads);
            let verdict = if vehicle.suspect { ", SUSPECT" } else { "" };
            let sharing = if vehicle.id_shared { ", ID SHARED" } else { "" };
            let pause = if vehicle.paused { ", PAUSED" } else { "" };
            let order =
                vehicle.orders.first().map(|id| format!(", on order {id}")).unwrap_or_default();
            writeln!(
                text,
                "  {id:<width$}  {place:<20} heard {silent_s:.0} s ago, {uploads} uploads{order}{verdict}{sharing}{pause}"
            )?;
            if let Some(trouble) = &vehicle.trouble {
                writeln!(text, "  {:<width$}  HALTED: {trouble}", "")?;
            }
            if let Some(grant) = vehicle.grant.as_ref().filter(|_| vehicle.overdue) {
                writeln!(text, "  {:<width$}  OVERDUE: search along {}", "", way_through(grant))?;
            }
        }
        if fleet.iter().any(|vehicle| vehicle.suspect) {
            writeln!(
                text,
                "\nA suspect vehicle's scans disagree with the map, and are held out. Check its pose.\n\
                 If that is right and the site has changed, run `radioway trust ID`."
            )?;
        }
        if fleet.iter().any(|vehicle| vehicle.overdue) {
            writeln!(
                text,
                "\nAn overdue vehicle keeps its space and its order. Once it has been taken away, run `radioway release ID`."
            )?;
        }
        if fleet.iter().any(|vehicle| vehicle.id_shared) {
            writeln!(
                text,
                "\nTwo running vehicles share an id. Stop one, and give it an id of its own."
            )?;
        }
    }
    Ok(text.trim_end().into())
}

/// A few of a grant's corners, with its first and its last.
fn way_through(corners: &[[f64; 2]]) -> String {
    let last = corners.len().saturating_sub(1);
    let shown =
        (0..SHOWN_CORNERS).filter_map(|number| corners.get(number * last / (SHOWN_CORNERS - 1)));
    let mut shown: Vec<_> = shown.map(|[x, y]| format!("({x:.1}, {y:.1})")).collect();
    shown.dedup();
    shown.join(" ")
}

fn near_expiry(unix_s: Option<i64>) -> Option<Expiry> {
    unix_s.map(Expiry::at_unix_s).filter(|expiry| expiry.is_near())
}

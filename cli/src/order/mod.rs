//! `radioway order`

mod stations;
mod table;

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use radioway_client::{ClientError, Connection};
use radioway_formats::{FileError, ListedOrder, read_orders};
use radioway_proto::v1::order_end::Place;
use radioway_proto::{each, v1};
use radioway_traffic::Order;
use radioway_transport::with_call_timeout;
use serde_json::json;

use crate::access::CoordinationAccess;
use crate::arguments::{amount, point};
use crate::output::say;
use crate::{Finish, block_on};

pub(crate) const EXAMPLES: &str = "\
Examples:
  radioway order add --from 2,2 --to 28,13
  radioway order stations stations.csv
  radioway order add --from dock --to rack-7 --priority 1 --id pallet-4711
  radioway order list";

/// Gives the fleet things to carry
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    access: CoordinationAccess,
    /// Prints JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    /// Queues one order
    #[command(after_help = "Example:\n  radioway order add --from 2,2 --to 28,13")]
    Add(Add),
    /// Lists the open orders, and the latest that have ended
    #[command(after_help = "Example:\n  radioway order list --json")]
    List,
    /// Prints the orders, and then each change, until Ctrl-C
    #[command(after_help = "Example:\n  radioway order watch --json")]
    Watch,
    /// Withdraws an order; a load that has been picked up stays on its vehicle
    #[command(after_help = "Example:\n  radioway order cancel pallet-4711")]
    Cancel {
        /// Its id
        id: String,
    },
    /// Queues the orders of a table that are not there yet
    #[command(after_help = "Example:\n  radioway order import orders.csv")]
    Import {
        /// The columns are id,from_x,from_y,to_x,to_y, or id,from,to with stations
        file: PathBuf,
    },
    /// Lists the places that orders can name, or replaces them
    #[command(after_help = "Example:\n  radioway order stations stations.csv")]
    Stations {
        /// The new ones, in a table with the columns name,x,y
        file: Option<PathBuf>,
    },
}

#[derive(Debug, clap::Args)]
struct Add {
    /// Where the load is
    #[arg(long, value_parser = place, allow_hyphen_values = true, value_name = "X,Y|STATION")]
    from: Place,
    /// Where it is wanted
    #[arg(long, value_parser = place, allow_hyphen_values = true, value_name = "X,Y|STATION")]
    to: Place,
    /// With an id, the command is safe to repeat [default: a random one]
    #[arg(long)]
    id: Option<String>,
    /// Orders with a higher one get their vehicles first
    #[arg(long, default_value_t = 0, allow_negative_numbers = true, value_name = "N")]
    priority: i32,
    /// How long the vehicle stands at the first place
    #[arg(long, default_value_t = 0.0, value_parser = amount, value_name = "SECONDS")]
    from_dwell: f64,
    /// How long it stands at the second
    #[arg(long, default_value_t = 0.0, value_parser = amount, value_name = "SECONDS")]
    to_dwell: f64,
}

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        let Self { command, access, json } = self;
        block_on(async {
            let coordination = access.connect()?;
            match command {
                Command::Add(add) => add.run(&coordination, json).await,
                Command::List => table::print(&coordination.orders().await?, json),
                Command::Watch => watch(&coordination, json).await,
                Command::Cancel { id } => cancel(&coordination, id, json).await,
                Command::Import { file } => import(&coordination, file, json).await,
                Command::Stations { file } => stations::run(&coordination, file, json).await,
            }
        })?;
        Ok(Finish::Done)
    }
}

impl Add {
    async fn run(self, coordination: &Connection, json: bool) -> Result<()> {
        let id = self.id.unwrap_or_else(|| format!("{:012x}", rand::random::<u64>() >> 16));
        let order = v1::NewOrder {
            id: id.clone(),
            from: Some(v1::OrderEnd { place: Some(self.from), dwell_s: self.from_dwell }),
            to: Some(v1::OrderEnd { place: Some(self.to), dwell_s: self.to_dwell }),
            priority: self.priority,
        };
        let added = match coordination.add_orders(vec![order]).await {
            Err(error @ ClientError::Unreachable(_)) => {
                return Err(error).context(format!(
                    "the order may not have been added; repeat it with --id {id}"
                ));
            }
            added => added?,
        };
        let order = added.first().context("coordination has not listed the order")?;
        match json {
            true => say(table::json(order)),
            false => say(format_args!(
                "Order {} from {} to {} is {}.",
                order.id, order.from, order.to, order.state
            )),
        }
    }
}

async fn cancel(coordination: &Connection, id: String, json: bool) -> Result<()> {
    with_call_timeout(
        coordination.coordination().cancel_order(v1::CancelOrderRequest { id: id.clone() }),
    )
    .await?;
    match json {
        true => say(json!({ "id": id, "state": "cancelled" })),
        false => say(format_args!("Order {id} is cancelled.")),
    }
}

async fn import(coordination: &Connection, path: PathBuf, json: bool) -> Result<()> {
    let listed = read_orders(&path)?;
    if listed.iter().any(|listed| listed.at_s > 0.0) {
        tracing::warn!(
            "{}",
            FileError::new(&path, "at_s is only for simulations; all orders are queued now")
        );
    }
    let added = coordination.add_orders(listed.into_iter().map(message).collect()).await;
    let orders =
        added.with_context(|| format!("the orders of {} are not all queued", path.display()))?;
    if json {
        return table::print(&orders, true);
    }
    say(format_args!(
        "Coordination has all orders of {}: {}.",
        path.display(),
        table::counts(&orders)
    ))
}

fn message(listed: ListedOrder) -> v1::NewOrder {
    let mut message = v1::NewOrder::from(&listed.order);
    let ends = [&mut message.from, &mut message.to].into_iter().flatten();
    for (end, name) in ends.zip(listed.stations.into_iter().flatten()) {
        end.place = Some(Place::Station(name));
    }
    message
}

async fn watch(coordination: &Connection, json: bool) -> Result<()> {
    let request = v1::WatchOrdersRequest { after_revision: 0 };
    let mut changes =
        with_call_timeout(coordination.coordination().watch_orders(request)).await?.into_inner();
    while let Some(change) = changes.message().await.map_err(ClientError::from)? {
        for order in each::<_, Order>("orders", change.orders, usize::MAX)? {
            say(if json { table::json(&order).to_string() } else { table::line(&order, 0) })?;
        }
    }
    bail!("coordination has ended the stream")
}

/// Text with a comma must be a point, so that one with a slip in it is not taken for a station.
fn place(text: &str) -> Result<Place, String> {
    if text.contains(',') {
        return point(text).map(|point| Place::Position(point.into()));
    }
    Ok(Place::Station(text.into()))
}

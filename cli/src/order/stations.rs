//! `radioway order stations`

use std::path::PathBuf;

use anyhow::Result;
use radioway_client::Connection;
use radioway_grid::Point;
use radioway_proto::{required, v1};
use radioway_transport::with_call_timeout;
use serde_json::json;

use crate::output::say;

pub(super) async fn run(
    coordination: &Connection,
    file: Option<PathBuf>,
    json: bool,
) -> Result<()> {
    let mut client = coordination.coordination();
    if let Some(path) = file {
        let message = |(name, position): (String, Point)| v1::Station {
            name,
            position: Some(position.into()),
        };
        let stations = radioway_formats::read_stations(&path)?.into_iter().map(message).collect();
        with_call_timeout(client.set_stations(v1::SetStationsRequest { stations })).await?;
    }
    let listed =
        with_call_timeout(client.list_stations(v1::ListStationsRequest {})).await?.into_inner();
    let checked =
        |station: v1::Station| Ok((station.name, required("position", station.position)?));
    let stations: Vec<(String, Point)> =
        listed.stations.into_iter().map(checked).collect::<Result<_>>()?;
    if json {
        let stations: Vec<_> = stations
            .iter()
            .map(|(name, at)| json!({ "name": name, "x": at.x, "y": at.y }))
            .collect();
        return say(json!({ "stations": stations }));
    } else if stations.is_empty() {
        return say("There are no stations.");
    }
    let width = stations.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    stations.iter().try_for_each(|(name, position)| say(format_args!("{name:<width$}  {position}")))
}

//! The shortest and the radio-aware route between two clicks.

use radioway_grid::{Clearance, InvalidValue, Point};
use radioway_planner::{Query, Rules};
use radioway_proto::v1;
use radioway_proto::v1::route_result::Result as Answer;
use radioway_transport::{ClientError, Connection};
use serde_json::{Value, json};

use crate::position::rounded_message;

#[derive(Debug, serde::Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Question {
    from_x: f64,
    from_y: f64,
    to_x: f64,
    to_y: f64,
    alpha: f64,
    weight: String,
    clearance: f64,
    max_outage: Option<f64>,
}

const PATIENCE: std::time::Duration = std::time::Duration::from_secs(30);

impl Question {
    /// Each route is either its figures, or a message that says why there is none.
    pub(crate) async fn answer(&self, navigation: &Connection) -> Value {
        let (shortest, radio_aware) = tokio::join!(
            self.plan(navigation, 0.0, None),
            self.plan(navigation, self.alpha, self.max_outage)
        );
        let shown = |route: Result<Value, ClientError>| {
            route.unwrap_or_else(|error| json!({ "message": error.to_string() }))
        };
        json!({ "shortest": shown(shortest), "radioAware": shown(radio_aware) })
    }

    async fn plan(
        &self,
        navigation: &Connection,
        alpha: f64,
        max_outage_m: Option<f64>,
    ) -> Result<Value, ClientError> {
        let mut query =
            Query::new(Point::new(self.from_x, self.from_y), Point::new(self.to_x, self.to_y));
        query.alpha = alpha;
        query.max_outage_m = max_outage_m;
        let mut rules = Rules::default();
        rules.clearance = Clearance::distance(self.clearance)?;
        rules.weight =
            self.weight.parse().map_err(|_| InvalidValue::new("weight", "is unknown"))?;
        let request = v1::PlanRouteRequest {
            query: Some(query.into()),
            rules: Some(rules.into()),
            min_map_version: None,
        };
        let late = |_| ClientError::Unreachable(format!("no answer within {PATIENCE:?}"));
        let response =
            tokio::time::timeout(PATIENCE, navigation.navigation().plan_route(request)).await;
        match response.map_err(late)??.into_inner().result.and_then(|result| result.result) {
            Some(Answer::Route(route)) => Ok(describe(&route)),
            Some(Answer::Failure(failure)) => Err(ClientError::NoRoute(failure)),
            None => Err(InvalidValue::new("result", "is required").into()),
        }
    }
}

fn describe(route: &v1::Route) -> Value {
    let stretch = |stretch: &v1::Stretch| json!({ "fromM": stretch.from_m, "toM": stretch.to_m, "accessPoint": stretch.access_point_id, "rateMbps": stretch.rate_mbps });
    json!({
        "waypoints": route.waypoints.iter().map(rounded_message).collect::<Vec<_>>(),
        "lengthM": route.length_m, "radioM": route.radio_m, "covered": route.covered_fraction,
        "longestOutageM": route.longest_outage_m, "handovers": route.handovers,
        "forecast": route.forecast.iter().map(stretch).collect::<Vec<_>>(),
    })
}

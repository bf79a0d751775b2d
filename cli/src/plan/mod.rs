//! `radioway plan`

mod answer;
mod figures;
mod json;
mod vehicle;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use radioway_formats::FileError;
use radioway_grid::Point;
use radioway_pictures::MapPicture;
use radioway_planner::{Algorithm, Planner, Query};
use radioway_radio::{Coverage, Load, Weight};
use rayon::prelude::*;

use self::answer::Answer;
use self::vehicle::{Fit, Speed, Turning};
use crate::arguments::{amount, one_of, point};
use crate::output::{PipeClosed, protect, say};
use crate::{Finish, picture, site};

/// Plans routes that trade distance for radio coverage
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  radioway plan --map depot.yaml --aps aps.csv --from 2,2 --to 28,13 --alpha 1 --plot route.png
  radioway plan --map depot.yaml --aps aps.csv --from 2,2 --to 28,13 --max-outage 5
  radioway plan --map depot.yaml --aps aps.csv --from 2,2 --to 28,13 --fastest --offline-speed 0.3 --smooth
  radioway plan --map depot.yaml --aps aps.csv --from 2,2 --to 28,13 --pareto --plot front.png
  radioway plan --map depot.yaml --aps aps.csv --queries trips.csv --json")]
pub(crate) struct Args {
    /// A ROS map (.yaml) or a Moving AI map (.map)
    #[arg(long, value_name = "FILE")]
    map: PathBuf,
    /// The access points: a table with the columns id,x,y,range_m, or a radio map (.yaml)
    #[arg(long, value_name = "FILE")]
    aps: Option<PathBuf>,
    /// The start, in metres
    #[arg(long, value_name = "X,Y", value_parser = point, allow_hyphen_values = true, requires = "to", required_unless_present = "queries")]
    from: Option<Point>,
    /// The goal, in metres
    #[arg(long, value_name = "X,Y", value_parser = point, allow_hyphen_values = true, requires = "from")]
    to: Option<Point>,
    /// Many queries: a table with the columns from_x,from_y,to_x,to_y
    #[arg(long, value_name = "FILE", conflicts_with_all = ["from", "to"])]
    queries: Option<PathBuf>,
    /// How to search: auto is exact and fastest, and the others are the paper's
    #[arg(long, default_value_t, value_parser = one_of::<Algorithm>())]
    algorithm: Algorithm,
    /// What coverage is worth: 0 gives a shortest route, and at 1 the best-covered cells are free
    #[arg(long, default_value_t = Query::DEFAULT_ALPHA, value_parser = amount, allow_negative_numbers = true)]
    alpha: f64,
    /// The shape of the radio weight around an access point
    #[arg(long, default_value_t, value_parser = one_of::<Weight>())]
    weight: Weight,
    /// Allows no outage longer than this
    #[arg(long, value_parser = amount, allow_negative_numbers = true, value_name = "METRES")]
    max_outage: Option<f64>,
    /// Chooses alpha: gives the best coverage within this much more than the shortest distance
    #[arg(long, value_parser = amount, allow_negative_numbers = true, value_name = "PERCENT")]
    max_detour: Option<f64>,
    /// What each change of access point costs
    #[arg(long, default_value_t = 0.0, value_parser = amount, allow_negative_numbers = true, value_name = "METRES")]
    handover_penalty: f64,
    /// A Nav2 route graph (.geojson); routes keep to its lanes, but for the ways to and from them
    #[arg(long, value_name = "FILE")]
    lanes: Option<PathBuf>,
    /// Lists every route that trades distance for coverage, with the alpha at which it takes over
    #[arg(long, conflicts_with_all = ["queries", "max_detour"])]
    pareto: bool,
    /// Draws the map, the coverage and the routes to a PNG or SVG file
    #[arg(long, value_name = "FILE", value_parser = picture::path)]
    plot: Option<PathBuf>,
    /// Prints one line of JSON for each query
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    fit: Fit,
    #[command(flatten)]
    speed: Speed,
    #[command(flatten)]
    turning: Turning,
}

/// Queries are answered in parallel, and printed in order, this many at a time.
const BATCH: usize = 256;
const MAX_PLOTTED: usize = 200;
/// An index pays for itself after about this many queries.
const WORTH_AN_INDEX: usize = 300;
const MAX_INDEX_BYTES: usize = 1 << 30;

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        let mut inputs = site::files(Some(&self.map), self.aps.as_deref());
        inputs.extend(site::files(self.fit.keepout.as_deref(), self.queries.as_deref()));
        inputs.extend(site::files(self.speed.speed_mask.as_deref(), self.lanes.as_deref()));
        inputs.extend(self.speed.fleet.clone());
        protect(&inputs, self.plot.as_slice())?;

        let map = radioway_formats::read_map(&self.map)?;
        let coverage = Coverage::new(&site::access_points(self.aps.as_deref(), Some(&map))?, &map);
        let queries = self.queries()?;
        let mask =
            self.fit.keepout.as_deref().map(|path| site::keep_out(path, &map)).transpose()?;
        let speed_mask = self
            .speed
            .speed_mask
            .as_deref()
            .map(|path| site::speed_mask(path, &map))
            .transpose()?;
        let lanes = self.lanes.as_deref().map(radioway_formats::read_lanes).transpose()?;
        let rules = self.fit.rules(self.weight)?;
        let mut planner = match &mask {
            Some(mask) => Planner::with_keep_out(&map, &coverage, rules, mask),
            None => Planner::new(&map, &coverage, rules),
        };
        if let Some(mask) = &speed_mask {
            planner = planner.with_speed_mask(mask);
        }
        if let Some((lanes, path)) = lanes.as_ref().zip(self.lanes.as_deref()) {
            planner = planner.with_lanes(lanes.clone());
            warn_of_blocked_lanes(&planner, lanes.iter().len(), path);
        }
        if let Some(path) = &self.speed.fleet {
            planner = planner.under(load_of(path, &coverage)?);
        }

        let (finish, answers) = match queries[..] {
            [query] if self.pareto => self.print_front(&planner, query)?,
            _ => self.print_routes(&planner, &queries)?,
        };
        if let Some(path) = &self.plot {
            let mut picture = MapPicture::new(self.title(), &map, &coverage);
            if let Some(mask) = &mask {
                picture.keep_out(mask);
            }
            if let Some(mask) = &speed_mask {
                picture.speed_zones(mask);
            }
            if let Some(lanes) = &lanes {
                figures::lanes(&mut picture, lanes, &planner);
            }
            if self.pareto {
                figures::front(picture, &answers, path)
            } else {
                figures::routes(picture, &planner, &answers, path)
            }?;
        }
        Ok(finish)
    }

    /// Gives the first answers, for a picture.
    fn print_routes(&self, planner: &Planner, queries: &[Query]) -> Result<(Finish, Vec<Answer>)> {
        if queries.len() >= WORTH_AN_INDEX
            && self.algorithm == Algorithm::Auto
            && self.lanes.is_none()
            && planner.bytes_per_index() <= MAX_INDEX_BYTES
        {
            planner.prepare(if self.speed.fastest { 0.0 } else { self.alpha }, &|| false)?;
        }
        // A planner works out its weights when first asked, which is no part of any search's time.
        queries.iter().take(1).for_each(|query| drop(planner.score(&[query.from], query.alpha)));
        let mut finish = Finish::Done;
        let mut first = Vec::new();
        for batch in queries.chunks(BATCH) {
            let answer = |query: &Query| {
                let started = Instant::now();
                let answer =
                    Answer { query: *query, result: planner.plan(query), took: started.elapsed() };
                (
                    if self.json {
                        answer.json()
                    } else {
                        Ok(answer.text(queries.len() == 1, self.speed.is_given()))
                    },
                    answer,
                )
            };
            for (line, answer) in batch.par_iter().map(answer).collect::<Vec<_>>() {
                self.print(&line?)?;
                if answer.result.is_err() {
                    finish = Finish::Unfinished;
                }
                if first.len() < MAX_PLOTTED {
                    first.push(answer);
                }
            }
        }
        Ok((finish, first))
    }

    fn print_front(&self, planner: &Planner, query: Query) -> Result<(Finish, Vec<Answer>)> {
        let started = Instant::now();
        let (finish, results) = match planner.front(&query, &|| false) {
            Ok(routes) => (Finish::Done, routes.into_iter().map(Ok).collect()),
            Err(error) => (Finish::Unfinished, vec![Err(error)]),
        };
        let took = started.elapsed();
        let answers: Vec<_> =
            results.into_iter().map(|result| Answer { query, result, took }).collect();
        for answer in &answers {
            self.print(&if self.json { answer.json()? } else { answer.front_row() })?;
        }
        Ok((finish, answers))
    }

    /// A closed pipe ends the work only if no picture is still to come.
    fn print(&self, line: &str) -> Result<()> {
        match say(line) {
            Err(error) if error.is::<PipeClosed>() && self.plot.is_some() => Ok(()),
            result => result,
        }
    }

    fn queries(&self) -> Result<Vec<Query>> {
        let ends = match &self.queries {
            Some(path) => radioway_formats::read_queries(path)?,
            None => self.from.zip(self.to).into_iter().collect(),
        };
        let (speeds, smooth) = (self.speed.speeds()?, self.turning.smoothing()?);
        let query = |(from, to)| {
            let mut query = Query::new(from, to);
            query.algorithm = self.algorithm;
            query.alpha = self.alpha;
            query.max_outage_m = self.max_outage;
            query.max_detour_percent = self.max_detour;
            query.handover_penalty_m = self.handover_penalty;
            query.fastest = self.speed.fastest;
            query.speeds = speeds;
            query.on_lanes = self.lanes.is_some();
            query.smooth = smooth;
            query.checked()
        };
        Ok(ends.into_iter().map(query).collect::<Result<_, _>>()?)
    }

    fn title(&self) -> String {
        let weight = self.weight;
        let aim = match self.max_detour {
            Some(percent) => format!("Weight {weight}, at most {percent}% longer"),
            None if self.pareto => format!("Weight {weight}, every alpha"),
            None if self.speed.fastest => "The fastest route".into(),
            None => format!("Weight {weight}, alpha {}", self.alpha),
        };
        let bound = self.max_outage.map(|metres| format!(", outages up to {metres} m"));
        aim + &bound.unwrap_or_default()
    }
}

fn load_of(fleet: &Path, coverage: &Coverage) -> Result<Load> {
    let senders = radioway_formats::read_fleet(fleet)?;
    let load = Load::new(coverage, &senders);
    if (0..senders.len()).all(|sender| load.access_point_of(sender).is_none()) {
        let doubt =
            "has no vehicle in coverage, so it has no effect; check its frame and its units";
        tracing::warn!("{}", FileError::new(fleet, doubt));
    }
    Ok(load)
}

fn warn_of_blocked_lanes(planner: &Planner, all: usize, path: &Path) {
    const MOST_NAMED: usize = 12;
    let ids: Vec<_> = planner.blocked_lanes().map(|lane| lane.id.to_string()).collect();
    let doubt = match ids.len() {
        0 => return,
        count if count == all => {
            "every lane is blocked or off the map; is it this map's graph, in metres?".into()
        }
        count => {
            let more = if count > MOST_NAMED { " and more" } else { "" };
            let named = ids[..count.min(MOST_NAMED)].join(", ");
            format!(
                "{count} of {all} lanes are blocked at this clearance, and are not used: {named}{more}"
            )
        }
    };
    tracing::warn!("{}", FileError::new(path, doubt));
}

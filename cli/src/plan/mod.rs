//! `radioway plan`

mod answer;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, bail};
use radioway_grid::{Clearance, GaussianFilter, OccupancyGrid, Point};
use radioway_planner::{Algorithm, Planner, Query, Rules};
use radioway_radio::Weight;
use rayon::prelude::*;

use self::answer::Answer;
use crate::arguments::{amount, one_of, point};
use crate::output::{protect, say};
use crate::picture::{self, MapPicture, Pen};
use crate::{Finish, site};

/// Plans routes that trade distance for radio coverage
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  radioway plan --map depot.yaml --aps aps.csv --from 2,2 --to 28,13 --alpha 1 --plot route.png
  radioway plan --map depot.yaml --aps aps.csv --queries trips.csv --json")]
pub(crate) struct Args {
    /// A ROS map (.yaml) or a Moving AI map (.map)
    #[arg(long, value_name = "FILE")]
    map: PathBuf,
    /// The access points: a table with the columns id,x,y,range_m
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
    #[command(flatten)]
    fit: Fit,
    /// Draws the map, the coverage and the routes to a PNG or SVG file
    #[arg(long, value_name = "FILE", value_parser = picture::path)]
    plot: Option<PathBuf>,
    /// Prints one line of JSON for each query
    #[arg(long)]
    json: bool,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Where the vehicle fits")]
struct Fit {
    /// How far a route stays from obstacles
    #[arg(long, default_value_t = 0.3, value_parser = amount, allow_negative_numbers = true, value_name = "METRES")]
    clearance: f64,
    /// What unknown cells count as
    #[arg(long, default_value = "blocked", value_parser = ["blocked", "free"])]
    unknown: String,
    /// Uses the paper's Gaussian filter in place of --clearance, with a threshold from 0 to 1 or "otsu"
    #[arg(long, value_name = "THRESHOLD", num_args = 0..=1, default_missing_value = "0.1", conflicts_with = "clearance")]
    gaussian: Option<String>,
    /// With --gaussian, plans on cells this many times as wide
    #[arg(long, default_value_t = 1, value_name = "L", requires = "gaussian")]
    downsample: u32,
    /// Allows a diagonal step past a blocked cell, as the paper does
    #[arg(long)]
    cut_corners: bool,
}

/// Queries are answered in parallel, and printed in order, this many at a time.
const BATCH: usize = 256;
const MAX_PLOTTED: usize = 200;

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        let mut inputs = site::files(Some(&self.map), self.aps.as_deref());
        inputs.extend(self.queries.clone());
        protect(&inputs, self.plot.as_slice())?;

        let map = radioway_formats::read_map(&self.map)?;
        let access_points = site::access_points(self.aps.as_deref(), Some(&map))?;
        let queries = self.queries()?;
        let planner = Planner::new(&map, &access_points, self.rules()?);

        let (mut finish, mut plotted) = (Finish::Done, Vec::new());
        for batch in queries.chunks(BATCH) {
            let answer = |query: &Query| {
                let started = Instant::now();
                Answer { query: *query, result: planner.plan(query), took: started.elapsed() }
            };
            for answer in batch.par_iter().map(answer).collect::<Vec<_>>() {
                say(if self.json { answer.json()? } else { answer.text(queries.len() == 1) })?;
                if answer.result.is_err() {
                    finish = Finish::Unfinished;
                }
                if plotted.len() < MAX_PLOTTED {
                    plotted.push(answer);
                }
            }
        }
        if let Some(path) = &self.plot {
            self.picture(&map, &planner, &plotted).save(path)?;
        }
        Ok(finish)
    }

    fn queries(&self) -> Result<Vec<Query>> {
        let ends = match &self.queries {
            Some(path) => radioway_formats::read_queries(path)?,
            None => self.from.zip(self.to).into_iter().collect(),
        };
        let query = |(from, to)| {
            let mut query = Query::new(from, to);
            (query.algorithm, query.alpha) = (self.algorithm, self.alpha);
            query.checked()
        };
        Ok(ends.into_iter().map(query).collect::<Result<_, _>>()?)
    }

    fn rules(&self) -> Result<Rules> {
        let Fit { clearance, unknown, gaussian, downsample, cut_corners } = &self.fit;
        let clearance = match gaussian.as_deref().map(|threshold| (threshold, threshold.parse())) {
            None => Clearance::distance(*clearance)?,
            Some(("otsu", _)) => Clearance::gaussian(GaussianFilter::new(None, *downsample)?),
            Some((_, Ok(threshold))) => {
                Clearance::gaussian(GaussianFilter::new(Some(threshold), *downsample)?)
            }
            Some((other, Err(_))) => {
                bail!("--gaussian takes a threshold from 0 to 1 or \"otsu\", not {other:?}")
            }
        };
        let mut rules = Rules::default();
        (rules.clearance, rules.weight, rules.cut_corners) =
            (clearance.with_unknown_free(unknown == "free"), self.weight, *cut_corners);
        Ok(rules)
    }

    /// A single route is drawn beside the shortest one.
    fn picture(&self, map: &OccupancyGrid, planner: &Planner, answers: &[Answer]) -> MapPicture {
        let title = format!("{} weight, alpha {}", self.weight, self.alpha);
        let mut picture = MapPicture::new(title, map, planner.coverage());
        if let [Answer { query, result: Ok(route), .. }] = answers {
            let mut shortest = Query::new(query.from, query.to);
            shortest.alpha = 0.0;
            if let Ok(shortest) = planner.plan(&shortest) {
                picture.line(
                    &format!("shortest: {}", answer::brief(&shortest)),
                    Pen::SHORTEST,
                    shortest.waypoints,
                );
            }
            picture.line(
                &format!("planned: {}", answer::brief(route)),
                Pen::RADIO_AWARE,
                route.waypoints.clone(),
            );
        } else {
            let routes = answers.iter().filter_map(|answer| answer.result.as_ref().ok());
            routes.for_each(|route| {
                picture.line("planned", Pen::RADIO_AWARE, route.waypoints.clone())
            });
        }
        answers.iter().for_each(|answer| picture.ends(answer.query.from, answer.query.to));
        picture
    }
}

//! The pictures of `radioway plan --plot`.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;
use radioway_pictures::{Chart, MapPicture, Pen};
use radioway_planner::{Lanes, Planner, Query, Route};

use super::answer::{Answer, brief};
use crate::picture::save;

/// A single route is drawn beside the shortest one.
pub(super) fn routes(
    mut picture: MapPicture,
    planner: &Planner,
    answers: &[Answer],
    path: &Path,
) -> Result<()> {
    if let [Answer { query, result: Ok(route), .. }] = answers {
        let mut shortest = Query::new(query.from, query.to);
        shortest.alpha = 0.0;
        shortest.speeds = query.speeds;
        shortest.on_lanes = query.on_lanes;
        shortest.smooth = query.smooth;
        let label = |name: &str, route: &Route| {
            let duration_s =
                route.curve.as_ref().map_or(route.duration_s, |curve| curve.figures.duration_s);
            let time = if query.fastest { format!(", {duration_s:.0} s") } else { String::new() };
            format!("{name}: {}{time}", brief(route))
        };
        if let Ok(shortest) = planner.plan(&shortest) {
            picture.line(&label("shortest", &shortest), Pen::SHORTEST, shortest.outline());
        }
        picture.line(&label("planned", route), Pen::RADIO_AWARE, route.outline());
        if route.curve.is_some() {
            picture.line("before smoothing", Pen::TRAIL, route.waypoints.clone());
        }
    } else {
        found(answers).for_each(|route| picture.line("planned", Pen::RADIO_AWARE, route.outline()));
    }
    let tight_turns =
        found(answers).flat_map(|route| &route.curve).flat_map(|curve| &curve.tight_turns);
    tight_turns.for_each(|turn| picture.ring("too tight", turn.position));
    answers.iter().for_each(|answer| picture.ends(answer.query.from, answer.query.to));
    save(&[picture.figure()], path)
}

pub(super) fn lanes(picture: &mut MapPicture, lanes: &Lanes, planner: &Planner) {
    let blocked: BTreeSet<_> = planner.blocked_lanes().map(|lane| (lane.from, lane.to)).collect();
    let joined: BTreeSet<_> = lanes.iter().map(|(lane, _)| (lane.from, lane.to)).collect();
    for (lane, ends) in lanes.iter() {
        match blocked.contains(&(lane.from, lane.to)) {
            true => picture.line("blocked lane", Pen::BLOCKED_LANE, ends.into()),
            false if joined.contains(&(lane.to, lane.from)) => {
                picture.line("lane", Pen::LANE, ends.into())
            }
            false => picture.arrow("lane", Pen::LANE, ends),
        }
    }
}

/// The routes of a front on the map, above the front itself.
pub(super) fn front(mut picture: MapPicture, answers: &[Answer], path: &Path) -> Result<()> {
    let routes: Vec<_> = found(answers).collect();
    answers.iter().take(1).for_each(|answer| picture.ends(answer.query.from, answer.query.to));
    let (Some(shortest), Some(best)) = (routes.first(), routes.last()) else {
        return save(&[picture.figure()], path);
    };
    routes.iter().for_each(|route| picture.line("in between", Pen::TRAIL, route.outline()));
    picture.line(&format!("shortest: {}", brief(shortest)), Pen::SHORTEST, shortest.outline());
    picture.line(&format!("most radio weight: {}", brief(best)), Pen::RADIO_AWARE, best.outline());

    let mut chart = Chart::new("The Pareto front", "length (m)", "radio weight (m)");
    chart.series("", routes.iter().map(|route| [route.length_m, route.radio_m]).collect());
    routes.iter().for_each(|route| {
        chart.note([route.length_m, route.radio_m], format!("alpha {:.2}", route.alpha))
    });
    save(&[picture.figure(), chart.figure()], path)
}

fn found(answers: &[Answer]) -> impl Iterator<Item = &Route> {
    answers.iter().filter_map(|answer| answer.result.as_ref().ok())
}

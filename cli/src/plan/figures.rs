//! The pictures of `radioway plan --plot`.

use std::path::Path;

use anyhow::Result;
use radioway_pictures::{Chart, MapPicture, Pen};
use radioway_planner::{Planner, Query, Route};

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
        if let Ok(shortest) = planner.plan(&shortest) {
            picture.line(
                &format!("shortest: {}", brief(&shortest)),
                Pen::SHORTEST,
                shortest.waypoints,
            );
        }
        picture.line(
            &format!("planned: {}", brief(route)),
            Pen::RADIO_AWARE,
            route.waypoints.clone(),
        );
    } else {
        found(answers)
            .for_each(|route| picture.line("planned", Pen::RADIO_AWARE, route.waypoints.clone()));
    }
    answers.iter().for_each(|answer| picture.ends(answer.query.from, answer.query.to));
    save(&[picture.figure()], path)
}

/// The routes of a front on the map, above the front itself.
pub(super) fn front(mut picture: MapPicture, answers: &[Answer], path: &Path) -> Result<()> {
    let routes: Vec<_> = found(answers).collect();
    answers.iter().take(1).for_each(|answer| picture.ends(answer.query.from, answer.query.to));
    let (Some(shortest), Some(best)) = (routes.first(), routes.last()) else {
        return save(&[picture.figure()], path);
    };
    routes.iter().for_each(|route| picture.line("in between", Pen::TRAIL, route.waypoints.clone()));
    picture.line(
        &format!("shortest: {}", brief(shortest)),
        Pen::SHORTEST,
        shortest.waypoints.clone(),
    );
    picture.line(
        &format!("most radio weight: {}", brief(best)),
        Pen::RADIO_AWARE,
        best.waypoints.clone(),
    );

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

use radioway_grid::Point;
use radioway_pictures::{MapPicture, Pen};
use radioway_radio::Coverage;
use radioway_sim::{Report, TrailPoint};

/// With more orders than this, arrows would hide the map, and only the stops are marked.
const MAX_ARROWS: usize = 12;

/// The fleet's map, with all that the vehicles have driven.
pub(super) fn of_mission(report: &Report, coverage: &Coverage) -> MapPicture {
    let has_explored = report.exploration_time_s > 0.0 || report.orders.is_empty();
    let title = match has_explored {
        true => format!("The fleet's map after {:.0} s of exploring", report.exploration_time_s),
        false => format!(
            "{} of {} orders done in {:.0} s",
            report.orders_done,
            report.orders.len(),
            report.mission_time_s
        ),
    };
    let mut picture = MapPicture::new(title, &report.map, coverage);
    for trail in report.trails.iter().filter(|_| has_explored) {
        picture.line(
            "exploring",
            Pen::TRAIL,
            positions(trail, |time_s| time_s <= report.exploration_time_s),
        );
    }
    for trip in &report.trips {
        let [out, back] =
            [&trip.shortest, &trip.radio_aware].map(|leg| positions(&leg.trail, |_| true));
        if let (Some(&from), Some(&to)) = (out.first(), out.last()) {
            picture.ends(from, to);
        }
        picture.line("out by the shortest route", Pen::SHORTEST, out);
        picture.line("back by the radio-aware route", Pen::RADIO_AWARE, back);
    }
    draw_orders(report, &mut picture);
    picture
}

fn draw_orders(report: &Report, picture: &mut MapPicture) {
    let Some(first) = report.orders.first() else { return };
    let is_few = report.orders.len() <= MAX_ARROWS;
    let pen = Pen::of_series(2).with_width(if is_few { 1.8 } else { 0.7 });
    for trail in &report.trails {
        picture.line("with orders", pen, positions(trail, |time_s| time_s >= first.added_s));
    }
    let stops =
        report.orders.iter().map(|order| [order.from, order.to].map(|[x, y]| Point::new(x, y)));
    if is_few {
        stops.clone().for_each(|stops| picture.arrow("order", Pen::BASELINE, stops));
    }
    picture.dots("pickup", Pen::RADIO_AWARE, stops.clone().map(|[from, _]| from));
    picture.dots("drop", Pen::SHORTEST, stops.map(|[_, to]| to));
}

fn positions(trail: &[TrailPoint], is_wanted: impl Fn(f64) -> bool) -> Vec<Point> {
    trail.iter().filter(|point| is_wanted(point.time_s)).map(|point| point.position).collect()
}

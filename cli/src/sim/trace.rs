//! The file of `--trace`.

use radioway_sim::Report;

const PERIOD_S: f64 = 0.25;
/// A step this much after a row's time still counts as at that time.
const TOLERANCE_S: f64 = 0.01;

/// One row for each vehicle at each time. Vehicles count from 1, and `link` is 1 or 0. On the real
/// clock a step may come late, and a row then has the last position before its time.
pub(super) fn csv(report: &Report) -> String {
    let mut text = String::from("t_s,vehicle,x_m,y_m,link\n");
    let end_s = report.mission_time_s + TOLERANCE_S;
    for time_s in (0..).map(|row| f64::from(row) * PERIOD_S).take_while(|&time_s| time_s <= end_s) {
        for (vehicle, trail) in (1..).zip(&report.trails) {
            let after = trail.partition_point(|point| point.time_s <= time_s + TOLERANCE_S);
            let Some(point) = trail.get(after.saturating_sub(1)) else { continue };
            let link = u8::from(point.access_point.is_some());
            text += &format!(
                "{time_s:.2},{vehicle},{:.4},{:.4},{link}\n",
                point.position.x, point.position.y
            );
        }
    }
    text
}

//! Tells the pilot how far along its motion the robot has come.
//!
//! The pilot expects a vehicle that keeps to its motion, and comes within a centimetre of a stop. Nav2's
//! controllers cut corners, and stop as soon as the goal is within their tolerance. So as long as the robot
//! is within that tolerance, the pilot is told the point of its own motion that the robot stands for.

use radioway_grid::Point;

use super::course::Course;

#[derive(Debug)]
pub(super) struct Progress {
    /// How far the robot may be from where the pilot believes it.
    max_offset_m: f64,
    /// The pilot's last motion, unless that was to stand.
    course: Option<Course>,
    /// The point that the robot was last taken to be at.
    believed: Option<Point>,
    /// The end of a path at which the controller has just arrived.
    arrival: Option<Point>,
    /// Where the robot last counted as having moved on.
    milestone: Option<Point>,
}

/// A pose wavers by this much while the robot turns on the spot.
const POSE_NOISE_M: f64 = 0.05;
/// A course shorter than this is taken as driven, since a controller would only turn to face along it.
const MIN_COURSE_M: f64 = 0.02;
/// A robot that has come this far is no longer stuck.
const MILESTONE_M: f64 = 0.3;

impl Progress {
    pub(super) fn new(tolerance_m: f64) -> Self {
        let max_offset_m = tolerance_m + POSE_NOISE_M;
        Self { max_offset_m, course: None, believed: None, arrival: None, milestone: None }
    }

    /// Notes that the controller says that it has reached `end`.
    ///
    /// # Errors
    ///
    /// If the robot is too far from there. It would never get any nearer.
    pub(super) fn note_arrival(&mut self, end: Point, robot: Point) -> Result<(), String> {
        let offset_m = robot.distance(end);
        if offset_m > self.max_offset_m {
            return Err(format!(
                "the controller stopped {offset_m:.2} m from the end of its path. Its xy_goal_tolerance \
                 must not be more than --tolerance"
            ));
        }
        self.arrival = Some(end);
        Ok(())
    }

    /// A robot that has strayed or been moved gives its true position, and the pilot starts from there.
    pub(super) fn position_for_pilot(&mut self, robot: Point) -> Point {
        let reached = self.arrival.take().unwrap_or(robot);
        let on_course = self.course.as_ref().map(|course| course.nearest(reached));
        let believed = on_course.or(self.believed);
        let believed = believed.filter(|point| point.distance(robot) <= self.max_offset_m);
        *self.believed.insert(believed.unwrap_or(robot))
    }

    /// Notes the pilot's new motion, and gives the course for the controller.
    pub(super) fn follow(&mut self, course: Option<Course>) -> Option<Course> {
        self.course = course;
        if let Some(short) = self.course.take_if(|course| course.length_m() < MIN_COURSE_M) {
            self.believed = Some(short.end());
        }
        self.course.clone()
    }

    /// Whether the robot has come some way since this last said so.
    pub(super) fn has_moved_on(&mut self, robot: Point) -> bool {
        let has_moved_on = self.milestone.is_none_or(|last| last.distance(robot) >= MILESTONE_M);
        if has_moved_on {
            self.milestone = Some(robot);
        }
        has_moved_on
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const END: Point = Point { x: 1.0, y: 0.0 };

    fn under_way() -> Progress {
        let mut progress = Progress::new(0.25);
        assert!(progress.follow(Course::new(Point::default(), &[END])).is_some());
        progress
    }

    #[test]
    fn a_robot_beside_its_course_is_on_it_and_one_far_off_is_where_it_is() {
        let beside = under_way().position_for_pilot(Point::new(0.5, 0.2));
        assert!(beside.distance(Point::new(0.5, 0.0)) < 1e-9);
        assert_eq!(under_way().position_for_pilot(Point::new(0.5, 0.4)), Point::new(0.5, 0.4));
    }

    #[test]
    fn a_robot_that_stops_short_has_arrived_only_once_the_controller_says_so() {
        let mut progress = under_way();
        let short = Point::new(0.76, 0.0);
        assert!(progress.position_for_pilot(short).distance(short) < 1e-9);
        progress.note_arrival(END, short).unwrap();
        assert_eq!(progress.position_for_pilot(short), END);
        progress.follow(None);
        assert_eq!(progress.position_for_pilot(short), END, "it stays there while it stands");
    }

    #[test]
    fn a_controller_with_a_wider_tolerance_is_named() {
        let reason = under_way().note_arrival(END, Point::new(0.5, 0.0)).unwrap_err();
        assert!(reason.contains("0.50 m") && reason.contains("xy_goal_tolerance"), "{reason}");
    }
}

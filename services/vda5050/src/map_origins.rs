//! How the vehicles' maps lie on ours.

use std::str::FromStr;

use radioway_grid::{Point, Pose};

/// One `--map-origin`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MapOrigin {
    name: String,
    origin: Origin,
}

/// The pose of a vehicle's map in our frame.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Origin(Pose);

impl Origin {
    /// Once any map is listed, one that is not may be another floor, and has no place on ours.
    pub(crate) fn find(listed: &[MapOrigin], vehicle_id: &str, map_id: &str) -> Option<Self> {
        let manufacturer = vehicle_id.split('/').next();
        let of_maker =
            |map: &&MapOrigin| map.name.split_once('/') == manufacturer.zip(Some(map_id));
        let map =
            listed.iter().find(of_maker).or_else(|| listed.iter().find(|map| map.name == map_id));
        map.map(|map| map.origin).or(listed.is_empty().then(Self::default))
    }

    pub(crate) fn to_ours(self, Pose { position, yaw }: Pose) -> Pose {
        let turned = turned(position, self.0.yaw);
        Pose::new(self.0.position.x + turned.x, self.0.position.y + turned.y, yaw + self.0.yaw)
    }

    pub(crate) fn to_theirs(self, point: Point) -> Point {
        turned(Point::new(point.x - self.0.position.x, point.y - self.0.position.y), -self.0.yaw)
    }
}

fn turned(point: Point, angle: f64) -> Point {
    let (sin, cos) = angle.sin_cos();
    Point::new(point.x * cos - point.y * sin, point.x * sin + point.y * cos)
}

impl FromStr for MapOrigin {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "should look like hall=12.5,-3,1.5708";
        let (name, numbers) = text.rsplit_once('=').ok_or(FORM)?;
        let numbers: Result<Vec<f64>, _> =
            numbers.split(',').map(|number| number.trim().parse()).collect();
        let Ok(&[x, y, yaw]) = numbers.as_deref() else { return Err(FORM) };
        let pose = Pose::new(x, y, yaw).checked().map_err(|_| FORM)?;
        if yaw.abs() > std::f64::consts::TAU {
            return Err("has more than a full turn; give the yaw in radians");
        }
        Ok(Self { name: name.trim().into(), origin: Origin(pose) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_makers_own_map_counts_before_one_of_the_same_name() {
        let listed =
            ["hall=1,0,0", "acme/hall=10,20,1.5707963267948966"].map(|text| text.parse().unwrap());
        let find = |vehicle, map| Origin::find(&listed, vehicle, map);
        let ours =
            |vehicle| find(vehicle, "hall").unwrap().to_ours(Pose::new(2.0, 1.0, 0.0)).position;
        assert_eq!(ours("other/1"), Point::new(3.0, 1.0));
        assert!(ours("acme/1").distance(Point::new(9.0, 22.0)) < 1e-9);
        let back = find("acme/1", "hall").unwrap().to_theirs(Point::new(9.0, 22.0));
        assert!(back.distance(Point::new(2.0, 1.0)) < 1e-9);
        assert_eq!(find("acme/1", "cellar"), None);
    }

    #[test]
    fn degrees_and_missing_numbers_are_refused() {
        assert!("hall=1,2,90".parse::<MapOrigin>().unwrap_err().contains("radians"));
        for text in ["hall", "hall=1,2", "hall=1,2,x", "hall=nan,2,0"] {
            assert!(text.parse::<MapOrigin>().unwrap_err().contains("look like"), "{text}");
        }
    }
}

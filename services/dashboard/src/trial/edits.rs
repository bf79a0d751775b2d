//! How the access points of a trial differ from the site's.

use radioway_grid::{InvalidValue, Point};
use radioway_radio::{AccessPoint, AccessPoints, Sector};
use serde::Deserialize;

/// Only what differs is named, so the others keep all their settings, and whatever else has changed meanwhile.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct Edits {
    /// Those that are moved, and those that are new.
    placed: Vec<Placed>,
    removed: Vec<String>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Placed {
    id: String,
    at: [f64; 2],
    range_m: f64,
    /// The direction that a suggestion has given to one which serves a sector.
    azimuth_rad: Option<f64>,
}

impl Edits {
    pub(crate) fn len(&self) -> usize {
        self.placed.len() + self.removed.len()
    }

    pub(crate) fn apply_to(&self, site: &AccessPoints) -> Result<AccessPoints, InvalidValue> {
        InvalidValue::check("edits.length", self.len(), 0..=AccessPoints::MAX)?;
        let mut list: Vec<_> =
            site.iter().filter(|it| !self.removed.contains(&it.id)).cloned().collect();
        for Placed { id, at: [x, y], range_m, azimuth_rad } in &self.placed {
            let access_point = match list.iter().position(|it| it.id == *id) {
                Some(index) => &mut list[index],
                None => list.push_mut(model_for_new(site, *range_m)),
            };
            if access_point.measured.is_some() {
                let name = format!("the access point {id:?}");
                return Err(InvalidValue::new(
                    name,
                    "is known only by its signal, and cannot be moved",
                ));
            }
            access_point.id.clone_from(id);
            access_point.position = Point::new(*x, *y);
            access_point.range_m = *range_m;
            if let Some(azimuth) = *azimuth_rad {
                access_point.sector.get_or_insert_with(Sector::default).azimuth = azimuth;
            }
        }
        AccessPoints::new(list)
    }
}

/// A new access point has the technology and the losses of the site's first.
pub(super) fn model_for_new(site: &AccessPoints, range_m: f64) -> AccessPoint {
    let mut model = AccessPoint::new("new", Point::default(), range_m);
    if let Some(first) = site.iter().find(|it| it.measured.is_none()) {
        model.technology = first.technology;
        model.wall_loss_db = first.wall_loss_db;
        model.path_loss_exponent = first.path_loss_exponent;
    }
    model
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_moved_access_point_keeps_its_settings_and_a_new_one_takes_the_losses() {
        let mut first = AccessPoint::new("a", Point::default(), 5.0);
        first.wall_loss_db = 6.0;
        first.channel = Some(11);
        let site =
            AccessPoints::new(vec![first, AccessPoint::new("b", Point::default(), 5.0)]).unwrap();
        let placed = json!([{ "id": "a", "at": [1, 2], "rangeM": 5 }, { "id": "c", "at": [3, 4], "rangeM": 7 }]);
        let edits: Edits =
            serde_json::from_value(json!({ "placed": placed, "removed": ["b"] })).unwrap();
        let edited = edits.apply_to(&site).unwrap();
        let summary: Vec<_> =
            edited.iter().map(|it| (&*it.id, it.position.x, it.wall_loss_db, it.channel)).collect();
        assert_eq!(summary, [("a", 1.0, 6.0, Some(11)), ("c", 3.0, 6.0, None)]);
    }
}

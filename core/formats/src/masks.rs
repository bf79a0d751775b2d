//! Drawn zones as the two masks of Nav2's costmap filters.

use radioway_grid::Frame;
use radioway_planner::{Masks, ZoneSet};

use crate::picture::encode_pgm;
use crate::ros::{SCALE, TRINARY, trinary_image};

/// The name and the contents of each file of a keep-out mask and a speed mask that show `zones`, in the
/// frame of their map. Each image comes before the YAML file that names it.
pub fn mask_files(zones: &ZoneSet, frame: &Frame) -> [(&'static str, Vec<u8>); 4] {
    const KEEP_OUT_IMAGE: &str = "keepout_mask.pgm";
    const SPEED_IMAGE: &str = "speed_mask.pgm";
    let masks = Masks::default().with_zones(zones, frame);
    let grey = |percent_off: u8| (2.55 * f64::from(100 - percent_off)).round() as u8;
    [
        (KEEP_OUT_IMAGE, trinary_image(&masks.keep_out_in(frame))),
        ("keepout_mask.yaml", TRINARY.describe(KEEP_OUT_IMAGE, frame).into()),
        (SPEED_IMAGE, encode_pgm(&masks.speed_in(frame).map(grey))),
        ("speed_mask.yaml", SCALE.describe(SPEED_IMAGE, frame).into()),
    ]
}

//! The pixels of a map, under the lines and marks of a picture.

use image::{Rgb, RgbImage};
use radioway_grid::{Cell, Frame, Occupancy, OccupancyGrid, Window};
use radioway_radio::{Coverage, Weight};

pub(crate) const FREE: [u8; 3] = [255; 3];
pub(crate) const UNKNOWN: [u8; 3] = [205; 3];
pub(crate) const OCCUPIED: [u8; 3] = [40; 3];
const COVERED: [u8; 3] = [0, 158, 115];

/// One pixel for each square of `block` cells, in the colour that `colour` gives that square.
pub(crate) fn paint(frame: &Frame, block: u32, colour: impl Fn(Window) -> [u8; 3]) -> RgbImage {
    RgbImage::from_fn(frame.width().div_ceil(block), frame.height().div_ceil(block), |x, y| {
        let corner = Cell::new((x * block) as i32, (y * block) as i32);
        let square = Window::new(corner, corner.offset(block as i32, block as i32));
        Rgb(colour(square.overlap(frame.window())))
    })
}

/// The map under its coverage. Any obstacle in a pixel shows, so thin walls stay whole.
pub(crate) fn raster(map: &OccupancyGrid, coverage: &Coverage, block: u32) -> RgbImage {
    let weights = coverage.weights(Weight::Capacity);
    paint(map.frame(), block, |square| {
        if map.view(square).iter().any(|&cell| cell == Occupancy::Occupied) {
            return OCCUPIED;
        }
        let ground = if map[square.start()] == Occupancy::Free { FREE } else { UNKNOWN };
        let cell = coverage.frame().cell_of(map.frame().centre(square.start()));
        if coverage.covers(cell) {
            tinted(ground, 0.14 + 0.5 * weights[cell].min(0.7))
        } else {
            ground
        }
    })
}

pub(crate) fn tinted(ground: [u8; 3], strength: f32) -> [u8; 3] {
    blended(ground, COVERED, strength)
}

pub(crate) fn blended(ground: [u8; 3], colour: [u8; 3], strength: f32) -> [u8; 3] {
    [0, 1, 2]
        .map(|i| (f32::from(ground[i]) * (1.0 - strength) + f32::from(colour[i]) * strength) as u8)
}

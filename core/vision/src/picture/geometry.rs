use image::metadata::Orientation;

/// How a frame's stored pixels relate to the upright picture.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Geometry {
    /// The width and the height.
    pub(super) stored_size: [usize; 2],
    pub(super) orientation: Orientation,
}

/// A point as shares of a picture's width and height.
type Shares = [f32; 2];

impl Geometry {
    pub(crate) fn upright_size(self) -> [usize; 2] {
        self.swapped(self.stored_size)
    }

    /// The bounds in stored pixels of the box between two corners of the upright picture.
    pub(crate) fn stored_bounds(self, first: Shares, last: Shares) -> [f32; 4] {
        bounds([first, last].map(|corner| self.mirrored(self.swapped(corner))), self.stored_size)
    }

    pub(super) fn upright_bounds(self, [x, y, width, height]: [f32; 4]) -> [f32; 4] {
        let [across, down] = self.stored_size.map(|side| side as f32);
        let corners = [[x, y], [x + width, y + height]];
        let upright = corners.map(|[x, y]| self.swapped(self.mirrored([x / across, y / down])));
        bounds(upright, self.upright_size())
    }

    /// Exchanges the axes, if the picture lies on its side.
    fn swapped<T>(self, [x, y]: [T; 2]) -> [T; 2] {
        use Orientation::{Rotate90, Rotate90FlipH, Rotate270, Rotate270FlipH};
        match self.orientation {
            Rotate90 | Rotate270 | Rotate90FlipH | Rotate270FlipH => [y, x],
            _ => [x, y],
        }
    }

    /// Reverses those of the stored axes that run against the upright ones.
    fn mirrored(self, [x, y]: Shares) -> Shares {
        match self.orientation {
            Orientation::NoTransforms | Orientation::Rotate90FlipH => [x, y],
            Orientation::FlipHorizontal | Orientation::Rotate270 => [1.0 - x, y],
            Orientation::FlipVertical | Orientation::Rotate90 => [x, 1.0 - y],
            Orientation::Rotate180 | Orientation::Rotate270FlipH => [1.0 - x, 1.0 - y],
        }
    }
}

fn bounds(corners: [Shares; 2], [width, height]: [usize; 2]) -> [f32; 4] {
    let [[x0, y0], [x1, y1]] = corners.map(|[x, y]| [x * width as f32, y * height as f32]);
    [x0.min(x1), y0.min(y1), (x1 - x0).abs(), (y1 - y0).abs()]
}

#[cfg(test)]
mod tests {
    use image::{DynamicImage, GrayImage, Luma};

    use super::*;

    #[test]
    fn a_box_follows_its_pixel_in_all_eight_orientations() {
        for code in 1..=8 {
            let orientation = Orientation::from_exif(code).unwrap();
            let stored = GrayImage::from_fn(8, 4, |x, y| Luma([u8::from((x, y) == (2, 1))]));
            let mut upright = DynamicImage::from(stored);
            upright.apply_orientation(orientation);
            let upright = upright.into_luma8();
            let (x, y, _) = upright.enumerate_pixels().find(|(.., pixel)| pixel[0] == 1).unwrap();
            let [x, y, width, height] = [x, y, upright.width(), upright.height()].map(|n| n as f32);

            let geometry = Geometry { stored_size: [8, 4], orientation };
            let [first, last] = [0.0, 1.0].map(|more| [(x + more) / width, (y + more) / height]);
            assert_eq!(geometry.stored_bounds(first, last), [2.0, 1.0, 1.0, 1.0], "{code}");
            assert_eq!(geometry.upright_bounds([2.0, 1.0, 1.0, 1.0]), [x, y, 1.0, 1.0], "{code}");
        }
    }
}

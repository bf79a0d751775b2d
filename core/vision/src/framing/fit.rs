use std::fmt;

/// How a picture is brought to the size of a model's input. Sizes are a width and a height.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fit {
    /// It keeps its shape, and is padded to the right or below.
    TopLeft([usize; 2]),
    /// It keeps its shape, and is padded on both sides.
    Middle([usize; 2]),
    Stretch([usize; 2]),
    /// The input takes the picture's shape. Its shorter side is `shorter`, or less where the longer
    /// one would pass `longer`.
    Open {
        shorter: usize,
        longer: usize,
    },
}

/// Where a picture lies in a model's input, in pixels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Placement {
    pub(super) input: [usize; 2],
    pub(super) offset: [usize; 2],
    pub(super) size: [usize; 2],
}

/// Detectors reduce a side 32 times, and something must be left of it.
const LEAST_OPEN_SIDE: usize = 32;

impl Fit {
    /// The size of the input for a square picture.
    pub(crate) fn usual_size(self) -> [usize; 2] {
        self.place([1, 1]).input
    }

    pub(super) fn place(self, picture: [usize; 2]) -> Placement {
        let [width, height] = picture.map(|side| side as f64);
        let scaled =
            |scale: f64| [width, height].map(|side| ((side * scale).round() as usize).max(1));
        let within =
            |room: [usize; 2]| scaled((room[0] as f64 / width).min(room[1] as f64 / height));
        let filling = |input| Placement { input, offset: [0, 0], size: input };
        match self {
            Self::TopLeft(input) => Placement { input, offset: [0, 0], size: within(input) },
            Self::Middle(input) => {
                let size = within(input);
                Placement { input, offset: [0, 1].map(|axis| (input[axis] - size[axis]) / 2), size }
            }
            Self::Stretch(input) => filling(input),
            Self::Open { shorter, longer } => {
                let scale =
                    (shorter as f64 / width.min(height)).min(longer as f64 / width.max(height));
                filling(scaled(scale).map(|side| side.max(LEAST_OPEN_SIDE)))
            }
        }
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::TopLeft([width, height])
            | Self::Middle([width, height])
            | Self::Stretch([width, height]) => {
                write!(f, "{width} x {height} pixels")
            }
            Self::Open { shorter, longer } => write!(f, "up to {longer} x {shorter} pixels"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_open_input_takes_the_pictures_shape_within_its_limits() {
        let fit = Fit::Open { shorter: 800, longer: 1333 };
        let inputs = [[480, 640], [3840, 2160], [1, 9000]].map(|picture| fit.place(picture).input);
        assert_eq!(inputs, [[800, 1067], [1333, 750], [32, 1333]]);
    }
}

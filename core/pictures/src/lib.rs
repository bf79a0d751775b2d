//! Maps, charts and photos. Each is drawn as SVG. With the feature `png`, that can be rendered.
//!
//! ```
//! use radioway_pictures::{Chart, to_svg};
//!
//! let mut chart = Chart::new("Coverage", "time (s)", "mapped (%)");
//! chart.series("four vehicles", vec![[0.0, 10.0], [30.0, 80.0], [60.0, 100.0]]);
//! assert!(to_svg(&[chart.figure()], 1).contains(">four vehicles</text>"));
//! ```

mod axes;
mod chart;
mod gallery;
mod legend;
mod map;
mod map_panels;
mod pen;
mod photo;
#[cfg(feature = "png")]
mod png;
mod raster;
mod svg;

pub use chart::Chart;
pub use gallery::{Panel, gallery};
pub use map::MapPicture;
pub use pen::Pen;
pub use photo::photo;
#[cfg(feature = "png")]
pub use png::to_png;
pub use svg::{Figure, to_svg};

use crate::pen::Pen;
use crate::svg::Svg;

/// What an entry of a legend looks like.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Key {
    Line(Pen),
    /// Markup about the origin.
    Mark(String),
}

impl Key {
    /// Draws it in the 24 pixels to the right of a point.
    pub(crate) fn draw(&self, svg: &mut Svg, [x, y]: [f64; 2]) {
        match self {
            Self::Line(pen) => {
                svg.line(*pen, [[x, y], [x + 24.0, y]]);
                svg.marker(*pen, [x + 12.0, y]);
            }
            Self::Mark(markup) => svg.add(format_args!(
                r#"<g transform="translate({:.1} {y:.1})">{markup}</g>"#,
                x + 16.0
            )),
        }
    }
}

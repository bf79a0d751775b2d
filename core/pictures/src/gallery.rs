//! Small pictures side by side in a web page, above one legend.

use maud::{Markup, PreEscaped, html};

use crate::legend::Key;
use crate::svg::{Figure, Svg, to_svg};

/// A figure whose legend is not yet drawn.
#[derive(Debug)]
pub struct Panel {
    pub(crate) title: String,
    pub(crate) figure: Figure,
    pub(crate) legend: Vec<(String, Key)>,
}

/// HTML, to be laid out by the page's rules for the classes `panels` and `legend`.
pub fn gallery(panels: &[Panel]) -> String {
    let mut legend: Vec<&(String, Key)> = Vec::new();
    for entry in panels.iter().flat_map(|panel| &panel.legend) {
        if legend.iter().all(|known| known.0 != entry.0) {
            legend.push(entry);
        }
    }
    let markup = html! {
        div.panels {
            @for panel in panels {
                div role="img" aria-label=(panel.title) { (inline(&panel.figure)) }
            }
        }
        ul.legend {
            @for (label, key) in legend {
                li { (inline(&sample(key))) (label) }
            }
        }
    };
    markup.into_string()
}

fn inline(figure: &Figure) -> Markup {
    PreEscaped(to_svg(std::slice::from_ref(figure), 1))
}

fn sample(key: &Key) -> Figure {
    let mut svg = Svg::default();
    key.draw(&mut svg, [1.0, 10.0]);
    svg.finish([26.0, 20.0])
}

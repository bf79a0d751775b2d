//! Small pictures side by side in a web page, above one legend.

use std::fmt::Write;

use super::axes::Key;
use super::svg::{Escaped, Figure, Svg, document};

/// A figure whose legend is not yet drawn.
#[derive(Debug)]
pub(crate) struct Panel {
    pub(super) title: String,
    pub(super) figure: Figure,
    pub(super) legend: Vec<(String, Key)>,
}

/// HTML, to be laid out by the page's rules for the classes `panels` and `legend`.
pub(crate) fn gallery(panels: &[Panel]) -> String {
    let mut html = String::from("<div class=\"panels\">\n");
    let mut legend: Vec<&(String, Key)> = Vec::new();
    for panel in panels {
        let (title, svg) =
            (Escaped(&panel.title), document(std::slice::from_ref(&panel.figure), 1));
        let _ = writeln!(html, "<div role=\"img\" aria-label=\"{title}\">{svg}</div>");
        for entry in &panel.legend {
            if legend.iter().all(|known| known.0 != entry.0) {
                legend.push(entry);
            }
        }
    }
    html.push_str("</div>\n<ul class=\"legend\">\n");
    for (label, key) in legend {
        let mut svg = Svg::default();
        key.draw(&mut svg, [1.0, 10.0]);
        let sample = document(&[svg.finish([26.0, 20.0])], 1);
        let _ = writeln!(html, "<li>{sample}{}</li>", Escaped(label));
    }
    html + "</ul>\n"
}

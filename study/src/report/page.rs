use maud::{DOCTYPE, Markup, PreEscaped, html};
use radioway_pictures::{Panel, gallery};

/// The report as it is being written.
#[derive(Debug, Default)]
pub(super) struct Page {
    /// The id and the title of each section.
    sections: Vec<(&'static str, &'static str)>,
    body: Vec<Markup>,
    figures: usize,
}

/// The page may load nothing, so that it is safe to pass around.
const CONTENT_POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";

impl Page {
    pub(super) fn add(&mut self, markup: Markup) {
        self.body.push(markup);
    }

    pub(super) fn section(&mut self, id: &'static str, title: &'static str) {
        self.sections.push((id, title));
        self.add(html! { h2 id=(id) { (title) } });
    }

    /// Words between backticks are set as code.
    pub(super) fn paragraph(&mut self, text: &str) {
        self.add(html! { p { (prose(text)) } });
    }

    pub(super) fn notice(&mut self, text: &str) {
        self.add(html! { p.notice { (text) } });
    }

    /// Says so if there are no rows, in which case the section has nothing to draw.
    pub(super) fn lacks<T>(&mut self, rows: &[T]) -> bool {
        if rows.is_empty() {
            self.notice("This was not measured.");
        }
        rows.is_empty()
    }

    /// Panels in rows of `columns`, on a screen that is wide enough.
    pub(super) fn figure(&mut self, title: &str, caption: &str, columns: usize, panels: &[Panel]) {
        if panels.is_empty() {
            return;
        }
        self.figures += 1;
        self.add(html! {
            figure class={ "of-" (columns) } {
                figcaption { b { "Figure " (self.figures) ". " (title) "." } " " (prose(caption)) }
                (PreEscaped(gallery(panels)))
            }
        });
    }

    pub(super) fn finish(self) -> String {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(CONTENT_POLICY);
                link rel="icon" href="data:,";
                title { "Radioway study" }
                style { (PreEscaped(include_str!("report.css"))) }
                header {
                    h1 { "Radioway study" }
                    p {
                        "The experiments of Baruffa, Rugini, Binucci, Frescura, Banelli and Perfetti, "
                        cite { "Radio-Coverage-Aware Path Planning for Cooperative Autonomous Vehicles" }
                        ", run again."
                    }
                    nav { @for (id, title) in &self.sections { a href={ "#" (id) } { (title) } } }
                }
                main { @for part in &self.body { (part) "\n" } }
            }
        };
        page.into_string()
    }
}

fn prose(text: &str) -> Markup {
    html! {
        @for (index, part) in text.split('`').enumerate() {
            @if index % 2 == 0 { (part) } @else { code { (part) } }
        }
    }
}

use std::fmt::{self, Write};

use crate::picture::{Escaped, Panel, gallery};

/// The report as it is being written.
#[derive(Debug, Default)]
pub(super) struct Page {
    contents: String,
    body: String,
    figures: usize,
}

impl Page {
    /// Adds markup. Any text of the user's in it must be [`Escaped`].
    pub(super) fn add(&mut self, markup: fmt::Arguments<'_>) {
        let _ = writeln!(self.body, "{markup}");
    }

    pub(super) fn section(&mut self, id: &str, title: &str) {
        let _ = writeln!(self.contents, r##"<a href="#{id}">{title}</a>"##);
        self.add(format_args!(r#"<h2 id="{id}">{title}</h2>"#));
    }

    /// Words between backticks are set as code.
    pub(super) fn paragraph(&mut self, text: &str) {
        self.add(format_args!("<p>{}</p>", prose(text)));
    }

    /// Says so if there are no rows, in which case the section has nothing to draw.
    pub(super) fn lacks<T>(&mut self, rows: &[T]) -> bool {
        if rows.is_empty() {
            self.add(format_args!(r#"<p class="notice">This was not measured.</p>"#));
        }
        rows.is_empty()
    }

    /// Panels in rows of `columns`, on a screen that is wide enough.
    pub(super) fn figure(&mut self, title: &str, caption: &str, columns: usize, panels: &[Panel]) {
        if panels.is_empty() {
            return;
        }
        self.figures += 1;
        let (number, caption, panels) = (self.figures, prose(caption), gallery(panels));
        self.add(format_args!(
            "<figure class=\"of-{columns}\">\n<figcaption><b>Figure {number}. {title}.</b> \
             {caption}</figcaption>\n{panels}</figure>"
        ));
    }

    pub(super) fn finish(self) -> String {
        let (Self { contents, body, .. }, style) = (self, include_str!("report.css"));
        format!(
            r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>Radioway study</title>
<style>
{style}</style>
<header>
<h1>Radioway study</h1>
<p>The experiments of Baruffa, Rugini, Binucci, Frescura, Banelli and Perfetti,
<cite>Radio-Coverage-Aware Path Planning for Cooperative Autonomous Vehicles</cite>, run again.</p>
<nav>
{contents}</nav>
</header>
<main>
{body}</main>
</html>
"#
        )
    }
}

fn prose(text: &str) -> String {
    let part = |(index, part)| match index % 2 {
        0 => Escaped(part).to_string(),
        _ => format!("<code>{}</code>", Escaped(part)),
    };
    text.split('`').enumerate().map(part).collect()
}

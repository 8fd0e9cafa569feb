//! What SVG and DOT share: colours, wrapped text, and the merging of parallel edges into one arrow.

use super::{Drawing, Edge, Line, Node, Shape, Style, TextRole};
use crate::text::printable;
use indexmap::IndexMap;

pub const INK: &str = "#1f2328";
const GREY: &str = "#6e7781";
const GREEN: &str = "#116329";
const RED: &str = "#b3261e";

/// The width at which text is wrapped in nodes and labels, and in the heading.
const COLUMNS: usize = 44;
const HEADING_COLUMNS: usize = 80;

impl Style {
    pub(super) fn stroke(self) -> &'static str {
        match self {
            Self::Plain => "#57606a",
            Self::Bold => INK,
            Self::Grey => "#afb8c1",
            Self::Covered => GREEN,
            Self::Uncovered => RED,
        }
    }

    pub(super) fn thickness(self) -> &'static str {
        match self {
            Self::Plain | Self::Grey | Self::Uncovered => "1.2",
            Self::Bold | Self::Covered => "2.4",
        }
    }

    pub(super) fn fill(self) -> &'static str {
        match self {
            Self::Plain | Self::Bold => "#ffffff",
            Self::Grey => "#e6e8eb",
            Self::Covered => "#f0fff4",
            Self::Uncovered => "#fff5f5",
        }
    }
}

impl TextRole {
    /// The colour of the text, and that of the band behind it.
    fn colours(self) -> (&'static str, Option<&'static str>) {
        match self {
            Self::Plain => (INK, None),
            Self::Quiet => (GREY, None),
            Self::Input => ("#0550ae", None),
            Self::Output => ("#7a2fb8", None),
            Self::Undecided => (INK, Some("#e7eef7")),
            Self::Pass => (GREEN, Some("#d2f4d9")),
            Self::Inconc => ("#7d4e00", Some("#fff1c2")),
            Self::Fail => (RED, Some("#ffe2df")),
        }
    }
}

/// One row of text, without control characters.
pub struct TextRow {
    pub text: String,
    pub colour: &'static str,
    pub band: Option<&'static str>,
    pub bold: bool,
}

impl TextRow {
    /// The width in a font of fixed pitch, where East Asian characters and emoji take two columns.
    pub fn columns(&self) -> usize {
        let wide = |c: &char| matches!(c, '\u{1100}'..='\u{115f}' | '\u{2e80}'..);
        self.text.chars().count() + self.text.chars().filter(wide).count()
    }
}

/// Breaks before `and` or `or` if it can, else at a space, else anywhere.
fn wrap(text: &str, columns: usize) -> Vec<String> {
    let (mut rows, mut rest, mut indent) = (Vec::new(), text, "");
    while let Some((end, _)) = rest.char_indices().nth(columns - indent.len()) {
        let last = |word| rest[..end].rfind(word).filter(|&at| at > end / 3);
        let cut = last(" or ").or_else(|| last(" and ")).or_else(|| last(" ")).unwrap_or(end);
        rows.push(format!("{indent}{}", &rest[..cut]));
        (rest, indent) = (rest[cut..].trim_start(), "    ");
    }
    rows.extend((!rest.is_empty()).then(|| format!("{indent}{rest}")));
    rows
}

/// The first line is a title.
fn rows(lines: &[Line], style: Style, columns: usize) -> Vec<TextRow> {
    let mut rows = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let (own, band) = line.role.colours();
        let colour = match (style, band) {
            (Style::Grey, None) => GREY,
            (Style::Covered | Style::Uncovered, None) if index == 0 => style.stroke(),
            _ => own,
        };
        let texts = wrap(&printable(&line.text), columns).into_iter();
        rows.extend(texts.map(|text| TextRow { text, colour, band, bold: index == 0 }));
    }
    rows
}

impl Node {
    pub(super) fn rows(&self) -> Vec<TextRow> {
        if self.shape == Shape::Dot {
            return Vec::new();
        }
        rows(&[&[TextRole::Plain.line(&self.title)], &self.lines[..]].concat(), self.style, COLUMNS)
    }
}

/// An edge that stands for all that are parallel to it and look the same, with all their labels.
pub struct Arrow<'a> {
    pub edge: &'a Edge,
    pub rows: Vec<TextRow>,
}

impl Drawing {
    pub(super) fn heading(&self) -> Vec<TextRow> {
        let lines = [&[TextRole::Plain.line(&self.title)], &self.caption[..]].concat();
        rows(&lines, Style::Plain, HEADING_COLUMNS)
    }

    pub(super) fn arrows(&self) -> Vec<Arrow<'_>> {
        let mut bundles: IndexMap<_, Vec<&Edge>> = IndexMap::new();
        for edge in &self.edges {
            bundles.entry((edge.from, edge.to, edge.style, edge.dashed)).or_default().push(edge);
        }
        let arrows = bundles.into_values().map(|edges| {
            let labels = edges.iter().flat_map(|edge| rows(&edge.label, edge.style, COLUMNS));
            let mut rows = Vec::from_iter(labels);
            for row in rows.iter_mut().filter(|row| !row.bold && edges.len() > 1) {
                row.text.insert_str(0, "  ");
            }
            Arrow { edge: edges[0], rows }
        });
        arrows.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_lines_break_between_constraints() {
        assert_eq!(wrap("1 < x < 2 and y - x == 3", 20), ["1 < x < 2", "    and y - x == 3"]);
        assert_eq!(wrap("éééééééééé", 8), ["éééééééé", "    éé"]);
        assert!(wrap("", 8).is_empty());
    }
}

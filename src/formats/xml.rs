//! What the formats with XML in them ask of it.

use std::path::Path;

pub use roxmltree::Node;

use super::{limits, text};
use crate::common::error::{Error, Result};

pub fn parse<'a>(path: &Path, body: &'a str) -> Result<roxmltree::Document<'a>> {
    // The parser recurses, so depth is checked beforehand.
    let mut depth = 0_usize;
    for tag in body.split('<').skip(1).filter(|tag| !tag.starts_with(['?', '!'])) {
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.split('>').next().is_some_and(|inside| inside.ends_with('/')) {
            depth += 1;
            limits::nesting(path, depth)?;
        }
    }
    let damaged = |error: roxmltree::Error| Error::file(path, format!("its XML is damaged at {}", error.pos()));
    roxmltree::Document::parse(body.trim_start()).map_err(damaged)
}

/// The elements of this name at any depth.
pub fn all<'a, 'b>(node: Node<'a, 'b>, name: &'static str) -> impl Iterator<Item = Node<'a, 'b>> {
    node.descendants().filter(move |own| own.tag_name().name() == name)
}

pub fn child<'a, 'b>(node: Node<'a, 'b>, name: &str) -> Option<Node<'a, 'b>> {
    node.children().find(|own| own.tag_name().name() == name)
}

/// Of a child; empty if there is none.
pub fn text<'a>(node: Node<'a, '_>, name: &str) -> &'a str {
    child(node, name).and_then(|own| own.text()).map_or("", text::trim)
}

pub fn number(node: Node, name: &str) -> Option<f64> {
    text::number(text(node, name))
}

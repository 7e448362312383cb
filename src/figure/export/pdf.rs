//! Drawings as the pages of a PDF, with the font embedded.

use std::collections::HashMap;

use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, TextStr};

use super::Provenance;
use super::svg::Drawing;
use crate::common::error::{Error, Result};

pub fn document(pages: &[Drawing], title: &str, provenance: &Provenance) -> Result<Vec<u8>> {
    const PICTURE: Name = Name(b"Picture");
    let mut next = Ref::new(1);
    let (catalogue, tree, information) = (next.bump(), next.bump(), next.bump());
    let mut pdf = Pdf::new();
    let mut page_ids = Vec::new();
    for drawing in pages {
        let converted = svg2pdf::to_chunk(&drawing.tree()?, svg2pdf::ConversionOptions::default());
        let (chunk, picture) =
            converted.map_err(|error| Error::settings(format!("the PDF could not be made: {error}")))?;
        let mut renumbered = HashMap::new();
        pdf.extend(&chunk.renumber(|old| *renumbered.entry(old).or_insert_with(|| next.bump())));

        let (page_id, content_id) = (next.bump(), next.bump());
        let mut page = pdf.page(page_id);
        page.media_box(Rect::new(0.0, 0.0, drawing.width, drawing.height)).parent(tree).contents(content_id);
        page.resources().x_objects().pair(PICTURE, renumbered[&picture]);
        page.finish();
        let mut content = Content::new();
        content.transform([drawing.width, 0.0, 0.0, drawing.height, 0.0, 0.0]).x_object(PICTURE);
        pdf.stream(content_id, &content.finish());
        page_ids.push(page_id);
    }
    pdf.catalog(catalogue).pages(tree);
    pdf.pages(tree).count(page_ids.len() as i32).kids(page_ids);
    pdf.document_info(information)
        .title(TextStr(title))
        .creator(TextStr(&provenance.software))
        .pair(Name(b"Preset"), TextStr(&provenance.preset));
    Ok(pdf.finish())
}

use super::report::Report;
use super::*;
use crate::figure::{Axis, Color, ColorScale, Layer, Panel};
use crate::form::Choice;
use crate::numerics::matrix::Matrix;

const HOSTILE: &str = "=cmd|<script>\"&\u{1}";

fn provenance() -> Provenance {
    Provenance { software: "Eigenscope 9.9".into(), preset: "Preset(\n    seed: 4242,\n)".into() }
}

fn example() -> Figure {
    let line = Layer::line(HOSTILE, Color::BLUE, [[0.0, 1.5], [2.0, -3.25]]);
    Figure::new("example", HOSTILE, [Panel::new(Axis::linear("Time (s)"), Axis::linear("Signal (µV)"), [line])])
}

fn rendered(format: Format, style: &Style) -> Vec<u8> {
    render(&example(), format, style, &provenance()).unwrap()
}

fn contains(bytes: &[u8], part: &str) -> bool {
    bytes.windows(part.len()).any(|window| window == part.as_bytes())
}

#[test]
fn svg_has_real_text_a_small_embedded_font_and_no_markup_from_labels() {
    let text = String::from_utf8(rendered(Format::Svg, &Style::default())).unwrap();
    let document = resvg::usvg::roxmltree::Document::parse(&text).unwrap();
    let written: Vec<_> =
        document.descendants().filter(|node| node.has_tag_name("text")).filter_map(|node| node.text()).collect();
    assert!(written.contains(&"Signal (µV)") && written.contains(&"=cmd|<script>\"& "));
    assert!(text.contains("@font-face") && text.len() < 80_000 && text.contains("width=\"180.00mm\""));
}

#[test]
fn every_format_carries_the_version_and_the_preset() {
    for &format in Format::ALL {
        let bytes = rendered(format, &Style::default());
        // PDF writes text with line breaks as UTF-16 in hexadecimal.
        let has_preset = contains(&bytes, "seed: 4242") || contains(&bytes, "0034003200340032");
        assert!(contains(&bytes, "Eigenscope 9.9") && has_preset, "{format:?}");
    }
}

#[test]
fn pdf_embeds_its_font_and_png_has_the_size_and_resolution_asked_for() {
    let style = Style { width: 85.0, height: Some(50.8), dpi: 600, ..Style::default() };
    let pdf = rendered(Format::Pdf, &style);
    assert!(contains(&pdf, "/FontFile2") && contains(&pdf, "/ToUnicode") && contains(&pdf, "240.94"));
    let png = rendered(Format::Png, &style);
    let reader = png::Decoder::new(&png[..]).read_info().unwrap();
    assert_eq!(
        (reader.info().width, reader.info().height, reader.info().pixel_dims.unwrap().xppu),
        (2008, 1200, 23_622)
    );
}

#[test]
fn csv_holds_the_plotted_numbers_and_no_formula() {
    let text = String::from_utf8(rendered(Format::Csv, &Style::default())).unwrap();
    let rows: Vec<_> = csv::Reader::from_reader(text.as_bytes()).into_records().map(Result::unwrap).collect();
    assert_eq!((rows.len(), &rows[1][2], &rows[1][3]), (2, "2", "-3.25"));
    assert!(rows[0][1].starts_with("'="));
}

#[test]
fn the_first_row_of_a_matrix_is_drawn_at_the_top_whether_as_cells_or_as_a_picture() {
    for size in [4, 100] {
        let scale = ColorScale::presence("", 1.0);
        let corner = Matrix::from_fn(size, size, |row, column| f64::from(2 * row < size && 2 * column >= size));
        let axis = || Axis::hidden(-0.5, size as f64 - 0.5);
        let figure = Figure::new("", "", [Panel::new(axis(), axis().downward(), [Layer::matrix(corner, &scale)])]);
        let image = pixels(&figure, &Style { dpi: 50, ..Style::default() }).unwrap();
        let at = |x: usize, y: usize| image.pixels[y * image.height / 4 * image.width + x * image.width / 4];
        assert_eq!([at(3, 1), at(1, 1), at(3, 3)], [scale.rgba(1.0), scale.rgba(0.0), scale.rgba(0.0)]);
        assert_eq!(image.pixels[0], [255; 4]);
    }
}

#[test]
fn a_report_keeps_labels_as_text_and_runs_over_pages() {
    let table =
        crate::common::table::Table::new("t", &[HOSTILE], (0..150).map(|_| crate::common::table::row![HOSTILE]));
    let parts = vec![
        Part::Heading(HOSTILE.into()),
        Part::Paragraph(HOSTILE.into()),
        Part::Figure(example()),
        Part::Table(table),
    ];
    let report = Report { title: HOSTILE.into(), parts, provenance: provenance() };
    let html = report.html();
    assert!(!html.contains("<script") && html.contains("&lt;script&gt;") && !html.contains("src=\"http"));
    assert!(contains(&report.pdf().unwrap(), "/Count 4"));
}

//! Links as arrows on a head, and as a matrix.

use crate::analysis::granger::Network;
use crate::common::error::Fix;
use crate::common::words;
use crate::figure::head::Scalp;
use crate::figure::{Arrow, Axis, Color, ColorScale, Layer, Mark, Note, PAGE, Panel};
use crate::form;
use crate::numerics::matrix::Matrix;

pub const STRENGTH: &str = "Granger causality";

#[derive(Clone, Copy)]
pub struct Drawing<'a> {
    /// What an arrow's width stands for.
    pub measure: &'static str,
    pub scalp: &'a Scalp,
    pub strongest: usize,
    pub isolated: Option<usize>,
}

fn show_spectrum(source: &str, target: &str) -> Fix {
    Fix::new("Show its spectrum", "shown-pair", form::join([source, target])).and(PAGE, "Rhythms")
}

impl Drawing<'_> {
    /// (target, source) of the links to draw, strongest first.
    fn drawn(&self, network: &Network) -> Vec<(usize, usize)> {
        let n = network.pattern.nrows();
        let is_wanted = |&(target, source): &(usize, usize)| {
            network.pattern[(target, source)]
                && self.isolated.is_none_or(|channel| channel == target || channel == source)
        };
        let mut links: Vec<_> = (0..n * n).map(|cell| (cell % n, cell / n)).filter(is_wanted).collect();
        links.sort_by(|&a, &b| network.strength[b].total_cmp(&network.strength[a]));
        links.truncate(self.strongest);
        links
    }

    pub fn caption(&self, network: &Network) -> String {
        let (drawn, mut name) = (self.drawn(network).len(), network.name());
        if let Some(first) = name.get_mut(..1).filter(|_| network.subject.is_none()) {
            first.make_ascii_uppercase();
        }
        let all = words::count(network.links(), "link");
        match self.isolated {
            Some(channel) => format!("{name}: {drawn} of {all}, at {}", self.scalp.head.names[channel]),
            None if drawn < network.links() => format!("{name}: the strongest {drawn} of {all}"),
            None => format!("{name}: {all}"),
        }
    }

    /// An arrow is widest at strength `widest`.
    pub fn head(&self, network: &Network, color: Color, widest: f64) -> Panel {
        let (head, mut links) = (&self.scalp.head, self.drawn(network));
        links.reverse();
        let arrow = |&at: &(usize, usize)| Arrow {
            from: head.places[at.1],
            to: head.places[at.0],
            width: 0.6 + 3.4 * (network.strength[at] / widest) as f32,
        };
        let note = |&at: &(usize, usize)| {
            let (source, target) = (&head.names[at.1], &head.names[at.0]);
            Note::new(format!("{source} → {target}")).value(network.strength[at]).sets(show_spectrum(source, target))
        };
        let arrows = Layer::new(self.measure, color.faded(0.85), Mark::Arrows(links.iter().map(arrow).collect()))
            .unlisted()
            .noted(links.iter().map(note));
        let key = (!links.is_empty()).then(|| {
            Layer::new(format!("Wider is stronger, up to {}", words::number(widest)), color, Mark::Arrows(Vec::new()))
        });
        let isolate = |(channel, name): (usize, &String)| {
            let change = if self.isolated == Some(channel) {
                Fix::new("Show all links", "isolate", "")
            } else {
                Fix::new("Show its links alone", "isolate", name)
            };
            Note::new(name).sets(change)
        };
        let radius = if head.names.len() > 70 { 1.2 } else { 2.4 };
        let channels = Layer::dots("Channel", Color::MUTED, radius, head.places.iter().copied())
            .unlisted()
            .noted(head.names.iter().enumerate().map(isolate));
        // Where names would collide, those at the ends of the strongest arrows win.
        let named = words::distinct(
            links
                .iter()
                .rev()
                .flat_map(|&(target, source)| [source, target])
                .chain((0..head.names.len()).filter(|_| head.names.len() <= 32)),
        );
        head.panel(None, key.into_iter().chain([arrows, channels, head.name_labels(named, Color::TEXT)]))
    }

    /// Entry (i, j) is j → i. The diagonal is left blank.
    pub fn matrix(&self, mut values: Matrix, scale: &ColorScale) -> Panel {
        let names = self.scalp.head.names.clone();
        values.fill_diagonal(f64::NAN);
        let axes = (Axis::names("Source", &names), Axis::names("Target", &names).downward());
        let cells = Layer::matrix(values, scale).notes(move |cell| {
            let (source, target) = (&names[cell / names.len()], &names[cell % names.len()]);
            Note::new(format!("{source} → {target}")).sets(show_spectrum(source, target))
        });
        Panel::new(axes.0, axes.1, [cells]).square()
    }
}

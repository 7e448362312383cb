//! Links as arrows on a head, and as a matrix.

use std::sync::Arc;

use crate::analysis::granger::Network;
use crate::common::error::Fix;
use crate::common::words;
use crate::figure::head::Scalp;
use crate::figure::{Arrow, Axis, Color, ColorScale, Figure, Image, Layer, Mark, Note, PAGE, Panel};
use crate::form;
use crate::numerics::matrix::Matrix;
use crate::numerics::summary;

pub const STRENGTH: &str = "Granger causality";

#[derive(Clone, Copy)]
pub struct Drawing<'a> {
    pub scalp: &'a Scalp,
    pub strongest: usize,
    pub isolated: Option<usize>,
    pub by_region: bool,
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
            _ if self.has_regions() => format!("{name}: {all}, summed between regions"),
            Some(channel) => format!("{name}: {drawn} of {all}, at {}", self.scalp.head.names[channel]),
            None if drawn < network.links() => format!("{name}: the strongest {drawn} of {all}"),
            None => format!("{name}: {all}"),
        }
    }

    /// An arrow is widest at strength `widest`.
    pub fn head(&self, network: &Network, color: Color, widest: f64) -> Panel {
        if self.has_regions() {
            return self.regions(network, color);
        }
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
        let arrows = Layer::new(STRENGTH, color.faded(0.85), Mark::Arrows(links.iter().map(arrow).collect()))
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

    /// The links over, in grey, the strongest of those that are only significant.
    pub fn head_of_both(&self, network: &Network, widest: f64) -> Panel {
        let mut panel = self.head(network, Color::BLUE, widest);
        let pattern = network.significant.zip_map(&network.pattern, |significant, link| significant && !link);
        let spare = Drawing { strongest: self.strongest.min(15).saturating_sub(network.links()), ..*self };
        let others = spare.head(&Network { pattern, ..network.clone() }, Color::MUTED.faded(0.45), widest);
        let has_arrows = |layer: &Layer| matches!(&layer.mark, Mark::Arrows(arrows) if !arrows.is_empty());
        panel.layers.splice(0..0, others.layers.into_iter().filter(has_arrows).map(Layer::unlisted));
        panel
    }

    fn has_regions(&self) -> bool {
        self.by_region && self.scalp.head.is_anatomical
    }

    /// The sums of the links from each region into each other one.
    fn regions(&self, network: &Network, color: Color) -> Panel {
        let head = &self.scalp.head;
        let of_channel: Vec<Option<String>> = (0..head.names.len()).map(|channel| head.region(channel)).collect();
        let names: Vec<&String> = words::distinct(of_channel.iter().flatten());
        let region: Vec<Option<usize>> =
            of_channel.iter().map(|own| names.iter().position(|name| Some(*name) == own.as_ref())).collect();
        let centre = |own: usize| {
            let members = || head.places.iter().zip(&region).filter(|(_, region)| **region == Some(own));
            [0, 1].map(|axis| summary::mean_of(members().map(|(place, _)| place[axis])))
        };
        let (places, mut sums): (Vec<_>, _) =
            ((0..names.len()).map(centre).collect(), Matrix::zeros(names.len(), names.len()));
        for (target, source) in (Drawing { strongest: usize::MAX, ..*self }).drawn(network) {
            if let Some(at) = region[target].zip(region[source]).filter(|(to, from)| to != from) {
                sums[at] += network.strength[(target, source)];
            }
        }
        let mut links: Vec<(usize, usize)> = (0..sums.len())
            .filter(|&cell| sums[cell] > 0.0)
            .map(|cell| (cell % names.len(), cell / names.len()))
            .collect();
        links.sort_by(|&a, &b| sums[a].total_cmp(&sums[b]));
        let (links, widest) = (&links[links.len().saturating_sub(self.strongest)..], sums.max());
        let arrow = |&at: &(usize, usize)| Arrow {
            from: places[at.1],
            to: places[at.0],
            width: 0.4 + 5.0 * (sums[at] / widest) as f32,
        };
        let note = |&at: &(usize, usize)| Note::new(format!("{} → {}", names[at.1], names[at.0])).value(sums[at]);
        let key = format!("Wider is stronger, up to {}", words::number(widest));
        let labels = places.iter().zip(&names).map(|(&[x, y], name)| ([x, y - 0.09], (*name).clone(), Color::TEXT));
        let layers = [
            Layer::dots("", Color::MUTED.faded(0.4), 0.8, head.places.iter().copied()).guide(),
            Layer::new(key, color.faded(0.85), Mark::Arrows(links.iter().map(arrow).collect()))
                .noted(links.iter().map(note)),
            Layer::dots("Region", Color::MUTED, 3.0, places.iter().copied())
                .unlisted()
                .noted(names.iter().map(|name| Note::new(*name))),
            Layer::labels(labels),
        ];
        head.panel(None, layers)
    }

    /// The links by strength, up to `strongest`, and in grey those that are only significant.
    pub fn all_links(&self, id: &str, network: &Network, strongest: f64) -> Figure {
        let scale = ColorScale::marked(STRENGTH, strongest);
        let values =
            network.strength.zip_map(&network.pattern, |strength, link| if link { strength } else { f64::NAN });
        let (mut panel, n) = (self.matrix(values, &scale), network.pattern.nrows());
        if network.significant != network.pattern {
            let shade = |cell: usize| [128, 128, 128, if network.significant[(cell / n, cell % n)] { 60 } else { 0 }];
            let image = Arc::new(Image { width: n, height: n, pixels: (0..n * n).map(shade).collect() });
            let (values, ends) = (Arc::new(network.significant.map(f64::from)), [-0.5, n as f64 - 0.5]);
            let cells = Mark::Cells { values, image, x: ends, y: ends };
            panel.layers.insert(0, Layer::new("Significant only", Color::MUTED.faded(0.35), cells).guide());
            panel.layers.push(Layer::bars("Survives reversal", Color::BLUE, []).guide());
        }
        Figure::new(id, "All links", [panel]).color_bar(scale)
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

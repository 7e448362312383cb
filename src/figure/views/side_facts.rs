//! The page that asks whether something other than the brain could explain a classification.

use super::classify::score_rows;
use super::compare::{box_at, jitter};
use crate::analysis::classify::Outcome;
use crate::analysis::classify::side_facts::{Compared, LEVEL};
use crate::analysis::{Data, Values};
use crate::common::error::Fix;
use crate::common::words;
use crate::figure::{Axis, Color, Figure, Layer, Mark, Note, PAGE, Page, Panel};

pub const NAME: &str = "Other explanations";
const MOST_DRAWN: usize = 4;

/// What must be said beside any accuracy, if the groups differ in side facts.
pub fn caveat(outcome: &Outcome) -> Option<String> {
    let (differing, score) = (outcome.side_facts.names(|fact| fact.differs), outcome.side_facts.score.as_ref()?);
    (!differing.is_empty()).then(|| {
        format!(
            "But the groups also differ in {}, and side facts alone reach {}.",
            words::list(differing),
            words::percent(score.balanced_accuracy)
        )
    })
}

pub fn page(outcome: &Outcome, data: &Data) -> Page {
    let (side_facts, real) = (&outcome.side_facts, &outcome.nested().score);
    let mut rows = vec![("Brain signals", &**real)];
    rows.extend(side_facts.score.as_deref().map(|score| ("Side facts alone", score)));
    let scores =
        Figure::new("explanations", "On the same splits", [score_rows("Classified from", &rows, outcome.chance())]);

    let mut drawn: Vec<&Compared> = side_facts.facts.iter().filter(|compared| compared.varies()).collect();
    drawn.sort_by(|a, b| b.differs.cmp(&a.differs).then(a.p.total_cmp(&b.p)));
    let panels: Vec<Panel> = drawn.iter().take(MOST_DRAWN).map(|compared| panel(compared, outcome, data)).collect();
    let facts =
        (!panels.is_empty()).then(|| Figure::new("side-facts", "The side facts that differ most, by subject", panels));

    let left_out = side_facts.left_out.iter().map(|column| format!("\"{}\", which {}", column.name, column.reason));
    let left_out =
        (!side_facts.left_out.is_empty()).then(|| format!("Left out: {}.", left_out.collect::<Vec<_>>().join("; ")));
    let rule = format!(
        "Side facts are all that is known besides the brain signals. One differs at a corrected p ≤ {LEVEL}, or if the \
         groups do not overlap. What is in neither the files nor the study's table cannot be checked."
    );
    Page::new(headline(outcome), facts.into_iter().chain([scores]))
        .note(rule)
        .notes(left_out)
        .offers(offers(outcome, data))
        .listing(outcome.side_facts_table(), Vec::new())
}

fn headline(outcome: &Outcome) -> String {
    let (real, chance) = (&outcome.nested().score, outcome.chance());
    let Some(alone) = &outcome.side_facts.score else {
        return "Nothing else that is known tells the groups apart: every side fact is the same throughout.".into();
    };
    let scores = format!(
        "side facts alone reach {}, beside {} from the brain signals",
        words::percent(alone.balanced_accuracy),
        words::percent(real.balanced_accuracy)
    );
    let differing = outcome.side_facts.names(|fact| fact.differs);
    let listed = words::list(&differing);
    match (differing.is_empty(), alone.interval[0] > chance) {
        (true, false) => format!("The groups differ in no side fact that is known: {scores}."),
        (true, true) => format!("Something else may play a part: no side fact differs much on its own, but {scores}."),
        _ if real.interval[0] <= chance => {
            format!("The groups differ in {listed}, and not clearly in their brain signals: {scores}.")
        }
        _ if alone.interval[1] < real.balanced_accuracy => {
            format!("Something else could explain part of it: the groups differ in {listed}, and {scores}.")
        }
        _ => format!("Something else could explain it: the groups differ in {listed}, and {scores}."),
    }
}

fn offers(outcome: &Outcome, data: &Data) -> Vec<Fix> {
    let is_column = |name: &&str| data.members.iter().any(|member| member.entry.columns.contains_key(*name));
    let columns: Vec<&str> = outcome.side_facts.names(|fact| fact.differs).into_iter().filter(is_column).collect();
    let is_adjusted = outcome.comparisons.first().is_some_and(|first| !first.covariates.is_empty());
    let adjust = (!columns.is_empty() && !is_adjusted).then(|| {
        Fix::new(format!("Adjust the tests for {}", words::list(&columns)), "covariates", crate::form::join(&columns))
            .and(PAGE, "Compare")
    });
    let varying = outcome.side_facts.names(|fact| fact.varies());
    let site =
        varying.into_iter().find(|name| crate::recording::columns::is_place(name) && outcome.scheme.held_out.is_none());
    let hold_out = site.map(|site| Fix::new(format!("Test on one {site} at a time"), "hold-out", site));
    adjust.into_iter().chain(hold_out).collect()
}

fn panel(compared: &Compared, outcome: &Outcome, data: &Data) -> Panel {
    let (classes, fact) = (&outcome.cohort.classes, &compared.fact);
    let mut layers = Vec::new();
    for (class, name) in classes.iter().enumerate() {
        let (color, values) = (Color::series(data.group_index(name)), compared.values(class));
        if let Values::Levels(levels) = &fact.values {
            let width = 0.8 / classes.len() as f64;
            let bar = |level: usize| {
                let share =
                    values.iter().filter(|value| **value as usize == level).count() as f64 / values.len().max(1) as f64;
                let left = level as f64 - 0.4 + class as f64 * width;
                [[left, 0.0], [left + width, 100.0 * share]]
            };
            layers.push(Layer::new(name, color, Mark::Bars((0..levels.names.len()).map(bar).collect())));
        } else {
            let members =
                compared.groups[class].iter().map(|subject| &outcome.recordings.items[subject.case].prepared.member);
            let dots = values.iter().enumerate().map(|(k, &value)| [class as f64 + jitter(k), value]);
            layers.extend(box_at(class as f64, name, color, &values));
            let notes = members.map(|member| Note::new(&member.entry.subject).opens(member.index, 0.0, 0.0));
            layers.push(Layer::dots(name, color, 2.0, dots).noted(notes));
        }
    }
    let (x, y) = match &fact.values {
        Values::Levels(levels) => {
            (Axis::names(&fact.name, &levels.names), Axis::linear("Subjects (%)").starting_at(0.0))
        }
        Values::Numbers(_) if fact.unit.is_empty() => (Axis::names("Group", classes), Axis::linear(&fact.name)),
        Values::Numbers(_) => (Axis::names("Group", classes), Axis::linear(&fact.unit)),
    };
    Panel::new(x, y, layers).titled(format!("{}{}", fact.name, if compared.differs { ": differs" } else { "" }))
}

//! Where new recordings fall among a model's training subjects.

use super::compare::{box_at, jitter};
use crate::analysis::classify::{Prediction, Predictions};
use crate::analysis::{Data, Item};
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::common::table::{Table, row};
use crate::common::words;
use crate::figure::{Axis, Color, Figure, Illustrated, Layer, Note, Page, Panel};

impl Illustrated for Predictions {
    type Settings = ();

    const PRINTED: &[&str] = &[];
    const DIAGNOSTIC: &[&str] = &[];

    fn reading(&self, _: &str) -> &'static str {
        super::reading::PREDICTION
    }

    fn pages(&self) -> Vec<&'static str> {
        vec!["Prediction"]
    }

    fn page(&self, _: &str, (): &(), data: &Data, _: &Progress) -> Result<Page> {
        let (model, Item { prepared, result: prediction }) = (&self.model, self.recordings.shown(data));
        let (class, name, groups) = (prediction.class(), &prepared.member.name, model.classes.len());
        let score = prediction.scores[class];
        let mut layers = Vec::new();
        for (group, group_name) in model.classes.iter().enumerate() {
            let values: Vec<f64> =
                model.cases.iter().filter(|case| case.class == group).map(|case| case.held_out[class]).collect();
            layers.extend(box_at(group as f64, group_name, Color::series(group), &values));
            layers.push(Layer::dots(
                group_name,
                Color::series(group),
                2.0,
                values.iter().enumerate().map(|(k, &value)| [group as f64 + jitter(k), value]),
            ));
        }
        let new = self
            .recordings
            .items
            .iter()
            .enumerate()
            .map(|(k, item)| [groups as f64 + jitter(k), item.result.scores[class]]);
        let notes = self
            .recordings
            .items
            .iter()
            .map(|item| Note::new(&item.prepared.member.name).opens(item.prepared.member.index, 0.0, 0.0));
        layers.extend([
            Layer::horizontal(name, Color::TEXT, [score]),
            Layer::dots("New", Color::TEXT, 3.0, new).unlisted().noted(notes),
        ]);
        let x = Axis::names("Group", model.classes.iter().map(String::as_str).chain(["new"]));
        let panel = Panel::new(x, Axis::linear(format!("Score for {}", model.classes[class])), layers);
        let [low, high] = model.interval.map(words::percent);
        let (group, score) = (&model.classes[class], words::number(score));
        let verdict = if prediction.is_unlike_training() {
            format!(
                "is unlike every group that the model was trained on; do not rely on its score of {score} for {group}"
            )
        } else {
            format!("is most like the {group} group, with a score of {score}")
        };
        let headline = format!(
            "{name} {verdict}. In cross-validation this model's balanced accuracy was {} ({low} to {high}){}.",
            words::percent(model.balanced_accuracy),
            if model.is_nested { "" } else { ", which is optimistic" }
        );
        let places = words::list(
            model
                .classes
                .iter()
                .enumerate()
                .map(|(group, name)| format!("{} of {name}", words::percent(self.percentile(prediction, group)))),
        );
        let page = Page::new(
            headline,
            [Figure::new("prediction", "Among the training subjects, each scored while held out", [panel])],
        );
        let cells = |Item { prepared, result: prediction }: &Item<Prediction>| {
            row![
                &prepared.member.name,
                &model.classes[prediction.class()],
                prediction.scores[prediction.class()],
                (100.0 * self.percentile(prediction, prediction.class())).round(),
                if prediction.is_unlike_training() { "no" } else { "yes" }
            ]
        };
        let headings =
            ["Recording", "Most like", "Score", "Above this much of the group (%)", "Like the training data"];
        Ok(page
            .note(format!(
                "The score is above {places}. The accuracy holds only for recordings made like the training ones."
            ))
            .listing(Table::new("predictions", &headings, self.recordings.items.iter().map(cells)), Vec::new()))
    }
}

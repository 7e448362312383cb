//! What an analysis is given, and how it works through a study without one bad recording stopping the rest.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::common::error::{Error, Result};
use crate::common::memo::Memo;
use crate::common::progress::Progress;
use crate::common::words;
use crate::form::{Choice, Interval};
use crate::recording::{Entry, Event, Member, SubjectSource};
use crate::signal::{self, Prepare, Prepared, Reference, Removal, channels, cleaning, dropouts};

/// Recordings are worked on side by side as far as this many values allow; a larger one has all cores.
const VALUES_AT_ONCE: usize = 24 << 20;

#[derive(Clone)]
pub struct Data {
    pub members: Vec<Member>,
    pub unreadable: Vec<Failure>,
    /// Of the whole study, so that a group keeps its colour in any part of it.
    pub groups: Vec<String>,
    /// The study's index of the recording that figures of one recording show.
    pub focus: usize,
    /// The moment that figures of one moment show, in seconds.
    pub cursor_s: Option<f64>,
    /// A page should come soon, and may leave its slower figures pending.
    pub is_hurried: bool,
    /// The settings by which any view finds episodes.
    pub spectrum: super::spectrum::Settings,
    /// The recording that those settings name as a baseline, or why it cannot be opened.
    pub baseline: Option<Result<Member, String>>,
    pub warnings: Vec<String>,
    pub prepare: Prepare,
    pub memo: Arc<Memo>,
    /// The result will be shown only until the real one comes.
    pub is_preview: bool,
}

/// A recording that was left out.
#[derive(Debug, Clone)]
pub struct Failure {
    pub index: usize,
    pub name: String,
    pub entry: Entry,
    pub reason: String,
}

/// Something to keep out of every analysis. Recordings go by their index in the study.
#[derive(Debug, Clone, PartialEq)]
pub enum Exclusion {
    Recordings(Vec<usize>),
    Channels(usize, Vec<String>),
    Spans(Vec<(usize, Event)>),
}

#[cfg(feature = "gui")]
impl Exclusion {
    /// What excluding it does to a study of `recordings`, which can reach further than it says.
    pub fn effect(&self, recordings: usize, repairs: bool) -> String {
        match self {
            Self::Recordings(excluded) => {
                format!("Left {} out of every analysis.", words::count(excluded.len(), "recording"))
            }
            Self::Channels(_, names) => {
                let reach = if recordings > 1 && !repairs {
                    " A study uses the same channels throughout, so the other recordings lose them too; \
                     Repair bad channels avoids that."
                } else {
                    ""
                };
                format!("Marked {} as bad.{reach}", words::list(names))
            }
            Self::Spans(spans) => format!(
                "Marked {} as bad. Every window that overlaps one is left out.",
                words::count(spans.len(), "span")
            ),
        }
    }

    /// Adds what concerns the study's `recording` to its marks.
    pub fn mark(&self, recording: usize, marks: &mut crate::recording::Marks) {
        match self {
            Self::Recordings(recordings) => marks.excluded |= recordings.contains(&recording),
            Self::Channels(owner, names) if *owner == recording => {
                marks.bad_channels = words::distinct([&marks.bad_channels[..], names].concat());
                marks.good_channels.retain(|name| !names.contains(name));
            }
            Self::Channels(..) => {}
            Self::Spans(spans) => {
                marks.annotations.extend(spans.iter().filter(|span| span.0 == recording).map(|span| span.1.clone()))
            }
        }
    }
}

#[derive(Clone)]
pub struct Item<T> {
    pub prepared: Arc<Prepared>,
    pub result: T,
}

/// A result for each recording that could be analysed. There is at least one.
#[derive(Clone)]
pub struct Batch<T> {
    pub items: Vec<Item<T>>,
    pub failures: Vec<Failure>,
    pub warnings: Vec<String>,
    /// What was done to the samples, for a methods section.
    pub preparation: String,
}

impl Data {
    pub fn seed(&self) -> u64 {
        self.prepare.seed as u64
    }

    /// The recording in focus alone, or else the first.
    pub fn in_focus(&self) -> Self {
        let focused = self.members.iter().find(|member| member.index == self.focus).or(self.members.first());
        Self { members: focused.into_iter().cloned().collect(), unreadable: Vec::new(), ..self.clone() }
    }

    pub fn group_index(&self, group: &str) -> usize {
        self.groups.iter().position(|name| name == group).unwrap_or(0)
    }

    /// Every recording on the same channels and rate, each in its own units.
    pub fn prepared_unscaled(&self, usual_band: Option<Interval>, progress: &Progress) -> Result<Batch<()>> {
        self.prepared_with(progress, |member, plan| {
            Prepared::new(member, plan, &self.prepare, usual_band, &self.memo, progress)
        })
    }

    /// The same, with mixed kinds of channel scaled to share one matrix.
    pub fn prepared(&self, usual_band: Option<Interval>, progress: &Progress) -> Result<Batch<()>> {
        self.prepared_with(progress, |member, plan| {
            Prepared::new(member, plan, &self.prepare, usual_band, &self.memo, progress)?.balanced(progress)
        })
    }

    fn prepared_with(
        &self,
        progress: &Progress,
        prepare: impl Fn(&Member, signal::Plan) -> Result<Prepared>,
    ) -> Result<Batch<()>> {
        if self.members.is_empty() {
            return Err(Error::settings(
                self.unreadable.first().map_or("every recording is excluded", |failure| &failure.reason),
            ));
        }
        let members: Vec<Member> =
            self.members.iter().map(|member| channels::projected(member, &self.prepare)).collect();
        progress.begin("Checking channels", members.len());
        let screen = |member: &Member| {
            channels::screen(member, &self.prepare, &self.memo, progress)
                .and_then(|found| progress.advance(1).map(|()| found))
        };
        let (plans, matched) = signal::plan(&members, members.par_iter().map(screen).collect(), &self.prepare);
        // A preview cannot wait for a look through the whole recording.
        let searched = self.prepare.span.filter(|_| self.is_preview).unwrap_or(Interval::WHOLE);
        let with_dropouts = |(member, plan): (&Member, Result<signal::Plan>)| {
            let mut plan = plan?;
            let read: Vec<usize> =
                plan.channels.iter().copied().filter(|index| !plan.repaired.contains(index)).collect();
            plan.dropouts = dropouts::find(member, &read, searched, &self.memo, progress)?;
            if let Some(&last) = plan.dropouts.last().filter(|_| !self.prepare.trim_fill)
                && dropouts::is_harmless_fill(member, &read, last)?
            {
                plan.fill = plan.dropouts.pop();
            }
            Ok(plan)
        };
        let plans: Vec<_> = members.par_iter().zip(plans).map(with_dropouts).collect();
        progress.begin(
            if self.prepare.ica == Removal::Off { "Preparing" } else { "Finding independent components" },
            plans.len(),
        );
        let one = |(member, plan): (&Member, Result<signal::Plan>)| {
            let mut prepared = prepare(member, plan?)?;
            prepared.is_preview = self.is_preview;
            progress.advance(1).map(|()| Item { prepared: Arc::new(prepared), result: () })
        };
        let results: Vec<_> = members.iter().zip(plans).map(one).collect();
        let unreadable = words::gathered(self.unreadable.iter().map(|failure| failure.reason.as_str()));
        let unreadable = unreadable.iter().map(|reason| format!("Left out: {reason}."));
        let warnings = self.warnings.iter().cloned().chain(unreadable).chain(matched).collect();
        let empty =
            Batch { items: Vec::new(), failures: self.unreadable.clone(), warnings, preparation: String::new() };
        let mut batch = empty.filled(members.iter().zip(results))?;
        batch.warn(|prepared, ()| [&prepared.member.recording().warnings[..], &prepared.warnings].concat());
        if let Removal::Numbered(_) = self.prepare.ica {
            cleaning::check_same_removal(batch.items.iter().map(|item| &*item.prepared))?;
        }
        batch.warnings.extend(dropouts_in_words(&batch, self.prepare.span));
        batch.warn(|prepared, ()| {
            prepared.fill_within(self.prepare.span).map(|_| {
                "Under a second of constant fill at the end was analysed like the rest; it can be trimmed (--trim-fill).".into()
            })
        });
        batch.preparation = describe(&batch, &self.prepare);
        Ok(batch)
    }
}

impl<T: Sync> Batch<T> {
    pub fn first(&self) -> &Arc<Prepared> {
        &self.items[0].prepared
    }

    /// The band in force, followed by `more` settings; see [`super::Outcome::resolved`].
    pub fn resolved<const N: usize>(&self, more: [(&'static str, String); N]) -> Vec<(&'static str, String)> {
        let band = self.first().band.map_or(signal::Band::Unfiltered, signal::Band::Pass);
        [("band", crate::form::Value::text(&band))].into_iter().chain(more).collect()
    }

    pub fn subjects(&self) -> usize {
        self.items
            .iter()
            .map(|item| &item.prepared.member.entry.subject)
            .collect::<std::collections::HashSet<_>>()
            .len()
    }

    /// "60 recordings of 20 subjects, from the file names".
    pub fn census(&self) -> String {
        census(self.items.iter().map(|item| &item.prepared.member.entry))
    }

    /// The item of the recording in focus, or else the first.
    pub fn shown(&self, data: &Data) -> &Item<T> {
        self.items.iter().find(|item| item.prepared.member.index == data.focus).unwrap_or(&self.items[0])
    }

    /// Takes the successes and lists the failures; fails if there is no success.
    fn filled<'a>(mut self, results: impl Iterator<Item = (&'a Member, Result<Item<T>>)>) -> Result<Self> {
        let mut first_error = None;
        for (member, result) in results {
            match result {
                Ok(item) => self.items.push(item),
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => {
                    let reason = error.to_string();
                    self.warnings.push(format!("{} was left out: {reason}.", member.name));
                    self.failures.push(Failure {
                        index: member.index,
                        name: member.name.clone(),
                        entry: member.entry.clone(),
                        reason,
                    });
                    first_error.get_or_insert(error.about(&member.entry.file_name()));
                }
            }
        }
        first_error.filter(|_| self.items.is_empty()).map_or(Ok(self), Err)
    }

    /// Does `work` on each recording. `passes` is how often it streams through one.
    pub fn each<U: Send + Sync>(
        &self,
        stage: &str,
        passes: usize,
        progress: &Progress,
        work: impl Fn(&Prepared, &T) -> Result<U> + Sync,
    ) -> Result<Batch<U>> {
        progress.begin(stage, passes * self.items.iter().map(|item| item.prepared.usable_samples()).sum::<usize>());
        let (done, _reuse) = (AtomicUsize::new(0), signal::buffers::Reuse::begin());
        let one = |Item { prepared, result: earlier }: &Item<T>| {
            progress.check()?;
            let (result, steps) = (work(prepared, earlier), passes * prepared.usable_samples());
            progress.reach(done.fetch_add(steps, Ordering::Relaxed) + steps)?;
            Ok(Item { prepared: prepared.clone(), result: result? })
        };
        let largest = self
            .items
            .iter()
            .map(|item| item.prepared.usable_samples() * item.prepared.channels.len())
            .max()
            .unwrap_or(0);
        let mut results = Vec::new();
        for some in self.items.chunks((VALUES_AT_ONCE / largest.max(1)).max(1)) {
            results.par_extend(some.par_iter().map(one));
        }
        let empty = Batch {
            items: Vec::new(),
            failures: self.failures.clone(),
            warnings: self.warnings.clone(),
            preparation: self.preparation.clone(),
        };
        empty.filled(self.items.iter().map(|item| &item.prepared.member).zip(results))
    }

    /// Adds each distinct sentence once, naming the recordings unless it holds for all.
    pub fn warn<S: IntoIterator<Item = String>>(&mut self, sentences: impl Fn(&Prepared, &T) -> S) {
        let mut said: Vec<(String, Vec<&str>)> = Vec::new();
        for Item { prepared, result: item } in &self.items {
            for sentence in words::distinct(sentences(prepared, item)) {
                match said.iter_mut().find(|earlier| earlier.0 == sentence) {
                    Some(earlier) => earlier.1.push(&prepared.member.name),
                    None => said.push((sentence, vec![&prepared.member.name])),
                }
            }
        }
        let all = self.items.len();
        let worded: Vec<_> = said
            .into_iter()
            .map(
                |(sentence, names)| {
                    if names.len() == all { sentence } else { format!("{}: {sentence}", words::list(names)) }
                },
            )
            .collect();
        self.warnings.extend(worded);
    }

    /// `usual`, or less if most recordings hold only `fits` samples. A few very short ones do not count.
    pub fn fitting(&self, usual: usize, fits: impl Fn(&Prepared) -> usize) -> usize {
        let sizes: Vec<usize> = self.items.iter().map(|item| fits(&item.prepared)).collect();
        let typical = crate::numerics::summary::median(sizes.iter().map(|&size| size as f64)) as usize;
        if typical >= usual + usual / 4 {
            usual
        } else {
            sizes.into_iter().filter(|&size| 5 * size >= 4 * typical).fold(usual, usize::min)
        }
    }
}

/// How many recordings and subjects there are, and how the subjects are known.
pub fn census<'a>(entries: impl Iterator<Item = &'a Entry> + Clone) -> String {
    let subjects: std::collections::HashSet<_> = entries.clone().map(|entry| &entry.subject).collect();
    let sources = words::distinct(entries.clone().map(|entry| &entry.subject_source));
    format!(
        "{} of {}, from {}",
        words::count(entries.count(), "recording"),
        words::count(subjects.len(), "subject"),
        words::list(sources.into_iter().map(SubjectSource::phrase))
    )
}

fn dropouts_in_words(batch: &Batch<()>, span: Option<Interval>) -> Option<String> {
    let mut lost: Vec<(&str, Vec<Interval>)> = batch
        .items
        .iter()
        .map(|item| (item.prepared.member.name.as_str(), item.prepared.dropouts_within(span)))
        .collect();
    lost.retain(|(_, own)| !own.is_empty());
    let total = words::seconds(lost.iter().map(|(_, own)| dropouts::seconds(own)).sum());
    let place = match &lost[..] {
        [] => return None,
        [(_, own)] if batch.items.len() == 1 => words::list(own.iter().map(|part| words::span(part.start, part.end))),
        all if all.len() == batch.items.len() => "in every recording".into(),
        some => format!("in {}", words::list(some.iter().map(|(name, _)| name))),
    };
    Some(format!(
        "Left out {total} with no data, where samples are missing or skipped, or all channels are constant or at the \
         amplifier's limits: {place}."
    ))
}

fn describe(batch: &Batch<()>, prepare: &Prepare) -> String {
    let prepared = batch.first();
    let rate = words::trimmed(prepared.rate_hz, 3);
    let mut sentences = Vec::from_iter((batch.items.len() > 1).then(|| format!("The data were {}.", batch.census())));
    sentences.push(format!("The analysis used {} at {rate} Hz.", words::count(prepared.channels.len(), "channel")));
    if batch.items.iter().any(|item| item.prepared.member.recording().projected_patterns > 0) {
        sentences.push("The stored signal-space projectors were applied.".into());
    }
    if prepare.interpolate {
        sentences.push("Bad EEG channels were rebuilt by spherical splines.".into());
    }
    if prepare.ica != Removal::Off {
        let which = if prepare.ica == Removal::Blinks { "Ocular" } else { "Chosen" };
        sentences
            .push(format!("{which} components were removed by FastICA (up to {} components).", prepare.ica_components));
    }
    if prepare.reference != Reference::Recorded {
        let pairs = words::distinct(batch.items.iter().filter_map(|item| item.prepared.ears.as_ref()));
        let ears: String = pairs.into_iter().map(|pair| format!(", {}", words::list(pair))).collect();
        sentences.push(format!("EEG was re-referenced ({}{ears}).", prepare.reference.label().to_lowercase()));
    }
    sentences.push(match prepared.band {
        None => "No band-pass filter was applied.".into(),
        Some(band) => {
            format!("Data were filtered {} (fourth-order Butterworth, forward and backward).", band_in_words(band))
        }
    });
    sentences.extend(
        prepare.notch.map(|notch| format!("Mains hum at {notch} Hz and its harmonics was removed by notch filters.")),
    );
    let end = |span: Interval| if span.end.is_finite() { words::seconds(span.end) } else { "the end".into() };
    sentences.extend(
        prepare.span.map(|span| format!("The span from {} to {} was analysed.", words::seconds(span.start), end(span))),
    );
    let bad_s: f64 = batch.items.iter().map(|item| item.prepared.seconds_marked_bad(prepare.span)).sum();
    sentences.extend((bad_s > 0.0).then(|| format!("In all, {} marked as bad were left out.", words::seconds(bad_s))));
    let lost_s: f64 =
        batch.items.iter().map(|item| dropouts::seconds(&item.prepared.dropouts_within(prepare.span))).sum();
    if lost_s > 0.0 {
        sentences.push(format!(
            "Stretches with no data ({} in all) were left out, and no filter ran across them.",
            words::seconds(lost_s)
        ));
    }
    sentences.join(" ")
}

pub fn band_in_words(band: Interval) -> String {
    let [low, high] = [band.start, band.end].map(|edge| words::trimmed(edge, 3));
    match (band.start > 0.0, band.end.is_finite()) {
        (true, true) => format!("from {low} to {high} Hz"),
        (false, true) => format!("below {high} Hz"),
        (_, false) => format!("above {low} Hz"),
    }
}

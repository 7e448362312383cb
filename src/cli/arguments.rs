//! The subcommands and their flags. An analysis's flags come from its settings.

use crate::recording::Kind;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use crate::common::error::{Error, Result};
use crate::common::memo::{Archive, Memo};
use crate::form::{Choice, Field, Form, Place, Shape, Value};
use crate::recording::{Orientation, ReadOptions};
use crate::workspace::writing::Guard;
use crate::workspace::{Analysis, Cache, Library, Preset, Session, folders};

fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).help(help).action(ArgAction::SetTrue)
}

fn option(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help)
}

fn path(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    option(name, value, help).value_parser(value_parser!(PathBuf))
}

fn positional(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).value_name(name.to_uppercase()).help(help).required(true).value_parser(value_parser!(PathBuf))
}

pub fn command() -> Command {
    let input = || {
        positional("input", "Recordings, a folder (BIDS, or a subfolder for each group), a study table or a session")
            .num_args(1..)
    };
    let out = || path("out", "DIR", "Write figures, tables, result.json and the preset that reproduces them");
    let shown =
        || option("show", "NAME", "The recording that figures of a single recording show; by default the first");
    let preset = || path("preset", "FILE", "A RON preset, or the name of a built-in one; flags override it");
    let analyses = || {
        option("analyses", "LIST", "The analyses to run, instead of the preset's").value_parser(Vec::<Analysis>::parse)
    };
    let analysis = |&analysis: &Analysis| {
        let command = Command::new(analysis.word()).about(analysis.about()).args([input(), out(), preset(), shown()]);
        let model = (analysis == Analysis::Classify)
            .then(|| path("save-model", "FILE", "Train the shown result on all recordings and save it, for `predict`"));
        // Only the subcommand that is used gets its flags made.
        command.args(model).defer(|command| {
            let own = Analysis::ALL.iter().copied().find(|analysis| analysis.word() == command.get_name());
            with_settings(command, own, true)
        })
    };
    let run =
        Command::new("run").about("Run a preset's analyses on a study, and write tables, figures and a report").args([
            positional("preset", "A RON preset, or the name of a built-in one"),
            input(),
            path("out", "DIR", "Where to write").required_unless_present("only"),
            option("only", "N", "Only fill the cache for the study's Nth recording, for a later run that gathers")
                .value_parser(value_parser!(u32).range(1..))
                .conflicts_with_all(["out", "no-cache"]),
            analyses(),
            shown(),
        ]);
    let report = Command::new("report").about("Make one self-contained report").args([
        input(),
        path("out", "FILE", "Ends in .html or .pdf; a folder gets both [default: report.html]"),
        switch("diagnostics", "Also the pages that check the methods"),
        preset(),
        analyses(),
        shown(),
    ]);
    let export = Command::new("export")
        .about("Write the chosen, cleaned and filtered recording as anonymous EDF+, or its events as a table")
        .args([
            input(),
            path("out", "FILE", "The file to write: .edf, or .tsv or .csv for the events").required(true),
            preset(),
            shown(),
        ]);
    let info = Command::new("info").about("Describe a recording, or list a study").args([
        input(),
        switch("stats", "Add each channel's first value, mean and standard deviation"),
        switch("projectors", "Apply the projectors that a FIF file stores"),
        switch("list", "List the recordings as for a study, even if there is one"),
    ]);
    let predict = Command::new("predict").about("Apply a saved model to new recordings").args([
        positional("model", "A model from `classify --save-model`"),
        input(),
        out(),
        shown(),
    ]);
    let demo =
        Command::new("demo").about("Open the simulated study; with --out or no display, write it and its figures");
    Command::new("eigenscope")
        .version(env!("CARGO_PKG_VERSION"))
        .about("A workbench for EEG and MEG. Without a subcommand it opens the window.")
        .args_conflicts_with_subcommands(true)
        .arg(input().required(false))
        .subcommand(info.args(reading()))
        .subcommands(Analysis::ALL.iter().map(analysis))
        .subcommand(predict.args(reading()))
        .subcommands([
            run.defer(|run| with_settings(run, None, true)),
            report.defer(|report| with_settings(report, None, false)),
            export.defer(|export| with_settings(export, None, false)),
        ])
        .subcommand(demo.args([
            path("out", "DIR", "Where to write the recordings and figures"),
            option("seed", "N", "Another seed gives other data").value_parser(value_parser!(u64)),
        ]))
        .subcommand(
            Command::new("preset")
                .about("List the built-in presets, or print one in full to edit")
                .arg(positional("name", "A built-in preset, a file, or `default`").required(false)),
        )
        .subcommand(
            Command::new("cache").about("Show where the cache is and how large").arg(switch("clear", "Empty it")),
        )
        .subcommand(
            Command::new("completions")
                .about("Print completions for a shell")
                .arg(Arg::new("shell").required(true).value_parser(value_parser!(clap_complete::Shell))),
        )
        .args(everywhere().map(|argument| argument.global(true).help_heading("General")))
}

fn everywhere() -> [Arg; 6] {
    [
        switch("json", "Print the result as one JSON object"),
        switch("overwrite", "Also replace files in the output folder that Eigenscope did not write; never an input"),
        switch("no-cache", "Neither read nor write the cache"),
        path("cache-dir", "DIR", "Keep the cache here; processes may share one"),
        option("cache-limit", "MB", "The cache's size limit [default: 4000]").value_parser(value_parser!(u64)),
        option("threads", "N", "How many cores to use; results do not depend on it")
            .value_parser(value_parser!(u16).range(1..=1024)),
    ]
}

fn reading() -> impl Iterator<Item = Arg> {
    let flags = [
        option("rate", "HZ", "The sampling rate of a table or matrix").value_parser(f64::parse),
        option("unit", "UNIT", "The unit of samples for which the file gives none, such as uV, mV or V"),
        option("orientation", "WAY", "Whether the channels of a table or matrix are its columns or its rows")
            .value_parser(["columns", "rows"]),
        option(
            "variable",
            "NAME",
            "The matrix or structure to take from a MAT or NPZ file, or the stream of an XDF file",
        )
        .visible_alias("stream"),
        option("trial-axis", "N", "Which axis of a three-dimensional array counts the trials")
            .value_parser(value_parser!(u8).range(1..=3)),
        path("positions", "FILE", "Electrode positions: .locs, .sfp, .ced or electrodes.tsv"),
        path("events", "FILE", "Events to add: a CSV or TSV table with onsets in seconds, or an EDF+ file"),
        option("event-column", "NAME", "The column of a table of events that names them"),
        option("kind", "CHANNEL=KIND", "What a channel measures: eeg, eog, ecg, emg, stim, ref, misc, mag or grad")
            .value_parser(channel_kind)
            .value_delimiter(',')
            .action(ArgAction::Append),
        option("rename", "CHANNEL=NAME", "Another name for a channel")
            .value_parser(assignment)
            .value_delimiter(',')
            .action(ArgAction::Append),
        option("group-column", "NAME", "The column of a study table or participants.tsv that gives the group"),
        option("subject-column", "NAME", "The column of a study table or participants.tsv that names the person"),
    ];
    flags.into_iter().map(|flag| flag.help_heading("Reading files"))
}

fn assignment(text: &str) -> Result<(String, String), String> {
    let parts = text.rsplit_once('=').map(|(channel, value)| (channel.trim().to_owned(), value.trim().to_owned()));
    parts.filter(|(channel, value)| !channel.is_empty() && !value.is_empty()).ok_or("write CHANNEL=VALUE".into())
}

fn channel_kind(text: &str) -> Result<(String, Kind), String> {
    let (channel, word) = assignment(text)?;
    let kind = Kind::ALL.into_iter().find(|kind| kind.name().eq_ignore_ascii_case(&word));
    Ok((channel, kind.ok_or_else(|| format!("the kinds are {}", Kind::ALL.map(Kind::name).join(", ")))?))
}

fn with_settings(command: Command, analysis: Option<Analysis>, exports: bool) -> Command {
    let defaults = Preset::default();
    let own =
        analysis.map(|_| [defaults.form(analysis).fields(), defaults.cursor.fields()].concat()).unwrap_or_default();
    let heading = |field: &Field| if field.hint.place == Place::Figure { "What figures show" } else { "Analysis" };
    let flags = own.iter().map(|field| flag(field, analysis).help_heading(heading(field)));
    let preparation =
        defaults.prepare.fields().into_iter().map(|field| flag(&field, analysis).help_heading("Preparation"));
    let style = defaults
        .export
        .fields()
        .into_iter()
        .filter(|_| exports)
        .map(|field| flag(&field, analysis).help_heading("Written figures"));
    command.args(flags).args(preparation).args(style).args(reading())
}

fn flag(field: &Field, analysis: Option<Analysis>) -> Arg {
    let name = field.flag.clone();
    // Words that make no sense are wrong usage; numbers that cannot work are refused later, with exit code 1.
    let understood = move |text: &str| match Preset::default().change(analysis, &name, text) {
        Err(reason) if !text.split(':').all(|part| part.parse::<f64>().is_ok()) => Err(reason),
        _ => Ok(text.to_owned()),
    };
    let words = |shape: &Shape| {
        if let Shape::Choice(names) = shape {
            format!(" [values: {}]", names.iter().map(|name| name.0).collect::<Vec<_>>().join(", "))
        } else {
            String::new()
        }
    };
    let (value, choices) = match field.shape {
        Shape::Toggle => ("BOOL", String::new()),
        Shape::Whole => ("N", String::new()),
        Shape::Real => ("X", String::new()),
        Shape::Length => ("LENGTH", String::new()),
        Shape::List(item) => ("LIST", words(item)),
        other => ("VALUE", words(&other)),
    };
    let default = if field.text.is_empty() || field.text == "false" {
        String::new()
    } else {
        format!(" [default: {}]", field.text)
    };
    let flag = Arg::new(field.flag.clone())
        .long(field.flag.clone())
        .value_name(value)
        .help(format!("{}{choices}{default}", field.help))
        .value_parser(understood);
    match field.shape {
        Shape::Toggle => flag.num_args(0..=1).require_equals(true).default_missing_value("true"),
        Shape::List(_) => flag.action(ArgAction::Append),
        _ => flag.allow_hyphen_values(true),
    }
}

/// A flag's value, if this subcommand has that flag and it was given.
pub fn given<'a, T: Clone + Send + Sync + 'static>(matches: &'a ArgMatches, name: &str) -> Option<&'a T> {
    matches.try_get_one(name).ok().flatten()
}

pub fn inputs(matches: &ArgMatches) -> Vec<PathBuf> {
    matches.get_many("input").into_iter().flatten().cloned().collect()
}

/// The inputs with the preset, overridden by the flags.
pub fn session(matches: &ArgMatches, analysis: Option<Analysis>) -> Result<Session> {
    session_from(Preset::default(), matches, analysis)
}

/// The same, with the settings to `start` from if no preset or saved session is given.
pub fn session_from(start: Preset, matches: &ArgMatches, analysis: Option<Analysis>) -> Result<Session> {
    let text = |name: &str| given::<String>(matches, name).cloned();
    let options = ReadOptions {
        rate_hz: given(matches, "rate").copied(),
        unit: text("unit"),
        orientation: text("orientation")
            .map(|way| if way == "rows" { Orientation::Rows } else { Orientation::Columns }),
        variable: text("variable"),
        positions: given(matches, "positions").cloned(),
        group_column: text("group-column"),
        subject_column: text("subject-column"),
        trial_axis: given::<u8>(matches, "trial-axis").map(|&axis| axis.into()),
        events: given(matches, "events").cloned(),
        event_column: text("event-column"),
        kinds: matches.try_get_many("kind").ok().flatten().into_iter().flatten().cloned().collect(),
        names: matches.try_get_many("rename").ok().flatten().into_iter().flatten().cloned().collect(),
    };
    let mut session = Session::open(&inputs(matches), &options)?;
    // A saved session has options of its own, to which these flags add.
    for read in session.recordings.iter_mut().map(|entry| &mut entry.read) {
        read.kinds.extend(options.kinds.clone());
        read.names.extend(options.names.clone());
        read.events = options.events.clone().or(read.events.take());
        read.event_column = options.event_column.clone().or(read.event_column.take());
    }
    if let Some(path) = given::<PathBuf>(matches, "preset") {
        session.preset = Preset::open(path)?;
    } else if session.opened_from.is_none() {
        session.preset = start;
    }
    let preset = &mut session.preset;
    for Field { flag, .. } in preset.fields(analysis) {
        if let Ok(Some(values)) = matches.try_get_many::<String>(&flag) {
            let value = values.cloned().collect::<Vec<_>>().join(",");
            preset.set_flag(analysis, &flag, &value)?;
        }
    }
    preset.diagnostics |= given::<bool>(matches, "diagnostics").is_some_and(|&wanted| wanted);
    if let Some(analyses) = given::<Vec<Analysis>>(matches, "analyses") {
        preset.analyses.clone_from(analyses);
    }
    if let Some(name) = text("show") {
        session.focus = session.find(&name)?;
    }
    if session.recordings.is_empty() {
        return Err(Error::settings("the input holds no recordings"));
    }
    Ok(session)
}

pub fn cache(matches: &ArgMatches) -> Cache {
    let folder = given(matches, "cache-dir").cloned().unwrap_or_else(folders::results);
    Cache::new(folder, given(matches, "cache-limit").copied().unwrap_or(Cache::USUAL_LIMIT_MB))
}

pub fn library(matches: &ArgMatches) -> Library {
    Library::new(Memo::for_one_run(
        (!matches.get_flag("no-cache")).then(|| Box::new(cache(matches)) as Box<dyn Archive>),
    ))
}

/// The guard for files whose names Eigenscope chooses. Among them is a preset, which may be the one that was read.
pub fn folder_guard<'a>(matches: &ArgMatches, session: &'a Session, library: &'a Library) -> Guard<'a> {
    Guard::of(session, library).protecting(given(matches, "model").cloned()).overwriting(matches.get_flag("overwrite"))
}

/// The guard for a file that the user names.
pub fn file_guard<'a>(matches: &ArgMatches, session: &'a Session, library: &'a Library) -> Guard<'a> {
    folder_guard(matches, session, library).protecting(given(matches, "preset").cloned())
}

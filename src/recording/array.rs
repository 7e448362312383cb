//! A recording made from samples in memory.

use super::{Event, Kind, Projector, Recording, Samples, Segment, label};
use crate::common::error::{Result, Unfit};

impl Recording {
    /// A continuous recording of `samples` (samples x channels), with one of `names` for each column. All channels are
    /// EEG in µV unless [`with_kinds`](Self::with_kinds) says otherwise. Names such as `Cz` give standard positions.
    ///
    /// # Errors
    /// [`Unfit::Parameter`] if there are no samples, the rate is not positive, or the names do not tell the columns
    /// apart.
    ///
    /// ```
    /// use eigenscope::{Event, Kind, Recording, methods::white_noise};
    ///
    /// let recording = Recording::from_array(white_noise(2500, 3, 1), 250.0, &["C3", "C4", "VEOG"])?
    ///     .with_kinds(&[Kind::Eeg, Kind::Eeg, Kind::Eog])?
    ///     .with_positions(&[Some([-0.07, 0.0, 0.07]), Some([0.07, 0.0, 0.07]), None])?
    ///     .with_events([Event::new(4.0, 0.0, "tone")])?;
    /// assert_eq!(recording.duration_s(), 10.0);
    /// # Ok::<(), eigenscope::Error>(())
    /// ```
    pub fn from_array(samples: Samples, rate_hz: f64, names: &[impl AsRef<str>]) -> Result<Self> {
        Unfit::unless(!samples.is_empty(), "samples", "at least one sample of one channel")?;
        Unfit::unless(rate_hz > 0.0 && rate_hz.is_finite(), "rate_hz", "positive")?;
        Unfit::unless(names.len() == samples.ncols(), "names", "one for each column; samples run down the rows")?;
        let mut names: Vec<String> = names.iter().map(|name| name.as_ref().trim().to_owned()).collect();
        let are_plain = names.iter().all(|name| !name.is_empty() && !name.contains(char::is_control));
        Unfit::unless(are_plain, "names", "printable and not empty")?;
        Unfit::unless(label::make_unique(&mut names).is_empty(), "names", "all different")?;
        Ok(Self { format: "array", ..Self::from_samples("array", &names, rate_hz, samples) })
    }

    /// Says what each channel measures. Its samples are taken to be in the unit of its [`Kind`].
    ///
    /// # Errors
    /// [`Unfit::Parameter`] unless there is one kind for each channel.
    ///
    /// [`from_array`](Self::from_array) has an example.
    pub fn with_kinds(mut self, kinds: &[Kind]) -> Result<Self> {
        Unfit::unless(kinds.len() == self.channels.len(), "kinds", "one for each channel")?;
        for (channel, &kind) in self.channels.iter_mut().zip(kinds) {
            channel.kind = kind;
            channel.unit = match kind {
                Kind::Eeg | Kind::Eog | Kind::Ecg | Kind::Emg => "µV",
                Kind::Mag => "fT",
                Kind::Grad => "fT/cm",
                Kind::Stim | Kind::Ref | Kind::Misc => "",
            }
            .into();
        }
        Ok(self)
    }

    /// Places the sensors: x to the right ear, y to the nose, z up, in any one unit.
    ///
    /// # Errors
    /// [`Unfit::Parameter`] unless there is one entry for each channel, and all are finite.
    ///
    /// [`from_array`](Self::from_array) has an example.
    pub fn with_positions(mut self, positions: &[Option<[f64; 3]>]) -> Result<Self> {
        Unfit::unless(positions.len() == self.channels.len(), "positions", "one for each channel")?;
        Unfit::unless(positions.iter().flatten().flatten().all(|value| value.is_finite()), "positions", "finite")?;
        for (channel, position) in self.channels.iter_mut().zip(positions) {
            channel.position = *position;
        }
        Ok(self)
    }

    /// Adds a stored projector, as a weight for each channel, of samples in volts and teslas. The setting `projectors`
    /// applies those that the samples have not been through yet.
    ///
    /// # Errors
    /// [`Unfit::Parameter`] unless there is one finite weight for each channel.
    pub fn with_projector(mut self, weights: &[f64], is_applied: bool) -> Result<Self> {
        let are_whole = weights.len() == self.channels.len() && weights.iter().all(|weight| weight.is_finite());
        Unfit::unless(are_whole, "weights", "finite, and one for each channel")?;
        let weights = weights.iter().copied().enumerate().filter(|(_, weight)| *weight != 0.0).collect();
        self.projectors.push(Projector { weights, is_applied });
        Ok(self)
    }

    /// Adds events, in any order.
    ///
    /// # Errors
    /// [`Unfit::Parameter`] for an onset outside the recording, as when it is given in samples, or a negative duration.
    ///
    /// [`from_array`](Self::from_array) has an example.
    pub fn with_events(mut self, events: impl IntoIterator<Item = Event>) -> Result<Self> {
        for event in events {
            let is_inside = (0.0..=self.duration_s()).contains(&event.onset_s);
            Unfit::unless(is_inside, "onset_s", "in seconds, and within the recording")?;
            Unfit::unless(event.duration_s >= 0.0 && event.duration_s.is_finite(), "duration_s", "zero or more")?;
            self.events.push(event);
        }
        self.events.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
        Ok(self)
    }

    /// Takes the samples for trials of `length` samples, end to end, each of which starts `start_s` seconds after its
    /// event (negative if before). No filter or window then reaches across trials.
    ///
    /// # Errors
    /// [`Unfit::Parameter`] unless every channel holds the same whole number of trials.
    ///
    /// ```
    /// use eigenscope::{Recording, methods::white_noise};
    ///
    /// let recording = Recording::from_array(white_noise(3000, 2, 1), 100.0, &["O1", "O2"])?.in_trials(100, -0.2)?;
    /// assert_eq!(recording.trials(), 30);
    /// # Ok::<(), eigenscope::Error>(())
    /// ```
    pub fn in_trials(mut self, length: usize, start_s: f64) -> Result<Self> {
        let (samples, rate_hz) = self.channels.first().map_or((0, 1.0), |first| (first.samples, first.rate_hz));
        let is_even = self.channels.iter().all(|channel| channel.samples == samples);
        Unfit::unless(length > 0 && is_even && samples.is_multiple_of(length), "length", "a divisor of the samples")?;
        Unfit::unless(start_s.is_finite(), "start_s", "finite")?;
        let duration_s = length as f64 / rate_hz;
        self.segments =
            (0..samples / length).map(|trial| Segment { start_s: trial as f64 * duration_s, duration_s }).collect();
        self.trial_start_s = Some(start_s);
        Ok(self)
    }
}

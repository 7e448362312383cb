//! The headers of each format, written from their specifications. The benchmark uses them too.

/// Writes `value` over the bytes at `at`.
pub fn put(bytes: &mut [u8], at: usize, value: impl AsRef<[u8]>) {
    bytes[at..at + value.as_ref().len()].copy_from_slice(value.as_ref());
}

#[derive(Clone)]
pub struct EdfSignal {
    pub label: String,
    pub unit: &'static [u8],
    /// The physical and then the digital minimum and maximum.
    pub ranges: [&'static str; 4],
    pub samples: usize,
}

pub fn edf_signal(label: &str, samples: usize) -> EdfSignal {
    EdfSignal { label: label.into(), unit: b"uV", ranges: ["-16384", "16383.5", "-32768", "32767"], samples }
}

/// Records of one second. A `variant` of "24BIT" makes it BDF.
pub fn edf_header(variant: &str, records: i64, signals: &[EdfSignal]) -> Vec<u8> {
    let mut bytes = vec![b' '; 256 * (signals.len() + 1)];
    put(&mut bytes, 0, if variant == "24BIT" { &b"\xffBIOSEMI"[..] } else { b"0" });
    put(&mut bytes, 8, "P17 F 02-MAY-1951 Haagse_Harry");
    put(
        &mut bytes,
        168,
        format!("01.01.2009.00.00{:<8}{variant:44}{records:<8}1       {:<4}", 256 * (signals.len() + 1), signals.len()),
    );
    for (index, signal) in signals.iter().enumerate() {
        let at = |before: usize, width: usize| 256 + before * signals.len() + index * width;
        put(&mut bytes, at(0, 16), &signal.label);
        put(&mut bytes, at(96, 8), signal.unit);
        for (before, text) in [104, 112, 120, 128].into_iter().zip(signal.ranges) {
            put(&mut bytes, at(before, 8), text);
        }
        put(&mut bytes, at(216, 8), signal.samples.to_string());
    }
    bytes
}

/// For `x.eeg` and `x.vmrk`, with a resolution of 0.5 µV. `common` adds lines to the first section.
pub fn brainvision_header(names: &[impl AsRef<str>], rate_hz: f64, common: &str) -> String {
    let lines: Vec<_> = names.iter().zip(1..).map(|(name, n)| format!("Ch{n}={},,0.5,µV", name.as_ref())).collect();
    format!(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n{common}\nDataFile=x.eeg\n\
         MarkerFile=x.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={}\n\
         SamplingInterval={}\n[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\n{}\n",
        names.len(),
        1e6 / rate_hz,
        lines.join("\n")
    )
}

pub fn npy_header(kind: &str, is_fortran: bool, shape: &str) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let text = format!("{:117}\n", format!("{{'descr': '{kind}', 'fortran_order': {order}, 'shape': ({shape}), }}"));
    [&b"\x93NUMPY\x01\x00\x76\x00"[..], text.as_bytes()].concat()
}

pub mod mat {
    pub fn element(kind: u32, data: &[u8]) -> Vec<u8> {
        let (tag, padded) = match data.len() as u32 {
            len @ 1..=4 => ((len << 16 | kind).to_le_bytes().to_vec(), 4),
            len => ([kind, len].map(u32::to_le_bytes).concat(), data.len().next_multiple_of(8)),
        };
        [tag, data.to_vec(), vec![0; padded - data.len()]].concat()
    }

    #[derive(Clone)]
    pub struct Array {
        class: u32,
        shape: Vec<usize>,
        contents: Vec<u8>,
    }

    impl Array {
        pub fn named(&self, name: &str) -> Vec<u8> {
            let shape: Vec<u8> = self.shape.iter().flat_map(|&extent| (extent as u32).to_le_bytes()).collect();
            let flags = u64::from(self.class).to_le_bytes();
            element(
                14,
                &[element(6, &flags), element(5, &shape), element(1, name.as_bytes()), self.contents.clone()].concat(),
            )
        }
    }

    pub fn matrix(shape: &[usize], values: &[f64]) -> Array {
        let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        Array { class: 6, shape: shape.to_vec(), contents: element(9, &bytes) }
    }

    /// Small whole numbers take one byte, as MATLAB stores them.
    pub fn number(value: f64) -> Array {
        let plain = matrix(&[1, 1], &[value]);
        if f64::from(value as u8) == value { Array { contents: element(2, &[value as u8]), ..plain } } else { plain }
    }

    pub fn text(text: &str) -> Array {
        let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        Array { class: 4, shape: vec![1, bytes.len() / 2], contents: element(4, &bytes) }
    }

    pub fn cells(elements: &[Array]) -> Array {
        let contents = elements.iter().flat_map(|value| value.named("")).collect();
        Array { class: 1, shape: vec![1, elements.len()], contents }
    }

    pub type Fields = Vec<(&'static str, Array)>;

    pub fn structure(elements: &[Fields]) -> Array {
        let names: String = elements[0].iter().map(|(name, _)| format!("{name:\0<32}")).collect();
        let mut contents = [element(5, &32u32.to_le_bytes()), element(1, names.as_bytes())].concat();
        contents.extend(elements.iter().flatten().flat_map(|(_, value)| value.named("")));
        Array { class: 2, shape: vec![1, elements.len()], contents }
    }

    pub fn file(variables: &[(&str, Array)]) -> Vec<u8> {
        let mut bytes = format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes();
        bytes.extend(variables.iter().flat_map(|(name, value)| value.named(name)));
        bytes
    }

    /// The fields that every EEGLAB dataset has.
    pub fn eeglab([channels, samples, trials]: [usize; 3], rate_hz: f64, data: Array) -> Fields {
        let count = |count: usize| number(count as f64);
        vec![
            ("nbchan", count(channels)),
            ("pnts", count(samples)),
            ("trials", count(trials)),
            ("srate", number(rate_hz)),
            ("data", data),
        ]
    }
}

pub mod fif {
    pub fn tag(kind: i32, encoding: i32, data: &[u8]) -> Vec<u8> {
        [&[kind, encoding, data.len() as i32, 0].map(i32::to_be_bytes).concat(), data].concat()
    }

    pub fn ints(kind: i32, values: &[i32]) -> Vec<u8> {
        tag(kind, 3, &values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>())
    }

    pub fn floats(kind: i32, values: &[f32]) -> Vec<u8> {
        tag(kind, 4, &values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>())
    }

    pub fn text(kind: i32, text: &str) -> Vec<u8> {
        tag(kind, 10, text.as_bytes())
    }

    pub fn block(kind: i32, contents: &[Vec<u8>]) -> Vec<u8> {
        [ints(104, &[kind]), contents.concat(), ints(105, &[kind])].concat()
    }

    /// With a range of 0.5.
    pub fn channel(name: &str, kind: i32, unit: i32, calibration: f32) -> Vec<u8> {
        let mut bytes = [0; 96];
        super::put(&mut bytes, 8, [kind.to_be_bytes(), 0.5f32.to_be_bytes(), calibration.to_be_bytes()].concat());
        super::put(&mut bytes, 24, [0.25f32, 0.5, 0.75].map(f32::to_be_bytes).concat());
        super::put(&mut bytes, 72, unit.to_be_bytes());
        super::put(&mut bytes, 80, name);
        tag(203, 30, &bytes)
    }

    /// The file's identity and its measurement info, with `extra` tags in it.
    pub fn start(channels: &[Vec<u8>], rate_hz: f32, extra: &[Vec<u8>]) -> Vec<u8> {
        let info = [ints(200, &[channels.len() as i32]), floats(201, &[rate_hz]), channels.concat(), extra.concat()];
        [tag(100, 31, &[0; 20]), block(101, &info)].concat()
    }
}

/// Channels are a name and a sensor type. A stored step is 0.5 fT, 0.5 µV, or one for other sensors.
pub fn ctf_resources(
    channels: &[(impl AsRef<str>, i16)],
    rate_hz: f64,
    [samples, trials, before]: [i32; 3],
) -> Vec<u8> {
    // Three bytes of description, and one filter with one parameter.
    let names = 1844 + 3 + 2 + 18 + 8;
    let mut bytes = vec![0; names + channels.len() * (32 + 1328)];
    put(&mut bytes, 0, "MEG42RS");
    put(&mut bytes, 1288, samples.to_be_bytes());
    put(&mut bytes, 1292, (channels.len() as i16).to_be_bytes());
    put(&mut bytes, 1296, rate_hz.to_be_bytes());
    put(&mut bytes, 1312, (trials as i16).to_be_bytes());
    put(&mut bytes, 1316, before.to_be_bytes());
    for (at, count) in [(1839, 3), (1848, 1), (1866, 1)] {
        bytes[at] = count;
    }
    for (index, (name, sensor)) in channels.iter().enumerate() {
        put(&mut bytes, names + 32 * index, name.as_ref());
        let at = names + 32 * channels.len() + 1328 * index;
        let gain: f64 = match sensor {
            0..=7 => 1e15,
            9 => 1e6,
            _ => 0.5,
        };
        put(&mut bytes, at, sensor.to_be_bytes());
        put(&mut bytes, at + 8, [gain, 2.0].map(f64::to_be_bytes).concat());
        put(&mut bytes, at + 48, [1.0, 1.0, -20.0].map(f64::to_be_bytes).concat());
    }
    bytes
}

/// Everything before the 16-bit samples. A stored step is 0.5 fT, or 125 µV for other types of channel.
/// `acquisition` is its type and the four counts that follow the rate.
pub fn kit_header(types: &[i32], rate_hz: f64, acquisition: [i32; 5]) -> Vec<u8> {
    let (system, amplifier, conditions, calibration) = (160, 900, 904, 940);
    let channels = calibration + 16 * types.len();
    let mut bytes = vec![0; channels + 72 * types.len()];
    let sections =
        [(0, 0), (1, system), (4, channels), (5, calibration), (7, amplifier), (8, conditions), (9, bytes.len())];
    for (section, start) in sections {
        put(
            &mut bytes,
            16 * section,
            [start as u32, if section == 4 { 72 } else { 16 }].map(u32::to_le_bytes).concat(),
        );
    }
    put(&mut bytes, system, [2, 4].map(i32::to_le_bytes).concat());
    put(&mut bytes, system + 268, (types.len() as i32).to_le_bytes());
    put(&mut bytes, system + 716, 8.192f64.to_le_bytes());
    put(&mut bytes, system + 728, [16, 16].map(i32::to_le_bytes).concat());
    // An input gain of 2 and an output gain of 5.
    put(&mut bytes, amplifier, (1 << 11 | 2u32).to_le_bytes());
    put(&mut bytes, conditions, acquisition[0].to_le_bytes());
    put(&mut bytes, conditions + 4, rate_hz.to_le_bytes());
    put(&mut bytes, conditions + 12, acquisition[1..].iter().flat_map(|count| count.to_le_bytes()).collect::<Vec<_>>());
    for (index, kind) in types.iter().enumerate() {
        put(&mut bytes, calibration + 16 * index + 8, 4e-11f64.to_le_bytes());
        put(&mut bytes, channels + 72 * index, kind.to_le_bytes());
        put(&mut bytes, channels + 72 * index + 4, f64::from(*kind > 0).to_le_bytes());
    }
    bytes
}

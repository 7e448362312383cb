//! The headers of the vendors' formats, written from their descriptions. The benchmark uses them too.

use super::build::put;

/// Everything before the first block of samples, whose `addresses` it lists.
pub fn nihon_kohden_start(device: &str, addresses: &[usize]) -> Vec<u8> {
    let mut bytes = vec![0; 0x17FE];
    put(&mut bytes, 0, device);
    put(&mut bytes, 0x91, [1, 0, 4]);
    bytes[0x400 + 17] = addresses.len() as u8;
    for (entry, &address) in addresses.iter().enumerate() {
        put(&mut bytes, 0x400 + 18 + 20 * entry, (address as u32).to_le_bytes());
    }
    bytes
}

/// It starts at this `second`, in two decimal digits, after noon on New Year's Day 2020.
pub fn nihon_kohden_block(codes: &[u8], rate_hz: u16, tenths: u32, second: u8) -> Vec<u8> {
    let mut bytes = vec![0; 0x27 + 10 * codes.len()];
    bytes[0] = 1;
    put(&mut bytes, 0x14, [0x20, 1, 1, 0x12, 0, second]);
    put(&mut bytes, 0x1A, (rate_hz | 0xC000).to_le_bytes());
    put(&mut bytes, 0x1C, tenths.to_le_bytes());
    bytes[0x26] = codes.len() as u8;
    for (channel, &code) in codes.iter().enumerate() {
        bytes[0x27 + 10 * channel] = code;
    }
    bytes
}

pub fn persyst_layout(names: &[impl AsRef<str>], rate_hz: f64, data_type: u8) -> String {
    let map: Vec<_> = names.iter().zip(1..).map(|(name, place)| format!("{}={place}\n", name.as_ref())).collect();
    format!(
        "[FileInfo]\nFile=x.dat\nFileType=Interleaved\nSamplingRate={rate_hz}\nHeaderLength=0\nCalibration=0.5\n\
         WaveformCount={}\nDataType={data_type}\n[Patient]\nFirst=Haagse_Harry\n[ChannelMap]\n{}",
        names.len(),
        map.concat()
    )
}

/// The fixed part. Whole numbers have steps of 0.5 µV.
pub fn egi_start(version: i32, channels: i16, rate_hz: i16) -> Vec<u8> {
    let scale = if version < 4 { [12, 2048] } else { [0, 0] };
    let fields = [2020, 1, 1, 12, 0, 0, 0, 0, rate_hz, channels, 1, scale[0], scale[1]];
    [version.to_be_bytes().to_vec(), fields.map(i16::to_be_bytes).concat()].concat()
}

pub fn mff_block_header(channels: u32, samples: u32, rate_hz: u32) -> Vec<u8> {
    let fixed = [1, 20 + 8 * channels, 4 * channels * samples, channels];
    let lists = (0..channels).map(|channel| 4 * samples * channel).chain((0..channels).map(|_| rate_hz << 8 | 32));
    fixed.into_iter().chain(lists).chain([0]).flat_map(u32::to_le_bytes).collect()
}

pub fn mff_information(kind: &str, calibrations: &str) -> String {
    format!(
        "<dataInfo><generalInformation><fileDataType><{kind}/></fileDataType></generalInformation>{calibrations}</dataInfo>"
    )
}

/// A stored step is 0.5 µV, from a baseline of 3. `table` is where the events start.
pub fn neuroscan_header(names: &[impl AsRef<str>], rate_hz: u16, announced: usize, table: usize) -> Vec<u8> {
    let mut bytes = vec![0; 900 + 75 * names.len()];
    put(&mut bytes, 0, "Version 3.0");
    put(&mut bytes, 370, (names.len() as u16).to_le_bytes());
    put(&mut bytes, 376, rate_hz.to_le_bytes());
    put(&mut bytes, 864, (announced as u32).to_le_bytes());
    put(&mut bytes, 886, (table as u32).to_le_bytes());
    for (name, electrode) in names.iter().zip(bytes[900..].chunks_mut(75)) {
        put(electrode, 0, name.as_ref());
        put(electrode, 47, 3_i16.to_le_bytes());
        put(electrode, 59, 0.5_f32.to_le_bytes());
        put(electrode, 71, 204.8_f32.to_le_bytes());
    }
    bytes
}

/// `more` lines come first, and so overrule the others.
pub fn curry_parameters(channels: usize, samples: usize, rate_hz: f64, more: &str) -> String {
    format!(
        "DATA_PARAMETERS START\n{more}\n DataFormat = FLOAT\n DataSampOrder = SAMP\n NumSamples = {samples}\n NumTrials = 1\n \
         NumChannels = {channels}\n SampleFreqHz = {rate_hz}\nDATA_PARAMETERS END\n\
         DEVICE_PARAMETERS START\n DataUnit = uV\n NumChanThisGroup = {channels}\nDEVICE_PARAMETERS END\n"
    )
}

pub fn curry_list(name: &str, lines: &[impl AsRef<str>]) -> String {
    let lines: Vec<&str> = lines.iter().map(AsRef::as_ref).collect();
    format!(
        "{name} START\n ListNrRows = {}\n{name} END\n{name} START_LIST\t# Do not edit!\n{}\n{name} END_LIST\n",
        lines.len(),
        lines.join("\n")
    )
}

/// Signals are a name and a type, with `samples` in each of the `records` of a second. A stored step is 0.5 µV.
pub fn gdf_header(
    version: &str,
    signals: &[(impl AsRef<str>, u32)],
    samples: u32,
    records: i64,
    optional: &[u8],
) -> Vec<u8> {
    let (count, is_first) = (signals.len(), version.starts_with("1.2"));
    let mut bytes = vec![0; 256 * (count + 1) + optional.len().next_multiple_of(256)];
    put(&mut bytes, 0, format!("GDF {version}"));
    let length = if is_first { bytes.len() } else { bytes.len() / 256 };
    put(&mut bytes, 184, (length as u64).to_le_bytes());
    put(&mut bytes, 236, records.to_le_bytes());
    put(&mut bytes, 244, if version < "2.21" { [1, 0, 0, 0, 1, 0, 0, 0] } else { 1_f64.to_le_bytes() });
    put(&mut bytes, 252, (count as u32).to_le_bytes());
    for (index, (name, kind)) in signals.iter().enumerate() {
        let at = |before: usize, width: usize| 256 + before * count + index * width;
        put(&mut bytes, at(0, 16), name.as_ref());
        if is_first {
            put(&mut bytes, at(96, 8), "mV");
        } else {
            put(&mut bytes, at(102, 2), 4274_u16.to_le_bytes());
        }
        for (before, sign) in [(104, -1), (112, 1)] {
            put(&mut bytes, at(before, 8), (0.5 * f64::from(sign)).to_le_bytes());
            let digital = 1000 * sign;
            put(
                &mut bytes,
                at(before + 16, 8),
                if is_first { i64::from(digital).to_le_bytes() } else { f64::from(digital).to_le_bytes() },
            );
        }
        put(&mut bytes, at(216, 4), samples.to_le_bytes());
        put(&mut bytes, at(220, 4), kind.to_le_bytes());
    }
    put(&mut bytes, 256 * (count + 1), optional);
    bytes
}

pub fn xdf_chunk(tag: u16, stream: u32, content: &[u8]) -> Vec<u8> {
    [&[4][..], &(content.len() as u32 + 6).to_le_bytes(), &tag.to_le_bytes(), &stream.to_le_bytes(), content].concat()
}

pub fn xdf_header(stream: u32, kind: &str, format: &str, rate_hz: f64, names: &[impl AsRef<str>]) -> Vec<u8> {
    let channel = |name: &str| format!("<channel><label>{name}</label><unit>microvolts</unit></channel>");
    let channels: String = names.iter().map(|name| channel(name.as_ref())).collect();
    let xml = format!(
        "<?xml version=\"1.0\"?><info><name>s{stream}</name><type>{kind}</type><channel_count>{}</channel_count>\
         <nominal_srate>{rate_hz}</nominal_srate><channel_format>{format}</channel_format>\
         <desc><channels>{channels}</channels></desc></info>",
        names.len()
    );
    xdf_chunk(2, stream, xml.as_bytes())
}

/// Each sample is perhaps a time stamp, and its values.
pub fn xdf_samples(stream: u32, samples: impl ExactSizeIterator<Item = (Option<f64>, Vec<u8>)>) -> Vec<u8> {
    let mut content = [&[4][..], &(samples.len() as u32).to_le_bytes()].concat();
    for (stamp, values) in samples {
        content.extend(stamp.map_or(vec![0], |stamp| [&[8][..], &stamp.to_le_bytes()].concat()));
        content.extend(values);
    }
    xdf_chunk(3, stream, &content)
}

//! A probe and its response, paired by their times if they have times.

use anyhow::Result;
use firveil::io::Column;

use super::Source;
use crate::args::Rate;
use crate::console::{note, warn};

/// The channels of a probe and of its response. A hole is NaN.
pub struct Paired {
    pub probe: Vec<Vec<f64>>,
    pub response: Vec<Vec<f64>>,
    /// Whether both had times, so that they now share one grid and one length. What lies before
    /// and after such a log is unknown, and not silence.
    pub timed: bool,
}

/// Frames of one sample from each channel.
pub fn interleave(mut channels: Vec<Vec<f64>>) -> Vec<f64> {
    if channels.len() == 1 {
        return channels.swap_remove(0);
    }
    (0..channels[0].len()).flat_map(|t| channels.iter().map(move |channel| channel[t])).collect()
}

impl Source {
    /// The chosen columns of a probe, in order of time. A design cannot work round a hole, and only
    /// needs a typical probe, so rows with one are left out.
    pub fn read_channels(
        &self,
        columns: &[Column],
        flag: &str,
        rate: &mut Rate,
    ) -> Result<Vec<Vec<f64>>> {
        let log = self.read_log(columns, flag)?;
        rate.agree_with_log(&log, self)?;
        let mut channels = log.into_channels();
        if channels.iter().flatten().any(|sample| sample.is_nan()) {
            let is_whole: Vec<bool> = (0..channels[0].len())
                .map(|t| channels.iter().all(|channel| !channel[t].is_nan()))
                .collect();
            for channel in &mut channels {
                let mut is_whole = is_whole.iter();
                channel.retain(|_| is_whole.next() == Some(&true));
            }
            warn(format_args!(
                "{self} has holes: the rest is joined up, without {} of its rows",
                is_whole.len() - channels[0].len()
            ));
        }
        Ok(channels)
    }
}

/// With no columns, an audio file gives all its channels and a table its only column of values.
pub fn read_record(
    probe: &Source,
    probe_columns: &[Column],
    response: &Source,
    response_columns: &[Column],
    rate: &mut Rate,
) -> Result<Paired> {
    let mut probe_log = probe.read_log(probe_columns, "--reference-column")?;
    let mut response_log = response.read_log(response_columns, "--response-column")?;
    let offset = probe_log.align(&mut response_log)?;

    let is_one_file = probe.to_string() == response.to_string();
    let logs = [(probe, &probe_log), (response, &response_log)];
    for (source, log) in logs {
        rate.agree_with_log(log, source)?;
    }
    for (source, log) in logs.into_iter().skip(is_one_file.into()) {
        if log.was_reordered() {
            note(format_args!("the rows of {source} were put in order of time"));
        }
        if log.has_times() && offset.is_none() {
            note(format_args!(
                "only {source} has times, so the signals are taken to start together"
            ));
        }
    }
    if let Some(offset) = offset.filter(|&offset| offset > 0.1) {
        warn(format_args!(
            "the times of {probe} and {response} are {offset:.2} of a step apart: \
             each row is paired with the nearest, so the taps are shifted by that much"
        ));
    }
    Ok(Paired {
        probe: probe_log.into_channels(),
        response: response_log.into_channels(),
        timed: offset.is_some(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(probe: &str, response: &str, flag: Option<u32>) -> Result<Paired> {
        let folder = tempfile::tempdir()?;
        let [probe, response] = [("u.csv", probe), ("y.csv", response)].map(|(name, text)| {
            std::fs::write(folder.path().join(name), text).unwrap();
            Source::File(folder.path().join(name))
        });
        let mut rate = Rate::from_flag(flag.and_then(std::num::NonZeroU32::new));
        read_record(&probe, &[], &response, &[], &mut rate)
    }

    #[test]
    fn logs_share_a_grid_and_plain_signals_keep_their_lengths() {
        let logs = read("t (s),u\n0,1\n2,2\n4,3", "t (s),y\n2,5\n4,6\n6,7", None).unwrap();
        assert_eq!(format!("{:?}", logs.probe), "[[1.0, 2.0, 3.0, NaN]]");
        assert_eq!(format!("{:?}", logs.response), "[[NaN, 5.0, 6.0, 7.0]]");
        assert!(logs.timed);

        let plain = read("1\n2", "3\n4\n5", Some(4)).unwrap();
        assert_eq!((plain.probe[0].len(), plain.response[0].len()), (2, 3));
        assert!(!plain.timed);
    }

    #[test]
    fn each_side_takes_several_columns_in_the_order_given() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let source = Source::File(file.path().into());
        let [inputs, outputs] =
            [["valve", "pump"], ["5", "level"]].map(|names| names.map(|it| it.parse().unwrap()));
        for (first, timed) in [("time", true), ("batch", false)] {
            let rows = format!("{first},pump,valve,level,heat\n0,1,2,3,4.5\n1,5,6,7,8");
            std::fs::write(&file, rows).unwrap();
            let record =
                read_record(&source, &inputs, &source, &outputs, &mut Rate::default()).unwrap();
            assert_eq!(record.probe, [[2.0, 6.0], [1.0, 5.0]]);
            assert_eq!(record.response, [[4.5, 8.0], [3.0, 7.0]]);
            assert_eq!(record.timed, timed);
        }
    }

    #[test]
    fn a_step_must_agree_with_the_rate() {
        let error = read("t (s),u\n0,1\n2,2\n4,3", "1\n2", Some(10)).err().unwrap().to_string();
        assert!(error.contains("--rate has 10 Hz") && error.contains("every 2 s"), "{error}");
    }
}

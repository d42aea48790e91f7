//! A report as a Rust value, as a message's fields and as JSON.

use firveil::identify::Report;
use gst::glib;
use gst::prelude::*;
use serde_json::{Map, Value};

pub const NAME: &str = "lsestimator";

/// What `lsestimator` posts for one channel, at the end of each interval and of the stream.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct EstimatorReport {
    /// The response's channel, from 0.
    pub channel: u32,
    /// Whether the stream has ended.
    pub is_final: bool,
    /// The timestamp of the interval's first sample.
    pub timestamp: Option<gst::ClockTime>,
    /// That sample's stream time.
    pub stream_time: Option<gst::ClockTime>,
    /// That sample's running time.
    pub running_time: Option<gst::ClockTime>,
    /// The interval's length.
    pub duration: Option<gst::ClockTime>,
    /// What the adversary has found.
    pub result: Report,
}

impl EstimatorReport {
    /// The report in a message from the bus, or `None` for any other message.
    pub fn from_message(message: &gst::MessageRef) -> Option<Self> {
        Self::from_structure(message.structure()?)
    }

    /// The report in the `stats` property, or `None` if there has been none yet.
    pub fn from_structure(fields: &gst::StructureRef) -> Option<Self> {
        if !fields.has_name(NAME) {
            return None;
        }
        let object = fields
            .iter()
            .filter_map(|(name, value)| Some((name.replace('-', "_"), to_json(value)?)));
        Some(Self {
            channel: fields.get("channel").ok()?,
            is_final: fields.get("final").ok()?,
            timestamp: fields.get("timestamp").ok(),
            stream_time: fields.get("stream-time").ok(),
            running_time: fields.get("running-time").ok(),
            duration: fields.get("duration").ok(),
            result: serde_json::from_value(object.collect()).ok()?,
        })
    }

    pub(super) fn to_object(&self) -> Map<String, Value> {
        let nanoseconds = |time: Option<gst::ClockTime>| time.map(gst::ClockTime::nseconds);
        let [head, result] = [
            serde_json::json!({
                "channel": self.channel,
                "final": self.is_final,
                "timestamp": nanoseconds(self.timestamp),
                "stream_time": nanoseconds(self.stream_time),
                "running_time": nanoseconds(self.running_time),
                "duration": nanoseconds(self.duration),
            }),
            serde_json::json!(self.result),
        ]
        .map(|part| if let Value::Object(fields) = part { fields } else { Map::new() });
        head.into_iter().chain(result).filter(|(_, value)| !value.is_null()).collect()
    }

    /// The stream time at the interval's end, and the errors. It has no tap.
    pub(super) fn to_line(&self) -> String {
        let Self { channel, result, .. } = self;
        let end = self.stream_time.zip(self.duration).map(|(start, length)| start + length);
        let mut line =
            format!("{:8.2} s  channel {channel}", end.unwrap_or_default().seconds_f64());
        match (result.trace_p, result.trace_p_exact) {
            (Some(error), Some(true)) => line += &format!("  Tr(P_h) {error:.2e} (exact)"),
            (Some(error), _) => line += &format!("  Tr(P_h) {error:.2e}"),
            (None, _) => line += "  no estimate of the error yet",
        }
        line.extend(result.mean_squared_error.map(|error| format!("  measured {error:.2e}")));
        if let (false, Some(share), Some(_)) =
            (result.identifiable, result.coverage, result.trace_p)
        {
            line += &format!("  in {:.0}% of the band", 100.0 * share);
        }
        line + if self.is_final { "  final" } else { "" }
    }

    pub(super) fn to_structure(&self) -> gst::Structure {
        let mut fields = gst::Structure::new_empty(NAME);
        for (name, value) in self.to_object() {
            fields.set_value(name.replace('_', "-"), from_json(&value));
        }
        fields.set("channel", self.channel);
        fields
    }
}

fn from_json(value: &Value) -> glib::SendValue {
    match (value, value.as_u64()) {
        (Value::Bool(flag), _) => flag.to_send_value(),
        (Value::String(text), _) => text.to_send_value(),
        (Value::Array(list), _) => {
            gst::Array::from_values(list.iter().map(from_json)).to_send_value()
        }
        (_, Some(count)) => count.to_send_value(),
        (_, None) => value.as_f64().unwrap_or(f64::NAN).to_send_value(),
    }
}

fn to_json(value: &glib::SendValue) -> Option<Value> {
    let list = || value.get::<gst::ArrayRef>().ok()?.iter().map(to_json).collect();
    (value.get::<f64>().map(Value::from).ok())
        .or_else(|| value.get::<bool>().map(Value::from).ok())
        .or_else(|| value.get::<u64>().map(Value::from).ok())
        .or_else(|| value.get::<String>().map(Value::from).ok())
        .or_else(list)
}

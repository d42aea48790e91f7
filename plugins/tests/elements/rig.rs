//! A bench on which a test plays upstream, downstream and application to some elements.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Once, mpsc};
use std::time::Duration;

use gst::glib;
use gst::prelude::*;
use gstfirveil::EstimatorReport;

pub type Flow = Result<gst::FlowSuccess, gst::FlowError>;

/// A rig that lives this long has hung.
const TIMEOUT: Duration = Duration::from_secs(120);
/// A message or a state that takes this long is not coming.
pub const PATIENCE: gst::ClockTime = gst::ClockTime::from_seconds(60);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub rate: u32,
    pub channels: usize,
    pub is_f64: bool,
}

pub const F64: Shape = Shape { rate: 48_000, channels: 1, is_f64: true };
pub const F32: Shape = Shape { is_f64: false, ..F64 };

impl Shape {
    pub fn caps(self) -> gst::Caps {
        let format =
            if self.is_f64 { gst_audio::AUDIO_FORMAT_F64 } else { gst_audio::AUDIO_FORMAT_F32 };
        let caps = gst_audio::AudioCapsBuilder::new_interleaved().format(format);
        caps.rate(self.rate as i32).channels(self.channels as i32).build()
    }

    pub fn time(self, frames: u64) -> gst::ClockTime {
        gst::ClockTime::SECOND.mul_div_floor(frames, self.rate.into()).unwrap()
    }
}

pub fn init() {
    static INIT: Once = Once::new();
    INIT.call_once(|| {
        gst::init().unwrap();
        // This is all that G_DEBUG=fatal-criticals does.
        glib::log_set_always_fatal(glib::LogLevels::LEVEL_CRITICAL);
        gstfirveil::plugin_register_static().unwrap();
    });
}

/// Taps as a pipeline's description takes them.
pub fn list(taps: &[f64]) -> String {
    format!("\"<{}>\"", taps.iter().map(|tap| format!("{tap:e}")).collect::<Vec<_>>().join(","))
}

/// What feeds one sink pad.
pub struct Feed {
    pub pad: gst::Pad,
    pub shape: Shape,
    /// The frames so far, from which the timestamps come.
    pub position: u64,
    is_live: Arc<AtomicBool>,
}

impl Feed {
    fn new(peer: &gst::Pad) -> Self {
        let is_live = Arc::new(AtomicBool::new(false));
        let answer = is_live.clone();
        let pad = gst::Pad::builder(gst::PadDirection::Src)
            .query_function(move |pad, parent, query| match query.view_mut() {
                gst::QueryViewMut::Latency(latency) => {
                    let none = None::<gst::ClockTime>;
                    latency.set(answer.load(Ordering::Relaxed), gst::ClockTime::ZERO, none);
                    true
                }
                _ => gst::Pad::query_default(pad, parent, query),
            })
            .event_function(|_, _, _| true)
            .build();
        pad.link_full(peer, gst::PadLinkCheck::empty()).unwrap();
        Self { pad, shape: F64, position: 0, is_live }
    }

    pub fn go_live(&self) {
        self.is_live.store(true, Ordering::Relaxed);
    }

    /// Starts a new stream.
    pub fn begin(&mut self, shape: Shape) {
        self.pad.set_active(false).and_then(|()| self.pad.set_active(true)).unwrap();
        self.pad.push_event(gst::event::StreamStart::new("test"));
        self.reshape(shape);
        self.rewind();
    }

    /// Changes the caps, and goes on from the next whole frame in time.
    pub fn reshape(&mut self, shape: Shape) {
        self.position = (self.position * u64::from(shape.rate)).div_ceil(self.shape.rate.into());
        self.shape = shape;
        self.pad.push_event(gst::event::Caps::new(&shape.caps()));
    }

    fn rewind(&mut self) {
        self.position = 0;
        self.pad
            .push_event(gst::event::Segment::new(&gst::FormattedSegment::<gst::ClockTime>::new()));
    }

    /// The next buffer, not yet pushed.
    pub fn buffer(&mut self, samples: &[f64]) -> gst::Buffer {
        let bytes: Vec<u8> = match self.shape.is_f64 {
            true => bytemuck::cast_slice(samples).to_vec(),
            false => samples.iter().flat_map(|&sample| (sample as f32).to_ne_bytes()).collect(),
        };
        let (mut buffer, start) =
            (gst::Buffer::from_mut_slice(bytes), self.shape.time(self.position));
        self.position += (samples.len() / self.shape.channels) as u64;
        buffer.make_mut().set_pts(start);
        buffer.make_mut().set_duration(self.shape.time(self.position) - start);
        buffer
    }

    pub fn try_push(&mut self, samples: &[f64], edit: impl FnOnce(&mut gst::BufferRef)) -> Flow {
        let mut buffer = self.buffer(samples);
        edit(buffer.make_mut());
        self.pad.push(buffer)
    }

    #[track_caller]
    pub fn push(&mut self, samples: &[f64]) {
        self.try_push(samples, |_| {}).unwrap();
    }

    /// Pushes `samples` in buffers of so many frames, over and over.
    pub fn push_in(&mut self, mut samples: &[f64], sizes: &[usize]) {
        for size in sizes.iter().cycle() {
            if samples.is_empty() {
                break;
            }
            let (buffer, rest) = samples.split_at(samples.len().min(size * self.shape.channels));
            self.push(buffer);
            samples = rest;
        }
    }

    pub fn gap(&mut self, frames: u64) {
        let start = self.shape.time(self.position);
        self.position += frames;
        let duration = self.shape.time(self.position) - start;
        assert!(self.pad.push_event(gst::event::Gap::new(start, duration)));
    }

    /// What a flushing seek to the start does.
    pub fn flush(&mut self) {
        self.pad.push_event(gst::event::FlushStart::new());
        self.pad.push_event(gst::event::FlushStop::new(true));
        self.rewind();
    }

    pub fn end(&self) {
        self.pad.push_event(gst::event::Eos::new());
    }
}

/// What has left by the one source pad that the description leaves free.
#[derive(Default)]
pub struct Output {
    pub samples: Vec<f64>,
    pub buffers: Vec<gst::Buffer>,
    pub events: Vec<gst::Event>,
}

pub struct Rig {
    pub pipeline: gst::Pipeline,
    /// One for each sink pad that the description leaves free, in the order of their names.
    pub feeds: Vec<Feed>,
    pub output: Arc<Mutex<Output>>,
    _outlet: Option<gst::Pad>,
    _watchdog: mpsc::Sender<()>,
}

impl Rig {
    /// Builds the elements, and leaves them in NULL.
    pub fn new(description: &str) -> Self {
        init();
        let flags = gst::ParseFlags::FATAL_ERRORS;
        let bin = gst::parse::bin_from_description_full(description, false, None, flags);
        let bin = bin.unwrap().downcast::<gst::Bin>().unwrap();
        let pipeline = gst::Pipeline::new();
        pipeline.add(&bin).unwrap();
        // Messages are to be read after a failed start too.
        pipeline.set_auto_flush_bus(false);

        let mut free: Vec<_> = bin.children().iter().flat_map(|element| element.pads()).collect();
        free.retain(|pad| !pad.is_linked());
        free.sort_by_key(|pad| pad.name());
        let (sinks, sources): (Vec<_>, Vec<_>) =
            free.into_iter().partition(|pad| pad.direction() == gst::PadDirection::Sink);
        let output = Arc::default();
        Self {
            pipeline,
            feeds: sinks.iter().map(Feed::new).collect(),
            _outlet: sources.first().map(|pad| outlet(pad, &output)),
            output,
            _watchdog: watchdog(),
        }
    }

    /// Elements that are playing, and ready for samples.
    #[track_caller]
    pub fn playing(description: &str, shape: Shape) -> Self {
        let mut rig = Self::new(description);
        rig.start(shape);
        rig
    }

    /// A pipeline with sources of its own, on its way to PLAYING.
    pub fn launch(description: &str) -> Self {
        let mut rig = Self::new(description);
        // What is free now waits for a demuxer's pad.
        rig.feeds.drain(..).for_each(|feed| feed.pad.unlink(&feed.pad.peer().unwrap()).unwrap());
        // A failure also posts an error, which says more.
        let _ = rig.pipeline.set_state(gst::State::Playing);
        rig
    }

    /// Starts, or stops and starts again.
    #[track_caller]
    pub fn start(&mut self, shape: Shape) {
        self.pipeline.set_state(gst::State::Ready).unwrap();
        if self.pipeline.set_state(gst::State::Paused).is_err() {
            panic!("it does not start: {}", self.error());
        }
        self.feeds.iter_mut().for_each(|feed| feed.begin(shape));
        self.pipeline.set_state(gst::State::Playing).unwrap();
    }

    pub fn element(&self, name: &str) -> gst::Element {
        self.pipeline.by_name(name).unwrap()
    }

    pub fn feed(&mut self) -> &mut Feed {
        &mut self.feeds[0]
    }

    /// The samples that have come out since the last call.
    pub fn take(&self) -> Vec<f64> {
        std::mem::take(&mut self.output.lock().unwrap().samples)
    }

    /// What comes out for one buffer.
    #[track_caller]
    pub fn pass(&mut self, samples: &[f64]) -> Vec<f64> {
        self.feed().push(samples);
        self.take()
    }

    pub fn bus(&self) -> gst::Bus {
        self.pipeline.bus().unwrap()
    }

    /// Waits for an error, and returns its text.
    #[track_caller]
    pub fn error(&self) -> String {
        let wanted = [gst::MessageType::Error, gst::MessageType::Eos];
        match self.bus().timed_pop_filtered(PATIENCE, &wanted) {
            Some(message) if message.type_() == wanted[0] => text(&message),
            other => panic!("there is no error, but {other:?}"),
        }
    }

    /// The warnings so far, one on each line. Other messages are dropped.
    pub fn warnings(&self) -> String {
        let warnings = self.bus().iter_filtered(&[gst::MessageType::Warning]).collect::<Vec<_>>();
        warnings.iter().map(|warning| text(warning) + "\n").collect()
    }

    /// Waits for the next report. Other messages are dropped.
    #[track_caller]
    pub fn next_report(&self) -> EstimatorReport {
        let bus = self.bus();
        let report = bus.iter_timed(PATIENCE).find_map(|each| EstimatorReport::from_message(&each));
        report.expect("no report comes")
    }

    /// Waits for EOS, and returns the messages before it.
    #[track_caller]
    pub fn messages(&self) -> Vec<gst::Message> {
        let mut before = Vec::new();
        loop {
            let message = self.bus().timed_pop(PATIENCE).expect("the stream does not end");
            match message.type_() {
                gst::MessageType::Eos => return before,
                gst::MessageType::Error => panic!("{}", text(&message)),
                _ => before.push(message),
            }
        }
    }

    /// Ends the inputs, and returns every report.
    #[track_caller]
    pub fn reports(&self) -> Vec<EstimatorReport> {
        self.feeds.iter().for_each(Feed::end);
        self.messages()
            .iter()
            .filter_map(|message| EstimatorReport::from_message(message))
            .collect()
    }

    /// Ends the inputs, and returns the last channel's final result.
    #[track_caller]
    pub fn result(&self) -> firveil::identify::Report {
        let last = self.reports().pop().unwrap();
        assert!(last.is_final);
        last.result
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        self.pipeline.set_state(gst::State::Null).unwrap();
    }
}

/// The words of an error or a warning.
pub fn text(message: &gst::Message) -> String {
    match message.view() {
        gst::MessageView::Error(error) => error.error().to_string(),
        gst::MessageView::Warning(warning) => warning.error().to_string(),
        _ => String::new(),
    }
}

#[track_caller]
pub fn assert_says(text: &str, words: &[&str]) {
    assert!(words.iter().all(|word| text.contains(word)), "{text:?} does not say {words:?}");
}

/// Checks that the elements do not start, and say why.
#[track_caller]
pub fn assert_refuses_to_start(description: &str, words: &[&str]) {
    let rig = Rig::new(description);
    assert!(rig.pipeline.set_state(gst::State::Playing).is_err(), "{description} starts");
    assert_says(&rig.error(), words);
}

fn outlet(peer: &gst::Pad, output: &Arc<Mutex<Output>>) -> gst::Pad {
    let (buffers, events) = (output.clone(), output.clone());
    let (direction, presence) = (gst::PadDirection::Sink, gst::PadPresence::Always);
    let anything = gst::PadTemplate::new("outlet", direction, presence, &gst::Caps::new_any());
    let pad = gst::Pad::builder_from_template(&anything.unwrap())
        .chain_function(move |pad, _, buffer| {
            let caps = pad.current_caps().unwrap();
            let is_f64 =
                caps.structure(0).unwrap().get::<&str>("format").unwrap().starts_with("F64");
            let (mut output, bytes) = (buffers.lock().unwrap(), buffer.map_readable().unwrap());
            if is_f64 {
                output
                    .samples
                    .extend(bytes.as_chunks().0.iter().map(|&word| f64::from_ne_bytes(word)));
            } else {
                let words = bytes.as_chunks().0.iter();
                output.samples.extend(words.map(|&word| f64::from(f32::from_ne_bytes(word))));
            }
            // Only the times and flags are kept, so that long streams take little memory.
            let mut header = gst::Buffer::new();
            let what = gst::BufferCopyFlags::FLAGS | gst::BufferCopyFlags::TIMESTAMPS;
            buffer.copy_into(header.make_mut(), what, ..).unwrap();
            output.buffers.push(header);
            Ok(gst::FlowSuccess::Ok)
        })
        .event_function(move |_, _, event| {
            events.lock().unwrap().events.push(event);
            true
        })
        .build();
    pad.set_active(true).unwrap();
    peer.link_full(&pad, gst::PadLinkCheck::empty()).unwrap();
    pad
}

/// Ends the process unless what it returns is dropped in time. A hung thread cannot be failed.
fn watchdog() -> mpsc::Sender<()> {
    let (alive, end) = mpsc::channel();
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    std::thread::spawn(move || {
        if end.recv_timeout(TIMEOUT) == Err(mpsc::RecvTimeoutError::Timeout) {
            use std::io::Write;
            // `eprintln!` would be captured, and lost.
            let _ = writeln!(std::io::stderr(), "{test} hangs");
            std::process::exit(1);
        }
    });
    alive
}

//! The budget that `privacybudget` is spending, and those that outlast a stop.

use std::path::Path;

use firveil::privacy::{Budget, Refusal};

use super::settings::{OnExhausted, Settings};
use crate::common::receipt::Tally;
use crate::common::{Cadence, Fault, Timeline, read_samples};

/// What an element has spent since it was made.
#[derive(Default)]
pub struct Accounts {
    /// Budgets that no ledger keeps, one for each design that has been used.
    kept: Vec<Budget>,
    /// The share of the last budget that was gone at the stop.
    pub spent: f64,
}

impl Accounts {
    pub fn open(&mut self, settings: &Settings) -> Result<State, Fault> {
        let design =
            settings.design.require("there is no design: set location to one from `firveil dp`")?;
        let is_same = |kept: &Budget| kept.design().fingerprint() == design.fingerprint();
        let budget = match (self.kept.iter().position(is_same), &settings.ledger) {
            (Some(index), None) => self.kept.swap_remove(index),
            (Some(index), Some(_)) if self.kept[index].spent() > 0.0 => {
                return Err(Fault::settings(
                    "part of this budget was spent with no ledger, and a ledger would not show \
                     it: set ledger before the first start",
                ));
            }
            (_, ledger) => Budget::new(design, ledger.as_deref().map(Path::new))?,
        };
        Ok(State { budget, has_ledger: settings.ledger.is_some(), stream: Stream::default() })
    }

    /// Lets go of a ledger, so that another process may have it.
    pub fn close(&mut self, mut state: State) -> firveil::Result<()> {
        self.spent = state.budget.spent();
        if state.has_ledger {
            return state.budget.settle();
        }
        self.kept.push(state.budget);
        Ok(())
    }
}

pub struct State {
    pub budget: Budget,
    has_ledger: bool,
    pub stream: Stream,
}

#[derive(Default)]
pub struct Stream {
    pub timeline: Timeline,
    /// The frames that have gone on.
    pub passed: Tally,
    /// Why the stream is to stop, once the frames that were paid for have gone on.
    pub cut_off: Option<Refusal>,
    cadence: Cadence,
    has_begun: bool,
    has_refused: bool,
}

/// What the budget has made of one buffer.
pub struct Verdict {
    /// What may go on.
    pub buffer: Option<gst::Buffer>,
    pub is_first: bool,
    /// The refusal, if it is the first since the start.
    pub news: Option<Refusal>,
    pub is_report_due: bool,
}

impl State {
    pub fn charge(
        &mut self,
        settings: &Settings,
        mut buffer: gst::Buffer,
    ) -> Result<Verdict, Fault> {
        let Self { budget, stream, .. } = self;
        let (layout, frames) = stream.timeline.advance(&buffer)?;
        let bytes = buffer.map_readable().map_err(|_| Fault::unmappable())?;
        let paid = match (layout.is_f64, layout.format.channels()) {
            (false, channels) => budget.admit(&read_samples::<f32>(&bytes), channels)?,
            (true, channels) => budget.admit(&read_samples::<f64>(&bytes), channels)?,
        };
        drop(bytes);

        let refusal = budget.refusal();
        stream.cut_off = refusal.filter(|_| settings.on_exhausted != OnExhausted::Mute);
        stream
            .passed
            .add(layout.format.rate(), if stream.cut_off.is_some() { paid } else { frames });
        let buffer = match (refusal, stream.cut_off) {
            (None, _) => Some(buffer),
            (Some(_), None) => {
                let mut bytes =
                    buffer.make_mut().map_writable().map_err(|_| Fault::unmappable())?;
                bytes[paid * layout.frame_bytes()..].fill(0);
                drop(bytes);
                Some(buffer)
            }
            (Some(_), Some(_)) => (paid > 0).then(|| layout.cut(&buffer, 0..paid)).transpose()?,
        };

        let news = refusal.filter(|_| !std::mem::replace(&mut stream.has_refused, true));
        let is_due = stream.cadence.count(frames, layout, settings.interval);
        if is_due {
            stream.cadence.restart();
        }
        let is_first = !std::mem::replace(&mut stream.has_begun, true);
        Ok(Verdict { buffer, is_first, news, is_report_due: is_due || news.is_some() })
    }

    /// The fields of the element's message.
    pub fn report(&self) -> gst::Structure {
        let (budget, stamps) = (&self.budget, self.stream.timeline.stamps(0));
        gst::Structure::builder("privacybudget")
            .field("spent", budget.spent())
            .field("exhausted", budget.is_exhausted())
            .field("epsilon", budget.design().epsilon())
            .field("delta", budget.design().delta())
            .field("timestamp", stamps.timestamp)
            .field_if_some("stream-time", stamps.stream_time)
            .field_if_some("running-time", stamps.running_time)
            .build()
    }
}

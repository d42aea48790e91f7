//! The properties of `privacybudget`, and the budget that outlasts its streams.

use std::path::Path;

use firveil::privacy::{Budget, PrivateDesign, Refusal};
use gst::glib;

use crate::common::{Cadence, Fault, Layout, Setting, property};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "GstFirveilOnExhausted")]
pub enum OnExhausted {
    #[default]
    #[enum_value(name = "Stop with an error", nick = "error")]
    Error,
    #[enum_value(name = "Pass silence", nick = "mute")]
    Mute,
    #[enum_value(name = "End the stream", nick = "eos")]
    Eos,
}

pub struct State {
    pub design: Setting<PrivateDesign>,
    pub ledger: Option<String>,
    pub on_exhausted: OnExhausted,
    pub interval: u64,
    pub spent: f64,
    pub layout: Option<Layout>,
    /// From start to stop, with whether it has a ledger.
    running: Option<(Budget, bool)>,
    /// Budgets that no ledger keeps, one for each design that has been used.
    kept: Vec<Budget>,
    cadence: Cadence,
    samples: Vec<f64>,
    has_told: bool,
}

impl Default for State {
    fn default() -> Self {
        Self {
            design: Setting::default(),
            ledger: None,
            on_exhausted: OnExhausted::default(),
            interval: property::SECOND,
            spent: 0.0,
            layout: None,
            running: None,
            kept: Vec::new(),
            cadence: Cadence::default(),
            samples: Vec::new(),
            has_told: false,
        }
    }
}

/// What the budget says of one buffer.
pub struct Verdict {
    /// The leading frames that have been paid for.
    pub frames: usize,
    pub refusal: Option<Refusal>,
    /// Whether this is the first refusal since the start.
    pub is_news: bool,
    pub is_report_due: bool,
}

impl State {
    pub fn budget(&self) -> Option<&Budget> {
        self.running.as_ref().map(|(budget, _)| budget)
    }

    pub fn start(&mut self) -> Result<(), Fault> {
        self.design.refresh();
        let design =
            self.design.require("there is no design: set location to one from `firveil dp`")?;
        let is_same = |kept: &Budget| kept.design().fingerprint() == design.fingerprint();
        let budget = match (self.kept.iter().position(is_same), &self.ledger) {
            (Some(index), None) => self.kept.swap_remove(index),
            (Some(index), Some(_)) if self.kept[index].spent() > 0.0 => {
                return Err(Fault::settings(
                    "part of this budget was spent with no ledger, and a ledger would not show \
                     it: set ledger before the first start",
                ));
            }
            (_, ledger) => Budget::new(design, ledger.as_deref().map(Path::new))?,
        };
        (self.spent, self.has_told) = (budget.spent(), false);
        self.running = Some((budget, self.ledger.is_some()));
        self.cadence.restart();
        Ok(())
    }

    /// Lets go of a ledger, so that another process may have it.
    pub fn stop(&mut self) -> firveil::Result<()> {
        self.layout = None;
        match self.running.take() {
            Some((mut budget, true)) => return budget.settle(),
            Some((budget, false)) => self.kept.push(budget),
            None => {}
        }
        Ok(())
    }

    pub fn charge(&mut self, buffer: &gst::Buffer, layout: Layout) -> Result<Verdict, Fault> {
        let (budget, _) = self.running.as_mut().ok_or_else(Fault::not_started)?;
        let bytes = buffer.map_readable().map_err(|_| Fault::unmappable())?;
        layout.read_all(&bytes, &mut self.samples);
        let frames = budget.admit(&self.samples, layout.format.channels())?;
        let refusal = budget.refusal();
        let is_news = refusal.is_some() && !std::mem::replace(&mut self.has_told, true);
        let is_due = self.cadence.count(bytes.len() / layout.frame_bytes(), layout, self.interval);
        if is_due {
            self.cadence.restart();
        }
        self.spent = budget.spent();
        Ok(Verdict { frames, refusal, is_news, is_report_due: is_due || is_news })
    }
}

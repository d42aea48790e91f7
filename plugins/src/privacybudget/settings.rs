//! The properties of `privacybudget`.

use firveil::privacy::PrivateDesign;
use gst::glib;

use crate::common::property::Until::{Playing, Ready};
use crate::common::property::{SECOND, choice, location, span};
use crate::common::{Loaded, settings};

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

settings::declare! {
    design: Loaded<PrivateDesign> = location("location", Ready, "A design from `firveil dp`");
    ledger: Option<String> = location("ledger", Ready,
        "A file that keeps what was spent through restarts and crashes");
    on_exhausted: OnExhausted = choice("on-exhausted", OnExhausted::Error, Playing,
        "What happens from the first sample that the budget cannot pay for");
    interval: u64 = span("interval", SECOND, Playing,
        "Stream time between messages, in nanoseconds (0 = only at the end)");
}

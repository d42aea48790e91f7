//! Whether the elements around `privacynoise` let its noise do its work.

use firveil::design::Placement;
use gst_base::BaseTransform;
use gst_base::prelude::*;

use super::settings::Settings;
use super::state::Charge;
use crate::common::fill::Memory;
use crate::common::neighbours::{Role, input_limit, upstream};
use crate::common::receipt::Receipt;
use crate::common::{CAT, Fault, warn};

/// Warns of what is wrong around the element. Inside a `privacyplant`, nothing is.
pub fn review(element: &BaseTransform, settings: &Settings) {
    if settings.is_part {
        return;
    }
    for check in [misplacement, missing_limit] {
        check(element, settings).inspect(|text| warn(element, text));
    }
    let limited = settings.noise.usable().zip(input_limit(element.sink_pad()));
    limited
        .and_then(|(design, limit)| design.limit_warning(limit))
        .inspect(|text| warn(element, text));
}

/// The memory of the plant that this noise stands before, and is to keep full.
pub fn plant_to_fill(element: &BaseTransform, settings: &Settings, rate: u32) -> Option<Memory> {
    let is_before = settings.placement() == Some(Placement::Input)
        || settings.private().is_none() && !Role::Plant.lies_beyond(element.sink_pad());
    is_before.then(|| Memory::ask(element.src_pad(), rate))?
}

/// What is wrong with the element's place in the pipeline.
fn misplacement(element: &BaseTransform, settings: &Settings) -> Option<&'static str> {
    match (settings.placement(), Role::Plant.around(element)) {
        _ if settings.follow && !Role::Tuner.lies_beyond(element.sink_pad()) => {
            Some("there is no privacytuner upstream to follow: put one before the plant")
        }
        (Some(Placement::Output), (false, true)) => Some(
            "this design is for the plant's output, and its figures do not hold before the \
             plant: put privacynoise after firplant",
        ),
        (Some(Placement::Input), (true, false)) => Some(
            "this design is for the plant's input, and its figures do not hold after the \
             plant: put privacynoise before firplant",
        ),
        _ => None,
    }
}

/// What is wrong with the limit on the plant's input. Under a private design the budget bounds it.
fn missing_limit(element: &BaseTransform, settings: &Settings) -> Option<&'static str> {
    match Role::Limiter.around(element) {
        (false, true) => Some(
            "the input-limit downstream clips this noise off any input beyond it: limit the \
             input first, with firplant taps=\"<1>\" input-limit=... before privacynoise",
        ),
        (false, false) if settings.private().is_none() => {
            (Role::Filter.around(element) != (false, false)).then_some(
                "no firplant upstream has an input-limit, so a tall enough impulse reads the \
                 plant through any noise: set input-limit, or use privacyplant",
            )
        }
        _ => None,
    }
}

/// Checks that a budget has charged all that the noise has covered, and says whether there is one.
///
/// With no budget the noise is only an experiment, and a warning will do. With one, the user
/// counts on the guarantee, so what has escaped the charge must not leave.
pub fn check_charge(element: &BaseTransform, charge: &Charge) -> Result<bool, Fault> {
    let (pad, format) = (element.sink_pad(), charge.layout.format);
    let Some(receipt) = Receipt::ask(pad, charge.design, format.rate()) else {
        if charge.is_first {
            warn(
                element,
                "no privacybudget with this design stands upstream, so nothing limits the input \
                 and there is no privacy guarantee: put one before the plant",
            );
        }
        return Ok(false);
    };
    if charge.is_first && (receipt.channels as usize) < format.channels() {
        warn(
            element,
            "the privacybudget upstream charges fewer channels than leave here, so there is no \
             privacy guarantee: convert the channels before it",
        );
    }
    gst::trace!(CAT, obj = element, "covers {} of {} frames", charge.frames, receipt.frames);
    let mut between = upstream(pad).into_iter().take_while(|(each, _)| *each != receipt.budget);
    let cause = match between.find(|&(_, inputs)| inputs > 1) {
        Some((mixer, _)) => format!("{} joins other input to what it has charged", mixer.name()),
        None if receipt.frames < charge.frames => format!(
            "it has passed {} frames at {} Hz, and {} have come here",
            receipt.frames,
            format.rate(),
            charge.frames
        ),
        None => return Ok(true),
    };
    Err(Fault::stream(format!(
        "samples have come that the privacybudget has not charged ({cause}), so there is no \
         privacy guarantee: mix and resample before the budget, or after the noise"
    )))
}

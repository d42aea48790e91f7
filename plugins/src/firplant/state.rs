//! The plant that `firplant` is running.

use std::sync::Mutex;

use firveil::Taps;
use firveil::dsp::{Entropy, Plant, Sample};

use super::secret::Secret;
use super::settings::Settings;
use crate::common::fill::Fill;
use crate::common::receipt::Tally;
use crate::common::{
    Either, Fault, Layout, Timeline, edit_samples, either, lock, property, read_samples,
};

type AnyPlant = Either<Plant<f32>, Plant<f64>>;

pub struct State {
    pub timeline: Timeline,
    /// It outlasts changes of caps, so that the noise is never rewound.
    entropy: Entropy,
    plant: Option<AnyPlant>,
    /// The taps that it runs, before any resampling.
    taps: Secret,
    has_tail: bool,
    /// With noise before it, the frames of that noise that it has heard ahead of this stream.
    filled: Option<usize>,
    has_been_filled: bool,
    has_been_unfilled: bool,
    /// The frames of silence that have gone in, which no privacy budget need have seen.
    pub silence: Tally,
}

/// What has happened to one buffer.
pub struct News {
    pub clipped: u64,
    /// Whether a stream has begun, for the first time, with too little noise ahead of it.
    pub is_unfilled: bool,
}

impl State {
    pub fn new(settings: &Settings) -> Result<Self, Fault> {
        Ok(Self {
            taps: settings.checked()?.clone(),
            timeline: Timeline::default(),
            entropy: property::entropy(settings.seed)?,
            plant: None,
            has_tail: false,
            filled: None,
            has_been_filled: false,
            has_been_unfilled: false,
            silence: Tally::default(),
        })
    }

    pub fn set_caps(&mut self, settings: &Settings, caps: &gst::Caps) -> Result<(), Fault> {
        self.timeline.set_caps(caps, |Layout { format, is_f64 }| {
            (self.plant, self.has_tail, self.filled) = (None, false, None);
            self.taps = settings.checked()?.clone();
            let (taps, entropy) = (&settings.taps_for(format)?, &mut self.entropy);
            let plant = match (is_f64, settings.inputs) {
                (false, 0) => Either::F32(Plant::new(taps, format, entropy)?),
                (false, _) => Either::F32(Plant::matrix(taps, format, entropy)?),
                (true, 0) => Either::F64(Plant::new(taps, format, entropy)?),
                (true, _) => Either::F64(Plant::matrix(taps, format, entropy)?),
            };
            self.silence.add(format.rate(), 0);
            set_levels(self.plant.insert(plant), settings)
        })
    }

    /// Follows new settings. It plans new taps only if [`swap_taps`] has been overtaken, by new
    /// caps or by another setter.
    pub fn apply(&mut self, settings: &Settings) -> Result<(), Fault> {
        let taps = settings.checked()?;
        let (Some(plant), Some(layout)) = (&mut self.plant, self.timeline.layout()) else {
            return Ok(());
        };
        if !taps.is_same(&self.taps) {
            either!(&mut *plant, plant => plant.set_taps(&settings.taps_for(layout.format)?))?;
            self.taps = taps.clone();
        }
        set_levels(plant, settings)
    }

    /// Filters `input` into `output`, or else `output` in place.
    pub fn process(
        &mut self,
        input: Option<&gst::BufferRef>,
        output: &mut gst::BufferRef,
    ) -> Result<News, Fault> {
        let arrived = input.unwrap_or(output);
        let (layout, frames) = self.timeline.advance(arrived)?;
        if arrived.flags().contains(gst::BufferFlags::GAP) {
            self.silence.add(layout.format.rate(), frames);
        }
        let plant = self.plant.as_mut().ok_or_else(Fault::no_caps)?;
        let (before, memory) = either!(&*plant, plant => (plant.clipped(), plant.tail_length()));
        let is_unfilled = !self.has_tail
            && self.filled.is_some_and(|filled| filled < memory)
            && !std::mem::replace(&mut self.has_been_unfilled, true);
        self.has_tail |= frames > 0;
        match input.map(gst::BufferRef::map_readable) {
            None => {
                either!(&mut *plant, plant => edit_samples(output, |samples| plant.process(samples)))
            }
            Some(Ok(input)) => either!(&mut *plant, plant => {
                edit_samples(output, |output| plant.process_into(&read_samples(&input), output))
            }),
            Some(Err(_)) => Err(Fault::unmappable()),
        }?;
        Ok(News { clipped: either!(plant, plant => plant.clipped()) - before, is_unfilled })
    }

    /// Hears noise whose response nobody is to see. Says whether this is the first since the start.
    pub fn fill(&mut self, fill: &Fill) -> Result<bool, Fault> {
        let filled = self.filled.get_or_insert(0);
        if let (Fill::Past(layout, noise), Some(plant)) = (fill, &mut self.plant)
            && self.timeline.layout().is_some_and(|own| own.format == layout.format)
        {
            let (mut samples, frames) = (Vec::new(), layout.frames(noise)?);
            layout.read_all(&noise.map_readable().map_err(|_| Fault::unmappable())?, &mut samples);
            either!(plant, plant => overhear(plant, &samples, frames));
            *filled += frames;
        }
        Ok(!std::mem::replace(&mut self.has_been_filled, true))
    }

    /// The frames of silence that are to follow the input. Noise before the plant sends its own.
    pub fn tail(&self) -> u64 {
        let plant = self.plant.as_ref().filter(|_| self.has_tail && self.filled.is_none());
        plant.map_or(0, |plant| either!(plant, plant => plant.tail_length() as u64))
    }

    pub fn rest(&mut self) {
        self.plant.iter_mut().for_each(|plant| either!(plant, plant => plant.reset()));
        (self.has_tail, self.filled) = (false, None);
    }
}

fn overhear<T: Sample>(plant: &mut Plant<T>, samples: &[f64], frames: usize) {
    let input: Vec<T> = samples.iter().filter_map(|&sample| T::from(sample)).collect();
    plant.process_into(&input, &mut vec![T::zero(); frames * plant.output_format().channels()]);
}

fn set_levels(plant: &mut AnyPlant, settings: &Settings) -> Result<(), Fault> {
    either!(plant, plant => {
        plant.set_sensor_variance(settings.sensor_variance)?;
        Ok(plant.set_input_limit(settings.input_limit)?)
    })
}

/// Fades a running plant to the taps in `settings`. The caller's thread plans them and lets them
/// hear the past. It takes the lock only for moments, so the stream goes on meanwhile.
pub fn swap_taps(state: &Mutex<Option<State>>, settings: &Settings) -> Result<(), Fault> {
    let Some(layout) = lock(state).as_ref().and_then(|state| state.timeline.layout()) else {
        return Ok(());
    };
    let taps = (settings.checked()?, &settings.taps_for(layout.format)?);
    if layout.is_f64 { swap(state, taps, Either::f64) } else { swap(state, taps, Either::f32) }
}

fn swap<T: Sample>(
    state: &Mutex<Option<State>>,
    (taps, resampled): (&Secret, &Taps),
    pick: fn(&mut AnyPlant) -> Option<&mut Plant<T>>,
) -> Result<(), Fault> {
    let find: &dyn Fn(&mut Option<State>) -> Option<&mut Plant<T>> =
        &|state| pick(state.as_mut()?.plant.as_mut()?);
    let Some(planner) = find(&mut lock(state)).map(|plant| plant.planner()) else { return Ok(()) };
    let mut next = planner.plan(resampled)?;
    while find(&mut lock(state)).is_some_and(|plant| plant.copy_history(&mut next)) {
        next.catch_up();
    }
    let mut locked = lock(state);
    let retired = find(&mut locked).and_then(|plant| plant.swap(next).ok());
    if let (Some(state), Some(_)) = (&mut *locked, &retired) {
        state.taps = taps.clone();
    }
    drop(locked);
    Ok(())
}

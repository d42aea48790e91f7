//! The calls that a stream makes for each buffer neither allocate nor free.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use firveil::Taps;
use firveil::dsp::{Convolver, Distribution, Entropy, Format, Noise, Plant, Sample};
use firveil::identify::{Attack, Estimator, Truth};
use firveil::privacy::{Budget, Calibration, PrivateDesign, PrivateNoise, Probe};

thread_local! {
    /// For each thread, since tests run side by side.
    static CALLS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

#[allow(unsafe_code, reason = "an allocator can only be written with it")]
// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: the pointer came from `alloc` above, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocator_calls(work: impl FnOnce()) -> usize {
    let before = CALLS.get();
    work();
    CALLS.get() - before
}

/// The allocator's calls while 70,000 frames or so pass through `process`, in all kinds of sizes.
fn calls_in_a_stream<T: Sample + From<i8>>(
    channels: usize,
    mut process: impl FnMut(&mut [T]),
) -> usize {
    let mut buffer = vec![<T as From<i8>>::from(0); 10_000 * channels];
    allocator_calls(|| {
        for frames in [[0, 1, 48, 64, 1023, 10_000]; 6].into_iter().flatten() {
            buffer.fill(<T as From<i8>>::from(1));
            process(&mut buffer[..frames * channels]);
        }
    })
}

fn taps(length: usize) -> Taps {
    Taps::new((0..length).map(|lag| 1.0 / (1 + lag) as f64).collect::<Vec<_>>()).unwrap()
}

/// Short and long filters, for one channel and for several.
fn cases() -> impl Iterator<Item = (Taps, Format)> {
    let formats = [1, 2, 3].map(|channels| Format::new(48_000, channels).unwrap());
    [10, 500, 70_000]
        .into_iter()
        .flat_map(move |length| formats.map(|format| (taps(length), format)))
}

#[test]
fn the_count_sees_an_allocation_and_its_release() {
    assert_eq!(allocator_calls(|| drop(std::hint::black_box(Box::new(1)))), 2);
}

#[test]
fn a_convolver_does_not_allocate() {
    for (taps, format) in cases() {
        let mut filter = Convolver::<f64>::new(&taps, format.channels()).unwrap();
        assert_eq!(calls_in_a_stream(format.channels(), |buffer| filter.process(buffer)), 0);
        assert_eq!(allocator_calls(|| filter.reset()), 0);
    }
}

#[test]
fn a_plant_does_not_allocate_even_while_it_fades() {
    for (first, format) in cases() {
        let mut plant = Plant::<f32>::new(&first, format, &mut Entropy::seeded(1)).unwrap();
        plant.set_input_limit(0.5).unwrap();
        plant.set_sensor_variance(0.1).unwrap();
        for length in [20, 9000, 300] {
            assert_eq!(calls_in_a_stream(format.channels(), |buffer| plant.process(buffer)), 0);
            plant.set_taps(&taps(length)).unwrap();
        }
        assert_eq!(allocator_calls(|| plant.reset()), 0);
    }
}

#[test]
fn a_matrix_plant_does_not_allocate() {
    for (length, inputs) in [(10, 3), (500, 2), (140_000, 3)] {
        let taps = Taps::from_channels(vec![taps(length).channels()[0].clone(); 6]).unwrap();
        let format = Format::new(48_000, inputs).unwrap();
        let mut plant = Plant::<f32>::matrix(&taps, format, &mut Entropy::seeded(1)).unwrap();
        plant.set_taps(&taps).unwrap();
        let mut output = vec![0.0; 30_000];
        let calls = calls_in_a_stream(inputs, |input| {
            plant.process_into(input, &mut output[..input.len() / inputs * 6 / inputs]);
        });
        assert_eq!(calls, 0);
    }
}

#[test]
fn noise_does_not_allocate_even_while_it_fades() {
    for (taps, format) in cases() {
        let entropy = &mut Entropy::seeded(1);
        let mut noise = Noise::<f32>::new(&taps, Distribution::Gaussian, format, entropy).unwrap();
        for next in [Distribution::Laplace, Distribution::Uniform, Distribution::Gaussian] {
            assert_eq!(calls_in_a_stream(format.channels(), |buffer| noise.add_to(buffer)), 0);
            noise.set_taps(&taps, next).unwrap();
        }
    }
}

#[test]
fn private_noise_and_its_budget_do_not_allocate() {
    let probe = Probe::Bounded { samples: 50_000, peak: 1.0 };
    let format = Format::new(48_000, 2).unwrap();
    for design in [
        PrivateDesign::laplace(1.0, 0.1, probe).unwrap(),
        PrivateDesign::gaussian(1.0, 1e-5, Calibration::Exact, 0.1, probe).unwrap(),
    ] {
        let mut noise = PrivateNoise::new(&design, format, &mut Entropy::seeded(1)).unwrap();
        let mut budget = Budget::new(&design, None).unwrap();
        let calls = calls_in_a_stream::<f64>(2, |buffer| {
            budget.admit(buffer, 2).unwrap();
            noise.add_to(buffer);
        });
        assert_eq!((calls, budget.is_exhausted()), (0, true));
    }
}

/// Starting and ending an experiment does allocate.
#[test]
fn a_recorder_does_not_allocate_once_an_experiment_is_under_way() {
    for (length, delay) in [(10, 0), (512, 0), (64, 100)] {
        let mut attack = Attack::new(length);
        attack.delay = delay;
        let mut recorder = Estimator::new(&attack, &Truth::default()).unwrap().recorder();
        let mut stream = || calls_in_a_stream(1, |buffer| recorder.push(buffer, buffer));
        stream();
        assert_eq!(stream(), 0, "{length} taps, delay {delay}");
    }
}

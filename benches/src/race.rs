//! Timing several ways to do one job.

use anyhow::{Context, Result};

/// Each time is the least of this many. Whatever else the machine does can only add to a time.
const ROUNDS: usize = 25;
/// A contender that has used this many seconds sits out the remaining rounds.
const PATIENCE: f64 = 3.0;
/// Two costs count as equal within this factor, which is about what repeated runs differ by.
pub const EQUAL: f64 = 1.05;

/// The CPU seconds that `work` takes, in all threads and in the programs that it waits for.
pub fn cpu_seconds(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let now = || used(libc::RUSAGE_SELF) + used(libc::RUSAGE_CHILDREN);
    let start = now();
    work()?;
    Ok(now() - start)
}

#[allow(unsafe_code, reason = "the standard library has no clock for CPU time")]
fn used(who: libc::c_int) -> f64 {
    // SAFETY: the struct holds only integers, and the call writes to nothing else.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert_eq!(libc::getrusage(who, &mut usage), 0);
        usage
    };
    [usage.ru_utime, usage.ru_stime].iter().map(|t| t.tv_sec as f64 + 1e-6 * t.tv_usec as f64).sum()
}

/// What a contender is asked to do.
#[derive(Clone, Copy, PartialEq)]
pub enum Task<'a> {
    /// The job, with the output thrown away.
    Work,
    /// The job, with the output written to this file.
    Keep(&'a str),
    /// The same reading and passing of samples, with no work on them.
    Baseline,
    /// The job on next to no input, for a program whose start cannot be timed apart.
    Start,
    /// The same for the baseline.
    BaselineStart,
}

type Run<'a> = dyn Fn(Task) -> Result<f64> + 'a;

/// One way to do a job.
pub struct Contender<'a> {
    pub name: &'static str,
    run: Box<Run<'a>>,
}

impl<'a> Contender<'a> {
    /// `run` gives the seconds that a task takes, and 0 for one that does not apply to it.
    pub fn new(name: &'static str, run: impl Fn(Task) -> Result<f64> + 'a) -> Self {
        Self { name, run: Box::new(run) }
    }

    pub fn run(&self, task: Task) -> Result<f64> {
        (self.run)(task).with_context(|| format!("{} failed", self.name))
    }
}

/// A contender's nanoseconds for each sample, without its start.
#[derive(Clone, Copy)]
pub struct Cost {
    pub name: &'static str,
    pub whole: f64,
    pub baseline: f64,
}

impl Cost {
    /// The cost of the work alone.
    pub fn net(self) -> f64 {
        self.whole - self.baseline
    }
}

/// Times the contenders in turns, so that a slow spell of the machine falls on all alike.
pub fn race(contenders: &[Contender], samples: usize) -> Result<Vec<Cost>> {
    let mut records = vec![([f64::INFINITY; 4], 0.0); contenders.len()];
    for _ in 0..ROUNDS {
        for (contender, (least, spent)) in contenders.iter().zip(&mut records) {
            if *spent > PATIENCE {
                continue;
            }
            let tasks = [Task::Work, Task::Start, Task::Baseline, Task::BaselineStart];
            for (least, task) in least.iter_mut().zip(tasks) {
                let seconds = contender.run(task)?;
                *least = least.min(seconds);
                *spent += seconds;
            }
        }
    }
    let scale = 1e9 / samples as f64;
    let cost = |(contender, (least, _)): (&Contender, ([f64; 4], f64))| {
        let [work, start, baseline, baseline_start] = least.map(|seconds| seconds * scale);
        Cost { name: contender.name, whole: work - start, baseline: baseline - baseline_start }
    };
    Ok(contenders.iter().zip(records).map(cost).collect())
}

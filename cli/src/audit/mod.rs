//! `firveil audit`

mod arguments;
mod plot;
mod results;

use anyhow::{Result, ensure};

pub use self::arguments::Arguments;
use self::results::Results;
use crate::args::Outputs;
use crate::console::Progress;
use crate::console::number::decibels;
use crate::pipeline;

pub fn run(arguments: &Arguments) -> Result<()> {
    let outputs = Outputs::new(None, arguments.plot.as_deref(), arguments.inputs())?;
    let setup = arguments.load()?;
    pipeline::init()?;
    let progress = Progress::start("starting the device");
    let show = |stage: &str, share| progress.show(stage, share);
    let findings = setup.audit.run(|probe| setup.device.play(probe), &show)?;
    let results = Results::new(&setup, findings)?;
    progress.clear();

    if let Some(path) = &outputs.plot {
        plot::figure(&results).write(path)?;
    }
    let printed = if arguments.json {
        outputs.print(&results.to_json().to_string())
    } else {
        let mut page = results.summary();
        page.extend(outputs.written());
        outputs.print(&page.to_string())
    };
    // A reader that has gone away must not turn a failed audit into a success.
    if let Some(level) = arguments.fail_below {
        let lowest = results.findings.lowest_error();
        ensure!(
            lowest >= level,
            "an attack reached {}, which is below --fail-below {level}",
            decibels(lowest)
        );
    }
    printed
}

//! Times firveil beside its peers, and prints Markdown tables. `benches/run` sets it up.
//!
//! It fails if outputs disagree. A missed target is only reported, since that depends on the machine.

mod convolver;
mod design;
mod estimator;
mod identify;
mod job;
mod kernels;
mod libraries;
mod model;
mod noise;
mod pipeline;
mod plant;
mod programs;
mod protect;
mod race;
mod real_time;
mod recordings;
mod share;
mod signals;
mod table;
mod usage;

use anyhow::{Result, bail};

use signals::Folder;

type Part = fn(&Folder) -> Result<()>;

const PARTS: [(&str, Part); 19] = [
    ("convolver", convolver::beside_libraries),
    ("channels", convolver::by_channels_and_buffers),
    ("plant", plant::run),
    ("noise", noise::shaped),
    ("estimator", estimator::run),
    ("real-time", real_time::run),
    ("private", noise::private),
    ("room", identify::room),
    ("live", estimator::live),
    ("scope", share::scope),
    ("self-designing", share::self_designing),
    ("informed", design::informed),
    ("long-plant", design::long_plant),
    ("long-probe", design::long_probes),
    ("model", model::fit),
    ("against-model", model::design),
    ("growth", identify::growth),
    ("short", identify::short_plants),
    ("protect", protect::run),
];

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["kernels"] => kernels::run(),
        [design::STREAMED, minutes] => design::streamed(minutes.parse()?),
        chosen => {
            let names = PARTS.map(|(name, _)| name);
            if let Some(unknown) = chosen.iter().find(|name| !names.contains(name)) {
                bail!("there is no part {unknown}: give some of {}, or kernels", names.join(", "));
            }
            pipeline::load_plugin()?;
            programs::describe_machine()?;
            let folder = Folder::new()?;
            let wanted = |(name, _): &&(&str, Part)| chosen.is_empty() || chosen.contains(name);
            PARTS.iter().filter(wanted).try_for_each(|(_, part)| part(&folder))
        }
    }
}

//! The program `firveil`. Each command has a file; the folders hold what commands share.

mod args;
mod audit;
mod console;
mod decoy;
mod demo;
mod design;
mod device;
mod dp;
mod draw;
mod evaluate;
mod identify;
mod manual;
mod matching;
mod pipeline;
mod protect;
mod scenario;
mod scratch;
mod taps;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use firveil::io::RawFormat;
use firveil_chart::{self as chart, spectra};

/// Keep a linear system's impulse response secret, by adding designed noise
#[derive(Parser)]
#[command(name = "firveil", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Read binary input that has no header as one channel of f32, f64, s16, s24 or s32
    /// (little-endian, unless be follows)
    #[arg(long, global = true, value_name = "TYPE", display_order = 900)]
    raw: Option<RawFormat>,
}

const AFTER_HELP: &str = "\
A SIGNAL is a file (audio, MATLAB, NumPy, a spreadsheet or text), - for standard input, or a list such as \
0,1,0.7. The exit status is 0, 1 for input that cannot be used, or 2 for wrong usage.";

#[derive(Subcommand)]
enum Command {
    Demo(demo::Arguments),
    Design(design::Arguments),
    Evaluate(evaluate::Arguments),
    Identify(identify::Arguments),
    Audit(audit::Arguments),
    Protect(protect::Arguments),
    Decoy(decoy::Arguments),
    Match(matching::Arguments),
    Dp(dp::Arguments),
    Taps(taps::Arguments),
    Manual(manual::Arguments),
}

fn grammar() -> clap::Command {
    Cli::command().mut_subcommands(|command| command.mut_args(args::allow_negative_values))
}

fn main() -> ExitCode {
    let cli = Cli::from_arg_matches(&grammar().get_matches()).unwrap_or_else(|error| error.exit());
    if let Some(raw) = cli.raw {
        args::RAW_FORMAT.get_or_init(|| raw);
    }
    let outcome = match cli.command {
        Command::Demo(arguments) => demo::run(&arguments),
        Command::Design(arguments) => design::run(&arguments),
        Command::Evaluate(arguments) => evaluate::run(&arguments),
        Command::Identify(arguments) => identify::run(&arguments),
        Command::Audit(arguments) => audit::run(&arguments),
        Command::Protect(arguments) => protect::run(&arguments),
        Command::Decoy(arguments) => decoy::run(&arguments),
        Command::Match(arguments) => matching::run(&arguments),
        Command::Dp(arguments) => dp::run(&arguments),
        Command::Taps(arguments) => taps::run(&arguments),
        Command::Manual(arguments) => manual::run(&arguments, grammar()),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if console::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            console::error(&error);
            ExitCode::from(if error.is::<args::Usage>() { 2 } else { 1 })
        }
    }
}

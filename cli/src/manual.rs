//! `firveil manual`

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::{Args, Command};
use clap_complete::Shell;
use clap_mangen::Man;
use firveil::io::write_atomically;

/// Where each shell looks, below a `share` folder.
const COMPLETIONS: [(Shell, &str); 3] = [
    (Shell::Bash, "bash-completion/completions/firveil"),
    (Shell::Zsh, "zsh/site-functions/_firveil"),
    (Shell::Fish, "fish/vendor_completions.d/firveil.fish"),
];

/// Write the man pages, and completions for bash, zsh and fish
#[derive(Args)]
pub struct Arguments {
    /// Where they go, laid out as in /usr/share: for one user, ~/.local/share
    folder: PathBuf,
}

pub fn run(arguments: &Arguments, grammar: Command) -> Result<()> {
    let mut grammar = grammar.disable_help_subcommand(true);
    grammar.build();
    for command in grammar.get_subcommands().chain([&grammar]) {
        let source = concat!("firveil ", env!("CARGO_PKG_VERSION"));
        let (page, mut content) = (Man::new(command.clone()).source(source), Vec::new());
        page.render(&mut content)?;
        write(&arguments.folder.join("man/man1").join(page.get_filename()), &content)?;
    }
    for (shell, path) in COMPLETIONS {
        let mut content = Vec::new();
        clap_complete::generate(shell, &mut grammar, "firveil", &mut content);
        write(&arguments.folder.join(path), &content)?;
    }
    Ok(())
}

fn write(path: &Path, content: &[u8]) -> Result<()> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    }
    Ok(write_atomically(path, content)?)
}

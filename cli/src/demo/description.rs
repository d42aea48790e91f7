//! A pipeline as the words of a `gst-launch-1.0` line.

use std::path::Path;

use anyhow::{Context, Result};

use crate::pipeline::Pipeline;

/// Lines of words. Only [`Self::file`] takes text that the program has not made itself.
#[derive(Default)]
pub struct Description(Vec<Vec<String>>);

impl Description {
    /// Starts a line with these words.
    pub fn line(&mut self, words: &str) -> &mut Self {
        self.0.push(Vec::new());
        self.words(words)
    }

    pub fn words(&mut self, words: &str) -> &mut Self {
        words.split_whitespace().fold(self, |description, word| description.word(word.into()))
    }

    /// Sets a property to a path, which stays one value whatever it holds.
    pub fn file(&mut self, property: &str, path: &Path) -> &mut Self {
        let path = path.to_string_lossy();
        if is_literal(&path) {
            return self.word(format!("{property}={path}"));
        }
        self.word(format!("{property}=\"{}\"", path.replace('\\', "\\\\").replace('"', "\\\"")))
    }

    fn word(&mut self, word: String) -> &mut Self {
        if let Some(line) = self.0.last_mut() {
            line.push(word);
        }
        self
    }

    /// The command for a shell. It loads the plugin from beside this program, if it is there.
    pub fn command(&self) -> String {
        let name =
            format!("{}gstfirveil{}", std::env::consts::DLL_PREFIX, std::env::consts::DLL_SUFFIX);
        let plugin = std::env::current_exe().map(|program| program.with_file_name(name));
        let load = plugin.ok().filter(|plugin| plugin.exists());
        let mut start = vec!["gst-launch-1.0".to_owned(), "-q".to_owned()];
        start.extend(load.map(|plugin| format!("--gst-plugin-load={}", plugin.display())));

        let quote = |word: &String| match word == "!" || is_literal(word) {
            true => word.clone(),
            false => shell_words::quote(word).into_owned(),
        };
        let join = |line: &Vec<String>| line.iter().map(quote).collect::<Vec<_>>().join(" ");
        [&start].into_iter().chain(&self.0).map(join).collect::<Vec<_>>().join(" \\\n  ")
    }

    pub fn build(&self) -> Result<Pipeline> {
        let words: Vec<&str> = self.0.iter().flatten().map(String::as_str).collect();
        Pipeline::from_words(&words).context("the pipeline cannot be built")
    }
}

/// Whether neither a shell nor GStreamer reads anything into it.
fn is_literal(text: &str) -> bool {
    text.chars().all(|c| c.is_ascii_alphanumeric() || "/._-=".contains(c))
}

//! Where results and files go.

use std::{fs, io};

use serde_json::Value;

use crate::workspace::Workspace;
use crate::{EXAMPLE, assert_says};

#[test]
fn a_closed_pipe_is_no_failure() {
    let workspace = Workspace::new();
    let design = format!("design {EXAMPLE} --noise-length 1 --noise-db 0 --input-limit 11");
    for arguments in ["taps plant.txt", "--help", &design, &format!("{design} --json")] {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let output = workspace.command(arguments).stdout(writer).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{arguments}");
        assert!(output.status.success(), "{arguments}");
    }
}

#[test]
fn a_file_can_go_to_standard_output_alone() {
    let printed = Workspace::new().run(&format!("design {EXAMPLE} --noise-db 0 -o -"));
    let design: Value = serde_json::from_str(&printed.results).unwrap();
    assert_eq!(design["format"], "firveil-design");
}

#[test]
fn a_file_is_replaced_whole_and_only_on_success() {
    let workspace = Workspace::new();
    workspace.write("design.json", "old");
    workspace.assert_fails(1, &format!("design {EXAMPLE} --max-ratio 0 -o design.json"), &[]);
    assert_eq!(workspace.read("design.json"), "old");

    let opened_before = fs::File::open(workspace.path("design.json")).unwrap();
    workspace.run(&format!("design {EXAMPLE} --max-ratio 2 -o design.json"));
    assert_eq!(io::read_to_string(opened_before).unwrap(), "old");
    assert_eq!(workspace.read_json("design.json")["version"], 1);
}

#[test]
fn a_path_that_would_lose_something_is_refused() {
    let workspace = Workspace::new();
    let plant = workspace.read("plant.txt");
    for (status, outputs, phrase) in [
        (1, "-o ./plant.txt", "would be overwritten"),
        (1, "-o absent/design.json", "folder that exists"),
        (1, "-o .", "is a folder"),
        (2, "-o both --plot both", "same file"),
        (2, "--plot design.png", ".svg"),
    ] {
        workspace.assert_fails(
            status,
            &format!("design {EXAMPLE} --noise-db 0 {outputs}"),
            &[phrase],
        );
    }
    assert_eq!(workspace.read("plant.txt"), plant);
}

#[test]
fn the_manual_covers_each_command() {
    let workspace = Workspace::new();
    workspace.run("manual share");
    let help = workspace.run("--help").results;
    let listed = help.split_once("Commands:\n").unwrap().1.split("\n\n").next().unwrap();
    let names = listed.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let commands: Vec<&str> = names.filter(|name| !["", "help"].contains(name)).collect();
    assert!(commands.len() >= 9, "{help}");
    for command in commands {
        let help = workspace.run(&format!("{command} --help")).results;
        let flag = help.split(" --").nth(1).unwrap().split([' ', '\n', '-']).next().unwrap();
        assert_says(&workspace.read("share/man/man1/firveil.1"), &[command]);
        assert_says(&workspace.read(&format!("share/man/man1/firveil-{command}.1")), &[flag]);
        for completions in [
            "bash-completion/completions/firveil",
            "zsh/site-functions/_firveil",
            "fish/vendor_completions.d/firveil.fish",
        ] {
            assert_says(&workspace.read(&format!("share/{completions}")), &[command, flag]);
        }
    }
}

//! Signals as arguments: files, standard input and lists.

use serde_json::{Value, json};

use crate::signals::wav;
use crate::workspace::Workspace;
use crate::{assert_taps, numbers};

#[test]
fn taps_are_printed_as_an_array_of_doubles() {
    let workspace = Workspace::new();
    for list in ["-1,0.5,2e-9", "'<-1, 0.5, 2e-9>'", "'[-1 0.5 2e-9]'"] {
        assert_eq!(workspace.run(&format!("taps {list}")).results, "<-1.0,0.5,2e-9>\n");
    }
    let exact = "0.30000000000000004";
    assert_eq!(workspace.run(&format!("taps {exact}")).results, format!("<{exact}>\n"));
}

#[test]
fn a_column_is_chosen_by_name_or_number() {
    let workspace = Workspace::new();
    workspace.write("stereo.wav", wav(8000, 2, &[1.0, 0.5, 0.25, -0.5]));
    workspace.write("table.csv", "time;flow;level\r\ns;l/s;m\r\n0;1,5;7\r\n0,5;2,5;-3\r\n");
    for column in ["2", "right"] {
        let taps = workspace.json(&format!("taps stereo.wav --column {column}"));
        assert_eq!(taps, json!({ "taps": [0.5, -0.5], "rate": 8000, "step": 125e-6 }));
    }
    assert_eq!(workspace.json("taps table.csv --column flow")["taps"], json!([1.5, 2.5]));
    workspace.assert_fails(1, "taps stereo.wav", &["2 channels", "--column"]);
    workspace.assert_fails(1, "taps table.csv --column depth", &["\"depth\"", "flow", "--column"]);
}

#[test]
fn two_arguments_can_share_standard_input() {
    let printed = Workspace::new().pipe(
        "r,y\n1,2\n0,1\n3,6\n",
        "identify --reference - --reference-column r --response - --response-column y \
         --length 2 --json",
    );
    let report: Value = serde_json::from_str(&printed.results).unwrap();
    assert_taps(&numbers(&report["estimate"]), &[2.0, 1.0], 1e-12);
}

#[test]
fn a_mistyped_list_is_not_quoted() {
    let error = Workspace::new().assert_fails(1, "taps 0.7654321,0.12x4567", &["item 2"]);
    assert!(!error.contains("7654321") && !error.contains("4567"), "{error}");
}

#[test]
fn a_file_that_is_named_like_a_list_needs_a_word_more() {
    let workspace = Workspace::new();
    workspace.write("1", "0.5\n");
    workspace.write("1.txt", "0.25\n");
    workspace.assert_fails(2, "taps 1", &["both a list and a file"]);
    assert_eq!(workspace.run("taps ./1").results, "<0.5>\n");
    assert_eq!(workspace.run("taps [1]").results, "<1.0>\n");
    assert_eq!(workspace.run("taps 1.txt").results, "<0.25>\n");
}

#[test]
fn taps_tells_how_it_read_a_file() {
    let workspace = Workspace::new();
    workspace.write("run.csv", "Run 7\ntime (s),flow\n0,1.5\n# pause\n0.5,2\n1,3\n");
    let told = "run.csv: plain table at 2 Hz; took column 2 (flow); skipped lines 1-2, 4\n";
    assert!(workspace.run("taps run.csv").warnings.ends_with(told));

    workspace.write("taps.bin", [0.5_f32, -0.25].map(f32::to_be_bytes).concat());
    workspace.assert_fails(1, "taps taps.bin", &["no header", "--raw"]);
    assert_eq!(workspace.run("taps taps.bin --raw f32be").results, "<0.5,-0.25>\n");
}

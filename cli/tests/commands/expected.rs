//! Designs against answers that were worked out with dense matrices.

use crate::workspace::Workspace;
use crate::{assert_close, assert_taps, number, numbers};

#[test]
fn every_expected_design_is_reached() {
    let workspace = Workspace::new();
    let cases = workspace.read_json("designs.json");
    let cases = cases.as_array().unwrap();
    assert!(!cases.is_empty());
    for case in cases {
        let arguments = case["args"].as_str().unwrap();
        let design = workspace.json(&format!("design {arguments}"));
        let is_minimax = arguments.contains("--adversary informed");
        for (field, expected) in case.as_object().unwrap() {
            println!("{}: {field}", case["case"]);
            match field.as_str() {
                "case" | "args" => {}
                "taps" => assert_taps(&numbers(&design[field]), &numbers(expected), 1e-6),
                // A search ends near its optimum, where the other errors are not stationary.
                _ if is_minimax => assert_close(&design[field], number(expected), 1e-3),
                _ => assert_close(&design[field], number(expected), 1e-6),
            }
        }
        assert_eq!(design.get("upper_bound").is_some(), is_minimax);
        if is_minimax {
            let reached = number(&design["trace_p_informed"]);
            assert!(number(&design["upper_bound"]) >= reached);
            assert_close(&design["upper_bound"], reached, 1e-5);
        }
    }
}

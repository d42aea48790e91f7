//! Logs on the command line: what is said of them, the flags that overrule, and slow steps.

use serde_json::json;

use crate::signals::{noise, respond};
use crate::workspace::Workspace;
use crate::{assert_close, assert_says, assert_taps, number, numbers};

const PLANT: [f64; 3] = [1.0, 0.5, -0.2];
const IDENTIFY: &str = "identify log.csv --from valve --to flow --length 3";

/// It holds `log.csv`: a row each 15 minutes for four days, less those that are `absent`.
fn workspace(absent: &[usize]) -> Workspace {
    let valve = noise(&[0.2], 384, 1);
    let flow = respond(&PLANT, &valve, &[0.0; 384]);
    let row = |t: usize| {
        let (day, hour, minute) = (3 + t / 96, t / 4 % 24, 15 * (t % 4));
        format!("0{day}.02.2025 {hour:02}:{minute:02},{:?},{:?}\n", valve[t], flow[t])
    };
    let rows: String = (0..384).filter(|t| !absent.contains(t)).map(row).collect();
    let workspace = Workspace::new();
    workspace.write("log.csv", format!("time,valve,flow\n{rows}"));
    workspace
}

#[test]
fn each_command_says_what_it_took() {
    let workspace = workspace(&[]);
    workspace.run(&format!("{IDENTIFY} -o plant.json"));
    let probe = "--probe log.csv --probe-column valve --plant plant.json";
    for command in [
        IDENTIFY.to_owned(),
        format!("design {probe} --noise-db -20 --adversary informed -o design.json"),
        format!("evaluate {probe} --design design.json"),
        format!("audit {probe} --design design.json --seconds 10d"),
    ] {
        let printed = workspace.run(&command);
        assert_says(&printed.results, &["384 rows, timed by column 1 (time)", "one every 15 min"]);
        assert_eq!(printed.warnings, "", "{command}");
        let object = workspace.json(&command);
        assert_eq!(object["logs"][0]["time_format"], "%d.%m.%Y %H:%M", "{command}");
        assert_eq!([&object["step"], &object["rate"]], [&json!(900.0), &json!(null)], "{command}");
    }
}

#[test]
fn a_step_of_15_minutes_gives_the_right_times_from_the_log_to_the_audit() {
    let workspace = workspace(&[100]);
    let printed = workspace.run(&format!("{IDENTIFY} -o plant.wav"));
    assert_says(&printed.results, &["4 days"]);
    assert_says(&printed.warnings, &["note: log.csv: 383 rows", "1 absent row"]);
    assert_taps(&numbers(&workspace.json("taps plant.wav")["taps"]), &PLANT, 1e-12);

    // Only the plant's file tells the step. Random signs against white noise of variance v leave
    // 3v/N of an energy of 1.29, and 30 days are 2880 steps.
    let scene = "--random-probe white --samples 200 --draws 5 --plant plant.wav";
    let design = workspace.json(&format!(
        "design {scene} --noise-length 1 --hold 30d --against chosen-probe -o design.json"
    ));
    // The hold is against a slightly stronger adversary than that.
    let margin = number(&design["output_variance"]) / (1e-4 * 1.29 * 2880.0 / 3.0);
    assert!((0.999..1.01).contains(&margin), "{margin}");
    let verdict = workspace.json(&format!("evaluate {scene} --design design.json"));
    let seconds = &verdict["time_to_reach"][1]["seconds"]["chosen_probe"];
    assert_close(seconds, margin * 30.0 * 86_400.0, 1e-3);

    let audit = workspace.json("audit --plant plant.wav --design design.json --seconds 30d");
    assert!((number(&audit["predicted_error_db"]) + 40.0 - 10.0 * margin.log10()).abs() < 0.01);
    let signs = audit["attacks"].as_array().unwrap().iter().find(|it| it["name"] == "random-signs");
    let points = signs.unwrap()["points"].as_array().unwrap();
    assert_eq!(points.last().unwrap()["seconds"], 30.0 * 86_400.0);

    workspace.assert_fails(
        1,
        &format!("{IDENTIFY} --step 1h"),
        &["--step has a row every 1 h", "15 min"],
    );
    workspace.assert_fails(2, &format!("{IDENTIFY} --step 1h --rate 1"), &["--rate"]);
}

#[test]
fn flags_overrule_the_clock_and_name_a_missing_value() {
    let workspace = workspace(&[100]);
    let in_file_order = workspace.json(&format!("{IDENTIFY} --time none --step 2s"));
    assert_eq!([&in_file_order["samples"], &in_file_order["step"]], [&json!(383), &json!(2.0)]);
    assert_eq!(in_file_order["logs"][0]["clock"], json!(null));
    let given = workspace.json(&format!("{IDENTIFY} --time 1 --time-format '%d.%m.%Y %H:%M'"));
    assert_eq!(given, workspace.json(IDENTIFY));
    workspace.assert_fails(1, &format!("{IDENTIFY} --time-format %Y-%m-%d"), &["--time-format"]);

    let last = workspace.read("log.csv").rsplit_once(',').unwrap().0.to_owned();
    workspace.write("log.csv", last + ",-7");
    let marked = workspace.json(&format!("{IDENTIFY} --missing -7"));
    assert_taps(&numbers(&marked["estimate"]), &PLANT, 1e-12);
}

#[test]
fn two_logs_share_a_grid_and_several_columns_keep_their_order() {
    let workspace = Workspace::new();
    workspace.write("u.csv", "t (s),u\n0,1\n2,2\n4,-3\n6,5.5");
    workspace.write("y.csv", "t (s),y\n2,4\n4,-6\n6,11\n8,7.5");
    let paired = workspace.json("identify --reference u.csv --response y.csv --length 1");
    assert_taps(&numbers(&paired["estimate"]), &[2.0], 1e-12);
    workspace.write("log.csv", "pump,valve,level\n1,0,3\n0,1,2\n2,1,8\n1,1.5,6");
    let matrix = workspace.json("identify log.csv --from valve,1 --to level --length 1");
    assert_taps(&[0, 1].map(|input| number(&matrix["estimate"][input][0])), &[2.0, 3.0], 1e-12);
}

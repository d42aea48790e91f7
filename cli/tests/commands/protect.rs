//! `firveil protect` on files. Its keys have no seed, so nothing here depends on how they fall.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::shell::repository;
use crate::signals::noise;
use crate::workspace::Workspace;
use crate::{assert_close, assert_says, number};

pub const PROTECT: &str = "protect log.csv --from heater --to temperature --key tank.key";

/// The time, heater and temperature of a tank with a gain of 0.4 and a time constant of 20 rows.
pub fn tank(rows: usize) -> Vec<(usize, f64, f64)> {
    let (levels, mut warmth) = (noise(&[1.0], rows, 1), 0.0);
    let row = |(time, noise): (usize, f64)| {
        let heater = if time < 40 {
            0.0
        } else {
            (50.0 + 25.0 * levels[time / 40]).clamp(0.0, 100.0).round()
        };
        let reading = 20.0 + warmth + noise;
        warmth += (1.0 - (-0.05f64).exp()) * (0.4 * heater - warmth);
        (time, heater, (reading * 100.0).round() / 100.0)
    };
    noise(&[0.05], rows, 2).into_iter().enumerate().map(row).collect()
}

/// Writes a time, a heater's setting and a temperature.
pub type Line<'a> = &'a dyn Fn(usize, f64, f64) -> String;

pub fn table(heading: &str, line: impl Fn(usize, f64, f64) -> String) -> String {
    tank(1000).into_iter().fold(heading.to_owned(), |text, (t, u, y)| text + &line(t, u, y))
}

/// With `log.csv`.
pub fn workspace() -> Workspace {
    let workspace = Workspace::new();
    workspace.write(
        "log.csv",
        table("time (s),heater,temperature\n", |t, u, y| format!("{t},{u},{y:.2}\n")),
    );
    workspace
}

pub fn last_column(text: &str) -> Vec<f64> {
    text.lines().skip(1).map(|line| line.rsplit(',').next().unwrap().parse().unwrap()).collect()
}

#[test]
fn the_outsider_finds_the_decoy_and_the_key_is_kept() {
    let workspace = workspace();
    let summary = workspace.json(&format!("{PROTECT} -o shared.csv --plot plot.svg"));
    assert_close(&summary["models"][0]["gain"], 0.4, 0.01);
    assert_close(&summary["outsider"][0]["gain"], number(&summary["decoys"][0]["gain"]), 0.01);
    let [before, after] = ["log.csv", "shared.csv"].map(|name| last_column(&workspace.read(name)));
    let furthest = before.iter().zip(&after).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    assert_close(&summary["moved_max"][0], furthest, 1e-9);
    assert_eq!(summary["rows"], 1000);
    for secret in ["tank.key", "plot.svg"] {
        assert_eq!(
            fs::metadata(workspace.path(secret)).unwrap().permissions().mode() & 0o777,
            0o600
        );
    }

    let key = workspace.read("tank.key");
    let again = workspace.run("protect log.csv --key tank.key --spread 50");
    assert_eq!((again.results, workspace.read("tank.key")), (workspace.read("shared.csv"), key));
    assert_says(&again.warnings, &["never replaced", "open loop", "An outsider finds"]);
    workspace.assert_fails(1, "protect log.csv --key tank.key -o tank.key", &["overwritten"]);
    workspace.assert_fails(
        1,
        "protect log.csv --key tank.key --from temperature --to heater",
        &["this key protects"],
    );
    workspace.write(
        "other.csv",
        table("time (s),heater,temperature\n", |t, u, y| format!("{t},{u},{:.2}\n", 3.0 * y)),
    );
    workspace.assert_fails(1, "protect other.csv --key tank.key", &["the key's model explains"]);
    workspace.write("tank.key", "{\"format\":\"firveil-key\",\"version\":1}");
    workspace.assert_fails(1, PROTECT, &["damaged"]);
}

#[test]
fn only_the_readings_change() {
    let workspace = workspace();
    let shared = last_column(&workspace.run(PROTECT).results);
    let comma = |value: f64| format!("{value:.2}").replace('.', ",");
    let layouts: [(&str, Line); 4] = [
        ("\u{feff}Tank 7\r\ntime (s);temperature;heater;note\r\n", &|t, u, y| {
            format!("{t}; {};{u};\"a;\"\"b\"\"\"\r\n", comma(y))
        }),
        ("time (s)\tnote\theater\ttemperature\n", &|t, u, y| format!("{t}\t\t{u}\t{y:.2}\n")),
        ("# time heater temperature\n", &|t, u, y| format!("  {t}  {u}   {y:.2}\n")),
        ("\"time (s)\",\"note\",\"heater\",\"temperature\"\n", &|t, u, y| {
            format!("{t},\"one,\ntwo\",{u},\"{y:.2}\"\n")
        }),
    ];
    for (heading, line) in layouts {
        workspace.write("log.csv", table(heading, line));
        let expected = table(heading, |t, u, _| line(t, u, shared[t]));
        assert!(workspace.run("protect log.csv --key tank.key").results == expected, "{heading}");
    }
    // A spreadsheet writes a whole number with no decimal mark.
    let short = |t, u, y: f64| format!("{t};{u};{}\n", comma(y).trim_end_matches(",00"));
    workspace.write("log.csv", table("time (s);heater;temperature\n", short));
    assert!(workspace.read("log.csv").lines().skip(1).any(|line| !line.contains(',')));
    assert!(!workspace.run("protect log.csv --key tank.key").results.contains('.'));
    let feed = workspace.pipe(&workspace.read("log.csv"), "protect - --key tank.key");
    assert!(!feed.results.contains('.'));

    let newest_first = |reading: &dyn Fn(usize, f64) -> f64| {
        let line = |(t, u, y)| format!("{t},{u},{:.2}\n", reading(t, y));
        let text: String = tank(1000).into_iter().rev().map(line).collect();
        let text = format!("\u{feff}time (s),heater,temperature (°C)\n{text}1000,5,Bad\n");
        text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>()
    };
    workspace.write("log.csv", newest_first(&|_, y| y));
    workspace.run("protect log.csv --key tank.key -o wide.csv");
    assert!(fs::read(workspace.path("wide.csv")).unwrap() == newest_first(&|t, _| shared[t]));
}

#[test]
fn whatever_else_holds_the_readings_is_named() {
    let workspace = Workspace::new();
    let line =
        |t, u, y: f64| format!("{t},{:.2},{u},{},{},{y:.2}\n", 1.8 * y + 32.0, 2.0 * u, t % 7);
    workspace.write("log.csv", table("time (s),spare,heater,watts,day,temperature\n", line));
    let warnings = workspace.run(&PROTECT.replace("tank.key", "first.key")).warnings;
    assert_says(&warnings, &["spare follows temperature", "--drop"]);
    assert_eq!(warnings.matches("follows").count(), 1);

    let dropped = workspace.run(&format!("{PROTECT} --drop spare"));
    assert!(dropped.results.starts_with("time (s),heater,watts,day,temperature\n0,0,0,0,"));
    assert!(!dropped.warnings.contains("follows"));
    assert!(workspace.run("protect log.csv --key tank.key").results == dropped.results);
    assert!(
        workspace.pipe(&workspace.read("log.csv"), "protect - --key tank.key").results
            == dropped.results
    );
    workspace.assert_fails(1, &format!("{PROTECT} --drop heater"), &["only other columns"]);

    workspace.write("log.csv", workspace.read("log.csv").replace("\n500,", "\n# 500,"));
    workspace.assert_fails(1, PROTECT, &["line 502", "commented out"]);
}

#[test]
fn a_refusal_leaves_no_file() {
    let workspace = workspace();
    let (mut warmth, mut is_on, mut text) = (0.0, false, String::from("heater,temperature\n"));
    for noise in noise(&[0.02], 2000, 3) {
        is_on = warmth + noise < if is_on { 22.0 } else { 18.0 };
        text += &format!("{},{:.2}\n", u8::from(is_on), warmth + noise);
        warmth += 0.02 * (40.0 * f64::from(is_on) - warmth);
    }
    let command = format!("{PROTECT} -o shared.csv");
    workspace.assert_fails(1, &format!("{command} --min-fit 100"), &["explains", "--min-fit"]);
    workspace.assert_fails(1, &format!("{command} --spread 0"), &["spread"]);
    workspace.assert_fails(2, "protect log.csv --to temperature --key tank.key", &["--from"]);
    workspace.assert_fails(1, "protect - --key tank.key", &["needs a key"]);
    workspace.assert_fails(2, &format!("{PROTECT} -o shared.xlsx"), &[".csv"]);
    workspace.run(&PROTECT.replace("tank.key", "other.key"));
    workspace.assert_fails(1, &format!("{PROTECT} -o other.key"), &["never replaced"]);
    workspace.write("log.csv", text);
    workspace.assert_fails(1, &command, &["feedback", "true reading", "--open-loop"]);
    assert!(!workspace.path("tank.key").exists() && !workspace.path("shared.csv").exists());
    assert_says(
        &workspace.run(&format!("{command} --open-loop")).results,
        &["assumes an open loop"],
    );
}

/// The bounds are over six standard errors.
#[test]
fn designed_noise_comes_with_a_decoy_or_alone() {
    let workspace = workspace();
    workspace.write("noise.txt", "0.8\n0.6\n");
    let decoyed = last_column(&workspace.run(PROTECT).results);
    let alone = "protect log.csv --to temperature --key noise.key";
    for (command, base) in [(PROTECT, decoyed), (alone, last_column(&workspace.read("log.csv")))] {
        let noisy = last_column(&workspace.run(&format!("{command} --design noise.txt")).results);
        let added: Vec<f64> = noisy.iter().zip(base).map(|(a, b)| a - b).collect();
        let power =
            |lag: usize| added.iter().zip(&added[lag..]).map(|(a, b)| a * b).sum::<f64>() / 1e3;
        assert!(
            [1.0, 0.48, 0.0].iter().enumerate().all(|(lag, it)| (power(lag) - it).abs() < 0.33)
        );
    }
    workspace.assert_fails(1, alone, &["no decoy", "--design"]);
}

#[test]
fn spreadsheets_and_arrays_come_out_as_csv() {
    let workspace = Workspace::new();
    workspace.write("noise.txt", "0.8\n0.6\n");
    for (name, column, texts) in [
        (
            "log.xlsx",
            "2",
            [
                "when,h,y & z,note
2024-02-29T23:59:58,",
                ",\"a,b\"
",
            ],
        ),
        (
            "faults/temperature.mat",
            "T",
            [
                "t,Q,T
0,-7,",
                "
1,",
            ],
        ),
    ] {
        let path = repository().join("tests/files/samples").join(name);
        let printed =
            workspace.run(&format!("protect {} --to {column} --design noise.txt", path.display()));
        assert_says(&printed.warnings, &["written as CSV"]);
        assert!(printed.results.starts_with(texts[0]) && printed.results.contains(texts[1]));
    }
}

//! `firveil protect -`, the element that does the same, and the script for MQTT.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::Stdio;

use crate::assert_says;
use crate::protect::{Line, PROTECT, last_column, table, tank, workspace};
use crate::shell::Shell;
use crate::workspace::Workspace;

const FEED: &str = "protect - --key tank.key";

#[test]
fn a_file_and_every_kind_of_feed_give_the_same_readings() {
    let workspace = workspace();
    let shared = last_column(&workspace.run(PROTECT).results);
    let forms: [(&str, Line); 7] = [
        ("temperature;time (s);heater\r\n", &|t, u, y| {
            format!("{y:.2};{t};{u}\r\n").replace('.', ",")
        }),
        ("Time (ms),heater,temperature\n", &|t, u, y| format!("{t}000,{u},{y:.2}\n")),
        ("heater,temperature\n", &|_, u, y| format!("{u},{y:.2}\n")),
        ("", &|t, u, y| {
            format!(
                "{{\"a\": [1, {{\"b\": \"}},\"}}], \"Temperature\" : {y:.2} ,\"time\":{t},\"heater\":{u}}}\n"
            )
        }),
        ("", &|_, u, y| {
            format!("{{\"heater\":{u}}}\n{{\"door\":1}}\n{{\"temperature\":\"{y:.2}\"}}\n")
        }),
        ("", &|t, u, y| {
            format!("tank,at=a\\ b note=\"x, y\",heater={u}i,temperature={y:.2} {t}000000000\n")
        }),
        ("", &|t, u, y| {
            format!(
                "tank,n=1 heater={u},temperature={y:.2} {t}000000000\ntank,n=2 heater=7 {t}000000000\n"
            )
        }),
    ];
    for (heading, line) in forms {
        let printed = workspace.pipe(&table(heading, line), FEED);
        assert!(
            printed.results == table(heading, |t, u, _| line(t, u, shared[t])),
            "{}",
            line(0, 0.0, 0.0)
        );
        assert_says(&printed.warnings, &["1,000 rows protected", "0 withheld"]);
    }
}

#[test]
fn what_cannot_be_rewritten_never_passes_and_the_feed_goes_on() {
    let workspace = workspace();
    workspace.run(PROTECT);
    let long = format!("{{\"a\":\"{}\",\"temperature\":77.77}}", "x".repeat(300_000));
    let json = [
        "mperature\":77.77}",
        "{\"temperature\":77.77",
        "{\"temperature\":[77.77]}",
        "{\"a\":{\"temperature\":77.77}}",
        "[{\"temperature\":77.77}]",
        "{\"temperature\":1,\"temp\\u0065rature\":77.77}",
        "{\"temperature\":\"77.77 C\"}",
        "{\"topic\":\"tank/temperature\",\"payload\":77.77}",
        "{\"time\":\"soon\",\"temperature\":77.77}",
        "{\"payload\":{\"tank/temperature\":77.77}}",
        &long,
    ];
    let influx = [
        "tank temperature=77.77x",
        "tank,temperature=77.77 a=1",
        "temperature value=77.77",
        "temperature=77.77 heater=100",
        "mqtt tank/temperature=77.77",
        "tank temperature=1,temperature=77.77",
        "tank a=\"open,temperature=77.77",
        "tank temperature=77.77 noon",
        "# temperature was 77.77",
    ];
    let csv = [
        "1,50,77.77",
        "time (s),heater,temperature",
        "1,77.77",
        "1,50,77.77,3",
        "1,50,77.77 C",
        "# 1,50,77.77",
        "1,50,\"77.77",
    ];
    for (lines, sound, passed) in [
        (&json[..], "{\"heater\":0,\"temperature\":20.5}", 0),
        (&influx[..], "tank heater=0,temperature=20.5", 0),
        (&csv[..], "2,0,20.5", 1),
    ] {
        let printed = workspace.pipe(&format!("{}\n{sound}\n", lines.join("\n")), FEED);
        assert_eq!(printed.results.lines().count(), passed + 1, "{}", printed.results);
        assert!(!(printed.results + &printed.warnings).contains("77.77"));
        assert_says(
            &printed.warnings,
            &["1 row protected", &format!("{} withheld", lines.len() - passed)],
        );
    }
    let kept = "{\"temperature\":null}\n{\"temperature\":-9999}\n\n{\"time\":5,\"alarm\":\"temperature high\"}\n";
    assert_eq!(workspace.pipe(kept, FEED).results, kept);
    let renamed = "time (s),heater,temperature\ntime (s),heater,reading\n1,50,77.77\n";
    assert_eq!(workspace.pipe(renamed, FEED).results, "time (s),heater,temperature\n");
}

#[test]
fn a_feed_that_is_not_as_its_key_expects_brings_a_warning() {
    let workspace = workspace();
    workspace.run(PROTECT);
    let usual = |t, u, y| format!("{t},{u},{y:.2}\n");
    let renamed = |t, u, y| {
        let name = if t < 5 { "temperature" } else { "tank_temp" };
        format!("{{\"time\":{t},\"heater\":{u},\"{name}\":{y}}}\n")
    };
    let heading = "time,heater,temperature\n";
    assert!(!workspace.pipe(&table(heading, usual), FEED).warnings.contains("warning"));
    let feeds: [(&str, Line, &str); 4] = [
        ("stamp,heater,temperature\n", &usual, "each is taken to be 1 s after the last"),
        (heading, &|t, u, y| usual(t, u / 100.0, y), "has not explained"),
        ("", &renamed, "100 lines in a row have passed untouched"),
        ("temperature,Temperature (degF)\n", &|_, _, y| format!("{y},1\n"), "--drop 2"),
    ];
    for (heading, line, warning) in feeds {
        assert_says(&workspace.pipe(&table(heading, line), FEED).warnings, &[warning]);
    }
}

#[test]
fn a_feed_knows_an_output_by_the_name_that_the_user_gave() {
    for (heading, output, same, other) in [
        ("time,heater,temperature\ns,%,Tank outlet\n", "temperature", "temperature", "outlet"),
        ("time,heater,Temp(1)\n", "Temp(1)", "temp(1)", "Temp(2)"),
        ("time,heater,Water 1 (degC)\n", "3", "water_1", "water_2"),
        ("time,heater,WaterT\nTS,%,Deg C\n,Smp,Avg\n", "3", "WaterT", "AirT"),
    ] {
        let workspace = Workspace::new();
        workspace.write("log.csv", table(heading, |t, u, y| format!("{t},{u},{y:.2}\n")));
        workspace.run(&format!("protect log.csv --from 2 --to '{output}' --key tank.key"));
        let line = format!("{{\"heater\":100,\"{same}\":59.9123,\"{other}\":5.4321}}\n");
        let shared = workspace.pipe(&line, FEED).results;
        assert!(!shared.contains("59.9123") && shared.contains("5.4321"), "{heading}{shared}");
    }
}

#[test]
fn each_row_comes_out_before_the_next_goes_in() {
    let shell = Shell::new();
    shell.write("log.csv", workspace().read("log.csv"));
    shell.run(PROTECT);
    let mut command = shell.prepare(&format!("exec timeout 60 firveil {FEED}"));
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let (mut input, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (time, heater, reading) in tank(5) {
        writeln!(input, "{{\"time\":{time},\"heater\":{heater},\"temperature\":{reading}}}")
            .unwrap();
        assert!(lines.next().unwrap().unwrap().starts_with(&format!("{{\"time\":{time},")));
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn the_element_gives_the_files_readings() {
    let shell = Shell::new();
    shell.write("log.csv", workspace().read("log.csv"));
    let shared = last_column(&shell.run(PROTECT).results);
    let frames = tank(1000).into_iter().flat_map(|(_, u, y)| [u, y]);
    shell.write("in.wav", crate::signals::wav(100, 2, &frames.collect::<Vec<_>>()));
    shell.sh("gst-launch-1.0 -q filesrc location=in.wav ! wavparse ! privacydecoy key-location=tank.key ! wavenc ! filesink location=out.wav");
    let channels = firveil::io::Signal::read(shell.path("out.wav"), None).unwrap().into_channels();
    assert_eq!(channels[1].len(), 1000);
    assert!(channels[1].iter().zip(shared).all(|(a, b)| (a - b).abs() < 0.011));
}

/// The broker's log says when it listens and who has subscribed, so nothing waits on the clock.
#[test]
fn readings_are_protected_between_two_topics_of_a_real_broker() {
    let shell = Shell::new();
    shell.write("log.csv", workspace().read("log.csv"));
    let shared = last_column(&shell.run(PROTECT).results);
    let line = |t, u, y: f64| format!("{{\"time\":{t},\"heater\":{u},\"temperature\":{y:.2}}}\n");
    shell.write("rows", table("", line));
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let settings = "allow_anonymous true\nmax_queued_messages 0\nlog_type information\nlog_type subscribe\nlog_dest stderr";
    shell.write("broker.conf", format!("listener {port} 127.0.0.1\n{settings}\n"));
    shell.sh(&format!(
        r#"mkfifo events
        PATH=$PATH:/usr/sbin timeout 60 mosquitto -c broker.conf 2>events & broker=$!
        trap 'kill $broker ${{bridge-}}' EXIT
        exec 3<events
        await() {{ while read -r event <&3; do case $event in *"$1"*) return; esac; done; false; }}
        await running
        at="-h 127.0.0.1 -p {port}"
        timeout 60 pipelines/mqtt.sh tank.key tank/true tank/shared $at & bridge=$!
        await tank/true
        timeout 60 mosquitto_sub $at -q 1 -t tank/shared -C 1000 >received & reader=$!
        await tank/shared
        mosquitto_pub $at -q 1 -t tank/true -l <rows
        wait $reader"#
    ));
    assert!(shell.read("received") == table("", |t, u, _| line(t, u, shared[t])));
}

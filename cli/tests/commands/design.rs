//! `firveil design`

use serde_json::json;

use crate::signals::{csv, noise, wav};
use crate::workspace::Workspace;
use crate::{EXAMPLE, assert_close, assert_says, assert_taps, number, numbers};

#[test]
fn the_file_is_what_json_prints_and_names_its_format() {
    let workspace = Workspace::new();
    let design = workspace.json(&format!("design {EXAMPLE} --max-variance 2 -o design.json"));
    assert_eq!(workspace.read_json("design.json"), design);
    let fixed = json!({
        "format": "firveil-design", "version": 1, "placement": "output",
        "distribution": "gaussian", "rate": null, "sensor_variance": 1.0, "average": "plain",
    });
    for (field, value) in fixed.as_object().unwrap() {
        assert_eq!(design.get(field), Some(value), "{field}");
    }
    assert_eq!(numbers(&design["taps"]).len(), 32);
}

#[test]
fn nothing_that_is_written_holds_the_plant() {
    let workspace = Workspace::new();
    let printed = workspace.run(
        "design --probe probe200.txt --plant 0.7654321,0.1234567 --at input --noise-db 0 \
         -o design.json --plot design.svg",
    );
    let files = ["design.json", "design.svg"].map(|name| workspace.read(name));
    for text in files.iter().chain([&printed.results, &printed.warnings]) {
        assert!(!text.contains("7654321") && !text.contains("1234567"), "{text}");
    }
}

#[test]
fn three_ways_to_state_one_budget_agree() {
    let workspace = Workspace::new();
    let scene = "design --probe probe200.txt --plant-length 10 --sensor-variance 0.05";
    let designs = ["--max-variance 0.15", "--max-ratio 3", "--noise-db -10"]
        .map(|budget| workspace.json(&format!("{scene} {budget}")));
    for design in &designs {
        assert_close(&design["output_variance"], 0.15, 1e-12);
        assert_taps(&numbers(&design["taps"]), &numbers(&designs[0]["taps"]), 1e-12);
    }
}

#[test]
fn a_design_that_helps_the_informed_adversary_names_the_cure() {
    let workspace = Workspace::new();
    let arguments =
        format!("design {EXAMPLE} --noise-length 10 --max-variance 100 --input-limit 11");
    let printed = workspace.run(&arguments);
    assert_says(&printed.results, &["These taps 14.87 1.88× 1.593 0.20×", "on a white probe"]);
    assert_says(&printed.warnings, &["warning: ", "0.20×", "--adversary informed"]);

    let cured = workspace.run(&format!("{arguments} --adversary informed"));
    assert_says(&cured.results, &["Upper bound for any taps 10.92 1.38×"]);
    assert_eq!(cured.warnings, "");
}

#[test]
fn no_noise_is_said_in_words() {
    let workspace = Workspace::new();
    let run = |budget| workspace.run(&format!("design {EXAMPLE} {budget}"));
    assert_says(&run("--weight 50").results, &["No noise is best"]);
    assert_says(&run("--weight 50 --json").warnings, &["No noise is best"]);
    assert_says(&run("--max-ratio 1").results, &["uses up the whole budget"]);
}

#[test]
fn several_probes_give_the_mean() {
    let workspace = Workspace::new();
    let other = noise(&[1.0, -0.5], 300, 1);
    workspace.write("other.wav", wav(8000, 1, &other));
    let design = |probes| workspace.json(&format!("design {probes} --plant-length 4 --noise-db 0"));
    let white = |probes| number(&design(probes)["trace_p_white"]);
    let both = design("--probe probe200.txt --probe other.wav");
    let mean = (white("--probe probe200.txt") + white("--probe other.wav")) / 2.0;
    assert_close(&both["trace_p_white"], mean, 1e-12);
    assert_eq!((&both["draws"], &both["rate"]), (&json!(2), &json!(8000)));
}

#[test]
fn random_probes_depend_on_the_seed_and_not_on_the_threads() {
    let workspace = Workspace::new();
    let printed = |seed: u64, threads: &str| {
        let arguments = format!(
            "design --random-probe ar1:0.9 --samples 50:80 --draws 300 --seed {seed} \
             --plant-length 5 --noise-length 4 --noise-db 0 --json"
        );
        let output = workspace.command(&arguments).env("RAYON_NUM_THREADS", threads).output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    assert_says(&printed(1, "1"), &["\"draws\":300", "\"standard_error\":"]);
    assert_eq!(printed(1, "1"), printed(1, "3"));
    assert_ne!(printed(1, "1"), printed(2, "1"));
}

#[test]
fn a_mean_that_a_few_draws_dominate_names_the_cure() {
    let workspace = Workspace::new();
    let arguments = "design --random-probe white --samples 10 --plant-length 10 --noise-length 5 \
                     --sensor-variance 1 --max-ratio 2";
    assert_says(&workspace.run(arguments).warnings, &["dominate", "--average relative", "skipped"]);

    let cured = format!("{arguments} --average relative");
    assert!(!workspace.run(&cured).warnings.contains("dominate"));
    let design = workspace.json(&cured);
    assert_eq!(design["average"], "relative");
    assert_close(&design["trace_p_white"], 2.0, 1e-12);
    assert_eq!(number(&design["draws"]) + number(&design["draws_skipped"]), 1000.0);
}

#[test]
fn a_stereo_plant_needs_a_choice_only_where_its_taps_matter() {
    let workspace = Workspace::new();
    workspace.write("stereo.wav", wav(8000, 2, &[1.0, 0.5, 0.3, -0.2, 0.1, 0.4]));
    let scene = "design --probe probe200.txt --noise-db 0";
    assert_eq!(workspace.json(&format!("{scene} --plant stereo.wav"))["plant_length"], 3);

    let input = format!("{scene} --at input --plant");
    workspace.assert_fails(1, &format!("{input} stereo.wav"), &["2 channels", "--plant-column"]);
    assert_eq!(
        workspace.json(&format!("{input} stereo.wav --plant-column right"))["taps"],
        workspace.json(&format!("{input} 0.5,-0.2,0.4"))["taps"]
    );
}

#[test]
fn unusable_input_names_its_cause() {
    let workspace = Workspace::new();
    workspace.write("empty.txt", "");
    workspace.write("table.csv", csv(&[1.0, 5.0, 2.0], &[3.0, 1.0, 4.0]));
    workspace.write("slow.wav", wav(8000, 1, &[1.0, 0.5, 0.2]));
    workspace.write("fast.wav", wav(48_000, 1, &[1.0, 0.5]));
    let cases: &[(&str, &[&str])] = &[
        ("--probe absent.wav --plant-length 2", &["cannot read absent.wav"]),
        ("--probe empty.txt --plant-length 2", &["empty.txt", "empty"]),
        ("--probe 1,nan,2 --plant-length 2", &["item 2", "NaN"]),
        ("--probe 0,0,0 --plant-length 2", &["silent"]),
        ("--probe 1,2 --plant-length 5", &["fewer samples (2)", "taps (5)"]),
        ("--probe table.csv --plant-length 2", &["1 (r), 2 (y)", "--probe-column"]),
        ("--probe slow.wav --plant fast.wav", &["8000 Hz", "48000 Hz"]),
        ("--probe slow.wav --plant-length 2 --rate 100", &["8000 Hz", "--rate"]),
        ("--probe slow.wav --plant-length 2 --band 0:5000", &["4000 Hz"]),
        ("--probe 1,2 --plant-length 2 --band 1:2", &["--rate"]),
        ("--probe 1,2 --plant-length 2000000", &["limit is 1048576"]),
        ("--probe 1,2 --plant-length 2 --noise-length 9000", &["limit is 2048"]),
        ("--probe 1,2 --plant-length 2 --sensor-variance -1", &["sensor variance is -1"]),
        ("--probe 1,2 --plant 0,0 --at input", &["all zeros"]),
        ("--probe 1,2 --plant 1,1 --kernel ridge", &["give eta"]),
        ("--probe 1,2 --plant 1 --kernel ridge --eta 1 --adversary informed", &["combined"]),
        ("--random-probe ar1:1 --samples 9 --plant-length 2", &["pole"]),
    ];
    for (scene, phrases) in cases {
        workspace.assert_fails(1, &format!("design {scene} --noise-db 0 -o design.json"), phrases);
    }
    for (budget, phrase) in [
        ("--sensor-variance 1 --max-variance 0.5", "at least the sensor variance"),
        ("--max-ratio 2", "sensor variance above 0"),
        ("--noise-db nan", "NaN"),
        ("--weight 0", "weight is 0"),
    ] {
        let arguments = format!("design --probe 1,2 --plant-length 2 {budget} -o design.json");
        workspace.assert_fails(1, &arguments, &[phrase]);
    }
    assert!(!workspace.path("design.json").exists());
}

#[test]
fn wrong_usage_has_its_own_status() {
    let workspace = Workspace::new();
    for (arguments, phrase) in [
        ("--probe 1,2 --plant 1", "--noise-db"),
        ("--probe 1,2 --plant 1 --noise-db 0 --weight 1", "cannot be used with"),
        ("--probe 1,2 --noise-db 0", "--plant-length"),
        ("--plant 1 --noise-db 0", "--random-probe"),
        ("--random-probe white --plant 1 --noise-db 0", "--samples"),
        ("--random-probe brown --samples 9 --plant 1 --noise-db 0", "ar1:POLE"),
        ("--probe 1,2 --plant 1 --noise-db 0 --seed 1", "cannot be used with"),
        ("--probe 1,2 --plant 1 --noise-db 0 --beta 0.5", "--kernel stable-spline"),
        ("--probe 1,2 --plant 1 --noise-db 0 --band 100", "LO:HI"),
        ("--probe 1,2 --plant-length 1 --noise-db 0 --at input", "add --plant"),
        ("--probe --json --plant 1 --noise-db 0", "looks like a flag"),
    ] {
        workspace.assert_fails(2, &format!("design {arguments}"), &[phrase]);
    }
}

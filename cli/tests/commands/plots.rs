//! `--plot`

use crate::identify::IDENTIFY;
use crate::signals::{csv, noise, respond};
use crate::workspace::Workspace;
use crate::{EXAMPLE, assert_says, number};

/// Runs a command, and gives its plot.
fn plot(workspace: &Workspace, arguments: &str) -> String {
    workspace.run(&format!("{arguments} --plot plot.svg"));
    let svg = workspace.read("plot.svg");
    assert!(svg.starts_with("<svg ") && svg.ends_with("</svg>\n"));
    assert!(!svg.contains("NaN") && !svg.contains("inf,") && !svg.contains("inf\""), "{svg}");
    svg
}

/// An attribute of each element that holds `mark`, as a number.
fn attributes(svg: &str, mark: &str, name: &str) -> Vec<f64> {
    let value =
        |line: &str| line.split_once(&format!(" {name}=\""))?.1.split('"').next()?.parse().ok();
    svg.lines().filter(|line| line.contains(mark)).filter_map(value).collect()
}

#[test]
fn a_design_shows_its_spectra_and_each_adversary() {
    let svg = plot(
        &Workspace::new(),
        &format!("design {EXAMPLE} --max-ratio 2 --rate 8000 --band 100:1000"),
    );
    assert_says(&svg, &["Frequency (kHz)", "Power (dB", ">Probe<", ">This noise<", "Band that"]);
    assert_says(&svg, &["at the output (dB)", "Unaware adversary", "Informed adversary"]);
}

#[test]
fn the_errors_stand_where_the_axis_says() {
    let workspace = Workspace::new();
    let arguments = format!("design {EXAMPLE} --noise-length 10 --max-variance 100");
    let (design, svg) = (workspace.json(&arguments), plot(&workspace, &arguments));
    let tick = |label| attributes(&svg, &format!(r#""end">{label}<"#), "y").pop().unwrap();
    let decade = tick("1") - tick("10");
    // Those of the third panel.
    let dots = attributes(&svg, "<circle", "cx").into_iter().zip(attributes(&svg, "<circle", "cy"));
    let dots: Vec<f64> = dots.filter(|dot| dot.0 > 1120.0).map(|dot| dot.1).collect();
    for (dot, field) in [(dots[0], "trace_p"), (dots[1], "trace_p_informed")] {
        // A label's baseline lies a few pixels below its tick.
        let expected = tick("1") - 4.0 - decade * number(&design[field]).log10();
        assert!((dot - expected).abs() < 0.5, "{field} is at {dot}, and not {expected}");
    }
}

#[test]
fn an_estimate_shows_each_tap_and_its_band() {
    let workspace = Workspace::new();
    let reference = noise(&[1.0], 500, 1);
    let response = respond(&[1.0, -2.0, 0.0], &reference, &noise(&[0.5], 500, 2));
    workspace.write("record.csv", csv(&reference, &response));
    let svg = plot(&workspace, &format!("{IDENTIFY} --length 3"));
    assert_says(&svg, &["Lag (samples)", "95% confidence", "cycles per sample", "Residual noise"]);
    let [first, second, third] = attributes(&svg, "<circle", "cy")[..] else { panic!("{svg}") };
    assert!(first < third && third < second);
}

#[test]
#[cfg(unix)]
fn a_file_name_stays_text() {
    let workspace = Workspace::new();
    workspace.write("<script>&\u{1}é.txt", "1\n-0.5\n");
    let svg = plot(&workspace, &format!("evaluate --taps './<script>&\u{1}é.txt' {EXAMPLE}"));
    assert_says(&svg, &["The noise in &lt;script&gt;&amp;\u{fffd}é.txt</text>"]);
    assert!(!svg.contains("<script"));
}

#[test]
fn degenerate_cases_still_draw() {
    let workspace = Workspace::new();
    for (arguments, phrase) in [
        (&*format!("design {EXAMPLE} --weight 50"), "No noise is added"),
        (&format!("design {EXAMPLE} --noise-db -900"), "Unprotected"),
        ("design --random-probe pink --samples 40 --draws 9 --plant 1 --noise-db 0", "9 draws"),
        ("evaluate --taps 0 --probe 1 --plant-length 1", ">Probe<"),
        ("identify --reference 1 --response 2 --length 1", ">Estimate<"),
        ("identify --reference 1,2,3 --response 0,0,0 --length 1", ">Reference<"),
    ] {
        assert_says(&plot(&workspace, arguments), &[phrase]);
    }
}

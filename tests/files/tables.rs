//! Text with several columns.

use crate::{assert_column, assert_column_refused, assert_reads, assert_refused, rate, read};

const VALUES: [f64; 3] = [1.0, -0.5, 0.25];
const RECORD: &str = "t,flow,Temperature (°C)\n0,1,20\n1,-0.5,21\n2,0.25,23\n";

#[test]
fn a_column_is_chosen_by_name_or_number() {
    for text in [
        RECORD,
        "t;flow;y\n0,0;1;20\n0,1;-0,5;21\n0,2;0,25;23\n;;\n",
        "t\tflow\ty\tnote\n0\t1\t20\tall well, so far\n1\t-0.5\t21\n2\t0.25\t23\n",
        "\"t\", \"flow\", \"y\",\n\"0\", \"1\", \"20\",\n\"1\", \"-0.5\", \"21\",\n\"2\", \"0.25\", \"23\",\n",
        "# t flow y\n0 1 20\n1 -0.5 21\n2 0.25 23\n",
        "Time (s)  Flow (l/s)  y\n0 1 20\n1 -0.5 21\n2 0.25 23\n",
        "Run 7,,\n,,\nt,flow,y\ns,-,K\n0,1,20\n\n1,-0.5,21\n2,0.25,23\n",
        "Rate,1\nGain,0.5\nt,flow,y\n0,1,20\n1,-0.5,\n2,0.25,NaN\n",
        "when,flow,y\n2024-01-05 10:00:00,1,20\n2024-01-05 10:00:01,-0.5,21\n2024-01-05 10:00:02,0.25,23",
        "day,flow,y\nMon,1,20\nTue,-0.5,21\nWed,0.25,23\n",
        "\"flow\" \"y\"\n\"1\" 1 20\n\"2\" -0.5 21\n\"3\" 0.25 23\n",
    ] {
        assert_column(text, "2", &VALUES);
        assert_column(text, "flow", &VALUES);
        let message = read(text, "").unwrap_err().to_string();
        assert!(message.ends_with("choose one"), "{message}");
    }
    assert_column(RECORD, "temperature", &[20.0, 21.0, 23.0]);
    assert_column(RECORD, "t", &[0.0, 1.0, 2.0]);
    assert_column("r,y\n3,4\n7,6", "1", &[3.0, 7.0]);
    assert_column("3,4\n7,6", "2", &[4.0, 6.0]);
    assert_column("[[3, 4], [7, 6]]", "2", &[4.0, 6.0]);
    assert_column("g = [7 8]\nh = [0 1; 1 -0.5; 2 0.25]", "h", &VALUES);
    assert_column("1 -0.5 0.25", "1", &VALUES);
}

#[test]
fn an_empty_first_column_or_heading_shifts_nothing() {
    for text in [
        "x\tflow\tout\n\t1\t10.5\n\t-0.5\t20.5\n\t0.25\t30.5\n",
        "x\tflow\tout\n\t1\t10.5\t\n\t-0.5\t20.5\t\n\t0.25\t30.5\t\n",
        "x\tflow\tout\n\tV\tV\n\t1\t10.5\n\t-0.5\t20.5\n\t0.25\t30.5\n",
        "# x\tflow\tout\n\t1\t10.5\n\t-0.5\t20.5\n\t0.25\t30.5\n",
        "x\tflow\n\t1\n\t-0.5\n\t0.25\n",
        "\tflow\tout\n0\t1\t10.5\n1\t-0.5\t20.5\n2\t0.25\t30.5\n",
        ",flow,out\n0,1,10.5\n1,-0.5,20.5\n2,0.25,30.5\n",
        "\tout\tflow\n\t7\t1\n\t8\t-0.5\n\t9\t0.25\n",
        "out\tflow\n7\t1\n\t8\t-0.5\n9\t0.25\n",
        "time,flow,out\n,-,-\n0,1,10.5\n1,-0.5,20.5\n2,0.25,30.5\n",
        "time,flow,out\n(s),(1/s),(V)\n0,1,10.5\n1,-0.5,20.5\n2,0.25,30.5\n",
    ] {
        assert_column(text, "flow", &VALUES);
        assert_column(text, "2", &VALUES);
    }
    assert_reads("\t0\n0\t1\n1\t-0.5\n2\t0.25\n", &VALUES);
}

#[test]
fn quoted_cells_hold_anything() {
    for note in ["first\nrun", "a\tb", "a, b; c", "see # 3", "a\r\n\r\n7,8\n# b", "a \"\"b\"\",\nc"]
    {
        for separator in [",", ";", "\t"] {
            let text = format!("gain|note\n1|\"{note}\"\n-0.5|\"{note}\"\n0.25|ok\n");
            assert_reads(text.replace('|', separator), &VALUES);
        }
        assert_column(format!("note,gain\n\"x{note}\",1\np,-0.5\nq,0.25"), "gain", &VALUES);
    }
    assert_reads("gain,note\n1,a\tb\n-0.5,c; d\n0.25,ok", &VALUES);
    assert_refused("\"1\"2\n3", &["line 1"]);
    // Marks for inches and for ditto take no rows in.
    assert_reads("gain,note\n1,a 12\" cone\n-0.5,a 10\"\n0.25,ok", &VALUES);
    assert_reads("gain,note\n1,\"\n-0.5,\"\n0.25,ok", &VALUES);
    assert_refused("\"1\"\n\"-0.5\"\n\"0.2", &["line 3"]);
}

#[test]
fn the_origin_tells_what_was_taken_and_what_was_skipped() {
    let signal = read("Run 7\nt,flow\n\n0,1\n# pause\n1,-0.5\n2,0.25\n,\n", "").unwrap();
    let origin = signal.origin();
    assert_eq!((origin.format, &*origin.columns[0]), ("plain table", "column 2 (flow)"));
    assert_eq!(origin.skipped_lines, [1..=2, 5..=5, 8..=8]);

    let signal = read("fs = 8000;\nb = [1\n2];\n/* 3 */", "").unwrap();
    assert_eq!(signal.origin().columns, ["b on line 2"]);
    assert_eq!(signal.origin().skipped_lines, [1..=1, 4..=4]);
}

#[test]
fn a_wrong_choice_lists_the_columns() {
    assert_refused(RECORD, &["1 (t), 2 (flow), 3 (Temperature (°C)): choose one"]);
    for column in ["0", "4", "pressure"] {
        assert_column_refused(RECORD, column, &["no column", "2 (flow)"]);
    }
    assert_column_refused("1\n2", "2", &["no column 2"]);
    assert_column_refused("x,x\n1.5,2\n3,4", "x", &["several columns \"x\""]);
}

#[test]
fn a_time_column_needs_no_choice() {
    for text in [
        "0 1\n1 -0.5\n2 0.25",
        "1,1\n2,-0.5\n3,0.25",
        "Impulse response\n0.0 1\n0.1 -0.5\n0.2 0.25",
        "h,time\n1,0\n-0.5,1\n0.25,2",
        "Zeit;Wert\n0;1\n0,5;-0,5\n1;0,25",
        ",0\n0,1\n1,-0.5\n2,0.25",
        "Tap #,value\n0,1\n1,-0.5\n2,0.25",
        "10:00:00,1\n10:00:01,-0.5\n10:00:02,0.25",
        "[0 1; 1 -0.5; 2 0.25]",
    ] {
        assert_reads(text, &VALUES);
    }
    assert_reads("t,h\n0,0.5", &[0.5]);
}

#[test]
fn other_columns_are_not_taken_for_time() {
    for text in [
        "0 1\n1 0.5",
        "0.1 1\n0.2 0.5\n0.7 0.25",
        "0 1\n1 0.5\n3 0.25",
        "r,y\n0,1\n1,0.5\n2,0.25",
        "* Freq(Hz) SPL(dB)\n20 71.5\n21 72.5\n22 70.5",
        "left,right\n1,0.5",
    ] {
        assert_refused(text, &["choose one"]);
    }
    assert_refused("t,h\n0,\n1,\n2,", &["no values"]);
    assert_refused("t;h\n0;\n1;\n2;", &["no values"]);
    assert_refused("time (s)\n0\n1\n2", &["no values"]);
    assert_refused("0,0.5V\n1,0.2V\n2,0.1V", &["line 1, column 2"]);
}

#[test]
fn the_rate_needs_a_unit_and_a_whole_number() {
    assert_eq!(rate("time (s),h\n0,1\n2.08333e-05,2\n4.16667e-05,3"), Some(48_000));
    assert_eq!(rate("t_ms,h\n5,1\n5.125,2\n5.25,3"), Some(8000));
    assert_eq!(rate("time,h\ns,V\n0,1\n0.1,2\n0.2,3"), Some(10));
    assert_eq!(rate("time,h\n0,1\n0.1,2\n0.2,3"), None);
    assert_eq!(rate("time (s),h\n0,1\n0.3,2\n0.6,3"), None);
    assert_eq!(rate("time (s),h\n0,1\n0.000021,2\n0.000042,3"), None);

    let rows: String =
        (0..44_100).map(|row| format!("{:.6},0.5\n", row as f64 / 44_100.0)).collect();
    assert_eq!(rate(format!("Time [s],h\n{rows}")), Some(44_100));
    assert_eq!(read("t (s),r,y\n0,1,2\n0.5,3,4", "y").unwrap().rate(), Some(2));
}

#[test]
fn holes_and_shifted_rows_are_refused() {
    assert_refused("h,note\n,ok\n0.5,ok\n0.25,ok", &["line 2, column 1", "hole"]);
    assert_column_refused("day,h\nMon,\nTue,0.5\nWed,0.25", "h", &["line 2, column 2", "hole"]);
    assert_refused("t,h\n0,1\n1,\n2,0.25", &["line 3, column 2", "hole"]);
    assert_refused("t,h\n0,1\n1,0.5\n3,0.25\n4,0.1", &["line 4", "evenly"]);
    for (text, line) in [
        ("r,y\n1,2\n,\n3,4.5", "line 3"),
        ("r,y\n,\n1,2\n3,4.5", "line 2"),
        ("r,y\n1,2\n3,4.5\n5", "line 4"),
        ("r y z\n1 2 3\n4 6\n7 8 9", "line 3"),
        ("r\ty\tz\n1\t2\t3\n\t5\t6", "line 3"),
        ("r,y,\n1,2.5,\n1,250.5,3,", "line 3"),
        ("r,y\n0,5,1,5\n0,25,2,5", "line 1"),
        ("r,y\n1,2.5\n3,4\nTotal,6.5", "line 4"),
        ("r,y\n1,2.5\nr,y\n3,4", "line 3"),
    ] {
        assert_column_refused(text, "2", &[line]);
    }
}

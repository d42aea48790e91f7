//! A program can tell errors apart without reading their text.

use firveil::ErrorKind::*;
use firveil::Taps;
use firveil::io::Signal;

use crate::read;

#[test]
fn each_cause_has_its_kind() {
    for (content, kind) in [
        ("u,y\n1,0.5\n0,2", ChoiceNeeded),
        ("u = [1 2]\ny = [3 4]", ChoiceNeeded),
        ("3,4\n7,6", Ambiguous),
        ("time,value\n", Empty),
        ("1\nNaN\n2", MissingValue),
        ("[1, 2,\n3", Truncated),
        ("RIFF\0\0\0\0WAVE", Truncated),
        ("1\n2x", Malformed),
        ("MATLAB 7.3 MAT-file", Unsupported),
        (r#"{"format": "firveil-plant", "version": 99}"#, Unsupported),
        ("b = [1 2]\na = [1 0.5]", NotSamples),
        ("1+2j\n3", NotSamples),
    ] {
        assert_eq!(read(content, "").unwrap_err().kind(), kind, "{content}");
    }
    assert_eq!(read(crate::audio::flac(1, 1 << 35), "").unwrap_err().kind(), TooLarge);
    assert_eq!(Taps::new([]).unwrap_err().kind(), Invalid);
    let absent = Signal::read(crate::sample("absent"), None).unwrap_err();
    assert_eq!(absent.kind(), Io(std::io::ErrorKind::NotFound));
}

//! Taking signals from a table as they stand, and telling them from its column of times.

use super::Table;
use super::clock::{self, Candidate};
use super::heading::{self, Role};
use super::timeline::Even;
use super::times::Times;
use crate::Step;
use crate::io::log::LogOptions;
use crate::io::problem::{COMPLEX, NO_NUMBERS, Reading, refuse};
use crate::io::select::column;
use crate::io::select::samples::Samples;

pub fn read(table: &Table, chosen: &[usize]) -> Reading<Samples> {
    let clocks = clocks(table, &clock::candidates(table, &[], &LogOptions::default())?);
    let chosen = if chosen.is_empty() { &[only_signal(table, &clocks, true)?] } else { chosen };
    let step = clocks.first().and_then(|&column| {
        let times = Times::of_numbers(table, column, None);
        let even = Even::fit(&times.values).ok().filter(|_| times.scale.is_in_seconds)?;
        // A few rounded times say too little about a rate that is not whole.
        Step::measured(even.step, even.doubt).filter(|it| it.rate().is_some() || it.seconds() > 1.0)
    });
    let channels = chosen.iter().map(|&column| table.values(column)).collect::<Reading<_>>()?;
    let columns = chosen.iter().map(|&column| table.describe(column)).collect();
    Ok(Samples::new(channels, columns).with_step(step))
}

/// The columns of numbers that their headings and their values mark as times or indices.
pub fn clocks(table: &Table, candidates: &[Candidate]) -> Vec<usize> {
    let is_clock = |clock: &&Candidate| match clock.role {
        Role::Time => true,
        Role::Likely | Role::Counter => clock::moves_one_way(&table.numbers(clock.columns[0])),
        Role::Hint => {
            let values = table.numbers(clock.columns[0]);
            candidates.iter().filter(|it| it.role < Role::First).count() == 1
                && clock::is_regular(&values)
                && values.is_sorted()
        }
        Role::First => false,
    };
    let columns = candidates.iter().filter(is_clock).flat_map(|clock| &clock.columns);
    columns.copied().filter(|&column| table.is_numeric[column]).collect()
}

/// The one column of numbers beside the `clocks`. With `is_even`, no row may be missing.
pub fn only_signal(table: &Table, clocks: &[usize], is_even: bool) -> Reading<usize> {
    let listed = || column::list(table.numeric(), table.headings());
    // Any two numbers are evenly spaced, so it takes three to show a clock.
    let is_index = |column| -> Reading<bool> {
        Ok(!table.is_headed(column, heading::is_signal)
            && table.height() >= 3
            && Even::fit(&table.values(column)?).is_ok())
    };
    let others = |clocks: &[usize]| -> Vec<usize> {
        table.numeric().filter(|column| !clocks.contains(column)).take(3).collect()
    };
    // Of `t,n`, the second is the signal.
    let others = Some(others(clocks))
        .filter(|it| !it.is_empty())
        .unwrap_or(others(&clocks[..clocks.len().min(1)]));
    let column = match (&others[..], clocks.first()) {
        _ if table.numeric().any(|it| table.is_headed(it, heading::is_imaginary)) => {
            return Err(COMPLEX);
        }
        ([], None) => return Err(NO_NUMBERS),
        ([], Some(_)) => refuse!(Empty, "it has times and no values beside them: export it again"),
        (&[only], Some(&clock)) if is_even => match Even::fit(&table.values(clock)?) {
            Ok(_) => only,
            Err(row) => refuse!(
                ChoiceNeeded,
                "{}: the times are not evenly spaced, so rows may be missing. \
                 To read one of columns {} regardless, choose one",
                table.locate(row),
                listed()
            ),
        },
        (&[only], None)
            if table.role(only).is_some_and(|it| it < Role::Hint)
                && table.width() == 1
                && is_index(only)? =>
        {
            refuse!(Empty, "it has times and no values beside them: export it again")
        }
        (&[only], _) => only,
        (&[first, second], None) if is_index(first)? => second,
        _ => refuse!(ChoiceNeeded, "it has several columns, {}: choose one", listed()),
    };
    if table.is_headed(column, heading::is_decibels) {
        refuse!(
            NotSamples,
            "its values are in decibels, so their signs are lost: export them on a linear scale. \
             If the levels themselves are the signal, choose their column"
        );
    }
    Ok(column)
}

/// A log may record a frequency too, but not in its first column and always rising or falling.
pub fn refuse_frequency_response(table: &Table) -> Reading<()> {
    if let Some(first) = table.numeric().next()
        && table.is_headed(first, heading::is_frequency)
        && table.numeric().skip(1).any(|column| table.is_headed(column, heading::is_gain_or_phase))
        && table.values(first).is_ok_and(|it| it.is_sorted() || it.iter().rev().is_sorted())
        && !clock::candidates(table, &[], &LogOptions::default())?.iter().any(Candidate::has_stamps)
    {
        refuse!(
            NotSamples,
            "it is a frequency response, with a row for each frequency and not for each sample: \
             among the program's exports, choose one that holds the impulse response"
        );
    }
    Ok(())
}

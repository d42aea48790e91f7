//! What `protect` says of a file.

use firveil::model::{Fit, ProcessModel};
use firveil::protect::{Key, Protected};
use firveil::{Dataset, Series};
use serde_json::{Value, json};

use super::Arguments;
use crate::args::{Outputs, add_logs, describe_logs};
use crate::console::number::{count, figure};
use crate::console::{Page, Table};
use crate::identify::models::{ends, time_unit};

pub const ASSUMPTION: &str = "This assumes an open loop: that no controller sets an input from an \
    output. Under feedback the input gives the true readings back, and no test can rule that out.";

pub struct Outcome<'a> {
    pub log: &'a Dataset,
    pub key: &'a Key,
    /// That from which the key has just been drawn.
    pub fit: Option<Fit>,
    pub protected: Protected,
    pub outsider: Option<Fit>,
    /// The rows that the outsider had.
    pub attacked: usize,
    pub is_new: bool,
}

impl Outcome<'_> {
    /// The true readings.
    pub fn readings(&self) -> &[Series] {
        if self.key.has_decoy() { self.log.outputs() } else { self.log.inputs() }
    }

    pub fn json(&self) -> Value {
        let worst = |fit: &Fit| fit.outputs.iter().map(|output| output.fit).fold(1.0, f64::min);
        let mut object = json!({
            "rows": self.log.reports().first().map_or(self.log.rows(), |report| report.rows),
            "models": self.key.models(),
            "fit": self.fit.as_ref().map(worst),
            "decoys": self.key.decoys(),
            "outsider": self.outsider.as_ref().map(|fit| &fit.models),
            "moved_rms": self.protected.moved_rms,
            "moved_max": self.protected.moved_max,
            "resolutions": self.key.resolutions(),
            "anchors": self.key.anchors(),
            "step": self.log.step(),
            "new_key": self.is_new,
            "assumes_open_loop": self.key.has_decoy(),
        });
        add_logs(&mut object, self.log.reports());
        object
    }

    pub fn page(&self, arguments: &Arguments, outputs: &Outputs) -> Page {
        let mut page = Page::default();
        for (index, series) in self.readings().iter().enumerate() {
            for model in (index..self.key.models().len()).step_by(self.key.outputs()) {
                self.compare(&mut page, model);
            }
            let unit = series.unit().map(|unit| format!(" {unit}")).unwrap_or_default();
            let amount = |value: f64| figure(value) + &unit;
            let mut facts = Table::facts();
            facts.fact(
                "Readings",
                format!(
                    "{}, over a range of {}",
                    series.name(),
                    amount(self.protected.ranges[index])
                ),
            );
            let [rms, most] =
                [&self.protected.moved_rms, &self.protected.moved_max].map(|it| amount(it[index]));
            facts.fact("Moved by", format!("{rms} rms, and {most} at most"));
            facts.fact("Rounded to", format!("steps of {}", amount(self.key.resolutions()[index])));
            let fit = self.fit.as_ref().map(|fit| 100.0 * fit.outputs[index].fit);
            facts.fact("Model explains", fit.map(|fit| format!("{fit:.2}%")));
            let anchors = self.log.inputs().iter().zip(self.key.anchors());
            let anchors: Vec<String> =
                anchors.map(|(input, at)| format!("{} = {}", input.name(), figure(at))).collect();
            facts.fact("Still true at", (!anchors.is_empty()).then(|| anchors.join(", ")));
            page.table(&facts);
        }
        if self.outsider.is_some() {
            let rows = if self.attacked < self.log.rows() { "the first" } else { "all" };
            page.say(format!(
                "The outsider fits a process model by its output error, to {rows} {} rows of what \
                 was written. A parameter may lie near the truth by chance. Do not draw again, since \
                 nobody else can tell.",
                count(self.attacked)
            ));
        }
        page.say(match self.key.has_decoy() {
            true => ASSUMPTION,
            false => "Only noise was added. That delays a fit and does not stop it: for a floor, make a new key with --from.",
        });
        describe_logs(&mut page, self.log.reports());
        page.extend(outputs.written());
        page.extend(arguments.key.as_ref().filter(|_| self.is_new).map(|path| {
            format!(
                "Made the key {}. Keep it and this summary secret, and use it for every later log \
                 and feed of this process: two keys can be averaged.",
                path.display()
            )
        }));
        page
    }

    /// One model beside its decoy, and beside what the outsider finds.
    fn compare(&self, page: &mut Page, index: usize) {
        let (truth, decoy) = (&self.key.models()[index], &self.key.decoys()[index]);
        let found = self.outsider.as_ref().map(|fit| &fit.models[index]);
        let ((input, output), lags) = (ends(self.log, index), truth.time_constants());
        let (unit, name) = match self.key.step() {
            Some(_) => time_unit(self.log, lags[0]),
            None => (1.0, "samples"),
        };
        page.say(format!("From {} to {}:", input.name(), output.name()));
        let mut table = Table::numbers(["", "True", "Decoy", "An outsider finds", "Off by"]);
        let structure = |model: Option<&ProcessModel>| {
            model.map_or(String::new(), |it| it.structure().to_string())
        };
        table.row([
            "Model".into(),
            structure(Some(truth)),
            structure(Some(decoy)),
            structure(found),
            String::new(),
        ]);
        // Another structure shares the lesser lags and the dead time out differently.
        let mut comparable = if found.is_some_and(|it| it.structure() == truth.structure()) {
            usize::MAX
        } else {
            2
        };
        let mut add = |label: String, of: &dyn Fn(&ProcessModel) -> Option<f64>| {
            let (truth, found) = (of(truth), found.and_then(of));
            let [own, decoyed, seen] =
                [truth, of(decoy), found].map(|it| it.map(figure).unwrap_or_default());
            let error = truth
                .zip(found)
                .filter(|it| it.0 != 0.0 && comparable > 0)
                .map(|(truth, found)| 100.0 * (found / truth - 1.0));
            comparable = comparable.saturating_sub(1);
            table.row([
                label,
                own,
                decoyed,
                seen,
                error.map(|it| format!("{it:+.1}%")).unwrap_or_default(),
            ]);
        };
        add("Gain".into(), &|model| Some(model.gain()));
        for pole in 0..lags.len() {
            let which = if lags.len() > 1 { format!(" {}", pole + 1) } else { String::new() };
            add(format!("Time constant{which} ({name})"), &|model| {
                Some(model.time_constants().get(pole)? / unit)
            });
        }
        if truth.zero().is_some() {
            add(format!("Zero ({name})"), &|model| Some(model.zero()? / unit));
        }
        if truth.dead_time() > 0.0 {
            add(format!("Dead time ({name})"), &|model| Some(model.dead_time() / unit));
        }
        page.table(&table);
    }
}

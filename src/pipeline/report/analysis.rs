//! The account of a comparison, of cut sets, or of a simulation.

use serde::Serialize;

use super::account::described;
use super::findings::{File, Findings, messages_of};
use crate::analysis::cutsets::{CutSetComparison, CutSets};
use crate::analysis::diff::Comparison;
use crate::analysis::simulate::{Simulation, SimulationComparison, Trace};
use crate::diagnostic::{Class, Log, Message, Renames};
use crate::pipeline::cutsets::CutSetResults;
use crate::pipeline::draw::View;
use crate::pipeline::model::Model;
use crate::present::report::{Block, Fact, Page, Section, comparison, figures, messages};
use crate::translators::common::reading::{Bounds, Phase};

/// A result that a [`Report`](crate::Report) can be made of.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Analysis<'a> {
    /// Of a [`Comparer`](crate::Comparer).
    Comparison(&'a Comparison),
    /// Of [`Model::compare_cut_sets`].
    CutSetComparison(&'a CutSetComparison),
    /// Of [`Model::compare_simulations`].
    SimulationComparison(&'a SimulationComparison),
    /// Of [`Model::cut_sets`].
    CutSets(&'a CutSetResults),
    /// Of [`Model::simulate`].
    Simulation(&'a Simulation),
    /// Of [`Model::trace`].
    Trace(&'a Trace),
}

/// One model of an analysis.
#[derive(Clone, Debug, Serialize)]
struct Subject {
    from: &'static str,
    main: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    phase: Option<Phase>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bounds: Option<Bounds>,
    inputs: Vec<File>,
    #[serde(flatten)]
    findings: Findings,
    errors: Vec<Message>,
}

impl Subject {
    /// The log of an analysis has the sources of its model, and those of a scenario too.
    fn new(model: &Model, of_analysis: Option<&Log>) -> Self {
        let mut log = of_analysis.unwrap_or(&model.log).with_only(model.log.diagnostics.clone());
        of_analysis.into_iter().for_each(|other| log.diagnostics.extend(&other.diagnostics));
        // No output is written, so encodings and new names do not matter.
        log.diagnostics.renames = Renames::default();
        let log = log.without_encodings();
        Subject {
            from: model.dialect.name(),
            main: model.name().to_owned(),
            phase: model.phase.clone(),
            bounds: model.bounds.clone(),
            inputs: File::inputs(&log),
            findings: Findings::new(&log),
            errors: messages_of(&log, &[Class::Fault]),
        }
    }
}

/// What a page calls a model and its inputs, and how its headings end.
struct Role {
    model: &'static str,
    input: &'static str,
    whose: &'static str,
}

const ONLY: &[Role] = &[Role { model: "Model", input: "Input", whose: "" }];
const BOTH: &[Role] = &[
    Role { model: "Old model", input: "Old input", whose: ", in the old model" },
    Role { model: "New model", input: "New input", whose: ", in the new model" },
];

/// The JSON of an analysis. A `serde_json::Value` would round a count of sets above 64 bits.
#[derive(Clone, Debug, Serialize)]
pub struct Analysed {
    #[serde(flatten)]
    result: Found,
    models: Vec<Subject>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "analysis", content = "result", rename_all = "kebab-case")]
enum Found {
    Diff(Comparison),
    DiffCutsets(CutSetComparison),
    DiffSimulate(SimulationComparison),
    Cutsets(Vec<CutSets>),
    Simulate(Simulation),
    Trace(Trace),
}

impl Analysis<'_> {
    fn parts(self) -> (Found, Page) {
        match self {
            Analysis::Comparison(found) => (Found::Diff(found.clone()), comparison::elements(found)),
            Analysis::CutSetComparison(found) => (Found::DiffCutsets(found.clone()), comparison::cut_sets(found)),
            Analysis::SimulationComparison(found) => {
                (Found::DiffSimulate(found.clone()), comparison::simulations(found))
            }
            Analysis::CutSets(found) => (Found::Cutsets(found.targets.clone()), figures::cut_sets(&found.targets)),
            Analysis::Simulation(found) => (Found::Simulate(found.clone()), figures::simulation(found)),
            Analysis::Trace(found) => (Found::Trace(found.clone()), figures::trace(found)),
        }
    }

    pub(super) fn account(self, models: &[&Model], logs: &[Log]) -> (Analysed, Page) {
        let (result, mut page) = self.parts();
        let subjects =
            Vec::from_iter(models.iter().enumerate().map(|(number, model)| Subject::new(model, logs.get(number))));
        let (roles, mut urgent) = (if models.len() == 1 { ONLY } else { BOTH }, Vec::new());
        for ((subject, model), role) in subjects.iter().zip(models).zip(roles) {
            page.facts.push(Fact {
                label: role.model,
                text: described(model.name(), model.dialect.title(), model.phase(), model.bounds()),
            });
            page.files.extend(subject.inputs.iter().map(|file| file.shown(role.input)));
            urgent.extend(messages::section("Errors", "The run has met an error of the model.", &subject.errors));
            page.sections.extend(subject.findings.sections(role.whose));
        }
        page.sections.splice(..0, urgent);
        if subjects.iter().any(|subject| !subject.findings.lost.is_empty()) {
            page.verdict += " A stand-in has taken the place of a part of a model.";
        }
        if let (Some(last), Some(role)) = (models.last(), roles.last()) {
            page.title = format!("{}: {}", page.title, last.name());
            let picture = last.draw(&View::flows()).ok().map(|picture| Block::Picture(picture.svg()));
            page.sections.extend(Section::of(format!("Picture of the {}", role.model.to_lowercase()), picture));
        }
        (Analysed { result, models: subjects }, page)
    }
}

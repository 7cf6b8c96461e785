//! The account of one translation.

use std::io::{self, Write};

use serde::Serialize;
use sha2::{Digest, Sha256};

use super::findings::{File, Findings};
use crate::analysis::diff::Verdict;
use crate::diagnostic::counted;
use crate::pipeline::counts::Counts;
use crate::pipeline::translation::Translation;
use crate::present::comparison::explanation;
use crate::present::report::{Block, Fact, Page, Section, Tone, comparison};
use crate::translators::common::reading::{Bounds, Phase, PriorityOrder};

#[derive(Clone, Debug, Serialize)]
pub struct Account {
    from: &'static str,
    to: &'static str,
    main: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    phase: Option<Phase>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bounds: Option<Bounds>,
    priority_order: Option<&'static str>,
    inputs: Vec<File>,
    output: File,
    counts: Counts,
    verification: Option<Verdict>,
    #[serde(flatten)]
    findings: Findings,
}

/// The name of a model, its dialect, and its phase or its bounds.
pub fn described(main: &str, dialect: &str, phase: Option<&Phase>, bounds: Option<&Bounds>) -> String {
    let (phase, bounds) = (phase.map(|phase| format!(", in its {phase}")), bounds.map(|bounds| format!(", {bounds}")));
    format!("{main} ({dialect}){}{}", phase.unwrap_or_default(), bounds.unwrap_or_default())
}

impl Account {
    pub fn new(translation: &Translation, output: &str) -> io::Result<Self> {
        let (inner, mut digest) = (&translation.0, Digesting(Sha256::new()));
        translation.write_to(&mut digest)?;
        Ok(Account {
            from: inner.dialect.name(),
            to: inner.target.name(),
            main: inner.main.clone(),
            phase: inner.phase.clone(),
            bounds: inner.bounds.clone(),
            priority_order: inner
                .priority_order
                .map(|order| if order == PriorityOrder::LowFirst { "low-first" } else { "high-first" }),
            inputs: File::inputs(&inner.log),
            output: File::new(output, &digest.0.finalize()),
            counts: inner.counts,
            verification: inner.verdict.clone(),
            findings: Findings::new(&inner.log),
        })
    }

    fn verdict(&self) -> (Tone, String) {
        let Findings { lost, assumed, .. } = &self.findings;
        let assumed = if assumed.is_empty() {
            String::new()
        } else {
            format!(" This rests on {}.", counted(assumed.len(), "assumption"))
        };
        let check = match &self.verification {
            None => "the output was not verified".to_owned(),
            Some(Verdict::Undecided { .. }) => "the verification is undecided".to_owned(),
            Some(verdict @ Verdict::SameCutSets { .. }) => format!("the output has the {verdict}"),
            Some(verdict) => format!("the output is {verdict}"),
        };
        if lost.is_empty() {
            return (
                self.verification.as_ref().map_or(Tone::Plain, comparison::tone),
                format!("Nothing was lost, and {check}.{assumed}"),
            );
        }
        let stand_ins = counted(lost.len(), "stand-in");
        (
            Tone::Bad,
            format!(
                "The output does not mean the same as its source: it has {stand_ins}. Beyond that, {check}.{assumed}"
            ),
        )
    }

    pub fn page(&self, translation: &Translation) -> Page {
        let (tone, verdict) = self.verdict();
        let mut page = Page::new(format!("Translation of {}", self.main), tone, verdict);
        page.facts.extend([
            Fact {
                label: "Source",
                text: described(&self.main, translation.dialect().title(), self.phase.as_ref(), self.bounds.as_ref()),
            },
            Fact { label: "Target", text: self.to.to_owned() },
            Fact { label: "Size", text: self.counts.to_string() },
        ]);
        page.facts.extend(self.priority_order.map(|order| Fact { label: "Priority order", text: order.to_owned() }));
        page.files.extend(self.inputs.iter().map(|file| file.shown("Input")).chain([self.output.shown("Output")]));
        let scope = "The output was read back and compared with the source. That checks the passes and the writer. It cannot check that the source was read as its author meant.";
        let lines =
            self.verification.iter().flat_map(|verdict| explanation(verdict).into_iter().chain([scope.to_owned()]));
        page.sections = self.findings.sections("");
        page.sections.extend(Section::of("Verification", lines.map(Block::Paragraph)));
        page.sections.extend(Section::of("Picture of the source", translation.0.picture.clone().map(Block::Picture)));
        page
    }
}

/// Takes the digest of what is written to it.
struct Digesting(Sha256);

impl Write for Digesting {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

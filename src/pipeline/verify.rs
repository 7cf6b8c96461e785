//! Reads an output back, and compares it with its source.

use super::compare::with_common_names;
use super::error::Error;
use super::reader::Reader;
use crate::analysis::diff::{self, Question, Verdict};
use crate::check::Checked;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Outcome, Severity};
use crate::gts::memory;
use crate::present::comparison::explanation;
use crate::translators::Target;
use crate::translators::common::current;
use crate::translators::common::reading::{PriorityOrder, Reading};

/// Fails if the output differs, and warns if that is undecided. The source gets only the stand-ins
/// and the names of the target, so every encoding is put to the proof.
pub fn verify(source: Checked, text: &str, target: Target, reading: &mut Reading<'_>) -> Outcome<Verdict> {
    memory::ensure(2 * text.len() as u64, None, "verifying this model")?;
    let writer = target.writer();
    let reader =
        Reader::new().text("the output", text).dialect(writer.dialect).priority_order(PriorityOrder::HighFirst);
    let back =
        reader.load().map_err(Error::Io).and_then(|loaded| loaded.model(true)).map_err(|error| unreadable(&error))?;
    let (mut source, back) = (source.into_draft(), { back }.gts.into_draft());
    (writer.stand_ins)(&mut source, &mut Diagnostics::default());
    if !writer.has_priorities {
        current::without_lost_ties(&mut source);
    }
    let cannot_be_compared = || Code::Verification.nowhere("the output cannot be compared with its source");
    let [source, back] = with_common_names([source, back]).ok_or_else(cannot_be_compared)?;
    diff::ensure_memory(&source, &back)?;
    let question = Question { max_states: None, is_translation: true, ignores_old_errors: !writer.has_errors };
    let verdict =
        diff::behaviour(&source, &back, question, &mut |states| reading.options.listener.states(states, None));
    let detail = || explanation(&verdict).iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ");
    if let Verdict::Different(_) = verdict {
        return Code::Verification.nowhere("the output does not behave as its source does").help(detail()).fail();
    } else if !verdict.is_same() {
        let doubt = Code::Unverified.nowhere("the output is not proved equivalent to its source");
        reading.diagnostics.push(doubt.help(detail()));
    }
    Ok(verdict)
}

fn unreadable(error: &Error) -> Diagnostic {
    let faults = if let Error::Refused(messages) = error { &messages[..] } else { &[] };
    match faults.iter().find(|fault| fault.severity == Severity::Error && fault.code == Code::Limit.name()) {
        Some(limit) => Code::Limit
            .nowhere(format!("the output is too large to be read back: {}", limit.text))
            .help("convert without --verify and --keep-hierarchy"),
        None => Code::Verification.nowhere(format!("the output cannot be read back: {error}")),
    }
}

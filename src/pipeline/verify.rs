//! Reads an output back, and compares it with its source.

use super::compare::with_common_names;
use super::error::Error;
use super::reader::Reader;
use crate::analysis::cutsets::{self, Analysis, CutSetVerdict};
use crate::analysis::diff::{self, Question, Verdict};
use crate::check::Checked;
use crate::diagnostic::{Code, Detail, Diagnostic, Diagnostics, Outcome, Severity, listed};
use crate::gts::memory;
use crate::present::comparison::explanation;
use crate::translators::Target;
use crate::translators::common::current;
use crate::translators::common::output::Writing;
use crate::translators::common::reading::{PriorityOrder, Reading};

/// Fails if the output differs, and warns if that is undecided. The source gets only the stand-ins
/// and the names of the target, so every encoding is put to the proof.
pub fn verify(source: Checked, text: &str, target: Target, reading: &mut Reading<'_>) -> Outcome<Verdict> {
    let (writer, mut source, back) = (target.writer(), source.into_draft(), read_back(text, target)?.into_draft());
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

/// The same for a fault tree, which has no behaviour: each top gate must have the cut sets of its target, and unless
/// something is lost, its probability at some dates far apart.
pub fn verify_tree(
    source: Checked,
    text: &str,
    target: Target,
    writing: &Writing,
    reading: &mut Reading<'_>,
) -> Outcome<Verdict> {
    const DATES: [f64; 3] = [1.0, 1e3, 1e6];
    let mut models = [source, read_back(text, target)?].map(|model| Analysis::new(model, writing.listener.clone()));
    let is_lossy = reading.diagnostics.losses().any(|loss| [Code::LostDynamics, Code::LostLaw].contains(&loss.code));
    let dates = if is_lossy || models[0].events.is_untimed { Vec::new() } else { DATES.to_vec() };
    let (tops, max_order) = (models[1].default_targets(), writing.max_order.filter(|_| is_lossy));
    let mut left = Vec::new();
    for mission_time in dates.iter().copied().map(Some).chain(dates.is_empty().then_some(None)) {
        let question = cutsets::Question { max_order, mission_time, counts_only: true };
        let comparison =
            cutsets::compare(&mut models, &tops, question, &mut Default::default()).map_err(|fault| fault.1)?;
        if comparison.verdict == CutSetVerdict::Different {
            let detail = comparison.render(Detail::Grouped).replace('\n', " ");
            return Code::Verification
                .nowhere("the tree does not have the cut sets or the probabilities of its source")
                .help(detail)
                .fail();
        }
        left.extend(
            comparison.targets.into_iter().filter(|top| top.verdict != CutSetVerdict::Same).map(|top| top.target),
        );
    }
    if left.is_empty() {
        return Ok(Verdict::SameCutSets { max_order, dates });
    }
    left.sort_unstable();
    left.dedup();
    reading.diagnostics.push(
        Code::Unverified.nowhere(format!("these top gates could not be compared in full: {}", listed(&left, 20))),
    );
    Ok(Verdict::Undecided {
        left,
        explored: 0,
        obstacle: Some("a probability is missing, or a search has met its budget".to_owned()),
    })
}

fn read_back(text: &str, target: Target) -> Outcome<Checked> {
    memory::ensure(2 * text.len() as u64, None, "verifying this model")?;
    let reader = Reader::new()
        .text("the output", text)
        .dialect(target.writer().dialect)
        .priority_order(PriorityOrder::HighFirst);
    Ok(reader.load().map_err(Error::Io).and_then(|loaded| loaded.model(true)).map_err(|error| unreadable(&error))?.gts)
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

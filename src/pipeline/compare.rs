//! Compares two models, in any two dialects.

use super::error::Error;
use super::model::Model;
use crate::analysis::diff::{self, Comparison, FindingKind, Question, Verdict, Witness};
use crate::check::{Checked, Draft};
use crate::diagnostic::Diagnostics;
use crate::passes::{names, observers, stand_ins};
use crate::support::stack::with_stack;
use crate::translators::Dialect;
use crate::translators::common::current;

/// How two models are to be compared. By default any difference of form counts.
///
/// ```
/// use altaconv::{Comparer, Reader};
///
/// let with = |test: &str| {
///     let text = format!("block Counter Integer n (init = 0); observer Boolean high = {test}; end");
///     Reader::new().text("counter.alt", text).read()
/// };
/// let comparison = Comparer::new().behaviour().compare(with("n + 1 > 3")?, with("n > 2")?)?;
/// assert_eq!(comparison.findings[0].elements, ["high"]);
/// assert!(comparison.verdict.is_same());
/// # Ok::<(), altaconv::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Comparer {
    behaviour: bool,
    max_states: Option<usize>,
}

impl Comparer {
    /// A comparison of form.
    pub fn new() -> Self {
        Self::default()
    }

    /// Decides whether the differences change the behaviour.
    pub fn behaviour(self) -> Self {
        Comparer { behaviour: true, ..self }
    }

    /// Limits the states that are explored for what cannot be proved. By default they are a million,
    /// and fewer for large models.
    pub fn max_states(self, states: usize) -> Self {
        Comparer { max_states: Some(states), ..self }
    }

    /// Compares two models. It takes them, since it must bring them to one form.
    pub fn compare(&self, old: Model, new: Model) -> Result<Comparison, Error> {
        old.or_refusal(diff::ensure_memory(&old.gts, &new.gts))?;
        let stand_ins: indexmap::IndexSet<String> = old.stand_ins().into_iter().chain(new.stand_ins()).collect();
        let texts = [&old, &new].map(|model| model.log.sources.files().iter().map(|file| &file.text));
        let may_hide = !stand_ins.is_empty() && (old.phase != new.phase || !texts[0].clone().eq(texts[1].clone()));
        let mut comparison = with_stack(|| self.run(old, new))??;
        if may_hide && comparison.verdict.is_same() {
            let obstacle =
                "reading has replaced a part of a model by a stand-in, which may hide a difference".to_owned();
            comparison.verdict =
                Verdict::Undecided { left: Vec::from_iter(stand_ins), explored: 0, obstacle: Some(obstacle) };
        }
        Ok(comparison)
    }

    fn run(&self, old: Model, new: Model) -> Result<Comparison, Error> {
        let too_deep = || Error::Usage("the models nest too deeply to be compared".to_owned());
        let (listener, renames) = (old.options.listener, old.renames);
        let [old, new] = comparable([old.gts, new.gts], [old.dialect, new.dialect]).ok_or_else(too_deep)?;
        let (findings, question) =
            (diff::findings(&old, &new), Question { max_states: self.max_states, ..Question::default() });
        let verdict = match (findings.iter().all(|finding| finding.kind == FindingKind::Remark), self.behaviour) {
            (true, _) => Verdict::Identical,
            (false, false) => Verdict::Different(Witness::default()),
            (false, true) => diff::behaviour(&old, &new, question, &mut |states| listener.states(states, None)),
        };
        Ok(Comparison { verdict, findings, renames })
    }
}

/// Two models after the exact passes that their dialects need.
fn comparable(models: [Checked; 2], dialects: [Dialect; 2]) -> Option<[Checked; 2]> {
    // A translation has the definitions of observers in the place of references.
    let inlines = observers::read_each_other(&models[0]) != observers::read_each_other(&models[1]);
    let mut drafts = models.map(|model| {
        let (mut draft, ignored) = (model.into_draft(), &mut Diagnostics::default());
        stand_ins::reduce_laws(&mut draft, ignored);
        if inlines {
            _ = observers::inline(&mut draft, ignored);
        }
        dialects.iter().for_each(|dialect| (dialect.format().encodings)(&mut draft));
        draft
    });
    match (dialects.map(|dialect| dialect.format().nodes.is_some()), &mut drafts) {
        ([true, false], [nodes, classes]) | ([false, true], [classes, nodes]) => names::restore_members(nodes, classes),
        _ => {}
    }
    with_common_names(drafts)
}

/// Two models with names by which their elements can be matched.
pub(super) fn with_common_names(mut drafts: [Draft; 2]) -> Option<[Checked; 2]> {
    names::make_comparable(drafts.each_mut(), current::NAMES);
    let [old, new] = drafts.map(|draft| draft.finish(&mut Diagnostics::default()).ok());
    Some([old?, new?])
}

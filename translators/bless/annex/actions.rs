//! The syntax tree of actions.

use super::ast::*;
use super::parse::{Pair, Parser, Rule, all, find, needed};
use crate::diagnostic::{Code, Outcome};
use crate::translators::common::syntax::each;

impl Parser<'_> {
    pub(super) fn action(&mut self, pair: Pair<'_>) -> Outcome<Action> {
        let span = self.span(&pair);
        let levels = usize::from(!matches!(pair.as_rule(), Rule::actions | Rule::asserted))
            + find(&pair, Rule::names).map_or(0, |names| names.into_inner().len());
        self.nested(levels, span, |parser| {
            parser.proof(&pair);
            match pair.as_rule() {
                Rule::actions => parser.composition(&pair),
                Rule::asserted => match pair.into_inner().find(|part| part.as_rule() != Rule::assertion) {
                    Some(inner) => parser.action(inner),
                    None => Ok(Action { form: ActionForm::Sequence(Vec::new()), span }),
                },
                Rule::block => parser.block(&pair),
                _ => Ok(Action { form: parser.form(&pair)?, span }),
            }
        })
    }

    fn inner(&mut self, owner: &Pair<'_>, rule: Rule) -> Outcome<Box<Action>> {
        self.action(needed(owner, rule)?).map(Box::new)
    }

    fn composition(&mut self, pair: &Pair<'_>) -> Outcome<Action> {
        let form = match (find(pair, Rule::concurrent), find(pair, Rule::sequential)) {
            (Some(sign), Some(_)) => {
                return Code::Syntax
                    .at(self.span(&sign), "`;` and `&` are mixed here")
                    .help("group the actions with braces")
                    .fail();
            }
            (Some(_), None) => ActionForm::Concurrent(each(all(pair, Rule::asserted), |branch| self.branch(branch))?),
            _ => ActionForm::Sequence(each(all(pair, Rule::asserted), |one| self.action(one))?),
        };
        Ok(Action { form, span: self.span(pair) })
    }

    fn branch(&mut self, pair: Pair<'_>) -> Outcome<Branch> {
        let (mut mentioned, mut written, mut is_written) = (Vec::new(), Vec::new(), false);
        for part in pair.clone().into_inner().flatten() {
            match part.as_rule() {
                Rule::target | Rule::send | Rule::call | Rule::receive | Rule::port_value => is_written = true,
                // An actual parameter may be a variable that the call assigns.
                Rule::argument => written.extend(
                    needed(&part, Rule::expression)?
                        .into_inner()
                        .flatten()
                        .find(|word| word.as_rule() == Rule::name)
                        .map(|name| self.name(&name)),
                ),
                Rule::name => {
                    written.extend(std::mem::take(&mut is_written).then(|| self.name(&part)));
                    mentioned.push(self.name(&part));
                }
                _ => {}
            }
        }
        Ok(Branch { action: self.action(pair)?, mentioned, written })
    }

    fn block(&mut self, pair: &Pair<'_>) -> Outcome<Action> {
        let span = self.span(pair);
        for (rule, what) in [(Rule::block_timeout, "the timeout of a block"), (Rule::catch, "an exception")] {
            if let Some(clause) = find(pair, rule) {
                return Ok(Action { form: ActionForm::Lost(what), span: self.span(&clause) });
            }
        }
        let variables = self.variables(all(pair, Rule::variable))?;
        let body = find(pair, Rule::actions)
            .map_or(Ok(Action { form: ActionForm::Sequence(Vec::new()), span }), |actions| self.action(actions))?;
        Ok(if variables.is_empty() { body } else { Action { form: ActionForm::Block(variables, body.into()), span } })
    }

    fn target(&mut self, pair: Pair<'_>) -> Outcome<Target> {
        let target = Target { path: self.path(&pair)?, is_delayed: find(&pair, Rule::tick).is_some() };
        self.delayed.extend(target.is_delayed.then(|| target.path.root.clone()));
        Ok(target)
    }

    fn form(&mut self, pair: &Pair<'_>) -> Outcome<ActionForm> {
        let mut expressions = each(all(pair, Rule::expression), |one| self.expression(one))?;
        let mut last = || expressions.pop().ok_or_else(crate::translators::common::syntax::unexpected);
        Ok(match pair.as_rule() {
            Rule::guarded | Rule::cascade => {
                let mut actions = each(all(pair, Rule::actions), |one| self.action(one))?;
                let otherwise = (actions.len() > expressions.len()).then(|| actions.pop()).flatten().map(Box::new);
                let branches = expressions.into_iter().zip(actions).collect();
                if pair.as_rule() == Rule::guarded {
                    ActionForm::Guarded(branches)
                } else {
                    ActionForm::Cascade(branches, otherwise)
                }
            }
            Rule::for_loop => ActionForm::For {
                names: self.names(&needed(pair, Rule::names)?),
                range: self.extent(needed(pair, Rule::extent)?)?.into(),
                body: self.inner(pair, Rule::block)?,
            },
            Rule::while_loop => ActionForm::While(last()?, self.inner(pair, Rule::block)?),
            Rule::do_loop => ActionForm::Until(self.inner(pair, Rule::actions)?, last()?),
            Rule::assignment | Rule::simultaneous => {
                ActionForm::Assign(each(all(pair, Rule::target), |one| self.target(one))?, expressions)
            }
            Rule::send | Rule::call => ActionForm::Invoke(self.call(pair)?),
            Rule::receive => ActionForm::Receive(
                self.path(pair)?,
                find(pair, Rule::target).map(|target| self.target(target).map(Box::new)).transpose()?,
            ),
            Rule::computation => ActionForm::Computation,
            Rule::exception => ActionForm::Lost("an exception"),
            Rule::lock => ActionForm::Lost("a lock"),
            Rule::combinable => ActionForm::Lost("a combinable operation"),
            Rule::freeze => ActionForm::Lost("the freezing of a port by `>>`"),
            _ => ActionForm::Sequence(Vec::new()),
        })
    }
}

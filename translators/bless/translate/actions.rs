//! Actions. Each takes the runs that come to it, and gives those that leave it.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Translator;
use super::data::{Basic, Data, DataType, Ranges};
use super::path::Path;
use super::scope::Binding;
use crate::diagnostic::{Code, Outcome};
use crate::gts::{ExpressionId, Operator, Type, VariableId};
use crate::source::Span;
use crate::translators::bless::aadl::ast::FeatureKind;
use crate::translators::bless::annex::ast::{self, Action, ActionForm, Branch, Expression, Extent, Target};
use crate::translators::bless::names::{Name, Table, lost};
use crate::translators::common::control::Scalar;

/// The values among which one assignment may choose.
const MOST_CHOICES: usize = 1_024;

impl Translator<'_, '_> {
    pub(super) fn action(&mut self, action: &Action, paths: Vec<Path>) -> Outcome<Vec<Path>> {
        let scopes = self.scopes.len();
        self.builder.span = action.span;
        let outcome = self.deeper(action.span, |translator| match &action.form {
            ActionForm::Sequence(all) => all.iter().try_fold(paths, |paths, one| translator.action(one, paths)),
            ActionForm::While(condition, body) => translator.while_loop(condition, body, paths),
            ActionForm::Until(body, condition) => translator.do_loop(body, condition, paths),
            _ => translator.resume(paths).and_then(|()| translator.begin(action)),
        });
        self.scopes.truncate(scopes);
        Ok(self.recover(outcome)?.unwrap_or_default())
    }

    /// An action that goes on with the run at hand.
    fn begin(&mut self, action: &Action) -> Outcome<Vec<Path>> {
        self.used_up.clear();
        match &action.form {
            ActionForm::Concurrent(branches) => return self.concurrent(branches),
            ActionForm::Block(variables, body) => return self.block(variables, body),
            ActionForm::Guarded(branches) => return self.guarded(branches, action.span),
            ActionForm::Cascade(branches, otherwise) => return self.cascade(branches, otherwise.as_deref()),
            ActionForm::For { names, range, body } => return self.for_loop(names, range, body),
            ActionForm::Assign(targets, values) => return self.assignment(targets, values, action.span),
            ActionForm::Invoke(call) => return self.invocation(call),
            ActionForm::Receive(port, target) => self.receive(port, target.as_deref())?,
            ActionForm::Computation => {
                self.diagnostics.push(
                    Code::LostComputation
                        .at(action.span, "a `computation` takes time, and actions here take none")
                        .stand_in("`skip`"),
                );
            }
            ActionForm::Lost(what) => return lost(action.span, what).fail(),
            ActionForm::Sequence(_) | ActionForm::While(..) | ActionForm::Until(..) => {}
        }
        Ok(self.take_path())
    }

    /// Checks for faults, and uses up the items that `p?` has read.
    pub(super) fn commit(&mut self) -> Outcome<()> {
        self.check()?;
        std::mem::take(&mut self.used_up)
            .into_iter()
            .for_each(|has_item| self.write(ExpressionId::TRUE, has_item, ExpressionId::FALSE));
        Ok(())
    }

    /// A condition uses up no item. One that is at fault is taken as false, so that its branches are still checked.
    pub(super) fn condition(&mut self, condition: &Expression) -> Outcome<ExpressionId> {
        let holds = self.boolean(condition).and_then(|holds| self.builder.shared(holds));
        self.used_up.clear();
        Ok(self.recover(holds)?.unwrap_or(ExpressionId::FALSE))
    }

    /// The runs where a condition holds, and where it does not.
    fn test(&mut self, condition: &Expression) -> Outcome<[Path; 2]> {
        let holds = self.condition(condition)?;
        let fails = self.builder.model.not(holds);
        self.check()?;
        Ok([self.fork(holds)?, self.fork(fails)?])
    }

    fn assignment(&mut self, targets: &[Target], values: &[Expression], span: Span) -> Outcome<Vec<Path>> {
        if targets.len() != values.len() {
            return Code::Type
                .at(span, format!("this assigns {} values to {} variables", values.len(), targets.len()))
                .fail();
        }
        let (mut stores, mut count) = (Vec::new(), 1_usize);
        for (target, value) in targets.iter().zip(values) {
            let destination = self.destination(&target.path, target.is_delayed)?;
            let choices = match value
                .name()
                .filter(|name| &*name.text == "any" || name.is("any") && self.bound_as(name).is_none())
            {
                Some(_) => self.every_value(&destination.part.ty, value.span)?,
                None => vec![self.value_for(value, &destination.part.ty)?],
            };
            count = count.saturating_mul(choices.len());
            stores.push((destination, choices));
        }
        if count > MOST_CHOICES {
            return too_many_choices(span);
        }
        self.commit()?;
        let (before, mut paths) = (self.path.clone(), Vec::new());
        for mut number in 0..count {
            self.path = before.clone();
            for (destination, choices) in &stores {
                self.store(destination, &choices[number % choices.len()]);
                number /= choices.len();
            }
            self.builder.spend(self.path.pending.len() as u64)?;
            paths.extend(self.take_path());
        }
        Ok(paths)
    }

    /// The cells of each value that `any` may be.
    fn every_value(&mut self, ty: &DataType, span: Span) -> Outcome<Vec<Vec<ExpressionId>>> {
        ty.leaves().into_iter().try_fold(vec![Vec::new()], |stems, basic| {
            let values = match basic.ty {
                Type::Boolean => vec![ExpressionId::FALSE, ExpressionId::TRUE],
                Type::Domain(domain) => self.builder.model.domains[domain]
                    .symbols
                    .clone()
                    .into_iter()
                    .map(|symbol| self.builder.symbol(symbol))
                    .collect(),
                _ => return lost(span, "`any` number").fail(),
            };
            if stems.len() * values.len() > MOST_CHOICES {
                return too_many_choices(span);
            }
            Ok(stems
                .iter()
                .flat_map(|stem: &Vec<_>| values.iter().map(move |&value| [&stem[..], &[value]].concat()))
                .collect())
        })
    }

    fn receive(&mut self, path: &ast::Path, target: Option<&Target>) -> Outcome<()> {
        let Binding::Input(port) = self.binding(&path.root, "in port")? else {
            return Code::WrongKind.at(path.root.span, format!("`{}` is no in port", path.root)).fail();
        };
        self.used_up.extend((port.kind != FeatureKind::DataPort).then_some(port.has_item));
        let Some(target) = target else { return self.commit() };
        if port.kind == FeatureKind::EventPort {
            return Code::WrongKind
                .at(path.root.span, format!("`{}` is an event port, and has no data", path.root))
                .fail();
        } else if port.kind == FeatureKind::EventDataPort {
            let has_item = self.read(port.has_item);
            let is_empty = self.builder.model.not(has_item);
            self.fault(is_empty, "the port has no item", path.root.span);
        }
        let (data, destination) = (self.value_at(path)?, self.destination(&target.path, target.is_delayed)?);
        let values = self.stored(&data, &destination.part.ty, target.path.root.span)?;
        self.commit().map(|()| self.store(&destination, &values))
    }

    fn guarded(&mut self, branches: &[(Expression, Action)], span: Span) -> Outcome<Vec<Path>> {
        let guards = branches.iter().map(|branch| self.condition(&branch.0)).collect::<Outcome<Vec<_>>>()?;
        let any = self.builder.model.or(guards.iter().copied());
        let none = self.builder.model.not(any);
        self.fault(none, "no guard of an `if` holds", span);
        self.check()?;
        let forks = guards.into_iter().map(|guard| self.fork(guard)).collect::<Outcome<Vec<_>>>()?;
        Ok(forks
            .into_iter()
            .zip(branches)
            .map(|(path, branch)| self.action(&branch.1, vec![path]))
            .collect::<Outcome<Vec<_>>>()?
            .concat())
    }

    fn cascade(&mut self, branches: &[(Expression, Action)], otherwise: Option<&Action>) -> Outcome<Vec<Path>> {
        let (mut paths, mut rest) = (Vec::new(), self.take_path());
        for (condition, action) in branches {
            let [holds, fails] = self.resume(rest).and_then(|()| self.test(condition))?;
            paths.extend(self.action(action, vec![holds])?);
            rest = vec![fails];
        }
        paths.extend(if let Some(otherwise) = otherwise { self.action(otherwise, rest)? } else { rest });
        Ok(paths)
    }

    fn while_loop(&mut self, condition: &Expression, body: &Action, paths: Vec<Path>) -> Outcome<Vec<Path>> {
        let (head, [holds, fails]) = (self.junction(paths)?, self.test(condition)?);
        self.action(body, vec![holds]).and_then(|paths| self.emit(paths, head))?;
        Ok(vec![fails])
    }

    fn do_loop(&mut self, body: &Action, condition: &Expression, paths: Vec<Path>) -> Outcome<Vec<Path>> {
        let (head, start) = (self.junction(paths)?, self.take_path());
        self.action(body, start).and_then(|paths| self.resume(paths))?;
        let [holds, fails] = self.test(condition)?;
        self.emit(vec![fails], head).map(|()| vec![holds])
    }

    /// The range is evaluated once. Each further name is a loop within the one before.
    fn for_loop(&mut self, names: &[Name], range: &Extent, body: &Action) -> Outcome<Vec<Path>> {
        let Some((name, inner)) = names.split_first() else {
            let paths = self.take_path();
            return self.action(body, paths);
        };
        let last =
            range.last.as_ref().ok_or_else(|| lost(range.first.span, "a loop over the elements of something"))?;
        let (low, high) = (self.integer(&range.first)?, self.integer(last)?);
        let (is_empty, ends) = (
            self.builder.apply(Operator::Greater, &[low, high]),
            [low, high].map(|end| self.builder.model.expressions.literal(end)),
        );
        let [low_bound, high_bound] =
            ends.map(|end| end.filter(|_| is_empty == ExpressionId::FALSE && ends.iter().all(Option::is_some)));
        let index = self.temporary(
            &name.text,
            &DataType::Basic(Basic { low: low_bound, high: high_bound, ..Basic::of(Type::Integer) }),
            Ranges::Kept,
            false,
        )?;
        let end = ends[1]
            .is_none()
            .then(|| self.temporary("last", &Type::Integer.into(), Ranges::Kept, false))
            .transpose()?
            .map(|end| end.cells[0]);
        self.check()?;
        let is_entered = self.builder.model.not(is_empty);
        let skipped = self.fork(is_empty)?;
        self.path = self.fork(is_entered)?;
        self.write(ExpressionId::TRUE, index.cells[0], low);
        end.into_iter().for_each(|end| self.write(ExpressionId::TRUE, end, high));
        let start = self.take_path();
        let head = self.junction(start)?;
        self.scopes.push(Table::default());
        self.bind(name, Binding::Variable(Rc::clone(&index)));
        self.deeper(name.span, |translator| translator.for_loop(inner, range, body))
            .and_then(|paths| self.resume(paths))?;
        let (value, high) = (self.read(index.cells[0]), end.map_or(high, |end| self.read(end)));
        let goes_on = self.builder.apply(Operator::Less, &[value, high]);
        let is_last = self.builder.model.not(goes_on);
        let (mut again, mut paths) = (self.fork(goes_on)?, vec![self.fork(is_last)?]);
        again.pending.insert(index.cells[0], self.builder.plus(value, 1));
        self.emit(vec![again], head)?;
        self.release(&Vec::from_iter([index.cells[0]].into_iter().chain(end)), &mut paths)?;
        Ok([paths, vec![skipped]].concat())
    }

    fn block(&mut self, variables: &[ast::Variable], body: &Action) -> Outcome<Vec<Path>> {
        self.scopes.push(Table::default());
        let mut cells = Vec::new();
        for variable in variables {
            let paths = self.take_path();
            self.resume(paths)?;
            let outcome = self.local(variable, &mut cells);
            let binding = self.recover(outcome)?;
            self.bind(&variable.name, binding.unwrap_or(Binding::Refused(None)));
        }
        let paths = self.take_path();
        let mut paths = self.action(body, paths)?;
        self.release(&cells, &mut paths).map(|()| paths)
    }

    fn local<'any>(&mut self, variable: &ast::Variable, cells: &mut Vec<VariableId>) -> Outcome<Binding<'any>> {
        let ty = self.data_type(&variable.ty, &variable.name.text)?;
        let values =
            variable.initial.as_ref().map(|initial| self.value_for(initial, &ty)).transpose()?.unwrap_or_default();
        self.commit()?;
        if variable.is_constant
            && !values.is_empty()
            && values.iter().all(|&value| self.builder.model.expressions.literal(value).is_some())
        {
            return Ok(Binding::Value(Data { ty, cells: values.into() }));
        }
        let local = self.temporary(&variable.name.text, &ty, Ranges::Kept, !variable.is_constant)?;
        self.fill(&local.cells, &values);
        cells.extend_from_slice(&local.cells);
        Ok(Binding::Variable(local))
    }

    /// The variables of the GTS that an action may change through a name.
    fn changeable(&self, name: &Name) -> Vec<VariableId> {
        match self.bound_as(name) {
            Some(Binding::Variable(variable)) if variable.is_assignable => variable.cells.to_vec(),
            Some(Binding::Output(port)) => port.cells.to_vec(),
            Some(Binding::Input(port)) if port.kind != FeatureKind::DataPort => vec![port.has_item],
            _ => Vec::new(),
        }
    }

    /// A branch that mentions what an earlier one may change gets a copy from before both.
    fn copies_for(
        &mut self,
        branch: &Branch,
        changed: &FxHashSet<VariableId>,
    ) -> Outcome<Vec<(VariableId, VariableId)>> {
        let mut originals = indexmap::IndexSet::<VariableId>::new();
        for name in &branch.mentioned {
            let cells = self.changeable(name);
            self.builder.spend(1 + cells.len() as u64)?;
            originals.extend(cells.into_iter().filter(|cell| changed.contains(cell)));
        }
        let copy = |original: VariableId| {
            let (label, declared) = (self.next_label(), &self.builder.model.variables[original]);
            let copy =
                self.builder.state(&format!("{label}.before"), Scalar { ty: declared.ty, range: declared.range })?;
            self.temporaries.insert(copy, false);
            let value = self.read(original);
            self.write(ExpressionId::TRUE, copy, value);
            // Within a branch of an outer `&`, the chain of copies grows at its end.
            Ok((
                std::iter::successors(Some(original), |one| self.copies.get(one).copied()).last().unwrap_or(original),
                copy,
            ))
        };
        originals.into_iter().map(copy).collect()
    }

    /// Each branch reads the values from before all of them, and its own.
    fn concurrent(&mut self, branches: &[Branch]) -> Outcome<Vec<Path>> {
        let (mut changed, mut all_copies) = (FxHashSet::default(), Vec::new());
        for branch in branches {
            all_copies.push(self.copies_for(branch, &changed)?);
            branch.written.iter().for_each(|name| changed.extend(self.changeable(name)));
        }
        let (mut paths, mut earlier) = (self.take_path(), FxHashMap::<VariableId, Span>::default());
        for (branch, copies) in branches.iter().zip(all_copies) {
            let first = self.assigned.len();
            self.copies.extend(copies.iter().copied());
            paths = self.action(&branch.action, paths)?;
            copies.iter().for_each(|(original, _)| _ = self.copies.remove(original));
            self.release(&Vec::from_iter(copies.iter().map(|copy| copy.1)), &mut paths)?;
            self.builder.spend((self.assigned.len() - first) as u64)?;
            if let Some((span, other)) =
                self.assigned[first..].iter().find_map(|(variable, span)| Some((*span, *earlier.get(variable)?)))
            {
                self.diagnostics.push(
                    Code::DuplicateName
                        .at(span, "this is assigned in two branches of one `&`")
                        .related(other, "and here"),
                );
            }
            earlier.extend(self.assigned[first..].iter().copied());
        }
        Ok(paths)
    }
}

fn too_many_choices<T>(span: Span) -> Outcome<T> {
    Code::Limit.at(span, format!("`any` has more than {MOST_CHOICES} values here")).fail()
}

//! What a user asks about by name: an observer or a variable, perhaps with a value.

use index_vec::index_vec;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Outcome, listed};
use crate::gts::{Element, ExpressionId, Model, Operator, Type, Value, Word, dependency};
use crate::passes::observers;
use crate::source::Span;

/// The most levels of a target, with the observers that it reads written out.
const DEEPEST: usize = 50_000;

pub struct Target {
    /// `NAME`, or `NAME=VALUE`.
    pub name: String,
    /// It reads no observer.
    pub condition: ExpressionId,
    pub span: Span,
}

/// A name as it stands in any dialect, but for an underscore that a keyword gains.
pub fn plain_name(name: &str) -> String {
    let word = |word: &str| word.replace("::", "_").replace(']', "").replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    let words = name.split('.').map(|part| word(part).replace("include", "Include").trim_end_matches('_').to_owned());
    words.collect::<Vec<_>>().join(".")
}

/// Makes the targets of one model.
pub struct Targets {
    /// Each observer and variable by its path. An observer hides a variable.
    elements: FxHashMap<String, Element>,
    /// Those whose plain name no other has.
    by_plain_name: FxHashMap<String, Option<Element>>,
    definitions: index_vec::IndexVec<crate::gts::ObserverId, ExpressionId>,
    has_started: ExpressionId,
}

impl Targets {
    /// No target holds while the initial state is being chosen.
    pub fn new(model: &mut Model) -> Self {
        let (mut definitions, mut done) =
            (index_vec![ExpressionId::FALSE; model.observers.len()], FxHashMap::default());
        for id in dependency::of_observers(model).order() {
            definitions[id] = observers::replaced(model, model.observers[id].value, &definitions, &mut done);
        }
        let all =
            model.variables.indices().map(Element::Variable).chain(model.observers.indices().map(Element::Observer));
        let elements: FxHashMap<String, Element> = all.map(|element| (model.path(element), element)).collect();
        let mut by_plain_name = FxHashMap::default();
        for (path, &element) in &elements {
            by_plain_name.entry(plain_name(path)).and_modify(|found| *found = None).or_insert(Some(element));
        }
        let is_starting = model.starting().map_or(ExpressionId::FALSE, |id| model.variable(id));
        Targets { elements, by_plain_name, definitions, has_started: model.not(is_starting) }
    }

    /// The target that a user names.
    pub fn find(&self, model: &mut Model, text: &str) -> Outcome<Target> {
        let (element, value) = self.element(text)?;
        let value = value_of(model, element, value)?;
        self.of(model, element, value)
    }

    /// The element of `NAME` or `NAME=VALUE`, and the value. A whole name is tried first, since a gate's may hold a `=`.
    pub fn element<'t>(&self, text: &'t str) -> Outcome<(Element, Option<&'t str>)> {
        let (name, value) =
            text.rsplit_once('=').map_or((text, None), |(name, value)| (name.trim(), Some(value.trim())));
        let exactly = |name: &str| self.elements.get(name).copied();
        let plainly = |name: &str| self.by_plain_name.get(&plain_name(name)).copied().flatten();
        let found = (exactly(text).map(|element| (element, None)).or_else(|| Some((exactly(name)?, value))))
            .or_else(|| Some((plainly(name)?, value)))
            .or_else(|| Some((plainly(text)?, None)));
        found.ok_or_else(|| {
            let mut names = Vec::from_iter(self.elements.keys().map(String::as_str));
            names.sort_unstable();
            Code::UnknownName
                .nowhere(format!("the model has no observer or variable `{name}`"))
                .suggest(name, names)
                .into()
        })
    }

    /// The value of an observer or a variable. It reads no observer.
    pub fn subject(&self, model: &mut Model, element: Element) -> Outcome<ExpressionId> {
        let subject = match element {
            Element::Observer(id) => self.definitions[id],
            Element::Variable(id) => model.variable(id),
            _ => ExpressionId::FALSE,
        };
        if model.expressions.depth(subject) > DEEPEST {
            let message =
                format!("with the observers that it reads, `{}` has more than {DEEPEST} levels", model.path(element));
            return Code::Limit.at(model.declaration(element).1, message).fail();
        }
        Ok(subject)
    }

    /// The target that an observer or a variable has this value.
    pub fn of(&self, model: &mut Model, element: Element, value: Value) -> Outcome<Target> {
        let (subject, path, span) = (self.subject(model, element)?, model.path(element), model.declaration(element).1);
        let (name, test) = match value {
            Value::Boolean(true) => (path, subject),
            _ => {
                let operands = [subject, model.constant(value)];
                (format!("{path}={}", value.text(model)), model.apply(Operator::Equal, &operands))
            }
        };
        Ok(Target { name, condition: model.and([test, self.has_started]), span })
    }
}

/// The type of an observer or a variable.
pub fn type_of(model: &Model, element: Element) -> Type {
    match element {
        Element::Variable(id) => model.variables[id].ty,
        Element::Observer(id) => model.observers[id].ty,
        _ => Type::Boolean,
    }
}

/// The symbols that something of a type may be.
pub fn symbols(model: &Model, ty: Type) -> Vec<Word> {
    match ty {
        Type::Domain(domain) => model.domains[domain].symbols.iter().copied().collect(),
        Type::Symbol => crate::passes::names::symbols_of(model).into_keys().collect(),
        _ => Vec::new(),
    }
}

/// The value that a user gives for an element. Without one, it is `true`.
pub fn value_of(model: &Model, element: Element, text: Option<&str>) -> Outcome<Value> {
    let (ty, range) =
        (type_of(model, element), if let Element::Variable(id) = element { model.variables[id].range } else { None });
    let symbols = symbols(model, ty);
    let symbol = |is_it: &dyn Fn(&str) -> bool| {
        symbols.iter().copied().find(|&symbol| is_it(model.names.text(symbol))).map(Value::Symbol)
    };
    let value = match (ty, text) {
        (Type::Boolean, _) => text.unwrap_or("true").parse().ok().map(Value::Boolean),
        (_, None) => None,
        (Type::Integer, Some(text)) => {
            text.parse().ok().filter(|&n| range.is_none_or(|range| range.contains(n))).map(Value::Integer)
        }
        (Type::Real, Some(text)) => text.parse().ok().filter(|real: &f64| real.is_finite()).map(Value::real),
        (_, Some(text)) => {
            symbol(&|other| other == text).or_else(|| symbol(&|other| plain_name(other) == plain_name(text)))
        }
    };
    value.ok_or_else(|| {
        let values = match (ty, range) {
            (Type::Boolean, _) => "true or false".to_owned(),
            (_, Some(range)) => format!("an integer of {range}"),
            (Type::Integer, _) => "an integer".to_owned(),
            (Type::Real, _) => "a number".to_owned(),
            _ => format!(
                "one of {}",
                listed(&Vec::from_iter(symbols.iter().map(|&symbol| model.names.text(symbol).to_owned())), 20)
            ),
        };
        Code::OutsideDomain
            .nowhere(format!("this needs a value, as in `{}=VALUE`, which is {values}", model.path(element)))
            .into()
    })
}

//! Encodes expressions as lists of cases, each with the literal that says when it applies.

pub mod integers;

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::{Circuit, Literal};
use crate::gts::evaluate::{self, Constants};
use crate::gts::{Expression, ExpressionId, Model, Operator, Type, Value, VariableId};
use integers::{Counter, LONGEST_LISTED_COUNT, Linear};

/// A range with more values is an unknown between its bounds.
const LARGEST_RANGE: u64 = 1_024;
/// An operator is applied case by case to at most this many pairs of cases.
const LARGEST_PRODUCT: usize = 70_000;

/// The value in one case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Atom {
    Known(Value),
    /// An index into [`Encoder::unknowns`].
    Unknown(usize),
}

type Cases = Rc<[(Atom, Literal)]>;

/// The value of an expression in terms of literals.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Symbolic {
    /// A Boolean.
    Truth(Literal),
    /// Anything else. Exactly one case applies.
    Cases(Cases),
}

/// What an unknown stands for. Equal definitions are one unknown.
#[derive(PartialEq, Eq, Hash)]
enum Unknown {
    Variable(VariableId),
    Expression(ExpressionId),
    Application(Operator, SmallVec<[Atom; 2]>),
    Collapsed(Cases),
    Linear(Linear),
    Count(Rc<[Literal]>),
    /// A sum or a product whose cases are too many to list.
    Chain(Operator, Vec<Symbolic>),
}

/// Encodes the expressions of one model. Variables are free within their domains, unless bound.
#[derive(Default)]
pub struct Encoder {
    /// The gates.
    pub circuit: Circuit,
    variables: FxHashMap<VariableId, Symbolic>,
    encoded: FxHashMap<ExpressionId, Symbolic>,
    /// Each with whether it is an Integer.
    unknowns: IndexMap<Unknown, bool, FxBuildHasher>,
    /// For a count, its counters from the bottom and, with the flag, from the top.
    counters: FxHashMap<(usize, bool), Counter>,
    /// `a < b`, of two unknowns.
    less: FxHashMap<(usize, usize), Literal>,
    /// For an unknown, `x < c` or, with the flag, `x <= c`.
    thresholds: FxHashMap<usize, Vec<(Value, bool, Literal)>>,
}

impl Encoder {
    /// Makes a variable stand for `value` in all that is encoded from now on.
    pub fn bind(&mut self, variable: VariableId, value: Symbolic) {
        self.variables.insert(variable, value);
    }

    /// A constant.
    pub fn constant(&self, value: Value) -> Symbolic {
        match value {
            Value::Boolean(truth) => Symbolic::Truth(self.circuit.constant(truth)),
            _ => self.only(Atom::Known(value)),
        }
    }

    fn only(&self, atom: Atom) -> Symbolic {
        Symbolic::Cases(Rc::new([(atom, self.circuit.constant(true))]))
    }

    fn unknown(&mut self, unknown: Unknown, ty: Type) -> Atom {
        let entry = self.unknowns.entry(unknown);
        let index = entry.index();
        entry.or_insert(ty == Type::Integer);
        Atom::Unknown(index)
    }

    /// The value of a variable.
    pub fn variable(&mut self, model: &Model, id: VariableId) -> Symbolic {
        if let Some(known) = self.variables.get(&id) {
            return known.clone();
        }
        let variable = &model.variables[id];
        let values: Vec<Value> = match (variable.ty, variable.range) {
            (Type::Domain(domain), _) => {
                model.domains[domain].symbols.iter().map(|&symbol| Value::Symbol(symbol)).collect()
            }
            (_, Some(range)) if range.count() <= LARGEST_RANGE => {
                (range.low..=range.high).map(Value::Integer).collect()
            }
            _ => Vec::new(),
        };
        let value = match variable.ty {
            Type::Boolean => Symbolic::Truth(self.circuit.fresh()),
            ty if values.is_empty() => {
                let atom = self.unknown(Unknown::Variable(id), ty);
                for (low, high) in
                    variable.range.iter().map(|range| (Value::Integer(range.low), Value::Integer(range.high)))
                {
                    let outside = [self.atom_less(atom, Atom::Known(low)), self.atom_less(Atom::Known(high), atom)];
                    outside.into_iter().for_each(|outside| self.circuit.require([!outside]));
                }
                self.only(atom)
            }
            _ => Symbolic::Cases(
                values.iter().map(|&value| Atom::Known(value)).zip(self.circuit.one_of(values.len())).collect(),
            ),
        };
        self.variables.insert(id, value.clone());
        value
    }

    /// A Boolean expression.
    pub fn truth(&mut self, model: &Model, constants: &Constants, id: ExpressionId) -> Literal {
        match self.encode(model, constants, id) {
            Symbolic::Truth(literal) => literal,
            Symbolic::Cases(_) => self.circuit.fresh(),
        }
    }

    /// Any expression. Where it has no value, as on a division by zero, it is an unknown.
    pub fn encode(&mut self, model: &Model, constants: &Constants, id: ExpressionId) -> Symbolic {
        if let Some(known) = self.encoded.get(&id) {
            return known.clone();
        }
        let ty = model.expressions.ty(id);
        let value = match model.expressions.get(id) {
            Expression::Constant(value) => return self.constant(value),
            Expression::Variable(variable) => return self.variable(model, variable),
            Expression::Observer(observer) => self.encode(model, constants, model.observers[observer].value),
            Expression::Parameter(parameter) => match constants.parameter(parameter) {
                Ok(value) => self.constant(value),
                Err(_) if ty == Type::Boolean => Symbolic::Truth(self.circuit.fresh()),
                Err(_) => {
                    let atom = self.unknown(Unknown::Expression(id), ty);
                    self.only(atom)
                }
            },
            Expression::Apply(operator, operands) => {
                let operands: SmallVec<[Symbolic; 4]> =
                    operands.iter().map(|&operand| self.encode(model, constants, operand)).collect();
                self.apply(operator, &operands, ty)
            }
        };
        self.encoded.insert(id, value.clone());
        value
    }

    fn literal(&self, value: &Symbolic) -> Literal {
        match value {
            Symbolic::Truth(literal) => *literal,
            Symbolic::Cases(_) => self.circuit.constant(false),
        }
    }

    /// A Boolean has the cases 1 and 0.
    fn cases(&self, value: &Symbolic) -> Cases {
        match *value {
            Symbolic::Cases(ref cases) => Rc::clone(cases),
            Symbolic::Truth(holds) => {
                Rc::new([(Atom::Known(Value::Integer(0)), !holds), (Atom::Known(Value::Integer(1)), holds)])
            }
        }
    }

    /// An application whose result has type `ty`.
    pub fn apply(&mut self, operator: Operator, operands: &[Symbolic], ty: Type) -> Symbolic {
        use Operator::*;
        let literals: SmallVec<[Literal; 4]> = operands.iter().map(|operand| self.literal(operand)).collect();
        Symbolic::Truth(match (operator, operands) {
            (Not, _) => !self.circuit.and(literals),
            (And, _) => self.circuit.and(literals),
            (Or, _) => self.circuit.or(literals),
            (Equal, [a, b]) => self.equal(a, b),
            (Different, [a, b]) => !self.equal(a, b),
            (Less, [a, b]) | (Greater, [b, a]) => self.pairs(a, b, Self::atom_less),
            (GreaterOrEqual, [a, b]) | (LessOrEqual, [b, a]) => !self.pairs(a, b, Self::atom_less),
            (Call(_), [value, ..]) => return value.clone(),
            (If, _) => return self.ladder(operands, ty),
            (Count, _) if operands.len() > LONGEST_LISTED_COUNT => return self.long_count(&literals),
            (Count, _) => {
                return operands
                    .iter()
                    .fold(self.constant(Value::Integer(0)), |sum, next| self.lift(Add, &[sum, next.clone()], ty));
            }
            (Add | Multiply | Min | Max, _) => return self.chain(operator, operands, ty),
            _ => return self.lift(operator, operands, ty),
        })
    }

    /// Applies an operator from the left, as long as the cases stay few enough.
    fn chain(&mut self, operator: Operator, operands: &[Symbolic], ty: Type) -> Symbolic {
        let (mut so_far, mut work) = (operands[0].clone(), 0);
        for next in &operands[1..] {
            work += (self.cases(&so_far).len() * self.cases(next).len()).min(LARGEST_PRODUCT);
            if work > 4 * LARGEST_PRODUCT {
                let whole = self.unknown(Unknown::Chain(operator, operands.to_vec()), ty);
                return self.only(whole);
            }
            so_far = self.lift(operator, &[so_far, next.clone()], ty);
        }
        so_far
    }

    /// Conditions and values in turn, then the value where none holds.
    pub fn ladder(&mut self, operands: &[Symbolic], ty: Type) -> Symbolic {
        let (mut reached, mut cases) = (self.circuit.constant(true), Vec::new());
        for branch in operands.chunks(2) {
            let condition = if branch.len() == 2 { self.literal(&branch[0]) } else { self.circuit.constant(true) };
            let taken = self.circuit.and([reached, condition]);
            reached = self.circuit.and([reached, !condition]);
            for &(atom, when) in self.cases(&branch[branch.len() - 1]).iter() {
                let atom = if let Atom::Known(value) = atom { Atom::Known(value.stored_as(ty)) } else { atom };
                cases.push((atom, self.circuit.and([taken, when])));
            }
        }
        if ty == Type::Boolean {
            let holding = cases.into_iter().filter(|case| case.0 == Atom::Known(Value::Integer(1)));
            return Symbolic::Truth(self.circuit.or(holding.map(|case| case.1)));
        }
        self.merged(cases)
    }

    fn merged(&mut self, mut cases: Vec<(Atom, Literal)>) -> Symbolic {
        cases.retain(|case| case.1 != self.circuit.constant(false));
        cases.sort_unstable();
        let merge = |same: &[(Atom, Literal)]| (same[0].0, self.circuit.or(same.iter().map(|case| case.1)));
        Symbolic::Cases(cases.chunk_by(|a, b| a.0 == b.0).map(merge).collect())
    }

    /// The cases of each operand, or one unknown for each if their product is too large.
    fn bounded(&mut self, operands: &[&Symbolic]) -> SmallVec<[Cases; 2]> {
        let mut lists: SmallVec<[Cases; 2]> = operands.iter().map(|operand| self.cases(operand)).collect();
        if lists.iter().fold(1_usize, |product, cases| product.saturating_mul(cases.len())) > LARGEST_PRODUCT {
            for cases in lists.iter_mut().filter(|cases| cases.len() > 1) {
                *cases = Rc::new([(
                    self.unknown(Unknown::Collapsed(Rc::clone(cases)), Type::Real),
                    self.circuit.constant(true),
                )]);
            }
        }
        lists
    }

    fn lift(&mut self, operator: Operator, operands: &[Symbolic], ty: Type) -> Symbolic {
        type Combination = (SmallVec<[Atom; 2]>, Literal);
        let mut combinations: Vec<Combination> = vec![(SmallVec::new(), self.circuit.constant(true))];
        for cases in self.bounded(&operands.iter().collect::<SmallVec<[_; 2]>>()) {
            let pairs = combinations.iter().flat_map(|so_far| cases.iter().map(move |case| (so_far, case)));
            let extend = |((atoms, so_far), &(atom, when)): (&Combination, &(Atom, Literal))| {
                (atoms.iter().copied().chain([atom]).collect(), self.circuit.and([*so_far, when]))
            };
            combinations = pairs.map(extend).collect();
        }
        let cases =
            combinations.into_iter().map(|(atoms, when)| (self.apply_to_atoms(operator, atoms, ty), when)).collect();
        self.merged(cases)
    }

    fn apply_to_atoms(&mut self, operator: Operator, mut atoms: SmallVec<[Atom; 2]>, ty: Type) -> Atom {
        let known = |atom: &Atom| if let Atom::Known(value) = atom { Some(*value) } else { None };
        let values: Option<SmallVec<[Value; 2]>> = atoms.iter().map(known).collect();
        if let Some(Ok(value)) = values.map(|values| evaluate::apply(operator, &values)) {
            return Atom::Known(value);
        } else if ty == Type::Integer
            && let Some(linear) = self.linear_application(operator, &atoms)
        {
            return linear;
        } else if matches!(operator, Operator::Add | Operator::Multiply | Operator::Min | Operator::Max) {
            atoms.sort_unstable();
        }
        match (operator, &atoms[..]) {
            (Operator::ToReal, &[same]) => same,
            (Operator::Multiply, &[Atom::Known(one), same]) if one.number() == Some(1.0) => same,
            (Operator::Add, &[Atom::Known(zero), same]) if zero.number() == Some(0.0) => same,
            _ => {
                // In a Real result, 2 and 2.0 are the same argument.
                let stored = |atom: &Atom| {
                    known(atom).map_or(*atom, |value| {
                        Atom::Known(value.stored_as(if ty == Type::Integer { ty } else { Type::Real }))
                    })
                };
                self.unknown(Unknown::Application(operator, atoms.iter().map(stored).collect()), ty)
            }
        }
    }

    /// Whether two values are equal.
    pub fn equal(&mut self, a: &Symbolic, b: &Symbolic) -> Literal {
        let is_symbols = |cases: &Cases| cases.iter().all(|case| matches!(case.0, Atom::Known(Value::Symbol(_))));
        match (a, b) {
            _ if a == b => self.circuit.constant(true),
            (&Symbolic::Truth(a), &Symbolic::Truth(b)) => self.circuit.same(a, b),
            (Symbolic::Cases(a), Symbolic::Cases(b)) if is_symbols(a) && is_symbols(b) => {
                let (few, many) = if a.len() <= b.len() { (a, b) } else { (b, a) };
                let few: FxHashMap<Atom, Literal> = few.iter().copied().collect();
                let both: Vec<Literal> =
                    many.iter().filter_map(|case| Some(self.circuit.and([case.1, *few.get(&case.0)?]))).collect();
                self.circuit.or(both)
            }
            _ => self.pairs(a, b, |this, a, b| {
                let unequal = [this.atom_less(a, b), this.atom_less(b, a)];
                !this.circuit.or(unequal)
            }),
        }
    }

    fn pairs(&mut self, a: &Symbolic, b: &Symbolic, relate: impl Fn(&mut Self, Atom, Atom) -> Literal) -> Literal {
        let lists = self.bounded(&[a, b]);
        let mut holding = Vec::new();
        for &(left, when) in lists[0].iter() {
            let mut partners = Vec::new();
            for &(right, also) in lists[1].iter() {
                let related = relate(self, left, right);
                partners.push(self.circuit.and([also, related]));
            }
            let partner = self.circuit.or(partners);
            holding.push(self.circuit.and([when, partner]));
        }
        self.circuit.or(holding)
    }

    /// `a < b`. Symbols are ordered too, arbitrarily, which serves to encode their equality.
    fn atom_less(&mut self, a: Atom, b: Atom) -> Literal {
        if !matches!((a, b), (Atom::Known(_), Atom::Known(_)))
            && let Some(less) = self.linear_less(a, b)
        {
            return less;
        }
        match (a, b) {
            (Atom::Known(a), Atom::Known(b)) => self.circuit.constant(evaluate::compare(a, b).is_lt()),
            (Atom::Unknown(unknown), Atom::Known(bound)) => self.threshold(unknown, bound, false),
            (Atom::Known(bound), Atom::Unknown(unknown)) => !self.threshold(unknown, bound, true),
            _ if a == b => self.circuit.constant(false),
            (Atom::Unknown(a), Atom::Unknown(b)) => self.less.get(&(a, b)).copied().unwrap_or_else(|| {
                let (less, greater) = (self.circuit.fresh(), self.circuit.fresh());
                self.circuit.require([!less, !greater]);
                self.less.extend([((a, b), less), ((b, a), greater)]);
                less
            }),
        }
    }

    fn threshold(&mut self, unknown: usize, bound: Value, inclusive: bool) -> Literal {
        let (bound, inclusive) = match bound {
            Value::Integer(n) if inclusive && self.unknowns[unknown] && n < i64::MAX => (Value::Integer(n + 1), false),
            _ => (bound, inclusive),
        };
        let order = |&(other, other_inclusive, _): &(Value, bool, Literal)| {
            evaluate::compare(other, bound).then(other_inclusive.cmp(&inclusive))
        };
        let others = self.thresholds.entry(unknown).or_default();
        let place = match others.binary_search_by(order) {
            Ok(same) => return others[same].2,
            Err(place) => place,
        };
        let literal = self.circuit.fresh();
        others[..place].last().into_iter().for_each(|lower| self.circuit.require([!lower.2, literal]));
        others.get(place).into_iter().for_each(|higher| self.circuit.require([!literal, higher.2]));
        others.insert(place, (bound, inclusive, literal));
        if let Some(exact) = self.count_below(unknown, bound).filter(|_| !inclusive) {
            self.circuit.require([!literal, exact]);
            self.circuit.require([literal, !exact]);
        }
        literal
    }
}

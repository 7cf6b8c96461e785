//! The operators of expressions, with their names and numbers of operands.

use std::ops::RangeInclusive;

use super::{Names, Word};

/// What an expression does with its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operator {
    /// Negation.
    Not,
    /// Conjunction. One false operand settles it.
    And,
    /// Disjunction. One true operand settles it.
    Or,
    /// A whole ladder: conditions and values in turn, then the value where none holds.
    If,
    /// `==`.
    Equal,
    /// `!=`.
    Different,
    /// `<`.
    Less,
    /// `<=`.
    LessOrEqual,
    /// `>`.
    Greater,
    /// `>=`.
    GreaterOrEqual,
    /// Unary minus.
    Negate,
    /// A sum, taken from the left.
    Add,
    /// A difference of two.
    Subtract,
    /// A product, taken from the left.
    Multiply,
    /// Real division, even of Integers.
    Divide,
    /// Integer division, truncated toward zero.
    Quotient,
    /// The remainder of [`Operator::Quotient`].
    Modulo,
    /// The least operand.
    Min,
    /// The greatest operand.
    Max,
    /// The absolute value.
    Abs,
    /// The least Integer not below.
    Ceil,
    /// The greatest Integer not above.
    Floor,
    /// The exponential.
    Exp,
    /// The natural logarithm.
    Log,
    /// The decimal logarithm.
    Log10,
    /// A power, always Real.
    Pow,
    /// The square root.
    Sqrt,
    /// A function of Open-PSA that AltaRica lacks. Only a [`Law::Formula`] has one.
    Trigonometric(Trigonometric),
    /// How many operands are true.
    Count,
    /// A Boolean as 0 or 1, or a number truncated toward zero.
    ToInteger,
    /// A Boolean or a number as a Real.
    ToReal,
    /// The current date.
    Time,
    /// A call of the function of this name, for a writer that keeps calls. Its value is its first
    /// operand, the body with the arguments put in; the arguments follow. No flat model has one.
    Call(Word),
    /// A distribution of delays.
    Law(Law),
    /// An uncertain parameter of a legacy law. It evaluates to its mean.
    Density(Density),
}

/// A distribution of delays. The first six are those of AltaRica 3.0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Law {
    /// `Dirac(delay)`.
    Dirac,
    /// `constant(probability)`: at once with that probability, else never.
    Constant,
    /// `exponential(rate)`.
    Exponential,
    /// `Weibull(scale, shape)`.
    Weibull,
    /// `uniform(min, max)`.
    Uniform,
    /// Dates and cumulated probabilities in turn, all Real constants.
    Curve,
    /// `asymptotic_exponential(lambda, mu)`.
    AsymptoticExponential,
    /// `GLM(gamma, lambda, mu)`.
    Glm,
    /// `periodic_test(lambda, period, t0)`.
    PeriodicTest,
    /// `CMT(lambda, mission time, Q)`.
    Cmt,
    /// `periodic(period, t0)`.
    Periodic,
    /// Any expression of [`Operator::Time`], which is the probability of a basic event of Open-PSA at that date.
    Formula,
    /// A law that no specification has.
    Unknown(Word),
}

impl Law {
    /// The laws that AltaRica 3.0 writes as calls.
    pub const CURRENT: [Law; 5] = [Law::Dirac, Law::Constant, Law::Exponential, Law::Weibull, Law::Uniform];

    /// The laws that only AltaRica Extended has.
    pub const LEGACY: [Law; 5] = [Law::AsymptoticExponential, Law::Glm, Law::PeriodicTest, Law::Cmt, Law::Periodic];

    /// Whether AltaRica 3.0 lacks it.
    pub fn is_legacy(self) -> bool {
        self > Law::Curve
    }
}

/// A circular or hyperbolic function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Trigonometric(u8);

type Function = fn(f64) -> f64;

impl Trigonometric {
    const ALL: [(&str, Function); 9] = [
        ("sin", f64::sin),
        ("cos", f64::cos),
        ("tan", f64::tan),
        ("asin", f64::asin),
        ("acos", f64::acos),
        ("atan", f64::atan),
        ("sinh", f64::sinh),
        ("cosh", f64::cosh),
        ("tanh", f64::tanh),
    ];

    /// The function of this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().zip(0..).find(|(known, _)| known.0 == name).map(|(_, position)| Trigonometric(position))
    }

    /// Its value at `x`.
    pub fn of(self, x: f64) -> f64 {
        Self::ALL[usize::from(self.0)].1(x)
    }
}

/// The distribution of an uncertain parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Density {
    /// `uniform(min, max)`.
    Uniform,
    /// `normal(mean, standard deviation)`.
    Normal,
    /// `lognormal(mean, error factor)`.
    Lognormal,
}

impl Density {
    /// Every density.
    pub const ALL: [Density; 3] = [Density::Uniform, Density::Normal, Density::Lognormal];
}

impl Operator {
    /// The built-in operators that AltaRica 3.0 writes as calls, laws apart.
    pub const BUILT_IN: [Operator; 16] = {
        use Operator::*;
        [Quotient, Modulo, Min, Max, Abs, Ceil, Floor, Exp, Log, Log10, Pow, Sqrt, Count, ToInteger, ToReal, Time]
    };

    /// Its spelling in AltaRica 3.0, or in AltaRica Extended for what 3.0 lacks.
    pub fn name(self, names: &Names) -> &str {
        match self {
            Operator::Not => "not",
            Operator::And => "and",
            Operator::Or => "or",
            Operator::If => "if",
            Operator::Equal => "==",
            Operator::Different => "!=",
            Operator::Less => "<",
            Operator::LessOrEqual => "<=",
            Operator::Greater => ">",
            Operator::GreaterOrEqual => ">=",
            Operator::Negate | Operator::Subtract => "-",
            Operator::Add => "+",
            Operator::Multiply => "*",
            Operator::Divide => "/",
            Operator::Quotient => "div",
            Operator::Modulo => "mod",
            Operator::Min => "min",
            Operator::Max => "max",
            Operator::Abs => "abs",
            Operator::Ceil => "ceil",
            Operator::Floor => "floor",
            Operator::Exp => "exp",
            Operator::Log => "log",
            Operator::Log10 => "log10",
            Operator::Pow => "pow",
            Operator::Sqrt => "sqrt",
            Operator::Trigonometric(function) => Trigonometric::ALL[usize::from(function.0)].0,
            Operator::Count => "#",
            Operator::ToInteger => "Integer",
            Operator::ToReal => "Real",
            Operator::Time => "time",
            Operator::Law(Law::Dirac) => "Dirac",
            Operator::Law(Law::Constant) => "constant",
            Operator::Law(Law::Exponential) => "exponential",
            Operator::Law(Law::Weibull) => "Weibull",
            Operator::Law(Law::Uniform) | Operator::Density(Density::Uniform) => "uniform",
            Operator::Law(Law::Curve) => "curve",
            Operator::Law(Law::AsymptoticExponential) => "asymptotic_exponential",
            Operator::Law(Law::Glm) => "GLM",
            Operator::Law(Law::PeriodicTest) => "periodic_test",
            Operator::Law(Law::Cmt) => "CMT",
            Operator::Law(Law::Periodic) => "periodic",
            Operator::Law(Law::Formula) => "probability",
            Operator::Law(Law::Unknown(name)) | Operator::Call(name) => names.text(name),
            Operator::Density(Density::Normal) => "normal",
            Operator::Density(Density::Lognormal) => "lognormal",
        }
    }

    /// How many operands it takes.
    pub fn arity(self) -> RangeInclusive<usize> {
        use Operator::*;
        match self {
            Time => 0..=0,
            Not
            | Negate
            | Abs
            | Ceil
            | Floor
            | Exp
            | Log
            | Log10
            | Sqrt
            | Trigonometric(_)
            | ToInteger
            | ToReal
            | Law(self::Law::Dirac | self::Law::Constant | self::Law::Exponential | self::Law::Formula) => 1..=1,
            Min | Max | Count | Call(_) => 1..=usize::MAX,
            And | Or | Add | Multiply | Law(self::Law::Curve) => 2..=usize::MAX,
            If => 3..=usize::MAX,
            Law(self::Law::Glm | self::Law::PeriodicTest | self::Law::Cmt) => 3..=3,
            Law(self::Law::Unknown(_)) => 0..=usize::MAX,
            _ => 2..=2,
        }
    }

    /// Whether it compares two values.
    pub fn is_comparison(self) -> bool {
        (Operator::Equal..=Operator::GreaterOrEqual).contains(&self)
    }

    /// Whether `a op b op c` is one application to three operands.
    pub fn is_chain(self) -> bool {
        matches!(self, Operator::And | Operator::Or | Operator::Add | Operator::Multiply)
    }
}

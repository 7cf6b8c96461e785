//! States packed into words, and the set of those found.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::FxBuildHasher;

use crate::analysis::step::Simulator;
use crate::gts::{EventId, Model, Type, Value, Variable, VariableId, Word};

define_index_type! {
    /// A state, numbered in the order found.
    pub struct StateId = u32;
}

/// Where a state variable lies. It never straddles two words.
#[derive(Clone, Copy, Default)]
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
}

/// How the states of a model are packed.
pub struct Layout<'m> {
    model: &'m Model,
    fields: IndexVec<VariableId, Field>,
    pub states: Vec<VariableId>,
    /// Words in a state.
    pub width: usize,
}

fn bits(model: &Model, variable: &Variable) -> u32 {
    let largest = match (variable.ty, variable.range) {
        (Type::Boolean, _) => 1,
        (Type::Domain(domain), _) => model.domains[domain].symbols.len() as u64 - 1,
        (Type::Symbol, _) => u32::MAX.into(),
        (_, Some(range)) => range.high.abs_diff(range.low),
        _ => u64::MAX,
    };
    (u64::BITS - largest.leading_zeros()).max(1)
}

impl<'m> Layout<'m> {
    pub fn new(model: &'m Model) -> Self {
        Layout::of(model, model.variables.indices().filter(|&id| model.variables[id].is_state()).collect())
    }

    /// The layout of some state variables alone.
    pub fn of(model: &'m Model, states: Vec<VariableId>) -> Self {
        let (mut fields, mut word, mut used) = (index_vec![Field::default(); model.variables.len()], 0, 0);
        for &id in &states {
            let bits = bits(model, &model.variables[id]);
            if used + bits > u64::BITS {
                (word, used) = (word + 1, 0);
            }
            fields[id] = Field { word, shift: used, mask: u64::MAX >> (u64::BITS - bits) };
            used += bits;
        }
        Layout { model, fields, states, width: word + 1 }
    }

    /// Gives a variable a value of its domain.
    #[inline]
    pub fn set(&self, state: &mut [u64], id: VariableId, value: Value) {
        let variable = &self.model.variables[id];
        let code = match (value, variable.ty) {
            (Value::Boolean(truth), _) => truth.into(),
            (Value::Integer(integer), _) => integer.wrapping_sub(variable.range.map_or(0, |range| range.low)) as u64,
            (Value::Real(real), _) => real.to_bits(),
            (Value::Symbol(symbol), Type::Domain(domain)) => {
                self.model.domains[domain].position(symbol).unwrap_or(0) as u64
            }
            (Value::Symbol(symbol), _) => symbol.raw().into(),
        };
        let Field { word, shift, mask } = self.fields[id];
        state[word] = state[word] & !(mask << shift) | (code & mask) << shift;
    }

    #[inline]
    pub fn get(&self, state: &[u64], id: VariableId) -> Value {
        let (variable, Field { word, shift, mask }) = (&self.model.variables[id], self.fields[id]);
        let code = state[word] >> shift & mask;
        match variable.ty {
            Type::Boolean => Value::Boolean(code == 1),
            Type::Integer => Value::Integer((code as i64).wrapping_add(variable.range.map_or(0, |range| range.low))),
            Type::Domain(domain) => Value::Symbol(self.model.domains[domain].symbols[code as usize]),
            Type::Symbol => Value::Symbol(Word::new(code as usize)),
            Type::Real | Type::Delay => Value::real(f64::from_bits(code)),
        }
    }

    /// The variables that have different values in two states.
    pub fn differences(&self, a: &[u64], b: &[u64]) -> impl Iterator<Item = VariableId> {
        let words = a.iter().zip(b).map(|(a, b)| a ^ b).enumerate().filter(|&(_, changed)| changed != 0);
        words.flat_map(move |(word, changed)| {
            let from = &self.states[self.states.partition_point(|&id| self.fields[id].word < word)..];
            let within = from.iter().copied().take_while(move |&id| self.fields[id].word == word);
            within.filter(move |&id| changed >> self.fields[id].shift & self.fields[id].mask != 0)
        })
    }

    /// The state that a simulator is in.
    pub fn pack(&self, simulator: &Simulator<'_>) -> Vec<u64> {
        let mut state = vec![0; self.width];
        for &id in &self.states {
            simulator.values[id].into_iter().for_each(|value| self.set(&mut state, id, value));
        }
        state
    }

    /// Puts a simulator in a state, which it has yet to settle.
    pub fn load(&self, state: &[u64], simulator: &mut Simulator<'_>) {
        self.states.iter().for_each(|&id| simulator.values[id] = Some(self.get(state, id)));
    }
}

/// Distinct states, each with the step by which it was first reached.
pub struct Store {
    width: usize,
    words: Vec<u64>,
    /// Each state with its first word, which spares most searches a second miss of the cache.
    table: HashTable<(u64, StateId)>,
    origins: IndexVec<StateId, (StateId, EventId)>,
}

#[inline]
fn hash(state: &[u64]) -> u64 {
    state.iter().fold(0, |hash, word| FxBuildHasher.hash_one(hash ^ word))
}

impl Store {
    /// Stores take at most about this much memory.
    const BYTES: usize = 2 << 30;

    pub fn new(width: usize) -> Self {
        Store { width, words: Vec::new(), table: HashTable::new(), origins: IndexVec::new() }
    }

    pub fn count(&self) -> usize {
        self.origins.len()
    }

    /// How many states fit in memory, if fewer than `wanted`.
    pub fn room(&self, wanted: usize) -> usize {
        wanted.min(Self::BYTES / (8 * self.width + 40))
    }

    pub fn get(&self, id: StateId) -> &[u64] {
        &self.words[id.index() * self.width..][..self.width]
    }

    #[inline]
    pub fn find(&self, state: &[u64]) -> Option<StateId> {
        let is_same = |&(first, id): &(u64, StateId)| first == state[0] && (self.width == 1 || self.get(id) == state);
        self.table.find(hash(state), is_same).map(|found| found.1)
    }

    /// Reads where some states would be, with no branch that waits for memory, so that the misses
    /// of the cache overlap and the searches that follow have none.
    pub fn warm<'s>(&self, states: impl Iterator<Item = &'s [u64]>) {
        let first_words =
            states.map(|state| self.table.get_bucket(hash(state) as usize & (self.table.num_buckets() - 1)));
        std::hint::black_box(first_words.fold(0, |sum, found| sum ^ found.map_or(0, |found| found.0)));
    }

    /// Makes room for one more state, unless there are `room` already or the system has no more memory.
    #[inline]
    pub fn make_room(&mut self, room: usize) -> bool {
        let count = self.count();
        count < room
            && (count < self.origins.raw.capacity().min(self.table.capacity())
                && self.words.spare_capacity_mut().len() >= self.width
                || self.grow(room))
    }

    /// Doubles the store, but not past `room`: the last doubling would ask for twice the memory that is allowed.
    #[cold]
    fn grow(&mut self, room: usize) -> bool {
        let (count, width) = (self.count(), self.width);
        let more = (count + 1).next_power_of_two().min(room) - count;
        let rehash = |found: &(u64, StateId)| hash(&self.words[found.1.index() * width..][..width]);
        self.table.try_reserve(1, rehash).is_ok()
            && self.origins.raw.try_reserve_exact(more).is_ok()
            && self.words.try_reserve_exact(more * width).is_ok()
    }

    /// Adds a state that is not there yet. The origin of the first is never read.
    pub fn add(&mut self, state: &[u64], from: StateId, event: EventId) -> StateId {
        let id = self.origins.push((from, event));
        self.words.extend_from_slice(state);
        self.table.insert_unique(hash(state), (state[0], id), |found| {
            hash(&self.words[found.1.index() * self.width..][..self.width])
        });
        id
    }

    /// The number of a state, which is added if it is new.
    pub fn intern(&mut self, state: &[u64]) -> StateId {
        self.find(state).unwrap_or_else(|| self.add(state, StateId::new(0), EventId::new(0)))
    }

    /// The steps that lead to a state from the first, each as its source, its event and its target.
    pub fn steps_to(&self, mut state: StateId) -> Vec<(StateId, EventId, StateId)> {
        let mut steps = Vec::new();
        while state.index() > 0 {
            let (source, event) = self.origins[state];
            steps.push((source, event, std::mem::replace(&mut state, source)));
        }
        steps.reverse();
        steps
    }

    /// Their events.
    pub fn trace(&self, state: StateId) -> Vec<EventId> {
        self.steps_to(state).into_iter().map(|step| step.1).collect()
    }
}

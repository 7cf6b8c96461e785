//! The nodes of a decision diagram, each stored once, with a cache of the results of operations.

/// The most nodes of one table. With its index and its cache, that is some 1.3 GB.
pub const MOST_NODES: usize = 45_000_000;

/// The most entries of a cache.
const LARGEST_CACHE: usize = 1 << 23;

/// The budget of steps or of memory is spent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exhausted;

/// A node as its reader sees it: twice its position, and 1 more where a binary decision diagram negates it.
/// The edges 0 and 1 are the two terminals.
pub type Edge = u32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Node {
    /// The position of its variable in the order.
    pub level: u32,
    pub low: Edge,
    pub high: Edge,
}

const TERMINAL: Node = Node { level: u32::MAX, low: 0, high: 0 };

/// A finished diagram. Each node comes after those below it.
pub struct Diagram {
    pub nodes: Vec<Node>,
    pub root: Edge,
}

pub struct Table {
    nodes: Vec<Node>,
    /// Open addressing. A slot has the hash of a node above its position, so that a search seldom reads a node.
    slots: Vec<u64>,
    /// Two operands and their result. A newer entry replaces an older.
    cache: Vec<[Edge; 3]>,
    /// The operations that may still miss the cache.
    pub steps_left: u64,
}

#[inline(always)]
fn hash(a: u32, b: u32, c: u32) -> u32 {
    let mixed = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        ^ u64::from(c).wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
    ((mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32
}

/// A list of one value, unless the system has no memory for it.
fn filled<T: Clone>(value: T, length: usize) -> Result<Vec<T>, Exhausted> {
    let mut list = Vec::new();
    list.try_reserve_exact(length).map_err(|_| Exhausted)?;
    list.resize(length, value);
    Ok(list)
}

impl Table {
    pub fn new(steps_left: u64) -> Self {
        Table { nodes: vec![TERMINAL], slots: vec![0; 32], cache: vec![[0; 3]; 16], steps_left }
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    #[inline(always)]
    pub fn node(&self, edge: Edge) -> Node {
        self.nodes[edge as usize >> 1]
    }

    /// The edge to a node, which is added if it is new.
    #[inline]
    pub fn intern(&mut self, node: Node) -> Result<Edge, Exhausted> {
        let (digest, mask) = (hash(node.low, node.high, node.level), self.slots.len() - 1);
        let mut at = digest as usize & mask;
        while self.slots[at] != 0 {
            let position = self.slots[at] as u32;
            if (self.slots[at] >> 32) as u32 == digest && self.nodes[position as usize] == node {
                return Ok(position << 1);
            }
            at = (at + 1) & mask;
        }
        if self.nodes.len() >= Self::room(self.slots.len()) {
            return self.grow().and_then(|()| self.intern(node));
        }
        self.slots[at] = u64::from(digest) << 32 | self.nodes.len() as u64;
        self.nodes.push(node);
        Ok((self.nodes.len() as u32 - 1) << 1)
    }

    fn room(slots: usize) -> usize {
        slots / 16 * 11
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Exhausted> {
        let length = 2 * self.slots.len();
        if self.nodes.len() >= MOST_NODES
            || self.nodes.try_reserve_exact(Self::room(length) - self.nodes.len()).is_err()
        {
            return Err(Exhausted);
        }
        let old = std::mem::replace(&mut self.slots, filled(0, length)?);
        old.into_iter().filter(|&slot| slot != 0).for_each(|slot| self.place(slot));
        if self.cache.len() < LARGEST_CACHE {
            let old = std::mem::replace(&mut self.cache, filled([0; 3], length / 2)?);
            old.into_iter().for_each(|[a, b, result]| self.remember(a, b, result));
        }
        Ok(())
    }

    fn place(&mut self, slot: u64) {
        let mask = self.slots.len() - 1;
        let mut at = (slot >> 32) as usize & mask;
        while self.slots[at] != 0 {
            at = (at + 1) & mask;
        }
        self.slots[at] = slot;
    }

    /// The result of the table's one operation on two operands, if it is cached. A miss costs a step.
    #[inline(always)]
    pub fn recall(&mut self, a: Edge, b: Edge) -> Result<Option<Edge>, Exhausted> {
        let [first, second, result] = self.cache[hash(a, b, 0) as usize & (self.cache.len() - 1)];
        if first == a && second == b {
            return Ok(Some(result));
        }
        self.steps_left = self.steps_left.checked_sub(1).ok_or(Exhausted)?;
        Ok(None)
    }

    #[inline(always)]
    pub fn remember(&mut self, a: Edge, b: Edge, result: Edge) {
        let at = hash(a, b, 0) as usize & (self.cache.len() - 1);
        self.cache[at] = [a, b, result];
    }

    /// Drops the nodes that none of some edges leads to, and moves those edges with the rest.
    fn compact(&mut self, roots: &mut [&mut Edge]) {
        let mut moved = vec![0_u32; self.nodes.len()];
        roots.iter().for_each(|root| moved[**root as usize >> 1] = 1);
        for (position, node) in self.nodes.iter().enumerate().rev() {
            if moved[position] != 0 {
                (moved[node.low as usize >> 1], moved[node.high as usize >> 1]) = (1, 1);
            }
        }
        let (follow, mut count) = (|moved: &[u32], edge: Edge| moved[edge as usize >> 1] << 1 | edge & 1, 1);
        moved[0] = 0;
        for position in 1..self.nodes.len() {
            if moved[position] != 0 {
                let Node { level, low, high } = self.nodes[position];
                self.nodes[count] = Node { level, low: follow(&moved, low), high: follow(&moved, high) };
                (moved[position], count) = (count as u32, count + 1);
            }
        }
        self.nodes.truncate(count);
        roots.iter_mut().for_each(|root| **root = follow(&moved, **root));
    }

    /// The same, in a table that is to be used further.
    pub fn collect_garbage(&mut self, roots: &mut [&mut Edge]) {
        self.compact(roots);
        self.slots.fill(0);
        self.cache.fill([0; 3]);
        for position in 1..self.nodes.len() {
            let Node { level, low, high } = self.nodes[position];
            self.place(u64::from(hash(low, high, level)) << 32 | position as u64);
        }
    }

    pub fn finish(mut self, mut root: Edge) -> Diagram {
        (self.slots, self.cache) = Default::default();
        self.compact(&mut [&mut root]);
        self.nodes.shrink_to_fit();
        Diagram { nodes: self.nodes, root }
    }
}

//! Asks the system for memory before it is needed, so that a model that does not fit is refused, and
//! the process is not aborted. The estimates are about twice what is measured, since lists grow by doubling.

use crate::diagnostic::{Code, Outcome};
use crate::source::Span;

/// Bytes for a variable, an event or a component, with its name.
pub const ELEMENT: u64 = 260;
/// Bytes for an operator or an operand that is stored.
pub const EXPRESSION: u64 = 70;
/// Bytes for a transition.
pub const TRANSITION: u64 = 220;

/// Verifying a model takes so many times its own memory.
pub const VERIFYING: u64 = 4;

/// Less than this is taken to be there.
const SURE: u64 = 32 << 20;

/// Fails unless the system would grant so many more bytes. They are given back untouched.
pub fn ensure(bytes: u64, span: Option<Span>, what: &str) -> Outcome<()> {
    let is_granted = |bytes| {
        let mut probe = Vec::<u8>::new();
        // Without the hint, the compiler may leave out an allocation that nothing uses.
        probe.try_reserve_exact(bytes).is_ok() && std::hint::black_box(&probe).capacity() >= bytes
    };
    if bytes < SURE || usize::try_from(bytes).is_ok_and(is_granted) {
        return Ok(());
    }
    let gibibytes = bytes as f64 / f64::from(1 << 30);
    let mut fault =
        Code::Limit.nowhere(format!("{what} needs some {gibibytes:.1} GiB of memory, which the system does not give"));
    fault.span = span;
    fault.fail()
}

/// Says when a growing model should ask for memory again.
#[derive(Default)]
pub struct Growth {
    checked: u64,
}

impl Growth {
    /// Whether a model has grown by a quarter since the last time.
    #[inline]
    pub fn is_due(&mut self, footprint: u64) -> bool {
        let is_due = footprint > SURE.max(self.checked.saturating_add(self.checked / 4));
        if is_due {
            self.checked = footprint;
        }
        is_due
    }
}

/// Bytes in memory. A write fails, and does not abort, where the system gives no more.
#[derive(Default)]
pub struct Held(pub Vec<u8>);

impl Held {
    /// The fault of a write that has failed.
    pub fn refusal<T>(&self) -> Outcome<T> {
        let message = format!("the output does not fit in memory, past its first {} MiB", self.0.len() >> 20);
        Code::Limit.nowhere(message).fail()
    }
}

impl std::io::Write for Held {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

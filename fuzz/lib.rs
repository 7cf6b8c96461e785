//! What every fuzz target asks of a reader.

use altaconv::{Dialect, Error, Reader, Target};

/// No input panics, and whatever is written reads back.
pub fn exercise(dialect: Dialect, bytes: &[u8]) {
    let Ok(model) = Reader::new().text("input", bytes).dialect(dialect).read() else { return };
    for target in [Target::AltaRica3, Target::GtsXml, Target::GtsXmlAr3c, Target::DataFlow] {
        let Ok(translation) = model.translate_allowing_loss(target) else { continue };
        if let Err(Error::Refused(messages)) = Reader::new().text("output", translation.text()).read() {
            panic!("{target:?} does not read back: {}\n{}", Error::Refused(messages), translation.text());
        }
    }
}

//! What every fuzz target asks of a reader.

use altaconv::{Conversion, Dialect, Error, Reader, Target};

/// The same for a project in a phase, whose classes must also behave as its flat model does.
pub fn exercise_project(dialect: Dialect, phase: &str, bytes: &[u8]) {
    exercise(dialect, bytes);
    let reader = Reader::new().text("input", bytes).dialect(dialect).phase(phase).thorough();
    if let Err(Error::Refused(messages)) =
        reader.convert(&Conversion::to(Target::AltaRica3).allow_loss().keep_hierarchy())
    {
        assert!(messages.iter().all(|message| message.code != "verification"), "{messages:#?}");
    }
}

/// The same for a fault tree, whose copy must also have its cut sets and its probabilities.
pub fn exercise_tree(bytes: &[u8]) {
    exercise(Dialect::OpenPsa, bytes);
    let reader = Reader::new().text("input", bytes).dialect(Dialect::OpenPsa);
    if let Err(Error::Refused(messages)) = reader.convert(&Conversion::to(Target::OpenPsa).allow_loss().verify()) {
        assert!(messages.iter().all(|message| message.code != "verification"), "{messages:#?}");
    }
}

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

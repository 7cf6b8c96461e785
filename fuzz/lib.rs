//! What every fuzz target asks of a reader.

use altaconv::{Conversion, Dialect, Error, Model, Reader, Renaming, Target, View};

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

/// The same for LARIS, where what follows a `$` is the environment. No state may have an error of the model.
pub fn exercise_laris(bytes: &[u8]) {
    let mut parts = bytes.splitn(2, |&byte| byte == b'$');
    let reader = Reader::new()
        .text("input", parts.next().unwrap_or_default())
        .dialect(Dialect::Laris)
        .queue(2)
        .indices(0..=1)
        .calls(2);
    if let Ok(model) = parts.fold(reader, |reader, items| reader.environment("environment", items)).read() {
        exercise_program(&model);
    }
}

/// The same for BLESS, where an error of the model can only be an integer that passes 64 bits.
pub fn exercise_bless(bytes: &[u8]) {
    if let Ok(model) = Reader::new().text("input", bytes).dialect(Dialect::Bless).read() {
        let error = model.explore(100).map(|found| format!("{:?}", found.error));
        assert!(error.as_ref().is_ok_and(|error| error == "None" || error.contains("overflow")), "{error:?}");
        write_all(&model);
    }
}

fn exercise_program(model: &Model) {
    assert!(model.explore(100).is_ok_and(|found| found.error.is_none()));
    write_all(model);
}

/// No input panics, and whatever is written reads back.
pub fn exercise(dialect: Dialect, bytes: &[u8]) {
    if let Ok(model) = Reader::new().text("input", bytes).dialect(dialect).read() {
        write_all(&model);
    }
}

/// A model can also be drawn, and given its own names.
fn write_all(model: &Model) {
    assert!(model.draw(&View::flows()).is_ok_and(|picture| !picture.svg().contains("NaN")));
    assert!(Renaming::new().find().apply(model.clone(), model).is_ok_and(|same| same.renames().is_empty()));
    for target in [Target::AltaRica3, Target::GtsXml, Target::GtsXmlAr3c, Target::DataFlow] {
        let Ok(translation) = model.translate_allowing_loss(target) else { continue };
        if let Err(Error::Refused(messages)) = Reader::new().text("output", translation.text()).read() {
            panic!("{target:?} does not read back: {}\n{}", Error::Refused(messages), translation.text());
        }
    }
}

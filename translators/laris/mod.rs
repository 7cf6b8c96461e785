//! LARIS 1.0: railway interlockings, as components that exchange telegrams. `docs/laris.md` gives our reading.

mod ast;
mod check;
mod parse;
mod program;
mod translate;

use std::ops::Range;

use super::common::control::Builder;
use super::common::reading::{Reading, Sign};
use crate::diagnostic::{Code, Outcome};
use crate::gts::Model;
use crate::source::tokens;
use program::{Input, Program};

pub const SIGNS: &[Sign] = &[Sign::Start(start)];

/// No other language begins with `%`, with `LSC name (`, or with `name =`.
fn start(head: &str) -> Option<Range<usize>> {
    let (first, words) = (tokens(head).next()?, Vec::from_iter(tokens(head).take(4).map(|token| token.text)));
    let is_laris = matches!(
        words[..],
        ["%", ..] | [_, "%", ..] | ["LSC", _, "(" | "%", ..] | [_, "=", "{" | "%", ..] | ["System", _, "=" | "%", ..]
    );
    is_laris.then(|| first.start..first.end())
}

pub fn read(reading: &mut Reading<'_>) -> Outcome<Model> {
    let (files, mut specification) = (reading.sources.files().to_vec(), ast::Specification::default());
    let mut is_whole = true;
    for source in &files {
        let outcome = parse::specification(source, &mut specification, reading.diagnostics);
        is_whole &= reading.diagnostics.keep(outcome).is_some();
    }
    if !is_whole {
        return Err(crate::diagnostic::Fault::Reported);
    }
    let mut model = Model::default();
    let (program, signature) = check::check(&specification, &mut model, reading.diagnostics)?;
    let system = model.names.text(model.name);
    if let Some(main) = reading.options.main.as_deref().filter(|&main| main != system) {
        return Code::NoMain
            .at(model.span, format!("there is no system `{main}`: this specification has `{system}`"))
            .fail();
    }
    let inputs = inputs(&program, &signature, &model, reading)?;
    let bounds = reading.options.bounds.complete();
    let mut builder =
        Builder::new(model, reading.options, "lower --queue, --indices or --calls, or specify fewer components");
    translate::translate(&mut builder, &program, &inputs, &bounds, reading.sources, reading.diagnostics)?;
    let (model, narration) = builder.finish(reading.diagnostics);
    (reading.narration, reading.bounds) = (Some(narration), Some(bounds));
    Ok(model)
}

fn inputs(
    program: &Program<'_>,
    signature: &check::Signature<'_>,
    model: &Model,
    reading: &mut Reading<'_>,
) -> Outcome<Vec<Input>> {
    let Some(file) = &reading.options.environment else {
        return Ok(check::default_inputs(program, model.span, reading.diagnostics));
    };
    let source = reading.sources.add(file.name.clone(), file.path.clone(), file.bytes.to_vec());
    let source = source.map_err(|error| Code::Limit.nowhere(error.to_string()))?;
    check::inputs(&parse::environment(&source, reading.diagnostics)?, program, signature, reading.diagnostics)
}

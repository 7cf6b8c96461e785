//! The operational semantics of chapter 5 as a GTS. Each component has a program counter, and a transition for each step.

mod addresses;
mod clocks;
mod control;
mod inputs;
mod instance;
mod layout;
mod sends;
mod steps;
mod values;

use index_vec::IndexVec;
use indexmap::IndexMap;

use super::program::{ComponentId, Input, Program};
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::gts::narration::Alarm;
use crate::gts::{ExpressionId, Name, Note, VariableId};
use crate::source::Sources;
use crate::translators::common::control::{Builder, Scalar};
use crate::translators::common::reading::Bounds;
use addresses::Addresses;
use instance::Instance;
use layout::Layout;

/// What the components of one system share.
#[derive(Clone, Copy)]
pub struct System<'p> {
    program: &'p Program<'p>,
    bounds: &'p Bounds,
    sources: &'p Sources,
    overflowed: VariableId,
}

impl System<'_> {
    /// Whether a value of this type can tell where a telegram goes.
    fn is_address(self, ty: crate::gts::Type) -> bool {
        ty == self.program.component_type || ty == self.program.port_type
    }
}

type Instances<'p> = IndexVec<ComponentId, Instance<'p>>;

pub fn translate(
    builder: &mut Builder<'_>,
    program: &Program<'_>,
    inputs: &[Input],
    bounds: &Bounds,
    sources: &Sources,
    diagnostics: &mut Diagnostics,
) -> Outcome<()> {
    let arguments =
        program.components.iter().map(|component| diagnostics.keep(values::arguments(builder, bounds, component)));
    let arguments = Vec::from_iter(arguments.flatten());
    diagnostics.no_faults()?;
    builder.span = builder.model.span;
    let system = System { program, bounds, sources, overflowed: builder.state("_overflowed", Scalar::BOOLEAN)? };
    let mut layouts = IndexMap::new();
    for component in &program.components {
        if !layouts.contains_key(&component.lsc) {
            layouts.insert(component.lsc, Layout::new(builder, bounds, &program.lscs[component.lsc])?);
        }
    }
    let instances = program.components.iter().zip(arguments);
    let instances = instances
        .map(|(component, arguments)| Instance::new(builder, system, component, &layouts[&component.lsc], arguments));
    let instances: Instances<'_> = instances.collect::<Outcome<_>>()?;
    let mut addresses = Addresses::default();
    inputs::transitions(builder, &instances, inputs, &mut addresses, diagnostics)?;
    behaviour(builder, system, &instances, addresses)?;
    account(builder, system, &instances, diagnostics)
}

fn behaviour(
    builder: &mut Builder<'_>,
    system: System<'_>,
    instances: &Instances<'_>,
    mut addresses: Addresses,
) -> Outcome<()> {
    let steps = instances
        .iter()
        .map(|instance| steps::reachable(builder, instance))
        .collect::<Outcome<IndexVec<ComponentId, _>>>()?;
    addresses.solve(builder, system, instances, &steps)?;
    for (instance, steps) in instances.iter().zip(&steps) {
        let runs = control::transitions(builder, instance, &steps.all)?;
        sends::transitions(builder, instance, instances, &steps.all, runs, &addresses)?;
        clocks::posts(builder, instance)?;
    }
    (builder.owner, builder.span) = (Name::ROOT, builder.model.span);
    clocks::tick(builder, system, instances)
}

/// Adds the observer, and says what is encoded and assumed.
fn account(
    builder: &mut Builder<'_>,
    system: System<'_>,
    instances: &Instances<'_>,
    diagnostics: &mut Diagnostics,
) -> Outcome<()> {
    let (overflowed, span) = (builder.read(system.overflowed), builder.model.span);
    builder.observer("overflow", overflowed)?;
    let panics: Vec<ExpressionId> = instances.iter().map(|instance| builder.read(instance.panicked)).collect();
    builder.narration.alarms = vec![
        Alarm { name: "a panic", condition: builder.model.or(panics) },
        Alarm { name: "an overflow", condition: overflowed },
    ];
    let exactness = format!("a run is exact until the observer `overflow` is true, {}", system.bounds);
    let (key, text) = (builder.model.names.word("remark"), builder.model.names.word(&exactness));
    builder.model.notes.push(Note { subject: Name::ROOT, key, text, span });
    diagnostics.push(Code::Bounded.at(span, exactness));
    for instance in instances {
        let message =
            "control flow, procedures, arrays, clocks, buffers and channels are variables and immediate transitions";
        diagnostics.push(Code::ControlFlow.at(instance.lsc.span, message).element(instance.component.name));
    }
    if let Some(clock) = instances.iter().find_map(|instance| instance.lsc.clocks.first()) {
        let message = "LARIS leaves open how long a step takes: here it takes no time, and a time slice takes 1";
        diagnostics.push(
            Code::TimeSlices
                .at(clock.span, message)
                .help("`explore` ignores delays, and sees every order of steps and ticks"),
        );
    }
    Ok(())
}

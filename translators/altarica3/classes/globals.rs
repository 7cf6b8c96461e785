//! Writes what stands outside classes: domains, constants, parameters, records and operators.

use std::collections::BTreeMap;

use super::ClassWriter;
use super::comments::Item;
use crate::diagnostic::{Code, Diagnostics};
use crate::gts::Variable;
use crate::source::Span;
use crate::translators::altarica3::write::observes_any_symbol;
use crate::translators::common::attributes::{LOWER_BOUND, UPPER_BOUND};
use crate::translators::common::current::NAMES;
use crate::translators::nodes::ast::{Node, Side};
use crate::translators::nodes::template::{Function, LinkType};

impl ClassWriter<'_, '_> {
    pub(super) fn globals(&self, diagnostics: &mut Diagnostics) -> Vec<Item> {
        let (samples, library, mut items) = (&self.samples, self.library, Vec::new());
        // What a node declares for all stands just above that node.
        let nodes = library.declarations.nodes.iter().chain(&library.declarations.functions);
        let ends: BTreeMap<u32, u32> = nodes.map(|node| (node.span.start, node.span.end)).collect();
        let outside = |span: Span| match ends.range(..=span.start).next_back() {
            Some((&start, &end)) if span.end <= end => Span { start, end: start },
            _ => span,
        };
        for domain in &samples.domains {
            let text = self
                .declaration(|writer| writer.domain(samples.names.text(domain.name), domain.symbols.iter().copied()));
            items.push(Item::new(outside(domain.span), text.trim_end().to_owned()));
        }
        if observes_any_symbol(samples) {
            let text = self.declaration(|writer| writer.all_symbols());
            items.push(Item::new(Span::default(), text.trim_end().to_owned()));
        }
        for parameter in &samples.parameters.raw[..self.bounds[0].parameters] {
            items.push(Item::new(
                outside(parameter.span),
                self.declaration(|writer| writer.definition("parameter ", parameter)),
            ));
        }
        items.extend(
            library.links.iter().filter_map(|link| link.get()).map(|link| Item::new(link.name.span, self.record(link))),
        );
        for (declared, function) in library
            .declarations
            .functions
            .iter()
            .zip(&library.functions)
            .filter_map(|(declared, function)| Some((declared, function.get()?)))
        {
            let name = library.model.names.text(declared.name.word);
            if function.is_scalar() {
                items.push(Item::new(declared.span, self.operator(declared, function)));
            } else {
                diagnostics.push(
                    Code::InlinedFunction.at(
                        declared.name.span,
                        "an operator cannot build a record, so this is written out at each call",
                    ),
                );
                items.push(Item::new(
                    declared.span,
                    format!("// The function {} works on plugs, and is written out at each call.", NAMES.legal(name)),
                ));
            }
        }
        items
    }

    pub(super) fn link_name(&self, link: &LinkType) -> &str {
        self.spelling.global(self.library.model.names.text(link.name.word), link.name.span)
    }

    pub(super) fn field_name(&self, link: &LinkType, field: usize) -> &str {
        self.spelling.field(link, self.library.model.names.text(link.fields[field].name.word))
    }

    /// The function that connects two plugs of a link.
    pub(super) fn connector(&self, link: &LinkType) -> String {
        let names = &self.library.model.names;
        crate::passes::names::first_free(&format!("Connect_{}", self.link_name(link)), |text| {
            names.find_word(text).is_none()
        })
    }

    /// The assignments that connect the in plug `to` with the out plug `from`: each target and its source.
    pub(super) fn connections(&self, link: &LinkType, from: &str, to: &str) -> Vec<(String, String)> {
        let connection = |&(inside, outside): &(usize, usize)| {
            let (input, output) = (
                format!("{to}.{}", self.field_name(link, inside)),
                format!("{from}.{}", self.field_name(link, outside)),
            );
            if link.fields[inside].is_input(Side::In) { (input, output) } else { (output, input) }
        };
        link.connections.iter().map(connection).collect()
    }

    fn record(&self, link: &LinkType) -> String {
        let (name, model) = (self.link_name(link), &self.samples);
        let mut text = format!("record {name}\n");
        for (position, field) in link.fields.iter().enumerate() {
            let bounds = field.range.map_or(String::new(), |range| {
                format!(", {LOWER_BOUND} = {}, {UPPER_BOUND} = {}", range.low, range.high)
            });
            let reset = field.ty.default_value(field.range, model).text(model);
            text +=
                &format!("  {} {} (reset = {reset}{bounds});\n", field.ty.name(model), self.field_name(link, position));
        }
        // The Association's compiler would replace a formal also in an argument or a field of its name.
        let is_free = |text: &str| self.library.model.names.find_word(text).is_none();
        let [source, target] = ["source", "target"].map(|stem| crate::passes::names::first_free(stem, is_free));
        let body: String = self
            .connections(link, &source, &target)
            .iter()
            .map(|(target, source)| format!("  {target} := {source};\n"))
            .collect();
        let body = if body.is_empty() { "  skip;\n".to_owned() } else { body };
        text + &format!("end\n\nfunction {}({name} {source}, {name} {target})\n{body}end", self.connector(link))
    }

    fn operator(&self, declared: &Node, function: &Function) -> String {
        let model = &self.library.model;
        let typed = |variable: &Variable| format!("{} {}", variable.ty.name(model), model.names.path(variable.name));
        let arguments: Vec<String> = function
            .arguments
            .iter()
            .flat_map(|argument| argument.variables())
            .map(|&argument| typed(&model.variables[argument]))
            .collect();
        let (result, name) = (
            model.variables[function.result.variables()[0]].ty,
            self.spelling.global(model.names.text(declared.name.word), declared.name.span),
        );
        let body = self.behaviour(|writer| writer.expression(function.values[0], 2));
        format!("operator {} {name}({})\n  {body}\nend", result.name(model), arguments.join(", "))
    }
}

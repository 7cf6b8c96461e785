//! Declares the events of an instance. An event may be mentioned again, to rank it or to label it.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Elaborator;
use crate::diagnostic::{Fault, Outcome};
use crate::gts::{Event, EventId, Law, Word};
use crate::translators::labri::hierarchy::Declared;
use crate::translators::labri::part::{InstanceId, Part, Sort, events_of};
use crate::translators::nodes::{ast, extern_clause};

impl Elaborator<'_, '_> {
    pub fn declare_events(&mut self, node: &ast::Node, owner: InstanceId, room: u64) -> Outcome<()> {
        let arrays = self.arrays(&node.events)?;
        for event in &node.events {
            // `'run[0]'` in quotes mentions an element, if there is an array `run`.
            let array =
                self.out.model.names.text(event.name.word).strip_suffix(']').and_then(|text| text.split_once('['));
            let array = array.and_then(|(array, _)| self.out.model.names.find_word(array));
            let word = array.filter(|array| arrays.contains_key(array)).unwrap_or(event.name.word);
            if self.declarer(owner).event(word).is_none() {
                self.declare_event(arrays.get(&word).map_or(event, |array| array.1), owner, room)?;
            }
            if word != event.name.word {
                self.mentioned(event, owner)?;
            }
            if !event.labels.is_empty() {
                self.label_events(event, owner)?;
            }
        }
        Ok(())
    }

    /// The mention that declares each array, with its sizes. Sections come in any order, but a size
    /// is greater than every index.
    fn arrays<'e>(&mut self, events: &'e [ast::Event]) -> Outcome<FxHashMap<Word, (Vec<i64>, &'e ast::Event)>> {
        let mut arrays: FxHashMap<Word, (Vec<i64>, &ast::Event)> = FxHashMap::default();
        for event in events.iter().filter(|event| !event.sizes.is_empty()) {
            let sizes = event.sizes.iter().map(|size| self.integer(size)).collect::<Outcome<Vec<i64>>>()?;
            let extent = |sizes: &[i64]| (sizes.len(), sizes.iter().max().copied());
            if arrays.get(&event.name.word).is_none_or(|known| extent(&known.0) < extent(&sizes)) {
                arrays.insert(event.name.word, (sizes, event));
            }
        }
        Ok(arrays)
    }

    fn declare_event(&mut self, event: &ast::Event, owner: InstanceId, room: u64) -> Outcome<()> {
        let sort =
            event.sizes.iter().try_fold(Sort::Event, |sort, size| Ok::<_, Fault>(sort.array(self.length(size)?)))?;
        self.reserve(&sort, event.name.span, room)?;
        let immediate = self.out.model.law(Law::Dirac, 0.0);
        let part = sort.build(self, self.out.instances[owner].path, event.name.word, &mut |this, _, path| {
            this.out.events.push(Declared { owner, is_public: false, steps: Default::default() });
            Ok(Part::Event(this.out.model.events.push(Event::new(path, immediate, event.name.span))))
        })?;
        self.add_event(owner, event.name.word, part);
        Ok(())
    }

    fn label_events(&mut self, event: &ast::Event, owner: InstanceId) -> Outcome<()> {
        let (is_public, labels) = (self.has_label(&event.labels, "public"), self.free_labels(&event.labels, &[]));
        for id in self.mentioned(event, owner)? {
            self.out.events[id].is_public |= is_public;
            if let Some(labels) = labels {
                extern_clause::set(&mut self.out.model.events[id].attributes, labels, &self.out.model.names);
            }
        }
        Ok(())
    }

    /// The events that a mention stands for: all of an array where it is declared, and elsewhere an element.
    pub fn mentioned(&mut self, event: &ast::Event, owner: InstanceId) -> Outcome<SmallVec<[EventId; 1]>> {
        let mut part = self.field(&Part::Instance(owner), event.name, true, None)?;
        let mut first = &part;
        while let Part::Array(elements) = first {
            first = elements.first().ok_or(Fault::Reported)?;
        }
        if !matches!(*first, Part::Event(id) if self.out.model.events[id].span == event.name.span) {
            for index in &event.sizes {
                part = self.element(&part, index)?;
            }
        }
        Ok(events_of(&part))
    }
}

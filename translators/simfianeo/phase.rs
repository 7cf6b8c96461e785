//! Chooses a phase, and finds the events that it keeps from firing.

use rustc_hash::{FxHashMap, FxHashSet};

use super::file::{EVENTS, File};
use crate::diagnostic::{Code, Diagnostics, Outcome};
use crate::translators::common::reading::Reading;
use crate::translators::common::xml::Element;
use crate::translators::nodes::project::{choose_phase, number};

/// The phase that is read. Without the system there is none, and this is empty.
#[derive(Default)]
pub struct Phase<'d> {
    pub element: Option<Element<'d>>,
    /// The inactive events that are in no synchronisation, each as its instance mirrors it.
    pub inactive: Vec<Element<'d>>,
    /// The others, each with its instance. A class is composed with its synchronisations, so such an
    /// instance needs a form of its class for itself, and so does each instance around it.
    pub inactive_members: FxHashSet<(Element<'d>, Element<'d>)>,
    /// Those instances, by their parents and their names.
    special: FxHashMap<(Element<'d>, &'d str), Element<'d>>,
}

impl<'d> Phase<'d> {
    pub fn choose(file: &File<'d>, reading: &mut Reading<'_>) -> Outcome<Self> {
        let (all, asked): (Vec<Element<'d>>, _) =
            (file.system.all("ownedPhases").collect(), reading.options.phase.as_deref());
        if all.is_empty() && asked.is_none() {
            return Ok(Phase::default());
        }
        let defaults: Vec<usize> = (0..all.len()).filter(|&one| all[one].kind() == Some("DefaultPhase")).collect();
        let default = defaults.first().copied().filter(|_| defaults.len() == 1);
        let names: Vec<&str> = all.iter().map(|phase| phase.value("name")).collect();
        let (position, mut chosen) = choose_phase("phase", &names, asked, default)?;
        let time = [position].into_iter().chain(default).find_map(|phase| all[phase].attribute("missionTime"));
        chosen.mission_time = time.map(number).transpose()?;
        reading.phase = Some(chosen);
        let mut phase = Phase { element: Some(all[position]), ..Phase::default() };
        for mirror in file.targets(all[position], "inactiveEvents", &["ownedEventInstances"])? {
            file.path_from(file.top, mirror.parent(), all[position])?;
            phase.deactivate(mirror, file, reading.diagnostics)?;
        }
        Ok(phase)
    }

    fn deactivate(&mut self, mirror: Element<'d>, file: &File<'d>, diagnostics: &mut Diagnostics) -> Outcome<()> {
        let (event, instance) = (file.mirrored(mirror, "eventType", EVENTS)?, mirror.parent());
        if !file.synchronised.contains(&event) {
            self.inactive.push(mirror);
            return Ok(());
        }
        let message = "this event is inactive in the phase, and is taken to have no part in a synchronisation either";
        let path = file.path_from(file.top, instance, mirror)?.join(".");
        diagnostics.push(Code::InactiveMember.at(event.span(), message).element(path));
        self.inactive_members.insert((instance, event));
        let around =
            std::iter::successors(Some(instance), |inner| Some(inner.parent())).take_while(|&one| one != file.top);
        self.special.extend(around.map(|one| ((one.parent(), one.value("name").trim()), one)));
        Ok(())
    }

    /// The instances that need a form of their class for themselves.
    pub fn special_instances(&self) -> impl Iterator<Item = Element<'d>> {
        self.special.values().copied()
    }

    /// The child of an instance that has a name, if it is one of those.
    pub fn special_child(&self, parent: Element<'d>, name: &'d str) -> Option<Element<'d>> {
        self.special.get(&(parent, name)).copied()
    }
}

//! What the page asks for, as options of the library. `page/protocol.d.ts` has the same types.

use altaconv::{Conversion, CutSetOptions, Dialect, Error, PriorityOrder, Reader, Target};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(tag = "task", rename_all = "kebab-case")]
pub enum Task {
    Convert(Convert),
    CutSets(Question),
    Compare(Compare),
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Convert {
    target: String,
    allow_loss: bool,
    keep_hierarchy: bool,
    verify: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Question {
    target: Option<String>,
    max_order: Option<usize>,
    mission_time: Option<f64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Compare {
    pub by: Criterion,
    pub find_renames: bool,
    pub question: Question,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Criterion {
    Form,
    Behaviour,
    CutSets,
}

/// The choices about reading one model.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Reading {
    dialect: Option<String>,
    main: Option<String>,
    phase: Option<String>,
    low_first: Option<bool>,
}

impl Reading {
    pub fn reader(self) -> Reader {
        let dialect = Dialect::ALL.iter().copied().find(|dialect| self.dialect.as_deref() == Some(dialect.name()));
        let order =
            self.low_first.map(|is_low| if is_low { PriorityOrder::LowFirst } else { PriorityOrder::HighFirst });
        let reader =
            order.into_iter().fold(dialect.into_iter().fold(Reader::new(), Reader::dialect), Reader::priority_order);
        self.phase.into_iter().fold(self.main.into_iter().fold(reader, Reader::main), Reader::phase)
    }
}

impl Convert {
    pub fn target(&self) -> Result<Target, Error> {
        let found = Target::ALL.iter().copied().find(|target| target.name() == self.target);
        found.ok_or_else(|| Error::Usage(format!("there is no target `{}`", self.target)))
    }

    pub fn conversion(&self) -> Result<Conversion, Error> {
        let conversion = Conversion::to(self.target()?).with_picture();
        let conversion = if self.allow_loss { conversion.allow_loss() } else { conversion };
        let conversion = if self.verify { conversion.verify() } else { conversion };
        Ok(if self.keep_hierarchy { conversion.keep_hierarchy() } else { conversion })
    }
}

impl Question {
    pub fn options(&self) -> CutSetOptions {
        let options = self.target.iter().fold(CutSetOptions::new(), CutSetOptions::target);
        let options = self.max_order.into_iter().fold(options, CutSetOptions::max_order);
        self.mission_time.into_iter().fold(options, CutSetOptions::mission_time)
    }
}

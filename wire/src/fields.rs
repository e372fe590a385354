//! The fields of a message in words, for logs and tables.

use crate::Serial;
use crate::cbsp::{Category, Completed};
use crate::text::Body;

#[derive(Default)]
pub(crate) struct Fields(pub Vec<(&'static str, String)>);

impl Fields {
    /// Nothing if there are no values.
    pub fn list(&mut self, name: &'static str, values: impl IntoIterator<Item = impl ToString>) {
        let values: Vec<String> = values.into_iter().map(|value| value.to_string()).collect();
        if !values.is_empty() {
            self.0.push((name, values.join(" ")));
        }
    }

    pub fn serial(&mut self, name: &'static str, serial: Option<Serial>) {
        self.list(name, serial.map(|serial| format!("{:#06x}", serial.0)));
    }

    /// `period` is the name and value of the repetition period.
    pub fn cbs(
        &mut self,
        category: Category,
        period: (&'static str, u16),
        broadcasts: u16,
        body: &Body,
    ) {
        self.list("category", [format!("{category:?}").to_lowercase()]);
        self.list(period.0, [period.1]);
        self.list("broadcasts", [broadcasts]);
        self.list("pages", [body.pages.len()]);
        self.list("dcs", [format!("{:#04x}", body.dcs.0)]);
    }

    pub fn completed(
        &mut self,
        entries: impl Iterator<Item = (impl std::fmt::Display, Completed)>,
    ) {
        let counts = entries.map(|(cell, count)| match count {
            Completed::Valid(count) => format!("{cell}:{count}"),
            Completed::Overflow => format!("{cell}:overflow"),
            Completed::Unknown => format!("{cell}:unknown"),
        });
        self.list("completed", counts);
    }

    /// As `name=value`, separated by semicolons.
    pub fn joined(self) -> String {
        Vec::from_iter(self.0.iter().map(|(name, value)| format!("{name}={value}"))).join("; ")
    }
}

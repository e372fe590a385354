//! Names, and references by name.

use cbsim_core::quantity::NumberOrText;
use cbsim_nodes::network::NetworkPlan;
use cbsim_radio::{Cell, CellIndex};
use cbsim_wire::{ByTechnology, Language, Plmn, Technology};

use super::directory::{Directory, Label};
use crate::document::At;
use crate::error::{Result, printable};

/// Names reach terminals and tables, so they hold nothing that either would act on.
pub fn check(at: &At<'_>, name: &str) -> Result<()> {
    at.ensure(!name.trim().is_empty(), "a name cannot be empty")?;
    at.ensure(printable(name) == name, "a name cannot contain control characters")
}

/// Checks the names of a list's entries.
pub fn check_distinct<'a, 'b>(entries: impl Iterator<Item = (At<'a>, &'b str)>) -> Result<()> {
    let mut seen = std::collections::BTreeSet::new();
    for (at, name) in entries {
        check(&at.key("name"), name)?;
        at.key("name")
            .ensure(seen.insert(name), format_args!("an earlier entry is also called {name:?}"))?;
    }
    Ok(())
}

/// The operator that `name` means. It may be left out if there is only one.
pub fn operator(at: &At<'_>, name: Option<&str>, network: &NetworkPlan) -> Result<usize> {
    match name {
        Some(name) => at.find(
            "operator",
            name,
            network.operators.iter().map(|operator| operator.name.as_str()),
        ),
        None => at
            .ensure(network.operators.len() == 1, "is needed when there are several operators")
            .map(|()| 0),
    }
}

/// Those that the key `radios` lists, or else the `usual` ones.
pub fn radios(
    at: &At<'_>,
    list: Option<&[String]>,
    usual: &[Technology],
) -> Result<ByTechnology<bool>> {
    let Some(list) = list else {
        return Ok(ByTechnology::new(|technology| usual.contains(&technology)));
    };
    at.key("radios").ensure(!list.is_empty(), "names no radio")?;
    let mut radios = ByTechnology::default();
    for (at, name) in at.each("radios", list) {
        let known = Technology::ALL
            .into_iter()
            .find(|technology| technology.name().eq_ignore_ascii_case(name));
        radios[known.ok_or_else(|| {
            at.error(format!("only \"gsm\" and \"umts\" are modelled, not {name:?}"))
        })?] = true;
    }
    Ok(radios)
}

pub fn plmn(at: &At<'_>, text: &str) -> Result<Plmn> {
    text.parse().map_err(|cause| at.error(cause))
}

pub fn language(at: &At<'_>, code: &str) -> Result<Language> {
    Language::new(code.as_bytes()).ok_or_else(|| {
        at.error(format!(
            "{code:?} is not a language: write its two letters from ISO 639, as in \"en\""
        ))
    })
}

/// The cells that a list names, as places among `cells`.
pub fn cells_among<'a>(
    at: &At<'_>,
    list: &[NumberOrText],
    cells: impl Iterator<Item = Label<'a>>,
) -> Result<Vec<usize>> {
    at.ensure(!list.is_empty(), "names no cell")?;
    let directory = Directory::new(cells);
    let find = |(index, NumberOrText(text)): (usize, &NumberOrText)| {
        let found =
            directory.find(text).and_then(|found| found.ok_or_else(|| directory.absence(text)));
        found.map_err(|cause| at.index(index).error(cause))
    };
    let mut places = list.iter().enumerate().map(find).collect::<Result<Vec<_>>>()?;
    places.sort_unstable();
    places.dedup();
    Ok(places)
}

/// As [`cells_among`], for some of the run's cells. `among` is in ascending order, and so is the result.
pub fn cells(
    at: &At<'_>,
    list: &[NumberOrText],
    all: &[Cell],
    among: impl Iterator<Item = u32>,
) -> Result<Vec<CellIndex>> {
    let among: Vec<CellIndex> = among.map(CellIndex).collect();
    Ok(cells_among(
        at,
        list,
        among.iter().map(|cell| &all[cell.get()]).map(|cell| (cell.id, cell.name.as_deref())),
    )?
    .into_iter()
    .map(|place| among[place])
    .collect())
}

impl crate::Model {
    /// The cell that a flag names.
    pub fn cell(&self, flag: &str, text: &str) -> Result<CellIndex> {
        let (nowhere, cells) =
            (crate::Document::parse(flag, "", "".as_ref())?, &self.network.cells);
        let found = self::cells(
            &nowhere.root(),
            &[NumberOrText(text.into())],
            cells,
            0..cells.len() as u32,
        );
        found.map(|cells| cells[0]).map_err(|error| error.with_key(""))
    }
}

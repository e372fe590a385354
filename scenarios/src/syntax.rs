//! TOML and JSON, read into one kind of tree, with the place of every key.

use std::collections::BTreeMap;

use jsonc_parser::ast;
use jsonc_parser::common::Ranged;
use serde_json::{Map, Number, Value};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Step {
    Key(String),
    Index(usize),
}

/// The byte offset of each key and list entry.
pub(crate) type Offsets = BTreeMap<Vec<Step>, usize>;

/// A cause, and its byte offset.
pub(crate) type Fault = (String, usize);

#[derive(Default)]
struct Walker {
    path: Vec<Step>,
    offsets: Offsets,
}

pub(crate) fn parse_toml(text: &str) -> Result<(Value, Offsets), Fault> {
    let table = DeTable::parse(text).map_err(|error| {
        let span = error.span().unwrap_or_default();
        match (error.message(), text.get(span.clone())) {
            (cause @ "duplicate key", Some(key)) => (format!("{cause} {key:?}"), span.start),
            (cause, _) => (cause.to_owned(), span.start),
        }
    })?;
    let mut walker = Walker::default();
    Ok((walker.toml_table(table.get_ref())?, walker.offsets))
}

pub(crate) fn parse_json(text: &str) -> Result<(Value, Offsets), Fault> {
    // The tree's parser forgives more than JSON allows, so the strict one goes first.
    if let Err(error) = serde_json::from_str::<Value>(text) {
        let line: usize =
            text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        return Err((json_cause(&error), line + error.column().saturating_sub(1)));
    }
    let parsed = jsonc_parser::parse_to_ast(text, &Default::default(), &Default::default())
        .map_err(|error| (error.kind().to_string(), error.range().start))?;
    let mut walker = Walker::default();
    Ok((parsed.value.map_or(Ok(Value::Null), |value| walker.json(&value))?, walker.offsets))
}

/// The message without the place that ends it.
pub(crate) fn json_cause(error: &serde_json::Error) -> String {
    let message = error.to_string();
    message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0).to_owned()
}

/// Their keys are a user's own names, in which letter case counts.
pub(crate) const TABLES_OF_NAMES: [&str; 2] = ["per_operator", "profile"];

/// A key as it is stored.
pub(crate) fn fold(parent: &[Step], key: &str) -> String {
    let is_a_name = matches!(parent.last(), Some(Step::Key(table)) if TABLES_OF_NAMES.contains(&table.as_str()));
    if is_a_name { key.into() } else { key.trim().to_lowercase() }
}

impl Walker {
    fn within(
        &mut self,
        step: Step,
        offset: usize,
        read: impl FnOnce(&mut Self) -> Result<Value, Fault>,
    ) -> Result<Value, Fault> {
        self.path.push(step);
        if let (Some(_), Some(Step::Key(key))) =
            (self.offsets.insert(self.path.clone(), offset), self.path.last())
        {
            return Err((format!("duplicate key {key:?}"), offset));
        }
        let value = read(self);
        self.path.pop();
        value
    }

    fn toml_table(&mut self, table: &DeTable<'_>) -> Result<Value, Fault> {
        let entries = table.iter().map(|(key, value)| {
            let name = fold(&self.path, key.get_ref());
            Ok((
                name.clone(),
                self.within(Step::Key(name), key.span().start, |walker| walker.toml(value))?,
            ))
        });
        entries.collect::<Result<Map<_, _>, _>>().map(Value::Object)
    }

    fn toml(&mut self, value: &Spanned<DeValue<'_>>) -> Result<Value, Fault> {
        let number = |number: Option<Number>| {
            number
                .map(Value::Number)
                .ok_or(("this number is out of range".into(), value.span().start))
        };
        match value.get_ref() {
            DeValue::String(text) => Ok(text.to_string().into()),
            DeValue::Integer(integer) => number(
                i128::from_str_radix(integer.as_str(), integer.radix())
                    .ok()
                    .and_then(Number::from_i128),
            ),
            DeValue::Float(float) => number(float.as_str().parse().ok().and_then(Number::from_f64)),
            DeValue::Boolean(boolean) => Ok((*boolean).into()),
            DeValue::Datetime(datetime) => Ok(datetime.to_string().into()),
            DeValue::Array(items) => (items.iter().enumerate())
                .map(|(index, item)| {
                    self.within(Step::Index(index), item.span().start, |walker| walker.toml(item))
                })
                .collect(),
            DeValue::Table(table) => self.toml_table(table),
        }
    }

    fn json(&mut self, value: &ast::Value<'_>) -> Result<Value, Fault> {
        match value {
            ast::Value::StringLit(text) => Ok(text.value.to_string().into()),
            ast::Value::NumberLit(number) => number
                .value
                .parse()
                .map(Value::Number)
                .map_err(|error| (json_cause(&error), number.start())),
            ast::Value::BooleanLit(boolean) => Ok(boolean.value.into()),
            ast::Value::NullKeyword(_) => Ok(Value::Null),
            ast::Value::Array(array) => (array.elements.iter().enumerate())
                .map(|(index, item)| {
                    self.within(Step::Index(index), item.start(), |walker| walker.json(item))
                })
                .collect(),
            ast::Value::Object(object) => {
                let entries = object.properties.iter().map(|property| {
                    let name = fold(&self.path, property.name.as_str());
                    let read = |walker: &mut Self| walker.json(&property.value);
                    Ok((name.clone(), self.within(Step::Key(name), property.start(), read)?))
                });
                entries.collect::<Result<Map<_, _>, _>>().map(Value::Object)
            }
        }
    }
}

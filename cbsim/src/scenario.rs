//! A scenario that can still be changed.

use std::path::Path;

use cbsim_scenarios::{Document, Model, STARTER};

use crate::{Error, Simulation};

/// A scenario in TOML or JSON. Only its syntax is checked until [`Scenario::prepare`].
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) document: Document,
    scale: f64,
}

impl Scenario {
    /// The text of [`Scenario::starter`], with comments.
    pub const STARTER: &str = STARTER;

    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { document: Document::read(path.as_ref()).map_err(Error::input)?, scale: 1.0 })
    }

    /// Its paths are relative to `folder`.
    pub fn parse(text: &str, folder: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self {
            document: Document::parse("scenario", text, folder.as_ref()).map_err(Error::input)?,
            scale: 1.0,
        })
    }

    /// A small town with one warning.
    pub fn starter() -> Self {
        Self::parse(STARTER, "").expect("the starter is valid TOML")
    }

    /// A JSON Schema of the format, for editors. It knows keys and types, and not every range.
    pub fn json_schema() -> String {
        format!("{:#}", cbsim_scenarios::json_schema())
    }

    /// Sets a dotted key, in which list entries go by name: `message.alert.repeat_every`.
    /// `value` is TOML, except that a string needs no quotes.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), Error> {
        self.set_by("--set", key, value)
    }

    /// Errors blame `flag`.
    pub(crate) fn set_by(&mut self, flag: &str, key: &str, value: &str) -> Result<(), Error> {
        self.document.set(flag, key, value).map_err(Error::input)
    }

    /// Sets the factor by which every population's `count` is multiplied.
    pub fn scale(&mut self, factor: f64) -> Result<(), Error> {
        if !(factor.is_finite() && factor > 0.0) {
            return Err(Error::new(
                "--scale",
                format_args!("must be a number above zero, not {factor}"),
            ));
        }
        self.scale = factor;
        Ok(())
    }

    /// Checks everything, and reads the files that it names.
    pub fn prepare(&self) -> Result<Simulation, Error> {
        let started = std::time::Instant::now();
        let model = Model::resolve(&self.document, self.scale).map_err(Error::input)?;
        Ok(Simulation { scenario: self.clone(), model, preparing: started.elapsed() })
    }
}

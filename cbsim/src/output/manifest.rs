//! `manifest.json`: what it takes to repeat a run, and what differs between equal ones.

use std::time::Duration;

use cbsim_scenarios::{Model, Report};
use serde_json::{Value, json};

use crate::Engine;

pub struct Timings {
    pub preparing: Duration,
    pub network: Duration,
    pub handsets: Duration,
}

pub fn manifest(model: &Model, engine: Engine, threads: usize, timings: Timings) -> Value {
    let inputs = model
        .inputs
        .iter()
        .map(|input| json!({ "path": input.path.display().to_string(), "sha256": input.sha256 }));
    let profiles = model
        .populations
        .iter()
        .flat_map(|population| &population.profiles)
        .map(|(profile, ..)| (profile.name.clone(), Value::from(profile.values.clone())));
    json!({
        "format": 1,
        "program": "cbsim",
        "version": env!("CARGO_PKG_VERSION"),
        "engine": match engine {
            Engine::Fast => "fast",
            Engine::Reference => "reference",
        },
        "threads": threads,
        "timings_s": {
            "preparing": timings.preparing.as_secs_f64(),
            "network": timings.network.as_secs_f64(),
            "handsets": timings.handsets.as_secs_f64(),
        },
        "inputs": inputs.collect::<Value>(),
        "imports": model.imports.iter().map(Report::json).collect::<Value>(),
        "notes": model.notes,
        "map_resolution_m": model.raster.resolution_m(),
        "profiles": profiles.collect::<Value>(),
        "scenario": model.resolved,
    })
}

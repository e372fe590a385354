//! Values as they are written in a case.

use serde_json::Value;

/// TOML's inline form. Its strings are those of JSON.
pub fn inline(value: &Value) -> String {
    match value {
        Value::Object(table) => {
            let given = table.iter().filter(|entry| !entry.1.is_null());
            let entries =
                Vec::from_iter(given.map(|(key, value)| format!("{key} = {}", inline(value))));
            if entries.is_empty() { "{}".into() } else { format!("{{ {} }}", entries.join(", ")) }
        }
        Value::Array(list) => format!("[{}]", Vec::from_iter(list.iter().map(inline)).join(", ")),
        other => other.to_string(),
    }
}

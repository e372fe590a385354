//! `cbsim profiles` and `cbsim conform`.

use std::path::Path;

use cbsim::{Profile, Suite};
use cbsim_scenarios::printable;
use serde_json::json;

use crate::args::Conform;
use crate::{Outcome, create, guarded, to_json};

pub fn profiles(name: Option<&str>, json: bool) -> Outcome {
    if let Some(profile) = name.map(Profile::load).transpose()? {
        return Ok((if json { guarded(&profile.to_json()) } else { profile.to_string() }, true));
    }
    if json {
        let all = Profile::bundled().into_iter();
        let entries =
            all.map(|own| json!({ "name": own.name(), "description": own.description() }));
        return Ok((to_json(&Vec::from_iter(entries))?, true));
    }
    let lines = Profile::bundled()
        .into_iter()
        .map(|profile| format!("{:20} {}\n", profile.name(), profile.description()));
    Ok((
        format!("{}\nFor one profile's settings: cbsim profiles NAME", lines.collect::<String>()),
        true,
    ))
}

pub fn conform(arguments: &Conform) -> Outcome {
    if let Some(folder) = &arguments.export {
        return export(folder);
    }
    let mut suite =
        if arguments.cases.is_empty() { Suite::bundled() } else { Suite::read(&arguments.cases)? };
    arguments.edition.as_ref().map(|edition| suite.edition(edition)).transpose()?;
    let conformance = suite.run(&Profile::load(&arguments.profile)?)?;
    arguments.junit.as_ref().map(|path| conformance.write_junit(path)).transpose()?;
    Ok((
        if arguments.json { to_json(&conformance)? } else { conformance.to_string() },
        conformance.passed,
    ))
}

fn export(folder: &Path) -> Outcome {
    let name = printable(&folder.display().to_string());
    if let Some((file, _)) = Suite::bundled_files().find(|(file, _)| folder.join(file).exists()) {
        return Err(format!("{name}: has a {file} already, so nothing was written").into());
    }
    std::fs::create_dir_all(folder)
        .map_err(|cause| format!("{name}: cannot be written: {cause}"))?;
    Suite::bundled_files()
        .try_for_each(|(file, text)| create(&folder.join(file), text).map(drop))?;
    Ok((format!("Wrote the cases to {name}. Next: cbsim conform {name}"), true))
}

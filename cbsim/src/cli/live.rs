//! The command `serve`.

use std::io::{self, Write};

use cbsim_scenarios::printable;

use super::args::Serve;
use super::studies::{options, read, with_bar, with_folder};
use super::{Outcome, table, tell, to_json};
use crate::serve::{self, News, RECORD, Role, Settings};

pub fn serve(arguments: &Serve) -> Outcome {
    let Serve { out, json, speed, peer_timeout, .. } = arguments;
    let role = match &arguments.connect {
        Some(host) => Role::Connect(host.clone(), arguments.from),
        None => Role::Listen(arguments.listen),
    };
    let settings = Settings { role, speed: *speed, peer_timeout: *peer_timeout };
    // A closed pipe must not end the service.
    let pass_on = |news| match news {
        News::Progress(line) if *json => _ = writeln!(io::stderr(), "{}", printable(&line)),
        News::Progress(line) => _ = writeln!(io::stdout(), "{}", printable(&line)),
        News::Note(line) => tell("note", &line),
        News::Warning(line) => tell("warning", line.trim_start()),
    };
    let (scenario, options) =
        (read(&arguments.input, &[])?, options(&arguments.machine, Some(out)));
    let summary = serve::serve(&scenario, &settings, (out, &options), &pass_on, |record| {
        with_bar(true, |progress| record.prepare()?.run_with_progress(&options, progress))
    })?;
    if *json {
        return Ok((to_json(&summary)?, true));
    }
    let (table, record) = (table::render(&summary), out.join(RECORD));
    Ok((
        with_folder(&format!("\n{table}\nTo replay it: cbsim run {}", record.display()), out),
        true,
    ))
}

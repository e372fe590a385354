//! What scenarios, profiles and files of cases have in common.

use cbsim_scenarios::NamedProfile;
use cbsim_scenarios::cases::Case;

use super::*;

#[test]
fn a_later_format_is_refused_before_its_keys_are() {
    let (later, refusal) = ("added = 1\nformat = 2\n", "reads format 1, not 2");
    let document = Document::parse("d", later, "".as_ref()).unwrap();
    let errors = [
        Model::resolve(&document, 1.0).err(),
        NamedProfile::of(&document).err(),
        Case::all_in(&document).err(),
    ];
    assert!(errors.iter().all(|error| error.as_ref().unwrap().cause.contains(refusal)));
    let people = "[[population]]\nname = 'p'\ncount = 1\nprofile = 'p.toml'";
    assert_refused(&[("p.toml", later)], &format!("{GRID}{people}"), refusal);
    assert_refused(&[], &format!("{GRID}[[profile]]\n{later}"), refusal);
    assert_refused(&[], "added = 1\nformat = 1.1", "format: expected a whole number");
}

#[test]
fn setting_a_key_of_an_entry_says_when_there_is_none() {
    let error = |text: &str, key: &str| {
        let mut document = Document::parse("s", &format!("{text}{GRID}"), "".as_ref()).unwrap();
        let outcome =
            document.set("--set", key, "1s").and_then(|()| Model::resolve(&document, 1.0));
        outcome.err().unwrap().to_string()
    };
    assert!(error("received = []\n", "message.4370-4010.at").contains("that a real CBC sent"));
    assert_eq!(
        error("", "fault.0.at"),
        "--set fault.0.at=1s: fault: has no entries, so none can be changed"
    );
}

//! What the user has chosen.

use std::time::Duration;

use sepal_verifier::Domain;
use serde_json::Value;

use crate::service::{Config, Trigger};

pub const SECTION: &str = "sepal";
const KEYS: [&str; 5] = ["timeout", "domain", "verifyOn", "showSpurious", "syntaxErrorDelay"];

/// Sepal's settings, which stand bare or under their section's name. `None` if `json` says nothing of them.
pub fn section_in(json: &Value) -> Option<&Value> {
    let is_bare = KEYS.iter().any(|key| json.get(key).is_some());
    json.get(SECTION).filter(|section| section.is_object()).or(is_bare.then_some(json))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub config: Config,
    pub show_spurious: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { config: Config::default(), show_spurious: true }
    }
}

impl Settings {
    /// Takes the values that `section` gives. Returns a complaint for each bad one, which changes nothing.
    pub fn update(&mut self, section: &Value) -> Vec<String> {
        let mut reader = Reader { section, complaints: Vec::new() };
        let config = &mut self.config;
        reader.read("timeout", &mut config.timeout, "a number of seconds above 0", |value| {
            let seconds = value.as_f64().filter(|&seconds| seconds > 0.0)?;
            Some(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        });
        let domains = [("auto", Domain::Auto), ("mls", Domain::Mls), ("rls", Domain::Rls), ("sls", Domain::Sls)];
        reader.choose("domain", &mut config.domain, &domains);
        reader.choose("verifyOn", &mut config.trigger, &[("edit", Trigger::Edit), ("save", Trigger::Save)]);
        reader.read("syntaxErrorDelay", &mut config.syntax_error_delay, "a number of seconds from 0 to 10", |value| {
            value.as_f64().filter(|seconds| (0.0..=10.0).contains(seconds)).map(Duration::from_secs_f64)
        });
        reader.read("showSpurious", &mut self.show_spurious, "true or false", Value::as_bool);
        reader.complaints
    }
}

struct Reader<'a> {
    section: &'a Value,
    complaints: Vec<String>,
}

impl Reader<'_> {
    fn read<T>(&mut self, key: &str, setting: &mut T, expected: &str, parse: impl FnOnce(&Value) -> Option<T>) {
        let value = &self.section[key];
        match parse(value) {
            Some(parsed) => *setting = parsed,
            None if value.is_null() => {}
            None => self.complaints.push(format!("{SECTION}.{key} must be {expected}, not {value}; it is ignored")),
        }
    }

    fn choose<T: Copy>(&mut self, key: &str, setting: &mut T, choices: &[(&str, T)]) {
        let names: Vec<_> = choices.iter().map(|(name, _)| format!("\"{name}\"")).collect();
        let find = |value: &Value| choices.iter().find(|(name, _)| value == name).map(|&(_, choice)| choice);
        self.read(key, setting, &format!("one of {}", names.join(", ")), find);
    }
}

//! What the user has chosen, and what the client can do.

use std::time::Duration;

use sepal_verifier::Domain;
use serde_json::Value;
use tower_lsp::lsp_types::ClientCapabilities;

use crate::service::{Config, Trigger};

pub const SECTION: &str = "sepal";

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
    /// Also returns a complaint for each bad value, which gets its default.
    pub fn parse(json: &Value) -> (Settings, Vec<String>) {
        let mut reader = Reader { section: json.get(SECTION).unwrap_or(json), complaints: Vec::new() };
        let mut settings = Settings::default();
        let config = &mut settings.config;
        reader.read("timeout", &mut config.timeout, "a number of seconds above 0", |value| {
            let seconds = value.as_f64().filter(|&seconds| seconds > 0.0)?;
            Some(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        });
        let domains = [("auto", Domain::Auto), ("mls", Domain::Mls), ("rls", Domain::Rls), ("sls", Domain::Sls)];
        reader.choose("domain", &mut config.domain, &domains);
        reader.choose("verifyOn", &mut config.trigger, &[("edit", Trigger::Edit), ("save", Trigger::Save)]);
        reader.read("showSpurious", &mut settings.show_spurious, "true or false", Value::as_bool);
        (settings, reader.complaints)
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
            None => self.complaints.push(format!("{SECTION}.{key} must be {expected}, not {value}; using the default")),
        }
    }

    fn choose<T: Copy>(&mut self, key: &str, setting: &mut T, choices: &[(&str, T)]) {
        let names: Vec<_> = choices.iter().map(|(name, _)| format!("\"{name}\"")).collect();
        let find = |value: &Value| choices.iter().find(|(name, _)| value == name).map(|&(_, choice)| choice);
        self.read(key, setting, &format!("one of {}", names.join(", ")), find);
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Abilities {
    pub explorer: bool,
    pub progress: bool,
    pub configuration: bool,
    pub lens_refresh: bool,
    pub hint_refresh: bool,
}

impl Abilities {
    pub fn of(client: &ClientCapabilities) -> Abilities {
        let workspace = client.workspace.clone().unwrap_or_default();
        Abilities {
            explorer: client.experimental.as_ref().is_some_and(|extra| extra[SECTION]["explorer"] == true),
            progress: client.window.as_ref().and_then(|window| window.work_done_progress) == Some(true),
            configuration: workspace.configuration == Some(true),
            lens_refresh: workspace.code_lens.and_then(|lens| lens.refresh_support) == Some(true),
            hint_refresh: workspace.inlay_hint.and_then(|hint| hint.refresh_support) == Some(true),
        }
    }
}

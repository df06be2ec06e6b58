//! A small LSP client that remembers all that the server has said.

use std::io::{BufRead, BufReader, Read, Write, pipe};
use std::ops::Range;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::puppet::Puppet;
use crate::text::{self, list, string};

/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(30);

pub struct Client {
    pub process: Option<Child>,
    input: Option<Box<dyn Write>>,
    output: Receiver<Value>,
    pub heard: Vec<Value>,
    next_id: u64,
    /// The answer to `workspace/configuration`.
    pub configuration: Value,
}

/// The client's copy of an open document.
pub struct File {
    pub uri: String,
    pub text: String,
    pub version: i64,
}

/// A `sepal/status`, and the diagnostics that came with it.
#[derive(Debug)]
pub struct Results {
    pub status: Value,
    pub diagnostics: Vec<Value>,
}

pub fn capabilities() -> Value {
    json!({
        "window": { "workDoneProgress": true },
        "workspace": { "configuration": true, "codeLens": { "refreshSupport": true } },
        "experimental": { "sepal": { "explorer": true } },
    })
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        output.read_line(&mut header).ok().filter(|&read| read > 0)?;
    }
    let length = header.trim().strip_prefix("Content-Length: ").expect("nothing but messages on the output");
    let mut body = vec![0; length.parse().unwrap()];
    output.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap())
}

impl Client {
    /// The real binary, initialised.
    pub fn start() -> Client {
        Client::spawn().initialize(json!({ "capabilities": capabilities() }))
    }

    /// Likewise, once it has verified a file.
    pub fn with_file(text: &str) -> (Client, File) {
        let mut client = Client::start();
        let file = client.open(text);
        client.settled(&file);
        (client, file)
    }

    pub fn with_proof_view(settings: Value) -> Client {
        let capabilities = json!({ "experimental": { "sepal": { "explorer": true, "proofView": true } } });
        Client::spawn().initialize(json!({ "capabilities": capabilities, "initializationOptions": settings }))
    }

    pub fn spawn() -> Client {
        let mut command = Command::new(env!("CARGO_BIN_EXE_sepal"));
        let mut process =
            command.args(["lsp", "--stdio"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, output) = (process.stdin.take().unwrap(), process.stdout.take().unwrap());
        Client::connect(Some(process), input, output)
    }

    /// The server in this process, initialised.
    pub fn with_puppet(puppet: &Arc<Puppet>, settings: Value) -> Client {
        let ((server_input, input), (output, server_output)) = (pipe().unwrap(), pipe().unwrap());
        let puppet = puppet.clone();
        thread::spawn(move || sepal::lsp::serve_with(server_input, server_output, puppet));
        let params = json!({ "capabilities": capabilities(), "initializationOptions": settings });
        Client::connect(None, input, output).initialize(params)
    }

    fn connect(process: Option<Child>, input: impl Write + 'static, output: impl Read + Send + 'static) -> Client {
        let (sender, receiver) = channel();
        let mut output = BufReader::new(output);
        thread::spawn(move || std::iter::from_fn(|| read_message(&mut output)).all(|found| sender.send(found).is_ok()));
        let input: Option<Box<dyn Write>> = Some(Box::new(input));
        Client { process, input, output: receiver, heard: Vec::new(), next_id: 0, configuration: Value::Null }
    }

    pub fn initialize(mut self, params: Value) -> Client {
        self.request("initialize", params);
        self.notify("initialized", json!({}));
        self
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send_body(&mut self, body: &str) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_body(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    /// Sends a request and returns its id.
    pub fn ask(&mut self, method: &str, params: Value) -> u64 {
        self.next_id += 1;
        let request = json!({ "jsonrpc": "2.0", "id": self.next_id, "method": method, "params": params });
        self.send_body(&request.to_string());
        self.next_id
    }

    pub fn response(&mut self, id: u64) -> Value {
        let found = self.wait_for(0, |message| message["id"] == id && message.get("method").is_none());
        self.heard[found].clone()
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        let mut response = self.response(id);
        assert!(response.get("error").is_none(), "{method} failed: {response}");
        response["result"].take()
    }

    /// The index in `heard` of the first message from index `from` on that passes `test`.
    pub fn wait_for(&mut self, from: usize, test: impl Fn(&Value) -> bool) -> usize {
        (from..).find(|&index| test(self.message(index))).unwrap()
    }

    fn message(&mut self, index: usize) -> &Value {
        while self.heard.len() <= index {
            let message = self.output.recv_timeout(PATIENCE).unwrap_or_else(|error| {
                panic!("{error}; the last messages were {:#?}", &self.heard[self.heard.len().saturating_sub(4)..])
            });
            if message.get("id").is_some() && message.get("method").is_some() && self.input.is_some() {
                let result = match string(&message["method"]) {
                    "workspace/configuration" => json!([self.configuration]),
                    "workspace/applyEdit" => json!({ "applied": true }),
                    _ => Value::Null,
                };
                self.send_body(&json!({ "jsonrpc": "2.0", "id": message["id"], "result": result }).to_string());
            }
            self.heard.push(message);
        }
        &self.heard[index]
    }

    /// The parameters of all messages so far that have this method.
    pub fn all(&self, method: &str) -> Vec<&Value> {
        self.heard.iter().filter(|message| message["method"] == method).map(|message| &message["params"]).collect()
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    pub fn exit_status(&mut self) -> ExitStatus {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(status) = self.process.as_mut().unwrap().try_wait().unwrap() {
                return status;
            }
            assert!(Instant::now() < deadline, "the server is still running");
            thread::sleep(Duration::from_millis(10));
        }
    }

    pub fn open(&mut self, text: &str) -> File {
        self.open_as("file:///work/test.sepal", text)
    }

    pub fn open_as(&mut self, uri: &str, text: &str) -> File {
        let document = json!({ "uri": uri, "languageId": "sepal", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        File { uri: uri.to_owned(), text: text.to_owned(), version: 1 }
    }

    pub fn splice(&mut self, file: &mut File, bytes: Range<usize>, new: &str) {
        let change = json!({ "range": file.range(bytes.clone()), "text": new });
        file.text.replace_range(bytes, new);
        self.change(file, json!([change]));
    }

    /// Sends the next version, and leaves the client's copy of the text to the caller.
    pub fn change(&mut self, file: &mut File, changes: Value) {
        file.version += 1;
        let document = json!({ "uri": file.uri, "version": file.version });
        self.notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": changes }));
    }

    /// Replaces the first `old`, and waits for all work on the new version.
    pub fn edit(&mut self, file: &mut File, old: &str, new: &str) -> Results {
        self.replace(file, old, new);
        self.settled(file)
    }

    pub fn replace(&mut self, file: &mut File, old: &str, new: &str) {
        let start = file.find(old);
        self.splice(file, start..start + old.len(), new);
    }

    pub fn apply(&mut self, file: &mut File, edits: &Value) {
        let bytes = |range: &Value| text::offset(&file.text, &range["start"])..text::offset(&file.text, &range["end"]);
        let mut edits: Vec<_> =
            list(edits).iter().map(|edit| (bytes(&edit["range"]), string(&edit["newText"]))).collect();
        edits.sort_by_key(|(bytes, _)| bytes.start);
        edits.into_iter().rev().for_each(|(bytes, new)| self.splice(file, bytes, new));
    }

    /// The first results for the file's current version that pass `test`.
    pub fn results(&mut self, file: &File, test: impl Fn(&Results) -> bool) -> Results {
        self.results_from(0, file, test)
    }

    pub fn results_from(&mut self, mut from: usize, file: &File, test: impl Fn(&Results) -> bool) -> Results {
        loop {
            let found = self.wait_for(from, |message| file.is_subject_of(message, "sepal/status"));
            let mut earlier = self.heard[..found].iter().rev();
            let diagnostics = earlier.find(|message| file.is_subject_of(message, "textDocument/publishDiagnostics"));
            let diagnostics = list(&diagnostics.unwrap()["params"]["diagnostics"]).to_vec();
            let results = Results { status: self.heard[found]["params"].clone(), diagnostics };
            if test(&results) {
                return results;
            }
            from = found + 1;
        }
    }

    pub fn settled(&mut self, file: &File) -> Results {
        self.results(file, Results::is_settled)
    }

    /// Sends a notification that changes no text, and waits for the results that follow from it.
    pub fn settled_after(&mut self, file: &File, method: &str, params: Value) -> Results {
        let from = self.heard.len();
        self.notify(method, params);
        self.results_from(from, file, Results::is_settled)
    }

    pub fn configure(&mut self, file: &File, settings: Value) -> Results {
        self.settled_after(file, "workspace/didChangeConfiguration", json!({ "settings": { "sepal": settings } }))
    }

    /// The Markdown of the hover at the start of the first `needle`; empty if there is none.
    pub fn hover(&mut self, file: &File, needle: &str) -> String {
        let hover = self.request("textDocument/hover", file.at(needle));
        hover["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        if let Some(process) = &mut self.process {
            let _ = process.kill().and_then(|()| process.wait());
        }
    }
}

impl File {
    pub fn find(&self, needle: &str) -> usize {
        self.text.find(needle).unwrap_or_else(|| panic!("no `{needle}` in\n{}", self.text))
    }

    pub fn range(&self, bytes: Range<usize>) -> Value {
        json!({ "start": text::position(&self.text, bytes.start), "end": text::position(&self.text, bytes.end) })
    }

    /// The parameters of a request about the whole file.
    pub fn whole(&self) -> Value {
        json!({ "textDocument": { "uri": self.uri } })
    }

    /// The parameters of a request about the start of the first `needle`.
    pub fn at(&self, needle: &str) -> Value {
        json!({ "textDocument": { "uri": self.uri }, "position": text::position(&self.text, self.find(needle)) })
    }

    fn is_subject_of(&self, message: &Value, method: &str) -> bool {
        let params = &message["params"];
        message["method"] == method && params["uri"] == self.uri && params["version"] == self.version
    }
}

impl Results {
    pub fn is_settled(&self) -> bool {
        self.status["busy"] == false
    }

    pub fn verdict(&self) -> &str {
        string(&self.status["verdict"])
    }

    /// The state of a procedure; empty if the status does not list it.
    pub fn state(&self, name: &str) -> &str {
        let procedure = list(&self.status["procedures"]).iter().find(|procedure| procedure["name"] == name);
        procedure.map_or("", |procedure| string(&procedure["state"]))
    }

    pub fn errors(&self) -> Vec<&Value> {
        self.with_severity(1)
    }

    pub fn warnings(&self) -> Vec<&Value> {
        self.with_severity(2)
    }

    pub fn information(&self) -> Vec<&Value> {
        self.with_severity(3)
    }

    fn with_severity(&self, severity: u64) -> Vec<&Value> {
        self.diagnostics.iter().filter(|diagnostic| diagnostic["severity"] == severity).collect()
    }
}

/// The one item of a list.
#[track_caller]
pub fn only<T: std::fmt::Debug>(items: impl IntoIterator<Item = T>) -> T {
    let mut items: Vec<T> = items.into_iter().collect();
    assert_eq!(items.len(), 1, "{items:#?}");
    items.remove(0)
}

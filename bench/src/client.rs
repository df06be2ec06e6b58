//! Just enough of a language client to time the server over stdio.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use serde_json::{Value, json};

const PATIENCE: Duration = Duration::from_secs(300);

pub struct Client {
    server: Child,
    input: ChildStdin,
    /// Each message, with the time at which its last byte was read. Parsing it is not the server's time.
    messages: Receiver<(Instant, Vec<u8>)>,
    last_id: u64,
}

impl Client {
    pub fn start(sepal: &Path) -> Result<Client> {
        let mut server = Command::new(sepal).arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let input = server.stdin.take().context("the server has no input")?;
        let mut output = BufReader::new(server.stdout.take().context("the server has no output")?);
        let (sender, messages) = mpsc::channel();
        thread::spawn(
            move || while read_frame(&mut output).is_some_and(|body| sender.send((Instant::now(), body)).is_ok()) {},
        );
        let mut client = Client { server, input, messages, last_id: 0 };
        let id = client.request("initialize", json!({"capabilities": {}}))?;
        client.wait_for(|message| message["id"] == id)?;
        client.notify("initialized", json!({}))?;
        Ok(client)
    }

    pub fn process(&self) -> u32 {
        self.server.id()
    }

    pub fn notify(&mut self, method: &str, params: Value) -> Result<()> {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}))
    }

    /// Gives the id that the answer will have.
    pub fn request(&mut self, method: &str, params: Value) -> Result<u64> {
        self.last_id += 1;
        self.send(&json!({"jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params}))?;
        Ok(self.last_id)
    }

    /// Reads up to the first message that is `wanted`.
    pub fn wait_for(&self, mut wanted: impl FnMut(&Value) -> bool) -> Result<(Instant, Value)> {
        loop {
            let (arrival, body) = self.messages.recv_timeout(PATIENCE).context("the server does not answer")?;
            let message = serde_json::from_slice(&body)?;
            if wanted(&message) {
                return Ok((arrival, message));
            }
        }
    }

    fn send(&mut self, message: &Value) -> Result<()> {
        let body = message.to_string();
        Ok(self.input.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?)
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.server.kill().and_then(|()| self.server.wait()).ok();
    }
}

fn read_frame(output: &mut impl BufRead) -> Option<Vec<u8>> {
    let headers = output.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let length = headers.filter_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok()).last()?;
    let mut body = vec![0; length];
    output.read_exact(&mut body).ok().map(|()| body)
}

//! Drives a headless Chromium over its DevTools pipe, which takes no driver and no network.

use std::{
    env,
    fs::{self, File},
    io::{BufRead, BufReader, Write},
    os::unix::fs::MetadataExt,
    path::Path,
    process::{Child, ChildStdin, ChildStdout, Command, Stdio},
};

use serde_json::{Value, json};
use tempfile::TempDir;

const FLAGS: &str = "--headless --remote-debugging-pipe --window-size=1280,1400 --disable-gpu \
    --disable-quic --no-first-run --disable-background-networking --disable-component-update \
    --disable-sync --disable-dev-shm-usage";

/// A browser with one page open.
pub(crate) struct Chromium {
    process: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
    profile: TempDir,
    session: Option<Value>,
    last_id: u64,
    complaints: Vec<Value>,
}

impl Chromium {
    /// Opens a file in `$CHROMIUM`, or else in the `chromium` on the path.
    pub(crate) fn open(file: &Path) -> Self {
        let profile = TempDir::new().unwrap();
        let is_root = profile.path().metadata().unwrap().uid() == 0;
        // Chromium talks on descriptors 3 and 4, which a shell can set up without `unsafe`.
        let mut process = Command::new("sh")
            .args(["-c", r#"exec "$0" "$@" 3<&0 4>&1 </dev/null >&2"#])
            .arg(env::var_os("CHROMIUM").unwrap_or_else(|| "chromium".into()))
            .args(FLAGS.split(' '))
            .args(is_root.then_some("--no-sandbox"))
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(File::create(profile.path().join("log")).unwrap())
            .spawn()
            .unwrap();
        let mut browser = Self {
            requests: process.stdin.take().unwrap(),
            replies: BufReader::new(process.stdout.take().unwrap()),
            process,
            profile,
            session: None,
            last_id: 0,
            complaints: Vec::new(),
        };

        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": target["targetId"], "flatten": true });
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        for domain in ["Page", "Runtime", "Log"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.send("Page.navigate", json!({ "url": format!("file://{}", file.display()) }));
        // The blank page may load late, so the file's load is the one after a navigation to it.
        let is_file = |event: &Value| {
            event["params"]["frame"]["url"].as_str().is_some_and(|url| url.starts_with("file:"))
        };
        while !is_file(&browser.receive()) {}
        while browser.receive()["method"] != "Page.loadEventFired" {}
        browser
    }

    /// The value of a JavaScript expression, or of the promise that it gives.
    pub(crate) fn eval(&mut self, expression: &str) -> Value {
        let params =
            json!({ "expression": expression, "returnByValue": true, "awaitPromise": true });
        let mut reply = self.call("Runtime.evaluate", params);
        assert!(reply["exceptionDetails"].is_null(), "{expression}: {reply}");
        reply["result"]["value"].take()
    }

    pub(crate) fn text(&mut self, selector: &str) -> String {
        let text = self.eval(&format!("document.querySelector({selector:?}).textContent"));
        text.as_str().unwrap().into()
    }

    /// Presses a key, as in `End` or `Shift+ArrowLeft`.
    pub(crate) fn press(&mut self, keys: &str) {
        const SHIFT: u8 = 8;
        let (key, modifiers) = keys.strip_prefix("Shift+").map_or((keys, 0), |key| (key, SHIFT));
        for kind in ["keyDown", "keyUp"] {
            let event = json!({ "type": kind, "key": key, "modifiers": modifiers });
            self.call("Input.dispatchKeyEvent", event);
        }
    }

    /// Drags the mouse from the middle of an element to its right end.
    pub(crate) fn drag_to_the_right(&mut self, selector: &str) {
        let place = self.eval(&format!(
            "{{ const element = document.querySelector({selector:?});
                element.scrollIntoView({{ block: 'center' }});
                const {{ x, y, width, height }} = element.getBoundingClientRect();
                [x + width / 2, x + width - 1, y + height / 2] }}"
        ));
        for (kind, x, buttons) in [("Pressed", 0, 1), ("Moved", 1, 1), ("Released", 1, 0)] {
            let event = json!({
                "type": format!("mouse{kind}"), "x": place[x], "y": place[2],
                "button": "left", "buttons": buttons, "clickCount": 1,
            });
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    /// Clicks at the point of the window that a JavaScript expression gives.
    pub(crate) fn click_at(&mut self, point: &str) {
        let point = self.eval(point);
        for kind in ["mousePressed", "mouseReleased"] {
            let event = json!({
                "type": kind, "x": point[0], "y": point[1], "button": "left", "clickCount": 1,
            });
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    /// Whether all of an element is in the window.
    pub(crate) fn shows(&mut self, selector: &str) -> bool {
        let is_inside = self.eval(&format!(
            "{{ const box = document.querySelector({selector:?}).getBoundingClientRect();
                box.height > 0 && box.top > -1 && box.bottom <= innerHeight && box.right <= innerWidth }}"
        ));
        is_inside == true
    }

    pub(crate) fn resize(&mut self, [width, height]: [u32; 2]) {
        let metrics =
            json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", metrics);
        self.eval("draw()");
    }

    /// All that has reached the console, once the page has been drawn again.
    pub(crate) fn complaints(&mut self) -> &[Value] {
        self.eval("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))");
        &self.complaints
    }

    fn send(&mut self, method: &str, params: Value) {
        self.last_id += 1;
        let mut request = json!({ "id": self.last_id, "method": method, "params": params });
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        // If the browser has gone, `receive` says why.
        let _ = self.requests.write_all(format!("{request}\0").as_bytes());
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.send(method, params);
        loop {
            let mut message = self.receive();
            if message["id"] == self.last_id {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
        }
    }

    fn receive(&mut self) -> Value {
        let mut bytes = Vec::new();
        self.replies.read_until(0, &mut bytes).unwrap();
        if bytes.pop().is_none() {
            let log = fs::read_to_string(self.profile.path().join("log")).unwrap();
            panic!("no answer from Chromium; install it, or set CHROMIUM to its path\n{log}");
        }
        let message: Value = serde_json::from_slice(&bytes).unwrap();
        if let Some("Runtime.exceptionThrown" | "Runtime.consoleAPICalled" | "Log.entryAdded") =
            message["method"].as_str()
        {
            self.complaints.push(message["params"].clone());
        }
        message
    }
}

impl Drop for Chromium {
    fn drop(&mut self) {
        self.session = None;
        self.send("Browser.close", json!({}));
        let _ = self.process.wait();
    }
}

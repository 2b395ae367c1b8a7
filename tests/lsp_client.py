"""An editor's side of the protocol, talking to a real `qmlc lsp`."""

import json
import queue
import subprocess
import sys
import threading

PATIENCE = 120  # seconds; only a failure waits so long


class Client:
    def __init__(self, root):
        self.root, self.versions, self.messages, self.seen = root, {}, queue.Queue(), []
        command = [sys.executable, "-m", "qmlc", "lsp"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        threading.Thread(target=self._listen, daemon=True).start()
        capabilities = {"workspace": {"codeLens": {"refreshSupport": True}}}
        self.ask("initialize", {"processId": None, "rootUri": root.as_uri(), "capabilities": capabilities})
        self.tell("initialized", {})

    def _listen(self):
        while length := self.process.stdout.readline():
            while self.process.stdout.readline().strip():
                pass
            self.messages.put(json.loads(self.process.stdout.read(int(length.split(b":")[1]))))

    def _send(self, message):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def tell(self, method, params):
        self._send({"method": method, "params": params})

    def until(self, is_wanted):
        """The first such message, of those passed over earlier too."""
        for message in self.seen:
            if is_wanted(message):
                self.seen.remove(message)
                return message
        while not is_wanted(message := self.messages.get(timeout=PATIENCE)):
            self.seen.append(message)
        return message

    def ask(self, method, params):
        """The result, or the error."""
        self._send({"method": method, "params": params, "id": method})
        reply = self.until(lambda message: message.get("id") == method and "method" not in message)
        return reply.get("error") or reply.get("result")

    def uri(self, name):
        return name if ":" in name else (self.root / name).as_uri()

    def write(self, name, text):
        """Opens or edits a file, and gives the first diagnostics of that text."""
        version = self.versions[name] = self.versions.get(name, 0) + 1
        document = {"uri": self.uri(name), "version": version}
        self.seen.clear()
        if version == 1:
            self.tell("textDocument/didOpen", {"textDocument": document | {"languageId": "qlc", "text": text}})
        else:
            self.tell("textDocument/didChange", {"textDocument": document, "contentChanges": [{"text": text}]})
        return self.diagnostics(name)

    def diagnostics(self, name, is_wanted=lambda _: True):
        def fits(message):
            if message.get("method") != "textDocument/publishDiagnostics":
                return False
            params = message["params"]
            is_current = (params["uri"], params.get("version")) == (self.uri(name), self.versions.get(name))
            return is_current and is_wanted(params["diagnostics"])

        return self.until(fits)["params"]["diagnostics"]

    def about(self, feature, name, line=0, character=0, **more):
        place = {"textDocument": {"uri": self.uri(name)}, "position": {"line": line, "character": character}}
        return self.ask(f"textDocument/{feature}", place | more)

    def close(self):
        try:
            self.ask("shutdown", None)
            self.tell("exit", None)
            return self.process.wait(PATIENCE)
        finally:
            self.process.kill()

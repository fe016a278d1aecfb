"""The scripted model with more routes, and with models that fail so that a router falls back."""

import json
from itertools import count
from typing import ClassVar

from tests.agents import model

DOWN = "down"
"""A model with this in its name answers 500."""
FALTERING = "faltering"
"""One with this begins a stream, and then sends an error before any text."""
_OVERLOADED = {"type": "overloaded_error", "code": "server_error", "message": "Overloaded"}
_ERROR = {"type": "error", "error": _OVERLOADED, "sequence_number": 1}


def completions(step, number, name):
    head = {"id": f"cmpl_{number}", "object": "text_completion", "created": 1, "model": name}
    usage = {"usage": {"prompt_tokens": 1, "completion_tokens": 1, "total_tokens": 2}}
    end = {"index": 0, "text": "", "finish_reason": "stop"}
    choices = [end | {"text": piece, "finish_reason": None} for piece in model.pieces(step)]
    chunks = [head | {"choices": [choice]} for choice in (*choices, end)]
    return head | usage | {"choices": [end | {"text": step}]}, [*chunks, "[DONE]"]


def gemini(step, number, name):
    """Unlike the agents' model, it streams a text in pieces."""
    whole, events = model.gemini(step, number, name)
    if isinstance(step, str):
        contents = [{"role": "model", "parts": [{"text": p}]} for p in model.pieces(step)]
        events = [{"candidates": [{"content": content}]} for content in contents]
        events[-1]["candidates"][0]["finishReason"] = "STOP"
        events[-1]["usageMetadata"] = {}
    return whole, events


def converse(step, number, name):
    """Amazon Bedrock's, whole."""
    message = {"role": "assistant", "content": [{"text": step}]}
    usage = {"inputTokens": 1, "outputTokens": 1, "totalTokens": 2}
    return {"output": {"message": message}, "stopReason": "end_turn", "usage": usage}, []


_ROUTES = {
    "/messages": model.messages,
    "/invoke": model.messages,
    "/responses": model.responses,
    "/chat/": model.chat,
    "/completions": completions,
    "/converse": converse,
    "enerateContent": gemini,
}


class Providers(model.Handler):
    stored: ClassVar = {}
    numbers = count()

    def do_GET(self):  # noqa: N802
        stored = self.stored.get(self.path.rpartition("/")[2])
        self._send(200 if stored else 404, "application/json", json.dumps(stored))

    def do_POST(self):  # noqa: N802
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        name = request.get("model") or self.path.rpartition("/")[2].partition(":")[0]
        dialect = next(each for part, each in _ROUTES.items() if part in self.path)
        whole, events = dialect(self.server.step(request, 0), next(self.numbers), name)
        is_streamed = request.get("stream") or "alt=sse" in self.path
        if DOWN in name or (FALTERING in name and not is_streamed):
            self._send(500, "application/json", json.dumps({"error": _OVERLOADED}))
        elif not is_streamed:
            self.stored[whole.get("id")] = whole
            if request.get("background"):
                whole = whole | {"status": "queued", "output": []}
            self._send(200, "application/json", json.dumps(whole))
        else:
            if FALTERING in name:
                events = [events[0], _OVERLOADED | _ERROR]
            self._send(200, "text/event-stream", "".join(map(_event, events)))

    def _send(self, status, kind, body):
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.end_headers()
        self.wfile.write(body.encode())


def _event(event):
    if isinstance(event, str):
        return f"data: {event}\n\n"
    name = f"event: {event['type']}\n" if "type" in event else ""
    return f"{name}data: {json.dumps(event)}\n\n"

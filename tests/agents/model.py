"""A scripted model on loopback, in the dialects of Anthropic, OpenAI and Google.

A script is a list of steps. A step is a text, or a tool's name with its arguments. The number of
tool results in a request picks the step.
"""

import json
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

_RESULTS = (
    *('"type": "tool_result"', '"type": "function_call_output"', '"role": "tool"'),
    *('"type": "custom_tool_call_output"', '"functionResponse"'),
)


def pieces(text, size=24):
    return [text[start : start + size] for start in range(0, len(text), size)]


def messages(step, number, model):
    """The whole answer, and its events."""
    if isinstance(step, str):
        block = {"type": "text", "text": step}
        empty, deltas = {"text": ""}, [{"type": "text_delta", "text": p} for p in pieces(step)]
    else:
        block = {"type": "tool_use", "id": f"toolu_{number}", "name": step[0], "input": step[1]}
        parts = pieces(json.dumps(step[1]))
        empty = {"input": {}}
        deltas = [{"type": "input_json_delta", "partial_json": part} for part in parts]
    end = {"stop_reason": "end_turn" if isinstance(step, str) else "tool_use"}
    usage = {"usage": {"input_tokens": 1, "output_tokens": 1}}
    head = {"id": f"msg_{number}", "type": "message", "role": "assistant", "model": model} | usage
    return head | end | {"content": [block]}, [
        {"type": "message_start", "message": head | {"content": []}},
        {"type": "content_block_start", "index": 0, "content_block": block | empty},
        *({"type": "content_block_delta", "index": 0, "delta": delta} for delta in deltas),
        {"type": "content_block_stop", "index": 0},
        {"type": "message_delta", "delta": end} | usage,
        {"type": "message_stop"},
    ]


def responses(step, number, model):
    place = {"item_id": f"item_{number}", "output_index": 0}
    item = {"id": place["item_id"], "status": "completed"}
    if isinstance(step, str):
        part = {"type": "output_text", "text": step, "annotations": []}
        item |= {"type": "message", "role": "assistant", "content": [part]}
        place, empty = place | {"content_index": 0}, {"content": []}
        inner = [
            {"type": "response.content_part.added", "part": part | {"text": ""}},
            *({"type": "response.output_text.delta", "delta": each} for each in pieces(step)),
            {"type": "response.output_text.done", "text": step},
            {"type": "response.content_part.done", "part": part},
        ]
    else:
        is_custom = isinstance(step[1], str)
        kind, field = ("custom_tool_call", "input") if is_custom else ("function_call", "arguments")
        text = step[1] if is_custom else json.dumps(step[1])
        namespace, _, name = step[0].rpartition(".")
        item |= {"type": kind, "call_id": f"call_{number}", "name": name, field: text}
        item |= {"namespace": namespace} if namespace else {}
        empty = {field: ""}
        inner = [{"type": f"response.{kind}_{field}.delta", "delta": p} for p in pieces(text)]
        inner.append({"type": f"response.{kind}_{field}.done", field: text})
    head = {"id": f"resp_{number}", "object": "response", "created_at": 1, "model": model}
    usage = {"input_tokens": 1, "output_tokens": 1, "total_tokens": 2}
    whole = head | {"status": "completed", "output": [item], "usage": usage}
    events = [
        {"type": "response.created", "response": head | {"status": "in_progress", "output": []}},
        {"type": "response.output_item.added", "output_index": 0, "item": item | empty},
        *(event | place for event in inner),
        {"type": "response.output_item.done", "output_index": 0, "item": item},
        {"type": "response.completed", "response": whole},
    ]
    return whole, [event | {"sequence_number": n} for n, event in enumerate(events)]


def chat(step, number, model):
    if isinstance(step, str):
        message, deltas = {"content": step}, [{"content": each} for each in pieces(step)]
    else:
        call, text = {"id": f"call_{number}", "type": "function"}, json.dumps(step[1])
        message = {"tool_calls": [call | {"function": {"name": step[0], "arguments": text}}]}
        calls = [call | {"function": {"name": step[0], "arguments": ""}}]
        calls += [{"function": {"arguments": each}} for each in pieces(text)]
        deltas = [{"tool_calls": [{"index": 0} | each]} for each in calls]
    end = {"index": 0, "finish_reason": "stop" if isinstance(step, str) else "tool_calls"}
    role = {"role": "assistant"}
    head = {"id": f"chat_{number}", "created": 1, "model": model}
    usage = {"usage": {"prompt_tokens": 1, "completion_tokens": 1, "total_tokens": 2}}
    choices = [{"index": 0, "delta": delta} for delta in (role, *deltas)] + [end | {"delta": {}}]
    whole = head | usage | {"object": "chat.completion"}
    chunks = [head | {"object": "chat.completion.chunk", "choices": [each]} for each in choices]
    return whole | {"choices": [end | {"message": role | message}]}, [*chunks, "[DONE]"]


def gemini(step, number, model):
    call = {"functionCall": {"name": step[0], "args": step[1]}}
    content = {"role": "model", "parts": [{"text": step} if isinstance(step, str) else call]}
    whole = {"candidates": [{"content": content, "finishReason": "STOP"}], "usageMetadata": {}}
    return whole, [whole]


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        routes = {"/messages": messages, "/responses": responses, "/chat/": chat}
        dialect = next((each for part, each in routes.items() if part in self.path), gemini)
        number = sum(map(json.dumps(request).count, _RESULTS))
        step = self.server.step(request, number)
        whole, events = dialect(step, number, request.get("model"))
        is_streamed = request.get("stream") or "alt=sse" in self.path
        with suppress(OSError):
            self.send_response(200)
            self.send_header(
                "Content-Type", "text/event-stream" if is_streamed else "application/json"
            )
            self.end_headers()
            if not is_streamed:
                self.wfile.write(json.dumps(whole).encode())
                return
            for event in events:
                name = f"event: {event['type']}\n" if "type" in event else ""
                data = event if isinstance(event, str) else json.dumps(event)
                self.wfile.write(f"{name}data: {data}\n\n".encode())
                time.sleep(self.server.pause)

    def log_message(self, *_):
        pass


@contextmanager
def scripted_model(step, port=0, pause=0, handler=Handler):
    """`step` takes a request and the number of its tool results. Yields the model's URL."""
    ThreadingHTTPServer.request_queue_size = 128
    with ThreadingHTTPServer(("127.0.0.1", port), handler) as server:
        server.step, server.pause = step, pause
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def following(script, others=None):
    """`others` has the scripts of subagents, each under words that only its prompt has.

    A step may also be a number of seconds to wait, followed by a step. A request without tools,
    such as one for a title, gets a word.
    """

    def step(request, number):
        history = request.get("messages") or request.get("input") or request.get("contents")
        asked = [each for each in history if each.get("role") == "user" or "recipient" in each]
        own = next((s for words, s in (others or {}).items() if words in json.dumps(asked)), script)
        found = own[number] if request.get("tools") and number < len(own) else "Done."
        if isinstance(found[0], int):
            time.sleep(found[0])
            return found[1]
        return found

    return step

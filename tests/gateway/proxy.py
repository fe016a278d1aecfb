"""The real LiteLLM proxy on loopback: a new HOME, a cleared environment and dummy keys."""

import json
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

PROJECT = Path(__file__).parents[2]
PROGRAM = PROJECT / ".tools/litellm/bin/litellm"
CALLBACK = "mcss_gate.integrations.litellm.callback"
MASTER_KEY = "sk-dummy-master-key"
MODELS = {
    "coder": "openai/gpt-4.1",
    "writer": "anthropic/claude-sonnet-4-6",
    "gem": "gemini/gemini-2.5-pro",
    "filler": "text-completion-openai/gpt-3.5-turbo-instruct",
    "rock": "bedrock/anthropic.claude-opus-4-5",
    "local": "hosted_vllm/qwen3-coder",
    "any/*": "openai/*",
    "coder-down": "openai/gpt-down",
    "writer-down": "anthropic/claude-down",
    "gem-down": "gemini/gemini-down",
    "gem-lost": "gemini/gemini-down",
    "coder-faltering": "openai/gpt-faltering",
    "writer-faltering": "anthropic/claude-faltering",
}
FALLBACKS = {alias: alias.partition("-")[0] for alias in MODELS if "-" in alias}
FALLBACKS["gem-lost"] = "coder"
_PATHS = {
    "openai": "/v1",
    "text-completion-openai": "/v1",
    "hosted_vllm": "/v1",
    "gemini": "/v1beta",
}
_AWS = {
    "aws_access_key_id": "dummy",
    "aws_secret_access_key": "dummy",
    "aws_region_name": "us-east-1",
}
_LOCAL = (
    "MODEL_COST_MAP",
    "ANTHROPIC_BETA_HEADERS",
    "BLOG_POSTS",
    "AUTOROUTER_PRESETS",
    "POLICY_TEMPLATES",
)


def litellm_proxy(home, upstream, variables, callback=True):
    """A context that yields its URL. What it logs is in `home / "log"`."""
    models = [
        {
            "model_name": alias,
            "litellm_params": {
                "model": name,
                "api_base": upstream + _PATHS.get(name.partition("/")[0], ""),
                "api_key": "dummy",
            }
            | (_AWS if name.startswith("bedrock") else {}),
        }
        for alias, name in MODELS.items()
    ]
    callbacks = [CALLBACK] * callback
    settings = {
        "litellm_settings": {"callbacks": callbacks},
        "router_settings": {
            "fallbacks": [{alias: [other]} for alias, other in FALLBACKS.items()],
            "num_retries": 0,
            "disable_cooldowns": True,
        },
    }
    environment = {"AWS_EC2_METADATA_DISABLED": "true"}
    for provider in ("ANTHROPIC", "GEMINI", "OPENAI", "MISTRAL"):  # for the pass-through routes
        environment |= {f"{provider}_API_BASE": upstream, f"{provider}_API_KEY": "dummy"}
    return configured_proxy(home, {"model_list": models} | settings, environment | variables)


def configured_proxy(home, config, variables):
    config = config | {"general_settings": {"master_key": MASTER_KEY}}
    (home / "config.yaml").write_text(json.dumps(config))
    environment = {f"LITELLM_LOCAL_{name}": "True" for name in _LOCAL} | variables
    environment["PYTHONPATH"] = str(PROJECT)  # this checkout's callback, even if .tools is shared
    return serving([PROGRAM, "--config", "config.yaml"], home, environment, "/health/liveliness")


@contextmanager
def serving(command, home, environment, health):
    """A server that takes --host and --port. Yields its URL once the path `health` answers."""
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    command = [*command, "--host", "127.0.0.1", "--port", str(port)]
    environment = {"HOME": str(home)} | environment
    with (home / "log").open("w") as log:
        how = {"cwd": home, "env": environment, "stdout": log, "stderr": log}
        with subprocess.Popen(command, **how) as process:
            try:
                _await(process, f"http://127.0.0.1:{port}{health}", home)
                yield f"http://127.0.0.1:{port}"
            finally:
                process.kill()


def _await(process, url, home):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + 600
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), direct.open(url, timeout=5):
            return
        time.sleep(0.3)
    raise AssertionError((home / "log").read_text())

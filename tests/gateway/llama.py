"""A real model in llama.cpp's server, on loopback and one thread."""

from tests.gateway.proxy import serving
from tests.support import PROJECT

PROGRAM = PROJECT / ".tools/llama/bin/llama-server"
NAME = "SmolLM2-135M-Instruct"
WEIGHTS = PROJECT / f".tools/models/{NAME}.gguf"
# conda-forge's build has no instructions for 16-bit floats, so the defaults are twice as slow.
_QUICKER = ("--flash-attn", "off", "--cache-type-k", "f32", "--cache-type-v", "f32")


def llama_server(home, key):
    """A context that yields its URL. What it logs is in `home / "log"`."""
    for file in (PROGRAM, WEIGHTS):
        assert file.exists(), f"{file} is missing: run `make small-model`"
    command = [PROGRAM, "--model", WEIGHTS, "--offline", *_QUICKER]
    command += ["--threads", "1", "--parallel", "1", "--ctx-size", "1024"]
    # With a cached prompt, an answer would depend on the request before it.
    command += ["--no-cache-prompt"]
    environment = {"LLAMA_API_KEY": key, "MKL_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return serving(command, home, environment, "/health")

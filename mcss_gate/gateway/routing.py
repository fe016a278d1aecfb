"""Which model answered, as LiteLLM's router tells it.

A request's `metadata` names the deployment that was tried first, and its `deployment` the one that
began to answer. When a stream then falls back, only the logging object and the chunks follow.
"""

from collections.abc import Iterable
from typing import Any

from mcss_gate.shapes import field

_METADATA = ("litellm_metadata", "metadata")


def names_for(data: dict[str, Any], witnesses: Iterable[Any], is_streamed: bool) -> list[str]:
    """The model's own name; then the client's name for it, unless that was another model's.

    `witnesses` are the answer, or a stream and its last chunk.
    """
    logged = data.get("litellm_logging_obj")
    called = str(field(logged, "model"))
    latest = [n for n in _deployments(field(logged, "litellm_params")) if n.endswith(called)]
    hidden = [field(each, "_hidden_params", "litellm_model_name") for each in witnesses]
    began = field(data, "deployment", "litellm_params", "model")
    tried = _deployments(data)
    # Google's route has no fallback in mid-stream, and may leave the logging object behind.
    may_have_moved = is_streamed and "contents" not in data
    order = [*latest, *hidden, began] if may_have_moved else [began, *hidden, *latest]
    alias = str(data.get("model") or "")
    own = next((_bare(n) for n in (*order, *tried) if isinstance(n, str) and "*" not in n), None)
    if own is None:
        return [alias]
    group = field(data, "deployment", "model_name")
    is_first_choice = own in map(_bare, tried) if tried else group in (None, alias)
    if is_first_choice:
        return [own, alias]
    return [own, group] if group and own == _bare(str(began)) else [own]


def _deployments(holder: Any) -> list[str]:
    names = (field(holder, name, "deployment") for name in _METADATA)
    return [name for name in names if isinstance(name, str)]


def _bare(name: str) -> str:
    return name.partition("/")[2] or name

"""Mark LLM-written Python with a keyed model identifier, and read the mark back."""

from mcss_gate.config.keyring import load_keyring, parse_keyring
from mcss_gate.errors import ConfigError, GateError, MarkingError, SourceError
from mcss_gate.marking.detect import Detection, detect
from mcss_gate.marking.embed import Marked, embed
from mcss_gate.marking.markdown import MarkedAnswer, embed_markdown
from mcss_gate.schemes.keys import Keyring
from mcss_gate.version import __version__

__all__ = [
    "ConfigError",
    "Detection",
    "GateError",
    "Keyring",
    "Marked",
    "MarkedAnswer",
    "MarkingError",
    "SourceError",
    "__version__",
    "detect",
    "embed",
    "embed_markdown",
    "load_keyring",
    "parse_keyring",
]

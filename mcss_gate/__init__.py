"""Know which model wrote which lines, by watermark, receipt or declaration, and gate on it."""

from mcss_gate.version import __version__

TYPE_CHECKING = False  # importing `typing` would slow every hook
if TYPE_CHECKING:
    from mcss_gate.blaming.blame import blame
    from mcss_gate.blaming.result import Blame, BlamedFile, BlamedRange
    from mcss_gate.config.keyring import load_keyring, parse_keyring
    from mcss_gate.errors import ConfigError, GateError, MarkingError, SourceError, StoreError
    from mcss_gate.receipts.keeper import Recorded
    from mcss_gate.recording import record
    from mcss_gate.watermark.marking.detect import Detection, detect
    from mcss_gate.watermark.marking.embed import Marked, embed
    from mcss_gate.watermark.marking.markdown import MarkedAnswer, embed_markdown
    from mcss_gate.watermark.schemes.keys import Keyring

__all__ = [
    "Blame",
    "BlamedFile",
    "BlamedRange",
    "ConfigError",
    "Detection",
    "GateError",
    "Keyring",
    "Marked",
    "MarkedAnswer",
    "MarkingError",
    "Recorded",
    "SourceError",
    "StoreError",
    "__version__",
    "blame",
    "detect",
    "embed",
    "embed_markdown",
    "load_keyring",
    "parse_keyring",
    "record",
]
_HOMES = {
    "blaming.blame": ("blame",),
    "blaming.result": ("Blame", "BlamedFile", "BlamedRange"),
    "config.keyring": ("load_keyring", "parse_keyring"),
    "errors": ("ConfigError", "GateError", "MarkingError", "SourceError", "StoreError"),
    "watermark.marking.detect": ("Detection", "detect"),
    "watermark.marking.embed": ("Marked", "embed"),
    "watermark.marking.markdown": ("MarkedAnswer", "embed_markdown"),
    "receipts.keeper": ("Recorded",),
    "recording": ("record",),
    "watermark.schemes.keys": ("Keyring",),
}

if not TYPE_CHECKING:

    def __getattr__(name):
        """Each is imported on first use, so that a command pays only for what it needs."""
        from importlib import import_module

        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"{__name__}.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

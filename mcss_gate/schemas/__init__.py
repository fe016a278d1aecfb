"""JSON Schemas of the files that mcss-gate reads and writes."""

from importlib import resources

NAMES = ("policy", "keyring", "report", "audit", "blame")


def schema_text(name: str) -> str:
    return resources.files(__name__).joinpath(f"{name}.schema.json").read_text("utf-8")

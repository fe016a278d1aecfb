"""One module a format, each with `render(ScanResult) -> str`."""

from importlib import import_module

from mcss_gate.gate.result import ScanResult

FORMATS = {
    "text": "text",
    "json": "json_report",
    "sarif": "sarif",
    "github": "github",
    "markdown": "markdown",
    "gitlab": "gitlab",
}


def render(result: ScanResult, format_name: str) -> str:
    return str(import_module(f"{__name__}.{FORMATS[format_name]}").render(result))

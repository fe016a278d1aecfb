"""A project's settings as they travel to a service, which cannot read them itself."""

import re
from typing import Any

from mcss_gate.watermark.safety.settings import Settings


def settings_to_json(settings: Settings, source: str) -> dict[str, Any]:
    """Those that are not the default. Of patterns only the matches go, so that none runs there."""
    found = (re.finditer(pattern, source, re.MULTILINE) for pattern in settings.coverage_exclusions)
    matches = tuple(sorted({match[0] for each in found for match in each if match[0]}))
    own, usual = settings._replace(coverage_exclusions=matches, problems=()), Settings()
    return {name: value for name, value in own._asdict().items() if value != getattr(usual, name)}


def settings_from_json(data: dict[str, Any]) -> Settings:
    """Raises ValueError."""
    from pydantic import TypeAdapter

    own = TypeAdapter(Settings).validate_python(data)
    if not all(0 < n < 1 << 20 for n in (own.line_length, own.join_length, *own.other_lengths)):
        raise ValueError("not a line's length")
    return own._replace(coverage_exclusions=tuple(map(re.escape, own.coverage_exclusions)))

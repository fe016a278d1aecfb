"""Answers as JSON in ASCII, which can carry any text that a request can."""

import json
from typing import Any

from fastapi.responses import JSONResponse
from pydantic import BaseModel


class Answer(JSONResponse):
    """JSON allows half of a surrogate pair as an escape. UTF-8 has no bytes for it."""

    def render(self, content: Any) -> bytes:
        if isinstance(content, BaseModel):
            content = content.model_dump(exclude_unset=True)
        return json.dumps(content, separators=(",", ":"), allow_nan=False).encode()

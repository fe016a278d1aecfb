"""Marking by a service, with a provider's token and no key. Here the source does travel."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mcss_gate.connection import Connection, RefusedError, recording_token
from mcss_gate.errors import MarkingError
from mcss_gate.service.settings_wire import settings_to_json
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.embed import Marked
from mcss_gate.watermark.marking.novelty import Functions, OldCode
from mcss_gate.watermark.safety.settings import settings_for

_LEFT_AS_IT_WAS = (413, 422)


class ServiceMarker:
    def __init__(self, address: str, how: Mapping[str, Any], names: Sequence[str] = ()) -> None:
        """`how` has fields of /v1/embed. With `names`, the service chooses the model by them."""
        self._connection = Connection(address, recording_token())
        self._how = {name: value for name, value in how.items() if value}
        if names:
            self._how |= {"model": names[0][:250], "names": [name[:250] for name in names]}

    def mark(
        self, source: str, since: str | OldCode | None, path: Path | None = None, prose: str = ""
    ) -> Marked:
        query: dict[str, Any] = self._how | {"source": source}
        settings = settings_for(path, query.pop("line_length", None))
        # Only what is needed is sent, since an older service refuses fields that it lacks.
        if unusual := settings_to_json(settings, source):
            query["settings"] = unusual
        if prose and query.get("style") == "natural":
            query["prose"] = prose
        if since is not None:
            old = OldCode(Functions.of(since)) if isinstance(since, str) else since
            query["units"] = sorted(old.new_units(Analysis(source).outline))
        try:
            answer = self._connection.ask("/v1/embed", query)
        except RefusedError as error:
            raise MarkingError(str(error)) if error.status in _LEFT_AS_IT_WAS else error from None
        with self._connection.expecting_sense():
            text = answer["source"] + ""
            return Marked(text, float(answer["evidence_bits"]), text != source)

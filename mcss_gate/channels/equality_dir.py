"""`a == b` or `b == a`, and the same for `!=`."""

from mcss_gate.channels.comparisons import Mirror
from mcss_gate.source.outline import Form


class EqualityDirection(Mirror):
    name = "equality_dir"
    form = Form.EQUALITY

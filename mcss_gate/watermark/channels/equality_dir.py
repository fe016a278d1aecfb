"""`a == b` or `b == a`, and the same for `!=`."""

from mcss_gate.watermark.channels.comparisons import Mirror


class EqualityDirection(Mirror):
    name = "equality_dir"

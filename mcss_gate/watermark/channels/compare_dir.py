"""`a < b` or `b > a`."""

from mcss_gate.watermark.channels.comparisons import Mirror


class CompareDirection(Mirror):
    name = "compare_dir"

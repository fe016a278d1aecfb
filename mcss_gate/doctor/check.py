"""What one check has found."""

from typing import Literal, NamedTuple


class Check(NamedTuple):
    state: Literal["ok", "warning", "fault"]
    """A fault keeps the gate from its job."""
    subject: str
    text: str
    remedy: str | None = None


def ok(subject: str, text: str) -> Check:
    return Check("ok", subject, text)


def warning(subject: str, text: str, remedy: str) -> Check:
    return Check("warning", subject, text, remedy)


def fault(subject: str, text: object, remedy: str) -> Check:
    return Check("fault", subject, str(text), remedy)

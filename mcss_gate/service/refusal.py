"""Why a request gets no answer."""

from mcss_gate.errors import without_secrets


class RefusalError(Exception):
    def __init__(
        self, status: int, outcome: str, detail: str, headers: dict[str, str] | None = None
    ) -> None:
        self.status = status
        self.outcome = outcome
        """One word for the log."""
        self.detail = without_secrets(detail)
        self.headers = headers

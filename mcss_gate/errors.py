"""Failures that the user can mend. Each message is one line that names the cause and no key."""

# A key, a key with a typing error, or a URL's user and password.
_SECRET = r"(?=[a-zA-Z]*[0-9])[0-9a-fA-F][0-9a-zA-Z]{47,}|[a-fA-F]{48,}|(?<=://)[^/\s]*@"


def without_secrets(text: str) -> str:
    import re  # a commit with nothing to scan never gets here

    return re.sub(_SECRET, lambda found: "" if found[0].endswith("@") else "<hidden>", text)


class GateError(Exception):
    """Base of every expected failure."""

    def __init__(self, message: str) -> None:
        super().__init__(without_secrets(message))


class ConfigError(GateError):
    """A keyring, policy or baseline is missing or wrong."""


class MissingKeyError(ConfigError):
    """There is no keyring, or a key that it names is not there."""


class OutdatedError(ConfigError):
    """The policy's `min_version` asks for a newer mcss-gate."""


class SourceError(GateError):
    """Source code cannot be read, decoded or parsed."""


class OutOfMemoryError(SourceError):
    """This machine lacks the memory for a file. Another may have it, so it is never cached."""


class GitError(GateError):
    """Git could not give what was asked of it."""


class MarkingError(GateError):
    """Code was left as it was, because marking it was refused or in doubt."""


class ServiceError(GateError):
    """The detection service is unreachable, refuses, or answers nonsense."""


class StoreError(GateError):
    """The local store of receipts is locked, damaged or cannot be written."""


class StoreLockedError(StoreError):
    """Another program has held the store for too long."""


class StoreLostError(StoreError):
    """There was a store, and the user has not said that it is meant to be gone."""


class NoReceiptsError(ServiceError):
    """The service is of a version that keeps no receipts."""

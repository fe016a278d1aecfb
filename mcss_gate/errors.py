"""Failures that the user can mend. Each message is one line that names the cause and no key."""


class GateError(Exception):
    """Base of every expected failure."""


class ConfigError(GateError):
    """A keyring, policy or baseline is missing or wrong."""


class SourceError(GateError):
    """Source code cannot be read, decoded or parsed."""


class GitError(GateError):
    """Git could not give what was asked of it."""


class MarkingError(GateError):
    """Code was left as it was, because marking it was refused or in doubt."""


class ServiceError(GateError):
    """The detection service is unreachable, refuses, or answers nonsense."""

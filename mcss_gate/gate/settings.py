"""Where a scan's policy, baseline and keyring come from. A change cannot excuse itself."""

import os
import posixpath
from pathlib import Path

from mcss_gate.config.baseline import BASELINE_FILE, MAX_BASELINE_BYTES, Accepted, parse_baseline
from mcss_gate.config.document import read_config
from mcss_gate.config.keyring import KEYRING_VARIABLE, load_keyring, parse_keyring
from mcss_gate.config.policy import POLICY_FILE, Policy, parse_policy
from mcss_gate.errors import ConfigError
from mcss_gate.inputs.selection import Selection
from mcss_gate.schemes.keys import Keyring


def named_policy(path: str) -> Policy:
    return parse_policy(read_config(Path(path), "policy"), path)


def kept_policy(selection: Selection) -> Policy:
    data = selection.setting(POLICY_FILE)
    return Policy() if data is None else parse_policy(data)


def baseline_for(selection: Selection, named: str | None = None) -> list[Accepted]:
    if named is not None:
        return parse_baseline(read_config(Path(named), "baseline", MAX_BASELINE_BYTES), named)
    data = selection.setting(BASELINE_FILE)
    return [] if data is None else parse_baseline(data)


def keyring_for(
    selection: Selection | None, policy: Policy, named: str | None, missing: list[str] | None
) -> Keyring:
    """The caller's keyring, else the environment's, else the policy's, else the user's."""
    kept = policy.keyring
    if named or os.environ.get(KEYRING_VARIABLE, "").strip() or kept is None:
        return load_keyring(named or None, missing=missing)
    if selection is None or _is_outside(kept):
        return load_keyring(kept, missing=missing)

    def read(path: str, what: str) -> bytes:
        data = selection.setting(path)
        if data is None:
            raise ConfigError(f"the {what} {path} is not in the {_where(selection)}")
        return data

    def read_key_file(name: str) -> bytes:
        if _is_outside(name):
            return read_config(Path(name), "key file")
        return read(posixpath.join(posixpath.dirname(kept), name), "key file")

    return parse_keyring(read(kept, "keyring"), kept, read_key_file, missing=missing)


def notes_on_edits(selection: Selection, policy: Policy) -> list[str]:
    if selection.base is None:
        return []
    settings = (POLICY_FILE, BASELINE_FILE, posixpath.normpath(policy.keyring or "."))
    return [
        f"This change edits {path}. The edit counts once it is merged: "
        f"a change is judged by the settings of its base, {selection.base[:12]}."
        for path in settings
        if path in selection.changed_paths
    ]


def _is_outside(path: str) -> bool:
    return Path(path).expanduser().is_absolute()


def _where(selection: Selection) -> str:
    return f"base, {selection.base[:12]}" if selection.base else "repository"

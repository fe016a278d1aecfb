"""Where a scan's policy, baseline and keyring come from. A change cannot excuse itself."""

import os
import posixpath
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol

from mcss_gate.config.baseline import MAX_BASELINE_BYTES, Accepted, parse_baseline
from mcss_gate.config.files import read_config
from mcss_gate.config.idle import idle_conditions
from mcss_gate.config.keyring import KEYRING_VARIABLE, load_keyring, parse_keyring
from mcss_gate.config.policy import Policy
from mcss_gate.config.policy_file import parse_policy
from mcss_gate.errors import ConfigError, MissingKeyError
from mcss_gate.filetypes import (
    BASELINE_FILE,
    POLICY_FILE,
    may_be_a_setting,
    says_later_version,
    spellings_of,
)
from mcss_gate.inputs.paths import read_setting_file
from mcss_gate.inputs.selection import Selection
from mcss_gate.notices import Notice, Topic
from mcss_gate.watermark.schemes.keys import Keyring

_LIKE_A_SETTING = re.compile(
    r"(?:.*/)?\.?mcss[-_.]?gate([-_.]baseline)?(\.ya?ml.*)?", re.IGNORECASE
)


class Settings(Protocol):
    """The configuration files that count. Every selection has them."""

    @property
    def setting(self) -> Callable[[str], bytes | None]:
        """Read a file by its path in the repository."""

    @property
    def base(self) -> str | None:
        """The commit that they come from, if a change is judged by its base."""


class TreeSettings(NamedTuple):
    """The settings of a work tree or a commit, for a command that scans nothing."""

    setting: Callable[[str], bytes | None]
    base: str | None = None


def on_disk(root: Path) -> TreeSettings:
    return TreeSettings(partial(read_setting_file, root))


def kept(read: Callable[[str], bytes | None], name: str) -> tuple[bytes, str] | None:
    """A repository's file, and the name that it has there."""
    found = ((read(spelling), spelling) for spelling in spellings_of(name))
    return next(((data, spelling) for data, spelling in found if data is not None), None)


def named_policy(path: str) -> Policy:
    return parse_policy(read_config(Path(path), "policy"), path)


def kept_policy(source: Settings) -> Policy:
    found = kept(source.setting, POLICY_FILE)
    return Policy() if found is None else parse_policy(*found)


def proposed_policy(selection: Selection) -> Policy | None:
    """Return the policy at the head of a range, or None if there is no valid one."""
    with suppress(ConfigError):
        if found := kept(selection.proposed_setting, POLICY_FILE):
            return parse_policy(*found)
    return None


def baseline_for(source: Settings, named: str | None = None) -> list[Accepted]:
    if named is not None:
        return parse_baseline(read_config(Path(named), "baseline", MAX_BASELINE_BYTES), named)
    found = kept(source.setting, BASELINE_FILE)
    return [] if found is None else parse_baseline(*found)


def keyring_for(
    source: Settings | None, policy: Policy, named: str | None, missing: list[str] | None
) -> Keyring:
    """The caller's keyring, else the environment's, else the policy's, else the user's."""
    kept = policy.keyring
    if named or os.environ.get(KEYRING_VARIABLE, "").strip() or kept is None:
        return load_keyring(named or None, missing=missing)
    if policy.keeps_key_in_ci and _is_outside(kept) and not Path(kept).expanduser().exists():
        raise MissingKeyError(f"no keyring: the policy names {kept}, which is not on this machine")
    if source is None or _is_outside(kept):
        return load_keyring(kept, missing=missing)

    def read(path: str, what: str) -> bytes:
        data = source.setting(path)
        if data is None:
            raise ConfigError(f"the {what} {path} is not in the {_where(source)}")
        return data

    def read_key_file(name: str) -> bytes:
        if _is_outside(name):
            return read_config(Path(name), "key file")
        return read(posixpath.join(posixpath.dirname(kept), name), "key file")

    return parse_keyring(read(kept, "keyring"), kept, read_key_file, missing=missing)


def notes_on_edits(selection: Selection, policy: Policy) -> list[str]:
    if selection.base is None:
        return []
    settings = [*spellings_of(POLICY_FILE), *spellings_of(BASELINE_FILE)]
    settings.append(posixpath.normpath(policy.keyring or "."))
    return [
        f"This change edits {path}. The edit counts once it is merged: "
        f"a change is judged by the settings of its base, {selection.base[:12]}."
        for path in settings
        if path in selection.changed_paths
    ]


def notes_on_idle(selection: Selection, policy: Policy, scanned: list[str]) -> Iterator[Notice]:
    """Settings that have no effect, though whoever wrote them must think that they do."""
    paths = {*selection.known_paths(), *scanned, *selection.changed_paths}
    # A name from a folder's listing may be a folder's.
    yield from idle_conditions(policy, paths | {f"{p}/" for p in paths if "/" not in p})
    for path in sorted(filter(may_be_a_setting, paths)):
        like = _LIKE_A_SETTING.fullmatch(path)
        if like and (like[2] or path.startswith(".mcss")) and "workflows/" not in path:
            own, other = spellings_of(BASELINE_FILE if like[1] else POLICY_FILE)
            if path == other and own in paths:
                yield Notice(f"{other} is not read, since there is also {own}.")
            elif paths.isdisjoint((own, other)) and (like[1] or policy.origin is None):
                text = f"{path} is not read; did you mean {own}, at the repository's root?"
                yield Notice(text, Topic.DEAD_SETTING)


def _is_outside(path: str) -> bool:
    return Path(path).expanduser().is_absolute()


def _where(source: Settings) -> str:
    return f"base, {source.base[:12]}" if source.base else "repository"


def with_attributes(policy: Policy, source: Settings, paths: Collection[str]) -> Policy:
    """Version 2 does not judge what the trusted attributes call generated or vendored."""
    if not policy.features.skips_generated:
        return policy
    from mcss_gate.git.attributes import generated_or_vendored

    return policy._replace(unjudged=generated_or_vendored(source.setting, paths))


def may_judge_any_file(source: Settings, paths: Collection[str], named: str | None) -> bool:
    """Whether the policy, broken or not, is of version 2, and the change has other files."""
    with suppress(ConfigError):
        found = (
            (read_config(Path(named), "policy"),) if named else kept(source.setting, POLICY_FILE)
        )
        is_later = found is not None and says_later_version(found[0])
        return is_later and not all(map(may_be_a_setting, paths))
    return False

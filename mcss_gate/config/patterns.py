"""The gitignore patterns of a policy, and why one can match nothing."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from mcss_gate.notices import nearest_word

# Before these a backslash is gitignore's escape. Anywhere else it is Windows's separator.
_SEPARATOR = re.compile(r"(?!^\\[*?])\\+(?![\\\[\]#! ])")
_HOPELESS = (
    (r"^#", "it is a comment; write \\# for the character"),
    (r"[\x00-\x1f]", "it holds a control character; put backslashes in single quotes"),
    (r"^(~/|[A-Za-z]:/)|(^|/)\.\.?(/|$)|//", "paths start at the repository's root"),
    (r"^\^|\.\*/|/\.\*$|\$$|\(.*\|.*\)", "these are gitignore patterns, not regular expressions"),
    (r"\{.*,.*\}|, ", "give each alternative an entry of its own"),
)
_WILD = re.compile(r"[*?\[]")
ANY_PATH = ""


def signs_of(path: str) -> list[str]:
    """The keys under which patterns that could match a path are filed."""
    parts = unicodedata.normalize("NFC", path).split("/")
    return [ANY_PATH, *parts, *(f"*.{part.rpartition('.')[2]}" for part in parts if "." in part)]


class Patterns:
    def __init__(self, texts: Sequence[str]) -> None:
        """Raises ValueError for what is no pattern."""
        from pathspec import GitIgnoreSpec

        self.texts = [unicodedata.normalize("NFC", text) for text in texts]
        self._spec = GitIgnoreSpec.from_lines([s for text in self.texts for s in _spellings(text)])

    def __call__(self, path: str) -> bool:
        # A line end in a name must not end a pattern's match early.
        return self._spec.match_file(unicodedata.normalize("NFC", path).replace("\n", "?"))

    @property
    def signs(self) -> set[str]:
        """Every path that it matches has one of these among its `signs_of`."""
        own = (each for text in self.texts for each in _spellings(text) if each[0] != "!")
        return set(map(_sign, own))

    def is_within(self, other: "Patterns") -> bool:
        """Whether the other plainly matches all that this does. In doubt it is False."""
        if any(text.startswith("!") for text in other.texts):
            return False
        if not {"*", "**"}.isdisjoint(other.texts):
            return True
        # A pattern with no slash before its end matches at any depth.
        loose = [text for text in other.texts if "/" not in text.rstrip("/")]

        def is_covered(text: str) -> bool:
            head, is_anchored = _WILD.split(text.lstrip("/"))[0], "/" in text.rstrip("/")
            folder = head if head == text.lstrip("/") else head.rpartition("/")[0] + "/"
            names = folder.split("/")
            is_below = any(folder.startswith(f"{each.strip('/')}/") for each in other.texts)
            return (
                text in other.texts
                or (is_anchored and is_below)
                or any(each.rstrip("/") in names[:-1] for each in loose)
            )

        return all(is_covered(text) for text in self.texts if not text.startswith("!"))

    def idle(self, paths: "KnownPaths") -> Iterator[tuple[str, str]]:
        """Patterns that match none of `paths`, with the cause, where that looks like a slip.

        One that is merely unused is left alone: its folder may come, or be another repository's.
        """
        if all(text.startswith("!") for text in self.texts):
            yield ", ".join(self.texts) or "[]", "it names no path to begin with."
        for text in self.texts:
            pattern = _spellings(text)[-1].removeprefix("!")
            if not paths.has_match(pattern):
                if why := next((why for sign, why in _HOPELESS if re.search(sign, pattern)), None):
                    yield text, f"{why}."
                elif nearest := paths.nearest(pattern):
                    yield text, f"did you mean `{nearest}`?"


def _spellings(text: str) -> list[str]:
    with_slashes = re.sub(r"^(!?)\./", r"\1", _SEPARATOR.sub("/", text))
    return [with_slashes] if "\\" not in text or text.endswith("\\") else [text, with_slashes]


def _sign(pattern: str) -> str:
    """A part that every match has as it stands, or else an ending."""
    parts = [] if "\\" in pattern or "[" in pattern else pattern.split("/")
    plain = [part for part in parts if part and not _WILD.search(part)]
    endings = (re.search(r"\.([^.*?]+)$", part) for part in parts)
    return plain[-1] if plain else next((f"*.{each[1]}" for each in endings if each), ANY_PATH)


class KnownPaths:
    """A repository's paths, for telling a slip in a pattern from a pattern that is unused."""

    def __init__(self, paths: Collection[str]) -> None:
        self._paths = paths

    @cached_property
    def _by_sign(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for path in self._paths:
            for sign in signs_of(path):
                found[sign].append(path)
        return found

    def has_match(self, pattern: str) -> bool:
        candidates = self._by_sign.get(_sign(pattern), ())
        return bool(candidates) and any(map(Patterns([pattern]), candidates))

    def nearest(self, pattern: str) -> str | None:
        parts = pattern.split("/")
        mended = [self._mended(part, is_folder=True) for part in parts[:-1]]
        guesses = ["/".join([*mended, self._mended(parts[-1], is_folder=False)]), pattern.lower()]
        if pattern.startswith("/"):  # perhaps a path on somebody's disk
            guesses += ["/" + "/".join(parts[n:]) for n in range(2, len(parts)) if parts[n]]
        return next((guess for guess in guesses if self.has_match(guess)), None)

    @cached_property
    def _folders(self) -> set[str]:
        folders = {path.rpartition("/")[0] for path in self._paths}
        return {name for folder in folders for name in folder.split("/")}

    def _mended(self, part: str, is_folder: bool) -> str:
        if not part or part in self._by_sign or _WILD.search(part):
            return part
        return nearest_word(part, self._folders if is_folder else self._by_sign, 0.8) or part

"""The gitignore patterns of a policy, and why one can match nothing."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence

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


class Patterns:
    def __init__(self, texts: Sequence[str]) -> None:
        """Raises ValueError for what is no pattern."""
        from pathspec import GitIgnoreSpec

        self.texts = [unicodedata.normalize("NFC", text) for text in texts]
        self._spec = GitIgnoreSpec.from_lines([s for text in self.texts for s in _spellings(text)])

    def __call__(self, path: str) -> bool:
        # A line end in a name must not end a pattern's match early.
        return self._spec.match_file(unicodedata.normalize("NFC", path).replace("\n", "?"))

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

    def idle(self, paths: Collection[str]) -> Iterator[tuple[str, str]]:
        """Patterns that match none of `paths`, with the cause, where that looks like a slip.

        One that is merely unused is left alone: its folder may come, or be another repository's.
        """
        if all(text.startswith("!") for text in self.texts):
            yield ", ".join(self.texts) or "[]", "it names no path to begin with."
        for text in self.texts:
            pattern = _spellings(text)[-1].removeprefix("!")
            if not _matches_any(pattern, paths):
                if why := next((why for sign, why in _HOPELESS if re.search(sign, pattern)), None):
                    yield text, f"{why}."
                elif nearest := _nearest(pattern, paths):
                    yield text, f"did you mean `{nearest}`?"


def _spellings(text: str) -> list[str]:
    with_slashes = re.sub(r"^(!?)\./", r"\1", _SEPARATOR.sub("/", text))
    return [with_slashes] if "\\" not in text or text.endswith("\\") else [text, with_slashes]


def _matches_any(pattern: str, paths: Collection[str]) -> bool:
    # Most paths are ruled out by a part that must occur in them as it stands.
    plain = [part for part in pattern.split("/") if not _WILD.search(part) and "\\" not in part]
    needed = max(plain, key=len, default="")
    candidates = (path for path in paths if needed in path or not path.isascii())
    return any(map(Patterns([pattern]), candidates))


def _nearest(pattern: str, paths: Collection[str]) -> str | None:
    from difflib import get_close_matches

    names = {name for path in paths for name in path.split("/")}
    by_lower_case = {name.lower(): name for name in sorted(names)}

    def mended(part: str) -> str:
        if not part or part in names or _WILD.search(part):
            return part
        close = get_close_matches(part.lower(), by_lower_case, n=1, cutoff=0.8)
        return by_lower_case[close[0]] if close else part

    parts = pattern.split("/")
    guesses = ["/".join(map(mended, parts)), pattern.lower()]
    if pattern.startswith("/"):  # perhaps a path on somebody's disk
        guesses += ["/" + "/".join(parts[start:]) for start in range(2, len(parts)) if parts[start]]
    return next((guess for guess in guesses if _matches_any(guess, paths)), None)

"""A file's language, from Pygments' table of file names, and its part in a project."""

import re
from enum import StrEnum
from fnmatch import fnmatchcase
from functools import cache

PYTHON, OTHER = "Python", "Other text"
# Where Pygments has several names for an ending, or none that a reader would know.
_USUAL = {"h": "C", "m": "Objective-C", "pl": "Perl", "r": "R", "s": "Assembly", "v": "Verilog"}
_USUAL |= {"tsx": "TypeScript", "jsx": "JavaScript", "sh": "Shell", "bash": "Shell", "sql": "SQL"}
_USUAL |= {"svg": "SVG", "csv": "CSV", "txt": "Text", "lock": "Lock file", "mdx": "Markdown"}


class Role(StrEnum):
    SHIPPED = "shipped"
    TESTS = "tests"
    DOCS = "docs"
    TOOLING = "tooling"


_ROLES = {
    Role.TESTS: r"""
        (^|/) ( tests? | __tests__ | __mocks__ | e2e | test-?data | fixtures | [^/]+[-_]tests ) /
      | ^(testing|specs?)/ | (^|/) ( test_[^/]* | conftest\.py | tests?\.\w+ ) $
      | ( [._-](test|spec) | (?-i:[a-z]Tests?) ) \.\w+$""",
    Role.TOOLING: r"""
        (^|/)\.[^/] | ^( scripts? | tools | tooling | ci | hack | bench(marks?)? ) /
      | (^|/) ( makefile | justfile | dockerfile[^/]* | (docker-)?compose\.ya?ml | cmakelists\.txt
              | setup\.(py|cfg) | noxfile\.py | tox\.ini | pyproject\.toml | manifest\.in
              | requirements[^/]*\.(txt|in) | package(-lock)?\.json | pnpm-lock\.yaml
              | tsconfig[^/]* | cargo\.toml | go\.(mod|sum) | pom\.xml
              | [^/]*\.(lock|gradle|config\.[cm]?[jt]s) ) $""",
    Role.DOCS: r"""
        (^|/) ( docs? | documentation | website | examples? | samples ) /
      | \.(md|mdx|rst|adoc)$ | (^|/) (readme|changelog|licen[cs]e|notice|authors) (\.txt)? $""",
}


def role_of(path: str) -> Role:
    """By its path alone. What nothing shows to be otherwise is taken to ship."""
    roles = (
        role for role, own in _ROLES.items() if re.search(own, path, re.IGNORECASE | re.VERBOSE)
    )
    return next(roles, Role.SHIPPED)


def folder_of(path: str) -> str:
    return f"{path.partition('/')[0]}/" if "/" in path else "."


def language_of(path: str) -> str:
    """For a text file that is not Python."""
    name = path.rpartition("/")[2]
    by_name, by_ending, patterns = _table()
    ending = name.rpartition(".")[2].lower() if "." in name else ""
    found = by_name.get(name) or _USUAL.get(ending) or by_ending.get(ending)
    found = found or next((own for pattern, own in patterns if fnmatchcase(name, pattern)), OTHER)
    # Its table gives Python some files that only look like it, such as Bazel's.
    return OTHER if found == PYTHON else found


@cache
def _table() -> tuple[dict[str, str], dict[str, str], list[tuple[str, str]]]:
    """Of lexers that share a pattern, the one with the shortest name is the language itself."""
    from pygments.lexers import get_all_lexers

    by_name, by_ending, patterns = {}, {}, []
    lexers = sorted(get_all_lexers(plugins=False), key=lambda each: (-len(each[0]), each[0]))
    for language, _, own, _ in lexers:
        for pattern in own:
            if re.fullmatch(r"\*\.[\w+-]+", pattern):
                by_ending[pattern[2:]] = language
            elif re.search(r"[*?\[]", pattern):
                patterns.append((pattern, language))
            else:
                by_name[pattern] = language
    return by_name, by_ending, patterns[::-1]

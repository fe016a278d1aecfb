"""How many real names of models get a provider, and whether any two models get one name."""

import argparse
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from benchmarks.common import percent, print_table
from mcss_gate.authors import UNKNOWN
from mcss_gate.config.policy import Policy
from mcss_gate.finders.declared import declaration_of
from mcss_gate.git.repository import Repository
from mcss_gate.inputs.changes import commits_of
from mcss_gate.model_names import identify_model

_ADDED_BY_ROUTES = re.compile(
    r"20\d\d-?\d\d-?\d\d|\d\d-20\d\d|-[01]\d-?\d\d(?=$|[:@]|-maas|-v1)"
    r"|-v1(:\d)?(?![.\dp])|:\d+k$|(?<=\d{8})-v2(:0)?|-v2@20\d{6}"
)
_VARIANTS = re.compile(
    r"opus|sonnet|haiku|\bmini\b|nano|\bpro\b|flash|lite|turbo|instruct|coder|codex|thinking|vision"
)


def priced_names(prices: dict[str, Any]) -> list[str]:
    modes = ("chat", "responses", "completion")
    return [name for name, entry in prices.items() if entry.get("mode") in modes]


def merged(names: Iterable[str]) -> list[list[str]]:
    """Names that became one though they differ in a version's digits, a size or a variant."""
    groups = defaultdict(dict)
    for name in names:
        last = name.lower().rpartition("/")[2]
        digits = re.sub(r"[\D0]", "", _ADDED_BY_ROUTES.sub("", last.replace("ai21", "")))
        groups[identify_model(name)[0]][digits, frozenset(_VARIANTS.findall(last))] = name
    return [list(own.values()) for own in groups.values() if len(own) > 1]


def declared_names(clone: Path) -> Counter[str]:
    """Each model's name in a history's trailers and notes, with the commits that give it."""
    repository = Repository(clone)
    commits = commits_of(repository, repository.commit("HEAD"))
    said = (declaration_of(each, Policy()).authors for each in commits)
    return Counter(name for own in said for name in {each.model for each in own} - {UNKNOWN})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prices", type=Path, help="LiteLLM's model_prices_and_context_window.json")
    parser.add_argument("clones", type=Path, nargs="*")
    arguments = parser.parse_args()
    sets = {"LiteLLM": Counter(priced_names(json.loads(arguments.prices.read_bytes())))}
    sets |= {str(clone): declared_names(clone) for clone in arguments.clones}
    rows = []
    for title, names in sets.items():
        share = percent([identify_model(name)[1] for name in names.elements()])
        models = len({identify_model(name)[0] for name in names})
        rows.append([title, names.total(), len(names), models, f"{share:.1f}%", merged(names) or 0])
    print_table(["Set", "Uses", "Names", "Models", "Uses with a provider", "Merged"], rows)


if __name__ == "__main__":
    main()

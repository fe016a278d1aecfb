"""Say which rule decides for a path, or print a policy of version 1 as version 2."""

import argparse
import os
import sys
from collections import defaultdict
from collections.abc import Iterator

from mcss_gate import wiring
from mcss_gate.attribution import Kind
from mcss_gate.authors import UNKNOWN, Author
from mcss_gate.cli import options
from mcss_gate.config.files import read_text
from mcss_gate.config.fitting import Fitting
from mcss_gate.config.policy import Policy, listed_author
from mcss_gate.config.rules import Action, Condition
from mcss_gate.config.upgrade import upgraded
from mcss_gate.errors import GateError
from mcss_gate.filetypes import POLICY_FILE, spellings_of
from mcss_gate.finders.files import status_if_left_out
from mcss_gate.inputs import paths, settings
from mcss_gate.reports import wording
from mcss_gate.terminal import say, tell

EPILOGUE = """examples:
  mcss-gate policy explain src/app.ts --agent claude --model claude-sonnet-4-5
  mcss-gate policy upgrade > upgraded.yaml"""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("verb", choices=("explain", "upgrade"))
    add("path", nargs="?", metavar="PATH", help="for explain: a file, which need not exist")
    add("--agent", default=UNKNOWN, metavar="NAME", help="as a receipt or a trailer names it")
    add("--model", default=UNKNOWN, metavar="NAME", help="under any of its names")
    options.add_sources(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.verb == "upgrade":
        _upgrade(arguments.policy or arguments.path)
    elif arguments.path is None:
        raise GateError("`policy explain` needs a PATH")
    else:
        _explain(
            options.choices(arguments), arguments.path, Author(arguments.agent, arguments.model)
        )
    return 0


def _upgrade(named: str | None) -> None:
    root = paths.root_for([])
    kept = [str(root / name) for name in spellings_of(POLICY_FILE)]
    file = named or next(filter(os.path.exists, kept), kept[0])
    text, remarks = upgraded(read_text(file, "policy"), paths.relative_path(file, root))
    sys.stdout.buffer.write(text.encode())
    for remark in remarks:
        tell(remark)


def _explain(choices: wiring.Choices, named: str, author: Author) -> None:
    root = paths.root_for([])
    path, source = paths.relative_path(named, root), settings.on_disk(root)
    if os.path.isabs(path) or path.startswith("../"):
        raise GateError(f"{named} is not in this repository")
    path += "/" * (os.path.isdir(named) or named.endswith("/"))
    policy = wiring.policy_for(choices, source)
    policy = settings.with_attributes(
        wiring.with_catalogue(choices, source, policy), source, [path]
    )
    if policy.features.identifies_models:
        author = policy.identified(author)
    else:
        policy = Fitting(policy.catalogue()).policy(policy, Kind.WATERMARK, Kind.RECEIPT)
        author = listed_author(author.agent, author.model, policy.catalogue())
    say(f"{path}, by {wording.author_name(author)}")
    if policy.features.identifies_models:
        say(f"Terms: {wording.terms(author) or 'none'}")
    if status := status_if_left_out(path, policy):
        say(f"Not judged: {status.cause}.")
        return
    verdicts = defaultdict(list)
    for kind in Kind:
        verdicts[tuple(_reasons(policy, kind, path, author))].append(kind)
    for (verdict, *reasons), kinds in verdicts.items():
        say(f"{', '.join(kinds)}: {verdict}")
        for reason in reasons:
            say(f"  {reason}")


def _reasons(policy: Policy, kind: Kind, path: str, author: Author) -> Iterator[str]:
    """A verdict, and then why."""
    if kind not in policy.kinds:
        yield "off"
        return
    *passed_over, rule = [r for r in policy.rules[kind].at(path) if r.condition.reaches(author)]
    waivers = policy.waivers_for(kind, [path], author)
    waiver = next((each for each in waivers if not each.has_expired), None)
    yield (
        f"{Action.ALLOW}, by {waiver.place}" if waiver else f"{rule.action}, by {rule.description}"
    )
    if waiver:
        yield f"Its reason: {waiver.reason}. Without it: {rule.action}, by {rule.description}."
    yield (
        f"It is the last that matches: {_met(rule.condition)}."
        if passed_over
        else "No rule matches."
    )
    yield from (f"It overrides {each.description} ({each.action})." for each in passed_over[1:])
    yield from (each.note_on_expiry for each in waivers if not waiver)


def _met(condition: Condition) -> str:
    given = (condition.paths.texts if condition.paths else None, *condition.names)
    pairs = zip(("paths", "providers", "models", "licences", "agents"), given, strict=True)
    return (
        "; ".join(f"{name} {', '.join(own)}" for name, own in pairs if own)
        or "it has no conditions"
    )

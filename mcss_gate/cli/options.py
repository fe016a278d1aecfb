"""Options that several commands share."""

import argparse

from mcss_gate.reports import FORMATS
from mcss_gate.wiring import Choices


def choices(arguments: argparse.Namespace) -> Choices:
    given = vars(arguments)
    return Choices(**{name: given[name] for name in Choices._fields if name in given})


def add_keyring(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--keyring",
        metavar="FILE",
        help="the keyring (default: MCSS_GATE_KEYRING, then the one that `keygen` saves)",
    )


def add_sources(parser: argparse.ArgumentParser) -> None:
    add_keyring(parser)
    parser.add_argument(
        "--service",
        metavar="URL",
        help="ask a service about marks and receipts, with the token in MCSS_GATE_TOKEN",
    )
    parser.add_argument("--policy", metavar="FILE", help="use this policy, not the repository's")


def add_detection(parser: argparse.ArgumentParser) -> None:
    add_sources(parser)
    parser.add_argument(
        "--jobs", type=positive, metavar="N", help="worker processes (default: all cores)"
    )
    parser.add_argument("--no-cache", action="store_true", help="neither read nor write the cache")


def add_verdict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--baseline", metavar="FILE", help="use this baseline, not the repository's"
    )
    parser.add_argument(
        "--format", choices=FORMATS, default="text", help="the report's format (default: text)"
    )
    parser.add_argument(
        "--output", metavar="FILE", help="write the report here, and a text one to the terminal"
    )
    parser.add_argument(
        "--report",
        action="append",
        default=[],
        type=_report,
        metavar="FORMAT=FILE",
        help="also write this report; may be repeated",
    )


def add_database(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--db",
        metavar="URL",
        help="sqlite:///FILE or postgresql://... "
        "(default: MCSS_GATE_DB, then SQLite in your data folder)",
    )


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 up, not {text!r}")
    return int(text)


def _report(text: str) -> tuple[str, str]:
    name, _, file = text.partition("=")
    if name not in FORMATS or not file:
        raise argparse.ArgumentTypeError(f"takes FORMAT=FILE, with one of {', '.join(FORMATS)}")
    return name, file

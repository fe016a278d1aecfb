"""Print the JSON Schema of a file that mcss-gate reads or writes."""

import argparse
import sys

from mcss_gate.schemas import NAMES, schema_text


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", choices=NAMES, help="report is that of `scan --format json`")


def run(arguments: argparse.Namespace) -> int:
    sys.stdout.write(schema_text(arguments.name))
    return 0

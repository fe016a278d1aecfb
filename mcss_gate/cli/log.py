"""List the service's queries, or summarise them by token."""

import argparse
import json

from mcss_gate.attribution import moment
from mcss_gate.cli import options
from mcss_gate.errors import GateError
from mcss_gate.terminal import say, table


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_database(parser)
    add("--summary", action="store_true", help="one row for each token, with its last time")
    add("--token", metavar="NAME", help="only this token's queries")
    add("--limit", type=options.positive, metavar="N", help="only the newest N queries")
    add("--format", choices=("text", "json"), default="text", help="default: text")


def run(arguments: argparse.Namespace) -> int:
    from mcss_gate.service import query_log, tokens
    from mcss_gate.service.database import open_database

    with open_database(arguments.db) as engine:
        if arguments.token not in (None, *(each.name for each in tokens.list_tokens(engine))):
            raise GateError("there is no token of that name; see `mcss-gate token list`")
        if arguments.summary:
            rows = query_log.summary(engine, arguments.token)
        else:
            rows = query_log.latest(engine, arguments.token, arguments.limit)
    rows = [row | {"time": moment(row["time"])} for row in rows]
    if arguments.format == "json":
        print(json.dumps(rows, indent=2))
    elif rows:
        table([list(rows[0]), *([_cell(value) for value in row.values()] for row in rows)])
    else:
        say("No queries are logged.")
    return 0


def _cell(value: object) -> str:
    text = ", ".join(value) if isinstance(value, list) else value
    return "-" if text in (None, "") else str(text)

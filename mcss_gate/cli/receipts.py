"""List or prune receipts. Nothing is dropped unless it is pruned."""

import argparse
import datetime
import json
import re
import time
from collections.abc import Callable
from functools import partial

from mcss_gate.attribution import Basis, moment
from mcss_gate.cli.terminal import say, table, tell
from mcss_gate.config.rules import matches_any
from mcss_gate.errors import GateError
from mcss_gate.receipts.receipt import Receipt
from mcss_gate.receipts.store import Store
from mcss_gate.reports.wording import counted

EPILOGUE = """examples:
  mcss-gate receipts list
  mcss-gate receipts prune --older-than 180
  mcss-gate receipts prune --model 'test-*'

MCSS_GATE_RECEIPTS names the store's file."""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("verb", choices=("list", "prune"))
    add("--older-than", type=_days, metavar="DAYS", help="only those older than so many days")
    add("--before", type=_date, metavar="DATE", help="only those before this day, in UTC")
    add("--model", metavar="PATTERN", help="only those of this model; * stands for anything")
    add("--agent", metavar="PATTERN", help="only those of this agent or gateway")
    add("--id", metavar="ID", help="only the one whose id starts so")
    add("--all", action="store_true", help="for prune: every receipt")
    add("--db", metavar="URL", help="those in a service's database, not the local ones")
    add("--format", choices=("text", "json"), default="text", help="for list (default: text)")


def run(arguments: argparse.Namespace) -> int:
    filters = (arguments.older_than, arguments.before, arguments.model, arguments.agent)
    if arguments.verb == "prune" and not (arguments.all or arguments.id or any(filters)):
        raise GateError("say which to prune: --older-than, --before, --model, --agent, --id, --all")
    if arguments.db is None:
        store = Store()
        if loss := store.loss:
            tell(f"Note: {loss}")
        _act(arguments, store.receipts(), store.remove, str(store.file))
        return 0
    from mcss_gate.service.archive import list_receipts, remove_receipts
    from mcss_gate.service.database import open_database

    with open_database(arguments.db, create=False) as engine:
        _act(arguments, list_receipts(engine), partial(remove_receipts, engine), "that database")
    return 0


def _act(
    arguments: argparse.Namespace,
    receipts: list[Receipt],
    remove: Callable[[list[Receipt]], None],
    place: str,
) -> None:
    chosen = [receipt for receipt in receipts if _is_chosen(receipt, arguments)]
    if arguments.verb == "prune":
        remove(chosen)
        say(f"Removed {counted(len(chosen), 'receipt')}.")
    elif arguments.format == "json":
        print(json.dumps(list(map(_as_data, chosen)), indent=2))
    elif chosen:
        rows = [
            [r.id[:12], moment(r.recorded), r.source, r.model, str(r.lines), _basis(r)]
            for r in chosen
        ]
        table([["Id", "Recorded", "Agent", "Model", "Lines", "Basis"], *rows])
    else:
        say(f"No receipts in {place}.")


def _basis(receipt: Receipt) -> Basis:
    return Basis.EDIT if receipt.place else Basis.TEXT


def _as_data(receipt: Receipt) -> dict[str, object]:
    data = {name: value for name, value in receipt._asdict().items() if name != "place"}
    return data | {"recorded": moment(receipt.recorded), "basis": _basis(receipt)}


def _is_chosen(receipt: Receipt, arguments: argparse.Namespace) -> bool:
    return (
        all(receipt.recorded < limit for limit in (arguments.older_than, arguments.before) if limit)
        and matches_any(receipt.model, [arguments.model or "*"])
        and matches_any(receipt.source, [arguments.agent or "*"])
        and receipt.id.startswith(arguments.id or "")
    )


def _days(text: str) -> float:
    if not re.fullmatch(r"[0-9]{1,5}d?", text):
        raise argparse.ArgumentTypeError(f"must be a number of days, not {text!r}")
    return time.time() - 86400 * int(text.removesuffix("d"))


def _date(text: str) -> float:
    try:
        day = datetime.datetime.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a date, as YYYY-MM-DD, not {text!r}") from None
    return day.replace(tzinfo=day.tzinfo or datetime.UTC).timestamp() or -1

"""List, prune, export or import receipts. Nothing is dropped unless it is pruned."""

import argparse
import datetime
import json
import os
import re
import shutil
import sys
import time
from collections.abc import Callable
from functools import partial
from tempfile import TemporaryFile

from mcss_gate.attribution import Basis, moment
from mcss_gate.config.rules import matches_any
from mcss_gate.errors import GateError
from mcss_gate.receipts.export import Export, write_export
from mcss_gate.receipts.receipt import Receipt
from mcss_gate.receipts.store import Store
from mcss_gate.reports.wording import counted
from mcss_gate.terminal import say, table, tell

EPILOGUE = """examples:
  mcss-gate receipts list
  mcss-gate receipts prune --older-than 180
  mcss-gate receipts export laptop.jsonl
  mcss-gate receipts import laptop.jsonl --service https://gate.example.com

MCSS_GATE_RECEIPTS names the store's file."""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("verb", choices=("list", "prune", "export", "import"))
    add("file", nargs="?", metavar="FILE", help="to export to or import from (default: a pipe)")
    add("--service", metavar="URL", help="for import: send them there, with a recorder's token")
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
    _check_options(arguments, any(filters) or bool(arguments.id))
    if arguments.verb in ("export", "import"):
        (_export if arguments.verb == "export" else _import)(arguments)
        return 0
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


def _check_options(arguments: argparse.Namespace, has_filters: bool) -> None:
    verb, moves = arguments.verb, arguments.verb in ("export", "import")
    misplaced = {
        "a file": arguments.file and not moves,
        "--service": arguments.service and verb != "import",
        "--db": arguments.db and moves,
        "a filter": has_filters and verb == "import",
    }
    if name := next(filter(misplaced.get, misplaced), None):
        raise GateError(f"{verb} does not take {name}")
    if moves and arguments.file in (None, "-"):
        if (sys.stdout if verb == "export" else sys.stdin).isatty():
            raise GateError(f"name the file to {verb}")


def _export(arguments: argparse.Namespace) -> None:
    with Store().keyed_contents() as (keys, recordings), TemporaryFile() as whole:
        total = write_export(
            whole, keys, (r for r in recordings if _is_chosen(r.receipt, arguments))
        )
        whole.seek(0)
        if arguments.file in (None, "-"):
            shutil.copyfileobj(whole, sys.stdout.buffer)
        else:  # never over another file, and for its owner alone
            with open(arguments.file, "xb", opener=partial(os.open, mode=0o600)) as stream:
                shutil.copyfileobj(whole, stream)
    tell(f"Exported {counted(total, 'receipt')}, with the store's key. Guard that like source.")


def _import(arguments: argparse.Namespace) -> None:
    is_piped = arguments.file in (None, "-")
    with sys.stdin.buffer if is_piped else open(arguments.file, "rb") as stream:
        export = Export(stream, "the input" if is_piped else arguments.file)
        if arguments.service:
            from mcss_gate.receipts.service import send_keyed

            send_keyed(arguments.service, export.keys, export.recordings())
            say(f"The service has all of its {counted(export.total, 'receipt')}.")
        else:
            new = Store().add_keyed(export.keys, export.recordings())
            say(f"Imported {counted(new, 'receipt')}; {export.total - new:,} were here already.")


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

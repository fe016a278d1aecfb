"""The local store, what waits to be sent, and the service's receipts."""

import os
import shutil
from collections.abc import Iterator

from mcss_gate.attribution import Kind
from mcss_gate.config.policy import Policy
from mcss_gate.coverage import Coverage
from mcss_gate.doctor.check import Check, fault, ok, warning
from mcss_gate.doctor.settings import SERVICE_REMEDY
from mcss_gate.errors import GateError
from mcss_gate.files import enclosing_repository
from mcss_gate.receipts.places import STORE_VARIABLE
from mcss_gate.receipts.store import Store
from mcss_gate.reports.wording import counted
from mcss_gate.wiring import Choices, service_archive, service_for

_LEAST_FREE_BYTES = 1 << 18


def store_checks() -> Iterator[Check]:
    store = Store()
    elsewhere = f"Name another place in {STORE_VARIABLE}."
    try:
        count, loss = len(store.receipts()), store.loss
    except GateError as error:
        yield fault("store", error, "Scans fail until then. New receipts wait beside it.")
    else:
        if loss:
            yield warning("store", loss, "Until then, scans see only the receipts made since.")
        else:
            yield ok("store", f"{counted(count, 'receipt')} in {store.file}")
    nearest = next(each for each in store.file.parents if each.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        yield fault("store", f"nothing can be written in {nearest}", elsewhere)
    elif shutil.disk_usage(nearest).free < _LEAST_FREE_BYTES:
        text = f"the disk that holds {nearest} is full, so agents' edits may not be recorded"
        yield fault("store", text, f"Free some space, or name another place in {STORE_VARIABLE}.")
    if (root := enclosing_repository(store.file)) and root != root.home():
        yield warning("store", f"it is inside the repository {root}", elsewhere)
    if waiting := sum(len(outbox.files()) for outbox in store.outboxes()):
        remedy = "They go with the next receipt for it, once it is up and the token is right."
        yield warning("store", f"waiting for a service: {counted(waiting, 'receipt')}", remedy)


def service_checks(choices: Choices, policy: Policy) -> Iterator[Check]:
    if Kind.RECEIPT in policy.kinds and (address := service_for(choices, policy)):
        told = Coverage()
        try:
            if service_archive(choices, policy, told):
                yield ok("service", f"{address} answers about receipts")
        except GateError as error:
            yield fault("service", error, SERVICE_REMEDY)
        yield from (warning("service", n.text, "Upgrade it, or give a token.") for n in told.notes)

"""Receipts in an audit. The stores and their keys stay with the coordinator, like the keyring."""

from collections.abc import Callable, Sequence
from contextlib import closing
from typing import NamedTuple

from mcss_gate.audit import fetching
from mcss_gate.audit.mapping import MappedRepository
from mcss_gate.audit.targets import Target
from mcss_gate.config.fitting import Catalogue
from mcss_gate.config.policy import Policy
from mcss_gate.errors import GateError, MissingKeyError
from mcss_gate.gate.cache import Cache
from mcss_gate.gate.receipts import add_receipts
from mcss_gate.gate.result import ScanResult
from mcss_gate.inputs.changes import whole_commit
from mcss_gate.receipts.receipt import Archive, decode


class ReceiptSearch(NamedTuple):
    archives: Sequence[Archive]
    catalogue: Callable[[], Catalogue]
    """Raises MissingKeyError where there is no keyring."""
    no_cache: bool

    def add_to(
        self, scan: ScanResult, target: Target, mapped: MappedRepository, policy: Policy
    ) -> bool:
        """Whether the search was made. Only a repository whose probes meet a receipt is opened."""

        def catalogue() -> Catalogue:
            try:
                return self.catalogue()
            except MissingKeyError as error:
                if any(r.condition.providers or r.condition.licences for r in policy.receipt_rules):
                    scan.errors.append(f"a rule for receipts names providers or licences: {error}")
                return ()

        probes = decode(mapped.living.probes)
        try:
            if mapped.commit and probes and any(each.find(probes) for each in self.archives):
                with (
                    fetching.opened(target, with_history=True) as repository,
                    closing(Cache.unless(self.no_cache)) as cache,
                ):
                    selection = whole_commit(repository, mapped.commit)
                    add_receipts(scan, selection, policy, self.archives, cache, catalogue)
        except (GateError, OSError) as error:
            scan.errors.append(target.without_credentials(f"receipts were not checked: {error}"))
            return False
        return True

"""One audit, from a list of repositories to a folder of reports."""

from collections.abc import Iterator
from pathlib import Path

from tqdm import tqdm

from mcss_gate.audit import workers
from mcss_gate.audit.comparison import compared, read_earlier
from mcss_gate.audit.judging import Coordinator, Judging
from mcss_gate.audit.mapping import AuditOptions, MappedRepository
from mcss_gate.audit.progress import Progress
from mcss_gate.audit.reports import REPORTS
from mcss_gate.audit.reports.json_report import as_data
from mcss_gate.audit.result import AuditResult, RepositoryResult, Stamp
from mcss_gate.audit.targets import Target
from mcss_gate.errors import GateError
from mcss_gate.files import replace_file
from mcss_gate.gate.result import ScanResult
from mcss_gate.reports import sarif

_OWN_SARIF = f"*{'[0-9a-f]' * 12}.sarif"


class Audit:
    def __init__(
        self, output: Path, options: AuditOptions, coordinator: Coordinator, stamp: Stamp
    ) -> None:
        self._output = output
        self._options = options
        self._coordinator = coordinator
        self._stamp = stamp
        self._progress = Progress(output, options)
        self.resumed = 0

    def run(self, targets: list[Target], scheduler: str | None, earlier: str | None) -> AuditResult:
        """`earlier` is an audit.json to compare with. It may be the one that this will replace."""
        old, errors = None, []
        try:
            old = read_earlier(earlier) if earlier is not None else None
        except GateError as error:
            errors.append(str(error))
        (self._output / "sarif").mkdir(exist_ok=True)
        done = tqdm(
            self._mapped_repositories(targets, scheduler),
            total=len(targets),
            unit="repo",
            disable=None,
        )
        results = sorted((self._judge(*each) for each in done), key=lambda each: each.name)
        asked = self._options.with_history, self._options.all_languages, self._options.kinds
        result = AuditResult(results, self._stamp, *asked, self._options.follows, errors=errors)
        if earlier is not None:
            result.comparison = compared(old, as_data(result)) if old else {"error": errors[0]}
        for name, render in REPORTS.items():
            replace_file(self._output / name, render(result).encode())
        current = {self._output / each.sarif for each in results}
        for stale in set((self._output / "sarif").glob(_OWN_SARIF)) - current:
            stale.unlink()
        self._progress.clear()
        return result

    def _mapped_repositories(
        self, targets: list[Target], scheduler: str | None
    ) -> Iterator[tuple[Target, MappedRepository | GateError]]:
        """Each target's map or failure. Spare cores go to reading each repository's files."""
        processes = min(self._options.jobs, len(targets))
        options = self._options._replace(jobs=1 if scheduler else self._options.jobs // processes)
        saved = ((target, self._progress.load(target)) for target in targets)
        jobs = ((target, options, old.state if old else None) for target, old in saved)
        if scheduler:
            done = workers.on_cluster(jobs, scheduler)
        else:
            done = workers.on_this_machine(jobs, processes)
        for target, found in done:
            if found is None:
                self.resumed += 1
                found = self._progress.load(target) or GateError("its saved progress is gone")
            elif isinstance(found, MappedRepository):
                self._progress.save(target, found)
            yield target, found

    def _judge(self, target: Target, found: MappedRepository | GateError) -> RepositoryResult:
        if isinstance(found, GateError):
            result, scan = (
                RepositoryResult(target.name, error=str(found), ref=target.ref),
                ScanResult.failed(found),
            )
        else:
            result, scan = Judging(target, found, self._coordinator).run()
        result.sarif = f"sarif/{target.file_stem}.sarif"
        report = sarif.render(scan, self._stamp.for_repository(result))
        replace_file(self._output / result.sarif, report.encode())
        return result

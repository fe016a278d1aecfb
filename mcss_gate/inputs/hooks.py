"""What a hook that is given file names has to judge."""

import os
from collections.abc import Sequence
from itertools import chain

from mcss_gate.git.repository import Repository
from mcss_gate.inputs import changes, paths, pushes
from mcss_gate.inputs.selection import Selection


def named_files(repository: Repository, files: Sequence[str]) -> Selection:
    """The selection for the files that a framework names. It does not say if that is all."""
    named = {paths.relative_name(file, repository.root): file for file in files}
    pushed = pushes.framework_range(repository)
    if pushed is not None:
        # It names only files of the work tree. Of those, an unnamed one was filtered on purpose.
        return pushed.narrowed(
            lambda path: not named or path in named or not os.path.lexists(repository.root / path)
        )
    change = changes.staged(repository)
    if not named:
        return change
    # In a merge it also names the files that only the other side changed.
    changed = {*change.changed_paths, *changes.merged_paths(repository)}
    others = [os.path.abspath(file) for path, file in named.items() if path not in changed]
    python = [file for file in others if paths.is_python(file)]
    whole = paths.on_disk(python, repository.root, by_name=False)
    staged = change.narrowed(named.__contains__)
    is_ci_job = bool(python and os.environ.get("CI"))  # `pre-commit run --all-files`
    return staged._replace(items=chain(staged.items, whole.items), is_local=not is_ci_job)

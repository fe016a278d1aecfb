"""The policy, the baseline, and whoever holds the keys."""

import os
from collections.abc import Iterator
from pathlib import Path

from mcss_gate.attribution import Kind
from mcss_gate.config.fitting import Fitting
from mcss_gate.config.keyring import KEYRING_VARIABLE, usual_keyring_path
from mcss_gate.config.policy import Catalogue, Policy
from mcss_gate.doctor.check import Check, fault, ok, warning
from mcss_gate.errors import ConfigError, GateError, MissingKeyError, OutdatedError, ServiceError
from mcss_gate.filetypes import POLICY_FILE
from mcss_gate.finders.watermark.detector import LocalDetector
from mcss_gate.inputs import missing_keys, settings
from mcss_gate.inputs.selection import Selection
from mcss_gate.notices import Topic
from mcss_gate.reports.wording import counted
from mcss_gate.wiring import Choices, detector_for, policy_for, with_catalogue

SERVICE_REMEDY = (
    "Check the address, that the service runs, and that MCSS_GATE_TOKEN holds a live gate token."
)
_KEYRING_REMEDY = "Fix it. `mcss-gate schema keyring` has the keys."


class Settings:
    """What cannot be read counts as the default, so that the other checks go on."""

    def __init__(self, choices: Choices, selection: Selection) -> None:
        self._choices = choices
        self._selection = selection
        self.policy = Policy()
        self._catalogue: Catalogue | None = None

    def checks(self) -> Iterator[Check]:
        yield self._policy()
        yield from self._keys()
        yield from self._idle()

    def _policy(self) -> Check:
        try:
            policy = policy_for(self._choices, self._selection)
            self.policy = with_catalogue(self._choices, self._selection, policy)
        except OutdatedError as error:
            return fault(
                "policy", error, "Install a newer release, the way you installed this one."
            )
        except ConfigError as error:
            return fault("policy", error, "Fix that line. `mcss-gate schema policy` has the keys.")
        if self.policy.origin is None:
            return warning(
                "policy", f"there is no {POLICY_FILE}, so all only warns", "Run `mcss-gate setup`."
            )
        return ok("policy", self.policy.origin)

    def _keys(self) -> Iterator[Check]:
        if Kind.WATERMARK not in self.policy.kinds and not self.policy.receipts_need_keyring:
            yield self._unneeded_keyring()
            return
        missing: list[str] = []
        try:
            detector = detector_for(self._choices, self._selection, self.policy, missing)
        except ServiceError as error:
            yield fault("service", error, SERVICE_REMEDY)
        except MissingKeyError as error:
            yield self._missing(str(error))
        except GateError as error:
            yield fault("keyring", error, _KEYRING_REMEDY)
        else:
            self._catalogue = detector.catalogue
            is_local = isinstance(detector, LocalDetector)
            models = counted(len(detector.catalogue or ()) or detector.identities, "model")
            yield ok("keyring", models if is_local else f"{models}, at the service")
            yield from map(self._missing, missing)
            yield from self._permissions() if is_local else ()

    def _unneeded_keyring(self) -> Check:
        """Scans still read the names of models from a keyring that is there."""
        try:
            if self.policy.features.identifies_models:
                self.policy.catalogue()
        except GateError as error:
            self.policy = self.policy._replace(catalogue=tuple)
            if isinstance(error, ServiceError):
                return fault("service", error, SERVICE_REMEDY)
            return fault("keyring", error, _KEYRING_REMEDY)
        return ok("keyring", "none is needed, since the policy turns watermarks off")

    def _missing(self, cause: str) -> Check:
        if self.policy.receipts_need_keyring:
            return fault(
                "keyring",
                f"a rule for receipts names providers or licences: {cause}",
                "Supply it, or run `mcss-gate policy upgrade`: version 2 needs none for that.",
            )
        if self.policy.keeps_key_in_ci:
            return ok(
                "keyring", "a key is not here, so hooks skip its watermarks and CI checks them"
            )
        if self.policy.origin is None:
            return fault("keyring", cause, "Supply it, or run `mcss-gate setup` to do without one.")
        return fault("keyring", cause, f"Supply it. {missing_keys.KEY_IN_CI}.")

    def _permissions(self) -> Iterator[Check]:
        named = self._choices.keyring or os.environ.get(KEYRING_VARIABLE) or self.policy.keyring
        file = os.path.expanduser(named or usual_keyring_path())
        if os.name == "posix" and os.path.isfile(file) and os.stat(file).st_mode & 0o004:
            if b"key:" in Path(file).read_bytes():
                yield warning("keyring", f"anyone here can read {file}", "Run `chmod 600` on it.")

    def _idle(self) -> Iterator[Check]:
        try:
            baseline = settings.baseline_for(self._selection)
        except ConfigError as error:
            yield fault("baseline", error, "Make it again with `mcss-gate baseline`.")
            baseline = []
        notes = list(settings.notes_on_idle(self._selection, self.policy, []))
        if self._catalogue is not None:
            fitting = Fitting(self._catalogue)
            fitting.policy(self.policy, Kind.WATERMARK, Kind.RECEIPT)
            fitting.baseline(baseline)
            notes += fitting.notes
        for note in notes:
            if note.topic is Topic.DEAD_SETTING:
                yield fault("rules", note, "Correct it: as it stands, it has no effect.")
            else:
                yield warning("rules", note.text, "Remove it, unless another repository needs it.")

"""What a scan does without the watermark key: whether it may pass, and else what it advises."""

from mcss_gate.attribution import Kind
from mcss_gate.config.policy import Policy
from mcss_gate.errors import MissingKeyError
from mcss_gate.filetypes import POLICY_FILE, spellings_of
from mcss_gate.inputs.selection import Selection
from mcss_gate.inputs.settings import proposed_policy

KEY_IN_CI = (
    "A maintainer can set `watermarks: ci` in the policy if only CI should hold the key, "
    "or `watermarks: off` if nobody has one"
)


def reason_to_skip(selection: Selection, policy: Policy) -> str | None:
    """Return why this scan may skip watermarks for lack of a key, or None if it may not.

    Without a policy a watermark only warns, so skipping them there excuses nothing.
    """
    if policy.origin is not None:
        is_left_to_ci = policy.keeps_key_in_ci and selection.is_local
        return "the key is not here, and the policy leaves them to CI" if is_left_to_ci else None
    proposed = proposed_policy(selection)
    if proposed and Kind.WATERMARK not in proposed.kinds:
        return "there is no key, and the policy that this change adds turns them off"
    deletes_policy = not proposed and _edits_policy(selection)
    if selection.is_local and not deletes_policy:
        return "there is no key, and no policy asks for one here yet"
    return None


def advised(error: MissingKeyError, selection: Selection, policy: Policy) -> MissingKeyError:
    """Add the change to the policy that would help, unless the user has made it already."""
    proposed = proposed_policy(selection)
    if policy.origin is None and not proposed:
        advice = "To work without a key, add a policy with `watermarks: off`, as `setup` does"
        return MissingKeyError(f"{error}. {advice}")
    latest = proposed or policy
    if selection.is_local and Kind.WATERMARK in latest.kinds and not latest.keeps_key_in_ci:
        return MissingKeyError(f"{error}. {KEY_IN_CI}")
    return error


def _edits_policy(selection: Selection) -> bool:
    return any(name in selection.changed_paths for name in spellings_of(POLICY_FILE))

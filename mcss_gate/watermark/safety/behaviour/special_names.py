"""Error reporters hide a local by its name, and linters judge or excuse one by its name."""

import ast
import re

from mcss_gate.watermark.canon.names import analyse, word_set
from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.scopes import Binding, Variable
from mcss_gate.watermark.safety.reason import Reason
from mcss_gate.watermark.safety.syntax import last_name

# Scrubbers match whole names, parts of names or patterns, so these are sought in the joined words.
_SECRET = re.compile(
    r"pas+wo?r?d|passphrase|passcode|pwd|secret|token(?!iz|is|s$)|credential|auth(?!or(?!i[sz]))"
    r"|session|cookie|csrf|xsrf|sessid|bearer|signature|principal|credit|(?<!dis)(?<!wild)card(?!s)"
    r"|(?:api|private|access|ssh|signing|encryption|master|license)key|(?<!mon)(?<!hot)key$"
    r"|ipaddr|remoteaddr|realip|forwardedfor|connectionstring"
)
_SECRET_WORDS = word_set(
    "pass pw pin otp totp jwt salt nonce creds cred cvv cvc ccv cc pan ssn iban dsn sid symfony"
)
_UNUSED = re.compile(r"unused|dummy|ignore")
# Linters know a receiver and a logger by name, and type checkers a constant test.
_KNOWN_TO_TOOLS = word_set("self cls mcs metacls TYPE_CHECKING MYPY PY2 PY3")
_LOGGERS = word_set("log logger logging")
_FROM_A_LOOP = (Binding.LOOP, Binding.COUNTER)


class SpecialNames(Reason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        found = occurrence.node
        if occurrence.form is Form.EQUALITY:
            # Bandit finds the password in `password == "x"`, but not in its mirror.
            return bool(_SECRET.search(last_name(found.left).lower()))
        if occurrence.form is not Form.EXIT_VALUE or not occurrence.statement.guarded:
            return False
        # A named result is still a local when a `with` or a `finally` fails, and is not hidden.
        parts = [part for part in ast.walk(found.value) if type(part) in (ast.Name, ast.Attribute)]
        names = [getattr(occurrence.scope.unit.node, "name", ""), *map(last_name, parts)]
        return found.name is None and any(_is_secret(name.strip("_")) for name in names)

    def keeps_name(self, variable: Variable) -> bool:
        words = _words(variable.name)
        if not words or variable.name in _KNOWN_TO_TOOLS:
            return True
        if words == ["key"]:  # in a loop it is a mapping's, and no secret
            return any(how not in _FROM_A_LOOP for how, *_ in variable.origins)
        is_unused = bool(_UNUSED.search("".join(words)))
        return is_unused or _is_secret(variable.name) or words[-1] in _LOGGERS


def _is_secret(identifier: str) -> bool:
    words = _words(identifier)
    has_word = words[-1:] == ["key"] or not _SECRET_WORDS.isdisjoint(words)
    return has_word or bool(_SECRET.search("".join(words)))


def _words(identifier: str) -> list[str]:
    name = analyse(identifier)
    return [word.rstrip("_0123456789") for word in name.words] if name else []

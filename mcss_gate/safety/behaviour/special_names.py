"""Error reporters hide a local by its name, and linters judge or excuse one by its name."""

import re

from mcss_gate.canon.names import analyse, word_set
from mcss_gate.canon.outline import Form, Occurrence
from mcss_gate.canon.scopes import Binding, Variable
from mcss_gate.channels.base import Wanted
from mcss_gate.safety.reason import Reason
from mcss_gate.safety.syntax import last_name

# Scrubbers match whole names, parts of names or patterns, so these are sought in the joined words.
_SECRET = re.compile(
    r"pas+wo?r?d|passphrase|passcode|pwd|secret|token(?!iz|is|s$)|credential|auth(?!or(?!i[sz]))"
    r"|session|cookie|csrf|xsrf|sessid|bearer|signature|principal|credit|(?<!dis)(?<!wild)card(?!s)"
    r"|(?:api|private|access|ssh|signing|encryption|master|license)key"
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
    def keeps_spelling(self, occurrence: Occurrence, wanted: Wanted) -> bool:
        """Bandit finds the password in `password == "x"`, but not in its mirror."""
        if occurrence.form is not Form.EQUALITY:
            return False
        return bool(_SECRET.search(last_name(occurrence.node.left).lower()))

    def keeps_name(self, variable: Variable) -> bool:
        name = analyse(variable.name)
        if name is None or variable.name in _KNOWN_TO_TOOLS:
            return True
        words = [word.rstrip("_0123456789") for word in name.words]
        joined = "".join(words)
        if _SECRET.search(joined) or _UNUSED.search(joined):
            return True
        if words[-1] == "key":  # in a loop it is a mapping's, and no secret
            return any(how not in _FROM_A_LOOP for how, *_ in variable.origins)
        return not _SECRET_WORDS.isdisjoint(words) or words[-1] in _LOGGERS

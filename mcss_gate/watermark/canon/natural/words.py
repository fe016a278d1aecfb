"""Words that people use for one another in a local's name, and where they mean the same."""

import re
from functools import cache
from typing import NamedTuple

from mcss_gate.watermark.canon.natural.site import Shares

# Spellings with their shares; the places that the word may take in a name, as a pattern in which
# `@` is the word; and what the function's text must have (+) or lack (-), as patterns.
_TABLE = r"""
addr:3 address:5          .*@
ans:4 answer:4            .*@
arr:5 array:3             @                     -arriv|depart
avg:6 average:2           @_.+
btn:3 button:5            .*
buf:5 buffer:3            .*@
cfg:1 config:7            .*
ch:4 char:4               @                     -chan|chap|child|chunk
cmd:5 command:3           .*
col:6 column:2            .*@|@_name            -colou?r|colli|collec|rgb
conn:6 connection:2       .*@
content:7 contents:1      .*@                   +\.read
coords:6 coordinates:2    .*@
ctx:2 context:6           .*@
cur:2 cursor:6            @                     +\.cursor\(
curr:2 current:6          @.*                   -currenc|volt
desc:3 description:5      .*@                   -asc|descri(?!ption)
dist:4 distance:4         .*                    +sqrt|hypot|norm|abs\(|\*\*|inf\b|heap|deque -distri
elem:3 element:5          .*@
err:2 error:6             .*
expr:6 expression:2       .*@
ext:6 extension:2         .*@                   +split|suffix
file_name:2 filename:6    @
file_path:6 filepath:2    @
fn:4 func:4               .+@
freq:6 frequency:2        .*@
idx:4 index:4             .*@
img:4 image:4             .*
len:4 length:4            .+@
m:4 match:4               @                     +\.group
meta:2 metadata:6         @
msg:4 message:4           .*
n:2 num:6                 @_[a-z]{3,}s
obs:4 observation:4       .*@                   -obst|observ(?!ation)|\bnp\b
orig:3 original:5         @_.+                  -origin(?!al)
out:3 output:5            @|@_(dir|file|path)   -\bin_|\binp\b
params:7 parameters:1     @
pct:4 percent:4           .*@
pkg:4 package:4           .*
pos:6 position:2          .*@                   -neg|positi(?!on)
prev:6 previous:2         @.*
proc:5 process:3          @                     +popen|subprocess
pt:2 point:6              .+@
q:4 queue:4               @                     +popleft
rel:5 relative:3          @_(path|pos|position|vel|velocity|x|y)
req:3 request:5           @                     -requir
res:1 result:7            @                     -resp|reso|resi|reser|request|status
resp:2 response:6         .*
seg:3 segment:5           .*
sq:6 squared:2            .+@                   +\*
src:3 source:5            @|@_(dir|file|path)   -dst|dest|tgt|target
surf:3 surface:5          .+@
tmp:3 temp:5              @_(dir|file|path)
val:2 value:6             .*@                   -train|valid
vec:5 vector:3            .*@
vel:4 velocity:4          .*
verts:2 vertices:6        .*@
"""


class Synonyms(NamedTuple):
    spellings: tuple[str, ...]
    shares: Shares
    places: str = "@"
    conditions: tuple[str, ...] = ()

    def fits(self, template: str) -> bool:
        """`template` is a name with `@` in place of the word."""
        return re.fullmatch(self.places, template) is not None

    def holds_in(self, text: str) -> bool:
        """`text` is in lower case."""
        return all((each[0] == "+") == bool(re.search(each[1:], text)) for each in self.conditions)


CAUGHT = Synonyms(("e", "exc", "err"), (4, 3, 1))
OPENED = Synonyms(("f", "file"), (6, 2))
COUNTER = Synonyms(("i", "idx", "index"), (4, 3, 1))


@cache
def synonyms_by_word() -> dict[str, Synonyms]:
    found = {}
    for row in _TABLE.strip().splitlines():
        one, other, places, *conditions = row.split()
        spellings, shares = zip(one.split(":"), other.split(":"), strict=True)
        synonyms = Synonyms(spellings, tuple(map(int, shares)), places, tuple(conditions))
        found.update(dict.fromkeys(spellings, synonyms))
    return found

"""Random histories of ordinary work by agents and people, with the writer of each line known."""

import random

from tests.provenance.programs import Writer, render, text_of
from tests.support import POLICY

RULES = "version: 2\ndefault: allow\nwatermarks: off\nnotes: push\n"
MODELS = ("claude-opus-4-5", "claude-sonnet-4-5")
EDITS = (
    *("add", "add", "insert", "edit", "delete", "indent", "requote", "rewrap"),
    *("move_within", "move_between", "rename", "revert", "reland"),
)
STEPS = (*EDITS, "merge", "squash")


class History:
    """Each step changes `files`, and makes the same change in the developer's clone.

    A step takes the model that acts, or None for a person.
    """

    def __init__(self, developer, seed):
        self._developer, self._chance = developer, random.Random(seed)
        self._writer = Writer(self._chance)
        self._branch = "main"
        self.log = []
        self.files = {
            self._new_path(): tuple(self._writer.function(None) for _ in range(3)) for _ in range(3)
        }
        texts = {path: text_of(functions) for path, functions in self.files.items()}
        self.root = developer.commit({POLICY: RULES} | texts, "Start")
        developer.git("push", "--quiet", "origin", "HEAD:refs/heads/main")

    def play(self, count):
        """Let agents add code, and then take steps in a random order, each kind in turn."""
        for model in MODELS:
            self._step("add", model)
        deck = []
        for _ in range(count):
            deck = deck or self._chance.sample(STEPS, len(STEPS))
            self._step(deck.pop(), self._actor())

    def lines(self):
        return {
            (path, number): line
            for path, functions in self.files.items()
            for number, line in enumerate(render(functions), 1)
        }

    def _actor(self):
        return self._chance.choice((None, None, *MODELS))

    def _step(self, name, model):
        self.log.append(f"{self._branch}: {name} by {model or 'a person'}")
        getattr(self, f"_{name}")(model)

    def _random_edits(self, count):
        for name in self._chance.sample(EDITS, count):
            self._step(name, self._actor())

    def _new_path(self):
        return f"{self._chance.choice(('src', 'lib'))}/{self._writer.name()}.ts"

    def _pick(self):
        """Return the path and the position of a function."""
        return self._chance.choice(
            [(path, n) for path, functions in self.files.items() for n in range(len(functions))]
        )

    def _put(self, path, function):
        functions = self.files.get(path, ())
        position = self._chance.randint(0, len(functions))
        return {path: (*functions[:position], function, *functions[position:])}

    def _replace(self, path, position, *functions):
        return {path: (*self.files[path][:position], *functions, *self.files[path][position + 1 :])}

    def _commit(self, model, changed):
        """An agent sometimes adds its own trailer. A person sometimes has no hooks."""
        self.files = self.files | changed
        for path, functions in changed.items():
            if model:
                self._developer.agent_writes(path, text_of(functions), model)
            else:
                self._developer.write({path: text_of(functions)})
        message = f"Step {len(self.log)}"
        is_unusual = self._chance.random() < 0.5
        if model and is_unusual:
            self._developer.commit_anyway(f"{message}\n\nAssisted-by: claude:{model}")
        elif is_unusual:
            self._developer.commit({}, message)
        else:
            self._developer.commit_anyway(message)

    def _git(self, model, *arguments):
        if model:
            self._developer.agent_runs_git(*arguments, model=model)
        else:
            self._developer.git(*arguments)

    def _add(self, model):
        path = self._chance.choice([*self.files, self._new_path()])
        self._commit(model, self._put(path, self._writer.function(model)))

    def _change_body(self, model, change):
        """Replace one distinctive statement with those that `change` returns for it."""
        path, position = self._pick()
        function = self.files[path][position]
        body = [*function.body]
        calls = [n for n, statement in enumerate(body) if statement.call]
        if calls:
            number = self._chance.choice(calls)
            body[number : number + 1] = change(body[number])
        self._commit(model, self._replace(path, position, function._replace(body=tuple(body))))

    def _insert(self, model):
        self._change_body(model, lambda old: [old, self._writer.statement(model)])

    def _edit(self, model):
        self._change_body(model, lambda old: [self._writer.statement(model, old.variable)])

    def _delete(self, model):
        self._change_body(model, lambda old: [])

    def _restyle(self, model, field, first, second):
        path, _ = self._pick()
        value = second if getattr(self.files[path][0], field) == first else first
        self._commit(model, {path: tuple(f._replace(**{field: value}) for f in self.files[path])})

    def _indent(self, model):
        self._restyle(model, "indent", "  ", "\t")

    def _requote(self, model):
        self._restyle(model, "quote", "'", '"')

    def _rewrap(self, model):
        self._restyle(model, "is_wrapped", False, True)

    def _move_within(self, model):
        path = max(self.files, key=lambda path: len(self.files[path]))
        first, *rest = self.files[path]
        self._commit(model, {path: (*rest, first)})

    def _move_between(self, model):
        path, position = self._pick()
        target = self._chance.choice([*(p for p in self.files if p != path), self._new_path()])
        changes = [self._replace(path, position), self._put(target, self.files[path][position])]
        self._chance.shuffle(changes)
        self._commit(model, changes[0] | changes[1])

    def _rename(self, model):
        old, _ = self._pick()
        new = f"{old.partition('/')[0]}/{self._writer.name()}.ts"
        self._git(model, "mv", old, new)
        self.files = {new if path == old else path: each for path, each in self.files.items()}
        self._commit(model, {})

    def _revert(self, model):
        """Make a change and revert it. Half of the time, revert the revert too."""
        before = self.files
        self._step(self._chance.choice(("add", "edit", "delete", "move_between")), self._actor())
        after = self.files
        for files in (before, after)[: self._chance.randint(1, 2)] if after != before else ():
            self._git(model, "revert", "--no-edit", "HEAD")
            self.files = files

    def _reland(self, model):
        """Remove a function, do other work, and bring it back with no mention of a revert."""
        path, position = self._pick()
        function = self.files[path][position]
        self._commit(self._actor(), self._replace(path, position))
        self._step("add", self._actor())
        self._commit(model, self._put(path, function))

    def _switch(self, branch, *options):
        self._developer.git("switch", "--quiet", *options, branch)
        self._branch = branch

    def _merge(self, model):
        """Work on one file on a side branch, and on the others on main, so nothing conflicts."""
        path, _ = self._pick()
        on_main = {other: each for other, each in self.files.items() if other != path}
        self.files = {path: self.files[path]}
        self._switch("side", "--create")
        self._random_edits(2)
        on_side, self.files = self.files, on_main
        self._switch("main")
        self._step("add", self._actor())
        no_guessed_renames = ("-c", "merge.directoryRenames=false")
        self._git(model, *no_guessed_renames, "merge", "--no-ff", "--no-edit", "side")
        self._developer.git("branch", "--delete", "side")
        self.files = self.files | on_side

    def _squash(self, model):
        """Push a branch, squash it with a title only as a host does, and delete it."""
        developer, branch = self._developer, f"topic-{len(self.log)}"
        developer.push_anyway("main")
        self._switch(branch, "--create")
        self._step("add", model or MODELS[0])
        self._random_edits(2)
        developer.push_anyway(branch)
        squash = developer.git("commit-tree", "HEAD^{tree}", "-p", "main", "-m", "Squashed")
        developer.git("push", "--quiet", "origin", f"{squash}:refs/heads/main", f":{branch}")
        self._switch("main")
        developer.git("merge", "--quiet", "--ff-only", squash)
        developer.git("branch", "-D", branch)

"""Facts about subtrees, each worked out once however many enclosing sites ask."""

import ast
from collections import defaultdict
from collections.abc import Callable


class Subtrees:
    def __init__(self) -> None:
        self.answers: defaultdict[object, dict[ast.AST, int]] = defaultdict(dict)
        """By the function that asks, and then by node."""

    def count(self, root: ast.AST, test: Callable[[ast.AST], bool]) -> int:
        """How many nodes at or below `root` pass. Answers are kept by `test`, so reuse it."""
        counts = self.answers[test]
        total = counts.get(root)
        if total is None:
            total = int(test(root))
            for child in ast.iter_child_nodes(root):
                total += self.count(child, test)
            counts[root] = total
        return total

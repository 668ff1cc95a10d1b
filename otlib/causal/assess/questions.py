"""Which few answers about open directions would settle the most."""

from collections.abc import Hashable

import numpy as np

_ASKED = 3

Pair = tuple[Hashable, Hashable]


def best_questions(open_pairs: list[Pair], all_pairs: list[Pair]) -> list[Pair]:
    """Pick among the open pairs, which come strongest first. Each stands for its neighbours too.

    By Meek's first rule, a → b turns b − c into b → c unless a and c are joined.
    """
    joined = {frozenset(pair) for pair in all_pairs}
    unsettled = {frozenset(pair) for pair in open_pairs}
    asked: list[Pair] = []

    def settled_by(cause: Hashable, effect: Hashable) -> set[frozenset[Hashable]]:
        settled, arrows = {frozenset((cause, effect))}, [(cause, effect)]
        for a, b in arrows:
            for pair in [pair for pair in unsettled - settled if b in pair]:
                (c,) = pair - {b}
                if frozenset((a, c)) not in joined:
                    settled.add(pair)
                    arrows.append((b, c))
        return settled

    while unsettled and len(asked) < _ASKED:
        left = [pair for pair in open_pairs if frozenset(pair) in unsettled]
        answers = [(settled_by(a, b), settled_by(b, a)) for a, b in left]
        best = int(np.argmax([len(first) + len(second) for first, second in answers]))
        asked.append(left[best])
        unsettled -= answers[best][0] | answers[best][1]
    return asked

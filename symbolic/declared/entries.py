"""Read the entries of a declared test. No letter means anything until the text says so."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from string import digits
from typing import NamedTuple

from noninf.symbolic.declared.declaration import Declaration
from noninf.symbolic.declared.givens import Givens
from noninf.symbolic.declared.outcomes import is_outcome, own_indices
from noninf.symbolic.errors import InputError, pointing_at, suggestion
from noninf.symbolic.likelihood.outcomes import IndexRange
from noninf.symbolic.manuscript.vocabulary import MOMENTS
from noninf.symbolic.reading.formulas import read, read_name, source, split_ranges, term_in, usage_in
from noninf.symbolic.reading.spelling import BARE, Vocabulary
from noninf.symbolic.reading.trees import Trees
from noninf.symbolic.reading.usage import Usage
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree

_HEAD = re.compile(r"\s*\$?([^=~<>()]+?)\s*(?:\(([^()+*/^-]*)\)\s*)?(?::?=|~|\\sim\b|\\coloneqq|\\equiv)")
_CHI_SQUARE = re.compile(r"(?:\\sim|~)[^(=]{0,20}(?:chi|Chi|χ)")
_LONE_PI = re.compile(r"(?:^|[<>=]|\\[lg]eq?|N\}?\s*\()\s*(?:\\?pi|π)\s*(?:$|[<>=~,]|\\[lg]e|\\sim)")


class Entries(NamedTuple):
    """`given` has each fact that is not about a family, and `priors` each law, with the entry that it came from.

    `rule` is the rejection event or the alternative.
    """

    given: list[tuple[str, Tree]]
    rule: Tree
    null: Tree | None
    priors: list[tuple[str, Tree]]
    indices: str


def _indices(split: Sequence[tuple[str, Sequence[tuple[str, str, str]]]]) -> str:
    return "".join(dict.fromkeys(letter for _, ranges in split for letter, _, _ in ranges))


def vocabulary_of(declaration: Declaration) -> Vocabulary:
    """The words in plain entries, and those that an entry opens by declaring, are words in LaTeX entries too."""
    split = [split_ranges(each) for each in declaration.given]
    others = (*declaration.prior, declaration.null, declaration.reject or declaration.alternative)
    texts = [*(text for text, _ in split), *filter(None, others)]
    words, functions = set[str](), dict[str, int]()
    for head in filter(None, map(_HEAD.match, texts[:-1])):
        with suppress(InputError):
            name = head[1] if re.fullmatch(r"[A-Za-z]\w+", head[1]) and "_" not in head[1] else read_name(head[1], BARE)
            if name and head[2] is None:
                words.add(name)
            elif name and (name not in MOMENTS or len(name) == 1):
                functions[name] = head[2].count(",") + 1
    if any(map(_LONE_PI.search, [*texts, *declaration.valued, declaration.size or "", declaration.bias or ""])):
        words.add("pi")
    known = replace(BARE.union(words), functions=functions, declares=True)
    known = replace(known, has_chi_square=any(map(_CHI_SQUARE.search, texts)))
    if any(ranges for _, ranges in split):
        known = replace(
            known,
            families=frozenset(each.split("_")[0] for each in words if own_indices(each, _indices(split)))
            or frozenset("_"),
        )
    sources = []
    for text in [*texts, *(end for _, ranges in split for _, *ends in ranges for end in ends)]:
        with suppress(InputError):
            usage_in([typed := source(text, known)], known)
            sources.append(typed)
    in_code = usage_in([each for each in sources if not each.is_typeset], known)
    plain, numbers = (
        {*in_code.numbers, *in_code.arguments},
        {*usage_in(sources, known).numbers, *declaration.valued, *words},
    )
    called = {name for name in plain - numbers if len(name.split("_")[0].rstrip(digits)) > 1}
    words |= plain - called - {"e"}
    return replace(known, undefined=frozenset(called)).union(words - functions.keys() - MOMENTS.keys())


def role(key: str, typed: str, allowed: Sequence[str], known: Vocabulary, kind: str) -> str:
    """The name that a key such as `size` has."""
    with pointing_at(key, typed):
        name = read_name(typed, known)
        if name is None or name not in allowed:
            choices = f" Choose from: {', '.join(allowed)}." if allowed else ""
            raise InputError(f"this is not {kind}.{suggestion(typed, allowed)}{choices}")
    return name


def read_entries(declaration: Declaration, known: Vocabulary, facts: Givens) -> Entries:
    """What is under `given` is added to the facts."""
    entries = [*(("given", each) for each in declaration.given), *(("prior", each) for each in declaration.prior)]
    entries += [(key, text) for key in ("reject", "alternative", "null") if (text := getattr(declaration, key))]
    split = [split_ranges(text) if key == "given" else (text, []) for key, text in entries]
    usage, readers, trees = Usage(known), [], []
    for (key, entry), (text, _) in zip(entries, split, strict=True):
        with pointing_at(key, entry):
            readers.append(Trees(typed := source(text, known), ()))
            typed.note(usage)
    indices, given = _indices(split), list[tuple[str, Tree]]()
    for (key, entry), reader, (_, ranges) in zip(entries, readers, split, strict=True):
        with pointing_at(key, entry):
            trees.append(tree := t.sign_first(reader.whole(term_in(reader.source, usage))))
            spans = [IndexRange(letter, read(first, known), read(last, known)) for letter, first, last in ranges]
            if key == "given" and (spans or is_outcome(tree, indices)):
                unranged = (IndexRange(x, t.name(x), t.name(x)) for x in own_indices(t.names(tree)[0], indices))
                facts.add_family(tree, spans or list(unranged), entry)
            elif key == "given":
                for fact in t.conjuncts(tree):
                    facts.add(fact, entry)
                    given.append((entry, fact))
    for (key, entry), reader, tree in zip(entries, readers, trees, strict=True):
        with pointing_at(key, entry):
            if shared := reader.indices & {*t.names(*trees)}:
                raise InputError(f"{min(shared)} is this sum's index, and also a name outside it. Use another letter.")
            for level, df in (each.args for each in t.walk(tree) if each.op in ("qt", "qchisq")):
                facts.require(t.node(">", df, t.ZERO), entry, "its degrees of freedom must be positive")
                for bound in (
                    (t.node(">", level, t.ZERO), t.node("<", level, t.ONE)) if "alpha" not in t.names(level) else ()
                ):
                    facts.require(bound, entry, "a quantile's level comes first, and is between 0 and 1")
    facts.refuse_circles()
    facts.check_singles()
    by_key = {key: tree for (key, _), tree in zip(entries, trees, strict=True)}
    priors = [(entry, tree) for (key, entry), tree in zip(entries, trees, strict=True) if key == "prior"]
    return Entries(given, by_key.get("reject") or by_key["alternative"], by_key.get("null"), priors, indices)

"""Write a manuscript's formula out in plain real variables, under some of its facts."""

from collections.abc import Collection, Sequence

from noninf.proofs.reviewing.chance import Chance, Randomness
from noninf.proofs.reviewing.opaque import Terms
from noninf.proofs.reviewing.record import Fact
from noninf.proofs.stating import calculus
from noninf.symbolic.context import Normal
from noninf.symbolic.errors import InputError
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.tree.nodes import Tree
from noninf.symbolic.writing.text import to_words

_X = t.name("x")
_DENSITIES = dict.fromkeys(("phi", "varphi"), t.node("==", Tree("call", (_X,), "phi"), t.density(_X)))
_BINDERS = ("diff", "limit", "subs", "bound")


def _is_tie(fact: Fact) -> bool:
    """An equation that gives one name in terms of others."""
    tree = fact.statement
    return tree.op == "==" and tree.args[0].op == "name" and tree.args[0].value not in t.names(tree.args[1])


class Translation:
    """`used` are the facts that went into what was written out, and `constants` the names that were held so."""

    def __init__(self, facts: Sequence[Fact], known: Randomness, independent: bool, signs: Sequence[Tree] = ()) -> None:
        self.definitions = {fact.subject: fact for fact in facts if fact.kind == "definition"}
        self.ties = {fact.statement.args[0].value: fact for fact in facts if not fact.subject and _is_tie(fact)}
        self.laws = {fact.statement.args[0].value: fact for fact in facts if fact.kind == "distribution"}
        self.used, self.terms = set[Fact](), Terms()
        self.chance = Chance(self.terms, known._replace(random=known.random - self.definitions.keys()), independent)
        self._hold_fixed(facts)
        bounds = (fact.statement for fact in facts if not fact.subject and fact.statement.size < 9)
        self.chance.bounds = [
            *signs,
            *(each for each in bounds if each.op in ("<", "<=", ">", ">=") and is_algebra(each)),
        ]
        for name, fact in self.laws.items():
            if name not in self.definitions and fact.statement.args[1].op == "N":
                self.chance.normals[name] = Normal(*map(self.plain, fact.statement.args[1].args))
        self.used.clear()

    def _hold_fixed(self, facts: Sequence[Fact]) -> None:
        """A hypothesis that sets an estimate to a parameter conditions on it."""
        for fact in facts:
            sides = fact.statement.args if fact.kind != "definition" and fact.statement.op == "==" else ()
            for fixed, value in (sides, sides[::-1]) if sides else ():
                random = {*self.chance.random, *self.laws}
                if (
                    fixed.op == "name"
                    and fixed.value in self.laws
                    and is_algebra(value)
                    and not random & {*t.names(self.unfolded(value))}
                ):
                    self.definitions[fixed.value] = Fact(t.node("==", fixed, value), "definition", fact.place)
                    self.chance.random.discard(fixed.value)

    def relied_on(self) -> set[Fact]:
        return self.used | {self.laws[name] for name in self.chance.used}

    def unfolded(self, tree: Tree, kept: Collection[str] = (), follow: Collection[str] = ()) -> Tree:
        """With every defined name and function written out, bar those `kept`, and any name tied to one in `follow`."""
        op, args = tree.op, tree.args
        if op == "name":
            fact = self.definitions.get(tree.value)
            if not fact and (tie := self.ties.get(tree.value)) and {*follow} & {*t.names(tie.statement.args[1])}:
                fact = tie
            if not fact or tree.value in kept:
                return tree
            self.used.add(fact)
            head, meaning = fact.statement.args
            return t.small(self.unfolded(meaning, [*kept, tree.value, *t.names(*head.args)], follow))
        if op in ("diff", "limit", "subs"):
            name = args[1].value
            inner = self.unfolded(args[0], [*kept, name], [*follow, name])
            result = Tree(op, (inner, args[1], *(self.unfolded(each, kept, follow) for each in args[2:])), tree.value)
            return t.node("subs", result, args[1], self.unfolded(args[1], kept)) if op == "diff" else result
        if op == "E" and args[0].op == "bound" and args[0].value[0] == "sum":
            body, *limits = args[0].args
            return self.unfolded(Tree("bound", (t.node("E", body), *limits), args[0].value), kept, follow)
        if op == "bound":
            kept = [*kept, tree.value[1]]
        if op in t.MOMENTS:
            follow = [*follow, *self.chance.random]
        args = tuple(self.unfolded(each, kept, follow) for each in args)
        return self._applied(tree.value, args, kept) if op == "call" else Tree(op, args, tree.value)

    def _applied(self, function: str, args: tuple[Tree, ...], kept: Collection[str]) -> Tree:
        name = function.rstrip("'")
        name = name if name in self.definitions or name in _DENSITIES else function
        fact = self.definitions.get(name)
        definition = fact.statement if fact else _DENSITIES.get(name)
        if definition is None or name in kept or len(own := definition.args[0].args) != len(args):
            return Tree("call", args, function)
        if args != own and not {*t.names(*own)} & {
            *t.names(self.unfolded(definition.args[1], [*kept, name, *t.names(*own)]))
        }:
            return Tree("call", args, function)  # its body depends on its argument in some unwritten way
        self.used.update([fact] if fact else [])
        body = self.unfolded(definition.args[1], [*kept, name, *t.names(*own)])
        for _ in function[len(name) :]:
            body = t.node("diff", body, own[0])
        if any(part.op in _BINDERS for part in t.walk(body)):
            return t.node("subs", body, *(part for pair in zip(own, args, strict=True) for part in pair))
        return t.small(t.replace(body, {each.value: value for each, value in zip(own, args, strict=True)}))

    def plain(self, tree: Tree) -> Tree:
        tree = self.unfolded(tree)
        for part in t.walk(tree):  # before any is worked out, so that a name is random in all or in none
            if part.op in t.MOMENTS and part.op != "Pr":
                self.chance.suspect(t.node("+", *(t.name(name) for name in _outside_moments(*part.args))))
        return t.small(t.rebuild(tree, self._worked_out))

    def _worked_out(self, tree: Tree) -> Tree:
        op, args = tree.op, tree.args
        if op in t.MOMENTS:
            return self.chance.probability(tree) if op == "Pr" else self.chance.moment(tree)
        if op == "subs":
            return self.terms.put(
                args[0], {key.value: value for key, value in zip(args[1::2], args[2::2], strict=True)}
            )
        if op == "bound":
            return self.terms.bound(tree)
        if op in ("diff", "limit"):
            return self._by_calculus(tree)
        return self.terms.named(tree) if op in ("call", "opaque") else tree

    def _by_calculus(self, tree: Tree) -> Tree:
        formula, by, *point = tree.args
        inner = {name: self.terms.trees[name] for name in t.names(formula) if name in self.terms.trees}
        hidden = any(
            term.op == "moment" or by.value in self.terms.free(t.name(name)) or not term.args
            for name, term in inner.items()
        )
        if not point and (term := inner.get(formula.value)) and term.op == "call" and term.args == (by,):
            return self.terms.named(Tree("call", term.args, term.value + "'"))
        if hidden or by.value not in t.names(formula):  # as in dy/dx, where y follows x in some unstated way
            return self.terms.named(Tree("call", tree.args, f"{tree.op}[{by.value}]"))
        self.chance.constants |= self.terms.free(formula) - {by.value}
        if not point:
            return calculus.derivative(formula, by)
        positive = bool(tree.value) or bool({t.node(">", by, t.ZERO), t.node("<", t.ZERO, by)} & {*self.chance.bounds})
        return calculus.limit(formula, by, point[0], positive)

    def claim(self, tree: Tree) -> Tree:
        """A step as algebra. A linear combination of normal names has the normal distribution of its own moments."""
        if tree.op == "==" and all(side.op == "N" for side in tree.args):
            return self.plain(
                t.node("and", *(t.node("==", *pair) for pair in zip(*(side.args for side in tree.args), strict=True)))
            )
        if tree.op == "~":
            value, law = tree.args
            if law.op != "N" or not self.chance.is_normal(self.plain(value)):
                shown = to_words(self.terms.restored(self.plain(value)))
                raise InputError(f"{shown:.60} is not known to be a linear combination of normal variables.")
            return self.plain(
                t.node(
                    "and", *(t.node("==", t.node(op, value), x) for op, x in zip(("E", "Var"), law.args, strict=True))
                )
            )
        if calculus.INFINITY.value in t.names(result := self.plain(tree)) or any(
            part.op == "N" for part in t.walk(result)
        ):
            raise InputError("It has infinity, or a distribution, where a number should be.")
        return result


def _outside_moments(*trees: Tree) -> list[str]:
    inner = (_outside_moments(*tree.args) if tree.args else t.names(tree) for tree in trees if tree.op not in t.MOMENTS)
    return [name for names in inner for name in names]


def is_algebra(tree: Tree) -> bool:
    return not any(part.op in (*_BINDERS, *t.MOMENTS, "call", "opaque", "N") for part in t.walk(tree))

"""A test's quantities as LaTeX for the body of a document."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from noninf.output.views import latex_text
from noninf.symbolic.algebra.context import Context
from noninf.symbolic.algebra.conversion import to_sympy
from noninf.symbolic.algebra.functions import variable
from noninf.symbolic.declared.likelihoods import exposition
from noninf.symbolic.declared.tests import Declared
from noninf.symbolic.derivations.appendix import Appendix
from noninf.symbolic.derivations.derivation import Derivation
from noninf.symbolic.derivations.formulas import formula_latex, shorthand, shown
from noninf.symbolic.derivations.paragraphs import Facts, Heading, Item, Writer, as_text, say
from noninf.symbolic.quantities.records import OF_ANY_TEST
from noninf.symbolic.quantities.subject import Numerical, Subject
from noninf.symbolic.reading.renaming import Renames, renamed
from noninf.symbolic.tree import nodes as t
from noninf.symbolic.writing.notation import Notation


def notation_for(subject: Subject, names: Sequence[str], rename: Renames) -> Notation:
    """With a letter for each quantity, and the user's own for any symbol. `names` are the quantities to be written."""
    assert subject.test
    own, context = subject.context.notation, subject.test.context
    notation = own.including({name: each.latex for name, each in subject.quantities.items() if name not in own.letters})
    laws = [part for law in context.normals.values() for part in law]
    in_use = [*t.names(subject.test.reject, subject.test.null, *laws, *context.definitions.values()), *names]
    valued = {symbol.name for symbol in subject.values}
    return renamed(notation, rename, subject.vocabulary, [name for name in (*in_use, "z_alpha") if name not in valued])


def title(quantity: str, subject: Subject) -> str:
    """With no history, no chance need be called unconditional."""
    if quantity.startswith("optimal_"):
        return "Optimal design"
    words = quantity if "conditional_power" in subject.quantities else quantity.removeprefix("unconditional_")
    words = words.replace("_", " ").replace("max ", "highest ").replace("highest power bound", "limit of the power")
    words = words.replace("lambda0 min", "tolerable non-constancy").replace("type1", "type I")
    return words[0].upper() + words[1:]


def lettered(context: Context, notation: Notation) -> Context:
    return replace(context, notation=notation)


def searched_for(subject: Subject, name: str, notation: Notation | None = None) -> Derivation | None:
    """What is solved or evaluated, where there is no closed form."""
    assert subject.test
    if subject.quantities[name].needs == "optimise":
        words = "It is found by a search over its whole range, as the minimum of"
        return Derivation.start(variable("required_size"), words, subject.context)
    if (search := subject.search(subject.quantities[name])) is None:
        return None
    unknown = f"${notation.latex(search.unknown.name)}$" if notation else search.unknown.name
    how = {
        "highest": f"It is found numerically, as the largest value over {unknown} of",
        "at_zero": "It is evaluated numerically",
        "secant_root": f"It is found numerically, as the root in {unknown} of the equation",
    }
    lead = how.get(search.how, f"It is found by bracketing the root in {unknown} of the equation")
    context = subject.quantities[name].subject(subject.test).context
    found = Derivation.start(search.line, lead, context)
    return found.specialised(subject.values) if subject.values else found


def _add(appendix: Appendix, subject: Subject, name: str) -> None:
    assert subject.test
    try:
        found, left = subject.derivation(name), name
    except Numerical as reason:
        searched, left = searched_for(subject, name, appendix.notation), ""
        if searched is None:
            appendix.write([say(latex_text(str(reason)))])
            return
        found = searched
    known = {*subject.test.context.definitions, *(symbol.name for symbol in subject.values)}
    appendix.derivation(
        found.steps, found.context, left, [each for each in found.context.definitions if each not in known]
    )


def _exposed(subject: Declared, names: Sequence[str], steps: bool) -> Iterator[Item]:
    """Under headings. A constant comes after the type I error that gives it, and an optimum after the size."""
    told = exposition(subject, steps)
    yield from told.model()
    yield from told.moments()
    places = {"solve": "conditional_type1_error", "optimise": "required_size"}
    order = [
        x
        for name in OF_ANY_TEST
        for x in (name, *(y for y in names if places.get(subject.quantities[y].needs or "") == name))
    ]
    searched = [name for name in order if name in names and subject.general(name) is None]
    for name in (each for each in order if each in names and each not in searched):
        if items := told.section(name).items:
            yield from (Heading(title(name, subject)), *items)
    if searched:
        heading = Heading("Found numerically" if searched[1:] else title(searched[0], subject))
        yield from (heading, *(x for name in searched for x in told.section(name).items))


def _leading_to(subject: Declared, name: str) -> list[str]:
    """The quantities that its derivation cites, and itself."""
    quantity, optimal = subject.quantities[name], [x for x in subject.quantities if x.startswith("optimal_")]
    power = "conditional_power" if quantity.conditional else "unconditional_power"
    return list(
        dict.fromkeys([power, *filter(None, [quantity.starts_from]), *(optimal if name in optimal else [name])])
    )


def _as_latex(items: Iterable[Item], notation: Notation) -> str:
    writer = Writer(notation.including({"normal_cdf": r"\Phi"}))
    writer.write(list(items))
    return str(writer)


def derivation_text(subject: Declared, name: str) -> str:
    told = exposition(subject, True)
    first = told.moments() if name == "unconditional_power" else ()
    return as_text([*first, *told.section(name).items]).replace("normal_cdf", "Phi")


def derivation_latex(subject: Subject, name: str, notation: Notation) -> str:
    """One quantity, from the model on."""
    if isinstance(subject, Declared):
        items = _exposed(subject, _leading_to(subject, name), True)
        return _as_latex((each for each in items if not isinstance(each, Heading)), notation)
    appendix = Appendix(notation)
    for each in filter(None, (subject.quantities[name].starts_from, name)):
        _add(appendix, subject, each)
    return str(appendix)


def _model(appendix: Appendix, subject: Subject) -> None:
    assert subject.test
    test, start = subject.test, Derivation.start(to_sympy(subject.test.reject), "", subject.test.context)
    start = start.specialised(subject.values) if subject.values else start
    null = Derivation.start(to_sympy(test.null), "").specialised(subject.values).result
    reject, boundary = shown(start.result, start.context), t.node("==", t.name(test.effect), shown(null, start.context))
    own = shorthand([start.result], start.context, own=True)
    appendix.write([*appendix.model(start.context, [reject, boundary, t.name("z_beta")], own=own)])
    appendix.write([say("The test rejects when"), Facts([reject])])
    appendix.write([say("Its null hypothesis only just holds when"), Facts([boundary])])


def whole_latex(subject: Subject, names: Sequence[str], notation: Notation, with_steps: bool) -> str:
    """The model, and then each quantity under a heading."""
    if isinstance(subject, Declared):
        return _as_latex(_exposed(subject, names, with_steps), notation)
    appendix = Appendix(notation)
    _model(appendix, subject)
    for name in names:
        appendix.heading(title(name, subject))
        try:
            found = None if with_steps else subject.derivation(name)
        except Numerical:
            found = None
        if found is None:
            _add(appendix, subject, name)
        else:
            appendix.parts.append(rf"\[ {formula_latex(found.result, lettered(found.context, notation), name)} \]")
    return str(appendix)

"""`noninf mcp`: the commands as the tools of a Model Context Protocol server, on standard input and output."""

import inspect
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import anyio
from mcp import types
from mcp.server import Server, ServerRequestContext
from mcp.server.stdio import stdio_server

from noninf.commands.analysing import analyse
from noninf.commands.checking import check
from noninf.commands.deriving import derive
from noninf.commands.designing import design
from noninf.commands.proving import prove
from noninf.commands.rereviewing import Reviews, as_the_clients
from noninf.commands.reviewing import review
from noninf.files import MOST_BYTES, reading_only_below
from noninf.options import ANALYSE, DESIGN
from noninf.output.briefing import ABOUT_NOTES
from noninf.readers import methods
from noninf.symbolic.errors import InputError, suggestion
from noninf.version import __version__

#: In characters, of one answer; and in seconds, of the `timeout` that a client may ask for.
_LONGEST, _MOST_SECONDS = 12_000, 120
_TEXT, _NUMBER, _SWITCH = ({"type": each} for each in ("string", "number", "boolean"))
_TEXTS, _NUMBERS = ({"type": "array", "items": each} for each in (_TEXT, _NUMBER))
_KINDS: dict[str, Any] = {
    "word": _TEXT,
    "words": _TEXTS,
    "number": _NUMBER,
    "switch": _SWITCH,
    "numbers": _NUMBERS,
    "pair": _NUMBERS,
}
_KINDS |= {"ratio": {"anyOf": [_NUMBER, _TEXT]}, "bounds": {"anyOf": [_NUMBERS, _TEXT]}}
_TYPED = {"method": _TEXT, "criterion": _TEXT, "symbol": _TEXTS, "timeout": _NUMBER, "explain": _SWITCH}


def _derive(text: str | None = None, **keywords: Any) -> Any:
    if text is None:
        return derive(**keywords)
    if not isinstance(text, str) or len(text) > MOST_BYTES:
        raise InputError("text must be the text of a method file.")
    keys, values = methods.load("the text", text)
    keys["values"] = values
    return derive(**keys | keywords)


class _Tool(NamedTuple):
    """None of its `keywords` writes a file or sends anything."""

    run: Callable[..., Any]
    description: str
    keywords: Mapping[str, Mapping[str, Any]]
    required: tuple[str, ...] = ()


def _tool(command: Callable[..., Any], keywords: Mapping[str, Any], *required: str) -> _Tool:
    """Described as the command's own docstring has it."""
    text = inspect.getdoc(command) or ""
    said = {name: words for names, words in re.findall(r"(?m)^([\w, ]+) : (.*)", text) for name in names.split(", ")}
    own = {name: {"description": said[name], **kind} if name in said else kind for name, kind in keywords.items()}
    return _Tool(command, text.partition("\n\n")[0], own, required)


def _tools() -> dict[str, _Tool]:
    places = {"anyOf": [{"type": "array", "items": {"type": ["string", "integer"]}}, {"type": ["string", "integer"]}]}
    of_review = {"file": _TEXT, "text": _TEXT, "assume": _TEXTS, "notes": {"type": "object"}, "at": places}
    reviewing = _tool(review, of_review | {"timeout": _NUMBER})
    advice = (
        "Call it first with the file alone, then with `notes` on the undecided steps, and `at` to judge only those."
    )
    of_derive: dict[str, Any] = {key: _TEXTS if key in methods.SEVERAL else _TEXT for key in methods.KEYS}
    of_derive |= dict.fromkeys(("statistic", "to"), _TEXT) | dict.fromkeys(("assume", "symbol", "rename"), _TEXTS)
    of_derive |= {key: {"type": "object"} for key in ("censor", "forms")}
    numbers = {"type": "object", "additionalProperties": _NUMBER}
    method_file = {"text": _TEXT | {"description": "or the text of a method file, in TOML"}}
    deriving = _tool(derive, of_derive | method_file | {"values": numbers, "at": numbers, "steps": _SWITCH})
    trials = (
        {"file": _TEXT, "to": _TEXT} | {name: _KINDS[x.kind] | {"description": x.help} for name, x in options.items()}
        for options in (DESIGN, ANALYSE)
    )
    return {
        "review": reviewing._replace(run=Reviews(), description=f"{reviewing.description} {advice}\n\n{ABOUT_NOTES}"),
        "prove": _tool(prove, {"claim": _TEXT, "assume": _TEXTS, "no_standing": _SWITCH} | _TYPED, "claim"),
        "check": _tool(check, {"name": _TEXT, "formula": _TEXT, "target": _TEXT} | _TYPED, "name", "formula"),
        "derive": deriving._replace(run=_derive, keywords={**deriving.keywords, "timeout": _NUMBER}),
        "design": _tool(design, next(trials)),
        "analyse": _tool(analyse, next(trials)),
    }


def _answer(tools: Mapping[str, _Tool], name: str, arguments: Mapping[str, Any], client: str, root: Path) -> str:
    if not (tool := tools.get(name)):
        raise InputError(f"There is no tool {name!r:.40}.{suggestion(name, tools)}")
    for key in (each for each in arguments if each not in tool.keywords):
        raise InputError(f"{name} takes no {key!r:.40}.{suggestion(key, tool.keywords)}")
    for key in (each for each in tool.required if each not in arguments):
        raise InputError(f"{name} needs {key}.")
    if isinstance(seconds := arguments.get("timeout"), int | float) and seconds > _MOST_SECONDS:
        raise InputError(f"timeout may be at most {_MOST_SECONDS} seconds.")
    keywords = {
        key: as_the_clients(x, client) if key == "notes" else x for key, x in arguments.items() if x is not None
    }
    with reading_only_below(root):
        result = tool.run(**keywords)
    text = result if isinstance(result, str) else repr(result)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}\n[Cut short. Ask for less at a time.]"


def server(root: Path) -> Server[Any]:
    """It reads no file outside `root`, and works on one call at a time."""
    tools, one_at_a_time = _tools(), anyio.CapacityLimiter(1)

    async def listed(*_: Any) -> types.ListToolsResult:
        harmless = types.ToolAnnotations(read_only_hint=True, open_world_hint=False)
        schemas = {
            name: {"type": "object", "properties": x.keywords, "required": [*x.required], "additionalProperties": False}
            for name, x in tools.items()
        }
        return types.ListToolsResult(
            tools=[
                types.Tool(name=name, description=each.description, input_schema=schemas[name], annotations=harmless)
                for name, each in tools.items()
            ]
        )

    async def called(context: ServerRequestContext[Any], call: types.CallToolRequestParams) -> types.CallToolResult:
        told = context.session.client_params
        client = re.sub(r"[^\w .:/-]", "", told.client_info.name if told else "").strip()[:60] or "the assistant"
        try:
            arguments = tools, call.name, call.arguments or {}, client, root
            text, is_error = await anyio.to_thread.run_sync(_answer, *arguments, limiter=one_at_a_time), False
        except InputError as error:
            text, is_error = str(error), True
        except Exception as error:
            text, is_error = f"A fault in noninf: {type(error).__name__}: {error!s:.300}", True
        return types.CallToolResult(content=[types.TextContent(text=text)], is_error=is_error)

    return Server("noninf", version=__version__, on_list_tools=listed, on_call_tool=called)


def serve() -> None:
    """Until the client closes standard input."""

    async def run() -> None:
        own = server(Path.cwd())
        async with stdio_server() as (incoming, outgoing):
            await own.run(incoming, outgoing, own.create_initialization_options())

    anyio.run(run)

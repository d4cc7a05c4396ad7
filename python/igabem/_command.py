"""Runs a command of the command line in this process."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from _igabem import native

from . import _arrays
from ._arguments import arguments
from ._arrays import Reals
from ._data import ComplexValues, Data
from ._errors import Error, reworded, warn
from ._jobs import Watcher, finish
from ._model import ModelLike, as_model
from ._options import Options


@dataclass(frozen=True)
class Answer:
    """What a command has given."""

    json: dict[str, Any]
    reply: native.Reply
    points: Reals
    progress: Watcher


def run(
    command: str,
    model: ModelLike,
    own: list[str],
    options: Mapping[str, Any],
    at: ArrayLike | None,
    *,
    known: type = Options,
    data: Data | None = None,
    kernel: native.Kernel | None = None,
) -> Answer:
    """Runs `command` with its `own` arguments and the `options` that are `known` to it, and issues its warnings."""
    for keyword in options.keys() - known.__annotations__.keys():
        raise TypeError(f"{command}() got an unexpected keyword argument {keyword!r}")
    shared, data = dict(options), data or Data()
    progress, threads = shared.pop("progress", None), _arrays.threads(shared.pop("threads", None))
    points, model = _arrays.points("at", at), as_model(model)
    line = [command, "--json", *own, *data.arguments, *arguments(**shared), "--", *model._names]

    def attempt(is_complex: bool) -> native.Reply | None:
        functions = data.substitutes(is_complex)
        try:
            return finish(
                lambda: native.run(line, model._geometry, model._files, points, functions, kernel, threads),
                progress,
            )
        except ComplexValues:
            return None

    # Only its values tell whether a callable is complex. They are asked for long before the first system is built.
    reply = attempt(False) or (None if command == "elastic" else attempt(True))
    if reply is None:
        raise Error("`displacement` and `traction`: their callables must return real numbers")
    found = json.loads(reply.printed)
    found["warnings"] = [reworded(warning) for warning in found["warnings"]]
    warn(found["warnings"], found["converged"])
    return Answer(found, reply, points, progress)

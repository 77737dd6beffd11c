"""Make a `Policy` of a rank function, a scheduler's factory, or either one in a file."""

import functools
import inspect
import itertools
import math
import sys
import types
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from tracekit.engine.custom.fingerprints import fingerprint
from tracekit.engine.custom.rank_functions import FIELDS, RankReplay, fields_of
from tracekit.engine.custom.scheduler_classes import SchedulerReplay
from tracekit.engine.policy import Policy
from tracekit.errors import PolicyError, UsageError, did_you_mean, explained
from tracekit.support.wording import shortest

_COST_OF_PYTHON = 300


def rank_policy(
    function: Callable[..., float],
    *,
    name: str | None = None,
    preemptive: bool = True,
    steps: Iterable[float] = (),
) -> Policy:
    """A policy that serves the job of least rank; ties go to the earlier job.

    `function` gives one job's rank, and names its parameters from `estimate`, `weight`, `submit`
    and `attained`. A bare function is a preemptive policy already: this adds the options.

    A rank that depends on `attained` service is read at 0 and at each of `steps` (seconds of
    service), and holds in between. That policy is replayed exactly.
    """
    fields = fields_of(function)
    ages = tuple(map(float, steps))
    if not fields:
        raise UsageError(f"A rank function takes one or more of {', '.join(FIELDS)}.")
    if ("attained" in fields) != bool(ages) or (ages and not preemptive):
        raise UsageError(
            "A rank of attained service is preemptive, and needs the steps at which it is read "
            "again: rank_policy(function, steps=[1, 10, 100]). Other ranks take no steps."
        )
    if not all(low < high for low, high in itertools.pairwise((0, *ages, math.inf))):
        raise UsageError("steps must be finite, above 0 and rising.")
    name = name or _name_of(function)
    mark = fingerprint(function, preemptive, ages)
    play = RankReplay(name, function, mark, preemptive, ages)
    summary = _summary(function, "A user's rank function.")
    policy = Policy(name, play, "estimates", summary, mark)
    return replace(policy, preempts=preemptive, scope="several servers")


def from_object(thing: object, name: str | None = None) -> Policy:
    if isinstance(thing, Policy):
        if not isinstance(play := thing.play, RankReplay):
            return thing
        # Made anew, since a value that the function reads may have changed meanwhile.
        name = name if name and thing.name == _name_of(play.function) else thing.name
        return rank_policy(play.function, name=name, preemptive=play.preemptive, steps=play.steps)
    if not callable(thing):
        raise UsageError(
            f"A policy is a name, a rank function or a scheduler's class, not {thing!r:.60}. "
            "For a scheduler, give the class itself: each replay needs a new one."
        )
    if not isinstance(thing, type) and fields_of(thing):
        return rank_policy(thing, name=name)
    name = name or _name_of(thing)
    summary = _summary(thing, "A user's scheduler.")
    play = SchedulerReplay(name, thing)
    return Policy(name, play, "estimates", summary, fingerprint(thing), _COST_OF_PYTHON)


def from_file(path: Path, name: str) -> Policy:
    try:
        source = path.expanduser().read_bytes()
    except OSError as error:
        raise UsageError(f"--policies: cannot read {path}: {error.strerror}.") from error
    members = _run_file(path.expanduser().resolve(), source)
    if name not in members:
        public = [member for member in members if not member.startswith("_")]
        raise UsageError(f"{path} defines no {name}.{did_you_mean(name, public)}")
    policy = from_object(members[name], name)
    return replace(policy, fingerprint=fingerprint(policy.fingerprint, source))


def with_keyword(policy: Policy, keyword: str, value: float) -> Policy:
    """A user's policy, with another value for a parameter that has a default."""
    if not isinstance(play := policy.play, RankReplay | SchedulerReplay):
        raise UsageError(f"{policy.name} is not a rank function or a scheduler's class.")
    thing = play.function if isinstance(play, RankReplay) else play.factory
    parameters = inspect.signature(thing).parameters.values()
    defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
    if keyword not in defaults or keyword in FIELDS:
        on_offer = ", ".join(name for name in defaults if name not in FIELDS) or "none"
        raise UsageError(
            f"{policy.name} has no keyword {keyword} with a default. It has {on_offer}."
        )
    if isinstance(defaults[keyword], int) and value.is_integer():
        value = int(value)
    name = f"{policy.name}:{keyword}={shortest(value)}"
    bound = _with_default(thing, keyword, value)
    if isinstance(play, RankReplay):
        varied = rank_policy(bound, name=name, preemptive=play.preemptive, steps=play.steps)
    else:
        varied = from_object(bound, name)
    mark = fingerprint(policy.fingerprint, varied.fingerprint)
    return replace(varied, description=policy.description, fingerprint=mark)


def _with_default(thing: Callable[..., Any], keyword: str, value: float) -> Callable[..., Any]:
    """`thing` with a new default. A function is copied, since numba cannot compile a partial."""
    plain = getattr(thing, "py_func", thing)
    if not isinstance(plain, types.FunctionType) or hasattr(plain, "__wrapped__"):
        return functools.partial(thing, **{keyword: value})
    code, old = plain.__code__, plain.__defaults__ or ()
    names = code.co_varnames[code.co_argcount - len(old) : code.co_argcount]
    new = tuple(value if name == keyword else own for name, own in zip(names, old, strict=True))
    copy = types.FunctionType(code, plain.__globals__, plain.__name__, new, plain.__closure__)
    if named_only := plain.__kwdefaults__:
        copy.__kwdefaults__ = named_only | ({keyword: value} if keyword in named_only else {})
    return copy


@functools.lru_cache(maxsize=16)
def _run_file(path: Path, source: bytes) -> dict[str, Any]:
    """Run a policy file, and return its names. It is left unimportable, so Dask sends its code."""
    module = types.ModuleType(f"_tracekit_policy_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    sys.path.insert(0, str(path.parent))
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise PolicyError(f"{path.name} could not be loaded: {explained(error)}") from error
    finally:
        sys.path.remove(str(path.parent))
        del sys.modules[module.__name__]
    return vars(module)


def _name_of(thing: object) -> str:
    inner = thing.func if isinstance(thing, functools.partial) else thing
    name = str(getattr(inner, "__name__", type(inner).__name__))
    return "custom" if name == "<lambda>" else name


def _summary(thing: object, otherwise: str) -> str:
    own = None if isinstance(thing, functools.partial) else thing.__doc__
    return inspect.cleandoc(own or otherwise).partition("\n")[0]

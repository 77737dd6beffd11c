"""A set-up as a TOML or JSON file, or as the same thing in a dict."""

import itertools
import json
import math
import os
import tomllib
from collections.abc import Collection, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from tracekit.engine.lookup import choose
from tracekit.engine.setup.parts import LEAD, Estimates, Pool, Range, Route, Setup, Steps, Tiers
from tracekit.engine.setup.routes import as_text
from tracekit.errors import UsageError, did_you_mean
from tracekit.support.parameters import PARAMETERS

SetupLike = str | os.PathLike[str] | Mapping[str, Any]

MOST_POOLS, MOST_QUEUES, MOST_STEPS = 100, 1000, 10_000
MOST_WORKERS = int(PARAMETERS["servers"].most)
_LARGEST = 1e200  # so that no sum of times overflows
_ORDERS = ("fifo", "spjf", "sjf", "boost:T", "fair:R")


def read_setup(source: SetupLike, *, gap: float = 0.0, delay: float = 0.0) -> Setup:
    """The checked set-up. `gap` and `delay` hold where it gives none."""
    if not isinstance(source, Mapping | str | os.PathLike):
        raise UsageError(f"A set-up is a path or a dict, not {type(source).__name__}.")
    name = "The set-up" if isinstance(source, Mapping) else os.fspath(source)
    try:
        given = source if isinstance(source, Mapping) else _parsed(Path(source).expanduser())
        return _setup({"gap": gap, "delay": delay, **_table(given, "the top level", Setup)})
    except OSError as error:
        raise UsageError(f"Cannot read {name}: {error.strerror or error}.") from error
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{name}: {error}") from None


def as_dict(setup: Setup) -> dict[str, Any]:
    """Plain JSON. Each tier and each set of values is a list, and unused options are left out."""
    plain = Setup([])
    options = {name: getattr(setup, name) for name in ("order", "tenant", "share")}
    options = {name: value for name, value in options.items() if value != getattr(plain, name)}
    estimates = {name: own for name, own in vars(setup.estimates).items() if own or own == 0}
    return {
        "gap": setup.gap,
        "delay": setup.delay,
        **options,
        **({"estimates": estimates} if estimates else {}),
        "pools": [_pool_as_dict(pool) for pool in setup.pools],
        "routes": [
            {"to": route.to, "where": {c: _test_as_json(test) for c, test in route.where.items()}}
            for route in setup.routes
        ],
    }


def as_toml(setup: Mapping[str, Any]) -> str:
    """The text of a file, from the result of `as_dict`, with each value on one line."""

    def settings(table: Mapping[str, Any]) -> list[str]:
        return [f"{name} = {_toml(own)}" for name, own in table.items()]

    lists = ("pools", "routes")
    lines = settings({name: own for name, own in setup.items() if name not in lists})
    for name in lists:
        for table in setup[name]:
            lines += ["", f"[[{name}]]", *settings(table)]
    return "\n".join([*lines, ""])


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + " }"
    # JSON's strings, numbers and lists are TOML's too, but for one character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")


def _pool_as_dict(pool: Pool) -> dict[str, Any]:
    workers = pool.workers if isinstance(pool.workers, int) else list(map(list, pool.workers))
    optional = {"name": pool.name, "queues": pool.queues}
    return {"workers": workers} | {name: own for name, own in optional.items() if own}


def _test_as_json(test: list[str] | Range) -> Any:
    if isinstance(test, Range):
        return {name: bound for name, bound in test._asdict().items() if math.isfinite(bound)}
    return list(test)


def _parsed(path: Path) -> Any:
    text = path.read_text(encoding="utf-8-sig")
    return json.loads(text) if text.lstrip().startswith("{") else tomllib.loads(text)


def _setup(given: Mapping[str, Any]) -> Setup:
    pools, routes = (_list(given.get(name, []), name, "tables") for name in ("pools", "routes"))
    if not 0 < len(pools) <= MOST_POOLS:
        raise ValueError(f"it needs 1 to {MOST_POOLS} [[pools]], each with its workers.")
    setup = Setup(
        pools=[_pool(own, f"pool {n}") for n, own in enumerate(pools, start=1)],
        routes=[_route(own, f"route {n}") for n, own in enumerate(routes, start=1)],
        gap=_number(given["gap"], "gap"),
        delay=_number(given["delay"], "delay"),
        order=_order(_text(given.get("order", "fifo"), "order")),
        estimates=_estimates(_table(given.get("estimates", {}), "estimates", Estimates)),
        tenant=_text(given.get("tenant", "tenant"), "tenant"),
        share=_number(given["share"], "share", least=1e-9) if "share" in given else None,
    )
    if len(setup.queues) > MOST_QUEUES:
        raise ValueError(f"it names {len(setup.queues):,} queues, and the most is {MOST_QUEUES:,}.")
    for number, route in enumerate(setup.routes, start=1):
        if all(pool.queues for pool in setup.pools) and route.to not in setup.queues:
            hint = did_you_mean(route.to, setup.queues) or " Add it to a pool's queues."
            raise ValueError(f"route {number} goes to {route.to!r}, which no pool serves.{hint}")
        if setup.share and isinstance(route.where.get(LEAD), list):
            raise ValueError(f"route {number}'s lead must be a range, as in {{ above = 1.5 }}.")
    return setup


def _order(name: str) -> str:
    plain = name.lower().removeprefix("easy:")  # a cluster's, which only `advise` replays
    if plain not in (*_ORDERS[:3], "easy") and not plain.startswith(("boost:", "fair:")):
        hint = did_you_mean(name, _ORDERS) or f" It takes {', '.join(_ORDERS)}."
        raise ValueError(f"order cannot be {name!r}.{hint}")
    try:
        choose(name)
    except UsageError as error:
        raise ValueError(f"order cannot be {name!r}. {error}") from None
    return name


def _pool(given: Any, place: str) -> Pool:
    table = _table(given, place, Pool, needs=["workers"])
    return Pool(
        _workers(table["workers"], f"{place}'s workers"),
        _tiers(table["queues"], f"{place}'s queues") if "queues" in table else None,
        _text(table.get("name", ""), f"{place}'s name"),
    )


def _workers(given: Any, place: str) -> int | Steps:
    if not isinstance(given, list | tuple):
        return _count(given, place)
    are_pairs = all(isinstance(step, list | tuple) and len(step) == 2 for step in given)
    if not are_pairs or not 0 < len(given) <= MOST_STEPS:
        raise ValueError(
            f"{place} must be a count, or 1 to {MOST_STEPS:,} pairs of a time and a count, "
            "as in [[0, 3], [60, 6]]."
        )
    steps = [(_number(t, f"a time in {place}", -math.inf), _count(n, place)) for t, n in given]
    for (earlier, _), (later, _) in itertools.pairwise(steps):
        if later <= earlier:
            fault = f"in {place}, {later:.15g} follows {earlier:.15g}"
            raise ValueError(f"{fault}. List the times in order.")
    return steps


def _tiers(given: Any, place: str) -> Tiers:
    tiers = [_texts(tier, place) for tier in _list(given, place, "queues")]
    served = [queue for tier in tiers for queue in tier]
    if not served:
        raise ValueError(f"{place} is empty. Name a queue, or leave it out to serve them all.")
    if len(set(served)) < len(served):
        twice = next(queue for queue in served if served.count(queue) > 1)
        raise ValueError(f"{place} names {twice!r} twice. Keep it in one tier.")
    return tiers


def _route(given: Any, place: str) -> Route:
    table = _table(given, place, Route, needs=["to", "where"])
    where: dict[str, list[str] | Range] = {}
    for column, test in _table(table["where"], f"{place}'s where").items():
        if isinstance(test, Mapping):
            bounds = _table(test, f"{place}'s range of {column}", Range).items()
            where[column] = Range(**{n: _number(b, f"{place}'s {n}", -math.inf) for n, b in bounds})
        else:
            where[column] = _texts(test, f"{place}'s values of {column}")
    return Route(_text(table["to"], f"{place}'s to"), where)


def _estimates(table: Mapping[str, Any]) -> Estimates:
    keys = _texts(table["keys"], "the estimates' keys") if table.get("keys") else []
    given = _table(table.get("seconds", {}), "the estimates' seconds")
    seconds = {as_text(name): _number(given[name], f"the seconds of {name}") for name in given}
    if seconds and (len(keys) != 1 or "others" not in table):
        raise ValueError("estimates with seconds need one key, and others for its other values.")
    others = _number(table["others"], "others") if "others" in table else None
    return Estimates(keys, seconds, others)


def _table(
    given: Any, place: str, kind: Any = None, needs: Collection[str] = ()
) -> Mapping[str, Any]:
    """A table, checked to hold only the fields of `kind` if that is given."""
    if not isinstance(given, Mapping):
        raise ValueError(f"{place} must be a table of names and values, not {given!r}.")
    known = given if kind is None else kind.__annotations__
    for name in given:
        if name not in known:
            hint = did_you_mean(str(name), known) or f" It takes {', '.join(known)}."
            if name in ("gap", "delay", "order", "estimates", "tenant", "share"):
                hint = " Move it to the top of the file, above the first [[pools]]."
            raise ValueError(f"{place} has no setting {name!r}.{hint}")
    for name in needs:
        if name not in given:
            raise ValueError(f"{place} lacks its {name}. Add a line such as: {name} = ...")
    return given


def _list(given: Any, place: str, items: str) -> list[Any]:
    if not isinstance(given, list | tuple):
        example = f"[[{place}]] above each" if items == "tables" else 'brackets, as in ["default"]'
        raise ValueError(f"{place} must be a list of {items}. Write {example}.")
    return list(given)


def _texts(given: Any, place: str) -> list[str]:
    values = given if isinstance(given, list | tuple) else [given]
    if not values:
        raise ValueError(f"{place} has an empty list. Name a value, or take the list out.")
    return [_text(value, place) for value in values]


def _text(given: Any, place: str) -> str:
    if not isinstance(given, str | Real):
        raise ValueError(f"{place} must be a name in quotes, not {given!r}.")
    return as_text(given)


def _number(given: Any, place: str, least: float = 0.0) -> float:
    is_number = isinstance(given, Real) and not isinstance(given, bool)
    if not (is_number and abs(given) <= _LARGEST):
        raise ValueError(f"{place} must be a finite number, with no quotes or unit, not {given!r}.")
    if float(given) < least:
        raise ValueError(f"{place} must be {'above' if least else 'at least'} 0, not {given}.")
    return float(given)


def _count(given: Any, place: str) -> int:
    if (count := _number(given, place)) % 1 or count > MOST_WORKERS:
        raise ValueError(f"{place} must be a whole number up to {MOST_WORKERS:,}, not {given}.")
    return int(count)

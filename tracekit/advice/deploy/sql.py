"""A job table in PostgreSQL, where a trigger gives each new job a priority, a queue or a score."""

from collections.abc import Iterable

from tracekit.advice.deploy import python, routes
from tracekit.advice.deploy.change import Change, Step
from tracekit.advice.deploy.literals import filled, sql
from tracekit.engine.setup.parts import QUEUE, Pool, Setup

_CLOCKS = "CREATE TABLE clocks (tenant text PRIMARY KEY, ends float8);"
_TRIGGER = """CREATE FUNCTION place_job() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE {variables}
BEGIN
  {body}
  RETURN NEW;
END $$;
CREATE TRIGGER place_job BEFORE INSERT ON jobs FOR EACH ROW EXECUTE FUNCTION place_job();"""
_INTRODUCTION = "In PostgreSQL, with your own names for the table and its columns, give each job"


def steps(change: Change) -> list[Step]:
    setup, pools = change.setup, change.setup.pools
    within = "queued_at" if setup.order == "fifo" else "score"
    cases = [
        f"WHEN {' AND '.join(routes.tests(setup, route, _value, _among)) or 'true'} "
        f"THEN {sql(route.to)}"
        for route in setup.routes
    ]
    cases.append(f"ELSE {sql(change.only_queue) if change.only_queue else _value(QUEUE)} END")
    queue = "\n    ".join(["CASE", *cases])
    if len(pools) > 1:
        takes = []
        for pool in pools:
            order = f"{_level(QUEUE, pool)}, {within}" if len(pool.tiers) > 1 else within
            where = f" WHERE queue IN ({', '.join(map(sql, pool.served))})\n "
            takes += [f"-- {pool.usual_workers} of the workers", _take(order, where)]
        what, trigger = "a queue.", _trigger(setup, QUEUE, "text", queue)
    else:
        what = "a priority. Negate it where high goes first, as in Procrastinate and pg-boss."
        trigger = _trigger(setup, "priority", "integer", _level(f"({queue})\n   ", pools[0]))
        takes = [_take(f"priority, {within}")]
    return [
        Step(f"{_INTRODUCTION} {what} {routes.unseen(change)}", trigger),
        Step("Take waiting jobs like this:", "\n".join(takes)),
    ]


def score_steps(change: Change) -> list[Step]:
    setup, scale = change.setup, f"{change.scale:.12g}"
    score, text = "arrived + ahead" if setup.share else "arrived", f"{_INTRODUCTION} a score."
    if python.has_boost(change):  # within bounds, since an underflow is an error
        score += f" + {scale} * ln(greatest(1 - exp(-least(seconds / {scale}, 30)), 1e-13))"
    if setup.estimates.are_fixed:
        text += f" A task that the log never saw is charged {setup.estimates.others:g} s."
    elif keys := " and ".join(map(repr, setup.estimates.keys)):
        text += (
            f" Fill estimated_seconds with the recent mean run time of jobs with the same {keys}, "
            "or of all jobs for a task that is new."
        )
    else:
        text += " Fill estimated_seconds with the job's own estimate."
    take = "Take waiting jobs like this, after any queues and priorities of today:"
    return [Step(text, _trigger(setup, "score", "float8", score)), Step(take, _take("score"))]


def _trigger(setup: Setup, column: str, kind: str, value: str) -> str:
    lines = [f"ALTER TABLE jobs ADD COLUMN IF NOT EXISTS {column} {kind};"]
    variables, body = [], [f"NEW.{column} := {value};"]
    if setup.share or column == "score":
        variables += ["arrived float8 := extract(epoch FROM clock_timestamp());"]
        variables += [f"seconds float8 := {_seconds(setup)};"]
    if setup.share:
        cost, tenant = f"seconds / {setup.share:g}", f"coalesce({_value(setup.tenant)}::text, '')"
        lines.append(_CLOCKS)
        variables.append("ahead float8;")
        body[:0] = [
            f"INSERT INTO clocks VALUES ({tenant}, arrived + {cost})",
            f"ON CONFLICT (tenant) DO UPDATE SET ends = greatest(clocks.ends, arrived) + {cost}",
            f"RETURNING ends - {cost} - arrived INTO ahead;",
        ]
    trigger = _TRIGGER.format(variables="\n  ".join(variables), body="\n  ".join(body))
    return "\n".join([*lines, trigger.replace("DECLARE \n", "")])


def _seconds(setup: Setup) -> str:
    estimates = setup.estimates
    if not estimates.seconds:
        return f"{estimates.others:g}" if estimates.are_fixed else "NEW.estimated_seconds"
    return _case(f"{_value(estimates.keys[0])}::text", estimates.seconds.items(), estimates.others)


def _level(queue: str, pool: Pool) -> str:
    levels = [(own, level) for level, tier in enumerate(pool.tiers) for own in tier]
    return _case(queue, levels, len(pool.tiers) - 1)


def _case(value: str, table: Iterable[tuple[str, float]], others: float | None) -> str:
    cases = filled((f"WHEN {sql(name)} THEN {number:g}" for name, number in table), 4, " ")
    return f"CASE {value} {cases} ELSE {others:g} END"


def _take(order: str, where: str = "") -> str:
    return f"SELECT * FROM jobs{where} ORDER BY {order} LIMIT 1 FOR UPDATE SKIP LOCKED;"


def _value(column: str) -> str:
    name = sql(column, '"')
    return f"(NEW).{name}" if name.startswith("U&") else f"NEW.{name}"  # as PL/pgSQL needs it


def _among(value: str, names: list[str]) -> str:
    text = f"coalesce({value}::text, '')" if "" in names else f"{value}::text"
    return f"{text} IN ({filled(map(sql, names), 6)})"

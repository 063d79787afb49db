"""The outcome of a run in words."""

from collections import Counter

from flint import fmpq

from certntipm.checker.run.checks import INEQUALITIES, VERDICTS
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.outcome import Outcome, StoredCheck
from certntipm.checker.run.records import format_of, write_parts
from certntipm.checker.run.setting import PARTS, Own, Setting
from certntipm.conic.native import native_rank
from certntipm.model.numbers import decimal_above, decimal_below, parse_rational
from certntipm.report.claims import MEANINGS, claim_rows
from certntipm.report.table import Row

_MEANINGS = {
    **MEANINGS,
    "converged": "an eps-solution is proved",
    "zeta_insufficient": "proved: no optimal pair with zero gap has X* + S* <= zeta I",
    "unknown": "the run stopped early, and zeta is not proved to be the cause",
}
_UNCOVERED = "the theory does not cover this theta, tau or direction, so the failed check"
_OWN = "the paper's checks are only counted, and say nothing about the paper"
_FAILURES_SHOWN = 2
_CONE_WORDS = {"real": "real", "spin": "second-order", "hermitian": "Hermitian"}
_JORDAN = "I is the identity of their Jordan algebra"
_FACTOR = ", and the dual slack of a Lorentz cone is 2S"


def number_text(value: fmpq) -> str:
    """Exactly: as a decimal if it is a short one, else as a fraction."""
    text = decimal_below(value, 40)
    return text if parse_rational(text, "a parameter") == value else str(value)


def parameters(setting: Setting) -> dict[str, str]:
    parts = write_parts(setting, format_of(setting))
    rule = "own" if parts.pop("theta_rule", None) == "own" else number_text(setting.theta)
    if not setting.is_own:
        parts = {"direction": parts["direction"]}
    return {
        "zeta": number_text(setting.zeta),
        "eps": number_text(setting.eps),
        "theta": "adaptive" if setting.adaptive else rule,
        "tau": number_text(setting.tau),
        **parts,
    }


def own_parts(setting: Setting) -> str:
    """In words, or empty for a method of the paper."""
    own = [name.removesuffix("_rule") for name in PARTS if isinstance(getattr(setting, name), Own)]
    listed = " and ".join(filter(None, [", ".join(own[:-1]), *own[-1:]]))
    if setting.centering == "none":
        return f"the user's own {listed or 'method'}, with no centering"
    return f"the user's own {listed}" if own else ""


def rank_text(setting: Setting) -> str:
    """The n of the theory, and where it comes from."""
    n = setting.problem.n
    if setting.is_native:
        counts = Counter(_CONE_WORDS.get(cone.name, cone.name) for cone in setting.cones)
        listed = ", ".join(f"{count} {words}" for words, count in counts.items())
        return f"n = {n}, over the input's own cones ({listed}); {_JORDAN}" + _FACTOR * (
            "second-order" in counts
        )
    if (rank := native_rank(setting.problem)) < n:
        return f"n = {n}, with the input's cones as real blocks; --native-cones gives n = {rank}"
    return f"n = {n}"


def iteration_line(iteration: Iteration) -> str:
    """For `--verbose`. It claims nothing."""
    feasible, end = iteration.feasible, iteration.end
    after = f"{float(feasible.delta):.4f}" if feasible.interior else "outside the cone"
    nu, gap = (decimal_above(value, 3) for value in (end.nu, end.gap))
    return (
        f"iteration {iteration.number}: theta {float(iteration.theta):.4g}, nu {nu}, gap {gap}, "
        f"delta(V^f) {after}, {len(iteration.centered)} centering"
    )


def reason(outcome: Outcome, stopped: str | None) -> str | None:
    status, covered = outcome.claim["status"], outcome.point.setting.covered
    if stopped and status in ("unknown", "converged"):
        return stopped
    if status == "zeta_insufficient":
        proof = "a witness of the trace inequality proves that zeta is too small"
        return proof if covered else f"{_UNCOVERED} proves nothing by itself; {proof}"
    if status != "unknown":
        return None
    if not outcome.tally.refuted:
        return "the precision was raised, but did not suffice; this says nothing about zeta"
    if covered:
        return "the failed check points to a small zeta, but no witness of that was found"
    return f"{_UNCOVERED} is no proof that zeta is too small"


def advice(outcome: Outcome, next_zeta: fmpq | None, stopped: str | None) -> str | None:
    if outcome.claim["status"] not in ("zeta_insufficient", "unknown"):
        return None
    if stopped == "interrupted":
        return None
    if next_zeta is not None:
        return (
            f"rerun with --zeta {number_text(next_zeta)}; if no zeta is enough, there is no "
            "optimal pair with zero gap, and `certntipm solve` can prove infeasibility"
        )
    if outcome.point.setting.is_own:
        return "rerun with a smaller theta, or another tau"
    if not outcome.tally.refuted:
        return "rerun with a higher --precision"
    return "rerun with the default --theta, --tau and --direction, or with --theta adaptive"


def _short(enclosure: list[str]) -> str:
    if enclosure == ["-inf", "inf"]:
        return "unknown"
    lower, upper = (parse_rational(end, "an enclosure") for end in enclosure)
    ends = decimal_below(lower, 6), decimal_above(upper, 6)
    return ends[0] if lower == upper else f"[{ends[0]}, {ends[1]}]"


def _failure_text(check: StoredCheck, iteration: int) -> str:
    sides = f"left {_short(check['left'])}, right {_short(check['right'])}"
    return f"{INEQUALITIES[check['check']]} in iteration {iteration}: {sides}"


def proved_rows(outcome: Outcome) -> list[Row]:
    """What the closing evidence proves by itself."""
    claim = outcome.claim
    rows = [("status", f"{claim['status']} ({_MEANINGS[claim['status']]})")]
    if own := own_parts(outcome.point.setting):
        rows.append(("method", f"{own}; {_OWN}"))
    rows.append(("rank", rank_text(outcome.point.setting)))
    rows += claim_rows(outcome.bounds)
    if accuracy := claim["accuracy"]:
        gap, r_b, R_c = (decimal_above(parse_rational(v, k), 3) for k, v in accuracy.items())
        rows.append(("accuracy", f"Tr(XS) <= {gap}, |r_b| <= {r_b}, |R_c| <= {R_c}"))
    if bound := claim["zeta_lower_bound"]:
        rows.append(("zeta", f"every sufficient zeta is at least {bound}"))
    return rows


def outcome_rows(outcome: Outcome) -> list[Row]:
    tally = outcome.tally
    totals = (f"{sum(counts[v] for counts in tally.checks.values())} {v}" for v in VERDICTS)
    shown = tally.failures[:_FAILURES_SHOWN]
    return [
        *proved_rows(outcome),
        *((check["verdict"], _failure_text(check, tally.main)) for check in shown),
        ("iterations", f"{tally.main} main, {tally.centering} centering"),
        ("checks", ", ".join(totals)),
    ]

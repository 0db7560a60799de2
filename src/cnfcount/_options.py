"""Every tuning constant, with its default, its range and a line of help.

An option changes how long an answer takes, never whether it is right: `bench.agreement` draws all of them at
random from these ranges. Work is counted in units of about one memory access. Python reads an option as
`run.options.NAME`, and the core as `option(arena, "NAME")`, once, when it sets an object up.
"""

import numbers
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

Value = TypeVar("Value", bool, int, float)


class Option(NamedTuple):
    default: bool | int | float
    least: bool | int | float
    most: bool | int | float
    help: str


def number(default: Value, least: Value, most: Value, help: str) -> Value:
    return Option(default, least, most, help)  # type: ignore[return-value]  # replaced by the default below


def switch(help: str) -> bool:
    return number(True, False, True, help)


K, M, G = 10**3, 10**6, 10**9
RETIRED: frozenset[str] = frozenset()  # options of earlier releases, which are taken with a warning


class Options:
    """The values for one call. `given` holds those that the caller set."""

    # fmt: off
    # Reading
    read_piece = number(1 << 16, 16, 1 << 20, "the bytes that are read from a file at a time")
    read_shared_weights = number(4096, 0, M, "how many different weights are remembered, to share repeats")

    # Preprocessing
    probe = switch("find constant and equal literals by unit propagation")
    sweep = switch("find constant and equal literals with a SAT solver")
    sweep_share = number(0.125, 0.0, 1.0, "the share of a sweep's work that one question to the solver may take")
    vivify = switch("drop the clauses and literals that propagation shows to be redundant")
    eliminate = switch("resolve away hidden and defined variables, and drop blocked clauses")
    eliminate_growth = number(0, 0, 16, "the clauses that eliminating a variable may add")
    eliminate_length = number(5, 0, 30, "the most literals in a resolvent, unless a parent has as many")
    eliminate_hidden_length = number(15, 0, 60, "the same for a hidden variable, which costs more if it stays")
    eliminate_pairs = number(4 * K, 0, 100 * K, "the most pairs of clauses to resolve for one variable")
    gate_work = number(3 * K, 0, 100 * K, "the work of the search for one variable's irregular gates")
    gate_width = number(6, 0, 64, "the longest clause of an irregular gate, in the search for a support")
    support = switch("find the variables that the others determine, so that they can be eliminated")
    support_work = number(2000, 0, 100 * K, "the work that this search is taken to cost for each literal")
    definability_work = number(30 * K, 100, 10 * M, "the first allowance of a test that a variable is defined")
    definability_per_literal = number(8, 0, K, "what is added to it for each literal")
    definability_growth = number(4, 2, 8, "the factor by which it grows once every test has run out")
    fold_arity = number(8, 2, 64, "the children of each node, where a very long clause is compiled as a tree")
    deepen_repeats = number(3, 0, 10, "the costly passes repeat up to this many times their allowance")
    deepen_shrink = number(0.8, 0.0, 1.0, "they repeat only if less than this share of the literals is left")

    # Decompositions
    minfill_noise = number(0.125, 0.0, 2.0, "the random share of a vertex's score in a seeded elimination")
    hub_degree = number(200, 0, 100 * K, "a variable with more neighbours than this is decided first")
    hub_growth = number(10.0, 0.0, 100.0, "that degree grows by this times the root of the graph's size")
    recentre_length = number(256, 1, M, "re-root a part of the tree with more nodes than this times 2^width")
    layout_clause_size = number(6, 2, 64, "longer clauses do not shape the diagrams' first variable order")
    layout_sweeps = number(2000, 0, 10 * K, "the most rounds of averaging that find that order")

    # Component search
    check_vars = number(0, 0, 16, "recount sub-problems with at most so many variables, to locate a fault")
    branch_candidates = number(4096, 1, M, "the most variables that are scored for one decision")
    split_patience = number(24, 2, 10 * K, "a split stops exploring a piece of so many variables and clauses")
    cache_kept_share = number(1 / 3, 0.1, 0.45, "the share of a full cache kept as new, and again as used")

    # Tables and decision diagrams
    table_cached_bytes = number(1 << 20, 0, G, "tables that take more are sliced where that is cheap")
    table_cache_share = number(0.9, 0.7, 1.0, "it is cheap on a variable with this share of the work")
    table_thread_share = number(0.6, 0.0, 1.0, "the same share, for slices that give each thread one")
    diagram_trial_share = number(0.125, 0.0, 1.0, "a product may take this share of the work it would save")
    sift_growth = number(1.125, 1.0, 2.0, "sifting turns back once the diagrams have grown by this factor")
    sift_least_share = number(0.25, 0.0, 2.0, "it skips a variable with less than this times the mean nodes")
    sift_gain = number(0.25, 0.0, 1.0, "if it removes this share of the nodes, it recurs once they double")
    sift_backoff = number(8, 2, 64, "otherwise it recurs once they have grown by this factor")

    # SAT solver
    activity_decay = number(0.95, 0.5, 0.999, "what each conflict leaves of the variables' activities")
    minimize_depth = number(40, 0, 200, "how many reasons deep the minimization of a learnt clause looks")
    permanent_glue = number(2, 0, 10, "learnt clauses of at most this glue are never dropped")
    reduce_first = number(2 * K, 10, 100 * K, "the conflicts before half of the learnt clauses are dropped")
    reduce_growth = number(100, 1, 10 * K, "the conflicts by which that interval grows each time")
    reduce_longest = number(30 * K, 2 * K, M, "its limit, which bounds the room that learnt clauses take")
    restart_conflicts = number(20, 1, 10 * K, "the fewest conflicts between two restarts")
    restart_recent = number(32, 1, K, "the conflicts over which the recent glue is averaged")
    restart_usual = number(4096, 1, M, "the conflicts over which the usual glue is averaged")
    restart_margin = number(1.1, 1.0, 3.0, "restart when the recent glue is this many times the usual glue")
    gauss_rows = number(20 * K, 0, 50 * K, "the most XORs that Gauss-Jordan elimination takes")
    gauss_words = number(32768, 0, M, "the most words in its tableau, all of which a decision may visit")
    walk_after = number(300 * K, 100, G, "the solver's work before local search first looks for a model")
    walk_after_per_literal = number(30, 0, K, "what is added to it for each literal")
    walk_share = number(0.25, 0.0, 4.0, "the work of local search, as a share of the solver's")
    enumerate_patience = number(100 * K, 1, G, "the least work on one model before enumeration starts afresh")
    nogood_literals = number(262144, 0, M, "the room for the clauses that then forbid the finished branches")
    solve_work = number(300, 0, 10 * K, "work per literal of the plain search before `solve` preprocesses")
    solve_shrink = number(0.9, 0.0, 2.0, "it changes to the result if at most this share of literals is left")

    # Packed search

    # Monotone sums

    # Portfolios

    # Estimates and samples by random draws
    anneal_first_heat = number(0.8, 0.0, 4.0, "the noise at the start of the search for the clauses that a relaxation keeps")
    anneal_last_heat = number(0.15, 0.0, 4.0, "the noise at its end, likewise as a share of a clause's worth")
    anneal_uphill = number(0.01, 0.0, 1.0, "the share of the table entries allowed that noise lets one change of order waste")
    anneal_sweeps = number(2, 0, 8, "the passes over the elimination order in each round of that search")
    anneal_first_share = number(1 / 256, 0.0001, 1.0, "its first round keeps the clauses that cost at most this share of their worth")
    anneal_share_growth = number(4.0, 2.0, 64.0, "the factor by which that share grows with each round, up to 1")
    anneal_enough = number(0.05, 0.0, 1.0, "it stops once a better choice could save at most about this share of the time")
    draw_test_run = number(32, 1, 1000, "the clauses that are tested between two looks at whether any draw of a batch is left")
    draw_ranked_tests = number(40, 0, 1000, "how many of the first tests are chosen by what they reject for their table look-ups")
    draw_candidates = number(200, 1, 10 * K, "the clauses that are compared for each of those tests")
    draw_task_work = number(15 * K, K, M, "the work of the draws that share one random stream")
    draw_wave = number(8192, 256, 32768, "the streams that threads work through before their hits are added up")

    # Hashing
    hash_activity = number(0.001, 0.0, 1.0, "the head start of the hashed variables in the SAT solver's branching order")

    # Circuits

    # Thresholds, bounds and searches
    sunflower_watches = number(24, 0, 1000, "the most cores that are listed under a literal, to pass over the clauses that contain one")
    ppsz_repetitions = number(8, 1, 1000, "the repetitions of PPSZ as an oracle between two looks at whether it has had enough")

    # Arithmetic
    arithmetic_step = number(128 * K, 128, 256 * K, "the bits of the longest numbers that one step works on")

    # Executors and checkpoints
    local_work = number(100 * M, 0, 10 * G, "a job with less work stays in the caller, even with an executor")
    task_work = number(100 * M, 100 * K, 10 * G, "the usual work of one task on an executor")
    work_per_byte = number(8, 0, 1000, "the work that an executor must save for each byte that it sends back")
    # fmt: on

    def __init__(self, given: Mapping[str, Any] | None = None) -> None:
        if not isinstance(given, Mapping | None):
            raise TypeError(f"options must map names to values, not be a {type(given).__name__}")
        self.given = {name: _checked(name, value) for name, value in (given or {}).items() if _is_live(name)}
        vars(self).update(self.given)


TABLE = {name: row for name, row in vars(Options).items() if isinstance(row, Option)}
for _name, _row in TABLE.items():
    setattr(Options, _name, _row.default)
DEFAULTS = Options()


def _is_live(name: str) -> bool:
    if name in RETIRED:
        warnings.warn(f"the option {name} no longer has an effect", stacklevel=2)
    elif name not in TABLE:
        raise ValueError(f"there is no option {name!r}: `cnfcount options` lists them")
    return name in TABLE


def _checked(name: str, value: Any) -> bool | int | float:
    default, least, most, _ = TABLE[name]
    if not isinstance(value, numbers.Real) or (isinstance(value, bool) and not isinstance(default, bool)):
        raise TypeError(f"the option {name} must be a number, not {type(value).__name__}")
    if not least <= float(value) <= most or (isinstance(default, int) and value % 1):
        kind = "a number" if isinstance(default, float) else "a whole number"
        raise ValueError(f"the option {name} must be {kind} from {least:g} to {most:g}, not {value}")
    return type(default)(value)  # type: ignore[call-overload]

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
    merge_weighted = switch("replace weighted literals too by the constants and literals that they equal")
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
    unused_variables = number(10 * K, 0, M, "estimates, bounds and samples drop unused variables past so many")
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
    clique_size = number(12, 2, 64, "a longer clause is not a clique in the graph that is decomposed")
    decompose_share = number(1 / 4, 0.0, 1.0, "the share of a round's effort for more tries at a decomposition")
    least_decompose_share = number(1 / 64, 0.0, 1.0, "that share once more tries have stopped paying")
    decompose_overhead = number(20 * K, K, M, "the work that a try is taken to cost outside the core")
    good_width = number(8, 0, 64, "a decomposition this narrow is not improved on")
    very_narrow = number(32, 0, 64, "up to this width, tries go on, and diagrams also follow the decomposition")
    narrow = number(50, 0, 62, "the greatest width at which tables and diagrams are tried")
    wide = number(64, 0, 256, "past this width a decomposition guides the search only loosely")

    # Component search
    work_per_literal = number(50, 0, 1000, "of the first round's preprocessing, decomposition and search, each")
    quick_search = number(M, 0, 100 * M, "more work for the first round's search; at 0 that round does not search")
    first_effort = number(16 * M, K, G, "the least effort of the second round, which is its preprocessing's work")
    search_share = number(3.0, 0.5, 16.0, "the searches' work in a round, as a multiple of its effort")
    trailing_share = number(1 / 4, 0.0, 0.5, "the part of that for the less promising of the two searches")
    idle_rounds = number(2, 0, 10, "preprocessing ends after this many rounds in a row that gained little")
    restart_shrink = number(0.95, 0.0, 1.0, "the search may restart on a formula with under this share of the literals")
    restart_loss = number(2.0, 0.0, 20.0, "unless the cost of its decomposition is higher by this much")
    restart_gain = number(0.1, 0.01, 1.0, "it restarts on a wide decomposition whose cost is lower by this share")
    follow_decomposition = switch("let the decomposition guide one of the searches")
    depth_weight = number(2.0, 0.0, 100.0, "in branching, the weight of a variable's depth in the decomposition")
    activity_weight = number(10.0, 0.0, 100.0, "and of its activity in conflicts")
    narrow_activity_weight = number(1.0, 0.0, 100.0, "the latter along a decomposition that is not wide")
    conflict_streak = number(16, 0, M, "the conflicts in a row after which a SAT search looks for a model")
    leaf_vars = number(128, 0, 128, "the most variables of a component that is handed to the packed search")
    narrow_leaf_vars = number(30, 0, 128, "the same along a decomposition that is not wide, where the cache does better")
    leaf_work = number(4 * M, 0, 100 * M, "the most work for such a component")
    cache_share = number(1 / 2, 0.05, 0.75, "of the free memory, for the guided search's cache; the free one gets half that")
    cache_bytes = number(0, 0, 1000 * G, "if not 0, the size of each cache and of the tables, in place of their shares")
    slice = number(4 * M, 100, 100 * M, "the work of a search between two looks at its bounds")
    slices_per_step = number(32, 8, 256, "on several threads, the slices for each between two such looks")
    shared_slice = number(1 / 16, 0.001, 1.0, "the part of a slice, for each thread, after which threads exchange what they found")
    hurried_slice = number(1 / 128, 0.001, 1.0, "the same while a thread waits for a cube")
    eager_after = number(1 / 8, 0.0, 4.0, "after a wait of this many slices, it gets a cube even from an untested decision")
    share_clause_size = number(40, 0, 200, "the longest learnt clause that threads send each other")
    share_clauses = number(30 * K, 0, M, "the most that a thread takes in between two reductions of its learnt clauses")
    share_hit_rate = number(16, 0, 1000, "cache entries are sent only if there is a hit for every so many of them")
    share_check_ratio = number(8, 1, 64, "the least ratio of search to checking that entries are safe to send")

    # Tables and decision diagrams
    tables = switch("try dense tables on narrow formulas")
    table_bytes = number(1 << 30, K, 64 * G, "the most memory for one thread's tables")
    diagrams = switch("try decision diagrams on narrow formulas with hidden or defined variables")
    diagram_share = number(1 / 8, 0.0, 1.0, "the share of a round's effort for one attempt at diagrams")
    projected_diagram_share = number(1 / 3, 0.0, 1.0, "the same if there is a projection")
    first_collection = number(4096, 4, M, "the nodes at which the diagrams' garbage is first collected")
    sure_efforts = number(6.0, 0.0, 100.0, "tables or diagrams that are sure to end may take this many times a round's effort")
    parts_per_thread = number(4, 1, 64, "the parts that their last sum is cut into, since equal parts take unequal times")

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
    packed_tables = switch("count leaves by truth tables")
    packed_bitsets = switch("search on sets of clauses once at most 64 are left")
    packed_buckets = switch("count sparse leaves by bucket elimination")
    packed_resolution = switch("remove hidden variables by resolution")
    packed_growth = number(6, 0, 40, "the clauses that removing a hidden variable may add")
    packed_independent = number(15, 0, 15, "the most variables that a truth table sums out")
    packed_table_cover = number(14, 1, 18, "the most variables that index a truth table")
    packed_bitset_cover = number(12, 1, 16, "the same, in a search on sets of clauses")
    packed_table_cost = number(150.0, 10.0, 1e4, "the work of truth tables for a cover of 12, against buckets")
    packed_bucket_cover = number(22, 0, 40, "with a smaller cover, buckets are not planned")
    packed_bucket_clauses = number(20 * K, 100, M, "with more clauses, buckets are not planned")
    packed_bucket_entries = number(500 * K, 10 * K, 2 * M, "the most entries in the tables of one elimination")
    packed_bucket_ratio = number(6.0, 2.0, 100.0, "eliminate once that costs this many times its overhead")
    packed_binary_score = number(20, 4, 32, "what a clause of two adds to the score for branching")
    packed_ternary_score = number(6, 3, 32, "what a clause of three adds")
    packed_sparse_score = number(10, 3, 32, "what a clause of three adds on the way to buckets")
    packed_probes = number(64, 1, K, "the most random walks of a forecast")
    packed_probe_work = number(300 * K, K, 10 * M, "no further walk starts after this much work")
    packed_thread_work = number(200 * K, K, 100 * M, "the least work that repays starting a thread")

    # Monotone sums
    monotone_block_clauses = number(512, 0, 1024, "the most candidates whose conflicts become a bit matrix")
    monotone_least_in_block = number(4, 1, 100, "the fewest candidates whose conflicts become a bit matrix")
    monotone_least_queued = number(6, 1, 65, "the fewest candidates whose sets are counted in batches")
    monotone_narrowing = number(9, 0, 65, "a grandchild's candidates that repay going on to shorter rows")
    monotone_batch = number(48, 1, 256, "the sets that wait in a queue before it is served")
    monotone_probes = number(32, 1, K, "the most random sets behind a forecast")
    monotone_probe_work = number(30 * K, 1, 10 * M, "the work after which a forecast starts no further probe")
    monotone_probed_clauses = number(512, 16, 10 * K, "the clauses that a forecast samples")
    monotone_thread_work = number(200 * K, K, G, "the work that repays starting a thread")
    monotone_tasks = number(8, 1, 64, "how many of the largest task fit in one thread's share")
    monotone_bounds_share = number(1 / 32, 0.0, 1.0, "the share of a count's work that first goes to bounds")

    # Portfolios
    growth = number(4.0, 2.0, 16.0, "the work of a round as a multiple of the last one's")
    exact_patience = number(12.0, 0.5, 1000.0, "`packed` or `monotone` runs once its forecast is at most this many times the work so far")
    least_trial = number(300, 0, 10 * K, "they run at once unless that leaves `components` this much work for each literal")
    trial_overhead = number(10 * K, 0, M, "and this much more")
    monotone_width = number(4.0, 0.0, 32.0, "the least mean clause width at which `monotone` is worth a forecast")
    resize_shrink = number(0.9, 0.0, 1.0, "`packed` and `enumerate` turn to a preprocessed formula with under this share of the variables")
    puzzle_size = number(10 * K, 0, M, "a formula with this many literals may be enumerated before it is preprocessed")
    puzzle_density = number(24, 0, 1000, "if it has this many literals for each variable")
    puzzle_work = number(25, 0, 1000, "the work for each literal that this attempt gets")
    few_leaves = number(64, 1, 1000, "the models at which it ends, and before which the pace of `enumerate` is not judged")
    enumerate_first_turn = number(M, 0, 100 * M, "the work of `enumerate` once the first round of `components` has failed")
    enumerate_least_turn = number(500 * K, 1, 10 * M, "its later turns wait until this much work is due")
    enumerate_share = number(1 / 16, 0.0, 4.0, "its work for each unit of that of `components`, while neither leads")
    enumerate_least_share = number(1 / 64, 0.0, 1.0, "the same while it finds models more slowly, or has no end in sight")
    enumerate_lead_share = number(1.0, 0.0, 8.0, "the same while it leads")
    enumerate_head_start = number(60 * M, 0, G, "the work of `components` before which `enumerate` does not count as leading")
    enumerate_projected = number(4.0, 0.0, 16.0, "under a projection, a factor on its shares unless it is the slower")
    enumerate_sight = number(8, 0, 64, "its end is in sight once one part in 2 to this power of all assignments is done")
    enumerate_projected_sight = number(24, 0, 64, "the same under a projection")
    estimate_patience = number(3.0, 0.1, 100.0, "an estimator runs once its forecast is at most this many times the work so far")
    coins_patience = number(3.0, 1.0, 10.0, "a further factor on that for `monte-carlo`")
    first_pilot = number(300 * K, K, 100 * M, "the work of each engine in the first round of an estimate, of samples and of bounds")
    toy_work = number(100 * K, 0, 100 * M, "a formula that takes less work to count gets its count in place of an estimate")
    setup_work = number(30, 0, 1000, "a turn with less work for each literal is left out, since it would end while it sets up")
    coins_share = number(1 / 16, 0.01, 1.0, "the share of a round for the pilot of `monte-carlo` or `rejection`")
    unlikely_share = number(1 / 8, 0.01, 1.0, "the share of a round for an estimator that is unlikely to win")
    compile_head_start = number(3000, 0, 100 * K, "the work for each literal that compiling gets before `relaxation` tries to sample")
    compile_share = number(2.0, 0.1, 16.0, "after that, its work as a multiple of that of `relaxation`")
    last_pilot = number(100 * M, 0, 10 * G, "if compiling runs out of memory, pilots end at a round of this much work")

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
    pilot_work = number(50 * K, 1, 10 * M, "the work of a first pilot")
    pilot_hits = number(16, 8, 256, "the hits at which a pilot ends")
    fewest_hits = number(3, 1, 8, "the hits that a pilot needs for a forecast")
    hopeless_coins = number(25.0, 0.0, 100.0, "`monte-carlo` gets no pilot if disjoint clauses put its hit rate below e to minus this")
    hopeless_loss = number(60.0, 1.0, 500.0, "nor does `relaxation`, if the clauses that it tests would do so were they independent")
    work_per_entry = number(16, 1, 256, "the work of a turn of `relaxation` for each entry of its tables")
    most_entries = number(1 << 24, 1 << 10, 1 << 24, "the most entries of those tables")
    first_cut = number(30 * K, 100, 10 * M, "the work of the first turn of the cut in `thurley` and `schmitt-wanka`")
    draws_before_threads = number(300 * K, 1, 100 * M, "the work of the draws that are made before threads start")

    # Hashing
    first_hashing = number(3 * M, K, 100 * M, "the work of its first turn, when it runs alone")
    hashing_markup = number(2.0, 0.1, 10.0, "a factor on its forecasts, which run low")
    pilot_cell = number(12, 2, 100, "the models in a cell of the pilot round")
    pilot_overhead = number(2.0, 0.1, 10.0, "how much dearer a model is in those tiny cells than in a round's")
    point_hits = number(4, 1, 64, "the hits after which the pilot settles on drawing single points")
    point_draws = number(128, 1, 10 * K, "the draws that it makes to find them")
    spare_work = number(500 * K, 0, 100 * M, "work that may go into more such hits than the guarantee needs")
    extra_hits = number(10.0, 1.0, 100.0, "the most hits then, as a multiple of those needed")
    refining_ratio = number(16, 4, 1000, "the support is improved until the forecast is under this many times the last effort on it")
    cell_preprocessing = number(600, 0, 10 * K, "the least work for each literal with which the clauses are preprocessed for cells")
    most_cell_preprocessing = number(20 * K, 0, 100 * K, "the most, likewise")
    hashing_before_threads = number(3 * M, 0, 100 * M, "threads start only for a forecast above this")
    listed_bytes = number(1 << 24, 0, G, "samples are drawn from a list of all models if it takes at most this many bytes")

    # Circuits
    longest_clause = number(4096, 4, M, "`compile` folds a longer clause, since a circuit grows with the square of a clause's length")
    descent_per_thread = number(2 * M, 1, G, "the work of sampling a circuit that repays starting a thread")
    descent_per_value = number(40, 1, 1000, "the most work that one variable of one sample is taken to cost")
    branch_turn = number(200 * K, K, 10 * M, "the work of a turn of each branch of the 2-CNF samplers")
    remembered_variables = number(1 << 18, 0, 100 * M, "the variables of the sub-formulas whose counts those samplers keep")

    # Thresholds, bounds and searches
    sunflower_watches = number(24, 0, 1000, "the most cores that are listed under a literal, to pass over the clauses that contain one")
    ppsz_repetitions = number(8, 1, 1000, "the repetitions of PPSZ as an oracle between two looks at whether it has had enough")
    counting_share = number(2.0, 0.1, 16.0, "in `bounds`, the work of the exact count as a multiple of that of the cheap bounds")
    grace_work = number(M, 0, 100 * M, "the work that a stopped count spends on cheap bounds")
    grace_seconds = number(0.1, 0.001, 100.0, "the most time that it takes for them, past its limit")
    grace_weights = number(20 * K, 0, M, "it takes none with more weights than this, since setting up would outlast that time")
    explain_work = number(5 * M, K, G, "the work of `explain` on preprocessing and on a decomposition, each")
    few_clauses = number(200, 0, 10 * K, "a threshold on at most this many clauses tries a count before sunflowers")
    quick_count = number(300 * K, 0, 100 * M, "the work of that try")
    disjoint_sample = number(16384, 1, M, "about the most clauses among which a disjoint set is first sought")
    dense_sample = number(4096, 1, M, "the clauses in a sample of a dense formula, whose count bounds the formula's")
    dense_ratio = number(20, 0, 1000, "the clauses for each variable at which that sample is counted")
    sample_count = number(30 * M, 0, G, "the work of that count")
    long_width = number(64, 3, 1000, "`long-clauses` is chosen if a clause is this long")
    few_long_clauses = number(6, 0, 12, "and if at most this many have over two literals")
    small_tree = number(5, 0, 10, "the most disjoint clauses with which a 2-CNF is counted by its decision tree")
    first_narrowing = number(M, 100, 100 * M, "the work of the first turn of a threshold's count and cheap bounds")
    narrowing_turns = number(3, 0, 4, "the turns, each ten times the last, before that count goes on alone")
    spare_bits = number(3, 2, 16, "the bits of precision that sunflowers get beyond those of the threshold")
    greedy_tries = number(3, 0, 100, "the greedy tries at breaking a tie before it goes to a solver")

    # Arithmetic
    arithmetic_step = number(128 * K, 128, 256 * K, "the bits of the longest numbers that one step works on")

    # Executors and checkpoints
    local_work = number(100 * M, 0, 10 * G, "a job with less work stays in the caller, even with an executor")
    task_work = number(100 * M, 100 * K, 10 * G, "the usual work of one task on an executor")
    work_per_byte = number(8, 0, 1000, "the work that an executor must save for each byte that it sends back")
    opening_work = number(1000, 0, 10 * K, "more work for each literal that the caller does before it cuts a count into pieces")
    task_share = number(1 / 32, 0.0, 1.0, "a task may grow to this share of a worker's work so far, which is about what a stop loses")
    longest_task = number(64.0, 1.0, 1000.0, "the most work of a task, as a multiple of the usual")
    shortest_task = number(1 / 8, 0.01, 1.0, "the least, likewise")
    tasks_per_slot = number(8, 1, 64, "the tasks for each worker that draws are cut into, so that all end at about the same time")
    answer_bytes = number(1 << 22, K, G, "the most bytes of samples that one task sends back")
    task_slices = number(64, 1, 1000, "a search past its allowance gives away a cube after each of so many parts of it")
    cube_patience = number(32, 0, 1000, "the parts without a cube after which it is cut even if it has finished no branch")
    cut_work = number(200 * K, 1, 10 * M, "the work that forecasting and cutting a piece of `packed` or `monotone` is taken to cost")
    peeling_work = number(20, 0, 1000, "the work for each literal that a term of `monotone` must hold to become a piece")
    local_share = number(1 / 32, 0.0, 1.0, "the caller's work for each unit of the workers', while their pieces are getting done")
    local_memory_share = number(1 / 4, 0.05, 0.75, "the share of the memory that it keeps for that")
    first_review = number(1.0, 0.001, 1e9, "the seconds before the pieces' headway is first judged; each later wait is twice the last")
    least_headway = number(1 / 64, 0.0, 1.0, "they are stalled unless this share of what was left got done since the last review")
    checkpoint_pause = number(1.0, 0.0, 1e6, "the least seconds between two writes of a checkpoint")
    checkpoint_ratio = number(50.0, 0.0, 1000.0, "and the least ratio of that pause to the time of a write")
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

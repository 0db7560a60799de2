/* Sunflower extraction: replace the clauses that share a core, and have many disjoint petals, by that core.
 *
 * The plain version walks every clause down the tree of cores that sunflowers.pyx describes, with a hash
 * table of the variables that each node's petals have taken. Which petals are kept depends on the details,
 * but the inputs hide few cores under very many petals, so any right extraction leaves the same clauses.
 * Those are compared. The kernel is scalar, and is credited with one operation for each literal.
 */
#include "harness.h"

#include <math.h>

enum { SIZE = 300000, WIDTH = 4, STRAYS = 10, PRECISION = 64 };

typedef struct {
    int32_t size;
    int32_t literals[WIDTH];
} Clause;

typedef struct {
    Clause core;
    double error; /* the chance that the core fails while all its petals hold */
} Node;

typedef struct {
    uint64_t key;        /* a node and a variable that one of its petals has, or 0 */
    int32_t children[2]; /* for each sign, or 0 */
} Slot;

typedef struct {
    int32_t node, clause;
} Petal;

typedef struct {
    Node *nodes;
    Petal *petals;
    Slot *slots;
    int64_t num_nodes, num_petals, slots_used, capacity;
} Tree;

static bool is_closed(const Node *node) { return node->error <= ldexp(1, -PRECISION); }

static uint64_t key_of(int32_t node, int32_t literal) { return (uint64_t)node << 32 | literal >> 1; }

static Slot *find_slot(const Tree *tree, uint64_t key) {
    uint64_t place = key * 0x9e3779b97f4a7c15 >> 32 & (tree->capacity - 1);
    while (tree->slots[place].key != key && tree->slots[place].key != 0)
        place = (place + 1) & (tree->capacity - 1);
    return tree->slots + place;
}

static void take_slot(Tree *tree, uint64_t key) {
    if (4 * ++tree->slots_used > tree->capacity) {
        Slot *old = tree->slots;
        tree->capacity *= 2;
        tree->slots = zeroed(tree->capacity, sizeof(Slot));
        for (int64_t place = 0; place < tree->capacity / 2; place++)
            if (old[place].key != 0)
                *find_slot(tree, old[place].key) = old[place];
        free(old);
    }
    find_slot(tree, key)->key = key;
}

/* Room for one more item, in an array that doubles whenever its size is a power of two. */
static void *with_room(void *items, int64_t count, size_t size) {
    return count & (count - 1) ? items : resized(items, count ? 2 * count : 1, size);
}

static int32_t add_node(Tree *tree, Clause core) {
    tree->nodes = with_room(tree->nodes, tree->num_nodes, sizeof(Node));
    tree->nodes[tree->num_nodes] = (Node){core, ldexp(1, -core.size)};
    return tree->num_nodes++;
}

static Clause copy_clause(const Formula *formula, int64_t index) {
    Clause clause = {.size = clause_size(formula, index)};
    for (int place = 0; place < clause.size; place++)
        clause.literals[place] = clause_at(formula, index)[place];
    return clause;
}

static void insert(Tree *tree, const Formula *formula, int32_t clause) {
    Clause rest = copy_clause(formula, clause);
    int32_t node = 0;
    while (!is_closed(tree->nodes + node)) {
        Slot *slot = NULL;
        int index = 0;
        while (index < rest.size && (slot = find_slot(tree, key_of(node, rest.literals[index])))->key == 0)
            index++;
        if (index == rest.size) {
            for (index = 0; index < rest.size; index++)
                take_slot(tree, key_of(node, rest.literals[index]));
            tree->nodes[node].error *= 1 - ldexp(1, -rest.size);
            tree->petals = with_room(tree->petals, tree->num_petals, sizeof(Petal));
            tree->petals[tree->num_petals++] = (Petal){node, clause};
            return;
        }
        int32_t literal = rest.literals[index];
        rest.literals[index] = rest.literals[--rest.size];
        if (slot->children[literal & 1] == 0) {
            Clause core = tree->nodes[node].core;
            core.literals[core.size++] = literal;
            slot->children[literal & 1] = add_node(tree, core);
        }
        node = slot->children[literal & 1];
    }
}

static bool contains(const Clause *clause, const Clause *part) {
    for (int wanted = 0; wanted < part->size; wanted++) {
        bool found = false;
        for (int index = 0; index < clause->size; index++)
            found |= clause->literals[index] == part->literals[wanted];
        if (!found)
            return false;
    }
    return true;
}

static bool contains_any(const Clause *clause, const Clause *parts, int64_t count) {
    for (int64_t index = 0; index < count; index++)
        if (contains(clause, parts + index))
            return true;
    return false;
}

static int by_size(const void *left, const void *right) {
    return ((const Clause *)left)->size - ((const Clause *)right)->size;
}

/* The closed cores and the petals of open ones, less those that contain another. */
static Clause *extract_plainly(const Formula *formula, int64_t *count) {
    Tree tree = {.slots = zeroed(256, sizeof(Slot)), .capacity = 256};
    add_node(&tree, (Clause){0});
    for (int32_t clause = 0; clause < formula->num_clauses; clause++)
        insert(&tree, formula, clause);

    Clause *found = zeroed(tree.num_nodes + tree.num_petals, sizeof(Clause));
    int64_t candidates = 0;
    for (int64_t node = 0; node < tree.num_nodes; node++)
        if (is_closed(tree.nodes + node))
            found[candidates++] = tree.nodes[node].core;
    for (int64_t petal = 0; petal < tree.num_petals; petal++)
        if (!is_closed(tree.nodes + tree.petals[petal].node))
            found[candidates++] = copy_clause(formula, tree.petals[petal].clause);
    qsort(found, candidates, sizeof(Clause), by_size);
    *count = 0;
    for (int64_t index = 0; index < candidates; index++)
        if (!contains_any(found + index, found, *count))
            found[(*count)++] = found[index];
    free(tree.nodes);
    free(tree.petals);
    free(tree.slots);
    return found;
}

/* A core has a literal of its own and one that it shares with three others. The cores and a few stray clauses
 * take the odd variables and the petals the even ones, so a core lies anywhere in its clause. */
static Formula make_formula(int num_cores) {
    uint64_t seed = 1;
    int num_hubs = num_cores + num_cores / 4 + WIDTH * STRAYS;
    int32_t *hubs = zeroed(num_hubs, sizeof(int32_t));
    random_literals(hubs, num_hubs, SIZE / 2, &seed);
    for (int index = 0; index < num_hubs; index++)
        hubs[index] += (hubs[index] & ~1) - 2;
    Formula formula = open_formula(SIZE, SIZE, WIDTH);
    while (formula.num_clauses < SIZE - STRAYS) {
        int core = next_random(&seed) % num_cores;
        int32_t literals[WIDTH] = {hubs[core], hubs[num_cores + core / 4]};
        random_literals(literals + 2, WIDTH - 2, SIZE / 2, &seed);
        for (int index = 2; index < WIDTH; index++)
            literals[index] += literals[index] & ~1;
        add_clause(&formula, literals, WIDTH);
    }
    for (int stray = 1; stray <= STRAYS; stray++)
        add_clause(&formula, hubs + num_hubs - WIDTH * stray, WIDTH);
    free(hubs);
    return formula;
}

static void compare(const Row *row, PyObject *extraction, const Clause *expected, int64_t count) {
    PyObject *store = checked(PyObject_GetAttrString(extraction, "kernel"));
    PyObject *lists = checked(PyObject_CallMethod(store, "to_lists", NULL));
    int64_t matched = 0;
    require_same(row, "the number of clauses left", PyList_Size(lists), count);
    Clause *left = zeroed(count, sizeof(Clause));
    for (int64_t index = 0; index < count; index++) {
        PyObject *list = PyList_GetItem(lists, index);
        for (Clause *clause = left + index; clause->size < PyList_Size(list); clause->size++) {
            long literal = PyLong_AsLong(PyList_GetItem(list, clause->size));
            clause->literals[clause->size] = 2 * labs(literal) + (literal < 0);
        }
    }
    for (int64_t wanted = 0; wanted < count; wanted++) {
        bool found = false;
        for (int64_t index = 0; index < count; index++)
            found |= left[index].size == expected[wanted].size && contains(left + index, expected + wanted);
        matched += found;
    }
    require_same(row, "the number of plain C's clauses among those left", matched, count);
    free(left);
    Py_DECREF(lists);
    Py_DECREF(store);
}

static void measure(const Package *package, Report *report, int num_cores) {
    Formula formula = make_formula(num_cores);
    PyObject *clauses = make_clauses(package, &formula);

    Row *row =
        open_row(report, "sunflowers", "clauses", "k%d n%d m%d, %d cores", WIDTH, SIZE, SIZE, num_cores);
    while (next_round(report, row)) {
        PyObject *extraction = make("threshold.sunflowers", "Extraction", "OOiOO", package->budget, clauses,
                                    PRECISION, Py_None, Py_True);
        Clock clock = start_clock();
        package->kernels.bench_extract(extraction);
        stop_clock(clock, &row->kernel_seconds);

        int64_t count;
        clock = start_clock();
        Clause *expected = extract_plainly(&formula, &count);
        stop_clock(clock, &row->plain_seconds);

        compare(row, extraction, expected, count);
        free(expected);
        Py_DECREF(extraction);
    }
    row->work = SIZE;
    row->operations = formula.starts[SIZE];
    Py_DECREF(clauses);
    close_formula(&formula);
}

void measure_sunflowers(const Package *package, Report *report) {
    measure(package, report, 12);
    measure(package, report, 400);
}

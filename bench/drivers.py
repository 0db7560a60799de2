"""How each program is called, and the process that times the call.

A driver takes a Task and options. It does its imports and whatever is off the clock, and returns the call to
time, which starts by handing over the clauses and returns the answer. Modules that a program imports only
once it is running stay on its clock.

Run as a program, this file is the fresh process of one call; `harness.run` starts it.
"""

import importlib
import os
import pickle
import resource
import sys
import time
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace


class Task(SimpleNamespace):
    """A formula as plain data: clauses, num_vars, projection, weights and xors."""

    @property
    def counted(self):
        return list(range(1, self.num_vars + 1) if self.projection is None else self.projection)

    def formula(self, cnfcount):
        return cnfcount.Formula(self.clauses, self.num_vars, self.projection, self.weights, self.xors)

    def clean_clauses(self):
        """Without tautologies and repeated literals, which crash d4's binding and which TiDiDi refuses."""
        if self.xors:
            raise ValueError("the peers' bindings take no XORs")
        clauses = (dict.fromkeys(clause) for clause in self.clauses)
        return [list(clause) for clause in clauses if not any(-literal in clause for literal in clause)]

    def declaring_clauses(self):
        """For bindings that know only the variables that they have seen."""
        return self.clean_clauses() + [[self.num_vars, -self.num_vars]] * (self.num_vars > 0)


def cnfcount_count(task, threads=1, **options):
    import cnfcount

    count = cnfcount.count

    def call():
        result = count(task.formula(cnfcount), threads=threads, **options)
        return result.value, {"method": result.method, "exact": result.exact, **result.stats}

    return call


def ganak(task):
    import pyganak

    clauses = task.clean_clauses()
    weights = {literal: float(weight) for literal, weight in (task.weights or {}).items()}

    def call():
        counter = pyganak.WeightedCounter() if weights else pyganak.Counter()
        counter.new_vars(task.num_vars)
        counter.add_clauses(clauses)
        if task.projection is not None:
            counter.set_sampling_set(task.projection)
        for literal, weight in weights.items():
            counter.set_lit_weight(literal, weight)
        return Fraction(counter.count()) if weights else counter.count()

    return call


def _d4_arguments(task):
    import py_d4

    # By default each of d4's caches reserves 4 GiB at once, and it crashes if the memory cap refuses that.
    settings = py_d4.dump_options_to_dict(py_d4.OptionDpllStyleMethod())
    settings["cache"]["bucket"]["sizeFirstPage"] = 2 << 30
    options = py_d4.load_options_from_dict(settings)
    clauses = task.clean_clauses()
    if task.projection is None:
        return clauses, task.num_vars, options
    # d4 takes a projection only from a file.
    with open("projected.cnf", "w") as file:
        print("p cnf", task.num_vars, len(clauses), file=file)
        print("c p show", *task.projection, 0, file=file)
        for clause in clauses:
            print(*clause, 0, file=file)
    return "projected.cnf", options


def d4(task):
    import py_d4

    arguments = _d4_arguments(task)
    weights = {
        literal: f"{Decimal(weight.numerator) / weight.denominator:f}"
        for literal, weight in (task.weights or {}).items()
    }

    def call():
        solver = py_d4.Solver(*arguments)
        if weights:
            solver.setWeights(weights, py_d4.WeightType.FLOAT)
        return (Fraction if weights else int)(solver.count().getResult())

    return call


def tididi(task):
    import tididi_cnf

    clauses, weights = task.clean_clauses(), task.weights or None
    mode = "p" * (task.projection is not None) + "w" * (weights is not None) + "mc"

    def call():
        options = {"mode": mode, "num_vars": task.num_vars, "show": task.projection, "weights": weights}
        count = tididi_cnf.count(clauses, **options).count
        return Fraction(count) if weights else count

    return call


def command(task, line):
    """Any counter that prints the competition's format. `line` is its command, with {} for the file."""
    import shlex
    import subprocess

    import cnfcount

    task.formula(cnfcount).write("formula.cnf")
    words = [word.replace("{}", "formula.cnf") for word in shlex.split(line)]

    def call():
        text = subprocess.run(words, stdout=subprocess.PIPE, text=True, check=False).stdout
        number = next(row.split()[-1] for row in text.splitlines() if row.startswith("c s exact"))
        return int(number) if number.isdigit() and task.weights is None else Fraction(number)

    return call


def approxmc(task, epsilon=0.8, delta=0.2, seed=1):
    """The binding leaves out the factor 2 of each counted variable that its preprocessing finds free."""
    import pyapproxmc

    if task.weights:
        raise ValueError("ApproxMC takes no weights")
    clauses, counted = task.declaring_clauses(), task.counted

    def call():
        counter = pyapproxmc.Counter(seed=seed, epsilon=epsilon, delta=delta)
        counter.add_clauses(clauses)
        cell, hashes = counter.count(counted)
        return cell << hashes

    return call


def cnfcount_sample(task, samples, threads=1, **options):
    """Like the other samplers, it answers with the number of samples that it drew."""
    import numpy  # noqa: F401

    import cnfcount

    sample = cnfcount.sample
    return lambda: len(sample(task.formula(cnfcount), samples, threads=threads, **options))


def unigen(task, samples, seed=1):
    import pyunigen

    clauses, counted = task.declaring_clauses(), task.counted

    def call():
        sampler = pyunigen.Sampler(seed=seed)
        for clause in clauses:
            sampler.add_clause(clause)
        return min(samples, len(sampler.sample(num=samples, sampling_set=counted)[2]))

    return call


def ddnnife_circuit(task):
    """A call that compiles with d4 and loads the circuit into ddnnife."""
    import py_d4
    from ddnnife import Ddnnf

    arguments = _d4_arguments(task)

    def call():
        with open("circuit.nnf", "w") as file:
            file.write(py_d4.Solver(*arguments).compile().getNNFString())
        return Ddnnf.from_file("circuit.nnf", task.num_vars).as_mut()

    return call


def ddnnife(task, samples, seed=1):
    circuit = ddnnife_circuit(task)
    return lambda: len(circuit().random([], samples, seed))


DRIVERS = {
    "cnfcount": cnfcount_count,
    "ganak": ganak,
    "d4": d4,
    "tididi": tididi,
    "command": command,
    "approxmc": approxmc,
    "cnfcount-sample": cnfcount_sample,
    "unigen": unigen,
    "ddnnife": ddnnife,
}


def peak_memory(process="self"):
    """The most bytes that a process has had resident. Unlike getrusage, it leaves out the parent's."""
    try:
        with open(f"/proc/{process}/status") as status:
            return next((1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM")), 0)
    except OSError:
        return 0


def _find(name):
    if name in DRIVERS:
        return DRIVERS[name]
    module, function = name.split(":")
    return getattr(importlib.import_module(module), function)


def _main(signal_descriptor):
    """Time the call that request.pickle describes. One byte marks the clock's start, and one its stop."""
    with open("request.pickle", "rb") as file:
        name, fields, options, memory = pickle.load(file)
    hard_cap = resource.getrlimit(resource.RLIMIT_AS)[1]
    cap = memory if hard_cap == resource.RLIM_INFINITY else min(memory, hard_cap)
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    sys.set_int_max_str_digits(0)
    call = _find(name)(Task(**fields), **options)
    os.write(signal_descriptor, b"<")
    cpu_start, start = time.process_time(), time.perf_counter()
    answer = call()
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
    os.write(signal_descriptor, b">")
    answer, details = answer if isinstance(answer, tuple) else (answer, {})
    with open("reply.pickle", "wb") as file:
        pickle.dump((seconds, cpu_seconds, peak_memory(), answer, details), file)
    os._exit(0)  # a peer's destructors can take longer than its count


if __name__ == "__main__":
    _main(int(sys.argv[1]))

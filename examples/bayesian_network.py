"""Probabilities in a Bayesian network, as weighted counts.

Each node is a variable. Each row of its table gets a coin: a variable that is true with the row's
probability. Clauses say that when the parents match a row, the node equals that row's coin. The weighted
count under some assumptions is then their probability.
"""

from fractions import Fraction

import cnfcount as cc

T, F = True, False

# For each node its parents, and the probability that it is true for each of their values.
NETWORK = {
    "Frost": ([], {(): "1/5"}),
    "OldBattery": ([], {(): "3/10"}),
    "Flat": (["Frost", "OldBattery"], {(T, T): "3/5", (T, F): "1/20", (F, T): "1/10", (F, F): "1/100"}),
    "Starts": (["Flat"], {(T,): "1/20", (F,): "49/50"}),
    "RadioWorks": (["Flat"], {(T,): "3/10", (F,): "99/100"}),
}
VARIABLES = {name: variable for variable, name in enumerate(NETWORK, start=1)}


def encode():
    clauses, weights = [], {}
    for name, (parents, table) in NETWORK.items():
        node = VARIABLES[name]
        for values, probability in table.items():
            coin = len(NETWORK) + len(weights) + 1
            weights[coin] = Fraction(probability)  # its negation gets the rest
            mismatch = [
                VARIABLES[parent] * (-1 if value else 1)
                for parent, value in zip(parents, values, strict=True)
            ]
            clauses += [[*mismatch, -coin, node], [*mismatch, coin, -node]]
    return cc.Formula(clauses, weights=weights, names=dict(enumerate(NETWORK, start=1)))


def main():
    circuit = cc.compile(encode(), arithmetic="rational")
    evidence = ["-Starts", "-RadioWorks"]
    print("P(evidence) =", circuit.count(assume=evidence).value)
    posterior = circuit.marginals(assume=evidence)
    for name in ("Frost", "OldBattery", "Flat"):
        share = posterior[VARIABLES[name]]
        print(f"P({name} | evidence) = {share} = {float(share):.4f}")


if __name__ == "__main__":
    main()

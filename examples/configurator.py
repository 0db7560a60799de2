"""A product configurator: how many bicycles are still possible, and what each choice rules out.

python examples/configurator.py Cargo -Motor
"""

import itertools
import sys

import cnfcount as cc

GROUPS = [  # exactly one of each
    ["City", "Racing", "Cargo", "Folding"],
    ["Steel", "Aluminium", "Carbon"],
    ["RimBrakes", "DiscBrakes"],
    ["Chain", "Belt"],
    ["Derailleur", "HubGears"],
]
EXTRAS = ["Motor", "Lights", "Rack", "ChildSeat", "AeroBars"]
RULES = [  # at least one of each must hold
    "-Belt HubGears",
    "-Motor DiscBrakes",
    "-Motor Lights",
    "-Cargo DiscBrakes",
    "-Cargo Rack",
    "-ChildSeat Rack",
    "-Carbon Racing",
    "-Racing -Rack",
    "-Racing Derailleur",
    "-Folding -ChildSeat",
    "-AeroBars Racing",
    "-AeroBars Belt",  # a mistake that nobody has noticed: racing bicycles cannot have a belt
]
FEATURES = dict(enumerate([*itertools.chain(*GROUPS), *EXTRAS], start=1))


def feature_model():
    literal = {name: variable for variable, name in FEATURES.items()}
    literal |= {f"-{name}": -variable for variable, name in FEATURES.items()}
    clauses = [[literal[word] for word in rule.split()] for rule in RULES]
    for group in GROUPS:
        clauses.append([literal[name] for name in group])
        clauses += ([-literal[one], -literal[other]] for one, other in itertools.combinations(group, 2))
    return cc.Formula(clauses, names=FEATURES)


def features_at(circuit, probability, choices=()):
    """With probability 0 the features that no variant has, and with 1 those that all have."""
    return [
        FEATURES[variable] for variable, share in circuit.marginals(choices).items() if share == probability
    ]


def main(choices):
    circuit = cc.compile(feature_model())
    print(f"{circuit.count().value} variants; dead features:", *features_at(circuit, 0))
    for made in range(1, len(choices) + 1):
        left = circuit.count(assume=choices[:made]).value
        print(f"after {choices[made - 1]}: {left} variants")
        if not left:
            return
        print("  required:", *features_at(circuit, 1, choices[:made]))
        print("  ruled out:", *features_at(circuit, 0, choices[:made]))
    for row in circuit.sample(3, assume=choices, seed=1):
        print("for example:", *itertools.compress(FEATURES.values(), row))


if __name__ == "__main__":
    try:
        main(sys.argv[1:] or ["Cargo", "Belt"])
    except ValueError as error:
        sys.exit(str(error))

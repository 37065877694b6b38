"""Time one general solver at one setting on one problem, and print the result as JSON.

This runs as a process of its own: OR-Tools and highspy each ship a HiGHS, and cannot share one.
The clock covers the solve alone, not the building of the model.
"""

import json
import sys
import time

import numpy as np

from fairbid.market import Floats, shortfalls
from fairbid.study.synthetic import random_problem

HIGHS = {
    "dual simplex": {"solver": "simplex"},
    "dual simplex, no presolve": {"solver": "simplex", "presolve": "off"},
    "interior point": {"solver": "ipm"},
    "interior point, no presolve": {"solver": "ipm", "presolve": "off"},
    "interior point, no presolve or crossover": {
        "solver": "ipm",
        "presolve": "off",
        "run_crossover": "off",
    },
}
PDLP_TOLERANCE = (
    "termination_criteria { simple_optimality_criteria "
    "{ eps_optimal_relative: 1e-6 eps_optimal_absolute: 1e-6 } }"
)
OR_TOOLS = {
    "GLOP": {
        "dual simplex": "use_dual_simplex: true",
        "dual simplex, no presolve": "use_dual_simplex: true use_preprocessing: false",
        "dual simplex, no presolve or scaling": (
            "use_dual_simplex: true use_preprocessing: false use_scaling: false"
        ),
    },
    "PDLP": {
        "1 thread": f"num_threads: 1 {PDLP_TOLERANCE}",
        "2 threads": f"num_threads: 2 {PDLP_TOLERANCE}",
    },
}
SETTINGS = [("HiGHS", name) for name in HIGHS] + [
    (solver, name) for solver, settings in OR_TOOLS.items() for name in settings
]


def run_highs(gain: Floats, rows: Floats, limits: Floats, setting: str) -> tuple[float, float]:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    for name, value in HIGHS[setting].items():
        highs.setOptionValue(name, value)
    size, columns = len(gain), np.arange(len(gain), dtype=np.int32)
    highs.addVars(size, np.zeros(size), np.ones(size))
    highs.changeColsCost(size, columns, -gain)
    for row, limit in zip(rows, limits, strict=True):
        highs.addRow(-np.inf, limit, size, columns, row)
    start = time.perf_counter()
    highs.run()
    return time.perf_counter() - start, -highs.getObjectiveValue()


def run_or_tools(
    gain: Floats, rows: Floats, limits: Floats, solver: str, setting: str
) -> tuple[float, float]:
    from ortools.linear_solver.python import model_builder
    from scipy.sparse import csr_matrix

    model = model_builder.Model()
    model.helper.fill_model_from_sparse_data(
        np.zeros(len(gain)),
        np.ones(len(gain)),
        -gain,
        np.full(len(limits), -np.inf),
        limits,
        csr_matrix(rows),
    )
    engine = model_builder.Solver(solver.lower())
    engine.set_solver_specific_parameters(OR_TOOLS[solver][setting])
    start = time.perf_counter()
    engine.solve(model)
    return time.perf_counter() - start, -engine.objective_value


def main(solver: str, setting: str, size: int, groups: int, repeats: int) -> None:
    market, campaign = random_problem(size, groups)
    gain = market.ctr * market.value
    rows = market.ctr * np.vstack([market.prices, shortfalls(market, campaign)])
    limits = np.append(campaign.budget, np.zeros(groups))
    seconds, utility = min(
        run_highs(gain, rows, limits, setting)
        if solver == "HiGHS"
        else run_or_tools(gain, rows, limits, solver, setting)
        for _ in range(repeats)
    )
    print(json.dumps({"seconds": seconds, "utility": utility}))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], *map(int, sys.argv[3:]))

"""Other ways to do the same job: fuzzy libraries, python-control, pymoo and our exported C."""

import ctypes
import shutil
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fuzzyctl.export.c import sources
from fuzzyctl.fuzzy import FuzzySystem, Membership
from fuzzyctl.laws import Controller
from optimizers import Task
from optimizers.genetic import CROSSOVER_INDEX, MUTATION_INDEX
from plants import Plant, Scenario, from_function

# The nominal coupled tank under the exported controller, by the same Runge-Kutta step as the kernel's.
_C_LOOP = """
#include <math.h>
#include "controller.h"
static void rates(double h1, double h2, double u, double *d) {
    h1 = h1 > 0 ? h1 : 0, h2 = h2 > 0 ? h2 : 0;
    double across = 10 * copysign(sqrt(fabs(h1 - h2)), h1 - h2);
    d[0] = (u - across) * (1 / 36.52), d[1] = (across - 5.6186 * sqrt(h2)) * (1 / 36.52);
}
double loop(double setpoint, int samples, int repeats) {
    double h1 = 0, h2 = 0, a[2], b[2], c[2], d[2];
    while (repeats--) {
        controller_state state;
        controller_init(&state);
        h1 = h2 = 0;
        for (int k = 0; k < samples; k++) {
            double u = controller_step(&state, setpoint, h2);
            rates(h1, h2, u, a);
            rates(h1 + a[0] / 2, h2 + a[1] / 2, u, b);
            rates(h1 + b[0] / 2, h2 + b[1] / 2, u, c);
            rates(h1 + c[0], h2 + c[1], u, d);
            h1 += (a[0] + 2 * (b[0] + c[0]) + d[0]) * (1.0 / 6);
            h2 += (a[1] + 2 * (b[1] + c[1]) + d[1]) * (1.0 / 6);
        }
    }
    return h2;
}
"""


def ferrifuzz_system(system: FuzzySystem) -> Any:
    """A Sugeno system of either type with Gaussian sets and constant consequents, as ferrifuzz holds it."""
    import ferrifuzz

    def gaussian(membership: Membership) -> Any:
        width, centre = membership.parameters
        return ferrifuzz.mf.gaussian(centre, width)

    type2 = any(each.lower for variable in system.inputs for each in variable.sets)
    method: dict[str, Any] = {"type_reduction": "cos"} if type2 else {"defuzz_method": "weighted_average"}
    peer = ferrifuzz.FuzzySystem(and_method="product", **method)
    for variable in system.inputs:
        terms = ferrifuzz.Variable(variable.name, *variable.range)
        for number, each in enumerate(variable.sets, 1):
            upper = gaussian(each.upper)
            terms[f"set{number}"] = ferrifuzz.mf.it2(upper, gaussian(each.lower)) if each.lower else upper
        peer.add_input(terms)
    output = system.outputs[0]
    terms = ferrifuzz.Variable("out", *output.range)
    # Each rule gets a consequent of its own: for type-2, ferrifuzz would merge rules that share one.
    for index, rule in enumerate(system.rules):
        constant = output.sets[rule.consequents[0] - 1].upper.parameters[0]
        terms[f"rule{index}"] = ferrifuzz.mf.singleton(constant)
        clauses = zip(system.inputs, rule.antecedents, strict=True)
        condition = " AND ".join(f"{variable.name} IS set{number}" for variable, number in clauses)
        peer.add_rule(f"IF {condition} THEN out IS rule{index}")
    peer.add_output(terms)
    return peer


def pyit2fls_inference(system: FuzzySystem) -> Callable[[float, float], float]:
    """A type-2 Sugeno system with Gaussian sets, as PyIT2FLS infers it."""
    from pyit2fls import IT2FS, IT2TSK, gaussian_mf, max_s_norm, product_t_norm

    peer, names = IT2TSK(product_t_norm, max_s_norm), [variable.name for variable in system.inputs]
    for name in names:
        peer.add_input_variable(name)
    peer.add_output_variable("out")
    for rule in system.rules:
        antecedent = []
        for number, variable in zip(rule.antecedents, system.inputs, strict=True):
            each = variable.sets[number - 1]
            upper, lower = ([*m.parameters[::-1], 1.0] for m in (each.upper, each.lower or each.upper))
            antecedent.append((variable.name, IT2FS(variable.range, gaussian_mf, upper, gaussian_mf, lower)))
        constant = system.outputs[0].sets[rule.consequents[0] - 1].upper.parameters[0]
        peer.add_rule(antecedent, [("out", {"const": constant, **dict.fromkeys(names, 0.0)})])
    return lambda *inputs: peer.evaluate(dict(zip(names, inputs, strict=True)))["out"]


def skfuzzy_inference(controller: Controller) -> Callable[[Any, Any], Any]:
    """A type-1 system in scikit-fuzzy, its inputs thinned to the 201 points that a user would give it."""
    import skfuzzy.control

    system = controller.to_skfuzzy()
    for variable in system.antecedents:
        coarse = np.linspace(variable.universe[0], variable.universe[-1], 201)
        for term in variable.terms.values():
            term.mf = np.interp(coarse, variable.universe, term.mf)
        variable.universe = coarse
    simulation = skfuzzy.control.ControlSystemSimulation(system, cache=False)

    def infer(error: Any, rate: Any) -> Any:
        simulation.inputs({"error": error, "rate": rate})
        simulation.compute()
        return simulation.output["action"]

    return infer


def control_loop(plant: Plant, controller: Controller) -> Callable[[float, int], float]:
    """The last output of a python-control interconnection, after so many samples at a setpoint."""
    import control

    process = plant.to_control(Scenario(1))
    loop = control.interconnect([process, controller.to_control()], inplist=["r"], outlist=["y"])

    def run(setpoint: float, samples: int) -> float:
        times, start = np.arange(samples + 1) * plant.dt, np.zeros(loop.nstates)
        start[: len(process.x0)] = process.x0
        return float(control.input_output_response(loop, times, setpoint, start).outputs[-1])

    return run


def c_loop(controller: Controller, precision: str, folder: Path) -> Callable[[float, int, int], float] | None:
    """The tank's last level under the exported C, built at -O3 in `folder`; None without a compiler."""
    compiler = shutil.which("cc") or shutil.which("gcc")
    if compiler is None:
        return None
    folder.mkdir(parents=True)
    for name, text in {**sources(controller, precision=precision), "loop.c": _C_LOOP}.items():
        (folder / name).write_text(text, encoding="utf-8")
    flags = ["-O3", "-march=native", "-fno-math-errno", "-shared", "-fPIC"]
    subprocess.run(
        [compiler, *flags, "controller.c", "loop.c", "-o", "loop.so", "-lm"], cwd=folder, check=True
    )
    signature = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double, ctypes.c_int, ctypes.c_int)
    return signature(("loop", ctypes.CDLL(str(folder / "loop.so"))))


def users_tank(builtin: Plant) -> Plant:
    """The coupled tank as a user might write it in NumPy, its integration step left to be derived."""

    def rates(x: Any, u: float, load: float, area: float = 36.52, a2: float = 5.6186, a3: float = 10) -> Any:
        h1, h2 = np.maximum(x, 0)
        across = a3 * np.sign(h1 - h2) * np.sqrt(abs(h1 - h2))
        return np.array([u - across, across + load - a2 * np.sqrt(h2)]) / area

    shared = (
        "input_range",
        "setpoint_range",
        "initial_state",
        "dt",
        "samples",
        "uncertainty",
        "whole_delays",
    )
    return from_function(rates, [19, 14.5], output=1, **{name: getattr(builtin, name) for name in shared})


def pymoo_search(tasks: Sequence[Task], evaluations: int, seed: int) -> None:
    """Minimise each task with pymoo's GA, set up like SOEA and without its slow search for duplicates."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.optimize import minimize as solve

    class Batch(Problem):
        def __init__(self, task: Task) -> None:
            super().__init__(n_var=task.dimension, n_obj=1, xl=task.lower, xu=task.upper)
            self.objective = task.objective

        def _evaluate(self, x: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = self.objective(x)

    for task in tasks:
        crossover = SBX(prob=1.0, prob_var=1.0, eta=CROSSOVER_INDEX)
        mutation = PM(prob=1.0, eta=MUTATION_INDEX)
        algorithm = GA(100, crossover=crossover, mutation=mutation, eliminate_duplicates=False)
        solve(Batch(task), algorithm, ("n_eval", evaluations), seed=seed)

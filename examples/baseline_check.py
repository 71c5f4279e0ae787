"""Is the tuned PID as good as a PID can be? Let SciPy look for a cheaper one, within far wider bounds.

    python examples/baseline_check.py conical-tank problems.py:pendulum 4-n=3

A plant is a built-in name, a file, or one of the 133 test processes. SciPy searches the law's own constants,
on the same training scenarios and under the same limit on the peak sensitivity. It starts once from nothing,
and once with the tuned PID in its population.
"""

import sys
from dataclasses import fields

import numpy as np
from scipy.optimize import differential_evolution

import fuzzyctl
import plants
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.tuning.coding import Coding, Gene
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.plan import Plan
from fuzzyctl.tuning.planning import make_plan
from fuzzyctl.tuning.search import Tuner


def challenge(plan: Plan, pid: fuzzyctl.PID, generations: int = 150) -> float:
    """The least training cost that SciPy finds."""
    slowest = min(0.5 * plan.plant.dt / plan.plant.response_time, 0.1)  # the limit on windup
    gain, way = abs(pid.kp), plan.plant.direction
    genes = [
        Gene("kp", gain / 300, gain * 300, knee=0),
        Gene("ki", gain * 1e-6, gain * 300, knee=0),
        Gene("kd", -1, 1),
        Gene("lag", 0, 100 * plan.plant.samples, knee=0.1),
        Gene("setpoint_weight", -10, 10),
        Gene("rate_weight", -10, 10),
        Gene("tracking", slowest, 1, knee=0),
        Gene("ramp_gain", -1, 1),
        Gene("ramp_share", -10, 10),
    ]

    def spread(x: float) -> float:
        """From ±1 to ±20,000 times the tuned gain, finely near zero."""
        return way * gain * (np.exp(10.6 * x) - np.exp(-10.6 * x)) / 2

    def build(v: dict) -> fuzzyctl.PID:
        plain = {name: v[name] for name in ("setpoint_weight", "rate_weight", "tracking", "ramp_share")}
        signed = {"kp": way * v["kp"], "ki": way * v["ki"], "kd": spread(v["kd"])}
        others = {"ramp_gain": spread(v["ramp_gain"]), "pole": v["lag"] / (1 + v["lag"])}
        return fuzzyctl.PID(**{**fixed, **plain, **signed, **others})

    tuned = {"kp", "ki", "kd", "pole", *(gene.name for gene in genes)}
    fixed = {each.name: getattr(pid, each.name) for each in fields(pid) if each.name not in tuned}
    coding = Coding("pid", genes, build, rough=False)
    objective = plan.training().task(coding).objective

    def energy(shares: np.ndarray) -> np.ndarray:
        cost, violation = objective(shares.T.copy())
        return np.where(violation > 0, 1e3 + np.log1p(violation), np.minimum(cost, 1e3))

    own = {gene.name: getattr(pid, gene.name, 0) for gene in genes} | {"kp": gain, "ki": abs(pid.ki)}
    own |= {name: np.arcsinh(own[name] * way / gain) / 10.6 for name in ("kd", "ramp_gain")}
    near = coding.shares(own | {"lag": pid.pole / (1 - pid.pole)})
    scatter = np.geomspace(1e-4, 0.3, 72)[:, None] * np.random.default_rng(0).normal(size=(72, len(genes)))
    settings = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-4, "seed": 0}
    return min(
        differential_evolution(
            energy, [(0, 1)] * 9, maxiter=generations, popsize=8, init=init, **settings
        ).fun
        for init in ("latinhypercube", np.clip(near + scatter, 0, 1))
    )


def check(plant: plants.Plant, requirements: Requirements, seed: int = 0) -> str:
    """Tune the PID as `tune` does, and challenge it."""
    settings = {
        "options": Options(),
        "requirements": requirements,
        "evaluations": None,
        "population": 100,
        "hunts": False,
    }
    plan = make_plan(plant, None, None, None, None, seed, False, **settings)
    tuner = Tuner(plan.training(), plan.optimizer, plan.population, plan.total, seed, None)
    plan.tune_pid(tuner)
    tuned = tuner.designs()["pid"]
    if missed := plan.requirements.missed(tuned.reached):
        return f"no PID keeps the limit on {' and '.join(missed)}"
    ours, theirs = tuned.training_cost, challenge(plan, tuned.controller)
    change, limit = 100 * (theirs / ours - 1), plan.requirements.sensitivity
    return f"ours {ours:.5g}, SciPy's {theirs:.5g} ({change:+.2f} %), peak {limit}"


def main() -> None:
    """Print a line for each plant."""
    for name in sys.argv[1:]:
        plant = plants.batch()[name] if name[0].isdigit() else plants.load(name)
        print(f"{name}: {check(plant, Requirements())}")


if __name__ == "__main__":
    main()

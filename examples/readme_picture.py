"""Draw a saved run's winner beside its gain schedule, or else its PID, as in docs/results.md.

Usage: python examples/readme_picture.py FOLDER PLANT PICTURE.png
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import fuzzyctl

folder, plant, target = Path(sys.argv[1]), sys.argv[2], sys.argv[3]
saved = fuzzyctl.load_result(folder)
rival = "gain-scheduled-pid" if (folder / "gain-scheduled-pid.json").exists() else "pid"
files = {name: folder / f"{name}.json" for name in (rival, saved["best"])}
result = fuzzyctl.compare(files, plant, seed=saved["seed"], hunt=False)

figure = Figure(figsize=(9.5, 3.6), layout="constrained")
axes = figure.subplot_mosaic("ac;ac;ac;bc;bc", width_ratios=(5, 3))
axes["a"].sharex(axes["b"])
axes["a"].tick_params(labelbottom=False)
fuzzyctl.plot_response(result, [axes["a"], axes["b"]])

# Each point is one unseen scenario; those under the line favour the winner.
other, best = (result.designs[name].costs for name in (rival, saved["best"]))
ends = [0.8 * min(other.min(), best.min()), 1.2 * max(other.max(), best.max())]
axes["c"].loglog(ends, ends, color="black", linewidth=0.7)
axes["c"].plot(other, best, ".", color="#0072b2")
axes["c"].set(xlim=ends, ylim=ends, xlabel=f"cost of {rival}", ylabel=f"cost of {saved['best']}")
axes["c"].set_title(f"cheaper in {sum(best < other)} of {len(best)} unseen scenarios", fontsize="medium")
figure.savefig(target, dpi=100)

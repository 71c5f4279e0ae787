"""Write the record of a release, which `tests/test_release.py` holds later versions to.

The release's own code must write it. So run this in the release's checkout, with PRESENT this one:

    PYTHONPATH=PRESENT python -m tests.releases.record PRESENT/tests/samples/release-X.Y
"""

import contextlib
import json
import shutil
import sys
import tempfile
from pathlib import Path

import fuzzyctl
import plants
from tests.releases import behaviour, commands, manual, names, specimens

#: The commands whose folders are kept as they wrote them, but for reports and pictures.
KEPT = {
    "tune with options": "run",
    "type2": "type2",
    "benchmark": "benchmark",
    "benchmark on COCO": "coco",
}
BUILT_IN = ("conical-tank", "coupled-tank", "cstr", "dc-motor", "ph", "tclab")


@contextlib.contextmanager
def empty_folder():
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        yield


def rounded(computed):
    """Every number to 11 digits, which keeps the record small."""
    return json.loads(json.dumps(computed), parse_float=lambda number: float(f"{float(number):.11g}"))


def write_lines(path, records):
    path.write_text("".join(json.dumps(record, separators=(",", ":")) + "\n" for record in records))


def interface(checkout):
    prose, code = manual.read(checkout)
    used = manual.used_attributes(prose, code)
    return {
        "all": names.exported(),
        "names": manual.promised_names(prose, code),
        "commands": commands.flags(),
        "attributes": {name: sorted(names.attributes(each, used)) for name, each in names.results().items()},
    }


def saved_controllers():
    for name, controller in specimens.controllers().items():
        with empty_folder():
            file = json.loads(controller.save("saved.json").read_text("utf-8"))
            loaded = fuzzyctl.load("saved.json")
        computed = behaviour.alone(loaded) | behaviour.in_a_loop(loaded)
        yield {"name": name, "file": file, **rounded(computed)}


def plant_files():
    """The text of each file that a command writes, and of the samples that have what those lack."""
    writers = {name: f"plants {name}" for name in BUILT_IN}
    writers["identified"] = "identify open.csv --model linear"
    texts = {path.stem: path.read_text("utf-8") for path in sorted(commands.SAMPLES.glob("plant-v*.toml"))}
    for name, command in writers.items():
        with empty_folder():
            commands.write_logs()
            commands.run(f"{command} --out plant.toml")
            texts[name] = Path("plant.toml").read_text("utf-8")
    return texts


def saved_plants():
    for name, text in plant_files().items():
        with empty_folder():
            Path("plant.toml").write_text(text, "utf-8")
            response = behaviour.response(plants.load("plant.toml"))
        yield {"name": name, "file": text, "response": rounded(response)}


def answers(folder):
    """What each command answers. Those in `KEPT` leave their files in the folder."""
    for name, command in commands.COMMANDS.items():
        with empty_folder():
            commands.write_logs()
            answer = commands.answer(command)
            if name in KEPT:
                shutil.copytree("out", folder / KEPT[name], ignore=shutil.ignore_patterns("*.html", "*.png"))
        yield {"name": name, "command": command, **answer}


def write(folder):
    folder.mkdir()
    checkout = Path(fuzzyctl.__file__).parents[1]
    write_lines(folder / "controllers.jsonl", saved_controllers())
    write_lines(folder / "plants.jsonl", saved_plants())
    (folder / "interface.json").write_text(json.dumps(interface(checkout), indent=0) + "\n")
    write_lines(folder / "commands.jsonl", answers(folder))


if __name__ == "__main__":
    write(Path(sys.argv[1]).resolve())

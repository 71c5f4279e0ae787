"""The app as its user meets it: one server, and one real Chromium."""

import re
import shlex
import urllib.error
import urllib.request
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import fuzzyctl
from fuzzyctl.app.server import serving
from fuzzyctl.cli.app import main
from fuzzyctl.studies.speed.slider import browser_page, chromium

pytestmark = [
    pytest.mark.skipif(not chromium(), reason="Chromium or Playwright is not installed"),
    pytest.mark.xdist_group("browser"),
]
LEVEL = "<b>level</b>"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("app"))
        with serving() as running:
            yield running


@pytest.fixture(scope="module")
def page(served):
    """All along, it must raise no error and ask for nothing from elsewhere."""
    with browser_page() as page:
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(served.url) or faults.append(request.url))
        page.goto(served.url)
        page.wait_for_selector("#log_name p")
        yield page
        assert not faults


def cone(time, level, flow):
    return (flow - 12 * np.sqrt(level)) / (np.pi * (level / 4) ** 2)


def cone_log():
    """Steps of the inflow, logged every 5 s."""
    flows, levels = np.repeat([42.0, 54, 66, 58, 46], [8, 50, 120, 70, 40]), [(42 / 12) ** 2]
    for flow in flows[:-1]:
        levels.append(solve_ivp(cone, (0, 5), levels[-1:], args=(flow,), rtol=1e-7).y[0, -1])
    levels = np.random.default_rng(0).normal(levels, 0.03)
    rows = (f"{5 * k},{flow},{level:.3f}" for k, (flow, level) in enumerate(zip(flows, levels, strict=True)))
    Path("cone.csv").write_text("\n".join([f"time,pump,{LEVEL}", *rows]))
    return "cone.csv"


def regulated_log():
    """A PI holds 0.8 / (60 s + 1) at one setpoint, against a load that is not logged."""
    y, integral, rows, noise = 50.0, 37.5, [], np.random.default_rng(0).normal(0, 0.03, 400)
    for k in range(400):
        error = 50 - round(y + noise[k], 3)
        integral += 2 / 50 * error
        u = 2 * error + integral
        rows.append(f"{k},50,{50 - error:.3f},{u:.3f}")
        y += (20 + 0.8 * (u - 10 * (k > 100)) - y) / 60
    Path("regulated.csv").write_text("\n".join(["time,SP,PV,OP", *rows]))
    return "regulated.csv"


def command_line(line):
    with pytest.raises(SystemExit) as stop:
        main(shlex.split(line))
    return stop.value.code or 0


def enter(page, **values):
    for id, value in values.items():
        page.fill(f"#{id}", str(value))
        page.keyboard.press("Tab")


def downloaded(page, name):
    with page.expect_download() as download:
        page.locator(f".take-step a[download='{name}']").click()
    return download.value.path().read_text("utf-8")


def test_from_a_log_of_the_cone_to_the_command_lines_c_file(page, monkeypatch):
    monkeypatch.setattr(fuzzyctl.Result, "to_html", lambda result: result.verdict)  # it has its own tests
    page.click("#step [data-value=plant]")
    page.get_by_text("Noise, loads and uncertainty").press("Enter")
    enter(page, input_low=0, input_high=150, dt="5,0", samples=60)
    page.set_input_files("#log_file", cone_log())
    page.wait_for_selector("#log_plot[data-drawn]").scroll_into_view_if_needed()
    plot = page.locator("#log_plot .nsewdrag").first.bounding_box()
    assert page.text_content("#log_plot .ytitle") == LEVEL
    page.mouse.move(plot["x"] + 0.9 * plot["width"], plot["y"] + 30)
    page.mouse.down()
    page.mouse.move(plot["x"] - 20, plot["y"] + 30, steps=2)
    page.mouse.up()
    page.wait_for_function("() => document.getElementById('window_to').value")
    window = ":".join(page.input_value(f"#window_{end}") for end in ("from", "to"))
    assert [float(end) for end in window.split(":")] == pytest.approx([0, 0.9 * 1435], abs=10)
    page.wait_for_selector(".model:not(:has(.busy)) :text('300 s (60 samples)')")
    assert "Takagi-Sugeno" in page.text_content("#model_text") and LEVEL in page.text_content("#model_text")

    page.press("#go-tune", "Enter")
    page.check("#duty input[value=steps]")
    page.get_by_text("Effort and designs").press("Enter")
    for box in ("#front", "#structure [value=pi-type]", "#structure [value=scheduled-pid]"):
        page.press(box, "Space")
    enter(page, evaluations=60, scenarios=4, seed=3)
    page.press("#tune", "Enter")
    page.wait_for_selector("#progress progress, .verdict", state="attached")

    page.reload()
    page.wait_for_selector("#response_figures tbody")
    assert page.input_value("#dt") == "5,0" and page.input_value("#seed") == "3"
    ends = "() => document.getElementById('response_plot').data[0].y.at(-1)"
    before = page.evaluate(ends)
    page.press("#dial-setpoint", "Home")
    lowest = float(page.input_value("#dial-setpoint-box"))
    page.wait_for_function(f"() => Math.abs(({ends})() - {lowest}) < 1e-3")
    assert lowest < before
    page.hover("#response_plot")
    assert float(page.input_value("#dial-time-box")) == pytest.approx(143, abs=10)
    page.wait_for_selector(".rules h3:has-text('Type-2')")

    page.press("#go-take", "Enter")
    best = downloaded(page, "controller.c")
    page.select_option("#design", "scheduled-pi-it2")
    page.wait_for_selector("a[download='scheduled-pi-it2.json']")
    type2 = downloaded(page, "controller.c")
    assert downloaded(page, "report.html") == fuzzyctl.load_result("run-001")["verdict"]

    flags = "--duty steps --structure scheduled-pi --evaluations 60 --scenarios 4 --seed 3"
    assert page.text_content("#command-text").endswith(f"\nfuzzyctl tune run-001/plant.toml {flags}")
    assert command_line(f"identify cone.csv --window {window} --input-range 0:150 --out cone.toml") == 0
    file = (
        Path("cone.toml").read_text("utf-8").replace('unit = "s"\n', 'unit = "s"\ndt = 5.0\nsamples = 60\n')
    )
    assert downloaded(page, "plant.toml") == file
    Path("cone.toml").write_text(file, "utf-8")
    assert command_line(f"tune cone.toml {flags} --out own") == 0
    for design, text in (("best", best), ("scheduled-pi-it2", type2)):
        assert command_line(f"export own/{design}.json --to c --out {design}") == 0
        assert Path(design, "controller.c").read_text("utf-8") == text
    assert best != type2


def test_a_closed_loop_log_is_refused_in_the_command_lines_words(page, served, capsys):
    had_run = served.work.explored
    page.click("#step [data-value=plant]")
    page.set_input_files("#log_file", regulated_log())
    shown = page.text_content("#problem_fit .error > span")
    assert command_line("identify regulated.csv") == 2
    assert shown.removeprefix("Error: ") == capsys.readouterr().err.removeprefix("error: ").strip()
    assert re.search(r"closed loop.*Run this test", shown, re.DOTALL)
    page.wait_for_selector("#go-tune", state="detached")
    page.click("#step [data-value=tune]")
    page.wait_for_selector("#tune_button :text('There is no plant yet')")
    assert served.work.explored is had_run


def test_the_server_wants_its_token_and_keeps_the_readers_limits(served):
    fetch, origin = (
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open,
        served.url.rsplit("/", 2)[0],
    )
    assert origin.startswith("http://127.0.0.1:")
    with fetch(served.url + "static/page.js") as answer:
        assert "default-src 'self'" in answer.headers["content-security-policy"]
    with pytest.raises(urllib.error.HTTPError, match="403"):
        fetch(origin + "/static/page.js")
    upload = urllib.request.Request(
        served.url + "upload/plant?name=big.toml", b"#" * 1_000_001, {"Origin": origin}
    )
    with pytest.raises(urllib.error.HTTPError, match="400"):
        fetch(upload)
    assert served.work.refusal.text.startswith("big.toml is too large")

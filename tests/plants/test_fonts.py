"""Names in scripts that Matplotlib's own font lacks."""

import io
import warnings

import pytest
from matplotlib.figure import Figure

import fuzzyctl
from fuzzyctl.report.pictures import picture
from plants import fonts
from tests import designs


def response(name):
    return fuzzyctl.simulate(
        designs.TANK.replace(output_name=name), designs.controller("pi"), 15, duration=20
    )


@pytest.mark.filterwarnings("error")
def test_chinese_names_are_drawn_with_an_installed_font():
    if fonts._fallbacks(frozenset("液位温度"))[1]:
        pytest.skip("no font with Chinese characters is installed")
    assert picture(response("液位"), "svg") != picture(response("温度"), "svg")
    ax = fuzzyctl.plot_response(response("液位"), Figure().subplots())
    assert ax.get_ylabel() == "液位 (cm)"
    ax.figure.savefig(io.BytesIO())  # Matplotlib warns of each character that it cannot draw


def test_without_a_font_there_is_one_message(monkeypatch):
    monkeypatch.setattr(fonts, "_installed", list)
    monkeypatch.setattr(fonts, "_fallbacks", fonts._fallbacks.__wrapped__)
    fonts._warn_once.cache_clear()
    with warnings.catch_warnings(record=True, action="always") as caught:
        picture(response("液位"))
    (message,) = [str(each.message) for each in caught]
    assert "Install a font" in message

"""The API reference, as it is built. Run alone, these tests build its pages only."""

import inspect
import re
from functools import cached_property

import pytest

import wearout
import wearout.notebook
from tools.build import ROOT
from tools.preview import preview


@pytest.fixture(scope="session")
def folder(request, browser):
    if any("html" in getattr(test, "fixturenames", ()) for test in request.session.items):
        return request.getfixturevalue("html") / "book"
    return preview(ROOT / "book" / "api.md", *ROOT.glob("book/api-*.md")).parent


def test_every_public_name_and_method_is_described_once(folder):
    pages = "".join(path.read_text(encoding="utf-8") for path in folder.glob("api-*.html"))
    described = re.findall(r'<dt class="sig[^>]* id="([\w.]+)"', pages)
    index = (folder / "api.html").read_text(encoding="utf-8")
    internal = {"ladder", "knots", "item"}  # of a Lifetime, for the solver alone
    wanted = []
    for module in (wearout, wearout.notebook):
        for name in module.__all__:
            wanted.append(full := f"{module.__name__}.{name}")
            assert f'id="{full}"' in index
            thing = getattr(module, name)
            for member, value in inspect.getmembers(thing) if inspect.isclass(thing) else []:
                is_code = inspect.isfunction(value) or isinstance(value, property | cached_property)
                if is_code and not member.startswith("_") and member not in internal:
                    wanted.append(f"{full}.{member}")
    assert "wearout.AgeReplacement.stock" in wanted
    assert [name for name in wanted if described.count(name) != 1] == []


def test_no_signature_shows_a_private_keyword(folder):
    pages = "".join(path.read_text(encoding="utf-8") for path in folder.glob("api-*.html"))
    shown = re.findall(r'class="sig-param"><span class="n"><span class="pre">(\w+)', pages)
    assert "cautions" in shown
    assert [name for name in shown if name.startswith("_")] == []


@pytest.mark.parametrize(
    "anchor, subject",
    [
        ("wearout.AgeReplacement", "api-basic"),
        ("wearout.Fit.age_replacement", "api-data"),
        ("wearout.notebook.show", "api-notebook"),
        ("results-and-errors", "api"),
    ],
)
def test_an_old_address_leads_to_its_entry(page, folder, anchor, subject):
    page.goto(f"{(folder / 'api.html').as_uri()}#{anchor}", wait_until="commit")
    page.wait_for_url(f"**/{subject}.html#{anchor}")
    assert page.locator(":target").get_attribute("id") == anchor

"""Users' text stays text in pages, plots and exports."""

import csv
import io

from playwright.sync_api import expect

from beachmark.services.findings import campaigns
from beachmark.services.structures import structures
from tests.browser.steps import assess, download, follow, says, settled
from tests.support import records

SHIP = "=<b>S</b>&amp;%{x}"
GROUP = '<a href="/x">G</a>'
MEMBER = "</script><img src=x>/?#"
METHOD = "<i>'m\"</i>"
MARKUP = "main :is(img, i, a[href='/x']), main b:text-is('S'), .canvas :is(a, tspan[style*=bold], tspan[style*=italic])"


def test_markup_in_names_stays_text(sign_in, embedded_site):
    methods = {METHOD: {"pod": {"curve": "exponential", "rate_per_mm": {"dist": "uniform", "low": 0.02, "high": 0.1}}}}
    groups = {GROUP: records.group([MEMBER, "plain"], method=METHOD), "B": records.group(6, method=METHOD)}
    hull = records.hull(SHIP, methods=methods, groups=groups, design_life_years=20)
    structure_id = structures.create_structure(embedded_site.ctx("engineer"), hull).id
    crack = records.finding(MEMBER, result="crack", method=METHOD, size_mm=12, note=MEMBER, inspector=SHIP)
    campaigns.record_findings(embedded_site.ctx("inspector"), structure_id, [crack])
    assess(embedded_site, structure_id, approve=True)
    page = sign_in(embedded_site, "engineer")

    def shows(*names):
        settled(page)
        for name in names:
            says(page, name)
        expect(page.locator(MARKUP)).to_have_count(0)

    expect(page.locator("#timeline .ytick").get_by_text(SHIP, exact=True)).to_be_visible()
    page.locator("#timeline .canvas").evaluate(
        """canvas => Plotly.Fx.hover(canvas, canvas.data.flatMap((trace, curveNumber) =>
            trace.y.map((_, pointNumber) => ({ curveNumber, pointNumber }))))"""
    )
    expect(page.locator("#timeline .hoverlayer")).to_contain_text(SHIP)
    expect(page.locator("#timeline .hoverlayer")).to_contain_text(METHOD)
    shows(SHIP)
    exported = [row[0] for row in csv.reader(io.StringIO(download(page, "Export CSV").decode("utf-8-sig")))]
    assert f"'{SHIP}" in exported
    assert SHIP.replace(";", "\\;") in download(page, "Calendar file").decode().replace("\r\n ", "")

    follow(page, "Work list")
    shows(SHIP, GROUP, MEMBER, METHOD)
    follow(page, SHIP)
    shows(SHIP, GROUP, MEMBER)
    follow(page, MEMBER)
    shows(MEMBER, METHOD)
    follow(page, GROUP)
    expect(page.locator(".legendtext").get_by_text(GROUP, exact=True)).to_be_visible()
    expect(page.locator("#heat-map .canvas")).to_contain_text(f"POD rate of {METHOD}")
    shows(GROUP)
    follow(page, "Model")
    shows(GROUP, MEMBER, METHOD)
    follow(page, f"Edit {GROUP}")
    expect(page.get_by_label("Name", exact=True)).to_have_value(GROUP)
    follow(page, "Reports")
    page.get_by_role("rowheader").get_by_role("link").click()
    shows(SHIP, GROUP, MEMBER, METHOD)

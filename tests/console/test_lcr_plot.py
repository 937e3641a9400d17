"""The LCR study's page, in a browser."""

from api.tables.catalogue import TABLES
from tests.support import rows


def test_the_plot_sets_each_case_on_its_side_of_the_limit_and_marks_the_chosen_one(site, sign_in):
    site.ledger.import_tables(*(rows(name, TABLES[name].starter) for name in ("security_limits", "lcr_cases")))
    tab = sign_in(site, "alder", "/more")
    tab.get_by_role("link", name="LCR study").click()
    tab.locator("svg circle").first.wait_for()
    dots = {dot.text_content().partition(",")[0]: dot for dot in tab.locator("svg circle").all()}
    x, y = ({name: int(dot.get_attribute(axis)) for name, dot in dots.items()} for axis in ("cx", "cy"))
    limit = int(tab.locator("svg .line").get_attribute("d").removeprefix("M").split()[0])
    # 0.08, 0.099, 0.1 and 0.12 days; and $171, 160, 156 and 150 million, from the top down.
    assert x["Ample"] < x["Balanced"] < limit == x["Upstate"] < x["Lean"]
    assert y["Ample"] < y["Balanced"] < y["Upstate"] < y["Lean"]
    assert tab.locator("circle.c-chosen").text_content() == "Balanced, chosen: 160 $ million, 0.099 days a year"
    assert "NYC's 76% is below its floor of 77.7%" in tab.locator("#table3").inner_text()


def test_a_case_that_ties_with_the_chosen_one_does_not_print_over_its_name(site, sign_in):
    lines = ("Tied,NYC,81,0.1,2000000", "Best,NYC,80,0.1,2000000", "Dear,NYC,90,0.05,3000000")
    table = "year,case,area,lcr_pct,lole_days,cost_usd\n" + "\n".join(f"2025,{line}" for line in lines)
    site.ledger.import_tables(rows("lcr_cases", table))
    tab = sign_in(site, "alder", "/lcr-study")
    tab.locator("circle.c-chosen").wait_for()
    assert sorted(filter(None, tab.locator("svg .name").all_text_contents())) == ["Best", "Dear"]

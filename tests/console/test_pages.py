"""The console's guards, downloads and scope, over plain HTTP."""

import html
import io
import re
import zipfile
from collections import Counter, deque
from urllib.parse import parse_qs, urlsplit

import pytest

from api import Ledger, Rows
from api.console.pages import audit, billing, disputes, forms, lses, month, runs, upload
from api.tokens.schema import console_sessions
from api.tokens.tokens import Tokens
from tests.http import rivals
from tests.http.samples import SHIFT, as_csv, send
from tests.http.servers import client
from tests.support import raw_sql, read_csv

ROUTES = [
    route for module in (audit, billing, disputes, forms, lses, month, runs, upload) for route in module.routes.routes
]


@pytest.fixture
def signed_in():
    opened = []

    def sign_in(site, who):
        opened.append(person := client(site.url))
        person.headers["Accept"] = "text/html"
        person.post("/sign-in", data={"token": site.token(who)})
        return person

    yield sign_in
    for person in opened:
        person.close()


def fields(page):
    """A page's hidden fields, by the first value of each."""
    found = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page.text)
    return {name: html.unescape(value) for name, value in reversed(found)}


def crawl(person, *starts, each=2):
    """Follows links: every event, and a few addresses of every other shape."""
    waiting, seen, shapes = deque(starts), set(starts), Counter()
    while waiting:
        page = person.get(waiting.popleft(), follow_redirects=True)
        yield page
        for href in map(html.unescape, re.findall(r'<a[^>]* href="(/[^"#]*)', page.text)):
            parts = urlsplit(href)
            query = parse_qs(parts.query)
            shape = (parts.path, *query.get("id", ()), *query.get("download", ()), "issued" in query)
            if href not in seen and shapes[shape] < each and not re.search(r"xlsx|/docs|events/\d+\?", href):
                seen.add(href)
                shapes[shape] += each if "download" in query else 1
                waiting.append(href)


def test_every_page_needs_a_session_and_every_form_its_key(site, signed_in):
    person, before = signed_in(site, "operator"), site.size
    for route in ROUTES:
        path, (method,) = re.sub(r"{\w+}", "1", route.path), route.methods
        assert site.operator.request(method, path).headers["location"].startswith("/sign-in"), path
        if method == "POST":
            assert person.post(path, data={"form_key": "guess", "month": "2025-08"}).status_code == 403, path
    assert person.get("/v1/me").status_code == 401
    assert site.size == before


@pytest.mark.parametrize(
    "headers", [{"Sec-Fetch-Site": "same-site"}, {"Origin": "http://127.0.0.1:1"}, {"Origin": "null"}]
)
def test_a_post_from_another_site_is_refused_even_with_the_key(site, signed_in, headers):
    person = signed_in(site, "operator")
    form = {"form_key": fields(person.get("/"))["form_key"], "dispute": "D1", "outcome": "void"}
    assert person.post("/dispute/resolution", data=form, headers=headers).status_code == 403
    assert site.nobody.post("/sign-in", data={"token": site.token("operator")}, headers=headers).status_code == 403
    assert person.post("/dispute/resolution", data=form, headers={"Origin": site.url}).status_code == 303


def test_the_cookie_is_not_the_token_and_the_way_back_stays_on_this_site(site):
    for wanted, reached in (
        ("/audit?lse=x", "/audit?lse=x"),
        ("//127.0.0.1:1", "/"),
        ("/\\127.0.0.1:1", "/"),
        ("/\t/x", "/"),
    ):
        form = {"token": site.token("alder"), "next": wanted}
        answer = site.nobody.post("/sign-in", data=form, headers={"X-Forwarded-Proto": "https"})
        assert answer.headers["location"] == reached
    assert {"httponly", "samesite=lax", "secure"} <= set(answer.headers["set-cookie"].lower().split("; "))
    assert site.token("alder") not in answer.headers["set-cookie"]
    assert "default-src 'none'" in answer.headers["content-security-policy"]


def test_a_session_ends_with_signing_out_with_its_token_and_with_time(site, signed_in):
    leaving, revoked, idle = (signed_in(site, who) for who in ("alder", "birch", "cedar"))
    copied = dict(leaving.cookies)
    leaving.post("/sign-out", data={"form_key": fields(leaving.get("/"))["form_key"]})
    leaving.cookies.update(copied)
    Tokens(site.ledger.session).revoke("birch")
    assert [person.get("/").status_code for person in (leaving, revoked, idle)] == [303, 303, 200]
    with raw_sql(site.ledger.session.store.label) as connection:
        connection.execute(console_sessions.update().values(expires_unix=0))
    assert idle.get("/").status_code == 303


def test_a_form_that_is_not_offered_is_refused_all_the_same(site, signed_in):
    before = site.size
    for who in ("auditor", "metro", "birch"):
        person = signed_in(site, who)
        key = {"form_key": fields(person.get("/"))["form_key"]}
        assert person.post("/invoice", data=key | {"month": "2025-08", "previewed": "x"}).status_code == 403
        assert person.post("/run", data=key | {"month": "2025-09", "previewed": "x"}).status_code == 403
        assert person.post("/dispute/resolution", data=key | {"dispute": "D1", "outcome": "void"}).status_code == 403
        ticked = {"name": "Cedar Electric", "month": "2025-08", "kind": "shift", "seen_at": before, "every": "true"}
        assert person.post("/lse/confirm", data=key | ticked).status_code == 403
    assert site.size == before


@pytest.mark.parametrize(("path", "month"), [("/run", "2025-09"), ("/invoice", "2025-08")])
def test_what_has_changed_since_its_preview_is_not_issued(site, signed_in, path, month):
    person = signed_in(site, "operator")
    send(site.operator, "shifts", SHIFT | {"verified_on": "2025-08-20"}).raise_for_status()
    stale = fields(person.get(path, params={"month": month}))
    site.ledger.verify_shift("Metro", "S2")
    before = site.size
    assert "changed since the preview" in person.post(path, data=stale).text
    assert site.size == before
    assert person.post(path, data=fields(person.get(path, params={"month": month}))).status_code == 303
    assert site.size == before + 1


def test_other_files_than_those_checked_are_not_recorded(site, signed_in):
    person = signed_in(site, "metro")
    key = {"form_key": fields(person.get("/upload"))["form_key"]}
    checked = person.post("/upload", data=key, files={"files": ("a.csv", as_csv(SHIFT))})
    form = key | {"previewed": re.search(r'name="previewed" value="(\w+)"', checked.text)[1]}
    assert (
        person.post("/upload", data=form, files={"files": ("a.csv", as_csv(SHIFT | {"load_kw": 9}))}).status_code == 409
    )


def test_verifying_all_covers_only_the_shifts_as_the_page_showed_them(site, signed_in):
    person = signed_in(site, "alder")
    send(site.metro, "shifts", SHIFT).raise_for_status()
    stale = fields(person.get("/lse?name=Alder Energy")) | {"every": "true"}
    send(site.metro, "shifts", SHIFT | {"load_kw": 900}, amend=True).raise_for_status()
    assert "S3 was restated" in person.post("/lse/confirm", data=stale).text
    fresh = fields(person.get("/lse?name=Alder Energy")) | {"every": "true"}
    send(site.metro, "shifts", SHIFT | {"id": "S4"}).raise_for_status()
    assert person.post("/lse/confirm", data=fresh).status_code == 303
    assert [row.id for row in site.ledger.waiting(lse="Alder Energy").rows] == ["S4"]


def test_known_on_shows_a_page_as_it_stood_and_its_links_keep_the_day(site, signed_in):
    person = signed_in(site, "operator")
    assert "D1" not in person.get("/disputes?known_on=2025-08-13").text
    then = person.get("/invoice?month=2025-06&known_on=2025-07-09")
    assert "+225,426.67" in then.text
    assert "Issue the invoice" not in then.text
    assert "/statement?known_on=2025-07-09&" in then.text
    assert "Nothing is owed" in person.get("/invoice?month=2025-06").text


@pytest.mark.parametrize("who", ["operator", "upstate"])
def test_no_link_leads_to_an_error(site, signed_in, who):
    pages = list(crawl(signed_in(site, who), "/?month=2025-07", "/?known_on=2025-01-01", each=1))
    assert {str(page.url): page.status_code for page in pages if page.status_code != 200} == {}
    assert {"/lse", "/explanation", "/invoices/1", "/year", "/audit"} <= {page.url.path for page in pages}


def test_a_wrong_address_gets_a_page_that_says_why(site, signed_in):
    person = signed_in(site, "operator")
    for path, status, words in (
        ("/?month=soon", 422, "soon"),
        ("/?known_on=%00", 422, "Known on"),
        ("/lse?name=Alder Enrgy", 404, "did you mean Alder Energy?"),
        ("/lse", 422, "required"),
        ("/audit?lse=Alder Enrgy", 200, "did you mean Alder Energy?"),
        ("/dispute?id=D1&load_kw=lots", 200, "load_kw: "),
        ("/?download=nothing.csv", 404, "no such table"),
        ("/nowhere", 404, "Not Found"),
    ):
        page = person.get(path)
        assert (page.status_code, words in page.text, "<h1>" in page.text) == (status, True, True), path


def test_no_page_that_an_lse_can_reach_holds_a_third_partys_figures(serve, signed_in, tmp_path):
    market = serve(Ledger(tmp_path / "rivals.db"))
    rivals.fill(market.ledger, tmp_path)
    hidden = rivals.figures_of_others(market.ledger, lambda row: "Alder Energy" in row.values())
    starts = ("/?month=2025-06", "/?month=2025-07", "/year?month=2025-06", "/disputes", "/unbilled")
    # First, so that what is kept for the operator would be served to the LSE if it could be.
    operator = signed_in(market, "operator")
    assert rivals.figures_in(" ".join(operator.get(start).text for start in starts)) & hidden
    pages = list(crawl(signed_in(market, "alder"), *starts))
    assert {page.status_code for page in pages} == {200}
    assert {"/dispute", "/statement", "/explanation", "/run"} <= {page.url.path for page in pages}
    for page in pages:
        assert rivals.figures_in(re.sub(r"<[^>]*>", " ", page.text)) & hidden == set(), page.url
        # A proof holds the name of its event's file.
        text = re.sub(r"HUSH-\w+\.csv", "", page.text) if page.url.path.endswith("/proof") else page.text
        assert not re.search("HUSH|Zelkova|Yew", text), page.url


def test_with_300_lses_tables_are_paged_charts_fold_and_downloads_are_whole(site, signed_in):
    names = ["=1+1", *(f"LSE {number}" for number in range(299))]
    line = {"district": "Upstate", "as_of": "2025-09-01", "zone": "A", "load_kw": 1000, "notice": "N"}
    site.ledger.import_tables(Rows("reports", [line | {"lse": name} for name in names]))
    moving = SHIFT | {"district": "Upstate", "zone": "A", "effective": "2025-09-15"}
    site.ledger.import_tables(Rows("shifts", [moving | {"id": name, "from_lse": name} for name in names]))
    person, upstate = signed_in(site, "operator"), {"month": "2025-10", "district": "Upstate"}
    assert "Page 4 of 4" in person.get("/", params=upstate | {"shares_page": 9}).text
    assert "movements of 301 LSEs wait" in person.get("/").text
    assert "295 others" in person.get("/year").text
    rows = read_csv(person.get("/", params=upstate | {"download": "shares.csv"}).text)
    # Upstate's 518,400 kW, in 300 equal parts.
    assert Counter(row["requirement_kw"] for row in rows) == {"1728": 300}
    assert "'=1+1" in {row["lse"] for row in rows}
    with zipfile.ZipFile(io.BytesIO(person.get("/", params=upstate | {"download": "shares.xlsx"}).content)) as book:
        sheet = book.read("xl/worksheets/sheet1.xml").decode()
    assert (sheet.count("<v>1728</v>"), "=1+1" in sheet, "<f>" in sheet) == (300, True, False)

"""Large and wrong bodies are refused early, and cheaply."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from beachmark.http import json_bodies
from beachmark.http.admission import MB, STRUCTURE
from beachmark.services.findings import campaigns
from tests.support.records import finding, group, hull, surveyed
from tests.support.sites import live_site

AS_JSON = {"Content-Type": "application/json"}


def many(entry, count):
    return b"[" + b",".join([entry] * count) + b"]"


def test_a_large_request_is_refused_by_its_header_or_by_its_size(site):
    client = site.client("engineer")
    announced = client.post("/api/v1/structures", content=b"{}", headers=AS_JSON | {"Content-Length": str(2**40)})
    chunked = client.post("/api/v1/structures", content=iter([bytes(STRUCTURE + 1)]), headers=AS_JSON)
    for answer in (announced, chunked):
        assert (answer.status_code, answer.json()["detail"]) == (413, "This request can be at most 20 MB.")
    for path in ("/api/v1/sign-in", "/sign-in"):
        answer = site.client().post(path, data={"name": "x" * 20_000})
        assert (answer.status_code, answer.json()["detail"]) == (413, "This request can be at most 16 KB.")
    assert client.post("/api/v1/structure-files", files={"file": ("s.toml", bytes(33 * MB))}).status_code == 413


def test_a_body_is_validated_off_the_event_loop(site, monkeypatch):
    threads, parse = [], json_bodies.from_json
    monkeypatch.setattr(
        json_bodies, "from_json", lambda text: threads.append(threading.current_thread()) or parse(text)
    )
    created = site.client("engineer").post("/api/v1/structures", json=hull().model_dump(mode="json"))
    assert created.status_code == 201
    assert [thread.name for thread in threads] == ["AnyIO worker thread"]


def test_a_small_body_gets_all_its_problems_and_a_large_one_the_first_of_each_list(site):
    def problems(count):
        body = hull().model_dump(mode="json") | {"design_life_years": -1}
        body["groups"]["A"] = group(4, log_hazard="high")
        body["members"] = {f"M{number}": {"location": number} for number in range(count)}
        answer = site.client("engineer").post("/api/v1/structures", json=body)
        assert answer.status_code == 422
        return {problem["key"] for problem in answer.json()["problems"]}

    first = {"design_life_years", "groups.A.log_hazard", "members.M0.location"}
    assert problems(3) == first | {"members.M1.location", "members.M2.location"}
    assert problems(5000) == first


@pytest.mark.parametrize("content", [b"{", b"\xff", b"[" * 5000, b'{"name": "\\ud800"}'])
def test_what_is_no_json_is_called_so(site, content):
    answer = site.client("engineer").post("/api/v1/structures", content=content, headers=AS_JSON)
    assert (answer.status_code, answer.json()["detail"][:26]) == (422, "the body is not valid JSON")


def test_no_wrong_body_costs_the_server_100_mb(new_database, tmp_path):
    plain = hull().model_dump(mode="json")
    wrong_members = plain | {"members": {f"M{number}": {"detail": {}} for number in range(100_000)}}
    unknown = {"member": "nobody", "date": "2016-01-01", "method": "visual", "result": "crack"}
    sheet = b"member,date,method,result\n" + b"".join(b"Z%d,2016-01-01,visual,crack\n" % row for row in range(490_000))
    with live_site(tmp_path, new_database("sqlite"), celery=False) as site, ThreadPoolExecutor(1) as pool:
        findings = f"/api/v1/structures/{surveyed(site)}/findings"
        server = psutil.Process(site.server.popen.pid)
        for role, path, content, status in (
            (None, "/api/v1/sign-in", many(b"{}", 10_000_000), 413),
            (None, "/api/v1/structures", many(b"{}", 5_000_000), 401),
            ("manager", findings, many(b"{}", 150_000), 403),
            ("inspector", findings, many(b"{}", 150_000), 413),
            ("inspector", findings, many(b"{}", 60_000), 422),
            ("inspector", findings, json.dumps([unknown] * 35_000).encode(), 422),
            ("inspector", findings.replace("findings", "campaigns"), {"file": ("large.csv", sheet)}, 422),
            ("inspector", findings, json.dumps([dict.fromkeys(map(str, range(300_000)), 0)]).encode(), 422),
            ("inspector", "/api/v1/structures", many(b"{}", 5_000_000), 403),
            ("engineer", "/api/v1/structures", many(b"{}", 5_000_000), 413),
            ("engineer", "/api/v1/structures", json.dumps(wrong_members).encode(), 422),
            ("engineer", "/api/v1/structures", json.dumps(plain | {"name": "x" * 19 * MB}).encode(), 422),
        ):
            before = peak = server.memory_info().rss
            # As through a proxy, which would see a reset if the server closed the connection with the body unread.
            client = site.client(role)
            client.headers["Connection"] = "close"
            body = {"files": content} if isinstance(content, dict) else {"content": content, "headers": AS_JSON}
            answer = pool.submit(client.post, path, **body)
            while not answer.done():
                peak = max(peak, server.memory_info().rss)
                threading.Event().wait(0.002)
            assert answer.result().status_code == status, (role, path)
            assert peak - before < 100 * MB, (role, path)


def test_every_wrong_finding_is_named_until_there_are_a_thousand_problems(site):
    path, client = f"/api/v1/structures/{surveyed(site)}/findings", site.client("inspector")
    sound = finding("A-1").model_dump(mode="json")
    body = [sound | {"result": "?"} if place in (7, 2999) else sound for place in range(3000)]
    assert [each["key"] for each in client.post(path, json=body).json()["problems"]] == ["7.result", "2999.result"]
    assert len(client.post(path, json=[{}] * 3000).json()["problems"]) == 1000


def test_a_large_sheet_with_a_few_wrong_rows_is_read_to_its_end(site):
    rows = [f"A-2,{2016 + number // 12}-{1 + number % 12:02}-01,visual,no_crack,{'x' * 3990}" for number in range(100)]
    rows = [row.replace("A-2", member) for member in ("A-2", "A-3", "A-4") for row in rows]
    rows[0], rows[-1] = rows[0].replace("A-2", "Z-1"), rows[-1].replace("A-4", "Z-2")
    sheet = "\n".join(["member,date,method,result,note", *rows]).encode()
    assert len(sheet) > MB
    preview = campaigns.preview_upload(site.ctx("inspector"), surveyed(site), sheet, "large.csv")
    assert [problem.row for problem in preview.reading.problems] == [2, 301]

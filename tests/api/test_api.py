from beachmark.formats.structure_file import write_structure
from beachmark.http.admission import MOST_UPLOAD_BYTES
from tests.support.records import SURVEY, hull, surveyed


def test_a_structure_file_goes_in_and_comes_out_the_same(site):
    client, text = site.client("engineer"), write_structure(hull('Næs "1"/2'))
    structure_id = client.post("/api/v1/structure-files", files={"file": ("hull.toml", text)}).json()["id"]
    exported = client.get(f"/api/v1/structures/{structure_id}/structure.toml")
    assert exported.text == text
    assert exported.headers["Content-Disposition"] == (
        "attachment; filename=\"N_s_1_2.toml\"; filename*=UTF-8''N%C3%A6s%20%221%22%2F2.toml"
    )


def test_every_template_makes_a_structure(site):
    client = site.client("engineer")
    templates = client.get("/api/v1/templates").json()
    assert {client.post("/api/v1/structures", json=each).status_code for each in templates.values()} == {201}


def test_bad_input_is_answered_with_each_problem_at_its_key_or_row(site):
    client, path = site.client("engineer"), f"/api/v1/structures/{surveyed(site)}"
    body = hull().model_dump(mode="json")
    body["groups"]["A"]["initiation_shap"] = 2
    (problem,) = client.post("/api/v1/structures", json=body).json()["problems"]
    assert problem["key"] == "groups.A"
    assert "Did you mean 'initiation_shape'?" in problem["message"]
    assert client.get("/api/v1/structures?per_page=0").json()["problems"][0]["key"] == "per_page"
    bad = {"file": ("survey.csv", SURVEY.replace(b"22", b"-22"))}
    for address, status in ((f"{path}/campaigns/preview", 200), (f"{path}/campaigns", 422)):
        response = client.post(address, files=bad)
        assert (response.status_code, response.json()["problems"][0]["row"]) == (status, 2)


def test_an_upload_says_what_its_reader_assumed(site):
    client, sheet = site.client("inspector"), b"member,date,result,Length (in)\nA-2,2016-01-01,crack,1\n"
    receipt = client.post(f"/api/v1/structures/{surveyed(site)}/campaigns", files={"file": ("s.csv", sheet)}).json()
    assert "Values under 'Length (in)' were converted from in to mm." in receipt["notes"]
    trial = {"files": {"file": ("t.csv", b"size,hit\n1,0\n2,1\n")}, "data": {"name": "New"}}
    assert "state no unit" in client.post("/api/v1/pod/trials", **trial).json()["notes"][0]


def test_odd_input_is_refused_and_never_crashes(each_site):
    client, path = each_site.client("admin"), f"/api/v1/structures/{surveyed(each_site)}"
    as_json = {"Content-Type": "application/json"}
    sheet = {"file": ("survey.csv", SURVEY)}
    for status, response in (
        (404, client.get(f"/api/v1/structures/{10**30}")),
        (422, client.get(f"/api/v1/jobs?structure_id={10**30}")),
        (200, client.get(f"{path}/findings?search=%00%25")),
        (422, client.post("/api/v1/structures", content=b"{", headers=as_json)),
        (422, client.post("/api/v1/structures", content=rb'{"\ud800": NaN}', headers=as_json)),
        (401, client.post("/api/v1/sign-in", json={"name": "\x00", "password": "\x00", "label": ""})),
        (422, client.post(f"{path}/findings", json=[])),
        (422, client.post(f"{path}/campaigns", files={"file": ("empty.csv", b"")})),
        (422, client.post(f"{path}/campaigns", files=sheet, data={"options": "{"})),
        (413, client.post(f"{path}/campaigns", files={"file": ("big.csv", bytes(MOST_UPLOAD_BYTES))})),
    ):
        assert response.status_code == status, (response.url, response.text)


def test_the_docs_name_no_other_host_and_every_route_but_three_declares_its_sign_in(site):
    client = site.client("inspector")
    assert "//" not in client.get("/api/docs").text
    assert "SwaggerUIBundle" in client.get("/api/docs/swagger-ui-bundle.js").text
    paths = client.get("/openapi.json").json()["paths"]
    public = {path for path, methods in paths.items() for each in methods.values() if "security" not in each}
    assert public == {"/healthz", "/readyz", "/api/v1/sign-in"}

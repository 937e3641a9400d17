"""Rows that the worked example would accept."""

SHIFT = {
    "district": "Metro",
    "id": "S3",
    "zone": "J",
    "from_lse": "Alder Energy",
    "to_lse": "Birch Power",
    "load_kw": "100",
    "effective": "2025-08-15",
}
DEPARTURE = {
    "district": "Metro",
    "id": "X2",
    "zone": "J",
    "from_lse": "Alder Energy",
    "load_kw": "10",
    "left_on": "2025-08-15",
}
FORECAST = {"year": 2025, "district": "Metro", "adjusted_load_mw": "1001", "growth_pct": "2"}
DISPUTE = {"dispute": "D2", "subject": "movement", "district": "Metro", "ref": "S2", "raised_by": "Cedar Electric"}
CERTIFICATION = {"month": "2025-08", "lse": "Alder Energy", "source": "auction", "area": "NYC", "ucap_kw": "7001"}


def send(client, table, *rows, **parameters):
    return client.post(f"/v1/tables/{table}", json={"rows": rows}, params=parameters)


def upload(client, text, name="upload.csv", headers=None, **parameters):
    return client.post("/v1/files", files={"files": (name, text)}, params=parameters, headers=headers)


def as_csv(*rows):
    return "\n".join(",".join(map(str, cells)) for cells in (rows[0], *(row.values() for row in rows))) + "\n"


def refusal(response):
    """The status, and the first fault's field."""
    return response.status_code, next((fault["field"] for fault in response.json().get("errors", ())), None)

"""Names the situations that a history holds, so a test can tell that the generator reaches them."""

from itertools import pairwise

from .arithmetic import number
from .days import capability_year
from .district_loads import unclamped_loads
from .draft import NEWCOMER
from .facts import confirmations, determinations, distinct, rows
from .movements import each_movement
from .submittals import each_month


def when(conditions):
    return {name for name, holds in conditions.items() if holds}


def features(history):
    found = market_features(history) | dispute_features(history)
    for district in distinct(history["reports"], "district"):
        reports = rows(history, "reports", district=district)
        report_days = distinct(reports, "reported_on")
        sendings = {(row["as_of"], row["reported_on"]) for row in reports}
        found |= when(
            {
                "late report": any(row["reported_on"] > row["as_of"] for row in reports),
                "mid-month report": any(not row["as_of"].endswith("-01") for row in reports),
                "restated report": len(sendings) > len(distinct(reports, "as_of")),
            }
        )
        for table, movement_id, told in each_movement(history, district):
            found |= when({table: True, "movement told with a report": told[0]["reported_on"] in report_days})
            if table == "shifts":
                found |= shift_features(history, told, confirmations(history, table, district, movement_id))
            if table == "departures":
                found |= departure_features(told, confirmations(history, table, district, movement_id))
        for month, submitted in each_month(history, district):
            sent = distinct(submitted, "reported_on")
            decided = [award["decided_on"] for award in determinations(history, "submittal", district, month)]
            found |= when(
                {
                    "estimate and final": sent[0][:7] <= month < sent[-1][:7],
                    "award taken in": any(day <= sent[-1] for day in decided),
                    "award taken in the same day": any(day in sent for day in decided),
                    "award on top": any(day > sent[-1] for day in decided),
                }
            )
    return found


def shift_features(history, told, verified):
    found = when(
        {
            "unverified": not verified,
            "verified inline": any(row["verified_on"] for row in told),
            "verified in the table": rows(history, "verifications", id=told[0]["id"]),
            "verified before told": verified and verified[0] < told[0]["reported_on"],
            "verified twice": len(verified) > 1,
            "verified as restated": any(row["reported_on"] in verified for row in told[1:]),
            "leap day": told[-1]["effective"] == "2024-02-29",
        }
    )
    for old, new in pairwise(told):
        found |= {f"restated {name}" for name in ("zone", "from_lse", "to_lse") if old[name] != new[name]}
        found |= when(
            {
                "cancelled": new["load_kw"] == "0",
                "raised": number(new["load_kw"]) > number(old["load_kw"]),
                "lowered": 0 < number(new["load_kw"]) < number(old["load_kw"]),
                "restated across 1 May": capability_year(old["effective"]) != capability_year(new["effective"]),
            }
        )
    return found


def departure_features(told, accepted):
    return when(
        {
            "never accepted": not accepted,
            "accepted early": accepted and accepted[0] < told[-1]["left_on"],
            "accepted late": accepted and accepted[0] > told[-1]["left_on"],
            "accepted twice": len(accepted) > 1,
        }
    )


def dispute_features(history):
    found = {f"inclusion of a {row['subject']}" for row in history["inclusions"]}
    for dispute in history["disputes"]:
        subject, district, ref = dispute["subject"], dispute["district"], dispute["ref"]
        endings = rows(history, "resolutions", dispute=dispute["dispute"])
        found.add(f"{subject} {endings[0]['outcome'] if endings else 'pending'}")
        rulings = determinations(history, subject, district, ref)
        steps = list(pairwise(ruling["outcome"] for ruling in rulings))
        found |= when({f"{subject} amended twice": ("amended", "amended") in steps})
        found |= when({"revived": ("void", "amended") in steps})
        for ruling in rulings:
            tied = rows(history, "reports", reported_on=ruling["decided_on"], district=district)
            found |= when({"additional award": ruling["additional"], "decided with a report": tied})
            if ruling["from_lse"] == NEWCOMER and is_zeroed(history, district, ref):
                found.add("zeroed by an award")
    for row in rows(history, "shifts", from_lse=NEWCOMER):
        if is_zeroed(history, row["district"], row["effective"]):
            found.add("zeroed by a shift")
    return found


def is_zeroed(history, district, day):
    return min(unclamped_loads(history, district, day).values()) < 0


def market_features(history):
    def revised(table, *key):
        return len({tuple(row[name] for name in key) for row in history[table]}) < len(history[table])

    substitutes = set(distinct(history["forecasts"], "iso_load_mw"))
    return when(
        {
            "revised forecast": revised("forecasts", "year", "district"),
            "substitute load": substitutes - {"", "none"},
            "substitute dropped": "none" in substitutes,
            "revised requirement": revised("requirements", "month", "area"),
            "revised auction": revised("auctions", "month", "area"),
            "rebate": any(row["rebate_usd_per_kw_month"] for row in history["auctions"]),
        }
    )

"""Invented disputes, their resolutions, and inclusions."""

from .arithmetic import number
from .facts import distinct, rows
from .movements import each_movement

LAST_OPENING = "2025-09-01"  # leaves room for a decision and its inclusions before 2026


def open_dispute(draft, subject, district, ref, day):
    return draft.add(
        "disputes",
        dispute=f"D{len(draft.history['disputes']) + 1}",
        subject=subject,
        district=district,
        ref=ref,
        raised_by=draft.pick(draft.lses),
        forum=draft.pick(["", "edr"] if subject == "forecast" else ["", "edr", "retail"]),
        reported_on=day,
    )["dispute"]


def add_inclusion(draft, district, subject, ref, known):
    sent = known
    for _ in range(draft.pick([1, 1, 1, 2])):
        sent = draft.after(district, sent, 1, 25)
        start = draft.after(district, sent, -90, 0)
        draft.add("inclusions", district=district, subject=subject, ref=ref, in_reports_from=start, reported_on=sent)


def dispute_in_turn(draft, subject, district, ref, first_known, amend):
    """One or more disputes on a subject, each raised after the day the last one ended."""
    endings = ["withdrawn", "stands", "amended", "amended", "amended"]
    if subject == "movement":
        endings += ["void", "void"]
    opened = draft.after(district, first_known, 0, 40)
    for _ in range(draft.pick([1, 1, 2, 3])):
        if opened > LAST_OPENING:
            return
        dispute = open_dispute(draft, subject, district, ref, opened)
        if draft.chance(15):
            return
        # A report would be presumed to contain an award made on the day it was sent.
        decided = draft.after(district, opened, 1 if opened == first_known else 0, 45)
        if subject in ("report", "submittal") and draft.chance(35):
            resent = [day for day in days_sent(draft, subject, district, ref) if day > opened]
            decided = min(resent, default=decided)
        outcome = draft.pick(endings)
        fields = amend() if outcome == "amended" else {}
        draft.add("resolutions", dispute=dispute, outcome=outcome, decided_on=decided, **fields)
        if outcome in ("void", "amended") and subject != "forecast" and draft.chance(25):
            add_inclusion(draft, district, "dispute", dispute, decided)
        opened = draft.after(district, decided, 1, 30)


def some_of(draft, fields):
    names = draft.random.sample(list(fields), draft.pick([1, 1, 2]))
    return {name: fields[name] for name in names}


def dispute_movement(draft, district, told):
    named = {side: {row[side] for row in told if side in row} for side in ("from_lse", "to_lse")}

    def amend():
        fields = {
            "effective": draft.day(district, near=told[-1]["effective"]),
            "load_kw": draft.kw(),
            "zone": draft.zone(district),
        }
        side, other = draft.random.sample(list(named), 2)
        # Amendments reach every version, and none may end up with one LSE on both sides.
        free = [lse for lse in draft.lses if lse not in named[other]]
        if named[side] and free:
            fields[side] = draft.pick(free)
            named[side].add(fields[side])
        return some_of(draft, fields)

    dispute_in_turn(draft, "movement", district, told[0]["id"], told[0]["reported_on"], amend)


def dispute_totals(draft, subject, district, ref, first_known):
    def parties():
        loser, gainer = draft.random.sample(draft.lses, 2)
        loser, gainer = draft.pick([(loser, gainer), (loser, gainer), (loser, ""), ("", gainer)])
        return {"zone": draft.zone(district), "from_lse": loser, "to_lse": gainer}

    usual = parties()

    def award():
        effective = draft.day_in(ref) if subject == "submittal" else ""
        return {**(usual if draft.chance(60) else parties()), "load_kw": draft.kw(), "effective": effective}

    dispute_in_turn(draft, subject, district, ref, first_known, award)


def dispute_forecast(draft, first):
    def amend():
        load = number(first["adjusted_load_mw"]) + draft.decimal(-9, 9, 1)
        return some_of(draft, {"adjusted_load_mw": load, "growth_pct": draft.decimal(-2, 2, draft.pick([0, 2]))})

    dispute_in_turn(draft, "forecast", first["district"], first["year"], first["reported_on"], amend)


def add_disputes(draft):
    for district in draft.districts:
        for _, movement_id, told in each_movement(draft.history, district):
            if draft.chance(25):
                dispute_movement(draft, district, told)
            if draft.chance(12):
                add_inclusion(draft, district, "movement", movement_id, told[0]["reported_on"])
        for year in distinct(draft.history["forecasts"], "year"):
            if draft.chance(25):
                dispute_forecast(draft, rows(draft.history, "forecasts", district=district, year=year)[0])
    for report in draft.reports:
        if report.sent == report.first_sent and draft.chance(10):
            dispute_totals(draft, "report", report.district, report.as_of, report.sent)
    for district, month in sorted(draft.submittal_months):
        if draft.chance(55):
            dispute_totals(draft, "submittal", district, month, days_sent(draft, "submittal", district, month)[0])


def days_sent(draft, subject, district, ref):
    if subject == "report":
        return [report.sent for report in draft.reports if (report.district, report.as_of) == (district, ref)]
    found = rows(draft.history, "submittals", district=district)
    return distinct([row for row in found if row["day"][:7] == ref], "reported_on")


def mark_additional(draft):
    """Mark every award that could be taken for a repeat, whatever the order of import."""
    awards = [
        (dispute, ruling, (dispute["district"], ruling["zone"], ruling["from_lse"], ruling["to_lse"]))
        for dispute in draft.history["disputes"]
        if dispute["subject"] in ("report", "submittal")
        for ruling in rows(draft.history, "resolutions", dispute=dispute["dispute"], outcome="amended")
    ]
    for dispute, ruling, parties in awards:
        resent = days_sent(draft, dispute["subject"], dispute["district"], dispute["ref"])[1:]
        restated = any(dispute["reported_on"] <= day <= ruling["decided_on"] for day in resent)
        if restated or sum(other == parties for _, _, other in awards) > 1:
            ruling["additional"] = "yes"

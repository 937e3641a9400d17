"""Looking facts up in a history, and cutting a history at a day."""

MOVEMENT_TABLES = ("shifts", "departures", "arrivals")
KNOWN_BY = {"verifications": "verified_on", "acceptances": "accepted_on", "resolutions": "decided_on"}
INLINE = {"shifts": "verifications", "departures": "acceptances"}


class RuleError(Exception):
    """The rules give no answer for this history."""


def rows(history, table, **wanted):
    found = history.get(table, [])
    for column, value in wanted.items():
        found = [row for row in found if row[column] == value]
    return found


def versions(history, table, **key):
    """Oldest first."""
    return sorted(rows(history, table, **key), key=lambda row: row["reported_on"])


def distinct(found, column):
    return sorted({row[column] for row in found})


def confirmations(history, table, district, movement_id):
    """The days a shift was verified or a departure accepted, inline or in the table for it."""
    column = KNOWN_BY[INLINE[table]]
    key = {"district": district, "id": movement_id}
    found = rows(history, table, **key) + rows(history, INLINE[table], **key)
    return sorted({row[column] for row in found if row.get(column)})


def outcomes(history, subject, district, ref):
    """How each dispute on a subject ended; a pending one has the outcome "pending"."""
    return [
        resolution["outcome"]
        for dispute in rows(history, "disputes", ref=ref, district=district, subject=subject)
        for resolution in rows(history, "resolutions", dispute=dispute["dispute"]) or [{"outcome": "pending"}]
    ]


def determinations(history, subject, district, ref):
    """The resolutions that void or amend a subject, in date order."""
    found = [
        resolution
        for dispute in rows(history, "disputes", ref=ref, district=district, subject=subject)
        for resolution in rows(history, "resolutions", dispute=dispute["dispute"])
        if resolution["outcome"] in ("void", "amended")
    ]
    return sorted(found, key=lambda resolution: resolution["decided_on"])


def known_on(history, day):
    """A copy holding the facts known by the end of a day."""
    day = str(day)
    known = {
        table: [dict(row) for row in found if row[KNOWN_BY.get(table, "reported_on")] <= day]
        for table, found in history.items()
    }
    for table, own_table in INLINE.items():
        column = KNOWN_BY[own_table]
        for row in rows(known, table):
            if row.get(column, "") > day:
                row[column] = ""
        # An inline date can be earlier than the row that carries it.
        for row in rows(history, table):
            if row.get(column) and row[column] <= day < row["reported_on"]:
                fact = {"district": row["district"], "id": row["id"], column: row[column]}
                if fact not in known.setdefault(own_table, []):
                    known[own_table].append(fact)
        # Confirming a movement nobody has reported changes nothing, and an import may refuse it.
        if own_table in known:
            known[own_table] = [
                row for row in known[own_table] if rows(known, table, district=row["district"], id=row["id"])
            ]
    return known

"""The installed release."""

from importlib import metadata


def installed() -> str:
    return metadata.version("ucap-ledger")

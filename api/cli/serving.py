"""Commands that run the server and give out its tokens."""

import os
from typing import Annotated

from typer import Argument, Option, Typer

from api.access.roles import Role
from api.cli.common import Db, Format, Output, opened, show, tell
from api.output.document import Document, section
from ledger.names import fold, nearest
from projections.wording import count_of

token_app = Typer(no_args_is_help=True, help="Give out, list and revoke tokens for the API and the console.")


def serve(
    port: Annotated[int, Option(min=1, max=65535)] = 8000,
    host: Annotated[str, Option(help="The address to listen on. Beyond loopback, put TLS in front.")] = "127.0.0.1",
    workers: Annotated[int, Option(min=1, help="How many server processes to run.")] = 1,
    db: Db = None,
) -> None:
    """Serve the HTTP API and the console."""
    from api.server.application import run_server

    if db:
        # Each worker process opens the ledger for itself.
        os.environ["UCAP_DB"] = db
    run_server(host, port, workers)


@token_app.command("create")
def create_token(
    name: Annotated[str, Argument(help="Who holds it. Events that it records carry this name.")],
    role: Annotated[Role, Option()],
    district: Annotated[list[str] | None, Option(metavar="NAME", help="A TO's district. Repeatable.")] = None,
    lse: Annotated[str | None, Option(metavar="NAME", help="The LSE that it speaks for.")] = None,
    days: Annotated[int, Option(help="How long it lasts.")] = 90,
    db: Db = None,
) -> None:
    """Print a new token. It is stored hashed, and cannot be shown again."""
    from api.tokens.tokens import Tokens

    with opened(db) as ledger:
        print(Tokens(ledger).create(name, role, districts=district or (), lse=lse, days=days))
        for kind, wanted in (*(("district", each) for each in district or ()), ("lse", lse)):
            if wanted and fold(wanted) not in map(fold, known := ledger.names(kind)):
                meant = nearest(wanted, known)
                tell(f"warning: {wanted} is not in the ledger yet" + (f"; did you mean {meant}?" if meant else ""))


@token_app.command("list")
def list_tokens(format: Format = None, output: Output = None, db: Db = None) -> None:
    """Show every token, without its secret."""
    from api.tokens.tokens import TokenRow, Tokens

    with opened(db) as ledger:
        rows = Tokens(ledger).list()
    show(Document("Tokens", [section("Tokens", TokenRow, rows)], empty="There are no tokens."), format, output)


@token_app.command("revoke")
def revoke_token(token: Annotated[str, Argument(metavar="ID_OR_NAME")], db: Db = None) -> None:
    """End one token, or all of a name, with their console sessions. It takes effect on the next request."""
    from api.tokens.tokens import Tokens

    with opened(db) as ledger:
        print(f"Revoked {count_of(Tokens(ledger).revoke(token), 'token')}.")

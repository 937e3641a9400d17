"""A signed statement of the log's size and root, for someone else to keep. The key is never in the database."""

from datetime import UTC, datetime
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from ledger.durable_files import written_whole
from ledger.errors import RefusedError
from ledger.proofs.documents import Checkpoint


def _message(size: int, root: str, signed_at: str) -> bytes:
    return f"ucap-ledger checkpoint v1\n{size}\n{root}\n{signed_at}\n".encode()


def create_key(path: Path) -> str:
    """Writes a new private key that only its owner can read, and returns the public key in hex."""
    key = Ed25519PrivateKey.generate()
    pem = key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    try:
        with written_whole(path, overwrite=False, mode=0o600) as file:
            file.write(pem)
    except OSError as error:
        raise RefusedError(f"{path} cannot be made: {error.strerror}") from error
    return key.public_key().public_bytes_raw().hex()


def sign(size: int, root: bytes, key_path: Path) -> Checkpoint:
    try:
        key = serialization.load_pem_private_key(key_path.read_bytes(), password=None)
    except OSError as error:
        raise RefusedError(f"{key_path} cannot be read: {error.strerror}; `ucap audit keygen` makes a key") from error
    except (ValueError, TypeError, UnsupportedAlgorithm) as error:
        raise RefusedError(f"{key_path} is not an unencrypted private key in PEM form") from error
    if not isinstance(key, Ed25519PrivateKey):
        raise RefusedError(f"{key_path} is not an Ed25519 key")
    signed_at = datetime.now(UTC).isoformat(timespec="seconds")
    signature = key.sign(_message(size, root.hex(), signed_at))
    return Checkpoint(size, root.hex(), signed_at, key.public_key().public_bytes_raw().hex(), signature.hex())


def check_signature(checkpoint: Checkpoint, public_key: str | None = None) -> None:
    """Without `public_key`, this shows only that the checkpoint is intact, and not who signed it."""
    if public_key is not None and public_key.strip().lower() != checkpoint.public_key:
        raise RefusedError(f"the checkpoint was signed with another key, {checkpoint.public_key}")
    try:
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(checkpoint.public_key)).verify(
            bytes.fromhex(checkpoint.signature),
            _message(checkpoint.size, checkpoint.root, checkpoint.signed_at),
        )
    except (InvalidSignature, ValueError) as error:
        raise RefusedError("the checkpoint's signature is not valid") from error

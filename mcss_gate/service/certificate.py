"""Signed verdicts, which anyone can check offline with the service's public key."""

import datetime
import json
import re
from hashlib import sha256
from typing import Any

from mcss_gate.errors import GateError
from mcss_gate.watermark.schemes.curve import curve
from mcss_gate.watermark.schemes.keys import Secret

_DOMAIN = b"mcss-gate certificate 1\n"


class CertificateError(GateError):
    """A certificate is well formed, and does not hold."""


def issue(signing_key: Secret, code_hash: str, verdict: dict[str, Any]) -> dict[str, Any]:
    now = datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    claims = {"version": 1, "sha256": code_hash, **verdict, "time": now}
    return claims | {"signature": curve().sign(signing_key.reveal(), _signed(claims)).hex()}


def hash_of(source: str) -> str:
    return sha256(source.encode(errors="surrogatepass")).hexdigest()


def public_key_of(signing_key: Secret) -> str:
    return curve().public_point(signing_key.reveal()).hex()


def check(certificate: Any, hashes: set[str], public_key: str) -> None:
    """`hashes` are those of the file, in each way that it may have been submitted."""
    if not re.fullmatch(r"0[23][0-9a-fA-F]{64}", public_key):
        raise GateError("a public key is 66 hex digits, as GET /v1/public-key gives it")
    try:
        claims = dict(certificate)
        signature = bytes.fromhex(claims.pop("signature"))
        version, code_hash = claims["version"], str(claims["sha256"])
    except (KeyError, TypeError, ValueError):
        raise GateError("this is not a certificate of mcss-gate") from None
    if version != 1:
        raise GateError("this mcss-gate reads only version 1 certificates; a newer one may do")
    if not curve().verify(bytes.fromhex(public_key), _signed(claims), signature):
        raise CertificateError("its signature is not this key's, or it was altered")
    if code_hash not in hashes:
        raise CertificateError(
            "it is about other code than this file, which must match to its line ends"
        )


def _signed(claims: dict[str, Any]) -> bytes:
    """Every field but the signature, so that none can be added unseen."""
    return _DOMAIN + json.dumps(claims, sort_keys=True, separators=(",", ":")).encode()

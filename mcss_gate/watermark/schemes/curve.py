"""secp256k1 points and signatures: by coincurve, or by cryptography where that has no wheel."""

from functools import cache
from importlib.util import find_spec
from typing import Protocol


class Curve(Protocol):
    def public_point(self, secret: bytes) -> bytes:
        """secret x G, compressed: a parity byte and the x-coordinate."""

    def sign(self, secret: bytes, message: bytes) -> bytes:
        """ECDSA over SHA-256, in DER with a low s."""

    def verify(self, point: bytes, message: bytes, signature: bytes) -> bool:
        """False also for a malformed point or signature."""


class Coincurve:
    def public_point(self, secret: bytes) -> bytes:
        import coincurve

        return coincurve.PublicKey.from_secret(secret).format()

    def sign(self, secret: bytes, message: bytes) -> bytes:
        import coincurve

        return coincurve.PrivateKey(secret).sign(message)

    def verify(self, point: bytes, message: bytes, signature: bytes) -> bool:
        import coincurve

        try:
            return coincurve.PublicKey(point).verify(signature, message)
        except ValueError:
            return False


class Cryptography:
    def public_point(self, secret: bytes) -> bytes:
        from cryptography.hazmat.primitives.asymmetric import ec
        from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

        public = ec.derive_private_key(int.from_bytes(secret), ec.SECP256K1()).public_key()
        return public.public_bytes(Encoding.X962, PublicFormat.CompressedPoint)

    def sign(self, secret: bytes, message: bytes) -> bytes:
        from cryptography.hazmat.primitives.asymmetric import ec, utils
        from cryptography.hazmat.primitives.hashes import SHA256

        from mcss_gate.watermark.schemes.keys import CURVE_ORDER

        private = ec.derive_private_key(int.from_bytes(secret), ec.SECP256K1())
        r, s = utils.decode_dss_signature(private.sign(message, ec.ECDSA(SHA256())))
        return utils.encode_dss_signature(r, min(s, CURVE_ORDER - s))  # coincurve takes no other

    def verify(self, point: bytes, message: bytes, signature: bytes) -> bool:
        from cryptography.exceptions import InvalidSignature
        from cryptography.hazmat.primitives.asymmetric import ec
        from cryptography.hazmat.primitives.hashes import SHA256

        try:
            public = ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256K1(), point)
            public.verify(signature, message, ec.ECDSA(SHA256()))
        except (InvalidSignature, ValueError):
            return False
        return True


@cache
def curve() -> Curve:
    return Coincurve() if find_spec("coincurve") else Cryptography()

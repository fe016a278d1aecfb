"""A model's id as 24 bits: four characters of a 6-bit alphabet. Part of format 1."""

PAYLOAD_BITS = 24
ALPHABET = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"
_LENGTH = 4
_PADDING = 63


def is_model_id(text: str) -> bool:
    return 1 <= len(text) <= _LENGTH and all(character in ALPHABET for character in text)


def to_payload(model_id: str) -> int:
    codes = [ALPHABET.index(character) for character in model_id]
    payload = 0
    for code in codes + [_PADDING] * (_LENGTH - len(codes)):
        payload = payload << 6 | code
    return payload


def to_model_id(payload: int) -> str | None:
    """None for the payloads that no id gives."""
    codes = [payload >> shift & 63 for shift in (18, 12, 6, 0)]
    while codes and codes[-1] == _PADDING:
        codes.pop()
    if not codes or _PADDING in codes:
        return None
    return "".join(ALPHABET[code] for code in codes)

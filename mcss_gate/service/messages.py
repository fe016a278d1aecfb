"""The bodies of requests and answers, from which the OpenAPI description is made.

Every list of a request fails fast, since an error takes far more memory than its item.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from mcss_gate.receipts.foreign_keys import MOST_KEYS
from mcss_gate.watermark.safety.reason import Style


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class DetectRequest(_Request):
    source: str = Field(description="The text of one Python file.")
    path: str = Field("", max_length=4096, description="Only echoed; it is never stored.")


class BatchRequest(_Request):
    files: list[DetectRequest] = Field(
        min_length=1, fail_fast=True, description="Those of one change."
    )


class EmbedRequest(_Request):
    source: str = Field(description="Python, or with `markdown` an answer.")
    model: str = Field(max_length=250, description="One of the token's provider's ids.")
    script: bool = Field(
        default=False, description="Nothing imports it, so globals and parameters may be renamed."
    )
    style: Style = Field(default="full", description="How the mark may look.")
    markdown: bool = Field(False, description="The source is an answer with fenced blocks.")
    force: bool = Field(default=False, description="Mark over the mark of another model.")
    line_length: int | None = Field(None, ge=1, description="The project's; 88 if not given.")
    settings: dict[str, Any] | None = Field(
        None, description="What our own clients have read of the file's project and its place."
    )
    prose: str = Field("", description="Text that goes with the code. Names in it are kept.")
    names: list[Annotated[str, Field(max_length=250)]] = Field(
        [],
        max_length=8,
        fail_fast=True,
        description="An agent's names for the model. They replace `model`.",
    )
    units: Annotated[list[int], Field(fail_fast=True)] | None = Field(
        None, description="Mark only these functions, numbered as format 1 numbers its units."
    )


class ScoreRequest(_Request):
    format: Literal[1, 2] = Field(
        description="The newest format of the mark that the client has read."
    )
    least_bits: float = Field(ge=1, le=1e6, description="The weakest match to give.")
    readings: list[dict[str, Any]] = Field(
        min_length=1,
        fail_fast=True,
        description="The sites of each file, as our clients send them.",
    )


class ReceiptFields(BaseModel):
    id: str = Field(max_length=64, description="In hex. Equal for the same text and conversation.")
    conversation: str = Field(max_length=64, description="A hash, in hex.")
    source: str = Field(max_length=1000, description="The agent or gateway.")
    model: str = Field(max_length=1000, description="The model's name, as free text.")
    recorded: int = Field(description="When, in seconds since 1970.")
    commit: str | None = Field(max_length=64, description="The repository's HEAD then, if known.")
    lines: int = Field(ge=0, lt=1 << 31, description="How many lines of new text it stands for.")
    place: str | None = Field(
        None, max_length=400, description="For an edit, hashes of its path and its repository."
    )


class NewReceipt(ReceiptFields):
    format: Literal[1] = Field(description="Of the fingerprints.")
    fingerprints: str = Field(description="Eight bytes for each window, in base64.")
    contexts: list[tuple[int, int]] = Field(
        fail_fast=True,
        description="A window's number, and a bit for each of its tokens that is not the model's.",
    )


class ReceiptsRequest(BaseModel):
    receipts: list[NewReceipt] = Field(
        max_length=1000, fail_fast=True, description="Those to keep."
    )


class ImportRequest(ReceiptsRequest):
    keys: list[Annotated[str, Field(pattern="^[0-9a-f]{64}$")]] = Field(
        max_length=MOST_KEYS,
        fail_fast=True,
        description="Of the store that they come from, whose hashes stand for the fingerprints.",
    )


class Kept(BaseModel):
    kept: int = Field(description="How many of them are now on disk: all.")


class FindRequest(_Request):
    format: Literal[1] = Field(description="Of the fingerprints.")
    fingerprints: str = Field(
        max_length=1 << 19, description="Eight bytes for each window, in base64."
    )


class Found(BaseModel):
    receipts: list[ReceiptFields] = Field(description="Those that hold any of the fingerprints.")
    hits: list[tuple[int, int, int]] = Field(
        description="A fingerprint's number, a receipt's number in this answer, and context bits."
    )


class Identity(BaseModel):
    provider: str = Field(description="Its name in the keyring.")
    model: str = Field(description="The model's id.")


class ScoredIdentity(Identity):
    model_name: str | None = Field(description="The model's full name.")
    licence: str | None = Field(description="From the keyring.")
    terms: str | None = Field(description="From the keyring.")
    scheme: str = Field(description="anchored or sequential.")
    retired_key: bool = Field(description="Whether its key no longer marks.")
    evidence_bits: float = Field(
        description="Unmarked code matches this well at most once in 2^bits tries."
    )


class FileFinding(ScoredIdentity):
    start_line: int = Field(description="The first marked line, counted from 1.")
    end_line: int = Field(description="The last marked line.")
    spans: list[tuple[int, int]] = Field(description="The first and last line of each marked run.")


class PooledFinding(ScoredIdentity):
    paths: list[str] = Field(description="The files that show it together.")


class Verdict(BaseModel):
    verdict: Literal["attributed", "no_mark"] = Field(
        description="no_mark never means that a person wrote it."
    )
    models: list[Identity] = Field(description="Those whose mark it carries.")
    certificate: dict[str, Any] = Field(description="This verdict, signed: see `mcss-gate verify`.")
    findings: list[FileFinding] | None = Field(default=None, description="For gate tokens only.")


class BatchEntry(BaseModel):
    path: str = Field(description="As it was sent.")
    status: int = Field(description="What /v1/detect would have answered for this file.")
    result: Verdict | None = Field(default=None, description="If the status is 200.")
    detail: str | None = Field(default=None, description="The cause, if the status is not 200.")


class BatchVerdict(BaseModel):
    complete: bool = Field(description="False if any file got no verdict.")
    files: list[BatchEntry] = Field(description="In the order in which they were sent.")
    pooled: list[PooledFinding] | None = Field(default=None, description="For gate tokens only.")


class Embedded(BaseModel):
    source: str = Field(description="The marked text.")
    changed: bool = Field(description="Whether it differs from what was sent.")
    evidence_bits: float = Field(description="Of the strongest block, for markdown.")
    attributable: bool = Field(description="False for code that is too small to stand alone.")


class KeyringModel(BaseModel):
    id: str = Field(description="What the mark carries.")
    name: str | None = Field(description="Its full name.")
    licence: str | None = Field(description="For reports and rules.")
    terms: str | None = Field(description="A link or a few words.")
    aliases: list[str] = Field(description="Patterns of the names that agents give it.")


class ListedModel(KeyringModel):
    provider: str = Field(description="Whose it is.")


class Described(BaseModel):
    identities: int = Field(description="Keys times models; 0 if it only keeps receipts.")
    sequential: bool = Field(description="Whether readings must include the sequential pools.")
    format: int = Field(description="The format of the mark that a client must read.")
    models: list[ListedModel] = Field(description="All of the keyring's. Never a key.")


class ScoredMatch(BaseModel):
    provider: str = Field(description="Its name in the keyring.")
    model: KeyringModel = Field(description="Whose mark it is.")
    scheme: str = Field(description="anchored or sequential.")
    retired_key: bool = Field(description="Whether its key no longer marks.")
    evidence_bits: float = Field(description="Minus log2 of the bound on a false match.")
    sites: list[int] = Field(description="The marked ones, by their number in the readings.")


class Scored(BaseModel):
    matches: list[list[ScoredMatch]] = Field(description="A list for each file, in order.")


class Health(BaseModel):
    status: Literal["ok"] = Field(description="Anything else is a 503.")


class PublicKey(BaseModel):
    public_key: str = Field(description="A point of secp256k1, in hex.")


class Problem(BaseModel):
    detail: str = Field(description="The cause, in one line.")

"""The bodies of requests and answers, from which the OpenAPI description is made."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from mcss_gate.marking.embed import Style


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class DetectRequest(_Request):
    source: str
    path: str = Field("", max_length=4096, description="Only echoed; it is never stored.")


class BatchRequest(_Request):
    files: list[DetectRequest] = Field(min_length=1)


class EmbedRequest(_Request):
    source: str
    model: str = Field(max_length=250, description="One of the token's provider's ids.")
    script: bool = False
    style: Style = "full"
    markdown: bool = Field(False, description="The source is an answer with fenced blocks.")
    force: bool = False
    line_length: int | None = Field(None, ge=1, description="The project's; 88 if not given.")
    names: list[Annotated[str, Field(max_length=250)]] = Field(
        [], max_length=8, description="An agent's names for the model. They replace `model`."
    )
    units: list[int] | None = Field(
        None, description="Mark only these functions, numbered as format 1 numbers its units."
    )


class ScoreRequest(_Request):
    format: Literal[1, 2]
    least_bits: float = Field(ge=1, le=1e6)
    readings: list[dict[str, Any]] = Field(min_length=1)


class ReceiptFields(BaseModel):
    id: str = Field(max_length=64, description="In hex. Equal for the same text and conversation.")
    conversation: str = Field(max_length=64, description="A hash, in hex.")
    source: str = Field(max_length=1000, description="The agent or gateway.")
    model: str = Field(max_length=1000, description="The model's name, as free text.")
    recorded: int = Field(description="When, in seconds since 1970.")
    commit: str | None = Field(max_length=64, description="The repository's HEAD then, if known.")
    lines: int = Field(ge=0, lt=1 << 31, description="How many lines of new text it stands for.")


class NewReceipt(ReceiptFields):
    format: Literal[1] = Field(description="Of the fingerprints.")
    fingerprints: str = Field(description="Eight bytes for each window, in base64.")
    contexts: list[tuple[int, int]] = Field(
        description="A window's number, and a bit for each of its tokens that is not the model's."
    )


class ReceiptsRequest(BaseModel):
    receipts: list[NewReceipt] = Field(min_length=1, max_length=1000, description="Those to keep.")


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
    provider: str
    model: str


class ScoredIdentity(Identity):
    model_name: str | None
    licence: str | None
    terms: str | None
    scheme: str
    retired_key: bool
    evidence_bits: float


class FileFinding(ScoredIdentity):
    start_line: int
    end_line: int
    spans: list[tuple[int, int]]


class PooledFinding(ScoredIdentity):
    paths: list[str]


class Verdict(BaseModel):
    verdict: Literal["attributed", "no_mark"]
    models: list[Identity]
    certificate: dict[str, Any]
    findings: list[FileFinding] | None = Field(default=None, description="For gate tokens only.")


class BatchEntry(BaseModel):
    path: str
    status: int = Field(description="What /v1/detect would have answered for this file.")
    result: Verdict | None = None
    detail: str | None = None


class BatchVerdict(BaseModel):
    complete: bool = Field(description="False if any file got no verdict.")
    files: list[BatchEntry]
    pooled: list[PooledFinding] | None = Field(default=None, description="For gate tokens only.")


class Embedded(BaseModel):
    source: str
    changed: bool
    evidence_bits: float = Field(description="Of the strongest block, for markdown.")
    attributable: bool


class Problem(BaseModel):
    detail: str

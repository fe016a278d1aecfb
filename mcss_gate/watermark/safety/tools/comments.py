"""No edit may lose a comment."""

from mcss_gate.watermark.safety.reason import Reason, Rewrite


class Comments(Reason):
    def refuses(self, rewrite: Rewrite) -> bool:
        return rewrite.new_name is None and any(map(self.file.text.drops_comment, rewrite.edits))

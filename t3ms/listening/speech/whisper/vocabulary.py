"""Whisper's tokens, with any release of `tokenizers`."""

import json
from collections.abc import Sequence
from typing import Any

from tokenizers import Tokenizer


class Vocabulary:
    """Text to tokens and back. A mark such as `<|en|>` in the text is only text.

    Args:
        description: The contents of a `tokenizer.json`, which must have `added_tokens`.

    Raises:
        ValueError: `tokenizers` cannot read the description.
    """

    def __init__(self, description: dict[str, Any]) -> None:
        self.marks: dict[str, int] = {
            token["content"].strip("<|>"): token["id"] for token in description["added_tokens"]
        }
        plain = json.dumps(description | {"added_tokens": [], "post_processor": None})
        try:
            tokenizer: Any = Tokenizer.from_str(plain)
        except Exception as error:
            if type(error) is Exception:  # what it raises for a bad file before version 1
                raise ValueError(error) from error
            raise
        # From version 1 on, only a compiled tokenizer encodes.
        self._tokenizer = tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer

    def tokens(self, text: str) -> list[int]:
        return [int(token) for token in self._tokenizer.encode(text).ids]

    def text(self, tokens: Sequence[int]) -> str:
        return str(self._tokenizer.decode(list(tokens)))

    def spellings(self) -> dict[str, int]:
        """Each token, by the printable stand-ins for its bytes."""
        return dict(self._tokenizer.get_vocab())

"""This module detects a text file's encoding, and reports where decoding fails."""

import codecs
import re

from woe_core.errors import WoeError
from woe_core.files.content import Content
from woe_core.files.options import ReadLog
from woe_core.wording import listed

CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp932",
    "gbk",
    "cp949",
    "cp950",
]

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORD_BEYOND_ASCII = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b]")
_MOST_WORDS = 500


def detect_encoding(content: Content, stated: str | None, read_log: ReadLog) -> str:
    """Return the `stated` encoding, or else the detected one, and log it. Refuse a file that is not text."""
    encoding = stated or _encoding_from_head(content.head) or _utf8_or_code_page(content, read_log)
    text = content.head[:4096].decode(encoding, "replace")
    if len(_CONTROL.findall(text)) > len(text) // 200:
        raise WoeError("The file is neither text nor a format that is known. Save the table as CSV or Excel.")
    read_log.found["encoding"] = encoding
    return encoding


def _encoding_from_head(head: bytes) -> str | None:
    """Return the encoding that a byte order mark or the zero bytes of UTF-16 show, or None if there are neither."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    # Mostly ASCII text in UTF-16 has a zero in every other byte.
    even = head[:2000:2].count(0)
    odd = head[1:2000:2].count(0)
    if max(even, odd) > len(head[:2000]) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _utf8_or_code_page(content: Content, read_log: ReadLog) -> str:
    """Return "utf-8" if the whole file decodes as that, and otherwise a guess."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for chunk in content.chunks():
            if decoder.getstate()[0] or not chunk.isascii():
                decoder.decode(chunk)
    except UnicodeDecodeError:
        return _guess_code_page(content, read_log)
    return "utf-8"


def _guess_code_page(content: Content, read_log: ReadLog) -> str:
    """Guess the encoding from the words that are not ASCII.

    No byte tells one code page from another, so the guess of a code page is always announced.
    """
    words: dict[bytes, None] = {}
    for chunk in content.chunks():
        words |= dict.fromkeys(() if chunk.isascii() else _WORD_BEYOND_ASCII.findall(chunk))
        if len(words) >= _MOST_WORDS:
            break
    sample = list(words)[:_MOST_WORDS]
    if sum(b"\xef\xbf\xbd" not in word.decode(errors="replace").encode() for word in sample) * 2 >= len(
        sample
    ):
        # The text is mostly UTF-8. Decoding it as such will fail with a message that names the faulty line.
        return "utf-8"
    encoding = _likeliest_code_page(b" ".join(sample))
    shown = listed((word.decode(encoding, "replace") for word in sample), 3)
    read_log.doubts.append(
        f"The text is not UTF-8, and was read as {encoding}: {shown}. If that is garbled, set the encoding."
    )
    return encoding


def _likeliest_code_page(sample: bytes) -> str:
    import charset_normalizer  # Slow to import, and seldom needed.

    western = sample.decode("cp1252", "replace")
    # Western words have few accents each, and no signs between their letters.
    if not re.search(r"[^\x00-\x7f]{3}|[A-Za-z][^\x00-\x7fÀ-ÿŒœ’´–—\xa0]+[A-Za-z]|\ufffd", western):
        return "cp1252"
    best = charset_normalizer.from_bytes(sample, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def decoding_error(content: Content, encoding: str) -> WoeError:
    """Return an error that names the first line which cannot be decoded with this encoding."""
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    line = 1
    for chunk in content.chunks():
        before, replacement, _ = decoder.decode(chunk).partition("\ufffd")
        line += before.count("\n")
        if replacement:
            break
    return WoeError(
        f"Line {line:,} is not {encoding} text, or is cut short. Set the encoding, or save the file as UTF-8."
    )


def whole_text(content: Content, encoding: str) -> str:
    """Return the whole file as text, without a byte order mark."""
    try:
        return content.read().decode(encoding).removeprefix("\ufeff")
    except UnicodeError:
        raise decoding_error(content, encoding) from None

"""The ways in which a typed address can be read. Which of them is meant is settled by the streets that exist."""

import functools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pipeline.addresses.spelling import is_type_or_direction, spellings, words_of

# Where houses are numbered 37-12, as in Queens, such a number is held as this, plus 1,000 times 37, plus 12.
HYPHENATED = 10**7
BLOCK_SIZE = 100

_NUMBER = (
    r"(?P<number>\d{1,6})(?P<masked>x{2,3})?(?:-(?P<second>\d{1,6})(?![a-z]{2})| - \d{1,6})?"
    r"(?:-?[a-z]|-all| ?(?:1/2|½)| (?:bis|ter)(?= ))?(?![^\W_])"
)
_BLOCK = r"(?P<block>[ -]*(?:block|blk|blo?c?k?)\b\.?(?: of\b)?)?"
_LEADING = re.compile(rf"[\W_]*{_NUMBER}{_BLOCK}[\W_]*(?P<street>[^\W_].*)")
_ANYWHERE = re.compile(rf"(?<![\w-]){_NUMBER}{_BLOCK}")
_NUMBER_SIGN = re.compile(r"\b(?:nr|no|n[º°]|num)\.? ?(?=\d)")
_ASIDE = re.compile(r"\([^)]*\)?|\[[^\]]*\]?|\bs/n\b")
_CALLE = re.compile(r"(?<![^\s,])c/ ?(?=[a-z])")
_CORNER = re.compile(r"(?<!\b1)/+|/+(?!2\b)|[&@\\+]| (?:and|at|x|near|und|ecke|et|angle|y|con|esquina(?: con)?) ")
_CORNER_OF = re.compile(r"^(?:(?:corner|intersection|cnr|area)(?: of)?|ecke|angle|esquina) ")
_SEPARATOR = re.compile(r"[,;:\n]| - (?!\d)")
_POSTCODE = re.compile(
    r"(?<=[^\d\s])[\s,]+(\d{4,5})(?:-\d{4})?(?=\s*$|[\s,]+\D+$)|\b([a-z]{1,2}\d[a-z\d]? ?\d[a-z][a-z\d])\s*$"
)
_PARTS_READ = 3  # the street is among the first few parts; what follows is its town and country


class HouseNumber(NamedTuple):
    """`value` is the middle of the block where `is_block`. `hyphenated` is the other meaning of 37-12, or 0."""

    value: int
    hyphenated: int = 0
    is_block: bool = False


class Parse(NamedTuple):
    """One way to read an address. `street` may run on into a town or a postcode."""

    number: HouseNumber | None
    street: str


def _number(found: re.Match[str]) -> HouseNumber:
    value = int(found["number"]) * 10 ** len(found["masked"] or "")
    if found["masked"] or found["block"]:
        return HouseNumber(value + (BLOCK_SIZE // 2 if value % BLOCK_SIZE == 0 else 0), 0, True)
    second = found["second"] or ""
    hyphenated = HYPHENATED + 1000 * value + int(second) if len(second) in (2, 3) else 0
    is_flat_first = len(second) > len(found["number"])  # 4-250 Main St, as in Canada
    return HouseNumber(int(second) if is_flat_first else value, hyphenated)


def house_number(text: str) -> HouseNumber | None:
    """The first house number in a text, if it has one."""
    found = _ANYWHERE.search(text.lower())
    return _number(found) if found else None


@functools.cache
def _unit() -> re.Pattern[str]:
    """Matches a flat or suite with its number. "Ste Catherine" and "Flat Rock Rd" have none, and stay."""
    names = "|".join(spellings("unit"))
    return re.compile(rf"(?:\b(?:{names})\b\.? ?#? ?|(?<=.)#+ ?)(?:[a-z]?-?\d[\w-]*|[a-z]\d*)(?!\w)")


def cleaned(text: str) -> str:
    """An address in lower case, less its flat or suite and any remark in brackets."""
    text = " ".join(_ASIDE.sub(" ", text.lower().replace("\n", ",")).split())
    return _CORNER_OF.sub("", _unit().sub(",", _CALLE.sub("calle ", text)))


def sides(text: str) -> list[str]:
    """The streets of "A / B", "A & B" and the like; one item for any other address."""
    return [side.strip() for side in _CORNER.split(text) if side.strip()]


def postcode_in(text: str) -> str:
    """The postcode at or near the end of a cleaned address, or ""."""
    found = _POSTCODE.search(text)
    return (found[1] or found[2]) if found else ""


def parts(text: str) -> list[str]:
    """What stands between an address's commas."""
    return [part.strip() for part in _SEPARATOR.split(text) if part.strip()]


def parses(text: str) -> Iterator[Parse]:
    """The readings of a cleaned address, the likeliest first: number before the street, after it, or none."""
    pieces = parts(text)
    for position, piece in enumerate(pieces[:_PARTS_READ]):
        if leading := _LEADING.fullmatch(piece):
            if position == 0 or not postcode_in(f"{pieces[position - 1]}, {piece}") or len(pieces[0].split()) < 3:
                yield Parse(_number(leading), leading["street"])
        elif (alone := _ANYWHERE.fullmatch(piece)) and position == 0 and len(pieces) > 1:
            yield Parse(_number(alone), pieces[1])
        if position == 0:
            yield from _number_last(_NUMBER_SIGN.sub("", piece), _NUMBER_SIGN.sub("", "".join(pieces[1:2])))
        elif not leading:
            yield from (parse for parse in _number_last(piece, "") if parse.number and parse.number.value < 1000)


def _number_last(piece: str, following: str) -> Iterator[Parse]:
    """The readings of a street whose number follows it, in `piece` or in the `following` part, or is absent."""
    if (after_comma := _ANYWHERE.match(following)) and len(after_comma["number"]) < 4:
        yield Parse(_number(after_comma), piece)
    yield Parse(None, piece)
    for found in _ANYWHERE.finditer(piece, 1):
        yield Parse(_number(found), piece[: found.start()])


def tagged(text: str) -> Parse | None:
    """The number and street that usaddress finds among other words, as in "Oak Manor 12 Elm St"."""
    import usaddress

    labelled = usaddress.parse(text)
    number = next((house_number(word) for word, label in labelled if label == "AddressNumber"), None)
    street = " ".join(word for word, label in labelled if label.startswith("StreetName"))
    return Parse(number, street) if number and street else None


def number_and_street(address: str) -> tuple[str, str]:
    """The house number and the street of a well-formed address, as in address points; blanks if it has no number."""
    found = next((parse for parse in parses(cleaned(address)) if parse.number), None)
    return (str(found.number.value), found.street) if found and found.number else ("", "")


def are_street_words(values: Sequence[str]) -> bool:
    """Whether most of a column's values are types or directions, such as "AVE"."""
    return 2 * sum(any(map(is_type_or_direction, words_of(value)[:1])) for value in values) > len(values)

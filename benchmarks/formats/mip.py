"""MPS and LP files: the sense of the objective, and a form that the peers read correctly."""

import re

_FRACTION = re.compile(r"(?<!\S)([+-]?\d+)/(0*[1-9]\d*)(?!\S)")
_LP_OBJECTIVE = re.compile(
    r"^\s*(min|max)[a-z]*\b(.*?)^\s*(?:subject\s+to|such\s+that|s\.?t\.?|bounds?|end)(?!\S)",
    re.IGNORECASE | re.MULTILINE | re.DOTALL,
)


def plain(text: str) -> str:
    """The file with fractions as decimals: floating-point readers take `9/10` for 9."""
    return _FRACTION.sub(lambda found: _decimal(found[1], found[2]), text)


def mps_sense(text: str) -> str:
    """Either "min" or "max", or empty if no column is in the objective."""
    section, objective, sense = "", None, "min"
    for line in text.splitlines():
        tokens = line.split()
        if not tokens or line.startswith("*"):
            continue
        if not line[0].isspace() and not tokens[0].upper().startswith(("MAX", "MIN")):
            section = tokens[0].upper()
        if section == "OBJSENSE" and tokens[-1].upper().startswith("MAX"):
            sense = "max"
        elif section == "ROWS" and objective is None and tokens[0].upper() == "N":
            objective = tokens[-1]
        elif section == "COLUMNS" and objective in tokens[1:]:
            return sense
    return ""


def lp_sense(text: str) -> str:
    """Either "min" or "max", or empty if no variable is in the objective."""
    found = _LP_OBJECTIVE.search(re.sub(r"\\.*", "", text))
    if found and re.search(r"[^\s\d.+-]", found[2].rpartition(":")[2]):
        return found[1].lower()
    return ""


def _decimal(numerator: str, denominator: str) -> str:
    sign = "+" if numerator.startswith("+") else ""
    return sign + repr(int(numerator) / int(denominator))

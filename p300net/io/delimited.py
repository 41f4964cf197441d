"""Split a line of CSV, TSV or similar text into cells."""

import csv
import re

DELIMITERS = ("\t", ";", ",", "|")
#: The start of a tab-separated cell that begins with a quote, but is not quoted as a whole.
_BARE_QUOTE = re.compile(r'(?<![^\t\n]) *+(?="(?!(?:[^"\t\n]|"")*+" *(?:\t|$)))', re.MULTILINE)


def escape_bare_quotes(text: str, delimiter: str) -> str:
    """`"` is a key, and tab-separated files have it bare. After a form feed, it does not open a quotation."""
    return _BARE_QUOTE.sub("\f", text) if delimiter == "\t" and '"' in text else text


def split_cells(line: str, delimiter: str) -> list[str]:
    """Return the cells without their quotes and surrounding white space."""
    reader = csv.reader([escape_bare_quotes(line, delimiter)], delimiter=delimiter, skipinitialspace=True)
    try:
        return [cell.strip() for cell in next(reader)]
    except csv.Error:  # A cell of over 128 kB: the line does not have this delimiter.
        return [line]

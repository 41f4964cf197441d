"""Language tags, such as `pt-BR`."""

import re


def base_language(code: str) -> str:
    return re.split("[-_]", code.lower())[0]

"""Measured results, each a sentence or a table of text. The book shows those that are saved."""

import json
from pathlib import Path

SAVED = Path(__file__).with_name("results.json")


def show(result):
    if isinstance(result, str):
        return print(result)
    widths = [max(map(len, column)) for column in zip(*result, strict=True)]
    for row in result:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def saved():
    return json.loads(SAVED.read_text(encoding="utf-8"))


def save(results):
    results = saved() | results
    SAVED.write_text(json.dumps(results, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")

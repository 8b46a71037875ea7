"""Rewrite the reference tables that end docs/input-format.md from the column schema."""

from collections.abc import Iterator
from pathlib import Path

from planning.case.cells import as_text
from planning.case.schema import SETTINGS, SETTINGS_TABLE, TABLES, Column
from planning.case.settings import Settings

PAGE = Path(__file__).resolve().parents[1] / "docs" / "input-format.md"
MARKER = "<!-- The rest is written by `python -m scripts.document_schema`. -->\n"


def updated_page() -> str:
    prose, _ = PAGE.read_text().split(MARKER)
    return prose + MARKER + "".join(f"{line}\n" for line in _reference())


def _reference() -> Iterator[str]:
    for table in TABLES.values():
        yield from ("", f"## {table.file}", "", table.help, "")
        is_settings = table is SETTINGS_TABLE
        if is_settings:
            yield from ("The columns are `setting` and `value`.", "")
        yield f"| {'setting' if is_settings else 'column'} | unit | values | meaning |"
        yield "|---|---|---|---|"
        for column in SETTINGS.values() if is_settings else table.columns:
            default = _default(column) if is_settings else ""
            values = (column.allowed or column.kind) + (", required" if column.required else "")
            yield f"| `{column.name}` | {column.unit} | {values} | {column.help}{default} |"


def _default(setting: Column) -> str:
    value = as_text(getattr(Settings(), setting.name))
    return f" Default: {value}." if value and "Default" not in setting.help else ""


if __name__ == "__main__":
    PAGE.write_text(updated_page())

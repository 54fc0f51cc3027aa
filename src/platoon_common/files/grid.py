"""What every format of table is parsed into: names over rows of text."""

from dataclasses import dataclass, field

CELL_BREAK = "\0"  # neither text files nor XML may hold it, so no cell does


@dataclass
class Grid:
    """A row is one string, its cells joined by `CELL_BREAK`: lists take five times the memory."""

    names: list[str]
    units: list[str] = field(default_factory=list)  # from a row of units under the header
    rows: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # each row's line in the file
    titles: tuple[tuple[str, ...], ...] = ()  # the cells of each line above the header
    separator: str = ""
    named: bool = True  # if not, the names are the columns' numbers
    notes: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # fields of the file that have no column
    # By row: the first cell that may stand under the wrong name, and why.
    doubts: dict[int, tuple[int, str]] = field(default_factory=dict)

    def add(self, line: int, row: str) -> None:
        self.lines.append(line)
        self.rows.append(row)

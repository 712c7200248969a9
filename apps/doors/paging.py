from functools import cached_property
from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet

COUNTED_AHEAD = 10_000


class BoundedPaginator(Paginator[Any]):
    """Counts only some way past the page asked for, as a province's tables hold millions."""

    def __init__(self, rows: Any, per_page: int, asked: str | None) -> None:
        super().__init__(rows, per_page)
        page = int(asked) if asked and asked.isdecimal() and len(asked) < 10 else 1
        self.most = max(page - 1, 0) * per_page + COUNTED_AHEAD

    @cached_property
    def _found(self) -> int:
        rows: Any = self.object_list
        if not isinstance(rows, QuerySet):
            return Paginator(rows, self.per_page).count
        return (rows if rows.query.is_sliced else rows.order_by())[: self.most + 1].count()

    @property
    def is_cut_short(self) -> bool:
        return isinstance(self.object_list, QuerySet) and self._found > self.most

    @cached_property
    def count(self) -> int:
        return self.most if self.is_cut_short else self._found

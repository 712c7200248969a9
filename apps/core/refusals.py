"""The market saying no. A refusal reads the same on a page, in the API and in the admin."""

from functools import cached_property

from apps.core.articles import citations, cite
from apps.core.phrases import Phrase


class Refusal(Exception):
    """`code` is for programs; `field` names the input at fault; the reason holds the numbers."""

    def __init__(
        self, reason: Phrase, *, code: str = "refused", article: str = "", field: str = ""
    ) -> None:
        super().__init__(reason)
        self.reason = reason
        self.code = code
        self._article = article
        self.field = field

    @cached_property
    def article(self) -> str:
        """As the rulebook in force cites it."""
        return self._article and citations()(self._article)

    @property
    def phrase(self) -> Phrase:
        if not self.article:
            return self.reason
        return Phrase("%(reason)s (%(article)s)", reason=self.reason, article=cite(self.article))

    def __str__(self) -> str:
        return str(self.phrase)


class Forbidden(Refusal):
    """The act is possible, but not for this person or organisation."""

    def __init__(self, reason: Phrase, *, code: str = "forbidden", article: str = "") -> None:
        super().__init__(reason, code=code, article=article)

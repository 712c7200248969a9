from datetime import date

from django.utils.translation import gettext_lazy as _

from apps.rulebook import formats
from apps.rulebook.catalogue import Parameter

_WINTER = "FFVVVVFPPFVVVVVFPPPPPFFF"
_SUMMER = "FVVVVVFFFFFFFFFFPPPPPPPF"


def _year(spring: str, june: str, autumn: str) -> str:
    return "\n".join(
        [_WINTER] * 2 + [spring] * 3 + [june] + [_SUMMER] * 2 + [autumn] * 3 + [_WINTER]
    )


SPOT_MARKET = Parameter(
    "market.spot", _("There is a spot market"), formats.SWITCH, "on", "SD-SPOT 1.2"
)
TIME_OF_USE = Parameter(
    "market.time_of_use",
    _("Time-of-use periods, January to December"),
    formats.PERIODS,
    _year("FFFFFFFFFFVVVVVFFPPPPPFF", "FFFFFFFVVVVVFFFFPPPPPPPF", "FFFFFFFFFFVVVVVFPPPPPFFF"),
    "SD-SPOT 2.5.2",
    revisions={
        date(2026, 10, 1): _year(
            "FFFFFFFFVVVVVVVFFPPPPPPF", "FFFFFFFFVVVVVVVFFPPPPPPF", "FFFFFFFFFVVVVVVFPPPPPPFF"
        )
    },
)
SPOT_FLOOR = Parameter(
    "market.spot_floor", _("Lowest spot price"), formats.SIGNED_PRICE, "-100", "SD-2026"
)
SPOT_CEILING = Parameter(
    "market.spot_ceiling", _("Highest spot price"), formats.PRICE, "1500", "SD-2026"
)
COAL_BENCHMARK = Parameter(
    "market.coal_benchmark", _("Coal benchmark price"), formats.PRICE, "394.9", "SD-2026"
)

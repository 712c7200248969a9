"""The retail month at 60,000 accounts and at 600,000. It takes about half an hour."""

from tests.benchmarks import province, settlement
from tests.benchmarks.meter_file import alone

TARGET_GROWTH = 12


def main():
    drafts = []
    for accounts in (60_000, 600_000):
        with province.empty_place() as place:
            alone(province.furnish, *place, accounts)
            seconds, megabytes = alone(settlement.time_run, *place, accounts)
        print(f"{accounts:,} accounts, {settlement.steps_text(seconds, megabytes)}")
        drafts.append(seconds["draft"])
    print(f"growth: {drafts[1] / drafts[0]:.1f}× (target {TARGET_GROWTH}×)")


if __name__ == "__main__":
    main()

"""The command line of the campaign."""

from __future__ import annotations

from functools import partial
from itertools import count, islice

import click

from sirverify.api.workers import as_jobs, local_pool
from tools.soak.campaign import KINDS, failures, kind_of, run_case, summary


@click.command()
@click.option("--cases", type=click.IntRange(1), default=2000, show_default=True)
@click.option("--seed", type=int, default=1, show_default=True)
@click.option("--jobs", type=click.IntRange(1), help="Worker processes; by default one for each core.")
@click.option("--only", type=click.IntRange(0), multiple=True, help="Run just the case with this number.")
@click.option("--kind", "kinds", type=click.Choice(list(KINDS)), multiple=True, help="Run only cases of this kind.")
def main(cases: int, seed: int, jobs: int | None, only: tuple[int, ...], kinds: tuple[str, ...]) -> None:
    """Set sirverify against mpmath on random cases. Fails on a miss, a crash, or over 1% undecided or unchecked."""
    wanted = (number for number in count() if not kinds or kind_of(number) in kinds)
    numbers, outcomes = only or list(islice(wanted, cases)), []
    click.echo(f"Seed {seed}, {len(numbers)} cases")
    with local_pool(as_jobs(jobs)) as pool:
        for outcome in pool.map(partial(run_case, seed), numbers):
            outcomes.append(outcome)
            for fault, detail in outcome.faults.items():
                click.echo(f"{fault.upper()} in {outcome.kind}: {outcome.command}\n  {outcome.case}\n  {detail}")
            if only and not outcome.faults:
                click.echo(f"{outcome.number}: {outcome.case}")
    click.echo(summary(outcomes))
    if failed := failures(outcomes):
        raise click.ClickException(f"the campaign failed ({', '.join(failed)})")


if __name__ == "__main__":
    main()

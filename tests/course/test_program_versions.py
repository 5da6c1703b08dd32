import pytest

from relnb import InputError
from relnb.course.program_versions import generate_versions
from relnb.dependency.versions import read_results


def test_versions_fail_exactly_if_they_hold_a_mistake():
    made = generate_versions(40, 4000)
    failures = read_results(made.results).failures
    assert (failures > 0).equals(made.versions["mistakes"] != "")
    assert made.versions.loc[failures == 0, "design"].nunique() == 3
    by_maturity = failures.groupby(made.versions["maturity"]).mean()
    assert by_maturity["mature"] < by_maturity["premature"] / 5


def test_the_seed_decides_everything():
    first, again, other = (generate_versions(6, 50, seed=seed) for seed in (1, 1, 2))
    assert first.sources == again.sources != other.sources
    assert first.results.equals(again.results)


def test_too_much_work_is_refused():
    with pytest.raises(InputError, match="inputs is"):
        generate_versions(100, 10**6)

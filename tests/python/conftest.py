import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def is_slow(item):
    """A test that starts another Python needs no mark."""
    names = item.function.__code__.co_names if hasattr(item, "function") else ()
    return item.get_closest_marker("slow") or {"run_python", "subprocess"} & set(names)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks as quick the first case of each test that is not slow, for each class of estimator."""
    seen = set()
    for item in items:
        variant = item.callspec.params.get("variant", "") if hasattr(item, "callspec") else ""
        test = item.nodeid.partition("[")[0], variant.partition("-")[0]
        if test not in seen and not is_slow(item):
            item.add_marker("quick")
        seen.add(test)

"""Programs written against an earlier release keep working."""

from support.public_names import CPP, cpp_record, python_facts, recorded_python_facts

NEW = "Run tests/python/support/public_names.py to record what is new."


def test_the_python_names_and_flags_are_as_recorded():
    present, recorded = python_facts(), recorded_python_facts()
    assert [name for name in recorded if name not in present] == []
    for name, facts in recorded.items():
        # A parameter may gain a default, but no new one may lack it.
        gained = {fact.partition("=")[0] + "!" for fact in present[name]}
        assert set(facts) <= {*present[name], *gained}, name
        assert not [fact for fact in present[name] if fact.endswith("!") and fact not in facts]
        assert set(present[name]) <= set(facts), NEW
    assert present.keys() == recorded.keys(), NEW


def test_the_cpp_program_uses_all_that_the_headers_declare():
    assert cpp_record() == CPP.read_text().splitlines(), NEW

from dataclasses import fields
from inspect import signature

import pytest

import nswxos
from nswxos.files.options import ReadOptions
from nswxos.pipeline import flows
from nswxos.pipeline.prefect import forms
from tests.files.rules.reading import WISHES, document


def test_the_form_has_a_field_for_every_input_option():
    defaults = {name: p.default for name, p in signature(flows.solve.fn).parameters.items()}
    assert {f.name for f in fields(ReadOptions)} - set(defaults) == {"typed"}
    assert forms.reading_of(defaults) == ReadOptions()


def test_a_form_states_the_same_rules():
    form = {
        "periods": "Mon,Tue", "rooms": 2, "rest": 0, "first": "welfare", "only_wanted": True,
        "priority": "lottery\n", "together": "Ada,Bram", "without": "Cleo", "budget": "",
    }  # fmt: skip
    _, instance = forms.read_form(WISHES, "none", "", forms.reading_of(form))
    assert instance.to_dict() == document(
        periods="Mon,Tue",
        rooms=2,
        only_wanted=True,
        priority="lottery",
        together=[["Ada", "Bram"]],
        without="Cleo",
    )


@pytest.mark.xdist_group("served")
def test_a_submitted_form_plans_a_week(served):
    flow_run = served.submit(
        "solve", text=WISHES, copies=3, periods="Mon,Tue", per_period="1", rooms=2, apart="Ada,Cleo"
    )
    ended = served.ended(flow_run)
    assert ended["type"] == "COMPLETED", ended
    run, db = ended["message"].split()[1].rstrip("."), served.env["NSWXOS_DB"]
    held = nswxos.load(run, db=db).allocation
    assert {len(goods) for goods in held.values()} == {2} and not {*held["Ada"]} & {*held["Cleo"]}
    assert nswxos.verify(run, db=db).ok

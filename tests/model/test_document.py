import json
import sys

import pytest

import nswxos
from nswxos import InputError, Instance
from nswxos.store.codec import decode_instance, encode_instance
from tests import truth


def one(**body):
    return {"goods": ["piano", "desk"], "agents": {"Ann": {"values": {"piano": 1}} | body}}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (one(wieght=2), "agent 'Ann': unknown key 'wieght'; did you mean 'weight'"),
        (one(values={"Piano": 1}), "unknown good 'Piano'; did you mean 'piano'"),
        (one(forbidden=["dsk"]), "forbidden: unknown good 'dsk'; did you mean 'desk'"),
        (one(forbidden="desk"), "expected a list"),
        (one(values={"piano": "7"}), "good 'piano': a value must be a number"),
        (one(values={"piano": True}), "must be a number"),
        (one(values={"piano": 10**400}), "finite"),
        (one(values={"piano": 1e300}), "rescale"),
        (one(values={"piano": -1}), "--negatives clip"),
        (one(clauses=[]), "exactly one of"),
        (one(weight=0), "weight must be positive"),
        (one(limit=1.5), "whole number"),
        (one() | {"goods": {"piano": -1}}, "good 'piano': the number of copies"),
        (one() | {"goods": {"piano": 10**12}}, "more than 10,000,000 copies"),
        (one() | {"goods": ["piano", "piano"]}, "duplicate good"),
        (one() | {"clashes": [["piano", "sofa"]]}, "group 1: unknown good 'sofa'"),
        (one() | {"clash": []}, "did you mean 'clashes'"),
        ({"agents": {}}, "no agents"),
        ({"agents": {7: {"values": {}}, "7": {"values": {}}}}, "duplicate agent"),
        ({"goods": [], "agents": {"A": {"kind": "os.system"}}}, "unknown kind"),
        ({"goods": [], "agents": {"A": {"kind": "discounted"}}}, "could not be built"),
        (
            {
                "goods": ["x"],
                "agents": {"A": {"kind": "discounted", "params": {"values": {}}, "limit": 1}},
            },
            "cannot honour a limit",
        ),
    ],
)
def test_refusals_name_the_place_and_the_cause(document, message):
    with pytest.raises(InputError, match=message):
        Instance.from_dict(document)


def test_an_instance_survives_its_file_and_its_stored_form():
    for seed in range(100):
        instance = Instance.from_dict(truth.random_document(seed))
        body = encode_instance(instance)
        assert (
            encode_instance(Instance.from_dict(json.loads(json.dumps(instance.to_dict())))) == body
        )
        assert decode_instance(body).to_dict() == instance.to_dict()


def test_a_valuation_from_another_package_is_found_stored_and_replayed(tmp_path, monkeypatch):
    (tmp_path / "counting.py").write_text(
        "class Count:\n"
        "    def __init__(self, each): self.each = each\n"
        "    def value(self, bundle): return self.each * len(bundle)\n"
        "    def xos(self, bundle): return dict.fromkeys(bundle, self.each)\n"
        "    def demand(self, prices): return [g for g, p in prices.items() if p < self.each]\n"
    )
    info = tmp_path / "counting-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: counting\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[nswxos.valuations]\ncount = counting:Count\n")
    monkeypatch.syspath_prepend(tmp_path)
    agents = {name: {"kind": "count", "params": {"each": 2}} for name in "ABC"}
    goods = [f"g{g}" for g in range(30)]
    nswxos.solve({"goods": goods, "agents": agents}, db="x.db", stop_after="moving_knife")
    result = nswxos.resume(db="x.db")
    assert result.values == dict.fromkeys("ABC", 20) and result.optimal
    assert nswxos.verify(db="x.db", replay=True).ok
    with pytest.raises(InputError, match="cannot be stored"):
        nswxos.solve({"goods": goods, "agents": {"A": sys.modules["counting"].Count(1)}}, db="y.db")
    assert not (tmp_path / "y.db").exists()

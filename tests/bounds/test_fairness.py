import numpy as np
import pytest

from nswxos import Instance
from nswxos.outcome.fairness import fairness
from nswxos.support.arrays import freeze
from tests import truth


def random_allocation(document, rng):
    bundles = {name: [] for name in document["agents"]}
    for good, copies in document["goods"].items():
        for name in rng.choice(list(bundles), copies):
            if truth.usable(document, name, [*bundles[name], good]):
                bundles[name].append(good)
    return bundles


@pytest.mark.parametrize("hidden", [False, True], ids=["clauses", "oracles"])
def test_fairness_against_its_definitions(hidden):
    failures = set()
    for seed in range(150 if hidden else 400):
        document = truth.random_document(seed, 4, 6)
        bundles = random_allocation(document, np.random.default_rng(seed))
        weights = {name: agent.get("weight", 1) for name, agent in document["agents"].items()}
        agents = {
            a: {"valuation": truth.Hidden(document, a), "weight": w} for a, w in weights.items()
        }
        instance = Instance.from_dict(
            {"goods": document["goods"], "agents": agents} if hidden else document
        )
        found = fairness(
            instance, freeze(map(instance.good_index.get, b) for b in bundles.values())
        )
        for name, verdict in found["agents"].items():

            def worth(goods, without=None, name=name, document=document):
                return truth.value(document, name, set(goods) - {without})

            own = worth(bundles[name]) / weights[name] * (1 + 1e-12)
            envied = [(b, weights[a]) for a, b in bundles.items() if worth(b) / weights[a] > own]
            share = worth(document["goods"]) / sum(weights.values())
            expected = {
                "envied": len(envied),
                "envy_free": not envied,
                "ef1": all(any(worth(b, g) / w <= own for g in b) for b, w in envied),
                "efx": all(worth(b, g) / w <= own for b, w in envied for g in b if worth([g])),
                "proportional": own >= share,
            }
            assert {key: verdict[key] for key in expected} == expected, seed
            for kind, witness in verdict["witnesses"].items():
                goods = bundles[witness["agent"]]
                assert witness["value"] == pytest.approx(worth(goods), 1e-12, 0)
                assert witness["value_without"] == pytest.approx(
                    worth(goods, witness["good"]), 1e-12, 0
                )
                failures.add(kind)
    assert failures == {"envy", "ef1", "efx"}

"""Small jobs for the tests of rules."""

from nswxos.files.options import SIDE_FILES, Attached, ReadOptions
from nswxos.files.reader import read_data

WISHES = "name,Art,Bio,Chem\nAda,9,5,4\nBram,3,8,2\nCleo,6,1,5\n"


def read(text=WISHES, **options):
    """A side file's option takes the file's text."""
    files = {
        name: Attached(f"{name}.csv", value.encode())
        for name, value in options.items()
        if name in SIDE_FILES and isinstance(value, str)
    }
    data = text.encode() if isinstance(text, str) else text
    return read_data(data, "in.csv", ReadOptions(**options | files))


def document(text=WISHES, **options):
    return read(text, **options).to_dict()


def clashing(instance):
    """Every two goods that clash, as "A/B" in the order of the alphabet."""
    groups = instance.to_dict().get("clashes", ())
    return {f"{a}/{b}" for group in groups for a in group for b in group if a < b}


def of_agents(instance, key):
    return {name: body.get(key) for name, body in instance.to_dict()["agents"].items()}


def quotas(instance):
    return [{k: v for k, v in q.items() if k != "name"} for q in instance.to_dict()["quotas"]]

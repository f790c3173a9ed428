"""Invented exports of forms, as a school's would look."""

import csv
import io
import random
from itertools import product

CLUBS = {
    "Football": 22, "Drama": 18, "Cooking": 10, "Robotics": 12,
    "Art": 16, "Chess": 20, "Choir": 24, "Gardening": 14,
}  # fmt: skip
"""The places of each club, the most popular first."""
REMARK = "Allergic to walnuts"
_FIRST = """Ada Ben Cleo Dev Elif Finn Freya Gus Hana Ivo Jade Kofi Lena Milo Nia Omar Pia Rosa
Sami Tess Umar Vera Wim Xia Yara Zoë Arlo Bea Cai Dara Emil Faye Gil Hugo Isla Jon Kira Leo Mae
Noor Quinn Otto Remy Suki Theo Una Vik Wren Yusuf Zane Alba Bram Cora Dino Esme""".split()  # noqa: SIM905
_LAST = """Abara Berg Costa Dunn Evans Farah Gray Holm Ito Jones Khan Lund Moss Novak Okafor Patel
Quist Reyes Sato Tran Usman Vega Ward Xu Young Zeman Adler Brandt Chen Diaz Eze Fox Gill Haas Iqbal
Joshi Kaya Lopez Mensah Nolan Ortiz Park Rossi Silva Toth Ueda Voss Wolf Yilmaz Zhou Ames Boyd Cruz
Dahl Ellis""".split()  # noqa: SIM905


def pupils(number, seed=0, clubs=tuple(CLUBS)):
    """For each name, a class and three different choices. A larger number adds to the same list."""
    rng, names = random.Random(seed), [f"{a} {b}" for a, b in product(_FIRST, _LAST)]
    rng.shuffle(names)
    return {
        name: (
            rng.choice(("5a", "5b", "6a", "6b")),
            sorted(clubs, key=lambda club: rng.expovariate(1 / (1 + clubs.index(club))))[:3],
        )
        for name in names[:number]
    }


def export(answers, remark="Vegetarian"):
    stream = io.StringIO()
    rows = [
        (
            f"2027-01-11 {8 + k // 3600:02}:{k // 60 % 60:02}:{k % 60:02}",
            name,
            form,
            *choices,
            said,
        )
        for k, (name, (form, choices)) in enumerate(answers.items())
        for said in [remark * (k % 9 == 2)]
    ]
    choices = ("First choice", "Second choice", "Third choice")
    heads = ("Timestamp", "Name", "Class", *choices, "Anything we should know?")
    csv.writer(stream).writerows([heads, *rows])
    return stream.getvalue().encode()

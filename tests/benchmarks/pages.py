"""The benchmark's tables and plot."""

import math

from nswxos.outcome.words import percent

BASELINES = {
    "milp": ("MILP", "s", "#c25a12"),
    "round_robin": ("Round robin", "^", "#2e8b57"),
    "iterated_maximum_matching": ("Iterated matching", "v", "#8a4fb0"),
}


def markdown(heads, rows):
    return "\n".join("| " + " | ".join(row) + " |" for row in [heads, ["---"] * len(heads), *rows])


def seconds(value):
    return f"{value:.2f} s" if value < 10 else f"{value:.0f} s"


def proved(ours):
    return "optimal" if ours["optimal"] else percent(ours["gap"])


def own_cells(row):
    ours = row["ours"]
    return [f"`{row['name']}`", f"{ours['nsw']:.7g}", proved(ours), seconds(ours["seconds"])]


def comparison(rows):
    def cell(row, key):
        if key not in row:
            return "-"
        if not (found := row[key]):
            return "no answer"
        share = f"{100 * found['nsw'] / row['ours']['nsw']:.2f}%" if found["nsw"] else "0"
        return f"{share}, {seconds(found['seconds'])}" + " (open)" * (found.get("closed") is False)

    heads = ["Instance", "Welfare", "Proved gap", "Time", "Six stages"]
    lines = []
    for row in rows:
        ours = row["ours"]
        if ours["paper_nsw"] is not None:
            row = row | {"paper": {"nsw": ours["paper_nsw"], "seconds": ours["paper_seconds"]}}
        lines.append(own_cells(row) + [cell(row, key) for key in ("paper", *BASELINES)])
    return markdown(heads + [name for name, _, _ in BASELINES.values()], lines)


def scale(rows):
    def beside_flow(row):
        if not (flow := row["flow"]):
            return "-"
        return f"{seconds(flow['seconds'])} ({row['ours']['seconds'] / flow['seconds']:,.0f} times)"

    heads = ["Instance", "Welfare", "Proved gap", "Time", "Six stages", "Peak memory", "One flow"]
    lines = [
        [
            *own_cells(row),
            seconds(row["ours"]["paper_seconds"]),
            f"{row['ours']['megabytes']:.0f} MB",
            beside_flow(row),
        ]
        for row in rows
    ]
    return markdown(heads, lines)


def rules(ruled, early):
    """What a rule costs, and how soon the first valid allocation comes."""
    heads = ["Instance", "No rule", "A quota that cannot bind", "Light rules"]
    costs = [
        [f"`{name}`", *(f"{proved(run)}, {seconds(run['seconds'])}" for run in runs)]
        for name, runs in ruled.items()
    ]
    times = [
        [f"`{name}`", seconds(run["first_seconds"]), seconds(run["seconds"]), proved(run)]
        for name, run in early.items()
    ]
    early_heads = ["Instance", "First valid", "End", "Proved gap"]
    return f"{markdown(heads, costs)}\n\n{markdown(early_heads, times)}"


def publish(rows, folder):
    """Write the tables and the plot, and return the tables."""
    compared, large = ([row for row in rows if key in row] for key in ("milp", "flow"))
    text = "\n\n".join(
        make(part) for make, part in [(comparison, compared), (scale, large)] if part
    )
    (folder / "tables.md").write_text(text + "\n")
    if compared:
        plot(compared, folder / "welfare-time.png")
    return text


def plot(rows, path):
    """How far below the proved bound each method ends, against its time."""
    from matplotlib.figure import Figure

    columns = 5
    lines = math.ceil(len(rows) / columns)
    figure = Figure(figsize=(14, 2.1 * lines + 0.7), layout="constrained")
    panels = figure.subplots(lines, columns, sharex=True, sharey=True, squeeze=False).flatten()
    handles = {}
    for panel, row in zip(panels, rows, strict=False):
        ours = row["ours"]

        def draw(label, points, ours=ours, panel=panel, **style):
            below = [max(1e-4, 100 * (1 - v * (1 - ours["gap"]) / ours["nsw"])) for _, v in points]
            [handles[label]] = panel.plot([max(t, 1e-3) for t, _ in points], below, **style)

        line = {"drawstyle": "steps-post", "marker": "o", "markevery": [-1]}
        draw("nswxos", ours["trail"], color="#1f5c99", **line)
        if ours["paper_nsw"] is not None:
            paper = [(ours["paper_seconds"], ours["paper_nsw"])]
            draw("Six paper stages", paper, marker="D", color="gray", linestyle="")
        for key, (label, marker, color) in BASELINES.items():
            if found := row.get(key):
                point = [(found["seconds"], found["nsw"])]
                draw(label, point, marker=marker, color=color, linestyle="")
        panel.set(xscale="log", yscale="log", ylim=(250, 4e-5))
        panel.set_title(row["name"], fontsize=10)
        panel.set_yticks([100, 1, 0.01, 1e-4], ["0%", "99%", "99.99%", "optimal"])
        panel.tick_params(labelbottom=True)
        panel.grid(alpha=0.25)
    for panel in panels[len(rows) :]:
        panel.set_visible(False)
    figure.supxlabel("Compute time (seconds)")
    figure.supylabel("Welfare as a share of the proved bound")
    figure.legend(handles.values(), handles, loc="outside upper center", ncols=5, frameon=False)
    figure.savefig(path, dpi=90)

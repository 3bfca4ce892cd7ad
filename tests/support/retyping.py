"""Seeded frames with real sections, and the ways in which one structure can be typed differently.

A model is a study's content whose lengths and forces are plain numbers in SI units; `typed` gives them their units.
"""

import copy
import itertools

import numpy as np

VARIABLES = {
    "dead": {"dist": "normal", "mean": 1, "cov": 0.1},
    "wind": {"dist": "gumbel", "mean": 1, "cov": 0.3},
    "charge": {"dist": "lognormal", "mean": 1, "cov": 0.3},
}
_LAYERS = [
    {"depth": "50 mm", "diameter": "12 mm", "count": 2},
    {"depth": "400 mm", "diameter": "20 mm", "count": 4},
]
_LOPSIDED = {"section": {"depth": "450 mm", "width": "300 mm", "bars": _LAYERS}, "material": "C30/37"}
_COLUMNS = [{"section": name, "material": "S355"} for name in ("HEB140", "HEA200", "IPE360")]
_BEAMS = [{"section": name, "material": "S275"} for name in ("IPE240", "IPE450", "HEA300")]
_UNITS = {
    "metric": {"length": ("m", 1.0), "force": ("kN", 1e3), "line": ("kN/m", 1e3)},
    "US": {"length": ("in", 0.0254), "force": ("kip", 4448.2216152605), "line": ("klf", 14593.902937206)},
}


def frame(seed, in_space):
    """One or two bays and storeys, with a balcony, and by chance a pin, a spring, bracing and a raised ridge."""
    rng = np.random.default_rng(seed)
    bays, storeys = (1, 1 + seed % 2) if in_space else rng.integers(1, 3, 2)
    xs = np.cumsum([0, *rng.uniform(4, 7, bays)])
    ys = np.cumsum([0, *rng.uniform(3, 5, storeys)])
    zs = (0.0, -rng.uniform(4, 6)) if in_space else (0.0,)
    grid = list(itertools.product(range(bays + 1), range(storeys + 1), range(len(zs))))
    nodes = {f"n{i}{j}{k}": np.array([xs[i], ys[j], zs[k]]) for i, j, k in grid}
    nodes[f"n0{storeys}0"][1] += rng.choice([0.0, 0.7])
    nodes["tip"] = nodes["n010"] - [rng.uniform(1, 2), 0, 0]
    members, loads = {}, []

    def add(name, start, end, choices, **more):
        members[name] = {"type": "beam", "nodes": [start, end], **choices[rng.integers(len(choices))], **more}

    for i, j, k in grid:
        node = f"n{i}{j}{k}"
        if j:
            is_exposed = (j, k) == (1, 0)
            web = {"web": np.eye(3)[rng.choice([0, 2])]} if in_space else {}
            add(f"c{i}{j}{k}", f"n{i}{j - 1}{k}", node, _COLUMNS + [_LOPSIDED] * (not is_exposed), **web)
            weight = np.array([0, -rng.uniform(20e3, 120e3), 0])
            loads.append({"node": node, "force": weight, "by": "dead"})
        if j and i:
            add(
                f"b{i}{j}{k}",
                f"n{i - 1}{j}{k}",
                node,
                [*_BEAMS, _LOPSIDED],
                releases=[node] * (rng.random() < 0.3),
            )
            loads.append(
                {
                    "member": f"b{i}{j}{k}",
                    "distributed": np.array([0, -rng.uniform(5e3, 20e3), 0]),
                    "by": "dead",
                }
            )
        if j and k:
            add(f"t{i}{j}", f"n{i}{j}0", node, _BEAMS)
        if j and not i:
            loads.append(
                {"node": node, "force": np.array([rng.uniform(5e3, 20e3), 0, 3e3 * in_space]), "by": "wind"}
            )
    add("balcony", "n010", "tip", [_LOPSIDED, *_BEAMS])
    loads.append({"node": "tip", "force": np.array([0, -rng.uniform(5e3, 20e3), 0]), "by": "dead"})
    loads.append(
        {"member": "b110", "force": np.array([4e3, -30e3, 0]), "at": rng.uniform(1, 3), "by": "wind"}
    )
    if rng.random() < 0.5:
        rod = {
            "type": "bar",
            "modulus": "210 GPa",
            "area": "2 cm^2",
            "tension": "40 kN",
            "compression": "0 kN",
        }
        members |= {"rising": rod | {"nodes": ["n000", "n110"]}, "falling": rod | {"nodes": ["n100", "n010"]}}
    supports = {
        f"n{i}0{k}": "fixed" if i == 0 else rng.choice(["fixed", "pinned"]).item()
        for i, j, k in grid
        if not j
    }
    if rng.random() < 0.5:
        supports["tip"] = {"y": "800 kN/m"}
    components = {
        "column": {
            "model": "beam",
            "member": "c010",
            "supports": "fixed",
            "width": "0.5 m",
            "limit": {"ductility": 3},
        },
        "post": {"model": "beam", "member": "c110", "supports": "cantilever", "limit": {"rotation": "2 deg"}},
    }
    return {
        "in_space": in_space,
        "up": "y",
        "units": "metric",
        "nodes": nodes,
        "supports": supports,
        "members": members,
        "loads": loads,
        "components": components,
        "charge": np.array([rng.uniform(0, 5), 0.0, rng.uniform(12, 16)]),
    }


def typed(model, with_blast=False, collapse_model="first_order"):
    """As a study."""
    units, up = _UNITS[model["units"]], model["up"]

    def vector(value, kind=None, by=None):
        x, y, z = np.asarray(value).tolist()
        parts = (x, y) if not model["in_space"] else (x, y, z) if up == "y" else (x, -z, y)
        return [quantity(part, kind, by) if kind else part for part in parts]

    def quantity(value, kind, by=None):
        unit, size = units[kind]
        return f"{value / size:.12g} {unit}" + (f" * {by}" if by else "")

    def load(entry):
        sizes = {
            key: vector(entry[key], kind, entry["by"])
            for key, kind in (("force", "force"), ("distributed", "line"))
            if key in entry
        }
        at = {"at": quantity(entry["at"], "length")} if "at" in entry else {}
        return (
            {key: entry[key] for key in ("node", "member") if key in entry}
            | sizes
            | at
            | {"permanent": entry["by"] == "dead"}
        )

    structure = {
        "nodes": {name: vector(place, "length") for name, place in model["nodes"].items()},
        "supports": {
            node: {up: held["y"]} if isinstance(held, dict) else held
            for node, held in model["supports"].items()
        },
        "members": {
            name: member | ({"web": vector(member["web"])} if "web" in member else {})
            for name, member in model["members"].items()
        },
        "loads": [load(entry) for entry in model["loads"]],
    } | ({"collapse_model": collapse_model} if collapse_model else {})
    study = {"up": up, "variables": VARIABLES, "structure": structure, "analysis": {"max_calls": 3000}}
    if with_blast:
        x, y, standoff = (quantity(part, "length") for part in model["charge"])
        study["scenarios"] = [{"name": "van", "tnt": "150 kg * charge", "standoff": standoff, "at": [x, y]}]
        study["components"] = model["components"]
    return study


def _length(model, name):
    start, end = (model["nodes"][node] for node in model["members"][name]["nodes"])
    return np.linalg.norm(end - start)


def reverse(model, rng):
    for name, member in model["members"].items():
        if rng.random() < 0.6:
            member["nodes"] = member["nodes"][::-1]
            for load in model["loads"]:
                if load.get("member") == name and "at" in load:
                    load["at"] = _length(model, name) - load["at"]


def split(model, rng):
    """A force within a beam's span goes onto the new node, or onto the piece that it falls on."""
    for name, member in list(model["members"].items()):
        if member["type"] == "bar" or rng.random() < 0.3:
            continue
        own = [load for load in model["loads"] if load.get("member") == name]
        length = _length(model, name)
        forces = [load["at"] for load in own if "at" in load]
        cut = forces[0] if forces and rng.random() < 0.5 else rng.uniform(0.2, 0.8) * length
        start, end = member["nodes"]
        node, second = f"in {name}", f"rest of {name}"
        model["nodes"][node] = model["nodes"][start] + cut / length * (
            model["nodes"][end] - model["nodes"][start]
        )
        for piece, ends in ((name, [start, node]), (second, [node, end])):
            model["members"][piece] = member | {
                "nodes": ends,
                "releases": [pin for pin in member.get("releases", ()) if pin in ends],
            }
        for load in own:
            if "at" not in load:
                model["loads"].append(load | {"member": second})
            elif load["at"] == cut:
                del load["member"], load["at"]
                load["node"] = node
            elif load["at"] > cut:
                load |= {"member": second, "at": load["at"] - cut}


def reorder_and_rename(model, rng):
    def shuffled(items):
        items = list(items)
        return [items[index] for index in rng.permutation(len(items))]

    nodes = {name: f"node {index}" for index, name in enumerate(shuffled(model["nodes"]))}
    members = {name: str(index) for index, name in enumerate(shuffled(model["members"]))}
    for member in model["members"].values():
        member |= {
            key: [nodes[node] for node in member[key]] for key in ("nodes", "releases") if key in member
        }
    for entry in (*model["loads"], *model["components"].values()):
        entry |= {
            key: names[entry[key]] for key, names in (("node", nodes), ("member", members)) if key in entry
        }
    for key, names in (("nodes", nodes), ("supports", nodes), ("members", members)):
        model[key] = {names[name]: entry for name, entry in shuffled(model[key].items())}
    model["loads"] = shuffled(model["loads"])
    model["components"] = dict(shuffled(model["components"].items()))


def _transform(model, matrix):
    model["nodes"] = {name: matrix @ place for name, place in model["nodes"].items()}
    model["charge"] = matrix @ model["charge"]
    for entry in (*model["members"].values(), *model["loads"]):
        entry |= {key: matrix @ entry[key] for key in ("web", "force", "distributed") if key in entry}


def mirror(model, rng):
    _transform(model, np.diag([-1.0, 1.0, 1.0]))


def turn(model, rng):
    """About the vertical. A plane frame can only face the other way."""
    angle = rng.uniform(0, 2 * np.pi) if model["in_space"] else np.pi
    cos, sin = np.cos(angle), np.sin(angle)
    _transform(model, np.array([[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]]))


def change_units(model, rng):
    model["units"] = "US"


def put_z_up(model, rng):
    model["up"] = "z"


def nudge(model, rng):
    for place in model["nodes"].values():
        place += rng.uniform(-1e-3, 1e-3, 3) * [1, 1, model["in_space"]]


def retyped(model, change, seed):
    changed = copy.deepcopy(model)
    # Members that were made alike must not change together.
    changed["members"] = {name: dict(member) for name, member in changed["members"].items()}
    change(changed, np.random.default_rng(seed))
    return changed

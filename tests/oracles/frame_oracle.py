"""A frame's limit load in OpenSeesPy: force-based fibre elements, corotational, in a plane or in space.

It imports nothing of blastrel. A frame is a study's `structure`, in plain SI numbers with y up, and with its
`imperfection` and `rotation_limit` given. Bars are for plane frames only. The path ends at the rotation limit, or
once its load has fallen away; shear and local buckling are left out.
"""

import itertools
import math

import numpy as np
import openseespy.opensees as ops

CRUSHING_ENERGY = 20e3
GREATEST_KINK = 0.14  # of a bar
DIRECTIONS = {2: ["x", "y", "rz"], 3: ["x", "y", "z", "rx", "ry", "rz"]}
UP = np.array([0.0, 1.0, 0.0])


def limit_load(frame, elements=10, growth=0.06, passes=2, lowest_share=0.85):
    """The least factor on the loads, with imperfections that follow the first movement, and then the last.

    Each member has this many `elements`, and each step adds `growth` of the displacement so far. A path ends
    at the `lowest_share` of its greatest load.
    """
    model = Model(frame, elements, np.zeros(3), {name: np.zeros(3) for name in frame["members"]})
    movement = model.first_movement()
    lean = model.lean(movement)
    bows = {name: model.bow(name, movement) for name in frame["members"]}
    factors = []
    for _ in range(passes):
        model = Model(frame, elements, lean, bows)
        factor, movement = model.follow(growth, lowest_share)
        factors.append(factor)
        turned = {name: model.bow(name, movement, bows[name]) for name in bows}
        if all(np.allclose(turned[name], bows[name]) for name in bows):
            break
        bows = turned
    return min(factors)


def sudden_load_factor(frame, lost, elements=6):
    """The greatest factor under which a plane frame stays within its rotation limit, when this member goes at once.

    It is found by halving, with one undamped time history for each factor that is tried.
    """
    standing = frame | {
        "members": {name: member for name, member in frame["members"].items() if name != lost}
    }
    high = limit_load(standing, elements, passes=1)
    low = 0.4 * high
    lean = Model(standing, elements, np.zeros(3), dict.fromkeys(standing["members"], np.zeros(3)))
    lean = lean.lean(lean.first_movement())
    while high > 1.005 * low:
        factor = (low + high) / 2
        model = Model(frame, elements, lean, dict.fromkeys(frame["members"], np.zeros(3)))
        low, high = (factor, high) if model.survives(lost, factor) else (low, factor)
    return low


def peak_sway(frame, faces, node, duration, step, elements=6):
    """The greatest movement of this `node` in x, when a pulse acts along some members of a plane frame.

    `faces` has for each member its added mass in kg/m, and the times and the line loads in N/m of its pulse.
    """
    model = Model(frame, elements, np.array([1.0, 0, 0]), dict.fromkeys(frame["members"], np.zeros(3)))
    masses = {tag: weight / 9.81 for tag, weight in model.weights.items()}
    ops.integrator("LoadControl", 0.1)
    if ops.analyze(10):
        raise RuntimeError("the frame does not stand")
    ops.loadConst("-time", 0.0)
    for pattern, (name, (added_mass, times, loads)) in enumerate(faces.items(), 2):
        ops.timeSeries("Path", pattern, "-time", *times, "-values", *loads)
        ops.pattern("Plain", pattern, pattern)
        half = model.axes(name)[0] / elements / 2
        for tag in model.chains[name][:-1] + model.chains[name][1:]:
            ops.load(tag, half, 0.0, 0.0)
            masses[tag] = masses.get(tag, 0.0) + added_mass * half
    for tag, mass in masses.items():
        ops.mass(tag, mass, mass, 0.0)
    start_moving()
    at_rest = ops.nodeDisp(model.joints[node], 1)
    peak = 0.0
    # The first step misses half its impulse, since the pulse starts with a jump. So the steps grow from a tiny one.
    while ops.getTime() < duration:
        interval = min(step, step / 20 + ops.getTime() / 5)
        if ops.analyze(1, interval):
            ops.algorithm("KrylovNewton")
            ops.test("NormDispIncr", 1e-6, 200)
            if ops.analyze(1, interval) and ops.analyze(10, interval / 10):
                raise RuntimeError("OpenSees did not converge")
            ops.algorithm("Newton")
            ops.test("NormDispIncr", 1e-7, 40)
        peak = max(peak, abs(ops.nodeDisp(model.joints[node], 1) - at_rest))
    return peak


def start_moving():
    ops.wipeAnalysis()
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-7, 40)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")


def padded(vector):
    return np.array([*vector, 0.0][:3], dtype=float)


def grid(top, side, depth, width, rows, columns):
    """A rectangle about this centre, as fibres: towards the top, towards the side, and the area."""
    for row, column in itertools.product(range(rows), range(columns)):
        up = depth * ((row + 0.5) / rows - 0.5)
        across = width * ((column + 0.5) / columns - 0.5)
        yield top + up, side + across, depth * width / (rows * columns)


def steel_fibres(section, in_space):
    """Each with its residual stress; and the torsion constant."""
    if section["shape"] == "tube":
        wall = section["thickness"]
        radius = (section["diameter"] - wall) / 2
        angles = np.linspace(0, 2 * math.pi, 32, endpoint=False)
        area = 2 * math.pi * radius * wall
        return [(radius * math.cos(a), radius * math.sin(a), area / 32, 0) for a in angles], area * radius**2
    depth = section["depth"]
    width = section["width"]
    fibres = []
    if section["shape"] == "box":  # with square corners
        wall = section["thickness"]
        for sign in (-1, 1):
            fibres += grid(sign * (depth - wall) / 2, 0, wall, width, 1, 8 if in_space else 1)
            fibres += grid(0, sign * (width - wall) / 2, depth - 2 * wall, wall, 8, 1)
        torsion = 2 * wall * ((depth - wall) * (width - wall)) ** 2 / (depth + width - 2 * wall)
        return [(*fibre, 0) for fibre in fibres], torsion
    # A welded I section, whose residual stress is linear between half of 235 MPa either way.
    peak = 117.5e6
    flange = section["flange"]
    clear = depth - 2 * flange
    for sign in (-1, 1):
        for top, side, area in grid(sign * (depth - flange) / 2, 0, flange, width, 1, 16 if in_space else 8):
            fibres.append((top, side, area, peak * (1 - 4 * abs(side) / width)))
    for top, side, area in grid(0, 0, clear, section["web"], 12, 1):
        fibres.append((top, side, area, peak * (4 * abs(top) / clear - 1)))
    return fibres, (2 * width * flange**3 + clear * section["web"] ** 3) / 3


def bars_of(section):
    if "bars" in section:
        return [(section["depth"] / 2 - layer["depth"], 0, layer["area"]) for layer in section["bars"]]
    faces = section["faces"]
    inset = faces["cover"] + faces["diameter"] / 2
    area = math.pi * faces["diameter"] ** 2 / 4
    return [
        (top * (section["depth"] / 2 - inset), side * (section["width"] / 2 - inset), area)
        for top, side in itertools.product(np.linspace(-1, 1, faces["count"]), repeat=2)
        if 1 in (abs(top), abs(side))
    ]


class Model:
    """One imperfect frame. OpenSees holds only the latest."""

    def __init__(self, frame, elements, lean, bows):
        self.frame = frame
        self.dimension = len(next(iter(frame["nodes"].values())))
        self.places = {name: padded(place) for name, place in frame["nodes"].items()}
        self.tags = itertools.count(1)
        self.nodes = []
        self.chains = {}
        self.elements = {}
        self.weights = {}
        self.offset = frame["imperfection"]["sway"] * lean
        directions = DIRECTIONS[self.dimension]
        ops.wipe()
        ops.model("basic", "-ndm", self.dimension, "-ndf", len(directions))
        self.joints = {name: self.node(place) for name, place in self.places.items()}
        beams = [member for member in frame["members"].values() if member["type"] == "beam"]
        for name, joint in self.joints.items():
            held = frame["supports"].get(name, [])
            held = (
                directions if held == "fixed" else directions[: self.dimension] if held == "pinned" else held
            )
            if not any(name in beam["nodes"] and name not in beam.get("releases", []) for beam in beams):
                held = [*held, *directions[self.dimension :]]
            if held:
                ops.fix(joint, *[int(direction in held) for direction in directions])
        for name in frame["members"]:
            self.member(name, elements, bows[name])
        self.load()
        ops.constraints("Plain")
        ops.numberer("RCM")
        ops.system("BandGeneral" if self.dimension == 2 else "UmfPack")
        ops.test("NormDispIncr", 1e-7, 25)
        ops.algorithm("Newton")
        ops.integrator("LoadControl", 1e-3)
        ops.analysis("Static")

    def node(self, place):
        tag = next(self.tags)
        ops.node(tag, *(place + self.offset * place[1])[: self.dimension].tolist())
        self.nodes.append(tag)
        return tag

    def axes(self, name):
        """Its length, and the directions of its top and its side."""
        start, end = (self.places[node] for node in self.frame["members"][name]["nodes"])
        length = np.linalg.norm(end - start)
        along = (end - start) / length
        top = np.array([1.0, 0, 0]) if abs(along[1]) > 0.99 else UP - along[1] * along
        top /= np.linalg.norm(top)
        return length, top, np.cross(along, top)

    def section(self, member, weight):
        """For a point of integration that stands for a length of `weight`."""
        section = member["section"]
        material = member["material"]
        in_space = self.dimension == 3
        steel = next(self.tags)
        hardening = material["hardening_modulus"] / material["modulus"]
        ops.uniaxialMaterial("Steel01", steel, material["yield_stress"], material["modulus"], hardening)
        if strength := material.get("concrete_strength"):
            concrete = next(self.tags)
            # It falls in a straight line from its peak, with the area of a level part to 0.0035 and of the crushing.
            crushed = 0.002 + 2 * (0.0015 + CRUSHING_ENERGY / (strength * weight))
            ops.uniaxialMaterial("Concrete01", concrete, -strength, -0.002, -0.01 * strength, -crushed)
            depth = section["depth"]
            width = section["width"]
            cells = grid(0, 0, depth, width, *((14, 10) if in_space else (30, 1)))
            fibres = [(*cell, concrete) for cell in cells]
            for top, side, area in bars_of(section):
                fibres += [(top, side, area, steel), (top, side, -area, concrete)]
            torsion = (
                4733e3 * math.sqrt(strength) / 2.4 * (depth * width) ** 3 / (3.6 * (depth**2 + width**2))
            )
        else:
            cells, constant = steel_fibres(section, in_space)
            stressed = {0: steel}
            for stress in {round(cell[3]) for cell in cells} - {0}:
                stressed[stress] = next(self.tags)
                ops.uniaxialMaterial("InitStressMaterial", stressed[stress], steel, float(stress))
            fibres = [(*cell[:3], stressed[round(cell[3])]) for cell in cells]
            torsion = material["modulus"] / 2.6 * constant
        tag = next(self.tags)
        ops.section("Fiber", tag, *(["-GJ", torsion] if in_space else []))
        for top, side, area, kind in fibres:
            ops.fiber(float(top), float(side), float(area), kind)
        return tag

    def member(self, name, elements, bow):
        """In a plane, one with unequal faces must run from left to right."""
        member = self.frame["members"][name]
        start, end = (self.places[node] for node in member["nodes"])
        length, _, side = self.axes(name)
        tag = self.section(member, length / elements / 6)
        ops.beamIntegration("Lobatto", tag, tag, 3)
        ops.geomTransf("Corotational", tag, *(side.tolist() if self.dimension == 3 else []))
        ends = []
        for node in member["nodes"]:
            ends.append(self.joints[node])
            if member["type"] == "bar" or node in member.get("releases", []):
                ends[-1] = self.node(self.places[node])
                ops.equalDOF(self.joints[node], ends[-1], 1, 2)
        crest = self.frame["imperfection"]["bow"] * length * bow
        shares = np.arange(1, elements) / elements
        inner = [
            self.node(start + share * (end - start) + math.sin(math.pi * share) * crest) for share in shares
        ]
        for pair in itertools.pairwise([ends[0], *inner, ends[1]]):
            element = next(self.tags)
            ops.element("forceBeamColumn", element, *pair, tag, tag, "-iter", 30, 1e-10)
            self.elements.setdefault(name, []).append(element)
        self.chains[name] = [self.joints[member["nodes"][0]], *inner, self.joints[member["nodes"][1]]]

    def load(self):
        """A line load is lumped at the nodes."""
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        forces = []
        for load in self.frame["loads"]:
            if "node" in load:
                forces.append((self.joints[load["node"]], padded(load["force"])))
                continue
            chain = self.chains[load["member"]]
            half = padded(load["distributed"]) * self.axes(load["member"])[0] / (len(chain) - 1) / 2
            forces += [(node, half) for node in chain[:-1] + chain[1:]]
        for node, force in forces:
            ops.load(node, *force[: self.dimension].tolist(), *[0.0] * (2 * self.dimension - 3))
            self.weights[node] = self.weights.get(node, 0.0) - force[1]

    def movement(self):
        """By a node's tag."""
        movement = np.zeros((self.nodes[-1] + 1, 3))
        movement[self.nodes, : self.dimension] = [ops.nodeDisp(node)[: self.dimension] for node in self.nodes]
        return movement

    def first_movement(self):
        if ops.analyze(1):
            raise RuntimeError("the frame carries no load")
        return self.movement()

    def lean(self, movement):
        drift = sum(weight * movement[node] for node, weight in self.weights.items()) * [1, 0, 1]
        return drift / np.linalg.norm(drift) if np.linalg.norm(drift) > 1e-9 else np.array([1.0, 0, 0])

    def sag(self, name, movement):
        chain = self.chains[name]
        return movement[chain[len(chain) // 2]] - (movement[chain[0]] + movement[chain[-1]]) / 2

    def bow(self, name, movement, before=None):
        """A unit in each plane, the way that it sags. One from `before` is turned only by a sag that stands out."""
        bow = np.zeros(3)
        for axis in self.axes(name)[1 : self.dimension]:
            sag = self.sag(name, movement) @ axis
            if before is not None and abs(sag) < 0.2 * np.abs(movement).max():
                sag = before @ axis
            bow += math.copysign(1, sag) * axis
        return bow

    def utilisation(self, movement):
        highest = 0.0
        limit = self.frame["rotation_limit"]
        for name, chain in self.chains.items():
            length, *axes = self.axes(name)
            sagging = GREATEST_KINK if self.frame["members"][name]["type"] == "bar" else limit
            shifts = [
                (movement[chain[-1]] - movement[chain[0]]) / limit,
                2 * self.sag(name, movement) / sagging,
            ]
            highest = max(highest, np.abs(np.array(shifts) @ np.transpose(axes)).max() / length)
        return highest

    def survives(self, lost, factor, step=0.004):
        """Until the top of the lost member has stopped falling. The mass is that of the downward loads."""
        ops.integrator("LoadControl", factor / 10)
        if ops.analyze(10):
            return False
        ops.loadConst("-time", 0.0)
        for node, weight in self.weights.items():
            ops.mass(node, *[factor * weight / 9.81] * 2, 0.0)
        *below, top = self.chains.pop(lost)
        for element in self.elements[lost]:
            ops.remove("element", element)
        for node in below[1:]:
            ops.remove("node", node)
            self.nodes.remove(node)
        start_moving()
        lowest = 0.0
        while ops.nodeDisp(top, 2) < 0.97 * lowest or ops.getTime() < 0.2:
            if ops.analyze(1, step) and ops.analyze(10, step / 10):
                return False
            if self.utilisation(self.movement()) >= 1:
                return False
            lowest = min(lowest, ops.nodeDisp(top, 2))
            if ops.getTime() > 3:
                break
        return True

    def follow(self, growth, lowest_share):
        """The greatest load factor, and the step's movement just after it. Each step drives what moved most before."""
        movement = change = at_the_peak = self.first_movement()
        factor = greatest = ops.getLoadFactor(1)
        used = 0.0
        shortening = 1.0
        for _ in range(2000):
            node, axis = np.unravel_index(np.abs(change).argmax(), change.shape)
            step = growth * shortening * max(np.abs(movement).max(), 0.01)
            ops.integrator(
                "DisplacementControl", int(node), int(axis) + 1, math.copysign(step, change[node, axis])
            )
            if ops.analyze(1):
                shortening /= 3
                if shortening < 1e-4:
                    break
                continue
            shortening = min(2 * shortening, 1.0)
            change = self.movement() - movement
            movement = movement + change
            at_the_peak = change if factor == greatest else at_the_peak
            reached = ops.getLoadFactor(1)
            if (
                reached > 1.2 * factor and self.has_crushed()
            ):  # it has leapt to a branch that is not the frame's
                return greatest, at_the_peak
            using = self.utilisation(movement)
            if using >= 1:
                return max(greatest, factor + (reached - factor) * (1 - used) / (using - used)), at_the_peak
            if reached < lowest_share * greatest:
                return greatest, at_the_peak
            factor = reached
            greatest = max(greatest, factor)
            used = using
        if factor < greatest or self.has_crushed():  # it snaps, which OpenSees cannot follow
            return greatest, at_the_peak
        raise RuntimeError(f"OpenSees did not converge beyond a factor of {factor:.3f}")

    def has_crushed(self):
        """Whether any concrete is past a strain of 0.0035."""
        for name, elements in self.elements.items():
            member = self.frame["members"][name]
            if "concrete_strength" not in member["material"]:
                continue
            halves = (
                np.array([member["section"]["depth"], member["section"]["width"]])[: self.dimension - 1] / 2
            )
            for element, point in itertools.product(elements, (1, 3)):
                strain, *curvatures = ops.eleResponse(element, "section", point, "deformation")[
                    : self.dimension
                ]
                if np.abs(curvatures) @ halves - strain > 0.0035:
                    return True
        return False

"""Times CAPD on one case, at its best order. It is a process of its own, because CAPD changes the rounding mode."""

import json
import sys
import time
from fractions import Fraction

import capdpy as capd

# The variables and their equations, the parameters, the initial values and the horizon.
CASES = {
    "eyam": ("var:S,I,R;fun:-b*S*I,b*S*I-g*I,g*I;", {"b": "0.0178", "g": "2.73"}, "254 7 0", 6),
    "measles": ("var:S,I,R;fun:m-520*S*I-m*S,520*S*I-(52+m)*I,52*I-m*R;", {"m": "0.02"}, "0.1 0.0001 0.8999", 100),
    "seasonal": (
        "time:t;var:S,E,I,R;fun:m-(1800+360*cos(w*t))*S*I-m*S,(1800+360*cos(w*t))*S*I-(s+m)*E,s*E-(100+m)*I,100*I-m*R;",
        {"m": "0.02", "s": "35.84", "w": None},
        "0.0658 0.0007 0.0002 0.9333",
        50,
    ),
}


def interval(text: str | None) -> capd.Interval:
    """None is 2 pi."""
    if text is None:
        return capd.Interval(6.283185307179586, 6.283185307179587)
    return capd.Interval(Fraction(text).numerator) / capd.Interval(Fraction(text).denominator)


def solve(name: str, order: int) -> capd.IVector:
    equations, parameters, initial, horizon = CASES[name]
    field = capd.IMap(f"par:{','.join(parameters)};{equations}")
    for parameter, value in parameters.items():
        field.setParameter(parameter, interval(value))
    solver = capd.IOdeSolver(field, order)
    start = capd.C0Rect2Set(capd.IVector(list(map(interval, initial.split()))))
    return capd.ITimeMap(solver)(capd.Interval(horizon), start)


def seconds(name: str, order: int) -> float:
    began = time.process_time()
    solve(name, order)
    return time.process_time() - began


if __name__ == "__main__":
    name = sys.argv[1]
    repeats = range(20 if name == "eyam" else 2)
    best, order = min((min(seconds(name, order) for _ in repeats), order) for order in (12, 16, 20, 24, 30))
    end = solve(name, order)
    width = max((end[i].rightBound() - end[i].leftBound()) / end[i].leftBound() for i in range(3))
    print(json.dumps({"seconds": best, "order": order, "width": width}))

"""Times CAPD on eyam. It runs as a process of its own, because CAPD changes the rounding mode."""

import json
import time

import capdpy as capd


def solve(order: int) -> capd.IVector:
    field = capd.IMap("par:b,g;var:S,I,R;fun:-b*S*I,b*S*I-g*I,g*I;")
    field.setParameter("b", capd.Interval(178) / capd.Interval(10000))
    field.setParameter("g", capd.Interval(273) / capd.Interval(100))
    solver = capd.IOdeSolver(field, order)
    start = capd.C0Rect2Set(capd.IVector([capd.Interval(value) for value in (254, 7, 0)]))
    return capd.ITimeMap(solver)(capd.Interval(6), start)


def seconds(order: int) -> float:
    began = time.process_time()
    solve(order)
    return time.process_time() - began


if __name__ == "__main__":
    best, order = min((min(seconds(order) for _ in range(20)), order) for order in (12, 16, 20, 24, 30))
    end = solve(order)
    width = max((end[i].rightBound() - end[i].leftBound()) / end[i].leftBound() for i in range(3))
    print(json.dumps({"seconds": best, "order": order, "width": width}))

"""Walks JSON documents."""


def places(data):
    """Each list or object with one of its keys, at every depth."""
    for key in range(len(data)) if isinstance(data, list) else list(data) if isinstance(data, dict) else ():
        yield data, key
        yield from places(data[key])

"""The two ways in which a check fails. Neither says that the statement is false."""


class NotACertificateError(Exception):
    """The file is damaged, too large, or not in the format."""


class NotShownError(Exception):
    """The proof does not show the statement."""


def expect(condition: bool, fault: str) -> None:
    if not condition:
        raise NotACertificateError(fault)


def require(condition: bool, fault: str) -> None:
    if not condition:
        raise NotShownError(fault)

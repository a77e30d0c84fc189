"""The exceptions that users of the library see."""


class SirverifyError(Exception):
    """Base of every exception that sirverify raises on purpose."""


class InputError(SirverifyError, ValueError):
    """Bad input. The message names the place, the cause and the remedy."""


class NotApplicableError(InputError):
    """A method or command does not apply to this case. The message says why."""


class UndecidedError(SirverifyError):
    """The budget ran out before anything could be returned. The message says what to raise."""


class CaseWarning(UserWarning):
    """The case is valid, but probably not what its author meant."""


class FormulaWarning(CaseWarning):
    """A formula has a second reading. The warning says which one was taken."""

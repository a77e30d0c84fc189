"""The stated limits on input. Anything past one is refused before work starts; docs/inputs.md lists them."""

MAX_DIGITS = 2000
MAX_CERTIFIED_DIGITS = 200  # of values with a certificate
MAX_ORDER = 1000  # a method may state a lower limit of its own
MAX_TIMES = 100_000  # times in one --at
MAX_GRID_POINTS = 100_000
MAX_JOBS = 256  # worker processes
MAX_ADOMIAN_ORDER = 50  # written out in symbols, where it has 204,226 terms
MAX_RESTARTS = 20_000  # of a series with the option step
MAX_SERIES_DEGREE = 1100  # of the polynomials of a classic series, which double at each order of vim
MAX_SERIES_SWITCHES = 50  # that a classic series follows without restarts
MAX_FRACTIONAL_DEGREE = 2400  # of the polynomial that stands for a fractional solution of up to four compartments

MAX_NUMBER_DIGITS = 2000  # of a literal, and of the numerator and denominator of exact arithmetic on literals
MAX_EXPONENT = 1000  # of ten in a literal, and of an integer power
MAX_FORMULA_LENGTH = 1_000_000  # characters, and bytes of a file of formulas
MAX_FORMULA_TOKENS = 40_000  # numbers, names, operators and brackets
MAX_STATEMENTS = 1000  # formulas and named constants in one check
MAX_NESTING = 100  # brackets, signs and powers inside one another
MAX_TREE_HEIGHT = 250  # operations inside one another, so that code may recurse over a formula

MAX_CASE_FILE_BYTES = 1_000_000
MAX_COMPARTMENTS = 200
MAX_PARAMETERS = 5000  # and as many definitions
MAX_EVENTS = 100_000  # times at which an event or a switch takes effect
MAX_EQUATION_TERMS = 500  # of a factor in Case.right_hand_sides

MAX_SBML_BYTES = 10_000_000
MAX_XML_ELEMENTS = 200_000  # of an SBML file, and of its formulas with the calls of functions written out
MAX_XML_NESTING = 200
MAX_SBML_PARTS = 2000  # in each of its lists: species, reactions and so on
MAX_SBML_EVENTS = 200

MAX_TABLE_BYTES = 100_000_000
MAX_TABLE_ROWS = 1_000_000
MAX_TABLE_COLUMNS = 1000
MAX_SHEET_CELLS = 50_000_000  # up to the last filled one of each row
MAX_TABLE_PREAMBLE = 1000  # lines above the first row of numbers
MAX_RESULT_BYTES = 500_000_000  # of a saved result

DEFAULT_TIMEOUT = 300  # seconds

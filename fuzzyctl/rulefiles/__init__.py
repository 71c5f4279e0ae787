"""Files of rules: MATLAB's `.fis` and its dialects, fuzzylite's FLL, and the FCL of IEC 61131-7.

`files` picks a reader or a writer. A `.fis` file is read directly. FLL and FCL are read into a `draft`, which
`assembly` makes a system of, and are written after `preparation`. Those two call a set a *term*.
"""

from fuzzyctl.rulefiles.files import is_rule_file, parse_fis, read_fis, write_fis
from fuzzyctl.rulefiles.fis_writer import format_fis
from fuzzyctl.rulefiles.fll_fcl_writer import format_fcl, format_fll

__all__ = ["format_fcl", "format_fis", "format_fll", "is_rule_file", "parse_fis", "read_fis", "write_fis"]

"""Files of rules: MATLAB's `.fis` and its dialects, fuzzylite's FLL, and the FCL of IEC 61131-7."""

from fuzzyctl.rulefiles.files import is_rule_file, parse_fis, read_fis, write_fis
from fuzzyctl.rulefiles.spelling import format_fcl, format_fll
from fuzzyctl.rulefiles.writing import format_fis

__all__ = ["format_fcl", "format_fis", "format_fll", "is_rule_file", "parse_fis", "read_fis", "write_fis"]

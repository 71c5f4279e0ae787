"""What a column's name says about its role."""

import re
import unicodedata

# Words that say what a signal is for outrank words that only say what it measures.
WORDS = {
    role: set(words.split())
    for role, words in {
        "time": "time timestamp datetime date elapsed tout zeit tiempo tempo temps tijd czas время 时间 時間",
        "counter": "index idx sample samples row no nr n k i id unnamed",
        "setpoint": "sp sv setpoint set setp reference ref r target soll sollwert consigne consigna",
        "input": "u input mv op co stellgröße eingang entrada entrée",
        "output": "y yout output pv measurement istwert ausgang saida saída salida sortie",
        "actuator": "cv heater heating valve pump pwm duty power throttle command cmd control drive fan q",
        "sensor": "temperature temp temperatur temperatura t level height speed rpm position angle "
        "pressure ph",
    }.items()
}
#: The roles that mean the plant's input, and those that mean its output.
INPUTS = ("input", "actuator")
OUTPUTS = ("output", "sensor")

# A plant's input is its controller's output, so these words say nothing until one knows whose they are.
_AMBIGUOUS = {
    "input",
    "eingang",
    "entrada",
    "entrée",
    "output",
    "ausgang",
    "saida",
    "saída",
    "salida",
    "sortie",
}
_PART = re.compile(r"(.+?)[ _-]?(?:(est|estimation|train|training)|(val|valid|validation|test))")
_PROCESS_VALUE = re.compile(r"process[ _]?(value|variable|val|var)", re.IGNORECASE)
_HELPER_DOMAIN = re.compile(r"^input_(number|boolean|select)\.")  # Home Assistant's, on any kind of value
_TERM = re.compile(
    r"(.* )?([pid] ?(term|part|anteil|out|output|component|contribution)|(pid|u|out|output|term) ?[pid]"
    r"|(proportional|integral|integrator|derivative)( \w+)?|err|error|k ?[pidc])|e"
)
_KEY_TITLE = re.compile(
    r"(entity|tag|point|item|signal|sensor|channel|variable|var|parameter|metric|series|field)"
    r" ?(name|id|index|path)?|name|key|topic|statistic id"
)
_VALUE_TITLE = re.compile(r"(tag |var |float ?)?(value|val)|state|reading|payload|wert|valor|valeur")
_CONTROLS = re.compile(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\x9f]")


def tidy(title: str) -> str:
    """A name or unit from a file, made short and fit to print."""
    title = title.translate({code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)})  # full-width forms
    return " ".join(_CONTROLS.sub(" ", unicodedata.normalize("NFC", title[:100])).split())


def spaced(name: str) -> str:
    """The name in lower case, as words with one space between them."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    return " ".join(re.findall(r"[^\W\d_]+", parted))


def words(name: str) -> set[str]:
    """The words of a name, however they are joined."""
    name = _PROCESS_VALUE.sub(" pv ", _HELPER_DOMAIN.sub("", name))
    return set(f"{spaced(name)} {spaced(name.lower())} {spaced(stem(name))}".split())


def role(name: str) -> str | None:
    """One of the keys of `WORDS` other than "time", or None if the name does not say."""
    found = words(name)
    if found and found <= WORDS["counter"]:
        return "counter"
    roles = [role for role in ("setpoint", "input", "output", "sensor", "actuator") if found & WORDS[role]]
    of_controller = found & {"controller", "pid"} or "actuator" in roles
    if roles[:1] == ["output"] and of_controller and "pv" not in found:
        return "input"
    # "Heater temperature" is measured, but "pump speed" is set.
    if roles == ["sensor", "actuator"] and not any(word.startswith("temp") for word in found):
        return "actuator"
    return roles[0] if roles else None


def is_known(name: str) -> bool:
    """Whether the name is one that logs give to a time or a signal."""
    return role(name) not in (None, "counter") or bool(words(name) & WORDS["time"])


def is_key_name(name: str) -> bool:
    """Whether a column of this name says which signal each row reports."""
    return _KEY_TITLE.fullmatch(spaced(name)) is not None


def is_value_name(name: str) -> bool:
    """Whether a column of this name may hold the values of any signal."""
    return _VALUE_TITLE.fullmatch(spaced(name)) is not None


def is_ambiguous(name: str) -> bool:
    """Whether the name says "input" or "output", and nothing of what it is or that it is the plant's."""
    found = words(name)
    others = set().union(*WORDS.values(), {"plant", "process", "system"}) - _AMBIGUOUS
    return bool(found & _AMBIGUOUS) and not found & others


def controller_terms(names: list[str]) -> set[str]:
    """The names of a controller's inner values: its error, its gains and its P, I and D terms."""
    terms = {name for name in names if _TERM.fullmatch(spaced(name))}
    # On its own, P is a pressure or a power.
    letters = {name for name in names if name.lower() in ("p", "i", "d")}
    return terms | letters if len(letters) > 1 else terms


def loop_tag(name: str) -> str:
    """The loop that a name such as TIC101.PV belongs to; empty for other names."""
    match = re.fullmatch(r"(.+)[._/ :-](pv|sp|sv|op|mv|co|cv|out|output|setpoint|mode|auto)", name.lower())
    return match[1] if match else ""


def stem(name: str) -> str:
    """The name without an ending such as Est or Val."""
    match = _PART.fullmatch(name.lower())
    return match[1] if match else name.lower()


def is_validation(name: str) -> bool:
    """Whether the name ends as those of validation data do."""
    match = _PART.fullmatch(name.lower())
    return bool(match and match[3])

"""Find the sites in JSON or XML of no fixed layout, such as StarPerf's."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any
from xml.etree.ElementTree import Element

from twin.core.limits import MAX_LIST_ENTRIES
from twin.readers.containers.tables import FALSE, TRUE, HeadingRules, Row, Table, is_numeric, table_of, trimmed

# What these hold counts as the site's own.
_WRAPPER = re.compile(r"(?i)properties|attributes|geometry|geo|geodetic|gps|position|pos|location|coord(inate)?s?")
# A key such as these says what an entry is, and not which one.
_KIND = re.compile(
    r"(?i)(ground|earth)?_?(installation|site|station|gateway|record|entry|item|data|result|point|place)"
)
# Members such as these qualify the values of all the entries below them.
_INHERITED = re.compile(r"(?i)unit(?!ed)|uom|hemisphere|positive|negative|convention")
_FLAG = re.compile(r"(?i)north|south|east|west|radian|feet|agl")  # So do these, if they are true or false.
_METADATA = re.compile(r"(?i)meta(data)?|header|info|config|settings|defaults?|properties")
_MOST_INHERITED = 20
_PARTS = {"value", "degrees", "deg"}  # as in {"latitude": {"value": 0.7, "unit": "rad"}}
_LISTED = re.compile(r"(?i)horizon|channel")  # These hold a list as their one value.

_Entry = tuple[str, dict[str, str]]  # its group, and its cells


def json_table(document: Any, rules: HeadingRules, label: str) -> Table | None:
    """Return the sites in a JSON document, or None. Sentences at its top level count as notes."""
    table = _table(_json_entries(document, "", rules), label)
    if table and isinstance(document, dict) and not _is_site(document, rules):
        notes = (text for key, text in document.items() if re.match("(?i)note|comment|remark|desc", key.strip("_")))
        table.notes.extend(islice((text for text in notes if isinstance(text, str)), _MOST_INHERITED))
    return table


def xml_table(root: Element, rules: HeadingRules, label: str) -> Table | None:
    """Return the sites in an XML document, or None."""
    return _table(_xml_entries([root], "", rules), label)


def cells_of(members: dict[str, Any], *, own_only: bool = False) -> dict[str, str]:
    """Flatten an object's members to cells. With `own_only`, leave out nested objects that are not mere wrappers.

    >>> cells_of({"position": {"lat": "1"}, "antenna": {"count": "8"}, "latlng": ["1", "2"], "note": None})
    {'lat': '1', 'antenna.count': '8', 'latlng[0]': '1', 'latlng[1]': '2', 'note': ''}
    """
    cells: dict[str, str] = {}
    for key, value in members.items():
        if isinstance(value, dict) and _WRAPPER.fullmatch(key):
            cells |= {name: cell for name, cell in cells_of(value, own_only=own_only).items() if name not in members}
        elif isinstance(value, dict):
            cells |= {} if own_only else {f"{key}.{name}": cell for name, cell in cells_of(value).items()}
        elif isinstance(value, list) and _LISTED.search(key):
            cells[key] = re.sub("['\"]", "", str(value)) if value else ""
        elif isinstance(value, list):
            cells |= {f"{key}[{i}]": trimmed(item) for i, item in enumerate(value[:3]) if isinstance(item, str)}
            if not own_only and not any(isinstance(item, str) for item in value[:3]):
                cells[f"{key}[]"] = "[...]" if value else ""
        else:
            cells[key] = "" if value is None else trimmed(str(value))
    return cells


def _table(entries: Iterator[_Entry], label: str) -> Table | None:
    found = list(islice(entries, MAX_LIST_ENTRIES + 1))
    if len(keys := [cells["key"] for _, cells in found if "key" in cells]) > 1 and len(set(keys)) == 1:
        found = [(group, {name: cells[name] for name in cells if name != "key"}) for group, cells in found]
    rows = [Row(f"{label}, entry {number}", cells, group) for number, (group, cells) in enumerate(found, start=1)]
    return table_of(rows, label) if rows else None


def _is_site(value: Any, rules: HeadingRules) -> bool:
    if not isinstance(value, dict):
        return False
    in_parts = [key for key, member in value.items() if isinstance(member, dict) and member.keys() & _PARTS]
    return rules.is_header([*cells_of(value, own_only=True), *in_parts])


def shared_cells(members: dict[str, Any]) -> dict[str, str]:
    """Return those of a container's members that qualify every entry in it, such as a unit in its metadata."""
    flat = dict(members)
    for key, value in members.items():
        if isinstance(value, dict) and _METADATA.fullmatch(key):
            flat |= value
    flags = {key for key, value in flat.items() if _FLAG.search(key) and _is_boolean(value)}
    shared = cells_of({key: value for key, value in flat.items() if key in flags or _INHERITED.search(key)})
    return dict(islice(shared.items(), _MOST_INHERITED))


def _is_boolean(value: Any) -> bool:
    return isinstance(value, str | bool) and str(value).casefold() in TRUE | FALSE


def _is_metadata(key: str, member: Any) -> bool:
    """Tell whether a member gives units by name, as {"units": {"lat": "deg", "lon": "deg"}} does, and is no site."""
    if key.casefold() not in ("unit", "units") or not isinstance(member, dict):
        return False
    return bool(member) and all(isinstance(text, str) and not is_numeric(text) for text in member.values())


def _inheriting(members: dict[str, Any], entries: Iterator[_Entry]) -> Iterator[_Entry]:
    """Add to each entry the cells that it inherits from its container."""
    shared = shared_cells(members)
    # They come first, or a bare "unit" would seem to follow the entry's last value.
    return ((group, shared | cells) for group, cells in entries)


def _json_entries(value: Any, group: str, rules: HeadingRules) -> Iterator[_Entry]:
    """Yield the sites in a JSON value. An entry without a position among them is kept, to be refused."""
    if isinstance(value, list):
        lists_sites = any(_is_site(member, rules) for member in value)
        for member in value:
            if lists_sites and isinstance(member, dict):
                yield from [(group, cells_of(member))] if member else []
            else:
                yield from _json_entries(member, group, rules)
    elif isinstance(value, dict):
        if _is_site(value, rules) and not any(_lists_sites(member, rules) for member in value.values()):
            yield group, cells_of(value)
            return
        content = {key: member for key, member in value.items() if not _is_metadata(key, member)}
        sites = [member for member in content.values() if _is_site(member, rules)]
        others = {key: each for key, each in value.items() if not (sites and key in content and isinstance(each, dict))}
        yield from _inheriting(others, _member_entries(content, sites, group, rules))


def _member_entries(value: dict[str, Any], sites: list[Any], group: str, rules: HeadingRules) -> Iterator[_Entry]:
    for key, member in value.items():
        if sites and isinstance(member, dict) and (member.keys() & sites[0].keys() or _is_site(member, rules)):
            is_wrapped = len(sites) == 1 and _KIND.fullmatch(key)
            name = value.get("name") if is_wrapped else key
            yield group, ({"key": name} if isinstance(name, str) else {}) | cells_of(member)
        else:
            yield from _json_entries(member, key, rules)


def _lists_sites(value: Any, rules: HeadingRules) -> bool:
    return isinstance(value, list) and any(_is_site(member, rules) for member in value)


def _xml_entries(siblings: list[Element], group: str, rules: HeadingRules) -> Iterator[_Entry]:
    siblings = [element for element in siblings if not _is_metadata(element.tag, _members(element, depth=0))]
    kinds = {_kind(element) for element in siblings if _is_xml_site(element, rules)}
    for element in siblings:
        if _kind(element) in kinds:
            yield from [(group, cells)] if (cells := cells_of(_members(element, depth=2))) else []
        elif len(element):
            entries = _xml_entries(list(element), element.get("name", element.tag), rules)
            members = _members(element, depth=0)
            for child in element:
                if (len(child) or child.attrib) and (_METADATA.fullmatch(child.tag) or child.tag.lower() == "units"):
                    members.setdefault(child.tag, _members(child, depth=1))
            yield from _inheriting(members, entries)


def _is_xml_site(element: Element, rules: HeadingRules) -> bool:
    """Tell whether an element is one site. A list of <location> elements is not."""

    def has_position(candidate: Element) -> bool:
        return bool(len(candidate) or candidate.attrib) and _is_site(_members(candidate, depth=1), rules)

    return has_position(element) and sum(map(has_position, element)) < 2


def _kind(element: Element) -> str:
    return element.tag.rstrip("0123456789")  # StarPerf numbers its tags: GS1, GS2.


def _members(element: Element, depth: int) -> dict[str, Any]:
    """Convert an element's attributes and children to a dict like a JSON object, down to `depth`."""
    members: dict[str, Any] = dict(element.attrib)
    for child in element:
        if trimmed(child.text or "") or not (len(child) or child.attrib):
            unit = child.get("unit") or child.get("units")
            members[f"{child.tag} ({unit})" if unit else child.tag] = child.text
            members |= {f"{child.tag}.{key}": text for key, text in child.items() if key not in ("unit", "units")}
        elif depth:
            members[child.tag] = _members(child, depth - 1)
    return members

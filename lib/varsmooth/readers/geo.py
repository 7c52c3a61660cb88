"""Read GEO's SOFT files and series matrices.

The submitter chose what a sample's values are, so their log base and direction are taken from
the record's own words or its channels.
"""

import re
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import counted, listed, quoted, suggestion
from varsmooth.readers.column_headers import header_key
from varsmooth.readers.decoding import Document, Text
from varsmooth.readers.dialects import GEO, GEO_PLATFORM, ParsedFile, ParsedTable, Ratio
from varsmooth.readers.layout import Layout, find_header, split_line
from varsmooth.readers.numbers import lenient_numbers
from varsmooth.readers.options import Options, Remarks
from varsmooth.readers.table import TextTable, read_table

_OPENING = re.compile(rb'(?im)^"?(\^(database|series|platform|sample) *=|!(series|sample)_)')
_RECORD = re.compile(rb'\n"?\^([A-Za-z]+) *= *([^\s",;]*)')
_TABLE_START = re.compile(rb'(?im)^"?(!\w+_table_begin.*\n|(?=ID(_REF)?"?[\t,;]))')
_TABLE_END = re.compile(rb'(?i)\n"?!\w+_table_end')


@dataclass(frozen=True)
class Record:
    """One sample, platform or series of a SOFT file."""

    kind: str  # SAMPLE, PLATFORM, ...
    accession: str
    heading: str  # the lines above the table
    table: tuple[int, int] | None  # offsets in the text

    def field(self, name: str) -> str:
        """Return the text of the lines such as `!Sample_title = ...` or `#VALUE = ...`."""
        pattern = rf'(?im)^"?{re.escape(name)}[ \t]*[=\t,;][ \t]*(.*)$'
        return "; ".join(re.findall(pattern, self.heading)).strip()


def is_soft(text: Text) -> bool:
    """Tell whether a text begins as a SOFT file or a series matrix does."""
    return bool(_OPENING.search(text.data, 0, 4096))


def _records(text: Text) -> list[Record]:
    """Split a file into its records. A series matrix counts as one record of the kind MATRIX."""
    found = list(_RECORD.finditer(b"\n" + text.data))
    if not found:
        return [_record(text, "MATRIX", "the series matrix", 0, len(text.data))]
    ends = [match.start() for match in found[1:]] + [len(text.data)]
    return [
        _record(
            text, match[1].decode().upper(), match[2].decode(errors="replace"), match.start(), end
        )
        for match, end in zip(found, ends, strict=True)
    ]


def _record(text: Text, kind: str, accession: str, start: int, end: int) -> Record:
    opening = _TABLE_START.search(text.data, start, end)
    heading = text.data[start : opening.start() if opening else end].decode()
    if opening is None:
        return Record(kind, accession, heading, None)
    if opening[1]:  # old records have no markers
        closing = _TABLE_END.search(text.data, opening.end() - 1, end)
        if closing is None:
            raise VarsmoothError(f"{text.path}: the table of {accession} is cut short")
        end = closing.start() + 1
    return Record(kind, accession, heading, (opening.end(), end))


def table_header(text: Text, record: Record) -> Layout:
    """Find the header line of a record's table."""
    layout = None
    if record.table:
        layout = find_header(
            text, lambda header: header_key(header) in ("id", "idref"), *record.table
        )
    if layout is None:
        raise VarsmoothError(
            f"{text.path}: {quoted(record.accession)} has no table with an ID or ID_REF column"
        )
    return layout


_BASES = {
    "log2": r"log[\s_(-]*(base[\s-]*)?2(?![0-9])|base[\s-]*(2|two)\b",
    "log10": r"log[\s_(-]*(base[\s-]*)?10|base[\s-]*(10|ten)\b",
    "ln": r"\bln\b|natural log|log[\s_(-]*(base[\s-]*)?e\b",
}
_NATURAL_LOGS = {"log2": np.log(2), "log10": np.log(10), "ln": 1.0}
# A clause on what was done with the values later says nothing of those in the table.
_LATER_USE = re.compile(
    r"threshold|cut-?off|[<>≤≥±]|\+/-|\b(above|below|exceed\w*"
    r"|(greater|less|more|higher|lower) than"
    r"|call(s|ed|ing)|aberrat\w*|segment\w*|plot\w*|display\w*|visuali[sz]\w*|figures?"
    r"|downstream|subsequent\w*|later|(further|statistical) analys[ie]s|supplementary)\b"
)
_TEST = r"(test|sample|tumou?r|patient|experiment(al)?|case)"
_REFERENCE = r"(ref(erence)?|control|normal)"
_OVER = (
    r"( dna| sample| signal| channel)?\)?( ?\(?cy[35]\)?)?"
    r"(\s*/\s*|:| over |-to-| divided by | (to|vs\.?) (?=\w+ (log\w* )?ratio))\(?(cy[35][- ])?"
)
_FEWEST_COMPARED = 50


@dataclass(frozen=True)
class Description:
    """What a GEO record says of one sample's values."""

    accession: str
    value: str  # the line `#VALUE = ...`, which a series matrix lacks
    protocol: str
    channels: str  # the number of channels, as the record writes it


def described_ratio(header: str, said: Description, table: TextTable) -> Ratio:
    """Return a sample's column of ratios, with the scale and direction that its record gives."""
    scale = _base(said.value) if _bases(said.value) else _base_from_channels(table, header)
    if scale is None and not _bases(said.value):
        scale = _base_in_protocol(said, table)
    is_inverted = next(
        (i for i in map(_is_inverted, (said.value, said.protocol)) if i is not None), False
    )
    one_channel = said.channels.strip('"\t,; ') == "1"
    return Ratio(header, scale, said.accession, is_inverted, one_channel)


def _bases(text: str) -> list[str]:
    return [base for base, words in _BASES.items() if re.search(words, text.lower())]


def _base(text: str) -> str | None:
    return _bases(text)[0] if len(_bases(text)) == 1 else None


def _base_in_protocol(said: Description, table: TextTable) -> str | None:
    clauses = re.split(r"[.;](?:\s|$)", said.protocol.lower())
    base = _base(" ".join(clause for clause in clauses if not _is_of_later_use(clause)))
    if base is None:
        return None
    phrase = f"only its protocol gives {said.accession} a log base ({base})"
    # Agilent's own LogRatio is log10, whatever the submitter went on to compute from it.
    is_agilents = base != "log10" and re.search(r"feature\s?extraction", said.protocol.lower())
    if is_agilents or (said.value and "log" not in said.value.lower()):
        of_value = f", and VALUE is described as {quoted(said.value)}" if said.value else ""
        table.remarks.warn(f"{phrase}{of_value}; set scale to confirm or correct that")
    else:
        table.remarks.note(phrase)
    return base


def _is_of_later_use(clause: str) -> bool:
    """Tell whether a clause is about later steps, as `gains were called at log2 > 0.3` is."""
    if re.match(
        r"\W*(the )?(normali[sz]ed )?log ?\w* ratios? were (comput|calculat|obtain)", clause
    ):
        return False
    return bool(_LATER_USE.search(clause))


def _base_from_channels(table: TextTable, header: str) -> str | None:
    """Return the base in which the values are the log of the ratio of two signals in the table."""
    signals = [
        [lenient_numbers(table, c) for c in table.cells if re.match(name, table.headers[c], re.I)]
        for name in ("CH1", "CH2")
    ]
    if not all(signals) or (column := table.find(header)) is None:
        return None
    values = lenient_numbers(table, column)
    for first, second in product(*signals):
        known = (first > 0) & (second > 0) & np.isfinite(values)
        slope = _slope(np.log(second[known] / first[known]), values[known])
        for base, factor in _NATURAL_LOGS.items():
            if abs(slope * factor - 1) < 0.1:  # the bases differ by 44% or more
                table.remarks.note(f"the values are the {base} of the two channels' ratio")
                return base
    return None


def _slope(logs: Floats, values: Floats) -> float:
    """Return the median slope between pairs of probes, or 0 unless most lie on one line."""
    # Programs clip extreme ratios, and give weak spots 0.
    plain = (values != 0) & (values > values.min(initial=0)) & (values < values.max(initial=0))
    order = np.argsort(logs[plain])
    logs, values, half = logs[plain][order], values[plain][order], len(order) // 2
    across, rise = (side[half : 2 * half] - side[:half] for side in (logs, values))
    if len(order) < _FEWEST_COMPARED or not across.all():
        return 0
    low, slope, high = np.quantile(rise / across, [0.25, 0.5, 0.75])
    return float(abs(slope)) if high - low < 0.3 * abs(slope) else 0


def _is_inverted(text: str) -> bool | None:
    """Tell whether a text says reference over test. Return None if it says neither way, or both."""
    upright, inverted = (
        bool(re.search(rf"\b{top}{_OVER}{bottom}\b", text.lower()))
        for top, bottom in ((_TEST, _REFERENCE), (_REFERENCE, _TEST))
    )
    return inverted if inverted != upright else None


_MOST_DESCRIBED = 12


def read_geo(document: Document, options: Options) -> ParsedFile:
    """Return the tables of the strain's samples, and that of their platform if the file has it."""
    remarks, records = document.remarks, _records(document)
    remarks.note("read as a GEO record" + "".join(f" ({how})" for how in document.storage))
    if records[0].kind == "MATRIX":
        return ParsedFile((_matrix(document, records[0], options),))
    samples = [record for record in records if record.kind == "SAMPLE"]
    names = [(sample.accession, sample.field("!Sample_title")) for sample in samples]
    chosen = [samples[index] for index in _chosen(names, options, remarks)]
    parts = tuple(_sample(document, sample) for sample in chosen)
    used = {sample.field("!Sample_platform_id").strip('"\t,; ') for sample in chosen}
    platforms = [r for r in records if r.kind == "PLATFORM" and r.accession in used and r.table]
    if len(used) > 1:
        remarks.problem(
            f"the samples are on the platforms {listed(sorted(used))}; give each its own row"
        )
    if len(used) > 1 or not platforms or options.has_probe_map:
        return ParsedFile(parts)
    table = read_table(document, table_header(document, platforms[0]))
    return ParsedFile(parts, ParsedTable(table, GEO_PLATFORM))


def platform_header(document: Document) -> Layout:
    """Find the header line of the one platform in a file that serves as a probe map."""
    platforms = [record for record in _records(document) if record.kind == "PLATFORM"]
    if len(platforms) != 1:
        raise document.remarks.error(
            f"a probe map needs one GEO platform, but this has {len(platforms)}"
        )
    return table_header(document, platforms[0])


def _chosen(samples: list[tuple[str, str]], options: Options, remarks: Remarks) -> list[int]:
    """Return the indices of the strain's replicates among the samples (accession and name)."""
    if not samples:
        raise remarks.error("this GEO file holds no sample; a platform belongs under probe_map")
    if len(samples) == 1 and not options.ratios_in_sheet:
        return [0]
    if not options.ratios:
        remarks.problem(
            f"it holds {counted(len(samples), 'sample')}, which need not be replicates "
            f"({listed(f'{accession} {name}'.strip() for accession, name in samples)}); "
            "list this strain's accessions in the sheet's ratio_columns"
        )
        return list(range(min(len(samples), _MOST_DESCRIBED)))
    indices = []
    for name in options.ratios:
        found = [i for i, (accession, _) in enumerate(samples) if accession.lower() == name.lower()]
        found = found or [i for i, (_, own) in enumerate(samples) if own == name]
        if not found:
            accessions = [accession for accession, _ in samples]
            hint = suggestion(name, accessions)
            raise remarks.error(f"no sample {quoted(name)}{hint} is among {listed(accessions)}")
        indices += found
    return list(dict.fromkeys(indices))


def _sample(document: Document, sample: Record) -> ParsedTable:
    fields = map(sample.field, ("#VALUE", "!Sample_data_processing", "!Sample_channel_count"))
    table = read_table(document, table_header(document, sample))
    ratio = described_ratio("VALUE", Description(sample.accession, *fields), table)
    return ParsedTable(table, replace(GEO, ratios=(ratio,)))


def _matrix(document: Document, matrix: Record, options: Options) -> ParsedTable:
    layout = table_header(document, matrix)
    accessions = [header for header in layout.headers[1:] if header]

    def per_sample(name: str) -> list[str]:
        lines = re.findall(rf'(?im)^"?{name}\b.*', matrix.heading)
        rows = [split_line(line, layout.separator)[1:] for line in lines]
        return [". ".join(row[i] for row in rows if i < len(row)) for i in range(len(accessions))]

    names, protocols = per_sample("!Sample_title"), per_sample("!Sample_data_processing")
    chosen = _chosen(list(zip(accessions, names, strict=True)), options, document.remarks)
    table = read_table(document, layout, ["ID_REF", *(accessions[i] for i in chosen)])
    channels = per_sample("!Sample_channel_count")
    said = [Description(accessions[i], "", protocols[i], channels[i]) for i in chosen]
    ratios = tuple(described_ratio(one.accession, one, table) for one in said)
    return ParsedTable(table, replace(GEO, ratios=ratios))

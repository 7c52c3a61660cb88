"""Position units, extents and chromosome names."""

import numpy as np
import pandas as pd
import pytest

from support.reading import read, row, said, save, wide_frame
from varsmooth.core.chromosomes import in_genome_order
from varsmooth.core.errors import VarsmoothError

WIDE = wide_frame()
HUMAN_MB = [248, 242, 198, 190, 181, 170, 159, 145, 138, 133, 135, 133, 114, 107, 101, 90, 83, 80]
HUMAN_MB += [58, 64, 46, 50, 156, 57]
ZEBRAFISH_MB = [59, 59, 62, 78, 72, 60, 74, 54, 56, 45, 45, 49, 52, 52, 48, 55, 53, 51, 48, 55]
ZEBRAFISH_MB += [45, 39, 46, 42, 37]


def genome(lengths_mb):
    rows = [(n, mb * 10**6) for n, end in enumerate(lengths_mb, 1) for mb in range(1, end, 4)]
    frame = pd.DataFrame(rows, columns=["chrom", "position"])
    return frame.assign(log2=np.random.default_rng(0).normal(0, 0.1, len(frame)))


def chromosomes(table):
    return table.probes.chrom.cat.categories.tolist()


@pytest.mark.parametrize(("unit", "size"), [("kb", 1e3), ("Mb", 1e6)])
def test_unit_from_title_setting_sheet_or_genome(tmp_path, unit, size):
    scaled = WIDE.assign(position=WIDE.position / size)
    path = save(tmp_path / "t", scaled)
    titled = save(tmp_path / "titled", scaled.rename(columns={"position": f"Position ({unit})"}))
    by_sheet = read(row(path, position_unit=unit), position_unit="bp")
    for table in (read(titled), read(path, position_unit=unit), by_sheet):
        assert table.probes.position.tolist() == WIDE.position.tolist()
    with pytest.raises(VarsmoothError, match="position_unit"):
        read(path)
    human = genome(HUMAN_MB)
    table = read(save(path, human.assign(position=human.position / size)))
    assert table.probes.position.tolist() == human.position.tolist()
    assert f"is read as {unit}" in table.warnings[0]


def test_small_whole_positions_are_base_pairs_only_under_the_title_position(tmp_path):
    small = WIDE.assign(position=WIDE.position // 1000)
    assert "may not be in bp" in read(save(tmp_path / "t", small)).warnings[0]
    with pytest.raises(VarsmoothError, match="may not be in bp; set position_unit"):
        read(save(tmp_path / "t", small.rename(columns={"position": "maploc"})))


def test_ranks_stay_ranks_and_do_not_mix_with_base_pairs(tmp_path):
    ranks = save(tmp_path / "ranks", WIDE.assign(position=WIDE.index + 1))
    table = read(ranks, position_unit="rank")
    assert (table.position_unit, table.probes.position.tolist()) == ("rank", list(range(1, 61)))
    with pytest.raises(VarsmoothError, match="gives ranks but its replicate"):
        read(ranks, save(tmp_path / "bp", wide_frame(seed=1)))


@pytest.mark.parametrize("first", [0, 1])
def test_tiled_bins_are_one_based_however_they_were_counted(tmp_path, first):
    bins = WIDE.drop(columns="position").assign(start=WIDE.index * 10**5 + 10**5 + first)
    probes = read(save(tmp_path / "t", bins.assign(end=WIDE.index * 10**5 + 2 * 10**5))).probes
    assert probes.loc[0, ["start", "position", "end"]].tolist() == [100_001, 150_000, 200_000]


def test_human_numbers_become_names_and_a_fishs_do_not(tmp_path):
    human = save(tmp_path / "human", genome([*HUMAN_MB, 2]))
    assert chromosomes(read(human))[-3:] == ["22", "X", "Y"]
    assert read(human).excluded.chrom.tolist() == ["25"]
    assert chromosomes(read(human, human_numbering=False))[-3:] == ["23", "24", "25"]
    fish = read(save(tmp_path / "fish", genome(ZEBRAFISH_MB)))
    assert chromosomes(fish) == [str(number) for number in range(1, 26)]
    assert "input.human_numbering" in said(fish)


def test_unusual_names_are_kept(tmp_path):
    names = ["2L", "GL000192.1", "scaffold_2", "scaffold_10"]
    assert chromosomes(read(save(tmp_path / "t", WIDE.assign(chrom=names[::-1] * 15)))) == names


def test_positions_rounded_by_a_spreadsheet_are_noticed(tmp_path):
    rounded = WIDE.assign(position=WIDE.position.map("{:.2E}".format))
    assert "1.23E+08" in read(save(tmp_path / "t", rounded)).warnings[0]


def test_pseudoautosomal_probes_join_x_even_where_x_is_numbered(tmp_path):
    chrom = [*map(str, range(1, 24)), "XY"]
    frame = pd.DataFrame({"chrom": chrom, "position": 10**7, "log2": np.linspace(-1, 1, 24)})
    table = read(save(tmp_path / "t", frame.assign(probe=chrom)), human_numbering=True)
    assert list(table.probes.query("chrom == 'X'").probe) == ["23", "XY"]


@pytest.mark.parametrize(
    "order", ["chr2 chr10 chrX chrY chrM chr1_random chrUn", "I II IV V IX X XI XVI Mito"]
)
def test_genome_order(order):
    assert in_genome_order(sorted(order.split())) == order.split()

import gzip

import pysam
import pytest

from support.pipeline import (
    analyse,
    configure,
    contents,
    read_tsv,
    run_record,
    sheet_of,
    snakemake,
    statuses,
    varsmooth,
    with_fault,
    write_sheet,
)
from varsmooth.cli.main import main
from varsmooth.core.locations import WORKFLOW
from varsmooth.core.panel_file import read_panel


def test_bad_strains_cost_the_others_nothing(small_demo, tmp_path):
    odd_file, odd_name = "a {b} $(touch x) 'c'.tsv", "NIH/3T3 é {x} `touch x` <b>"
    (small_demo / "trisomy21.tsv").rename(small_demo / odd_file)
    (small_demo / "bad.tsv").write_text(
        "probe\tchrom\tposition\tmean\tsd\tn\np\t1\t5000000\t0\t-1\t3\n"
    )
    files = {odd_name: odd_file, "002": "bad.tsv", "NA": "absent.tsv"}
    rows = [{"strain": name, "file": file} for name, file in files.items()]
    sheet, outdir = write_sheet(small_demo / "sheet.tsv", rows), tmp_path / "my {out} $dir"
    inputs = contents(small_demo)
    arguments = ["--samples", sheet, "--outdir", outdir, "--configfile", small_demo / "config.yaml"]

    run = varsmooth("run", *arguments)
    assert run.returncode == 1
    assert statuses(outdir) == {odd_name: "ok", "002": "failed", "NA": "failed"}
    for text in (run.stderr, (outdir / "index.html").read_text()):
        assert all(cause in text for cause in ("bad.tsv", "negative", "absent.tsv"))
    assert "1 gain" in run.stdout
    assert all(
        b"Traceback" not in log
        for log in [run.stderr.encode(), *contents(outdir, "*.log").values()]
    )
    assert contents(small_demo) == inputs
    assert not list(tmp_path.rglob("x"))

    report = varsmooth("run", *arguments, "--", "--report", "report.html")
    assert (report.returncode, report.stdout) == (0, ""), report.stderr
    assert "NIH/3T3" in (outdir / "report.html").read_text()

    write_sheet(sheet, rows[:1])
    assert varsmooth("run", *arguments).returncode == 0
    assert statuses(outdir) == {odd_name: "ok"}


def test_a_failed_strain_costs_the_panel_only_itself_and_its_contrasts(small_demo):
    sheet_of(small_demo, "normal", "trisomy21", "translocation", "tumour", "absent")
    pairs = [{"test": test, "control": "normal"} for test in ("trisomy21", "absent")]
    config, results = configure(small_demo, panel="cohort", contrasts=pairs), small_demo / "results"
    run = varsmooth("run", "--configfile", config)
    assert run.returncode == 1
    failed = [name for name, status in statuses(results).items() if status != "ok"]
    assert failed == ["absent", "absent vs normal"]
    assert "corrected 4 strains" in run.stdout
    assert "It lacks absent, which failed" in run.stdout
    assert "contrast absent vs normal failed at ingest" in run.stderr
    assert run_record(results)["panel"] == {
        "file": "panel.npz",
        "learnt": True,
        "left_out": ["absent"],
    }

    strain, contrast = results / "strains/trisomy21", results / "contrasts/trisomy21-vs-normal"
    assert {file.name for file in contrast.iterdir()} == {file.name for file in strain.iterdir()}
    assert read_tsv(contrast / "regions.tsv")["chrom"].tolist()[0] == "21"
    # The stored panel gives a strain the same results without the others.
    alone = sheet_of(small_demo, "trisomy21")
    stored = analyse(alone, small_demo / "alone", "statistics", panel=str(results / "panel.npz"))
    assert stored["trisomy21"].probes_tsv.read_bytes() == (strain / "probes.tsv").read_bytes()
    assert read_tsv(strain / "probes.tsv")["bias"].std() > 0.01


def test_a_strain_that_fails_again_leaves_the_panel_and_the_others_untouched(small_demo):
    sheet_of(small_demo, "normal", "tumour")
    config, results = configure(small_demo, panel="cohort"), small_demo / "results"
    killed = with_fault(small_demo, "os._exit(9)", "strains/tumour/arrays.tsv")

    def times():
        files = [results / "panel.npz", *results.glob("strains/normal/**/*")]
        return {file: file.stat().st_mtime_ns for file in files}

    assert varsmooth("run", "--configfile", config, env=killed).returncode == 1
    before = times()
    # A limit on memory makes Snakemake form groups, as it does on a cluster.
    for flags in ([], ["--", "--resources", "mem_mb=8000"]):
        again = varsmooth("run", "--configfile", config, *flags, env=killed)
        assert again.returncode == 1
        assert "tumour failed at variances" in again.stderr
        assert statuses(results) == {"normal": "ok", "tumour": "failed"}
        assert times() == before

    (results / "strains/normal/qc.tsv").unlink()
    assert varsmooth("run", "--configfile", config, env=killed).returncode == 1
    assert (results / "strains/normal/qc.tsv").exists()
    assert times()[results / "panel.npz"] == before[results / "panel.npz"]

    assert varsmooth("run", "--configfile", config).returncode == 0
    assert run_record(results)["panel"]["left_out"] == []
    assert read_panel(results / "panel.npz").failed == ()

    # The panel now has the tumour, and must lose it again.
    (results / "strains/tumour/arrays.tsv").unlink()
    assert varsmooth("run", "--configfile", config, env=killed).returncode == 1
    assert read_panel(results / "panel.npz").failed == ("tumour",)


def test_plain_snakemake_learns_the_panel_despite_a_fault_and_tries_again(small_demo):
    sheet_of(small_demo, "normal", "tumour")
    configure(small_demo, panel="cohort")
    results = small_demo / "results"
    flags = ["--snakefile", WORKFLOW / "Snakefile", "--configfile", "config.yaml"]
    once = "os.path.exists('seen') or (open('seen', 'w'), 1 / 0)"
    faulty = with_fault(small_demo, once, "strains/tumour/arrays.tsv")
    assert snakemake(small_demo, *flags, env=faulty).returncode == 1
    assert statuses(results) == {"normal": "ok", "tumour": "failed"}
    assert run_record(results)["strains"][1]["stage"] == "variances"
    assert (results / "strains/tumour/arrays.tsv").read_text().startswith("# No rows, because")
    assert read_panel(results / "panel.npz").failed == ("tumour",)
    report = snakemake(small_demo, *flags, "--report", "report.zip")
    assert report.returncode == 0, report.stderr

    assert snakemake(small_demo, *flags).returncode == 0
    assert read_panel(results / "panel.npz").failed == ()


def test_the_index_of_a_long_chromosome_is_an_output(small_demo):
    table = read_tsv(small_demo / "normal.tsv")
    write_sheet(small_demo / "long.tsv", table.assign(position=table["position"] * 4))
    sheet_of(small_demo, "long")
    track = "results/strains/long/tracks/long.log2.bedgraph.gz"
    flags = ["--snakefile", WORKFLOW / "Snakefile", "--configfile", "config.yaml"]
    run = snakemake(small_demo, f"{track}.csi", *flags)
    assert run.returncode == 0, run.stderr
    assert gzip.decompress((small_demo / f"{track}.csi").read_bytes()).startswith(b"CSI")
    for ending in ("csi", "tbi"):
        with pysam.TabixFile(
            f"{small_demo / track}", index=f"{small_demo / track}.{ending}"
        ) as file:
            assert list(file.fetch("1", 2**29))


def test_an_input_among_the_results_is_refused(tmp_path, capsys):
    exported = tmp_path / "strains" / "s" / "tracks" / "s.cnr"
    exported.parent.mkdir(parents=True)
    exported.write_text("precious")
    sheet = write_sheet(tmp_path / "sheet.tsv", [{"strain": "s", "file": exported}])
    assert main(["run", "--samples", str(sheet), "--outdir", str(tmp_path)]) == 1
    assert "s.cnr: this input lies where the run writes" in capsys.readouterr().err


@pytest.mark.parametrize(("subcommand", "name"), [("init", "config.yaml"), ("demo", "samples.tsv")])
def test_a_users_files_are_not_overwritten(tmp_path, capsys, subcommand, name):
    (tmp_path / name).write_text("mine")
    assert main([subcommand, str(tmp_path)]) == 1
    assert name in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_what_init_writes_is_ready_for_a_row(small_demo, tmp_path):
    assert main(["init", str(tmp_path / "new")]) == 0
    with (tmp_path / "new" / "samples.tsv").open("a") as sheet:
        sheet.write("s\t../in/normal.tsv\n")
    assert main(["check", "--configfile", str(tmp_path / "new" / "config.yaml")]) == 0


@pytest.mark.parametrize(
    "fit", ["{order: estimate, method: ubr}", "{method: lowess, covariates: [gc]}"]
)
@pytest.mark.parametrize("subcommand", ["run", "check"])
def test_clashing_settings_are_refused_before_any_job(small_demo, capsys, fit, subcommand):
    (small_demo / "config.yaml").write_text(f"samples: samples.tsv\nfit: {fit}\n")
    assert main([subcommand, "--configfile", str(small_demo / "config.yaml")]) == 1
    assert "fit.method" in capsys.readouterr().err
    assert not (small_demo / "results").exists()

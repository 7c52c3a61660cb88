# The checks of `make lint`, with the versions that envs/requirements-dev.txt pins.
# To run them before each commit: make .venv/.dev && pipx install pre-commit && pre-commit install
repos:
  - repo: local
    hooks:
      - id: ruff
        name: ruff check
        entry: .venv/bin/ruff check --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --check --force-exclude
        language: system
        types_or: [python, markdown]
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        files: ^lib/.*\.py$
        pass_filenames: false
      - id: snakefmt
        name: snakefmt
        entry: .venv/bin/snakefmt --check
        language: system
        files: (Snakefile|\.smk)$
      - id: snakemake-lint
        name: snakemake --lint
        entry: .venv/bin/snakemake --lint
        language: system
        files: (Snakefile|\.smk)$
        pass_filenames: false

# The quick checks, for each commit. `make hooks` installs them, and `make lint` adds the slow ones.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: python
        additional_dependencies: [ruff]
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: python
        additional_dependencies: [ruff]
        types: [python]
      - id: merge-conflict
        name: no marks of a merge conflict
        entry: "^(<{7}|>{7}) "
        language: pygrep
        types: [text]
      - id: stray-files
        name: no results, and no lock files of Excel or LibreOffice
        entry: These files do not belong in the repository.
        language: fail
        files: '^reports/(?!\.gitkeep$)|(^|/)(~\$|\.~lock\.)'

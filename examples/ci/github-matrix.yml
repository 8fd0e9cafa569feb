# A GitHub Actions workflow that runs the lamp's project on four machines and merges their logs.
# For a project of your own, change PROJECT, and install taio with `--git URL taio` for `--path .`.
name: conformance
on: [push, pull_request]

env:
  PROJECT: examples/lamp

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - run: cargo install --locked --path . --root programs
      # An archive keeps the programs executable.
      - run: tar -cf programs.tar programs
      - uses: actions/upload-artifact@v7
        with: { name: programs, path: programs.tar }

  test:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with: { name: programs }
      - run: tar -xf programs.tar && echo "$PWD/programs/bin" >> "$GITHUB_PATH"
      # Each shard generates the same suite, and runs its part.
      - working-directory: ${{ env.PROJECT }}
        run: >-
          taio test --steps 20000 --seed ${{ github.run_number }}
          --shard ${{ matrix.shard }}/${{ strategy.job-total }}
          --log "$GITHUB_WORKSPACE/results/shard-${{ matrix.shard }}.jsonl"
          --save "$GITHUB_WORKSPACE/results/regressions"
      - if: always()
        uses: actions/upload-artifact@v7
        with:
          name: results-${{ matrix.shard }}
          path: results

  report:
    needs: test
    if: always()
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v8
        with: { merge-multiple: true }
      - run: tar -xf programs.tar
      # Each shard is named, so that one that left no log is an error.
      - run: >-
          programs/bin/taiorun --report shard-{1..4}.*jsonl
          --junit junit.xml --html report.html
      - if: always()
        uses: actions/upload-artifact@v7
        with:
          name: report
          path: |
            junit.xml
            report.html
            regressions

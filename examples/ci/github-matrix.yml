# A GitHub Actions workflow that runs the lamp's suite on four machines and merges their logs.
# For a system of your own, change the specification and the adapter.
name: conformance
on: [push, pull_request]

jobs:
  generate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: cargo install --locked --path . --root kit
      - run: kit/bin/taio gen examples/lamp/lamp.taio -o kit/suite
      # An archive keeps the programs executable.
      - run: tar -cf kit.tar kit
      - uses: actions/upload-artifact@v4
        with: { name: kit, path: kit.tar }

  test:
    needs: generate
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with: { name: kit }
      - run: tar -xf kit.tar
      - run: >-
          kit/bin/taiorun kit/suite --adapter 'stdio:sh examples/lamp/lamp.sh' --ready ready
          --latency 100ms --for 1min --seed ${{ github.run_number }}
          --shard ${{ matrix.shard }}/${{ strategy.job-total }} --log shard-${{ matrix.shard }}.jsonl
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: log-${{ matrix.shard }}
          path: shard-*.jsonl

  report:
    needs: test
    if: always()
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
        with: { merge-multiple: true }
      - run: tar -xf kit.tar
      # Each log is named, so that a shard that left none is an error.
      - run: >-
          kit/bin/taiorun --report shard-{1..4}.jsonl
          --junit junit.xml --html report.html
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: report
          path: |
            junit.xml
            report.html

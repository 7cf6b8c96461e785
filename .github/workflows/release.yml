# Builds the programs, the wheels and the offline page for a tag such as v0.2.0, and attaches them to a draft release.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  program:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          # A locked-down machine may lack the C runtime, and cannot install it.
          - { runner: windows-2022, target: x86_64-pc-windows-msvc, suffix: .exe, flags: -C target-feature=+crt-static }
          - { runner: macos-14, target: aarch64-apple-darwin }
    runs-on: ${{ matrix.runner }}
    env:
      TARGET: ${{ matrix.target }}
      SUFFIX: ${{ matrix.suffix }}
      RUSTFLAGS: ${{ matrix.flags }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: rustup update stable && rustup default stable && rustup target add "$TARGET"
      - if: runner.os == 'Linux'
        run: cargo test --locked
      - name: Build the wheel, and the program in it
        run: |
          python -m pip install "maturin>=1.9,<2"
          maturin build --release --target "$TARGET" --out dist
          cp "target/$TARGET/release/altaconv$SUFFIX" "dist/altaconv-$TARGET$SUFFIX"
      - name: Install the wheel, and convert a model
        run: |
          python -m pip install --no-index --find-links dist altaconv
          altaconv convert fixtures/extended/hydraulics.alt -o "$RUNNER_TEMP/hydraulics.gts" --verify
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist

  page:
    runs-on: ubuntu-22.04
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable && rustup default stable && rustup target add wasm32-unknown-unknown
      - run: cargo run --locked --manifest-path web/Cargo.toml
      - uses: actions/upload-artifact@v4
        with:
          name: page
          path: dist

  draft:
    if: github.ref_type == 'tag'
    needs: [program, page]
    runs-on: ubuntu-22.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: (cd dist && sha256sum altaconv*) > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" dist/* SHA256SUMS --draft --repo "$GITHUB_REPOSITORY" --notes ""
        env:
          GH_TOKEN: ${{ github.token }}

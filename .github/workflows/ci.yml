name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  # A job of its own, which no release waits for, since each Rust brings new lints.
  lint:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
      - run: rustup update stable
      - run: cargo xtask lint

  # This Ubuntu has SuperCollider 3.13, which the released SynthDefs were recorded with.
  linux:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
      - run: rustup update stable
      - run: cargo xtask test --no-lints

  # The other tests need JACK's dummy driver and Debian's packages.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-26, windows-2025]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    env:
      SC_PATH: ${{ github.workspace }}/target/sc-headers
    steps:
      - uses: actions/checkout@v7
      - run: rustup update stable
      - name: Get the plugin headers
        uses: actions/checkout@v7
        with:
          repository: supercollider/supercollider
          ref: Version-3.14.0
          sparse-checkout: include
          path: target/sc-headers
      - name: Run the dsp tests, and build and install both plugins
        run: |
          cargo test --package granary --package xtask --lib --bins
          cargo xtask install --to target/extensions
          cargo xtask uninstall --to target/extensions

  bundle:
    if: startsWith(github.ref, 'refs/tags/')
    runs-on: ubuntu-24.04
    # The toolchain for other systems comes from Debian 12's packages.
    container: rust:1-bookworm
    steps:
      - uses: actions/checkout@v7
      - run: cargo xtask bundle --all
      - uses: actions/upload-artifact@v7
        with:
          name: bundles
          path: dist/*.zip
          if-no-files-found: error

  release:
    needs: [linux, other-systems, bundle]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: bundles
      - run: gh release create "$GITHUB_REF_NAME" ./*.zip --draft --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}

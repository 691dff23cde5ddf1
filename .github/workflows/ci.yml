name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, macos-14, windows-2022]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable

      # Linux has the headers as a package, which xtask installs.
      - name: Get the plugin headers
        if: runner.os != 'Linux'
        uses: actions/checkout@v4
        with:
          repository: supercollider/supercollider
          ref: Version-3.14.0
          sparse-checkout: include
          path: target/sc-headers
      - name: Point the build at them
        if: runner.os != 'Linux'
        run: echo "SC_PATH=$GITHUB_WORKSPACE/target/sc-headers" >> "$GITHUB_ENV"

      - name: Run every test
        if: runner.os == 'Linux'
        run: cargo xtask test

      # The other tests need JACK's dummy driver and Debian's packages.
      - name: Run the dsp tests, and build and install both plugins
        if: runner.os != 'Linux'
        run: |
          cargo test --package granary --package xtask --lib --bins
          cargo xtask install --to target/extensions
          cargo xtask uninstall --to target/extensions

      - name: Bundle
        if: startsWith(github.ref, 'refs/tags/')
        run: cargo xtask bundle
      - uses: actions/upload-artifact@v4
        if: startsWith(github.ref, 'refs/tags/')
        with:
          name: ${{ runner.os }}
          path: dist/*.zip

  release:
    if: startsWith(github.ref, 'refs/tags/')
    needs: test
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" ./*.zip --draft --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}

name: Release

on:
  push:
    tags: ["v*"]

jobs:
  build:
    strategy:
      matrix:
        include:
          - { os: ubuntu-22.04, name: linux-x86_64, program: eigenscope }
          - { os: windows-latest, name: windows-x86_64, program: eigenscope.exe }
          - { os: macos-latest, name: macos-arm64, program: eigenscope }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable && rustup default stable
      - run: cargo test --locked --release
      - run: cargo build --locked --profile dist
      - name: Package
        run: |
          mkdir release
          cp target/dist/${{ matrix.program }} .
          tar -czf release/eigenscope-${{ matrix.name }}.tar.gz ${{ matrix.program }} README.md LICENSE-MIT LICENSE-APACHE docs screenshots
      - if: runner.os == 'Linux'
        run: packaging/deb target/dist/eigenscope release
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: release/*

  wheel:
    strategy:
      matrix:
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          args: --manifest-path python/Cargo.toml --profile dist --out release
          manylinux: "2_28"
          rust-toolchain: stable
      - run: pip install -r python/requirements-dev.txt release/*.whl
      - run: pytest python
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: release/*.whl

  publish:
    needs: [build, wheel]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --generate-notes ./*
        env:
          GH_TOKEN: ${{ github.token }}

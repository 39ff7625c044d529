// A plain object is a recipe too. The source has a Makefile, so the steps are `make` and `make install`.
export default { name: "libgreet", version: "1.0", source: { dir: "./libgreet" } };

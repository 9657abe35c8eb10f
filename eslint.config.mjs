// Needs no plugins, so `npx eslint .` works without a package.json.

const readonly = (...names) => Object.fromEntries(names.map((name) => [name, "readonly"]));
const errors = (...rules) => Object.fromEntries(rules.map((rule) => [rule, "error"]));

export default [
  { ignores: ["**/target/", "**/.venv/", "dist/"] },
  {
    files: ["**/*.js"],
    languageOptions: {
      sourceType: "script",
      globals: readonly("window", "document", "Option", "setInterval", "clearInterval"),
    },
  },
  {
    rules: errors(
      "eqeqeq",
      "no-const-assign",
      "no-dupe-keys",
      "no-eval",
      "no-fallthrough",
      "no-invalid-regexp",
      "no-redeclare",
      "no-shadow",
      "no-undef",
      "no-unreachable",
      "no-unused-vars",
      "no-useless-escape",
      "no-var",
      "prefer-const",
    ),
  },
];

// Loaded lazily in place of the package: once bundled, `import()` of a CommonJS package has no named exports.
export { parse } from "@babel/parser";

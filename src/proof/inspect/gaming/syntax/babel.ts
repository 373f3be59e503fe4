// Loaded lazily through this module: once bundled, a dynamic import of a CommonJS package has no named exports.
export { parse } from "@babel/parser";

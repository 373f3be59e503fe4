import type { Declaration } from "../project.ts";
import { cmake } from "./cmake.ts";
import { deno } from "./deno.ts";
import { go } from "./go.ts";
import { jvm } from "./jvm.ts";
import { make } from "./make.ts";
import { node } from "./node/index.ts";
import { perl } from "./perl.ts";
import { php } from "./php.ts";
import { python } from "./python/index.ts";
import { ruby } from "./ruby.ts";
import { rust } from "./rust.ts";

/** In the order in which they are tried. */
export const DECLARATIONS: readonly Declaration[] = [node, deno, go, rust, jvm, ruby, php, cmake, python, perl, make];

// For a check that runs nothing but a type checker, the types in its tests are the assertions.
import { belongsToTests } from "../../core/file-kinds.ts";
import type { CheckRun } from "../../core/jobs/evidence.ts";

/** TypeScript's codes for a type that does not fit. A missing name or module is none of them. */
const MISMATCH = /^error TS(1360|2322|2344|2345|2349|2554|2578|2769):/;
/** Tsd groups its messages under the name of the file, and gives no codes. */
const TSD_MISMATCH =
  /^ +✖ +\d+:\d+ +((Parameter|Argument of) type .* (assignable to|identical to|declared too)|Expected an error)/m;
/** A type error in TypeScript and in checked JavaScript. */
export const TYPE_TRIPWIRE = ";(0).sdlcTripwire;";

export function hasTypeMismatch({ diagnostics, output }: CheckRun): boolean {
  return (
    diagnostics.some(({ path, message }) => belongsToTests(path) && MISMATCH.test(message)) || TSD_MISMATCH.test(output)
  );
}

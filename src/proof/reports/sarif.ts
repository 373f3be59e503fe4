import querystring from "node:querystring";
import { z } from "zod";

/** A complaint as a tool printed it, before its path is looked up. */
export interface Remark {
  path: string;
  line: number;
  message: string;
  isWarning: boolean;
  /** The tool says that it is an error. A line of a log may have a place too. */
  isError: boolean;
}

const location = z.object({
  physicalLocation: z.object({
    artifactLocation: z.object({ uri: z.string() }),
    region: z.object({ startLine: z.int() }).catch({ startLine: 1 }),
  }),
});
const result = z.object({
  ruleId: z.string().catch(""),
  level: z.string().catch("warning"),
  message: z.object({ text: z.string() }),
  locations: z.tuple([location], z.unknown()),
  suppressions: z.array(z.unknown()).catch([]),
});
const log = z.object({ runs: z.array(z.object({ results: z.array(result.nullable().catch(null)).catch([]) })) });

/** Empty for anything but SARIF. */
export function readSarif(json: string): Remark[] {
  const results = parse(json)?.runs.flatMap((run) => run.results) ?? [];
  return results.flatMap((found) => {
    if (!found || found.suppressions.length > 0 || !["error", "warning"].includes(found.level)) return [];
    const { artifactLocation, region } = found.locations[0].physicalLocation;
    const path = querystring.unescape(artifactLocation.uri);
    const message = `${found.ruleId} ${found.message.text}`.trim();
    return [
      { path, line: region.startLine, message, isWarning: found.level !== "error", isError: found.level === "error" },
    ];
  });
}

function parse(json: string): z.infer<typeof log> | null {
  try {
    return log.parse(JSON.parse(json));
  } catch {
    return null;
  }
}

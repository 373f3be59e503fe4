import { count } from "../../render/text.ts";
import type { Check } from "./check.ts";
import type { LiveReport } from "./live/probe.ts";

const STATUS = { passed: "ok", failed: "FAILED", warning: "warning", unchecked: "not checked" };
const VERDICT = { holds: "holds", does_not_hold: "DOES NOT HOLD", not_probed: "could not be probed" };

export function describeChecks(checks: readonly Check[]): string {
  const indent = " ".repeat(13);
  const rows = checks.flatMap((check) => [
    `${STATUS[check.status].padEnd(indent.length)}${check.name}: ${check.detail.replaceAll("\n", `\n${indent}`)}`,
    ...("fix" in check ? [`${indent}${check.status === "unchecked" ? "Next" : "Fix"}: ${check.fix}`] : []),
  ]);
  const total = (status: Check["status"]): number => checks.filter((check) => check.status === status).length;
  const summary = `${total("passed")} passed, ${total("failed")} failed, ${count(total("warning"), "warning")}, ${total("unchecked")} not checked.`;
  return [...rows, "", summary].join("\n");
}

export function describeLive({ probes, left_behind: left }: LiveReport): string {
  return [
    ...probes.map(
      ({ assumption, verdict, reason }, at) => `${at + 1}. ${assumption}\n   ${VERDICT[verdict]}: ${reason}`,
    ),
    "",
    ...(left.length > 0
      ? ["Remove these yourself:", ...left.map((item) => `  ${item}`)]
      : ["No ref, branch or run was left behind."]),
  ].join("\n");
}

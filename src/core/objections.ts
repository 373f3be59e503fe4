import { isManifest } from "./ownership.ts";
import { checksOf, type Plan, type SensitiveArea } from "./plan.ts";
import { PROPOSALS } from "./proposed-workflows.ts";
import type { Spec } from "./spec.ts";

/** What code itself holds against a valid plan. Like the critic's objections, these get one revision. */
export function objectionsTo(plan: Plan, spec: Spec): string[] {
  if (spec.kind !== "bug") return [];
  const tested =
    plan.tasks.some(({ role }) => role === "tester") && checksOf(plan, spec).some((c) => c.behaviour === "new");
  return [
    ...(plan.root_cause ? [] : ["This is a bug, and the plan does not state its root cause."]),
    ...(tested ? [] : ["This is a bug, and no tester's regression test with a check comes before the fix."]),
  ];
}

const SENSITIVE_PATHS: [SensitiveArea["area"], (path: string) => boolean][] = [
  ["dependencies", isManifest],
  ["migrations", (path) => /(^|\/)(migrations?|migrate)\//i.test(path)],
  [
    "auth",
    // A workflow grants itself permissions and reads secrets.
    (path) =>
      path.startsWith(PROPOSALS) ||
      /(^|[/._-])(o?auth[nz]?|authentication|authori[sz]ation|login|permissions?)([/._-]|$)/i.test(path),
  ],
];

export function sensitiveAreasOf(path: string): SensitiveArea["area"][] {
  return SENSITIVE_PATHS.flatMap(([area, matches]) => (matches(path) ? area : []));
}

/** What the planner declared, and what the planned files show whether it said so or not. */
export function sensitiveAreas(plan: Plan): SensitiveArea[] {
  const files = plan.tasks.flatMap((task) => task.files);
  const shown = SENSITIVE_PATHS.flatMap(([area, matches]) => {
    const touched = files.filter(matches);
    const declared = plan.sensitive.some((known) => known.area === area);
    return declared || touched.length === 0 ? [] : { area, detail: `changes ${touched.slice(0, 5).join(", ")}` };
  });
  return [...plan.sensitive, ...shown];
}

/** A new name in a public API needs a maintainer's approval, but can break nobody. */
export function isRisky(plan: Plan): boolean {
  return sensitiveAreas(plan).some(({ area, only_adds }) => area !== "public_api" || !only_adds);
}

const SMALL_PLAN = { tasks: 2, files: 6 };

/** A critic costs a third of what a small plan does, and its red run and its review would show the same faults. */
export function needsCritic(plan: Plan, spec: Spec): boolean {
  const files = plan.tasks.flatMap((task) => task.files);
  const isSmall = plan.tasks.length <= SMALL_PLAN.tasks && files.length <= SMALL_PLAN.files;
  const isOpen = files.some((path) => path.endsWith("/")) || plan.commands.length > 0 || Boolean(plan.adopted_from);
  // A change to a public API is before a maintainer's eyes anyway, and what it breaks shows in the old tests.
  const isDelicate = sensitiveAreas(plan).some(({ area }) => area !== "public_api");
  return spec.complexity !== "small" || !isSmall || isOpen || isDelicate;
}
